"""Rational equations as FLINT polynomials with exact coefficients."""

import functools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import flint
import sympy as sp

from harvestlib.model.algebra import symbols_of
from harvestlib.model.numeric import evaluate

# Beyond this degree, or so many terms, a Gröbner basis would be too much work.
MAX_DEGREE = 24
MAX_POLYNOMIAL_TERMS = 2000
# A float is read as a fraction with a denominator up to this, if that gives the very same float.
MAX_DENOMINATOR = 10**6

Polynomial = Any  # flint.fmpz_mpoly


class Intractable(Exception):
    """The equations are not rational, or exact algebra on them would take too long."""


class TooMuchWork(Intractable):
    """Exact algebra was tried, and spent its allowance."""


@functools.lru_cache(maxsize=1024)  # a sweep changes one or two parameters, and repeats the rest
def as_fraction(value: float) -> Fraction:
    """The number that the user meant: 5/3 for 1.6666666666666667, and 1/10 for 0.1."""
    simple = Fraction(value).limit_denominator(MAX_DENOMINATOR)
    return simple if float(simple) == value else Fraction(repr(float(value)))


class Converter:
    """Turns expressions into (numerator, denominator), with numbers put for the parameters."""

    def __init__(
        self,
        ring: Any,
        unknowns: tuple[sp.Symbol, ...],
        parameters: Mapping[str, float],
        max_terms: int = MAX_POLYNOMIAL_TERMS,
    ) -> None:
        self._max_terms = max_terms
        self._one = ring.constant(1)
        self._parameters = parameters
        self._unknowns = set(unknowns)
        self._done = {x: (gen, self._one) for x, gen in zip(unknowns, ring.gens(), strict=False)}

    def __call__(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        if expr not in self._done:
            self._done[expr] = self._convert(expr)
        return self._done[expr]

    def _convert(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        if expr.is_Rational:
            return self._one * expr.p, self._one * expr.q
        if expr.is_Symbol:
            return self._constant(self._parameters[expr.name])
        if expr.is_Add or expr.is_Mul:
            top, bottom = self(expr.args[0])
            for above, below in map(self, expr.args[1:]):
                top = top * below + above * bottom if expr.is_Add else top * above
                top, bottom = self._in_lowest_terms(top, bottom * below)
            return top, bottom
        if expr.is_Pow and self._unknowns.isdisjoint(symbols_of(expr.exp)):
            power = float(expr.exp) if expr.exp.is_number else evaluate(expr.exp, self._parameters)
            if power.is_integer() and abs(power) <= MAX_DEGREE:
                above, below = self(expr.base)
                if power < 0:
                    above, below = below, above
                if below.is_zero():
                    raise ZeroDivisionError
                top = bottom = self._one
                for _ in range(abs(int(power))):
                    top, bottom = self._in_lowest_terms(top * above, bottom * below)
                return top, bottom
        if not self._unknowns.isdisjoint(symbols_of(expr)):
            raise Intractable
        return self._constant(evaluate(expr, self._parameters))

    def _constant(self, value: float) -> tuple[Polynomial, Polynomial]:
        if not math.isfinite(value):
            raise ZeroDivisionError
        fraction = as_fraction(value)
        return self._one * fraction.numerator, self._one * fraction.denominator

    def _in_lowest_terms(
        self, top: Polynomial, bottom: Polynomial
    ) -> tuple[Polynomial, Polynomial]:
        if any(len(p) > self._max_terms or p.total_degree() > MAX_DEGREE for p in (top, bottom)):
            raise Intractable
        common = top.gcd(bottom)
        return top / common, bottom / common


def substituted(polynomial: Polynomial, x: Polynomial, linear: Polynomial) -> Polynomial:
    """The numerator of `polynomial` where `linear`, which has degree one in `x`, vanishes.

    For Σ cₖ·xᵏ of degree n, and slope·x + offset, that is Σ cₖ·(−offset)ᵏ·slopeⁿ⁻ᵏ.
    """
    slope, offset = divmod(linear, x)
    rest, total = divmod(polynomial, x)
    power = x**0
    while not rest.is_zero():
        rest, coefficient = divmod(rest, x)
        power *= -offset
        total = total * slope + coefficient * power
        if max(len(total), len(power)) > MAX_POLYNOMIAL_TERMS:
            raise Intractable
    return total


def ring_of(count: int) -> Any:
    return flint.fmpz_mpoly_ctx.get(("v", count), "degrevlex")


def factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible factors, with their powers."""
    if polynomial.is_constant():
        return []
    if polynomial.total_degree() == 1:
        primitive = polynomial.primitive()[1]
        return [(primitive if primitive.leading_coefficient() > 0 else -primitive, 1)]
    # Over the rationals, since python-flint 0.9 overflows as it sorts integer factors.
    ring = polynomial.context()
    rational = flint.fmpq_mpoly_ctx.get(ring.names(), "degrevlex").from_dict(polynomial.to_dict())
    found = []
    for factor, power in rational.factor()[1]:
        scale = math.lcm(*(int(coefficient.q) for coefficient in factor.coeffs()))
        found.append((ring.from_dict({m: (c * scale).p for m, c in factor.terms()}), power))
    return found


def to_sympy(polynomial: Polynomial, unknowns: tuple[sp.Symbol, ...]) -> sp.Expr:
    terms = (
        int(coefficient)
        * sp.Mul(*(x ** int(k) for x, k in zip(unknowns, powers, strict=False) if k))
        for powers, coefficient in polynomial.terms()
    )
    return sp.Add(*terms)
