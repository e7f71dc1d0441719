"""SymPy expressions as numbers: by NumPy, or by CasADi, which is fast and differentiates."""

import functools
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from harvestlib.errors import ModelError
from harvestlib.model.algebra import for_floats, magnitude, symbols_of

Array = NDArray[Any]

# Rates are evaluated no lower than this, so that x/(x + y) never meets 0/0. Its square is
# still a float, and it is far below any population.
FLOOR = 1e-130
# An empty stock therefore leaves a residue. In an ordinary term that is a few orders of magnitude
# above FLOOR. In one with a root, such as x^0.3, it is larger, but below this.
ROOT_OF_FLOOR = FLOOR**0.2
TRACE = 1e-40  # a state below this matters only through its ratio to others as small
OFF_ZERO = 1e-300  # added to a size that may be zero, before dividing by it or taking its logarithm
# If the square of n is below this, x**n − 1 would lose two digits or more, so expm1 is used.
CANCELLING_SQUARE = 1e-4


class _Implementation(NamedTuple):
    numpy: Callable[..., Any]
    casadi: Callable[..., Any]


def _variadic(*pairwise: Callable[[Any, Any], Any]) -> _Implementation:
    """Functions of any number of terms, from those of two."""
    return _Implementation(*(lambda *terms, f=f: functools.reduce(f, terms) for f in pairwise))


def _powm1(library: Any, choose: Callable[..., Any]) -> Callable[[Any, Any], Any]:
    # The logarithm has no slope at zero, so it is used only where the plain form would cancel.
    return lambda x, n: choose(
        n * n < CANCELLING_SQUARE, library.expm1(n * library.log(x)), x**n - 1
    )


def _blend(choose: Callable[..., Any]) -> Callable[[Any, Any, Any], Any]:
    return lambda s, a, b: choose(s == 0, 0, s * a) + choose(s == 1, 0, (1 - s) * b)


# Whatever a model or one of its derivatives can hold, by its name in SymPy.
_IMPLEMENTATIONS = {
    "Add": _variadic(operator.add, operator.add),
    "Mul": _variadic(operator.mul, operator.mul),
    "Max": _variadic(np.maximum, ca.fmax),
    "Min": _variadic(np.minimum, ca.fmin),
    "Pow": _Implementation(operator.pow, operator.pow),
    "powm1": _Implementation(_powm1(np, np.where), _powm1(ca, ca.if_else)),
    "ifelse": _Implementation(
        lambda gap, a, b: np.where(gap > 0, a, b), lambda gap, a, b: ca.if_else(gap > 0, a, b)
    ),
    "blend": _Implementation(_blend(np.where), _blend(ca.if_else)),
    "Abs": _Implementation(np.abs, ca.fabs),
    "Heaviside": _Implementation(np.heaviside, lambda value, _: (ca.sign(value) + 1) / 2),
    "DiracDelta": _Implementation(lambda value, *_: 0 * value, lambda *_: ca.SX(0)),
    **{
        name: _Implementation(getattr(np, name), getattr(ca, name))
        for name in ("exp", "expm1", "log", "sin", "cos", "tanh", "sign", "floor")
    },
}


def _implementation_of(expr: sp.Expr) -> _Implementation:
    if type(expr).__name__ not in _IMPLEMENTATIONS:
        raise ModelError(f"{type(expr).__name__} is not a function that a model can hold.")
    return _IMPLEMENTATIONS[type(expr).__name__]


def _constant(expr: sp.Expr) -> float:
    return float(expr) if expr.is_extended_real else np.nan


