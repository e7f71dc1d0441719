"""The grammar, its messages and its limits."""

import math

import pytest
import sympy as sp

import harvestlib as hl
from harvestlib.model import parser

a, b, c, x = sp.symbols("a b c x")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b - c", a - b - c),
        ("a/b/c", a / (b * c)),
        ("a/b*c", a * c / b),
        ("-x**2", -(x**2)),
        ("a**b**c", a ** (b**c)),
        ("x^-1*a", a / x),
        ("a*-b + +c", c - a * b),
        ("[a + {b - c}]*x", (a + b - c) * x),
        ("0.1 + .2 + 3. + 1e-2 + 1E+1", sp.Rational(1331, 100)),
        ("exp(x) + ln(a) - log(b) + sqrt(c)", sp.exp(x) + sp.log(a) - sp.log(b) + sp.sqrt(c)),
        ("x^min(200, 1e308) + abs(-2)*max(a, a)", x**200 + 2 * a),
        ("sin(a)*cos(b)*tanh(c)", sp.sin(a) * sp.cos(b) * sp.tanh(c)),
    ],
)
def test_grammar(text, expected):
    assert hl.formula(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"), [("abs(1 - x)", 2), ("min(x, 5, 2)", 2), ("max(x, 1)", 3)]
)
def test_switches(text, expected):
    assert hl.formula(text).subs(x, 3) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found the end"),
        ("x +", "found the end"),
        ("(x + 1", "never closed"),
        ("x + 1)", "matches no opening bracket"),
        ("(x + 1]", "matches no opening bracket"),
        ("x = 1", "right-hand side"),
        ("1.2.3", "only allowed once"),
        ("min(x)", "at least two"),
        ("exp*x", r"exp\(…\)"),
        ("tan(x)", "one of the functions"),
        ("x/0", "division by zero"),
        ("x/(x - x)", "division by zero"),
        ("x*sqrt(-1)", "no finite real"),
        ("x*log(0)", "no finite real"),
        ("1e999*x", "range of a float"),
        ("1e-999*x", "range of a float"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(hl.ModelError, match=message):
        hl.Model({"x": text})


def test_the_pointer_stands_under_the_mistake_in_a_long_line():
    with pytest.raises(hl.ModelError) as error:
        hl.Model({"x": "x + " * 100 + "oops" + " + x" * 100})
    *_, line, pointer = str(error.value).splitlines()
    assert line[pointer.index("^") :].startswith("oops")


def test_limit_on_length():
    longest = "x".ljust(parser.MAX_LENGTH)
    assert hl.formula(longest) == x
    with pytest.raises(hl.ModelError, match=f"limit is {parser.MAX_LENGTH}"):
        hl.formula(longest + " ")


def test_a_sum_of_thousands_of_terms_is_not_nesting():
    assert hl.formula(" + ".join(["x"] * 4000)) == 4000 * x


@pytest.mark.parametrize(("before", "after"), [("(", ")"), ("-", ""), ("sin(", ")"), ("a^", "")])
def test_limit_on_nesting(before, after):
    depth = parser.MAX_NESTING - 1
    assert hl.formula(before * depth + "x" + after * depth).has(x)
    with pytest.raises(hl.ModelError, match="nested more than"):
        hl.formula(before * 3000 + "x" + after * 3000)


def test_limit_on_exponents():
    assert hl.formula("x**200") == x**200
    with pytest.raises(hl.ModelError, match="limit is 200"):
        hl.formula("x**201")


def test_tanh_of_a_high_power_is_not_expanded():
    model = hl.Model({"x": "sin(200*tanh(x^200))"})
    inner = 1.001**200
    slope = math.cos(200 * math.tanh(inner)) * 200 / math.cosh(inner) ** 2 * 200 * inner / 1.001
    assert float(model.jacobian[0, 0].subs(x, 1.001)) == pytest.approx(slope)
