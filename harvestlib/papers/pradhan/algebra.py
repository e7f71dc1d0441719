"""What the equations give, for the claims to be compared with."""

import functools
from collections.abc import Mapping

import sympy as sp

from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.model.parser import formula
from harvestlib.papers.pradhan import MODEL

STATES = x, y, E1, E2 = sp.symbols("x y E1 E2")
RATES = {state: MODEL.rates[state.name] for state in STATES}
GROWTH = {state: MODEL.per_capita[state.name] for state in STATES}
RENT = sp.Add(*(formula(fleet.rent) for fleet in MODEL.fleets))

# The states that are positive at P₀ to P₅.
PRESENT = [(), (x,), (x, y), (x, E1), (x, y, E2), (x, y, E1, E2)]
LABELS = ["P₀", "P₁", "P₂", "P₃", "P₄", "P₅"]

# The paper takes each tax to lie below its price, which leaves the fleet a positive margin.
BELOW_PRICES = {"p1": "tau1 + margin1", "p2": "tau2 + margin2"}

SETTLED = 1e-4  # relative distance from an equilibrium that counts as having reached it


@functools.cache
def closed_form(index: int) -> dict[sp.Symbol, sp.Expr]:
    """The steady state P₀ to P₅: absent states are zero, and the others do not grow."""
    present = PRESENT[index]
    absent = {state: sp.S.Zero for state in STATES if state not in present}
    if not present:
        return absent
    (values,) = sp.linsolve([GROWTH[state].subs(absent) for state in present], present)
    return absent | dict(zip(present, values, strict=True))


def jacobian_of(*states: sp.Symbol) -> sp.Matrix:
    """The Jacobian of the smaller system in which the other states are zero."""
    absent = {state: 0 for state in STATES if state not in states}
    return sp.Matrix([RATES[state] for state in states]).jacobian(states).subs(absent)


def jacobian_at_rest(index: int) -> sp.Matrix:
    """That Jacobian at P₂ to P₅, where every per-capita rate in it is zero."""
    present = PRESENT[index]
    return sp.diag(*present) * sp.Matrix([GROWTH[state] for state in present]).jacobian(present)


@functools.cache
def characteristic(index: int) -> list[sp.Expr]:
    """The coefficients of its characteristic polynomial, after the leading 1."""
    return list(jacobian_at_rest(index).charpoly().all_coeffs()[1:])


def hurwitz(index: int) -> list[sp.Expr]:
    """The Hurwitz determinants of that polynomial, from the second to the last but one."""
    a = dict(enumerate([1, *characteristic(index)]))
    size = len(a) - 1
    matrix = sp.Matrix(size, size, lambda row, column: a.get(2 * column - row + 1, 0))
    return [sp.expand(matrix[:n, :n].det(method="laplace")) for n in range(2, size)]


def steady_state(model: Model, index: int) -> Equilibrium | None:
    """One of P₀ to P₅ from the general solver, if it exists."""
    names = tuple(state.name for state in PRESENT[index])
    return next((point for point in equilibria(model) if point.present == names), None)


@functools.cache
def example(index: int) -> Equilibrium:
    """One of P₀ to P₅ in the paper's example."""
    return equilibria(MODEL).with_only(*(state.name for state in PRESENT[index]))


def end_of(model: Model, start: Mapping[str, float], t_end: float = 100) -> dict[str, float]:
    return simulate(model, start, t_end, times=[t_end]).final


def has_reached(end: Mapping[str, float], point: Equilibrium) -> bool:
    return all(abs(end[name] - value) <= SETTLED * value for name, value in point.state.items())
