"""Equations as people write them: pasted, in LaTeX, and with definitions."""

import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import harvestlib as hl
from harvestlib.model.numeric import evaluate

each = pytest.mark.parametrize
NUMBERS = dict.fromkeys(["r", "K", "q", "E", "m", "b", "alpha1", "x_max", "beta"], 1)


def rate(text, key="x", **more):
    return hl.Model({key: text}, NUMBERS | more).rates["x"]


@each(
    ("typed", "meant"),
    [
        ("2x", "2*x"),
        ("r x (1 - x/K)", "r*x*(1 - x/K)"),
        ("rx(1 − x/K) − qEx", "r*x*(1 - x/K) - q*E*x"),
        ("rx[1 - (x/K)^b]", "r*x*(1 - (x/K)^b)"),
        ("(1 - x)(x - m)", "(1 - x)*(x - m)"),
        ("α₁Ex²", "alpha1*E*x^2"),
        ("x²E", "x^2*E"),
        ("xᵐ/(Kᵐ + xᵐ) + x e⁻ᵇˣ", "x^m/(K^m + x^m) + x*exp(-b*x)"),
        ("2½x", "2.5*x"),
        ("E^m x^b", "E^m*x^b"),
        ("rxln(K/x)", "r*x*log(K/x)"),
        ("rxe^(-bx)", "r*x*exp(-b*x)"),
        ("r x(t) (1 - x(t)/K)", "r*x*(1 - x/K)"),
        ("|x - m| + 2|x|", "abs(x - m) + 2*abs(x)"),
        ("√x + ln x", "sqrt(x) + log(x)"),
        ("sin(2πt)", "sin(2*pi*t)"),
        ("2e-3x", "0.002*x"),
        (r"\frac{q E x}{1 + m E}", "q*E*x/(1 + m*E)"),
        (r"\dfrac12 x \cdot \frac{x}{K}", "x^2/2/K"),
        (
            r"\alpha_1 x^{2} + \alpha_{1}x_{max} - \beta x_\mathrm{max}",
            "alpha1*x^2 + alpha1*x_max - beta*x_max",
        ),
        (r"r x \left(1 - \frac{x}{K}\right) e^{-bx}", "r*x*(1 - x/K)*exp(-b*x)"),
        (r"\min\{qEx, m\} + \sqrt{x}\,\bigl[x\bigr]", "min(q*E*x, m) + sqrt(x)*x"),
        (r"$\frac{dx}{dt} = 3\times10^{-2}\,x,$", "0.03*x"),
        (r"\dot{x} &= rx \\", "r*x"),
        ("dx/dt = r*x", "r*x"),
        ("x′(t) = r*x", "r*x"),
        ("ẋ = ifelse(x ≥ m, 1, 0)", "ifelse(x >= m, 1, 0)"),
    ],
)
def test_what_is_unambiguous_is_read(typed, meant):
    assert rate(typed) == rate(meant)


@each("key", ["dx/dt", "x'", "x(t)", "dx(t)/dt", r"\frac{dx}{dt}", r"\dot x", "d x / d t"])
def test_a_key_may_be_a_derivative(key):
    assert rate("r*x", key) == hl.formula("r*x")


@each(
    ("typed", "readings"),
    [
        ("x/qK", ["x/(q*K)", "(x/q)*K"]),
        ("1/2 x", ["1/(2*x)", "(1/2)*x"]),
        ("r/K(1 - x)", ["r/(K*(1 - x))", "(r/K)*(1 - x)"]),
        ("abc", ["a*bc", "ab*c"]),
        ("e^-mx", ["e^(-m*x)", "(e^-m)*x"]),
        ("x^mE", ["x^(m*E)", "(x^m)*E"]),
        ("ln Kx", ["ln (K*x)", "(ln K)*x"]),
        ("2E-3x", ["2E-3*", "2*E -3*"]),
        ("q(x)", ["q*x", "q alone"]),
    ],
)
def test_what_is_ambiguous_gets_both_readings(typed, readings):
    with pytest.raises(hl.ModelError) as error:
        hl.Model({"x": typed}, dict.fromkeys(["r", "K", "q", "E", "m", "a", "c", "ab", "bc"], 1))
    assert all(reading in str(error.value) for reading in readings)


