"""`equilibria`, against values computed apart from the library, and against closed forms."""

import numpy as np
import pytest
from pytest import approx

import harvestlib as hl
from harvestlib.papers import dubey_patra_2013 as dp13
from harvestlib.papers import dubey_patra_sahani_2014 as dps14
from harvestlib.papers import gakkhar_rani_2017 as gr17
from harvestlib.papers import pradhan

DECIMALS = 1e-7  # the reference values have seven


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (dp13.SET_49, [0.4789581, 102.3108054]),
        (dp13.SET_51, [17.4310865, 117.0579285]),
        (dps14.SET_24, [41.2665951, 148.5799282, 26.1311447]),
        (dps14.SET_24, [45.7676219, 155.5953116, 0]),
        (dps14.SET_24, [88.8170267, 0, 56.5294563]),
        (dps14.SET_25, [51.4753058, 125.9907923, 38.3564794]),
        (dps14.SET_25_MENDED, [54.6868943, 111.7917512, 40.7651707]),
        (dps14.SET_27_MENDED, [1.2264141, 1.1826241, 0.3710591]),
        (gr17.MODEL, [55.5555556, 390.3703704, 27.7777778]),
        (gr17.MODEL.with_parameters(tau=1.5), [84.1269841, 580.8465608, 4.2063492]),
        (gr17.MODEL.with_parameters(tau=1.6), [86.9281046, 599.5206972, 1.7385621]),
        (gr17.MODEL, [88.8888889, 612.5925926, 0]),
        (pradhan.MODEL, [46.875, 47.6190476, 27.5297619, 204.375]),
    ],
)
def test_reference_equilibria(model, expected):
    present = [name for name, value in zip(model.states, expected, strict=True) if value]
    point = hl.equilibria(model).with_only(*present)
    assert list(point.state.values()) == approx(expected, abs=DECIMALS)


@pytest.mark.parametrize(
    ("model", "count"), [(dp13.SET_51, 4), (dps14.SET_24, 6), (gr17.MODEL, 6), (pradhan.MODEL, 6)]
)
def test_each_paper_has_its_count_and_only_the_interior_is_stable(model, count):
    found = hl.equilibria(model)
    assert (len(found), found.complete) == (count, True)
    assert [point for point in found if point.stability == "stable"] == [found.interior]


def test_reference_eigenvalues():
    eigenvalues = hl.equilibria(dp13.SET_51).interior.eigenvalues
    assert eigenvalues == approx([-0.5737881, -1.3138491], abs=DECIMALS)
    assert hl.equilibria(dps14.SET_25).interior.eigenvalues[0] == approx(-7.5e-5, abs=5e-7)


@pytest.mark.parametrize(
    ("present", "leading"),
    [(["x"], 17), (["x", "y"], 19.48), (["x", "E1"], 2.04375), (["x", "y", "E2"], 1.7619048)],
)
def test_pradhans_boundary_points_are_saddles(present, leading):
    point = hl.equilibria(pradhan.MODEL).with_only(*present)
    assert point.stability == "saddle"
    assert point.eigenvalues[0] == approx(leading, abs=DECIMALS)


def test_set_27_as_printed_has_no_interior_equilibrium():
    with pytest.raises(hl.NoSolutionError, match="No equilibria"):
        hl.equilibria(dps14.SET_27).interior  # noqa: B018


def test_a_tax_above_the_optimal_one_leaves_effort():
    point = hl.equilibria(dps14.SET_24.with_parameters(tau=15)).interior
    assert point["E"] == approx(4.4639018, abs=DECIMALS)


@pytest.mark.parametrize(("tau", "exists"), [(17.92, True), (17.94, False)])
def test_p4_of_2014_ends_at_a_tax_of_17_93(tau, exists):
    found = hl.equilibria(dps14.SET_24.with_parameters(tau=tau))
    assert (("B", "E") in [point.present for point in found]) == exists


