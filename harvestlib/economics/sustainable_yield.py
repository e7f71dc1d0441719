"""`msy`: the largest catch that can be landed for ever."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import casadi as ca
import numpy as np

from harvestlib.economics import fishery
from harvestlib.economics.taxes import sustained, sustaining_taxes
from harvestlib.errors import NoSolutionError
from harvestlib.model import numeric
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.model.result import Point, record
from harvestlib.names import Name
from harvestlib.roots import Problem, Sign, Solver
from harvestlib.roots.problem import magnitude

EFFORTS = 10.0 ** np.arange(-15, 16, 0.5)  # sampled, since the unit of effort is the user's
CLIMBS = 4  # the best samples from which IPOPT starts
# Near a true maximum, asking for more digits moves nothing. Towards a supremum, the value that
# is running off moves by about as many orders of magnitude as the tolerance does.
LOOSE, TIGHT, RUNNING_OFF = 1e-7, 1e-12, 2.0


@record
class SustainableYield(Point):
    """The steady state with the largest `catch`.

    If `attained` is false the catch is a supremum, and the values are the limits in which it is
    approached: an effort may be infinite, or a stock zero. `taxes` maps each finite effort to
    the tax that sustains it; a negative one is a subsidy.
    """

    attained: bool
    taxes: Mapping[str, float]
    _catch: float

    @property
    def catch(self) -> float:
        """The catch of all fleets together."""
        return self._catch

    def _columns(self) -> list[tuple[str, Any]]:
        taxes = [(Name(f.tax), self.taxes.get(f.effort)) for f in self.model.fleets if f.tax]
        return [*super()._columns(), ("catch", self.catch), *taxes]

    def _title(self) -> str:
        return "Maximum sustainable yield" + ": approached, never reached" * (not self.attained)


def msy(model: Model) -> SustainableYield:
    """The maximum sustainable yield: the steady state with the largest total catch.

    Every stock is positive, and all of them adjust to the efforts. Steady states are sampled over
    thirty orders of magnitude of effort, and IPOPT climbs from the best of them.

    Raises
    ------
    NoSolutionError
        If no effort lets every stock persist, or the catch has no upper bound.

    Examples
    --------
    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> msy(MODEL)
    Maximum sustainable yield
    x   E   catch  tau
    50  50  25     6
    """
    symbols = fishery.stock_symbols(fishery.harvested(model)) + fishery.effort_symbols(model)
    names, catch = list(map(str, symbols)), fishery.total_catch(model)

    def catch_at(x: Array) -> float:
        return numeric.evaluate(catch, {**model.parameters, **dict(zip(names, x, strict=True))})

    samples = sorted((x for x in _samples(model) if catch_at(x) > 0), key=catch_at, reverse=True)
    if not samples:
        raise NoSolutionError(
            "No effort gives a steady state with a catch and every stock positive."
        )
    # Saturated samples are as good as each other, and too flat to climb from.
    distinct = {round(np.log(catch_at(x)), 1): x for x in samples}
    climb = _Climber(model)
    peaks = [peak for x in list(distinct.values())[:CLIMBS] if (peak := climb(x))]
    loose, tight = max(peaks, key=lambda peak: catch_at(peak[1]), default=(None, None))
    if loose is None or tight is None or catch_at(tight) < catch_at(samples[0]) * (1 - LOOSE):
        raise NoSolutionError("The search found no largest sustainable catch: it may be unbounded.")
    drift = np.log(tight / loose)
    limit = np.where(drift > RUNNING_OFF, np.inf, np.where(drift < -RUNNING_OFF, 0, tight))
    values = dict(zip(names, map(float, limit), strict=True))
    values = {name: values[name] for name in (*model.states, *names)}
    attained = bool(np.isfinite(limit).all()) and all(values[x] > 0 for x in model.stocks)
    taxes = sustaining_taxes(model, values)
    held = sustained(model, values, taxes)
    return SustainableYield(held, values, attained, taxes, catch_at(tight))


def _samples(model: Model) -> Iterator[Array]:
    """Steady states (stocks, then efforts), with the fleets alike and with each one dominant."""
    stocks, efforts = fishery.stock_symbols(model), fishery.effort_symbols(model)
    problem = Problem(fishery.stock_balances(model), stocks, (Sign.POSITIVE,) * len(stocks))
    mixes = [
        np.ones(len(efforts)),
        *(np.eye(len(efforts)) + 1e-3)[: len(efforts) * (len(efforts) > 1)],
    ]
    solve = Solver(starts=6)
    for size, mix in itertools.product(EFFORTS, mixes):
        levels = dict(zip(map(str, efforts), map(float, size * mix), strict=True))
        for root in solve(problem, {**model.parameters, **levels}).found:
            yield np.array([*root.values, *levels.values()])


class _Climber:
    """Maximises the logarithm of the catch over the logarithms of stocks and efforts."""

    @numeric.uninterrupted()
    def __init__(self, model: Model) -> None:
        symbols = fishery.stock_symbols(model) + fishery.effort_symbols(model)
        u = ca.SX.sym("u", len(symbols))
        values = {x: ca.SX(model.parameters[x.name]) for x in model.system.parameters}
        values |= numeric.entries(symbols, ca.exp(u))
        # Per capita, or stocks that feed each other would meet any constraint by shrinking.
        balances = [model.per_capita[name] for name in model.stocks]
        self._sizes = numeric.function([u], numeric.translate(map(magnitude, balances), values))
        sizes = ca.SX.sym("size", len(balances))
        problem = {
            "x": u,
            "p": sizes,
            "f": -ca.log(numeric.translate([fishery.total_catch(model)], values)),
            "g": numeric.translate(balances, values) / sizes,
        }
        self._solvers = [
            numeric.ipopt(problem, tol=tol, constr_viol_tol=tol, acceptable_iter=0, max_iter=200)
            for tol in (LOOSE, TIGHT)
        ]

    def __call__(self, start: Array) -> tuple[Array, Array] | None:
        """The peak at the loose and at the tight tolerance, if both are reached."""
        peaks = [np.log(start)]
        for solver in self._solvers:
            sizes = self._sizes(peaks[-1])
            peak, reason = numeric.optimise(solver, x0=peaks[-1], p=sizes, lbg=0, ubg=0)
            if reason:
                return None
            peaks.append(peak)
        return (np.exp(peaks[1]), np.exp(peaks[2])) if np.abs(peaks[2]).max() < 200 else None
