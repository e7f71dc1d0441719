"""What the prose of "Two real fisheries" says, against what its cells compute."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import harvestlib as hl
from tests.optima import dynamic_programming
from tests.optima.dynamic_programming import Problem
from tests.optima.families import proportional
from tests.run_all import after_edit, as_published

pytestmark = pytest.mark.sweep

RATES = (0, 0.05, 0.1, 0.2)
# Computed apart from the library: the stocks and taxes at those rates, and the rate in (7).
REFERENCE = {
    "fin whale": (
        [220_000, 132_683.6, 86_118.74, 58_997.49],
        [0.818182, 0.698531, 0.535525, 0.322005],
        0.01,
    ),
    "halibut": (
        [49e6, 47.21606e6, 45.51086e6, 42.3474e6],
        [0.642857, 0.629363, 0.615476, 0.586751],
        0.273077,
    ),
}
each_fishery = pytest.mark.parametrize("name", REFERENCE)


@pytest.fixture(scope="module")
def nb():
    return as_published("real_fisheries").names


@each_fishery
def test_the_optima(nb, name):
    stocks, taxes, turn = REFERENCE[name]
    shown = [nb.optima[name][rate] for rate in RATES]
    assert [point["x"] for point in shown] == approx(stocks, rel=1e-6)
    assert [point.shadow_prices["x"] for point in shown] == approx(taxes, abs=1e-6)
    assert nb.golden_tax(**nb.estimates[name]) == approx(nb.best[name].shadow_prices["x"])
    assert nb.turn[name] == approx(turn, rel=1e-5)
    assert hl.optimal_equilibrium(nb.models[name], turn).evaluate("x/K") == approx(0.5, rel=1e-5)


def test_at_twenty_percent_half_as_many_whales_again_are_kept_as_under_open_access(nb):
    assert nb.optima["fin whale"][0.2].evaluate("x/x_inf") == approx(1.5, abs=0.05)


@each_fishery
def test_the_way_back_is_a_closure(nb, name):
    path, closed = nb.paths[name], nb.closed[name]
    assert path.arcs[0].kind == "lower bound" and path.arcs[0].end == approx(closed, rel=0.02)
    worth = np.exp(-nb.discount * closed) * nb.best[name].rent / nb.discount
    assert path.value == approx(worth, rel=1e-4)


@each_fishery
def test_a_convex_cost_removes_the_jump_and_leaves_the_closure(nb, name):
    given, convex = nb.estimates[name], hl.Fleet("E", nb.catch, f"{nb.rent} - x_inf*E^2")
    dearer = hl.Model(nb.equations, given | {"E": 0}, [convex])
    path = hl.optimal_path(dearer, {"x": given["x_inf"]}, nb.discount, nb.bounds)
    assert path.arcs[0].kind == "lower bound" and path.arcs[0].end > 1
    assert np.abs(np.diff(path["E"])).max() < 0.1 * path["E"].max()


@each_fishery
def test_the_catch_does_not_overshoot_at_the_reopening(nb, name):
    assert nb.paths[name].catch.max() == approx(nb.best[name].catch, rel=2e-3)


def test_rebuilding_and_liquidating_by_hand(nb):
    assert (nb.restored["x"], nb.restored.rent) == approx((136_600, 2481), rel=2e-4)
    assert nb.wait(5000, 66_600, 0.066, 330_000) == approx(42.4, abs=0.05)
    assert nb.rebuild(75_000, **nb.numbers) == approx(5950, abs=5)
    assert nb.liquidate(75_000, **nb.numbers) == approx(9860, abs=5)


def test_dynamic_programming_takes_the_better_plan_on_each_side_of_the_skiba_point(nb):
    (skiba,) = nb.crossings
    assert skiba == approx(89_600, abs=50)
    problem = Problem(  # in units of K, with an effort so large that liquidation takes no time
        lambda x: 0.08 * (x - 0.175) * (1 - x), np.negative, *proportional(lambda x: x - 0.1),
        0, 1000, 0.05, thresholds=(0.175,),
    )  # fmt: skip
    for start, plan in [(0.95 * skiba, nb.liquidate), (1.05 * skiba, nb.rebuild)]:
        best = 400_000 * dynamic_programming.value(problem, start / 400_000)
        assert best == approx(plan(start, **nb.numbers), rel=1e-3)


def test_the_library_liquidates_in_seven_months_and_keeps_rebuilding_as_a_rival(nb):
    (rival,) = nb.choice.others
    assert nb.choice.value / nb.liquidate(75_000, **nb.numbers) == approx(0.98, abs=0.002)
    assert 12 * nb.choice.arcs[0].end == approx(7, abs=0.5)
    assert rival.value == approx(nb.rebuild(75_000, **nb.numbers), rel=1e-4)


@each_fishery
def test_the_library_finds_the_cost_10(nb, name):
    assert nb.loss_by_library(nb.best[name]) == approx(nb.loss(name, nb.target), abs=1e-4)


def test_the_growth_rate_counts_for_more_only_for_the_whale_at_twice_the_rate(nb):
    above_one = {name: [share > 1 for share in shares] for name, shares in nb.growth.items()}
    assert above_one == {"fin whale": [False, True], "halibut": [False, False]}


def test_the_steps_from_the_golden_rule_to_equation_11():
    x, X, z, d, tau, r, K = sp.symbols("x X z d tau r K", positive=True)
    F = r * x * (1 - x / K)
    rule = ((F.diff(x) + z * K * F / (x * (x - z * K))) / r - d).subs(x, X * K)
    quadratic = 2 * X**2 - (1 + z - d) * X - z * d
    in_tau = quadratic.subs(X, z / (1 - tau)) * (1 - tau) ** 2 / z
    differences = [
        rule - (1 - 2 * X + z * (1 - X) / (X - z) - d),
        rule * (X - z) + quadratic,
        2 * quadratic.subs(X, sp.S.Half) - (d * (1 - 2 * z) - z),
        in_tau - (2 * z - (1 + z - d) * (1 - tau) - d * (1 - tau) ** 2),
        in_tau - (z * (1 + tau) - (1 - tau) * (1 - d * tau)),
        (K / x - 1).diff(x) * F + r * (K / x - 1),
    ]
    assert not any(map(sp.simplify, differences))


@each_fishery
@pytest.mark.parametrize("rate", [0.05, 0.1])
def test_the_elasticities_15(nb, name, rate):
    tau, d = nb.optima[name][rate].shadow_prices["x"], rate / nb.estimates[name]["r"]
    u, v = 2 * tau / (1 - tau**2), d * tau / (1 - d * tau)
    found = [nb.elasticity(name, key, rate) for key in ("K", "x_inf", "r", "delta")]
    assert found == approx(np.array([1, -1, v, -v]) / (u + v), rel=1e-5)
    if (name, rate) == ("fin whale", 0.05):
        assert [u, v, *found[1::2]] == approx([2.73, 0.77, -0.29, -0.22], abs=0.005)


def steady_rent(x, r, K, x_inf):
    return r * (1 - x / K) * (x - x_inf)


def test_the_law_raises_the_whales_steady_rent_after_almost_nine_years(nb):
    whale, best = nb.estimates["fin whale"], nb.best["fin whale"]
    assert steady_rent(200_000, **whale) > steady_rent(best["x"], **whale) == approx(best.rent)
    assert nb.wait(best["x"], 200_000, **whale) == approx(8.8, abs=0.05)
    assert [*map(round, nb.closed.values())] == [19, 2]


def test_exercise_1(nb):
    run = hl.simulate(nb.whaling, {"x": 40_000}, 28, [0, 10, 27, 27.5, 28])
    assert round(run["x"][1], -3) == 79_000 and run["x"][2] < 200_000 < run["x"][3]


def test_exercise_2(nb):
    stocks = [
        hl.optimal_equilibrium(nb.whaling.with_parameters(x_inf=x_inf), 0.16)["x"]
        for x_inf in (40_000, 4_000, 40)
    ]
    assert stocks[:2] == approx([65_200, 7_800], abs=50) and stocks[2] == approx(80, rel=1e-3)


def test_exercise_3(nb):
    assert nb.gain == approx(8 / (3 * np.sqrt(3)))
    assert nb.discount / nb.new["r"] == approx(0.962, abs=5e-4)
    X = np.array([0.35, 0.36])
    left = 1 - 3 * X**2 + 0.1 * (1 - X**2) / (X - 0.1)
    assert left == approx([0.9835, 0.946], abs=5e-5)
    shares = np.array([point.evaluate("x/K") for point in (nb.old, nb.new, nb.unfair)])
    assert shares == approx([0.332, 0.356, 0.449], abs=5e-4)
    factors = [*shares[1:] / shares[0], nb.new_tax / nb.old_tax]
    assert factors == approx([1.07, 1.35, 1.03], abs=0.005)
    assert nb.new_tax == approx(1 - 0.1 / shares[1]) and nb.old_tax + nb.new_tax > 1


def taxed(nb, tau, **numbers):
    """The fishery with boats that enter and leave."""
    entry = {"E": "E*((1 - tau)*x/x_inf - 1)"}
    return hl.Model(nb.equations | entry, numbers | {"tau": tau})


def test_exercise_4(nb):
    halibut = nb.estimates["halibut"]
    tax, true = nb.golden_tax(**halibut), halibut | {"x_inf": 14e6}
    settled = hl.equilibria(taxed(nb, tax, **true)).interior["x"]
    right = hl.optimal_equilibrium(nb.models["halibut"].with_parameters(**true), 0.05)["x"]
    assert [settled, right] == approx([37.8e6, 45.3e6], abs=5e4)
    assert settled / right == approx(0.83, abs=0.005)
    assert (1 - tax) * halibut["K"] / halibut["x_inf"] == approx(1.7, abs=0.005)


def test_problem_1_from_a_boats_accounts_to_a_tax(nb):
    """150,000 t and 560 boats; 308,900 t, 306 boats and £1,029 a tonne; 3.3 years."""
    equations = {"x": "r*x*(1 - x/K) - q*E*x", "E": "E*((p - tau)*q*x/c - 1)"}
    numbers = {"r": 0.4, "K": 500_000, "q": 0.0005, "p": 2000, "c": 150_000, "tau": 0}
    cod = hl.Model(equations, numbers, [hl.Fleet("E", "q*E*x", "(p*q*x - c)*E", tax="tau")])
    free, best = hl.bionomic_equilibrium(cod), hl.optimal_equilibrium(cod, 0.05)
    assert [free["x"], free["E"]] == approx([150_000, 560])
    assert [best["x"], best["E"], best["tau"]] == approx([308_900, 305.7, 1029], rel=2e-4)
    assert nb.wait(free["x"], best["x"], **numbers) == approx(3.32, abs=0.005)


def test_problem_2_a_law_for_the_halibut(nb):
    """Close after 3.95 years, and lose 14%. The tax is 71%. The rent falls from 8.72 to 7.61
    million, since the target lies far beyond the peak of (9), at 49 million kg."""
    halibut, best = nb.estimates["halibut"], nb.best["halibut"]
    goal = 0.75 * halibut["K"]
    ending = {"final": {"x": (goal, None)}, "salvage": "r*(1 - x/K)*(x - x_inf)/0.05"}
    path = hl.optimal_path(best.model, best.state, 0.05, nb.bounds, 5, **ending)
    assert 5 - nb.wait(best["x"], goal, **halibut) == approx(3.95, abs=0.005)
    assert 1 - path.value / (best.rent / 0.05) == approx(0.1416, abs=2e-4)
    assert hl.equilibria(taxed(nb, 0.71, **halibut)).interior["x"] == approx(goal, rel=1e-3)
    assert [best.rent, steady_rent(goal, **halibut)] == approx([8.72e6, 7.61e6], rel=1e-3)


def test_a_readers_own_stock_joins_the_figures_and_sentences():
    cod = '    "cod": dict(r=0.3, K=1e6, x_inf=6e5),\n'
    run = after_edit("real_fisheries", '    "halibut"', cod + '    "halibut"')
    assert 'estimates["cod"]["r"] is new, and is 0.3' in run.notice and not run.notes
    assert "models[" not in run.notice and "changed a formula" not in run.notice
    assert run.says("Even open access keeps the cod") and run.says("doubling it ends all fishing")
