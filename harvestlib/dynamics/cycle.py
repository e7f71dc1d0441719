"""`limit_cycle`: the periodic orbit that a start leads to, by shooting."""

import functools
from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from harvestlib.dynamics import coordinates, flow
from harvestlib.dynamics.coordinates import Form
from harvestlib.dynamics.long_run import long_run
from harvestlib.dynamics.simulation import DEFAULT_POINTS, TimeSeries
from harvestlib.errors import NoSolutionError
from harvestlib.guards import one_at_a_time, uninterrupted
from harvestlib.model import inputs, numeric
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.model.result import record
from harvestlib.model.system import System
from harvestlib.names import Name
from harvestlib.table import Table, format_value

CLOSES = 1e-7  # gap after one turn, as a share of the swing; the integrator's error is less
FINEST = 1e-13  # of the integrator's tolerance, which shrinks with the swing
POINT_LIKE = 1e-4  # relative swing below which shooting has found an equilibrium
NEUTRAL = 1e-6  # error of the multiplier 1
REPELS = 1e-4  # excess of a multiplier over 1; a double one is known less well
MAX_TURNS = 8  # a cycle may pass its mean several times before it closes
ATTEMPTS = 3


@record
class Cycle(TimeSeries):
    """One turn of a periodic orbit, at even times `t` from 0 to the `period`.

    Of the Floquet `multipliers`, largest first, one is 1. The others say by what factor a small
    disturbance changes in one turn.
    """

    period: float
    multipliers: Array

    def mean(self, values: Any) -> float:
        """The mean over one turn of an expression, given as text, or of an array like `rent`."""
        series = values if isinstance(values, np.ndarray) else self.evaluate(values)
        return float(series[:-1].mean())

    def table(self) -> Table:
        title = (
            f"Cycle of period {self.period:.7g}; multipliers {format_value(self.multipliers, 5)}"
        )
        rows = [(Name(x), v.min(), self.mean(v), v.max()) for x, v in self.values.items()]
        return Table(["", "lowest", "mean", "highest"], rows, title)


@one_at_a_time
def limit_cycle(model: Model, start: Mapping[str, float]) -> Cycle:
    """The cycle that the orbit from `start` tends to.

    The orbit is followed until it nearly repeats. Shooting with the variational equations then
    closes it, and gives the Floquet multipliers.

    Raises
    ------
    NoSolutionError
        If the orbit settles, or does not come to repeat.

    Examples
    --------
    >>> model = Model({"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"})
    >>> round(limit_cycle(model, {"x": 1, "y": 1}).period, 2)
    18.44
    """
    x = inputs.instance(model, Model).state_vector(start)
    forms = tuple(Form.LOG if value > 0 else Form.ABSENT for value in x)
    field = numeric.bind(coordinates.field_function(model.system, forms), model.parameter_vector)
    fastest = np.nan_to_num(np.abs(field(coordinates.to_coordinates(x, forms)))).max()
    span = 10 / fastest if fastest > 1e-6 else 100.0
    for _ in range(ATTEMPTS):
        end = long_run(model, start, span)
        if end.fate == "settles":
            where = format_value({Name(name).text: v for name, v in end.state.items()}, 6)
            raise NoSolutionError(f"The orbit from this start settles at {where}: it has no cycle.")
        if end.period is None:
            break
        if cycle := _closed(model, model.state_vector(end.final), end.period):
            return cycle
        start, span = end.final, 30 * end.period
    raise NoSolutionError(
        "No cycle was found: the orbit from this start did not come to repeat. It may be chaotic, "
        "or still be drifting or dying away very slowly."
    )


