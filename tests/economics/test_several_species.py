"""One fleet that lands two species, with a tax on each; and what an optimum says of itself."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import fsolve

import harvestlib as hl
from harvestlib.papers import dubey_patra_sahani_2014, gordon_schaefer, pradhan

EQUATIONS = {
    "x": "r*x*(1 - x/K) - q1*E*x",
    "y": "s*y*(1 - y/L) - q2*E*y",
    "E": "eta*E*((p1 - tau1)*q1*x + (p2 - tau2)*q2*y - c)",
}
NUMBERS = {"r": 1, "K": 100, "s": 0.8, "L": 60, "q1": 0.01, "q2": 0.006}
NUMBERS |= {"p1": 10, "p2": 25, "c": 4, "eta": 0.3}
CATCHES, RENT = ("q1*E*x", "q2*E*y"), "(p1*q1*x + p2*q2*y - c)*E"
DISCOUNT, START = 0.05, {"x": 50, "y": 30, "E": 20}


def mixed(catch=CATCHES, tax=("tau1", "tau2"), **taxes):
    numbers = NUMBERS | {"tau1": 3, "tau2": 8} | taxes
    return hl.Model(EQUATIONS, numbers, [hl.Fleet("E", catch, RENT, tax)])


def by_hand():
    """The effort, the stocks and their shadow prices, from the adjoint equations."""

    def at(E):
        x, y = 100 * (1 - 0.01 * E), 60 * (1 - 0.006 * E / 0.8)
        return x, y, 0.1 * E / (DISCOUNT + x / 100), 0.15 * E / (DISCOUNT + 0.8 * y / 60)

    def slope(E):
        x, y, mu1, mu2 = at(E)
        return (10 - mu1) * 0.01 * x + (25 - mu2) * 0.006 * y - 4

    (E,) = fsolve(slope, 40)
    return E, *at(E)


def test_at_rest_the_two_taxes_collect_the_whole_rent():
    rest = hl.equilibria(mixed()).interior
    landed = [rest.evaluate(catch) for catch in CATCHES]
    assert rest.catch == approx(sum(landed))
    assert rest.tax_revenue == approx(3 * landed[0] + 8 * landed[1]) == approx(rest.rent)


def test_the_optimal_taxes_are_the_shadow_prices_and_hold_the_optimum():
    best, (E, x, y, mu1, mu2) = hl.optimal_equilibrium(mixed(), DISCOUNT), by_hand()
    assert [best[name] for name in ("E", "x", "y", "tau1", "tau2")] == approx([E, x, y, mu1, mu2])
    assert best.taxes == approx({"E": best.rent / best.catch, "tau1": mu1, "tau2": mu2})
    assert hl.equilibria(best.model).interior.state == approx(best.state)
    assert best.stability == "stable" and "many sets of taxes" in repr(best)


def test_congestion_adds_one_amount_to_both():
    equations = {x: f.replace("q1", "q1/D").replace("q2", "q2/D") for x, f in EQUATIONS.items()}
    catches = [f"{catch}/D" for catch in CATCHES]
    fleet = hl.Fleet("E", catches, "((p1*q1*x + p2*q2*y)/D - c)*E", ["tau1", "tau2"])
    numbers = NUMBERS | {"tau1": 0, "tau2": 0, "m": 0.01}
    best = hl.optimal_equilibrium(hl.Model(equations, numbers, [fleet], {"D": "1 + m*E"}), DISCOUNT)
    extra = [best[tax] - best.shadow_prices[x] for tax, x in (("tau1", "x"), ("tau2", "y"))]
    assert extra[0] == approx(extra[1]) and extra[0] > 0.1
    assert hl.equilibria(best.model).interior.state == approx(best.state)


@pytest.mark.sweep
def test_the_other_calls():
    model = mixed()
    assert hl.bionomic_equilibrium(model).rent == approx(0, abs=1e-9)
    largest = hl.msy(model)
    assert largest["tau1"] == largest["tau2"] == approx(largest.rent / largest.catch)
    assert hl.equilibria(largest.model).interior.state == approx(largest.state)
    # A first boat lands 1 and 0.36, worth 19, and costs 4.
    assert hl.closing_tax(model) == approx(15 / 1.36)
    assert hl.closing_tax(model, tax="tau1") == approx(15 - 8 * 0.36)
    assert hl.closing_tax(model, tax="τ₂") == approx((15 - 3) / 0.36)
    ranges = hl.control_ranges(model)
    marks = hl.control_marks(model, ranges, DISCOUNT)
    assert marks["tau1"] == approx({"optimal": by_hand()[3], "closing tax (if τ₂ = 8)": 12.12})
    parts = hl.report(model, DISCOUNT).parts
    assert len(parts) == 6 and not any(isinstance(part, str) for part in parts.values())
    constant = hl.present_value(hl.optimal_equilibrium(model, DISCOUNT).model, START, DISCOUNT)
    assert hl.optimal_path(model, START, DISCOUNT, ranges).value > constant
    assert pickle.loads(pickle.dumps(model)) == model


def test_the_explorer_counts_both_taxes():
    sliders = {"tau1": (0, 12), "tau2": (0, 30)}
    readings = hl.explore(mixed(), START, 50, sliders).at(tau1=5, tau2=10).readings
    rest = hl.equilibria(mixed(tau1=5, tau2=10)).interior
    assert readings["tax revenue"] == approx(rest.rent, rel=1e-4)
    valued = hl.explore(mixed(), START, 50, sliders, discount=DISCOUNT).at().readings
    paid = hl.present_value(mixed(), START, DISCOUNT, of="tau1*q1*E*x + tau2*q2*E*y")
    assert valued["to the public"] == approx(paid, rel=1e-4)


@pytest.mark.parametrize("catch", ["q1*E*x + q2*E*y", "E*(q1*x + q2*y)"])
def test_one_named_tax_is_not_charged_on_the_other_species(catch):
    with pytest.warns(hl.ModelWarning, match=r"'tau1' falls only on E\*q1\*x") as caught:
        rest = hl.equilibria(mixed(catch, "tau1", tau1=8, tau2=0)).interior
    assert caught[0].filename == __file__
    assert rest.tax_revenue == approx(rest.rent)


def test_a_species_may_be_free_of_tax():
    best = hl.optimal_equilibrium(mixed(tax=("tau1", None), tau2=0), DISCOUNT)
    assert best["tau2"] == 0 and best.tax_revenue == approx(best.rent)
    assert hl.equilibria(best.model).interior["E"] == approx(by_hand()[0])


@pytest.mark.parametrize(
    ("catch", "tax", "message"),
    [
        ("q1*E*x + q2*E*y", ("tau1", "tau2"), "one tax for each catch"),
        ((), None, "empty list"),
        (CATCHES, ("tau1", "tau3"), "'tau3' is not a parameter"),
        (("q1*E*x", "q2*y"), None, "does not hold its effort"),
        (("q1*E*x", 2), None, "must be text"),
    ],
)
def test_bad_lists(catch, tax, message):
    with pytest.raises(hl.ModelError, match=message):
        mixed(catch, tax)


def test_an_optimum_that_its_own_tax_does_not_hold_says_so():
    cycling = dubey_patra_sahani_2014.SET_27_MENDED
    held, lost = (hl.optimal_equilibrium(cycling, rate) for rate in (0.1, 0.01))
    assert [held.stability, lost.stability] == ["stable", "saddle"]
    assert np.real(hl.equilibria(lost.model).interior.eigenvalues[0]) > 0
    assert "a constant tax does not hold it" in repr(lost) and "not hold" not in repr(held)


def test_the_stability_of_other_optima():
    assert hl.optimal_equilibrium(pradhan.MODEL, 0.05).stability == "non-hyperbolic"
    primer = gordon_schaefer.MODEL
    untaxed = hl.Fleet("E", "q*E*x", "(p*q*x - c)*E")
    free = hl.Model(primer.equations, primer.parameters, [untaxed])
    assert hl.optimal_equilibrium(free, DISCOUNT).stability == "undefined"


def test_an_error_holds_the_rejected_candidates():
    fleet = hl.Fleet("E", "E^2*x", "E^2*x - 0.1*E")  # increasing returns, so pulses do better
    model = hl.Model({"x": "x*(1 - x) - E^2*x"}, {"E": 0}, [fleet])
    with pytest.raises(hl.NoSolutionError, match="is beaten by") as caught:
        hl.optimal_equilibrium(model, DISCOUNT)
    candidates = pickle.loads(pickle.dumps(caught.value)).candidates
    assert candidates and all(x.beaten_by and x["x"] == approx(1 - x["E"] ** 2) for x in candidates)
    assert hl.NoSolutionError("no reason").candidates == ()


def test_taxes_in_the_wrong_order_are_refused():
    with pytest.raises(hl.ModelError, match=r"'tau2' is listed beside .* on 'q2\*E\*y'"):
        mixed(tax=("tau2", "tau1"))


def test_a_rent_without_its_effort_warns():
    with pytest.warns(hl.ModelWarning, match="multiply it by E"):
        hl.Model({"x": "x*(1 - x) - E*x"}, {"E": 0.5}, [hl.Fleet("E", "E*x", "2*x - 1")])


def test_a_range_stays_near_the_closing_tax_if_the_fleet_can_live_on_the_other_species():
    model = mixed(tau1=0, tau2=0).with_parameters(s=0.2)
    assert hl.equilibria(model.with_parameters(tau2=1000)).with_only("x", "E").stability == "stable"
    assert 1 < hl.control_ranges(model)["tau2"][1] / hl.closing_tax(model, tax="tau2") < 1.2
