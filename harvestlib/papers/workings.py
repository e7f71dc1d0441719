"""What a model's equations give, for a paper's claims to be compared with."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula

SETTLED = 1e-4  # relative distance from an equilibrium that counts as having reached it

# Searches around one example draw the same cases, and so share their equilibria.
steady_states = functools.lru_cache(maxsize=1024)(equilibria)
_parsed = functools.cache(formula)


def put(expr: sp.Expr | str, given: Mapping[str, sp.Expr | str]) -> sp.Expr:
    """`expr` with the substitutions made one after the other."""
    result = _parsed(expr) if isinstance(expr, str) else expr
    for name, replacement in given.items():
        result = result.xreplace({sp.Symbol(name): put(replacement, {})})
    return result


def value(expr: sp.Expr | str, values: Mapping[str, Any]) -> Any:
    """A formula's value, for numbers or arrays given by name."""
    return evaluate(put(expr, {}), values)


@functools.cache
def root(expr: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """Where an expression vanishes whose numerator is linear in `unknown`."""
    slope, constant = sp.Poly(sp.numer(sp.together(expr)), unknown).all_coeffs()
    return -constant / slope


@functools.cache
def jacobian_at_rest(model: Model, *present: str) -> sp.Matrix:
    """The Jacobian among the `present` states (by default all), where none of them grows."""
    names = present or model.states
    states, absent = sp.symbols(names), {sp.Symbol(x): 0 for x in model.states if x not in names}
    growth = sp.Matrix([model.per_capita[name] for name in names]).xreplace(absent)
    return sp.diag(*states) * growth.jacobian(states)


@functools.cache
def _characteristic_in_general(size: int) -> tuple[sp.Matrix, list[sp.Expr]]:
    names = sp.Matrix(size, size, lambda *_: sp.Dummy())
    return names, names.charpoly().all_coeffs()[1:]


def characteristic(matrix: sp.Matrix) -> list[sp.Expr]:
    """The coefficients of the characteristic polynomial, after the leading 1.

    The entries go in last, or SymPy would multiply them out.
    """
    names, coefficients = _characteristic_in_general(matrix.rows)
    entries = dict(zip(names, matrix, strict=True))
    return [coefficient.xreplace(entries) for coefficient in coefficients]


def determinant(matrix: sp.Matrix) -> sp.Expr:
    return (-1) ** matrix.rows * characteristic(matrix)[-1]


def hurwitz(coefficients: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Of such a polynomial, the Hurwitz determinants from the second to the last but one."""
    a, size = dict(enumerate([1, *coefficients])), len(coefficients)
    matrix = sp.Matrix(size, size, lambda row, column: a.get(2 * column - row + 1, 0))
    return [sp.expand(determinant(matrix[:n, :n])) for n in range(2, size)]


def lyapunov_rate(model: Model, *weights: str) -> sp.Expr:
    """dV/dt for V = Σ weight·(x − x* − x* ln(x/x*)), given that nothing grows at the stars."""
    stars = {sp.Symbol(x): sp.Symbol(f"{x}star") for x in model.states}
    terms = zip(weights, stars, model.per_capita.values(), strict=True)
    return sp.Add(*(put(w, {}) * (x - stars[x]) * (g - g.xreplace(stars)) for w, x, g in terms))


def positive_root(expr: sp.Expr, unknown: sp.Symbol, model: Model) -> float:
    """Where a rational expression vanishes at the model's parameters, if one root is positive."""
    numerator = sp.numer(sp.together(expr)).subs(dict(model.parameters))
    (found,) = (float(x) for x in sp.Poly(numerator, unknown).nroots() if x.is_real and x > 0)
    return found


def steady_state(model: Model, *present: str) -> Equilibrium | None:
    """The equilibrium at which just these states (by default all) are positive, if it exists."""
    wanted = set(present or model.states)
    return next((point for point in steady_states(model) if set(point.present) == wanted), None)


def at_interior(model: Model) -> dict[str, float]:
    """The parameters, and the interior equilibrium both as ``x`` and as ``xstar``."""
    state = steady_states(model).interior.state
    return {**model.parameters, **state, **{f"{x}star": v for x, v in state.items()}}


def end_of(model: Model, start: Mapping[str, float], t_end: float) -> dict[str, float]:
    return simulate(model, start, t_end, times=[t_end]).final


def attracts(point: Equilibrium, starts: Iterable[Mapping[str, float]]) -> bool:
    """Whether the orbits from all `starts` end at `point`."""
    t_end = 500 + 100 / max(abs(point.eigenvalues[0].real), 1e-6)
    ends = (end_of(point.model, start, t_end) for start in starts)
    return all(abs(end[x] - point[x]) < SETTLED * (point[x] or 1) for end in ends for x in end)


def written(state: Mapping[str, float]) -> str:
    """A state as the papers write it, such as (70, 550, 5)."""
    return "(" + ", ".join(f"{number:.5g}" for number in state.values()) + ")"
