"""`optimal_path` where there are rival optima, or where a plain optimiser does not converge."""

import functools

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp

import harvestlib as hl
from harvestlib.economics.optimal_control import collocation, search
from harvestlib.papers import dubey_patra_2013 as dp13
from tests.optima import rapid_approach
from tests.optima.dynamic_programming import Problem
from tests.optima.families import proportional
from tests.sweeps import swept

each = pytest.mark.parametrize


def managed(equations, control, catch, rent):
    return hl.Model(equations, {control: 0}, [hl.Fleet(control, catch, rent)])


def kinds(path):
    return [arc.kind for arc in path.arcs]


@functools.cache
def allee(start, r=1):
    model = managed({"x": f"{r}*x*(x - 0.2)*(1 - x) - E*x"}, "E", "E*x", "(x - 0.05)*E")
    return hl.optimal_path(model, {"x": start}, 0.05, {"E": (0, 1)})


def test_a_stock_just_above_its_threshold_is_rebuilt():
    path = allee(0.21)
    assert path.value == approx(0.7319, abs=5e-5)
    assert kinds(path) == ["lower bound", "singular"]
    assert path.arcs[0].end == approx(19.4885, abs=0.05)
    assert path["E"][-1] == approx(0.152935, rel=1e-3)
    assert allee(0.25, r=0.5).value == approx(0.3509, abs=5e-5)


def test_fishing_out_is_kept_as_a_rival_and_named_in_the_table():
    path = allee(0.21)
    (rival,) = path.others
    assert 0.0728 < rival.value < path.value / 5 and rival["x"][-1] < 1e-6 and not rival.others
    assert f"A rival local optimum is worth {rival.value:.6g}, and ends at x = 0," in str(path)
    assert "no proof of a global optimum is claimed" in str(path)
    assert str(rival).startswith("Locally optimal path")


@each("start", swept([0.15, 0.2000001, 0.9]))
def test_each_side_of_the_threshold_agrees_with_the_most_rapid_approach(start):
    problem = Problem(
        lambda x: x * (x - 0.2) * (1 - x), np.negative, *proportional(lambda x: x - 0.05),
        0, 1, 0.05, thresholds=(0.2,),
    )  # fmt: skip
    assert allee(start).value == approx(rapid_approach.value(problem, start), rel=1e-4)


@pytest.mark.sweep
def test_a_tax_rebuilds_a_stock_with_a_threshold():
    equations = {"x": "x*(x - 0.2)*(1 - x) - E*x", "E": "5*E*((1 - tau)*x - 0.05)"}
    model = hl.Model(equations, {"tau": 0}, [hl.Fleet("E", "E*x", "(x - 0.05)*E", "tau")])
    path = hl.optimal_path(model, {"x": 0.26, "E": 0.02}, 0.05, {"tau": (0, 2)})
    assert path.final["x"] == approx(allee(0.21).final["x"], rel=1e-3)
    assert 0.95 < path.value / allee(0.26).value < 1  # a tax cannot do all that a manager can
    assert kinds(path) == ["upper bound", "lower bound", "singular"]


@pytest.mark.sweep
def test_putting_off_the_best_path_is_no_rival():
    pest = {"N": "0.05*N*(N/2000 - 1)*(1 - N/20000) - 1e-4*E*N"}
    model = managed(pest, "E", "1e-4*E*N", "-50*N - 400*E - 0.05*E^2")
    path = hl.optimal_path(model, {"N": 14_000}, 0.04, {"E": (0, 1e4)})
    assert path.final["N"] < 1 and not path.others


def test_a_rival_is_drawn_as_one():
    best = allee(0.21)
    for path, label in [(best, "optimal path"), (best.others[0], "locally optimal path")]:
        assert hl.plot.path(path).legends[0].texts[0].get_text() == label
    assert len(hl.plot.orbits({"best": best, "rival": best.others[0]}).axes[0].lines) == 2


def test_a_target_may_be_a_ceiling():
    model = managed({"x": "x*(1 - x) - E*x"}, "E", "E*x", "-E^2")
    path = hl.optimal_path(model, {"x": 1}, 0, {"E": (0, 5)}, 2, final={"x": (None, 0.5)})
    assert path.final["x"] == approx(0.5, rel=1e-4)


def test_the_lake_is_saved():
    model = managed({"P": "L - 0.62*P + P^2/(1 + P^2)"}, "L", "L", "log(L) - 0.55*P^2")
    path = hl.optimal_path(model, {"P": 0.7}, 0.035, {"L": (0.001, 1)})
    assert (path.value, path.final["P"]) == approx((-69.08975, 0.41581), abs=1e-4)
    assert (path.others[0].value, path.others[0].final["P"]) == approx((-72.008, 1.452), abs=1e-3)


def test_a_rent_that_is_infinite_on_a_bound():
    model = managed({"B": "0.4*B*(1 - B/50) - H"}, "H", "H", "log(H)")
    path = hl.optimal_path(model, {"B": 50}, 0.05, {"H": (0, 20)})
    assert path.value == approx(35.01834, abs=1e-4)