@functools.lru_cache(maxsize=64)
@uninterrupted()
def _variational(system: System, forms: tuple[Form, ...]) -> ca.Function:
    """The field for the logarithms of the states, followed by that of their sensitivities."""
    n = len(forms)
    u, p = ca.SX.sym("u", n), ca.SX.sym("p", len(system.parameters))
    sensitivity = ca.SX.sym("m", n, n)
    x, field = coordinates.symbolic_field(system, forms, u, p)
    jacobian = ca.jacobian(field, u)
    values = numeric.entries(system.states, x) | numeric.entries(system.parameters, p)
    for i, form in enumerate(forms):
        if form is Form.ABSENT:  # a trace of it would grow at its per-capita rate
            jacobian[i, i] = numeric.translate([system.per_capita[i]], values)
    extended = ca.vertcat(field, ca.vec(jacobian @ sensitivity))
    return numeric.function([ca.vertcat(u, ca.vec(sensitivity)), p], extended)


def _closed(model: Model, x: Array, turn: float) -> Cycle | None:
    """The attracting cycle near the orbit through `x`, whose turns take about `turn`."""
    from scipy.optimize import leastsq

    forms = tuple(Form.LOG if value > 0 else Form.ABSENT for value in x)
    field = numeric.bind(coordinates.field_function(model.system, forms), model.parameter_vector)
    extended = numeric.bind(_variational(model.system, forms), model.parameter_vector)
    n, u0, live = len(x), coordinates.to_coordinates(x, forms), np.diag(x > 0)
    around = flow.solve(field, u0, turn * np.linspace(0, MAX_TURNS, 20 * MAX_TURNS + 1))
    swing = min(np.ptp(around, axis=0).max(), 1)
    gaps = np.linalg.norm(around[20::20] - u0, axis=1)
    guess = turn * (1 + np.flatnonzero(gaps <= 5 * gaps.min() + CLOSES * swing)[0])
    normal = field(u0) / np.linalg.norm(field(u0))
    tolerance = max(flow.TOLERANCE * swing / 10, FINEST)

    @functools.lru_cache(maxsize=2)
    def shoot(*move: float) -> tuple[Array, Array, Array]:
        """The gap after one period, its Jacobian, and the monodromy matrix, all by the swing."""
        u, period = u0 + swing * (np.array(move[:n]) - 1), guess * abs(move[n])
        end = flow.solve(extended, np.append(u, np.eye(n)), np.array([period]), 0, tolerance)[0]
        monodromy = end[n:].reshape((n, n), order="F")
        top = np.column_stack([(monodromy - np.eye(n)) @ live, guess * field(end[:n]) / swing])
        gap = np.append(end[:n] - u, normal @ (u - u0)) / swing
        return gap, np.vstack([top, np.append(normal, 0)]), monodromy

    move = np.ones(n + 1)
    try:
        if np.abs(shoot(*move)[0]).max() > CLOSES / 100:
            move, *_ = leastsq(
                lambda m: shoot(*m)[0], move, Dfun=lambda m: shoot(*m)[1], full_output=True,
                xtol=1e-10, maxfev=40, factor=0.1, diag=np.ones(n + 1),
            )  # fmt: skip
        gap, _, monodromy = shoot(*move)
    except NoSolutionError:
        return None
    t = np.linspace(0, guess * abs(move[n]), DEFAULT_POINTS)
    u = flow.solve(field, u0 + swing * (move[:n] - 1), t, 0, tolerance)
    multipliers = np.linalg.eigvals(monodromy)
    multipliers = multipliers[np.lexsort((-multipliers.imag, -np.abs(multipliers).round(9)))]
    found = min(np.ptp(u, axis=0).max(), 1)
    is_cycle = found > POINT_LIKE and np.abs(gap).max() * swing < CLOSES * found
    # The direction of motion must come back as it was: that is the multiplier 1.
    heading = field(u[0]) / np.linalg.norm(field(u[0]))
    is_cycle &= np.linalg.norm(monodromy @ heading - heading) < NEUTRAL * np.linalg.norm(
        monodromy, 2
    )
    # An absent state stays absent, so only the others need be attracted.
    attracts = np.abs(np.linalg.eigvals(monodromy @ live)).max() < 1 + REPELS
    if not (is_cycle and attracts):
        return None
    states = coordinates.to_states(u, forms) * (x > 0)
    return Cycle(
        model, dict(zip(model.states, states.T, strict=True)), t, float(t[-1]), multipliers
    )
