"""SymPy expressions as CasADi functions, which are fast and differentiate themselves."""

import contextlib
import functools
import operator
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import casadi as ca
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from harvestlib.errors import ModelError

Array = NDArray[Any]

# Rates are evaluated no lower than this, so that x/(x + y) never meets 0/0. Its square is
# still a float, and it is far below any population.
FLOOR = 1e-130

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: functools.reduce(operator.add, terms),
    "Max": lambda *terms: functools.reduce(ca.fmax, terms),
    "Min": lambda *terms: functools.reduce(ca.fmin, terms),
    "Heaviside": lambda value, *_: (ca.sign(value) + 1) / 2,
    "DiracDelta": lambda *_: ca.SX(0),
    "Pow": operator.pow,
    "Abs": ca.fabs,
    **{name: getattr(ca, name) for name in ("exp", "expm1", "log", "sin", "cos", "tanh")},
}


@contextlib.contextmanager
def uninterrupted(*, pass_on: bool = False) -> Iterator[None]:
    """Delivers Ctrl-C at the end, since CasADi can swallow it or turn it into another error.

    With `pass_on` it is delivered at once as well, which stops a long call.
    """
    handler, held = signal.getsignal(signal.SIGINT), []
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def hold(*arguments: Any) -> None:
        held.append(arguments)
        if pass_on:
            handler(*arguments)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(*held[0])


def translate(exprs: Iterable[sp.Expr], values: Mapping[sp.Symbol, Any]) -> ca.SX:
    """A column of CasADi expressions, with `values` put for the symbols."""
    done = dict(values)

    def visit(expr: sp.Expr) -> ca.SX:
        if expr not in done:
            if not expr.free_symbols:
                done[expr] = ca.SX(float(expr) if expr.is_extended_real else np.nan)
            elif expr.is_Mul or (expr.is_Pow and expr.exp.is_negative):
                done[expr] = product(sp.Mul.make_args(expr))
            else:
                done[expr] = _FUNCTIONS[type(expr).__name__](*map(visit, expr.args))
        return done[expr]

    def product(factors: Sequence[sp.Expr]) -> ca.SX:
        result = ca.SX(1)
        for factor in factors:
            if factor.is_Pow and factor.exp.is_negative:
                result = result / visit(factor.base**-factor.exp)
            else:
                result = result * visit(factor)
        return result

    return ca.vertcat(ca.SX(0, 1), *map(visit, exprs))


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


_NUMPY: dict[str, Callable[..., Any]] = {
    "Add": _FUNCTIONS["Add"],
    "Mul": lambda *factors: functools.reduce(operator.mul, factors),
    "Max": lambda *terms: functools.reduce(np.maximum, terms),
    "Min": lambda *terms: functools.reduce(np.minimum, terms),
    "Heaviside": np.heaviside,
    "Pow": operator.pow,
    "Abs": np.abs,
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "sin", "cos", "tanh", "sign")},
}


@functools.lru_cache(maxsize=8192)
def _as_numpy(expr: sp.Expr) -> Callable[[Mapping[str, Any]], Any]:
    # No code is generated, so a user's name cannot shadow anything.
    if expr.is_Symbol:
        return lambda values: np.float64(values[expr.name])
    if not expr.free_symbols:
        constant = np.float64(float(expr) if expr.is_extended_real else np.nan)
        return lambda _: constant
    if type(expr).__name__ not in _NUMPY:
        raise ModelError(f"{type(expr).__name__} is not a function that a model can hold.")
    combine, parts = _NUMPY[type(expr).__name__], [_as_numpy(part) for part in expr.args]
    return lambda values: combine(*[part(values) for part in parts])


def evaluate(expr: sp.Expr, values: Mapping[str, Any]) -> Any:
    """The value of `expr` for numbers or arrays, given by name. It may be NaN or infinite."""
    with np.errstate(all="ignore"):
        result = _as_numpy(expr)(values)
    return float(result) if np.ndim(result) == 0 else result


def ipopt(problem: Mapping[str, Any], **options: Any) -> ca.Function:
    """A silent IPOPT solver for a CasADi problem, with IPOPT's own `options`."""
    silent = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
    quiet = {"print_level": 0, "sb": "yes"}
    return ca.nlpsol("solver", "ipopt", dict(problem), silent | {"ipopt": quiet | options})


def optimise(solver: ca.Function, **arguments: Any) -> tuple[Array, str | None]:
    """Where an IPOPT solver ends, and why it did not converge (None if it did)."""
    with uninterrupted(pass_on=True):
        x = solver(**arguments)["x"].full().ravel()
        stats = solver.stats()
    return x, None if stats["success"] else str(stats["return_status"]).replace("_", " ").lower()
