"""`optimal_equilibrium`: the steady state of Pontryagin's conditions."""

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from harvestlib.economics import fishery
from harvestlib.economics.taxes import sustained, sustaining_taxes
from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.model import inputs, numeric
from harvestlib.model.algebra import at_zero, is_defined, with_exponents
from harvestlib.model.model import Fleet, Model
from harvestlib.model.result import Point, record
from harvestlib.names import Name
from harvestlib.progress import Progress
from harvestlib.roots import Problem, Sign, Solver
from harvestlib.roots.problem import magnitude

MAX_FLEETS = 8  # each may be open or closed: 256 systems to solve
SIGN_SLACK = 1e-10  # a sign condition may fail by this share of its terms, which is rounding

# No user's name holds a space.
_DISCOUNT = sp.Symbol("discount rate")


@record
class OptimalEquilibrium(Point):
    """The optimal steady state for a `discount` rate.

    `shadow_prices` maps each stock to the present value of one more unit of it. `taxes` maps each
    effort to the tax per unit of catch that sustains it; for a closed fleet, to the least tax
    that keeps it closed. `model` carries those taxes. `others` holds the candidates with less
    rent, and `complete` is true when exact algebra proves that no candidate is missing.
    """

    discount: float
    shadow_prices: Mapping[str, float]
    taxes: Mapping[str, float]
    complete: bool
    others: tuple["OptimalEquilibrium", ...] = ()

    def _columns(self) -> list[tuple[str, Any]]:
        def heading(fleet: Fleet) -> str:
            whose = f" of {Name(fleet.effort).text}" * (len(self.model.fleets) > 1)
            return Name(fleet.tax) if fleet.tax else f"tax on catch{whose}"

        taxes = [(heading(fleet), self.taxes.get(fleet.effort)) for fleet in self.model.fleets]
        prices = [(f"shadow price of {Name(x).text}", v) for x, v in self.shadow_prices.items()]
        return [*super()._columns(), *taxes, ("rent", self.rent), *prices]

    def _title(self) -> str:
        closed = [f.effort for f in self.model.fleets if self[f.effort] == 0]
        notes = [f"; the fleet {Name(effort).text} is closed" for effort in closed]
        notes += [f"; {len(self.others)} more with less rent, in .others"] * bool(self.others)
        return f"Optimal steady state at the discount rate {self.discount:g}{''.join(notes)}"


def optimal_equilibrium(model: Model, discount: float) -> OptimalEquilibrium:
    """The steady state, with every stock positive, of maximising the present value of rent.

    With the Hamiltonian ``H = rent + Σ shadow price × growth of the stock``, this solves
    ``∂H/∂stock = discount × shadow price`` with the stocks at rest, and ``∂H/∂effort = 0`` for
    each open fleet. A fleet is closed where ``∂H/∂effort ≤ 0`` at zero effort. These conditions
    are necessary, not sufficient; of several candidates, the one with the most rent is returned.

    Raises
    ------
    NoSolutionError
        If no steady state with every stock positive meets the conditions.

    Examples
    --------
    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> best = optimal_equilibrium(MODEL, discount=0)
    >>> round(best["x"], 6), round(best.taxes["E"], 6)
    (60.0, 6.666667)
    """
    if len(fishery.harvested(model).fleets) > MAX_FLEETS:
        raise ModelError(f"The model has {len(model.fleets)} fleets; the limit is {MAX_FLEETS}.")
    discount = inputs.non_negative(discount, "The discount rate")
    parameters = {**model.parameters, _DISCOUNT.name: discount}
    stocks, efforts = fishery.stock_symbols(model), fishery.effort_symbols(model)
    rent, *rates = (
        with_exponents(expr, fishery.constants(model))
        for expr in (fishery.total_rent(model), *(model.rates[name] for name in model.stocks))
    )
    balances = (with_exponents(f, fishery.constants(model)) for f in fishery.stock_balances(model))
    cases = _cases(stocks, efforts, tuple(balances), tuple(rates), rent)
    solve, found, complete = Solver(), [], True
    with Progress("Optimal steady state, cases done") as progress:
        for case in progress.over(cases):
            roots = solve(case.problem, parameters)
            complete &= roots.complete
            for root in roots.found:
                known = parameters | dict.fromkeys(map(str, efforts), 0.0)
                known.update(zip(map(str, case.problem.unknowns), root.values, strict=True))
                if all(_not_positive(condition, known) for condition in case.not_positive):
                    found.append(_candidate(model, known))
    if not found:
        raise NoSolutionError(
            f"No steady state with every stock positive is optimal at the discount rate "
            f"{discount:g}. The best policy may fish a stock out, or one may not persist at all."
        )
    best, *others = (replace(c, complete=complete) for c in sorted(found, key=lambda c: -c.rent))
    return replace(best, others=tuple(others))


@dataclass(frozen=True)
class _Case:
    """The optimality conditions for one choice of open fleets."""

    problem: Problem
    not_positive: tuple[sp.Expr, ...]


def _price(stock: object) -> sp.Symbol:
    return sp.Symbol(f"shadow price of {stock}")


@functools.lru_cache(maxsize=64)
def _cases(
    stocks: tuple[sp.Symbol, ...],
    efforts: tuple[sp.Symbol, ...],
    balances: tuple[sp.Expr, ...],
    rates: tuple[sp.Expr, ...],
    rent: sp.Expr,
) -> list[_Case]:
    prices = tuple(map(_price, stocks))
    hamiltonian = rent + sp.Add(*(price * f for price, f in zip(prices, rates, strict=True)))
    adjoint = [hamiltonian.diff(x) - _DISCOUNT * _price(x) for x in stocks]
    cases = []
    for count in range(len(efforts) + 1):
        for closed in itertools.combinations(efforts, count):
            fishing = tuple(e for e in efforts if e not in closed)
            equations, signs = (
                tuple(functools.reduce(at_zero, closed, expr) for expr in group)
                for group in (
                    [*balances, *adjoint, *map(hamiltonian.diff, fishing)],
                    [hamiltonian.diff(e, 1 if e in closed else 2) for e in efforts],
                )
            )
            if all(map(is_defined, equations + signs)):
                kinds = (Sign.POSITIVE,) * len(stocks + fishing) + (Sign.ANY,) * len(prices)
                cases.append(_Case(Problem(equations, stocks + fishing + prices, kinds), signs))
    return cases


def _not_positive(condition: sp.Expr, known: Mapping[str, float]) -> bool:
    slack = SIGN_SLACK * numeric.evaluate(magnitude(condition), known)
    return bool(np.less_equal(numeric.evaluate(condition, known), slack))


def _candidate(model: Model, known: Mapping[str, float]) -> OptimalEquilibrium:
    values = {name: known[name] for name in (*model.states, *(f.effort for f in model.fleets))}
    taxes = sustaining_taxes(model, values)
    prices = {name: known[_price(name).name] for name in model.stocks}
    held = sustained(model, values, taxes)
    return OptimalEquilibrium(held, values, known[_DISCOUNT.name], prices, taxes, complete=False)
