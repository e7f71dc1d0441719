"""`limit_cycle` and `long_run`."""

import numpy as np
import pytest
from pytest import approx

import harvestlib as hl
from harvestlib.papers import dubey_patra_sahani_2014 as dps14
from harvestlib.papers.gordon_schaefer import MODEL

# A circle of radius 1 about (2, 2), run through at the angular speed w.
RADIAL = "k*(1 - (x - 2)**2 - (y - 2)**2)"
CIRCLE = hl.Model(
    {"x": f"{RADIAL}*(x - 2) - w*(y - 2)", "y": f"{RADIAL}*(y - 2) + w*(x - 2)"}, {"k": 0.1, "w": 2}
)


def test_the_2014_cycle():
    cycle = hl.limit_cycle(dps14.SET_27_MENDED.with_parameters(tau=0.4), dps14.START_27)
    assert cycle.period == approx(21.37729, abs=1e-5)
    assert (cycle["B"].min(), cycle["B"].max()) == approx((0.24049, 1.90359), abs=3e-5)
    assert cycle.multipliers == approx([1, 0.81430 + 0.16439j, 0.81430 - 0.16439j], abs=1e-5)


def test_the_cycle_of_autos_demo_pp2():
    model = hl.Model({"x": "3*x*(1 - x) - x*y - 0.689760*(1 - exp(-5*x))", "y": "-y + 3*x*y"})
    # The period is steep in the parameter, which the source gives to six digits.
    assert hl.limit_cycle(model, {"x": 0.35, "y": 0.3}).period == approx(13.3795, abs=1e-3)


@pytest.mark.parametrize("x", [2.01, 3, 3.5, 2], ids=["inside", "on it", "outside", "at the focus"])
def test_a_circle(x):
    cycle = hl.limit_cycle(CIRCLE, {"x": x, "y": 2})
    assert cycle.period == approx(np.pi, rel=1e-7)
    assert cycle.multipliers == approx([1, np.exp(-0.2 * np.pi)], rel=1e-6)
    assert np.hypot(cycle["x"] - 2, cycle["y"] - 2) == approx(1, rel=1e-6)
    assert cycle.mean("x**2") == approx(4.5, rel=1e-6)


def test_an_absent_invader_has_a_multiplier_of_its_own():
    model = hl.Model({**CIRCLE.equations, "z": "z*(x - 1.5)"}, CIRCLE.parameters)
    cycle = hl.limit_cycle(model, {"x": 3, "y": 2, "z": 0})
    assert cycle.multipliers[0] == approx(np.exp(np.pi / 2), rel=1e-6)
    assert not cycle["z"].any()


@pytest.mark.sweep
def test_chaos_is_no_cycle():
    lorenz = {
        "x": "10*(y - x)",
        "y": "(x - 40)*(28 - z) - y + 40",
        "z": "(x - 40)*(y - 40) - 8*z/3",
    }
    with pytest.raises(hl.NoSolutionError, match="did not come to repeat"):
        hl.limit_cycle(hl.Model(lorenz), {"x": 41, "y": 41, "z": 20})
    end = hl.long_run(hl.Model(lorenz), {"x": 41, "y": 41, "z": 20})
    assert end.fate == "oscillates" and "does not repeat" in repr(end)
    # All means are over the same stretch, on which z' has nearly the mean zero.
    assert end.evaluate("z") == approx(end["z"]) == approx(23.55, rel=0.02)
    assert end.evaluate("(x - 40)*(y - 40)") == approx(8 * end["z"] / 3, rel=0.005)


@pytest.mark.parametrize(("tau", "x", "E"), [(0, 20, 80), (6, 50, 50), (9, 100, 0)])
def test_long_run_settles(tau, x, E):
    end = hl.long_run(MODEL.with_parameters(tau=tau), {"x": 50, "E": 10}, 5)
    assert (end.fate, end.period) == ("settles", None)
    assert (end["x"], end["E"]) == approx((x, E), rel=1e-5, abs=0)
    assert (end.rent, end.tax_revenue) == approx((tau * x * E / 100,) * 2, abs=1e-2)


def test_long_run_leaves_an_unstable_point():
    end = hl.long_run(hl.Model({"x": "x*(x - 1)*(3 - x)"}), {"x": 1}, 1)
    assert end["x"] == approx(3)


def test_long_run_waits_for_the_stiff_set_25():
    end = hl.long_run(dps14.SET_25, dps14.START, 100)
    assert (end.fate, end["E"]) == ("settles", approx(38.3564794, rel=1e-6))


def test_long_run_gives_means_over_a_cycle():
    end = hl.long_run(CIRCLE, {"x": 2.5, "y": 2}, 10)
    assert end.fate == "cycles"
    assert (end.period, end["x"], end.evaluate("x**2")) == approx((np.pi, 2, 4.5), rel=1e-7)


def test_long_run_says_when_a_state_drifts():
    assert hl.long_run(hl.Model({"x": "1"}), {"x": 0}, 1).fate == "drifts"
