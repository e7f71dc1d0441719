"""MSY, open access, the optimum and the closing tax: reference values and closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import harvestlib as hl
from harvestlib.papers import dubey_patra_2013 as dp13
from harvestlib.papers import dubey_patra_sahani_2014 as dps14
from harvestlib.papers import gakkhar_rani_2017 as gr17
from harvestlib.papers import pradhan
from harvestlib.papers.gordon_schaefer import MODEL

DECIMALS = 1e-7  # the reference values have seven
NEAR_LIMIT = 1e-6  # a supremum is approached only to IPOPT's tolerance


def managed(growth, catch, rent, **parameters):
    """One stock, and an effort that is a parameter."""
    fleet = hl.Fleet("E", catch, rent)
    return hl.Model({"x": f"{growth} - {catch}"}, {"E": 1, **parameters}, [fleet])


def two_fleets(cost):
    return hl.Model(
        {"x": "x*(1 - x) - E1*x - E2*x"},
        {"E1": 0, "E2": 0},
        [hl.Fleet("E1", "E1*x", "(x - 0.2)*E1"), hl.Fleet("E2", "E2*x", f"(x - {cost})*E2")],
    )


def golden_rule(r, K, break_even, discount):
    b = break_even / K + 1 - discount / r
    return K / 4 * (b + np.sqrt(b**2 + 8 * break_even * discount / (K * r)))


def test_msy_of_2013():
    top = hl.msy(dp13.SET_51)
    assert top.attained
    assert (top.catch, top["B"]) == approx((19.0007091, 24.1034672), abs=DECIMALS)


def test_msy_of_2014_needs_infinite_effort():
    top = hl.msy(dps14.SET_24)
    assert (top.attained, top["E"]) == (False, np.inf)
    assert (top.catch, top["B"]) == approx((9.8466907, 39.3867628), abs=NEAR_LIMIT)


def test_msy_of_2017_needs_a_subsidy():
    top = hl.msy(gr17.MODEL)
    assert top.attained
    assert (top.catch, top["x"], top["tau"]) == approx((5.9259259, 44.4444444, -1), abs=DECIMALS)


def test_msy_of_pradhan_fishes_the_predator_out():
    top = hl.msy(pradhan.MODEL)
    assert (top.attained, top["y"]) == (False, 0)
    assert (top.catch, top["x"]) == approx((250, 50), abs=NEAR_LIMIT)


def test_msy_fishes_out_a_predator_with_two_stages():
    # At x = 1/2 the adults' births, x/2, balance their deaths, 0.1 + G, for G = 0.15.
    model = hl.Model(
        {"x": "x*(1 - x - A - E)", "J": "x*A/2 - J", "A": "J - 0.1*A - G*A"},
        {"E": 0, "G": 0},
        [hl.Fleet("E", "E*x", "E*x"), hl.Fleet("G", "G*A", "G*A")],
    )
    top = hl.msy(model)
    assert not top.attained
    assert dict(top.values) == approx({"x": 0.5, "J": 0, "A": 0, "E": 0.5, "G": 0.15}, abs=1e-6)


@pytest.mark.parametrize(
    ("growth", "stock", "catch"),
    [
        ("2*x*(1 - x/8)", 4, 4),
        ("x*log(8/x)", 8 / np.e, 8 / np.e),
        ("x*(1 - x**0.5)", 4 / 9, 4 / 27),
        ("x**2*(1 - x)", 2 / 3, 4 / 27),
    ],
)
def test_msy_is_the_peak_of_the_growth_curve(growth, stock, catch):
    top = hl.msy(managed(growth, "E*x", "E*x"))
    assert (top["x"], top.catch, top["E"]) == approx((stock, catch, catch / stock))


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (dp13.SET_51, [1, 100.8416667, 147.3074167]),
        (dps14.SET_26, [41.2591541, 148.5686101, 26.2737419]),
        (gr17.MODEL.with_parameters(tau=1), [55.5555556, 390.3703704, 27.7777778]),
        (pradhan.MODEL, [37.5, 40, 112.5, 157.5]),
        (MODEL.with_parameters(tau=5), [20, 80]),
        (two_fleets(0.3), [0.2, 0.8, 0]),
    ],
)
def test_bionomic_equilibrium(model, expected):
    point = hl.bionomic_equilibrium(model)
    assert list(point.values.values()) == approx(expected, abs=DECIMALS)
    assert (point.rent, point.tax_revenue) == approx((0, 0), abs=1e-9)


def test_equal_fleets_share_open_access_in_any_way():
    with pytest.raises(hl.NoSolutionError, match="not unique"):
        hl.bionomic_equilibrium(two_fleets(0.2))


@pytest.mark.parametrize(
    ("model", "discount", "expected"),
    [
        (dp13.SET_51, 5, [1.4089466, 101.1906649, 146.2008964]),
        (dp13.SET_51, 0.1, [23.3080863, 123.9506292, 81.4214795]),
        (dps14.SET_26, 0.1, [42.9080286, 151.0991815, 9.2065924]),
        (gr17.MODEL, 0.05, [72.1268271, 500.8455143, 14.5245588]),
        (pradhan.MODEL, 10, [43.1639316, 47.7990870, 45.1849071, 185.8196581]),
        (pradhan.MODEL, 0.05, [33, 67, 0, 135]),
    ],
)
def test_reference_optima_are_exact_and_their_taxes_sustain_them(model, discount, expected):
    best = hl.optimal_equilibrium(model, discount)
    assert list(best.values.values()) == approx(expected, abs=DECIMALS)
    assert best.complete
    assert [best.evaluate(rate) for rate in model.rates.values()] == approx(
        [0] * len(model.states), abs=1e-9
    )


@pytest.mark.parametrize(
    ("model", "discount", "effort", "tax", "tolerance"),
    [
        (dp13.SET_51, 5, "E", 0.029025, 1e-6),
        (dp13.TAXED, 5, "E", 0.029025, 1e-6),
        (dps14.SET_26, 0.1, "E", 11.82902, 1e-5),
        (gr17.MODEL, 0.05, "E", 0.9954158, DECIMALS),
        (pradhan.MODEL, 10, "E1", 2.6243817, DECIMALS),
        (pradhan.MODEL, 10, "E2", 8.1581966, DECIMALS),
        (pradhan.MODEL, 0.05, "E2", 20.1492537, DECIMALS),
        (pradhan.MODEL, 0.05, "E1", 20 - 15 / (0.02 * 33), DECIMALS),  # breaks even at x = 33
    ],
)
def test_reference_taxes(model, discount, effort, tax, tolerance):
    assert hl.optimal_equilibrium(model, discount).taxes[effort] == approx(tax, abs=tolerance)


def test_shadow_prices_of_2014():
    prices = hl.optimal_equilibrium(dps14.SET_26, 0.1).shadow_prices
    assert dict(prices) == approx({"B": 0.7823074, "N": -0.0928281}, abs=DECIMALS)


@pytest.mark.parametrize(("discount", "is_open"), [(6.1495696, False), (6.1495698, True)])
def test_pradhans_prey_fleet_opens_at_a_discount_rate_of_6_1495697(discount, is_open):
    assert (hl.optimal_equilibrium(pradhan.MODEL, discount)["E1"] > 0) == is_open


@pytest.mark.parametrize(
    ("discount", "stock"), [(0, 220_000), (0.01, 200_000), (0.05, 132_684), (0.1, 86_119)]
)
def test_the_golden_rule_and_a_tax_equal_to_the_shadow_price(discount, stock):
    best = hl.optimal_equilibrium(MODEL.with_parameters(r=0.08, K=400_000, c=4000), discount)
    exact = golden_rule(0.08, 400_000, 40_000, discount)
    assert best["x"] == approx(stock, abs=0.5)
    assert best["x"] == approx(exact, rel=1e-12)
    margin = 10 - 4000 / (0.01 * exact)
    assert (best.taxes["E"], best.shadow_prices["x"]) == approx((margin, margin), rel=1e-12)


def test_a_quadratic_cost_puts_the_tax_above_the_shadow_price():
    # With no discount the rent E(1 - E) - E² is largest at E = 1/4.
    best = hl.optimal_equilibrium(managed("x*(1 - x)", "E*x", "E*x - E**2"), 0)
    assert (best["E"], best.taxes["E"], best.shadow_prices["x"]) == approx((1 / 4, 2 / 3, 1 / 3))
    shown = dict(zip(best.table().header, best.table().rows[0], strict=True))
    assert (shown["rent per unit of catch"], shown["corrective tax"]) == approx((2 / 3, 1 / 3))


def test_the_dearer_of_two_fleets_is_closed():
    best = hl.optimal_equilibrium(two_fleets(0.3), 0.1)
    assert (best["x"], best["E2"]) == approx((golden_rule(1, 1, 0.2, 0.1), 0))


def test_candidates_are_listed_by_rent():
    best = hl.optimal_equilibrium(managed("x*(x - 1)*(10 - x)", "E*x", "(x - 2)*E"), 0.05)
    rents = [best.rent, *(other.rent for other in best.others)]
    assert len(rents) > 1
    assert rents == sorted(rents, reverse=True)


def test_limit_on_fleets():
    efforts = [f"E{i}" for i in range(9)]
    fleets = [hl.Fleet(e, f"{e}*x", f"{e}*x") for e in efforts]
    model = hl.Model({"x": f"x*(1 - x - {' - '.join(efforts)})"}, dict.fromkeys(efforts, 0), fleets)
    with pytest.raises(hl.ModelError, match="limit is 8"):
        hl.optimal_equilibrium(model, 0.1)


@pytest.mark.parametrize(
    ("model", "effort", "tax"),
    [
        (MODEL, None, 8),
        (dps14.SET_24, None, 17.8470534),
        (dps14.SET_27_MENDED, "E", 0.6423917),
        (gr17.MODEL, None, 5 / 3),
        (pradhan.MODEL, "E1", 20 - 15 / (0.02 * (100 - 20 / 0.42))),
    ],
)
def test_closing_tax(model, effort, tax):
    assert hl.closing_tax(model, effort) == approx(tax, abs=DECIMALS)


@pytest.mark.parametrize(("n", "tax"), [(0.8, 10), (1, 8)])
def test_closing_tax_with_a_power_of_effort(n, tax):
    model = managed("x*(1 - x)", "E**n*x", "10*E**n*x - 2*E", n=n)
    assert hl.closing_tax(model) == approx(tax)


def test_a_fleet_with_a_power_of_effort_can_be_closed():
    best = hl.optimal_equilibrium(managed("x*(1 - x)", "E**n*x", "E**n*x - 2*E", n=1), 0.1)
    assert (best["x"], best["E"]) == (1, 0)


@pytest.mark.parametrize("is_taxed", [True, False])
def test_closing_tax_where_the_unfished_system_cycles(is_taxed):
    def rates(_, state):
        x, y, _ = state
        return [x * (1 - x / 4) - x * y / (1 + x), x * y / (1 + x) - y / 2, x]

    peer = solve_ivp(
        rates, (0, 400), [1, 1, 0], "DOP853", events=lambda _, s: s[0] - 1, rtol=1e-10, atol=1e-12
    )
    t, area = peer.t_events[0], peer.y_events[0][:, 2]
    mean_prey = (area[-1] - area[-3]) / (t[-1] - t[-3])
    equations = {"x": "x*(1 - x/4) - x*y/(1 + x) - E*x", "y": "x*y/(1 + x) - y/2"}
    equations |= {"E": "E*((5 - tau)*x - 2)"} if is_taxed else {}
    fleet = hl.Fleet("E", "E*x", "(5*x - 2)*E", "tau" if is_taxed else None)
    model = hl.Model(equations, {"tau" if is_taxed else "E": 0}, [fleet])
    assert hl.closing_tax(model) == approx(5 - 2 / mean_prey, abs=1e-6)


def test_closing_tax_asks_which_fleet():
    with pytest.raises(hl.ModelError, match="which fleet is to close: E1, E2"):
        hl.closing_tax(pradhan.MODEL)