def test_a_catch_of_zero_over_zero_has_no_jacobian():
    undefined = [p for p in hl.equilibria(gr17.MODEL) if p.stability == "undefined"]
    assert [point.present for point in undefined] == [(), ("y",)]
    assert undefined[1]["y"] == approx(20)
    assert undefined[1].catch == 0


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("x*(x - 1)*(3 - x)", {0: "stable", 1: "unstable", 3: "stable"}),
        ("x*log(5/x)", {0: "undefined", 5: "stable"}),
        ("x*(3*exp(-x) - 1)", {0: "unstable", np.log(3): "stable"}),
        ("2*sqrt(x) - x", {0: "undefined", 4: "stable"}),
        ("x*(1 - (x/2)**n)", {0: "unstable", 2: "stable"}),
        ("1/x**n - x", {1: "stable"}),
        ("min(1 - x, 2 - 2*x)", {1: "undefined"}),
        ("1 + x", {}),
    ],
)
def test_one_stock(equation, expected):
    found = hl.equilibria(hl.Model({"x": equation}, {"n": 0.6}))
    assert list(found["x"]) == approx(list(expected))
    assert [point.stability for point in found] == list(expected.values())


def test_a_centre_is_non_hyperbolic():
    point = hl.equilibria(hl.Model({"x": "x*(4 - y)", "y": "y*(x - 1)"})).interior
    assert point.stability == "non-hyperbolic"
    assert point.eigenvalues == approx([2j, -2j])


def test_stocks_that_feed_each_other_are_absent_only_together():
    found = hl.equilibria(hl.Model({"J": "2*A - J", "A": "J - A - A**2"}))
    assert [tuple(point.state.values()) for point in found] == [(0, 0), (2, 1)]


def test_algebra_that_is_too_hard_gives_way_to_the_search():
    ring = {"x": "y", "y": "z", "z": "x"}
    model = hl.Model(
        {x: f"3 - {x} - 2*{x}**9*{y}**8/(1 + {x}**7 - {y}**7/2)*1.5" for x, y in ring.items()}
    )
    found = hl.equilibria(model)
    assert not found.complete
    assert "there may be more" in repr(found)
    assert any(list(point.state.values()) == approx([1, 1, 1]) for point in found)


@pytest.mark.parametrize(("count", "rate"), [(13, "x{0}*(1 - x{0})"), (61, "1 - x{0}")])
def test_limits_on_states(count, rate):
    model = hl.Model({f"x{i}": rate.format(i) for i in range(count)}, {"a": 1})
    with pytest.raises(hl.ModelError, match="limits for finding all equilibria are 60 and 12"):
        hl.equilibria(model)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("x*min(1, K/x) - x/2", [0, 200]),
        ("x*max(0, 1 - K/x) - x/2", [0, 200]),
        ("x*max(1, K/x) - 2*x", [50]),
        ("x*min(log(K/x), 1) - x/2", [0, 100 * np.exp(-0.5)]),
        ("x*max(log(K/x), 0) - x", [0, 100 / np.e]),
        ("x*abs(log(x/K)) - x", [0, 100 / np.e, 100 * np.e]),
        ("x*(K/x)^1.5 - x", [100]),
        ("x*(K/x)^(3*n) - x", [100]),
        ("x*(K/x)^(2*n) - x", [100]),
        ("x*(K/x)^n - x", [0, 100]),
        ("x/x^(3*n) - x", [1]),
        ("sqrt(x) - x + (n/7 + x)^2*7/n - n/7 - 2*x - x^2*7/n", [0, 1]),
        ("x*exp(K/x)/9 - x", [100 / np.log(9)]),
    ],
)
def test_zero_is_an_equilibrium_just_if_the_rate_fades_there(rate, expected):
    found = hl.equilibria(hl.Model({"x": rate}, {"K": 100, "n": 0.5}))
    assert found["x"] == pytest.approx(expected, rel=1e-9, abs=0)
