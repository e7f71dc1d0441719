"""What happens to an expression as one of its variables goes to zero."""

import functools
import math
from collections.abc import Mapping

import sympy as sp
from sympy.codegen.cfunctions import expm1

_VANISH_LINEARLY = (expm1, sp.sin, sp.tanh)
_MAX_LIMIT_SIZE = 80  # operations; beyond this a symbolic limit can take minutes
_MAX_EXPANDED_SIZE = 20  # operations × exponents


class tanh(sp.tanh):
    """SymPy's own expands its argument into real and imaginary parts, which can take hours."""

    def _eval_is_real(self) -> bool | None:
        return self.args[0].is_real or None

    _eval_is_finite = _eval_is_real

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 - self**2


def safe_tanh(argument: sp.Expr) -> sp.Expr:
    """SymPy's tanh, unless the argument is too large for it to expand."""
    exponents = [abs(power.exp) for power in argument.atoms(sp.Pow) if power.exp.is_number]
    size = math.prod(exponents) * (1 + sp.count_ops(argument))
    return (sp.tanh if size <= _MAX_EXPANDED_SIZE else tanh)(argument)


def is_defined(expr: sp.Expr) -> bool:
    return not expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)


def substituted_zero(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """`expr` with 0 put for `x`. In ``x**n`` and ``1/x**n``, n is taken to be positive."""
    symbolic = {
        power: sp.zoo if power.exp.as_coeff_Mul()[0] < 0 else sp.S.Zero
        for power in expr.atoms(sp.Pow)
        if power.base == x and power.exp.free_symbols
    }
    try:
        return expr.xreplace({**symbolic, x: sp.S.Zero})
    except ValueError:  # an infinite argument of min or max
        return sp.nan


def with_exponents(expr: sp.Expr, values: Mapping[str, float]) -> sp.Expr:
    """`expr` with `values` put into its exponents, on which its limits at zero depend."""
    names = set().union(*(power.exp.free_symbols for power in expr.atoms(sp.Pow)))
    return expr.xreplace({x: sp.Float(values[x.name]) for x in names if x.name in values})


@functools.lru_cache(maxsize=8192)
def at_zero(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The limit of `expr` as `x` falls to zero, or something that fails `is_defined`."""
    value = substituted_zero(expr, x)
    if is_defined(value) or not is_defined(expr):
        return value
    value = substituted_zero(sp.together(expr), x)
    if is_defined(value) or expr.is_rational_function(x):
        return value
    if is_defined(value := substituted_zero(sp.powsimp(expr, combine="exp"), x)):
        return value
    positive = {symbol: sp.Dummy(positive=True) for symbol in expr.free_symbols}
    restore = {dummy: symbol for symbol, dummy in positive.items()}
    terms = []
    for term in sp.Add.make_args(expr):
        limit = substituted_zero(term, x)
        if not is_defined(limit) and sp.count_ops(term) <= _MAX_LIMIT_SIZE:
            try:
                limit = sp.limit(term.xreplace(positive), positive[x], 0).xreplace(restore)
            except (ValueError, NotImplementedError, sp.PoleError):
                return sp.nan
        terms.append(sp.nan if limit.has(sp.Limit) else limit)
    return sp.Add(*terms)


def divided(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """``expr/x`` in a form that stays accurate for tiny `x`, if every term has `x` as a factor."""
    # 1 - exp(-x) loses all its digits for tiny x, and expm1 does not.
    vanishing = [term for term in expr.atoms(sp.exp) if substituted_zero(term.args[0], x) == 0]
    return _divided(expr.xreplace({term: expm1(term.args[0]) + 1 for term in vanishing}), x)


def _divided(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    if expr == x:
        return sp.S.One
    if expr == 0:
        return expr
    if expr.is_Add:
        terms = [_divided(term, x) for term in expr.args]
        return None if None in terms else sp.Add(*terms)
    if expr.is_Mul:
        for index, factor in enumerate(expr.args):
            if (quotient := _divided(factor, x)) is not None:
                return sp.Mul(*expr.args[:index], quotient, *expr.args[index + 1 :])
    if expr.is_Pow and expr.exp.is_number and expr.exp >= 1:
        quotient = _divided(expr.base, x)
        return None if quotient is None else quotient * expr.base ** (expr.exp - 1)
    if isinstance(expr, _VANISH_LINEARLY) and _divided(expr.args[0], x) is not None:
        return expr / x
    return None
