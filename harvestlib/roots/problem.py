"""A square system of algebraic equations, and what solving one gives."""

import functools
from dataclasses import dataclass
from enum import Enum

import casadi as ca
import sympy as sp

from harvestlib.model import numeric


class Sign(Enum):
    """The values that an unknown may take."""

    POSITIVE = "positive"
    NON_NEGATIVE = "non-negative"
    ANY = "any"


@dataclass(frozen=True)
class Problem:
    """Find `unknowns`, of the given `signs`, that make all `equations` vanish."""

    equations: tuple[sp.Expr, ...]
    unknowns: tuple[sp.Symbol, ...]
    signs: tuple[Sign, ...]

    @functools.cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        symbols = set().union(*(equation.free_symbols for equation in self.equations))
        return tuple(sorted(symbols - set(self.unknowns), key=str))


@dataclass(frozen=True)
class Root:
    """An isolated solution, or one point of a continuum on which `relations` all vanish."""

    values: tuple[float, ...]
    dimension: int = 0
    relations: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class Roots:
    """The solutions found. `exact` says how; `complete`, whether none can be missing."""

    found: tuple[Root, ...]
    exact: bool
    complete: bool


def magnitude(expr: sp.Expr) -> sp.Expr:
    """The size that `expr` would have if none of its terms cancelled.

    A residual is judged against this, which makes the test independent of units.
    """
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(magnitude, expr.args))
    if isinstance(expr, sp.Min | sp.Max):
        return sp.Add(*map(magnitude, expr.args))
    if expr.is_Pow and expr.exp.is_positive:
        return sp.Pow(magnitude(expr.base), expr.exp, evaluate=False)
    if expr.is_number:
        return abs(expr)
    size = sp.Abs(expr, evaluate=False)
    return size + 1 if isinstance(expr, sp.log | sp.sin | sp.cos) else size


@functools.lru_cache(maxsize=1024)
@numeric.uninterrupted()
def compiled(problem: Problem) -> ca.Function:
    """``(unknowns, parameters)`` to the columns: residual, its magnitude, and its Jacobian."""
    x, unknowns = numeric.variables(problem.unknowns)
    p, parameters = numeric.variables(problem.parameters)
    residual = numeric.translate(problem.equations, unknowns | parameters)
    size = numeric.translate(map(magnitude, problem.equations), unknowns | parameters)
    return numeric.function([x, p], ca.horzcat(residual, size, ca.jacobian(residual, x)))
