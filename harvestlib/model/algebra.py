"""What can be read off an expression: its sign, its size, and its limit at zero."""

import functools
import math
from collections.abc import Mapping

import sympy as sp
from sympy.codegen.cfunctions import expm1

from harvestlib.model.functions import ifelse, powm1

_VANISH_LINEARLY = (expm1, sp.sin, sp.tanh)
_UNDEFINED = (*map(type, (sp.nan, sp.zoo, sp.oo, -sp.oo)), sp.AccumBounds)

# SymPy is not asked for the limit of an expression with more operations. It can take minutes.
MAX_LIMIT_OPERATIONS = 80
# The argument of exp in a logistic step is capped here. 1/(1 + exp(200)) is as good as zero, and
# the cube of exp(200) is still a float.
MAX_LOGISTIC_ARGUMENT = 200
# With a larger exponent n than this, x**n − 1 loses at most one more digit than x − 1 does.
SMALL_EXPONENT = 0.1


@functools.lru_cache(maxsize=65536)
def symbols_of(expr: sp.Expr) -> frozenset[sp.Symbol]:
    """The free symbols. SymPy walks a shared part again each time that it meets it."""
    return frozenset([expr]) if expr.is_Symbol else frozenset().union(*map(symbols_of, expr.args))


@functools.lru_cache(maxsize=65536)
def parts_of(expr: sp.Expr, kind: type | tuple[type, ...]) -> frozenset[sp.Expr]:
    """The parts of `expr` that are of this `kind`."""
    inner = frozenset().union(*(parts_of(part, kind) for part in expr.args))
    return inner | {expr} if isinstance(expr, kind) else inner


@functools.lru_cache(maxsize=65536)
def size_of(expr: sp.Expr) -> int:
    """The number of parts, if shared ones are written out."""
    return 1 + sum(map(size_of, expr.args))


@functools.lru_cache(maxsize=65536)
def derivative(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """``expr.diff(x)``, ten times as fast: SymPy tries to prove of each part that it is zero."""
    if x not in symbols_of(expr):
        return sp.S.Zero
    if expr.is_Add:
        return sp.Add(*(derivative(term, x) for term in expr.args))
    if expr.is_Mul:
        parts = expr.args
        slopes = ((i, derivative(factor, x)) for i, factor in enumerate(parts))
        return sp.Add(*(sp.Mul(*parts[:i], d, *parts[i + 1 :]) for i, d in slopes if d != 0))
    if expr.is_Pow and x not in symbols_of(expr.exp):
        return expr * (derivative(expr.base, x) * expr.exp / expr.base)
    if isinstance(expr, sp.exp):
        return expr * derivative(expr.exp, x)
    return sp.S.One if expr == x else expr.diff(x)


def divisors_of(expr: sp.Expr) -> set[sp.Expr]:
    """The sums by which any part of `expr` is divided."""
    powers = (power for power in parts_of(expr, sp.Pow) if power.base.is_Add)
    return {power.base for power in powers if power.exp.is_Number and power.exp.is_negative}


@functools.lru_cache(maxsize=8192)
def magnitude(expr: sp.Expr) -> sp.Expr:
    """The size that `expr` would have if none of its terms cancelled.

    For a − b·c it is |a| + |b|·|c|. The rounding error of `expr` is a small multiple of this, times
    the precision of a float. So a residual is judged against it, whatever the units.
    """
    if not symbols_of(expr):
        return abs(expr)
    if difference := _as_powm1(expr):  # what counts is how much the power moves with its base
        moves = difference[0] * difference[1] * difference[1].exp
        return sp.Add(*(sp.Abs(part, evaluate=False) for part in (expr, moves)), evaluate=False)
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(magnitude, expr.args), evaluate=False)
    if isinstance(expr, ifelse):
        return sp.Add(*map(magnitude, expr.args[1:]), evaluate=False)
    if isinstance(expr, sp.Min | sp.Max):
        return sp.Add(*map(magnitude, expr.args), evaluate=False)
    if isinstance(expr, sp.tanh | expm1):  # near zero, these pass on their argument's rounding
        inner = sp.Min(magnitude(expr.args[0]), 1, evaluate=False)
        return sp.Add(sp.Abs(expr, evaluate=False), inner, evaluate=False)
    if expr.is_Pow and expr.exp.is_Number and expr.exp.is_positive:
        return sp.Pow(magnitude(expr.base), expr.exp, evaluate=False)
    size = sp.Abs(expr, evaluate=False)
    return sp.Add(size, 1, evaluate=False) if isinstance(expr, sp.log | sp.sin | sp.cos) else size