def test_a_horizon_with_a_logarithmic_rent_ends_with_no_stock():
    model = managed({"x": "x*(1 - x) - h"}, "h", "h", "log(h)")
    path = hl.optimal_path(model, {"x": 0.9}, 0.05, {"h": (0.01, 1)}, horizon=50)
    assert path.value == approx(-24.329, abs=1e-3)
    assert path.final["x"] < 1e-4


@pytest.mark.sweep
def test_a_mine_with_a_logarithmic_rent_is_used_at_the_rate_of_discount():
    path = hl.optimal_path(managed({"x": "-h"}, "h", "h", "log(h)"), {"x": 3}, 0.1, {"h": (0, 5)})
    assert path.value == approx((np.log(0.3) - 1) / 0.1, rel=1e-5)
    early = path.t < 50
    assert path["h"][early] == approx(0.3 * np.exp(-0.1 * path.t[early]), rel=5e-3)
    assert kinds(path) == ["interior"]  # it tends to its bound, and never gets there


@each("most", swept([20, 2e4]))
def test_bounds_that_are_far_too_wide(most):
    model = managed({"B": "0.5*B*(1 - B/4) - H"}, "H", "H", "-1/H - 2*H/B^2")
    path = hl.optimal_path(model, {"B": 4}, 0.06, {"H": (0, most)})
    assert path.value == approx(-33.863356, abs=1e-4)


@pytest.mark.filterwarnings("ignore:The rent 'B' does not hold its effort")
def test_the_best_policy_may_exhaust_a_state():
    growth = "0.15*n/(0.03 + n)"
    model = managed({"n": f"E*(0.5 - n) - {growth}*B", "B": f"({growth} - E)*B"}, "E", "E*B", "B")
    path = hl.optimal_path(model, {"n": 4, "B": 2}, 0, {"E": (0, 1)}, horizon=25)
    assert path.value >= hl.present_value(model, {"n": 4, "B": 2}, 0, 25) - 1e-6 >= 132.502


@pytest.mark.sweep
def test_a_quota_that_empties_a_mine_says_when():
    path = hl.optimal_path(managed({"x": "-h"}, "h", "h", "h"), {"x": 3}, 0.1, {"h": (0.5, 1)})
    assert path.value == approx((1 - np.exp(-0.3)) / 0.1, rel=1e-4)
    assert kinds(path) == ["upper bound", "stock empty"]
    assert path.arcs[0].end == approx(3, abs=0.05)


@each("edit", swept([{"c": 0.02}, {"p": 0.05, "K": 200}]))
def test_no_constant_effort_beats_the_path_of_an_edited_chapter(edit):
    model, start = dp13.SET_51.with_parameters(**edit), {"B": 5, "N": 8}
    efforts = np.linspace(0, 300, 31)
    constant = max(hl.present_value(model.with_parameters(E=E), start, 0.1) for E in efforts)
    assert hl.optimal_path(model, start, 0.1, {"E": (0, 300)}).value > constant > 0


def test_investment_is_a_control_that_may_be_negative():
    fleet = hl.Fleet("E", "0.1*E*N", "0.1*E*N - 0.3*E - 2*u^2")
    model = hl.Model({"N": "0.6*N*(1 - N/40) - 0.1*E*N", "E": "u"}, {"u": 0}, [fleet])
    path = hl.optimal_path(model, {"N": 30, "E": 8}, 0.04, {"u": (-2, 2)}, horizon=15)
    assert path.value == approx(54.793, abs=1e-3)
    assert path["u"].min() < -0.5


WHALE = managed({"x": "0.08*x*(1 - x/400000) - E*x"}, "E", "E*x", "(x - 40000)*E")


@each("most", swept([1, 1000]))
def test_a_stock_that_runs_out_by_itself_is_fished_down_first(most):
    rate = "0.08*(x - 70000)*(1 - x/400000) - E*x"
    model = hl.Model({"x": rate}, {"E": 0}, WHALE.fleets)
    path = hl.optimal_path(model, {"x": 75_000}, 0.05, {"E": (0, most)})
    problem = Problem(
        lambda x: 0.08 * (x - 0.175) * (1 - x), np.negative, *proportional(lambda x: x - 0.1),
        0, most, 0.05, thresholds=(0.175,),
    )  # fmt: skip
    assert path.value == approx(400_000 * rapid_approach.value(problem, 0.1875), rel=1e-4)
    assert path.final["x"] < 1 and path.others[0].final["x"] == approx(136_590, rel=1e-3)


