"""What the equations give, for the claims to be compared with."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from harvestlib.claims import Outcome, number
from harvestlib.claims.claim import Check
from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.model.result import Point
from harvestlib.papers.dubey_patra_sahani_2014 import SET_24, START

B, N, E, tau = sp.symbols("B N E tau")
STATES = (B, N, E)
RATES = [SET_24.rates[x] for x in "BNE"]
GROWTH = [SET_24.per_capita[x] for x in "BNE"]
RENT = formula(SET_24.fleets[0].rent)
D = "(1 + m*E + n*B)"

SETTLED = 1e-4  # relative distance from an equilibrium that counts as having reached it
SAMPLES = 40  # the searches around set (24) draw the same cases, and so share their equilibria

steady_states = functools.lru_cache(maxsize=256)(equilibria)


@functools.cache
def root(expr: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """Where an expression vanishes whose numerator is linear in `unknown`."""
    slope, constant = sp.Poly(sp.numer(sp.together(expr)), unknown).all_coeffs()
    return -constant / slope


def n_at_rest() -> sp.Expr:
    """The positive N that a stock B sustains."""
    return root(GROWTH[1], N)


def e_at_rest() -> sp.Expr:
    """The positive E at which a stock B leaves no profit after tax."""
    return root(GROWTH[2], E)


@functools.cache
def jacobian_at_rest() -> sp.Matrix:
    """The Jacobian where every per-capita rate vanishes."""
    return sp.diag(*STATES) * sp.Matrix(GROWTH).jacobian(STATES)


def response_to(name: str) -> list[sp.Expr]:
    """The derivatives of B*, N* and E* in a parameter, by the implicit function theorem.

    Only their signs matter, so each partial derivative is cut down to its sign and a name.
    """
    variables = [B, N, sp.Symbol(name)]
    rows = [_stock_growth_at_break_even(), GROWTH[1], e_at_rest()]
    partials = sp.Matrix(3, 3, lambda i, j: _sign(rows[i], variables[j]) * sp.Symbol(f"J{i}{j}"))
    b, n = -partials[:2, :2].adjugate() * partials[:2, 2] / partials[:2, :2].det()
    return [b, n, partials[2, 0] * b + partials[2, 2]]


@functools.cache
def _stock_growth_at_break_even() -> sp.Expr:
    terms = sp.Add.make_args(GROWTH[0].subs(E, e_at_rest()))
    return sp.Add(*map(sp.cancel, terms))


@functools.cache
def _sign(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The sign of a derivative at P*, where the fleet breaks even."""
    price = sp.Symbol("p")
    slope = sp.expand(expr).diff(variable).subs(price, sp.expand(root(GROWTH[2], price)))
    slope = sp.factor(slope)
    return sp.sign(slope.xreplace({x: sp.Dummy(positive=True) for x in slope.free_symbols}))


def value(text: str, values: Mapping[str, Any]) -> Any:
    """The value of a printed formula."""
    return evaluate(_parsed(text), values)


_parsed = functools.cache(formula)


def with_only(model: Model, *states: str) -> Equilibrium | None:
    """The equilibrium at which just these states are positive, if it exists."""
    return next((point for point in steady_states(model) if point.present == states), None)


def interior(model: Model) -> Equilibrium | None:
    """P*, if it exists."""
    return with_only(model, "B", "N", "E")


def at_interior(model: Model) -> dict[str, float]:
    """The parameters, with P* both as B, N, E and as Bstar, Nstar, Estar."""
    state = steady_states(model).interior.state
    return {**model.parameters, **state, **{f"{x}star": v for x, v in state.items()}}


def one_digit_off(name: str, digits: str, point: Callable[[], Point]) -> Check:
    """That a value agrees with `digits`, which are ours and so are not called printed."""

    def check() -> Outcome:
        agrees = number(digits, lambda: point()[name])().holds
        return Outcome(agrees, f"the computed {name} is {point()[name]:.8g}.")

    return check


def attracts(point: Equilibrium, start: Mapping[str, float]) -> bool:
    """Whether the orbit from `start` ends at an interior equilibrium."""
    t_end = 200 + 100 / abs(point.eigenvalues[0].real)
    end = simulate(point.model, start, t_end, times=[t_end]).final
    return all(abs(end[x] / point[x] - 1) < SETTLED for x in end)


def far_starts(model: Model) -> list[dict[str, float]]:
    """The paper's start, and four starts far to either side of the carrying capacities."""
    K, L = model.parameters["K"], model.parameters["L"]
    shares = [(0.01, 0.01, 100), (0.01, 5, 0.1), (5, 0.01, 0.1), (5, 5, 100)]
    return [{**START}, *({"B": b * K, "N": n * L, "E": e} for b, n, e in shares)]
