"""Derivatives, and limits at zero, which decide what lies on the boundary."""

import pytest
import sympy as sp

from harvestlib import formula
from harvestlib.model.algebra import at_zero, derivative, divided, is_defined, with_exponents
from harvestlib.model.numeric import evaluate

x = sp.Symbol("x")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a + x", "a"),
        ("x/(x + y)", "0"),
        ("1/(1 + a/x)", "0"),
        ("x*log(K/x)", "0"),
        ("(1 - exp(-a*x))/x", "a"),
        ("x**n/(1 + x**n)", "0"),
        ("x/x**n", "0"),
    ],
)
def test_limit_at_zero(text, limit):
    assert at_zero(formula(text), x) == formula(limit)


@pytest.mark.parametrize("text", ["a/x", "log(x)", "1/x**n - x"])
def test_a_pole_has_no_limit(text):
    assert not is_defined(at_zero(formula(text), x))


@pytest.mark.parametrize(("n", "limit"), [(1, 3), (2, 0)])
def test_a_limit_depends_on_the_value_of_an_exponent(n, limit):
    assert float(at_zero(with_exponents(formula("3*x**n/x"), {"n": n}), x)) == limit


def test_a_quotient_keeps_its_digits_near_zero():
    quotient = divided(formula("x*(1 - x) - (1 - exp(-5*x))"), x)
    assert evaluate(quotient, {"x": 1e-30}) == pytest.approx(-4, rel=1e-14)


@pytest.mark.parametrize("text", ["x + y", "sqrt(x)", "x - h"])
def test_no_quotient_without_the_factor(text):
    assert divided(formula(text), x) is None


@pytest.mark.parametrize(
    "text",
    [
        "r*x*(1 - x/K) - q*E*x/(m*E + n*x)",
        "b*x*exp(-x/K)*x**u/(1 + (x/K)**n)**2",
        "x*log(K/x) + 2**x + x**x - tanh(a*x)*sin(x**2)",
        "a/sqrt(x + y) + y*min(x, a)*ifelse(x > a, x**2, 0)",
        "a + y",
    ],
)
def test_the_quick_derivative_is_sympys(text):
    assert derivative(formula(text), x) == formula(text).diff(x)