@pytest.mark.sweep
@each("cost", [0.05, 0.0005])
def test_a_doomed_stock_under_a_quota_whose_cost_is_infinite_at_zero(cost):
    model = managed({"x": "x*(x - 0.2)*(1 - x) - h"}, "h", "h", f"(1 - {cost}/x)*h")
    path = hl.optimal_path(model, {"x": 0.15}, 0.05, {"h": (0, 1)})

    def falling(t, y):  # the whole quota, for as long as it pays
        return y[0] * (y[0] - 0.2) * (1 - y[0]) - 1, np.exp(-0.05 * t) * (1 - cost / y[0])

    def breaks_even(t, y):
        return y[0] - cost

    breaks_even.terminal = True
    run = solve_ivp(falling, (0, 1), (0.15, 0), events=breaks_even, rtol=1e-9, max_step=1e-4)
    assert path.value == approx(run.y[1, -1], rel=1e-4)


@each(("loss", "rent"), swept([("h", "h"), ("0.1 - h*x", "(x - 0.2)*h")]))
def test_a_stock_that_starts_empty_earns_nothing(loss, rent):
    model = managed({"x": f"x*(1 - x) - {loss}"}, "h", "h", rent)
    path = hl.optimal_path(model, {"x": 0}, 0.05, {"h": (0, 1)})
    assert path.value == 0 and not path["x"].any()


@pytest.mark.sweep
def test_a_value_that_is_still_changing_is_said_to_be(monkeypatch):
    monkeypatch.setattr(search, "STANDS_STILL", -1)
    assert "still changing" in str(hl.optimal_path(WHALE, {"x": 40_000}, 0.05, {"E": (0, 1)}))


def test_an_effort_does_not_overshoot_where_a_closure_ends():
    path = hl.optimal_path(WHALE, {"x": 40_000}, 0.05, {"E": (0, 1)})
    assert path["E"].max() == approx(0.08 * (1 - 132_683.6 / 400_000), rel=2e-3)


def test_an_effort_does_not_overshoot_where_a_closure_begins():
    ending = {"final": {"x": (200_000, None)}, "salvage": "0.08*(1 - x/400000)*(x - 40000)/0.05"}
    path = hl.optimal_path(WHALE, {"x": 132_683.6}, 0.05, {"E": (0, 1)}, 10, **ending)
    assert kinds(path) == ["singular", "lower bound"]
    assert path["E"].max() == approx(0.08 * (1 - 132_683.6 / 400_000), rel=2e-3)


@each(("count", "value"), swept([(3, 1.90776), (10, 0.51819), (30, 0.33652)]))
def test_a_chain_earns_at_least_what_shooting_finds(count, value):
    equations = {"x0": "1 - x0"} | {f"x{i}": f"x{i - 1} - (1 + E)*x{i}" for i in range(1, count)}
    model = managed(equations, "E", f"E*x{count - 1}", f"E*x{count - 1} - 0.1*E^2")
    path = hl.optimal_path(model, dict.fromkeys(equations, 0.5), 0.1, {"E": (0, 2)})
    assert value <= path.simulated_value <= 1.001 * value


def test_a_quota_below_the_stock_of_the_largest_yield_needs_feedback():
    model = managed({"x": "x*(1 - x) - h"}, "h", "h", "h")
    path = hl.optimal_path(model, {"x": 0.1}, 0.2, {"h": (0, 1)})
    closure = quad(lambda x: 1 / (x * (1 - x)), 0.1, 0.4)[0]  # the golden rule is 1 - 2x = δ
    assert path.value == approx(np.exp(-0.2 * closure) * 0.24 / 0.2, rel=1e-4)
    assert path.needs_feedback and "unstable" in str(path)
    assert not allee(0.21).needs_feedback


def test_a_failure_gives_the_best_policy_found(monkeypatch):
    monkeypatch.setattr(collocation, "MAX_ITERATIONS", 2)
    with pytest.raises(hl.NoSolutionError, match=r"not converge.*E = 0 until t = 18.7") as info:
        hl.optimal_path(WHALE, {"x": 40_000}, 0.05, {"E": (0, 1)})
    (best,) = info.value.candidates
    earned = hl.present_value(WHALE, {"x": 40_000}, 0.05, policy={"E": (best.t, best["E"])})
    assert best.value == approx(earned, rel=1e-6)
    assert best.value > 0 and "no optimum" in str(best)


def test_a_parameter_that_controls_nothing_is_refused():
    model = hl.Model(WHALE.equations, {"E": 0, "idle": 1}, WHALE.fleets)
    with pytest.raises(hl.ModelError, match="controls nothing"):
        hl.optimal_path(model, {"x": 1e5}, 0.05, {"idle": (0, 1)})


def test_the_largest_yield_says_that_it_keeps_every_stock():
    equations = {"x": "x*(1 - x) - E*x", "y": "0.2*y*(1 - y/1.5) - E*y"}
    best = hl.msy(managed(equations, "E", "E*(x + y)", "E*(x + y)"))
    assert best.catch == approx(2.5**2 / (4 * 8.5))
    assert "with every stock present" in str(best) and "giving up a stock may allow" in str(best)
    assert "giving up" not in str(hl.msy(WHALE))
