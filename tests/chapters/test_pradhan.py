"""What the prose of Pradhan's chapter says, against what its cells compute."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import harvestlib as hl
from harvestlib.papers import pradhan as paper
from tests.run_all import after_edit, as_published


@pytest.fixture(scope="module")
def nb():
    return as_published("pradhan").names


def highest_tau2(nb, tau1):
    return nb.value_of(nb.edge.subs(nb.tau1, tau1))


def test_the_model_is_the_librarys(nb):
    assert (nb.model, nb.discount, nb.start) == (paper.MODEL, paper.DISCOUNT, paper.START)


def test_the_six_steady_states(nb):
    assert nb.points.complete and [nb.kind(z)[1] for z in nb.points] == list("₀₁₂₃₄₅")
    assert np.allclose(nb.points["x"], [0, 100, 6, 46.875, 52.380952, 46.875])
    assert np.allclose(nb.points["y"], [0, 0, 94, 0, 47.619048, 47.619048])
    assert np.allclose(nb.points["E1"], [0, 0, 0, 265.625, 0, 27.529762])
    assert np.allclose(nb.points["E2"], [0, 0, 0, 0, 231.90476, 204.375])


def test_the_typeset_coexistence(nb):
    shown = {
        "x": "c1/(q1*(p1 - tau1))",
        "y": "c2/(q2*(p2 - tau2))",
        "E1": "(r - r*x/k - alpha*y)/q1",
        "E2": "(beta*x/k - s)/q2",
    }
    for u, derived in (nb.stocks | nb.efforts).items():
        assert sp.cancel(derived - hl.formula(shown[u.name])) == 0
        assert nb.P5.evaluate(derived) == approx(nb.P5[u.name])


def test_the_limits_on_the_taxes(nb):
    assert [nb.least, nb.right, nb.top, nb.most] == approx([0, 5, 10, 7.5])
    assert [highest_tau2(nb, 0), highest_tau2(nb, 5)] == approx([18, 10])
    assert [*nb.limits.values()] == approx([12.5, 28.723404])


def test_the_algebra_of_local_and_global_stability(nb):
    assert not any(map(sp.expand, nb.differences))
    assert sp.expand(nb.m3 * nb.m2 - nb.m1 - nb.a * (nb.b + nb.f1)) == 0
    third = nb.m3 * nb.m2 * nb.m1 - nb.m1**2 - nb.m3**2 * nb.m0
    assert sp.expand(third - nb.a**2 * nb.b * nb.f2) == 0
    assert sp.cancel(nb.decline + hl.formula("r/k") * nb.gap[0] ** 2) == 0


def test_every_other_state_can_be_invaded(nb):
    leading = [max(nb.invasion_rates(point).values()) for point in nb.points[1:5]]
    assert leading == approx([17, 19.48, 2.04375, 1.7619048])
    assert leading == approx([point.eigenvalues[0].real for point in nb.points[1:5]])
    assert nb.stable == [nb.P5]


def test_the_fleets_close_in_turn_on_the_papers_curves(nb):
    assert nb.closings == approx([highest_tau2(nb, 4), nb.limits["tau2"]])
    with_fleet, without = nb.atlas.curves
    expected = [highest_tau2(nb, tax) for tax in with_fleet["tau1"]]
    assert np.allclose(with_fleet["tau2"], expected, atol=1e-6)
    assert np.allclose(without["tau2"], nb.limits["tau2"]) and nb.atlas.doubts == 0
    shades = [nb.atlas.at(tau1=4, tau2=tax) for tax in (8, 20, 30)]
    assert shades == ["steady", "the fleet E₁ is closed", "the fishery is closed"]


def test_the_taxes_shrink_the_prey_fleet_and_enlarge_the_other(nb):
    assert [*nb.open_access.state.values()] == approx([37.5, 40, 112.5, 157.5])
    assert 0 < nb.settled["E1"] < nb.open_access["E1"] and nb.settled["E2"] > nb.open_access["E2"]


@pytest.mark.parametrize(("death", "outcome"), [(2.4, "saddle"), (2.6, "stable")])
def test_the_largest_yield_costs_the_predator_on_either_side_of_beta_2s(nb, death, outcome):
    assert not nb.largest.attained and nb.largest["y"] == 0 and nb.largest.catch == approx(250)
    halved = nb.model.with_parameters(s=death, tau1=nb.largest["tau1"])
    alone = hl.equilibria(halved).with_only("x", "E1")
    assert alone.stability == outcome and alone.catch == approx(250)


def test_the_optimum_is_a_root_of_the_cubic_and_its_taxes_are_shadow_prices(nb):
    assert nb.cubic.all_coeffs() == [1, sp.Rational("-873.75"), -2375, 1650000]
    assert nb.left == "x^3 -873.75 x^2 -2375 x +1650000"
    negative, root, huge = map(float, nb.cubic.nroots())
    assert negative < 0 and root == approx(nb.best["x"]) and huge > 8 * nb.numbers["k"]
    taxes = approx([*nb.best.taxes.values()])
    assert [nb.best.evaluate(nb.prices[mu]) for mu in (nb.mu1, nb.mu2)] == taxes
    assert [*nb.best.shadow_prices.values()] == taxes
    assert nb.best.local_maximum and nb.best.rent < nb.settled.rent


def test_only_the_ratio_of_the_discount_rate_to_the_biological_rates_counts(nb):
    slow = {name: nb.numbers[name] / 100 for name in ("r", "alpha", "beta", "s")}
    rescaled = hl.optimal_equilibrium(nb.model.with_parameters(**slow), nb.discount / 100)
    assert all(rescaled[name] == approx(nb.best[name]) for name in ("x", "y", "tau1", "tau2"))


def test_a_patient_regulator_closes_the_prey_fleet_with_no_tax(nb):
    assert nb.thresholds == approx([6.1495697])
    for optimum in nb.optima:  # at the threshold, the effort is zero up to rounding
        assert (optimum["E1"] < 1e-6 * optimum["E2"]) == (optimum.discount <= nb.thresholds[0])
        assert optimum.complete and optimum.local_maximum
    assert [nb.patient[z] for z in ("x", "y", "tau2")] == approx([33.01, 66.99, 20.15], abs=0.005)
    assert nb.patient["E1"] == 0 and nb.patient["tau1"] < 0
    assert nb.patient.shadow_prices["x"] == approx(nb.numbers["p1"], rel=0.01)
    assert nb.patient.shadow_prices["x"] > nb.patient.evaluate("p1 - c1/(q1*x)")


def test_a_cheap_predator_is_a_pest(nb):
    assert nb.culls[1]["y"] < nb.culls[0]["y"] and all(z["tau2"] < 0 for z in nb.culls)


def test_the_best_taxes_settle_and_what_open_access_keeps(nb):
    assert all(nb.route[z][-1] == approx(nb.best[z], rel=1e-2) for z in nb.model.states)
    assert [arc.kind for arc in nb.route.arcs if arc.end > 1] == ["singular", "singular"]
    assert all(row == sorted(row, reverse=True) for row in nb.worth)
    steep, low = (row[2] / row[0] for row in nb.worth)
    assert steep > 0.8 and low < 0.01
    assert 0 < nb.unregulated / nb.regulated < steep


def test_the_orbit_swings_and_its_lyapunov_function_never_rises(nb):
    assert nb.swings and np.all(np.diff(nb.L) <= 0)
    assert nb.approach.final == approx(nb.P5.state, rel=0.02)
    assert nb.unfished["y"] > nb.unfished["x"] and nb.P5["y"] > nb.P5["x"]


def test_the_solutions(nb):
    assert 0 > nb.lost == approx(nb.P5.tax_revenue - nb.P4.tax_revenue)
    assert [nb.before, nb.after] == approx([88.18, 79.31], abs=0.02)
    assert any(z.dimension == 1 for z in hl.equilibria(nb.frail.with_parameters(tau1=nb.needed)))
    assert nb.cheap["tau1"] > nb.cheap["tau2"]
    assert [nb.stay, nb.move] == approx([6721.5, 7711.6], abs=0.1)


def test_the_verdicts_that_it_reports(nb):
    reported = {
        "reproduced": ["p5-stable", "p5-global", "example-optimum", "conclusion"],
        "corrected": ["cubic", "all-stable"],
        "contradicted": ["optimum-is-maximum", "harvest-needed"],
    }
    for verdict, keys in reported.items():
        assert {nb.card[key].verdict for key in keys} == {verdict}
    assert nb.card.weights["conclusion"] == 2


def test_a_tax_above_the_price_leaves_no_lyapunov_function_to_draw():
    run = after_edit("pradhan", "tau1=4", "tau1=21")
    assert 'numbers["tau1"] is 21, and was 4' in run.notice
    assert not run.says("Lyapunov") and not hasattr(run.names, "L")
    assert run.says("The orbit from our start")