def sign_of(expr: sp.Expr, signs: Mapping[sp.Symbol, int]) -> int | None:
    """1 or -1 if the form of `expr` shows its sign wherever it has a value, else None."""
    if expr.is_Symbol:
        return signs.get(expr)
    if not symbols_of(expr):
        return 1 if expr.is_positive else -1 if expr.is_negative else None
    if isinstance(expr, sp.exp):
        return 1
    if expr.is_Pow:
        base = sign_of(expr.base, signs)
        if base == -1:
            return int((-1) ** expr.exp) if expr.exp.is_Integer else None
        return base
    if isinstance(expr, expm1 | sp.tanh):
        return sign_of(expr.args[0], signs)
    found = []
    if expr.is_Mul or expr.is_Add or isinstance(expr, sp.Min | sp.Max):
        for part in expr.args:
            if (sign := sign_of(part, signs)) is None:
                return None
            found.append(sign)
    if expr.is_Mul:
        return math.prod(found)
    return found[0] if len(set(found)) == 1 else None


def _as_powm1(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """c and x**n, if `expr` is c·x**n − c and n may be small."""
    if expr.is_Add and len(expr.args) == 2:
        for term, other in (expr.args, expr.args[::-1]):
            for power in sp.Mul.make_args(term):
                if not power.is_Pow or (power.exp.is_Number and abs(power.exp) > SMALL_EXPONENT):
                    continue
                if term == -other * power:
                    return -other, power
    return None


def _as_one_switch(expr: sp.Expr) -> sp.Expr | None:
    """A sum such as a + b − |a − b| as one min or max, here min(2a, 2b), if terms then cancel."""
    for term in expr.args if expr.is_Add else ():
        factor, switch = term.as_coeff_Mul()
        if isinstance(switch, sp.Min | sp.Max) and not parts_of(expr, sp.Abs):
            options = [expr - term + factor * option for option in switch.args]
            kind = sp.Max if isinstance(switch, sp.Max) == (factor > 0) else sp.Min
            if sum(map(size_of, options)) < size_of(switch):
                return kind(*options, evaluate=False)
    return None


@functools.lru_cache(maxsize=8192)
def for_floats(expr: sp.Expr) -> sp.Expr:
    """`expr` in a form where a logistic step does not overflow, nor 1 - x**n or a + |a| cancel."""
    found = (parts_of(divisor, sp.exp) for divisor in divisors_of(expr))
    logistic = {step for exponentials in found if len(exponentials) == 1 for step in exponentials}

    @functools.cache
    def rewritten(part: sp.Expr) -> sp.Expr:
        if part in logistic:
            capped = sp.Min(part.args[0], MAX_LOGISTIC_ARGUMENT, evaluate=False)
            return sp.exp(capped, evaluate=False)
        if difference := _as_powm1(part):
            factor, power = difference
            return sp.Mul(rewritten(factor), powm1(*map(rewritten, power.args)), evaluate=False)
        if switch := _as_one_switch(part):
            return switch.func(*map(rewritten, switch.args), evaluate=False)
        arguments = tuple(map(rewritten, part.args))
        return part if arguments == part.args else part.func(*arguments, evaluate=False)

    return rewritten(expr)


@functools.lru_cache(maxsize=65536)
def is_defined(expr: sp.Expr) -> bool:
    """Whether no part of `expr` is infinite, or without a value."""
    return not isinstance(expr, _UNDEFINED) and all(map(is_defined, expr.args))


def substituted_zero(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """`expr` with 0 put for `x`. In ``x**n`` and ``1/x**n``, n is taken to be positive."""
    if x not in symbols_of(expr):
        return expr
    if expr == x:
        return sp.S.Zero
    if expr.is_Pow and expr.base == x and symbols_of(expr.exp):
        return sp.zoo if expr.exp.as_coeff_Mul()[0] < 0 else sp.S.Zero
    parts = [substituted_zero(part, x) for part in expr.args]
    if expr.is_Mul and sp.S.Zero in parts and all(map(is_defined, parts)):
        return sp.S.Zero  # SymPy would first try to prove each factor infinite, which is slow
    try:
        return expr.func(*parts)
    except ValueError:  # an infinite argument of min or max
        return sp.nan


def with_exponents(expr: sp.Expr, values: Mapping[str, float]) -> sp.Expr:
    """`expr` with `values` put into its exponents, on which its limits at zero depend."""
    names = set().union(*(power.exp.free_symbols for power in expr.atoms(sp.Pow)))
    return expr.xreplace({x: sp.Float(values[x.name]) for x in names if x.name in values})


@functools.lru_cache(maxsize=8192)
def at_zero(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The limit of `expr` as `x` falls to zero, or something that fails `is_defined`.

    SymPy's own limit is slow, so it comes last. We try in turn:

    1. Put in zero: as `expr` stands, over one denominator, with its powers of `x` combined, and
       multiplied out.
    2. Drop the options of a min or max that cannot be chosen near zero, and start again.
    3. Take the limit of each term by itself, and of each option of an `ifelse`.
    """
    value = substituted_zero(expr, x)
    if is_defined(value) or not is_defined(expr):
        return value
    value = substituted_zero(sp.together(expr), x)
    if is_defined(value) or expr.is_rational_function(x):
        return value
    if is_defined(value := substituted_zero(sp.powsimp(expr, combine="exp"), x)):
        return value
    has_roots = any(p.base == x and not p.exp.is_Integer for p in parts_of(expr, sp.Pow))
    if has_roots and _is_sum_of_powers(expanded := sp.powsimp(sp.expand_mul(expr)), x):
        return substituted_zero(expanded, x)
    near = expr.replace(lambda part: isinstance(part, sp.Min | sp.Max), lambda s: _near_zero(s, x))
    if near != expr:
        return at_zero(near, x)
    terms = []
    for term in sp.Add.make_args(expr):
        limit = substituted_zero(term, x)
        if not is_defined(limit) and isinstance(term.as_coeff_Mul()[1], ifelse):
            factor, switch = term.as_coeff_Mul()
            limit = factor * ifelse(*(at_zero(part, x) for part in switch.args))
        terms.append(limit if is_defined(limit) or term.has(ifelse) else _limit(term, x))
    return sp.Add(*terms)


def _limit(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """SymPy's limit at zero, with every symbol taken to be positive; NaN if it finds none."""
    if sp.count_ops(expr) > MAX_LIMIT_OPERATIONS:
        return sp.nan
    positive = {symbol: sp.Dummy(positive=True) for symbol in symbols_of(expr)}
    try:
        limit = sp.limit(expr.xreplace(positive), positive[x], 0)
    except (ValueError, TypeError, NotImplementedError, sp.PoleError):
        return sp.nan
    return sp.nan if limit.has(sp.Limit) else limit.xreplace({d: s for s, d in positive.items()})


def _near_zero(switch: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """A min or a max as it stands near ``x = 0``, where some options may run to infinity."""
    best = sp.oo if isinstance(switch, sp.Max) else -sp.oo
    ends = {f: _limit(f, x) for f in switch.args if not is_defined(substituted_zero(f, x))}
    options = [f for f, end in ends.items() if end == best]
    options = options or [f for f in switch.args if ends.get(f) != -best]
    return switch.func(*options, evaluate=False) if 0 < len(options) < len(switch.args) else switch


def _is_sum_of_powers(expr: sp.Expr, x: sp.Symbol) -> bool:
    """Whether `x` stands once in each term, to a known power, so that no limit need be taken."""
    terms = (term.as_independent(x, as_Add=False)[1] for term in sp.Add.make_args(expr))
    return all(
        term in (1, x) or (term.is_Pow and term.base == x and term.exp.is_Number) for term in terms
    )


def divided(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """``expr/x`` in a form that stays accurate for tiny `x`, if every term has `x` as a factor."""
    # 1 - exp(-x) loses all its digits for tiny x, and expm1 does not.
    vanishing = [term for term in parts_of(expr, sp.exp) if substituted_zero(term.args[0], x) == 0]
    accurate = expr.xreplace({term: expm1(term.args[0]) + 1 for term in vanishing})
    if (quotient := factored_out(accurate, x, _VANISH_LINEARLY)) is None and vanishing:
        # In a - a·exp(-x), the two a cancel only once the product is multiplied out.
        sums = {part: sp.expand_mul(part) for part in parts_of(accurate, sp.Add) if part.has(expm1)}
        quotient = factored_out(accurate.xreplace(sums), x, _VANISH_LINEARLY)
    return quotient


def factored_out(
    expr: sp.Expr, x: sp.Symbol, through: tuple[type[sp.Expr], ...] = ()
) -> sp.Expr | None:
    """``expr/x``, if every term has `x` as a factor.

    A function of a kind in `through` has the factors of its argument. Nothing cancels when it is
    divided, so its quotient would seem to have them again.
    """
    if expr == x:
        return sp.S.One
    if expr == 0:
        return expr
    if x not in symbols_of(expr):
        return None
    if expr.is_Add:
        terms = [factored_out(term, x, through) for term in expr.args]
        return None if None in terms else sp.Add(*terms)
    if isinstance(expr, ifelse):
        options = [factored_out(option, x, through) for option in expr.args[1:]]
        return None if None in options else ifelse(expr.args[0], *options)
    if expr.is_Mul:
        for index, factor in enumerate(expr.args):
            if (quotient := factored_out(factor, x, through)) is not None:
                return sp.Mul(*expr.args[:index], quotient, *expr.args[index + 1 :])
    if expr.is_Pow and expr.exp.is_number and expr.exp >= 1:
        quotient = factored_out(expr.base, x, through)
        return None if quotient is None else quotient * expr.base ** (expr.exp - 1)
    if isinstance(expr, through) and factored_out(expr.args[0], x, through) is not None:
        return expr / x
    return None
