"""`Model` and `Fleet`."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import harvestlib as hl
from harvestlib.model.model import MAX_STATES
from harvestlib.papers.gordon_schaefer import MODEL

CATCH, RENT = "q*E*x", "(p*q*x - c)*E"


def test_with_parameters_leaves_the_original_and_shares_the_code():
    taxed = MODEL.with_parameters(tau=4)
    assert (taxed.parameters["tau"], MODEL.parameters["tau"]) == (4, 0)
    assert taxed.system is MODEL.system
    assert taxed != MODEL
    assert taxed.with_parameters(τ=0) == MODEL


def test_a_model_is_immutable_and_keeps_no_link_to_its_input():
    equations, parameters = {"x": "r*x"}, {"r": 1}
    model = hl.Model(equations, parameters)
    equations["x"], parameters["r"] = "0", 2
    assert (model.equations["x"], model.parameters["r"]) == ("r*x", 1)
    with pytest.raises(TypeError):
        model.parameters["r"] = 2
    with pytest.raises(AttributeError):
        model.fleets = ()


def test_a_model_pickles_after_use():
    hl.simulate(MODEL, {"x": 1, "E": 1}, 1)
    copy = pickle.loads(pickle.dumps(MODEL))
    assert copy == MODEL
    assert hash(copy) == hash(MODEL)


@pytest.mark.parametrize(
    "half", [np.float32(0.5), np.array(0.5), Fraction(1, 2), Decimal("0.5"), sp.Rational(1, 2)]
)
def test_any_real_number_is_a_parameter(half):
    value = MODEL.with_parameters(r=half).parameters["r"]
    assert (type(value), value) == (float, 0.5)


def test_the_algebra_is_derived_from_the_equations():
    model = hl.Model({"x": "x*(1 - y)", "y": "x - y**2"})
    x, y = sp.symbols("x y")
    assert model.jacobian == sp.Matrix([[1 - y, -x], [1, -2 * y]])
    assert model.per_capita["x"] == 1 - y
    assert (MODEL.states, MODEL.stocks) == (("x", "E"), ("x",))


def test_a_name_may_have_a_subscript():
    model = hl.Model({"x₁": "α₁ - alpha1*x1/2"}, {"α₁": 3})
    assert hl.equilibria(model)[0]["x1"] == 2


def test_latex_keeps_the_order_typed():
    model = hl.Model({"x": "r*x*(1 - x/K) - alpha1*x^2"}, {"r": 1, "K": 1, "alpha1": 1})
    assert r"r\,x\,\left(1 - \frac{x}{K}\right) - \alpha_{1}\,{x}^{2}" in model.to_latex()


@pytest.mark.parametrize(
    ("equations", "parameters", "message"),
    [
        ("x*(1 - x)", {}, "equations must be a mapping"),
        ({}, {}, "not 0"),
        ({"x": 1}, {}, "must be text"),
        ({"x": "x"}, [1], "parameters must be a mapping"),
        ({"x": "x"}, {"x": 1}, "both a state and a parameter"),
        ({"x": "x"}, {"tau": 1, "τ": 2}, "the same as 'tau'"),
        ({"x y": "1"}, {}, "cannot be a name"),
        ({"x": "x"}, {"2r": 1}, "cannot be a name"),
        ({"x": "x"}, {3: 1}, "cannot be a name"),
    ],
)
def test_a_bad_model_is_refused(equations, parameters, message):
    with pytest.raises(hl.ModelError, match=message):
        hl.Model(equations, parameters)


@pytest.mark.parametrize(
    ("fleets", "message"),
    [
        (["E"], "list of Fleet"),
        ([hl.Fleet("e", CATCH, RENT)], "Did you mean 'E'"),
        ([hl.Fleet("E", CATCH, RENT, "x")], "as a tax must be"),
        ([hl.Fleet("E", CATCH, RENT, "K")], "not in the equation for 'E'"),
        ([hl.Fleet("q", CATCH, RENT, "tau")], "takes no tax"),
        ([hl.Fleet("E", "q*x", RENT)], "does not hold its effort"),
        ([hl.Fleet("E", CATCH, "((p - tau)*q*x - c)*E", "tau")], "before tax"),
        ([hl.Fleet("E", "qEz", RENT)], "catch of 'E'"),
        ([hl.Fleet("E", CATCH, RENT)] * 2, "Two fleets"),
    ],
)
def test_a_bad_fleet_is_refused(fleets, message):
    with pytest.raises(hl.ModelError, match=message):
        hl.Model(MODEL.equations, MODEL.parameters, fleets)


def test_limit_on_states():
    with pytest.raises(hl.ModelError, match=f"1 to {MAX_STATES} equations"):
        hl.Model({f"x{i}": "1" for i in range(MAX_STATES + 1)})