def translator(values: Mapping[sp.Symbol, Any]) -> Callable[[sp.Expr], ca.SX]:
    """From SymPy to CasADi, with `values` put for the symbols. Repeated parts are shared."""
    done = dict(values)

    def visit(expr: sp.Expr) -> ca.SX:
        if expr not in done:
            if not symbols_of(expr):
                done[expr] = ca.SX(_constant(expr))
            elif expr.is_Mul or _is_divisor(expr):
                done[expr] = product(sp.Mul.make_args(expr))
            else:
                done[expr] = _implementation_of(expr).casadi(*map(visit, expr.args))
        return done[expr]

    def product(factors: Sequence[sp.Expr]) -> ca.SX:
        first, *others = factors
        result, rest = (ca.SX(1), factors) if _is_divisor(first) else (visit(first), others)
        for factor in rest:
            if _is_divisor(factor):
                result = result / visit(factor.base**-factor.exp)
            else:
                result = result * visit(factor)
        return result

    return lambda expr: visit(for_floats(expr))


def _is_divisor(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Number and expr.exp.is_negative)


def translate(exprs: Iterable[sp.Expr], values: Mapping[sp.Symbol, Any]) -> ca.SX:
    """A column of CasADi expressions, with `values` put for the symbols."""
    return ca.vertcat(ca.SX(0, 1), *map(translator(values), exprs))


def variables(symbols: Sequence[sp.Symbol]) -> tuple[ca.SX, dict[sp.Symbol, ca.SX]]:
    """A fresh CasADi vector, and the map from `symbols` to its entries."""
    vector = ca.SX.sym("v", len(symbols))
    return vector, entries(symbols, vector)


def entries(symbols: Sequence[sp.Symbol], vector: ca.SX) -> dict[sp.Symbol, ca.SX]:
    return {symbol: vector[index] for index, symbol in enumerate(symbols)}


def function(inputs: Sequence[ca.SX], output: ca.SX) -> ca.Function:
    return ca.Function("f", list(inputs), [ca.densify(output)])


def bind(compiled: ca.Function, *fixed: ArrayLike) -> Callable[..., Array]:
    """`compiled` as a function of its first input alone, at under a microsecond a call.

    The array that it returns is overwritten by the next call. Further arguments are ignored.
    """
    buffer, evaluate = compiled.buffer()
    first = np.zeros(compiled.nnz_in(0))
    inputs = [first, *(np.array(value, dtype=float).ravel() for value in fixed)]
    for index, array in enumerate(inputs):
        buffer.set_arg(index, array.data)
    flat = np.zeros(compiled.nnz_out(0))
    buffer.set_res(0, flat.data)
    rows, columns = compiled.size_out(0)
    output = flat if columns == 1 else flat.reshape((rows, columns), order="F")

    # A keyword-only argument here would put every call on the interpreter's slow path.
    def call(value: ArrayLike, _: object = None, keep_alive: object = (buffer, inputs)) -> Array:
        first[...] = value
        evaluate()
        return output

    return call


@functools.lru_cache(maxsize=8192)
def _as_numpy(expr: sp.Expr) -> Callable[[Mapping[str, Any]], Any]:
    # No code is generated, so a user's name cannot shadow anything.
    if expr.is_Symbol:
        return lambda values: np.float64(values[expr.name])
    if not symbols_of(expr):
        constant = np.float64(_constant(expr))
        return lambda _: constant
    combine, parts = _implementation_of(expr).numpy, [_as_numpy(part) for part in expr.args]
    return lambda values: combine(*[part(values) for part in parts])


def evaluate(expr: sp.Expr, values: Mapping[str, Any]) -> Any:
    """The value of `expr` for numbers or arrays, given by name. It may be NaN or infinite."""
    with np.errstate(all="ignore"):
        result = _as_numpy(for_floats(expr))(values)
    return float(result) if np.ndim(result) == 0 else result


def share_of_terms(expr: sp.Expr, values: Mapping[str, Any]) -> Any:
    """The value of `expr` as a share of its `magnitude`: from -1 to 1, in any units."""
    with np.errstate(all="ignore"):
        return np.divide(evaluate(expr, values), evaluate(magnitude(expr), values) + OFF_ZERO)