@each(
    ("typed", "message"),
    [
        ("x(t - 2)", "delay"),
        ("rx(t − b)", "delay"),
        ("x[t+1]", "discrete time"),
        ("x_{t+1}", "discrete time"),
        ("rx dt + mx dW", "noise"),
        ("tan(x)", "one of the functions"),
        ("gamma*x", "'gamma' is not"),
        ("x2", "'x2' is not"),
        ("ratb*x", "'ratb' is not"),
        (r"K\frac{dx}{dt}", "only on the left"),
        (r"\frac{x}K^2", "braces"),
        ("dy/dt = x", "derivative of 'y'"),
        ("x > 1", "condition of ifelse"),
        ("ifelse(x, 1, 0)", r"ifelse\(condition, a, b\)"),
        ("mod(x, 1)", "no state"),
        (r"\int x", "expected a number"),
    ],
)
def test_what_is_not_supported_is_named(typed, message):
    with pytest.raises(hl.ModelError, match=message):
        rate(typed, a=1, n=1, g=1)


def test_a_declared_name_keeps_its_meaning():
    names = {"t": 1, "pi": 1, "e": 1, "mod": 1, "rx": 1}
    assert rate("t*pi + e^x + mod*rx + x(t - 2)", **names) == hl.formula(
        "t*pi + e^x + mod*rx + x*(t - 2)"
    )
    assert hl.Model({"x": "t - x"}, {"t": 1}).system.time is None


def test_definitions_are_known_everywhere():
    definitions = {"profit": "10h - 2E", "h": "qEx"}
    model = hl.Model(
        {"x": "x(1 - x/100) - h", "E": "profit - τh"}, {"q": 0.01, "τ": 0},
        [hl.Fleet("E", "h", "profit", "τ")], definitions,
    )  # fmt: skip
    report = hl.report(model, 0)
    best = report["optimum"]
    assert (best["h"], best.evaluate("profit/h"), best["τ"]) == pytest.approx((24, 20 / 3, 20 / 3))
    assert "h" in best and "h = qEx" in repr(report) and r"h &= q\,E\,x" in model.to_latex()
    assert not any(isinstance(part, str) for part in report.parts.values())
    assert pickle.loads(pickle.dumps(model)) == model == eval(repr(model), vars(hl))


@each(
    ("parameters", "definitions", "message"),
    [
        ({"H": "q*E*x"}, {}, "definitions"),
        ({}, {"a": "b + 1", "b": "2a"}, "circle: '[ab]' uses '[ab]' uses"),
        ({"a": 1}, {"a": "x"}, "both a parameter and a definition"),
        ({}, {"f": "x/(1 + x)", "g": "f(2x)"}, "a function, which a definition is not"),
        ({}, {"a": 3}, "must be text"),
        ({}, {"a": "x + z"}, "definition of 'a'.*'z' is not"),
        ({}, {"a0": "x"} | {f"a{k + 1}": f"sin(a{k})*cos(a{k})" for k in range(40)}, "too long"),
    ],
)
def test_a_bad_definition_is_named(parameters, definitions, message):
    with pytest.raises(hl.ModelError, match=message):
        hl.Model({"x": "-x"}, parameters, definitions=definitions)


NAMES = [
    "x",
    "N2",
    "alpha1",
    "K_max",
    "rate",
    "lambda",
    "e",
    "d",
    "exp",
    "θ",
    "a_b_c",
    "q1E",
    "Δ_x",
]
LEAVES = st.sampled_from([*NAMES, "t", "pi", "2", "0.5", "1e-3", "3e+250", "h"])
FORMS = [
    "{} + {}", "{} - {}", "{}*{}", "{}/{}", "({})", "-{}", "({})^{}", "exp({})", "sqrt({})",
    "abs({})", "ln({})", "min({}, {})", "ifelse({} <= {}, {}, 1)", "mod(t, 2)*({})",
]  # fmt: skip
TEXTS = st.recursive(
    LEAVES,
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner, inner),
    max_leaves=14,
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(TEXTS, TEXTS)
def test_a_model_survives_the_round_trip_through_its_latex(first, second):
    numbers = dict.fromkeys(NAMES[2:], 1)
    try:
        model = hl.Model({"x": first, "N2": second}, numbers, definitions={"h": "d*x/2"})
    except hl.ModelError:
        assume(False)
    x, n, h = model.to_latex().split(r"\\[4pt]")
    again = hl.Model({"x": x, "N2": n}, numbers, definitions={"h": h})
    values = dict(zip([*NAMES, "t"], np.random.default_rng(0).uniform(1, 2, 14), strict=True))
    for name in model.states:
        a, b = (evaluate(each.rates[name], values) for each in (model, again))
        assert a == pytest.approx(b, rel=1e-9, nan_ok=True)
