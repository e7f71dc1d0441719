"""Seasons, thresholds and end conditions, against closed forms and a plain SciPy peer."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp

import harvestlib as hl
from tests.sweeps import swept

each = pytest.mark.parametrize
WAVE = hl.Model({"x": "2*x*(1 - x) - 0.3*(1 + sin(2*pi*t))"})
GOLDEN = 58.356798


def fished(catch, growth="x*(1 - x)", rent="h", **parameters):
    fleets = [hl.Fleet("E", "h", rent)]
    return hl.Model({"x": f"{growth} - h"}, {"E": 1, **parameters}, fleets, {"h": catch})


SEASON = fished("ifelse(mod(t, 1) < 0.5, 1.2*E*x, 0)")
RULE = fished("ifelse(x > 0.6, 0.8*E*x, 0)")
PRIMER = fished("0.01*E*x", "x*(1 - x/100)", "10*h - 2*E")


def test_a_wave_forces_a_cycle():
    cycle = hl.limit_cycle(WAVE, {"x": 0.8})
    assert (cycle.period, cycle["x"].min(), cycle["x"].max()) == approx((1, 0.7676577, 0.8612884))
    assert cycle.multipliers == approx([np.exp(cycle.mean("2 - 4*x"))], rel=1e-5)
    end = hl.long_run(WAVE, {"x": 0.8}, 3.3)
    assert (end.fate, end.period, end["x"]) == ("cycles", 1, approx(cycle.mean("x")))


def test_a_season():
    cycle, end = hl.limit_cycle(SEASON, {"x": 0.9}), hl.long_run(SEASON, {"x": 0.9}, 5)
    assert (cycle["x"][0], cycle["x"].min()) == approx((0.4627631, 0.3431644))
    assert [cycle.mean("h"), cycle.mean(cycle.catch), end.catch, end["h"]] == approx(
        [0.2388066] * 4
    )
    assert hl.present_value(SEASON, {"x": 0.4627631}, 0, 7) == approx(7 * 0.2388066)


@each(
    ("pulse", "area"),
    [
        ("ifelse(mod(t, 1) < 0.005, 1, 0)", 0.005),
        ("ifelse(mod(t + 0.3, 1) >= 1 - 1e-7, 1e4, 0)", 1e-3),
        ("ifelse(0.4 < mod(t, 1) <= 0.405, 1, 0)", 0.005),
        ("ifelse(abs(mod(t, 1) - 0.37) < 0.002, 1, 0)", 0.004),
        ("ifelse(sin(2*pi*t) > cos(0.01), 1, 0)", 0.01 / np.pi),
        ("ifelse(sin(2*pi*t) + cos(2*pi*t) > sqrt(2)*cos(0.01), 1, 0)", 0.01 / np.pi),
        ("max(0, 1 - abs(mod(t, 1) - 0.6)/0.003)", 0.003),
        ("exp(-((mod(t, 1) - 0.6)/0.002)^2)", 0.002 * np.pi**0.5),
        ("ifelse(77 < t < 77.01, 50, 0)", 0.5 / 100),
    ],
)
def test_a_short_season_is_never_stepped_over(pulse, area):
    for rate, expected in [(f"-x*{pulse}", np.exp(-100 * area)), (f"-{pulse}", 1 - 100 * area)]:
        orbit = hl.simulate(hl.Model({"x": rate}), {"x": 1}, 100, [100])
        assert orbit["x"] == approx([expected], rel=1e-5)


def test_a_season_in_the_price_alone_is_counted():
    model = fished("E*x/2", rent="h*ifelse(mod(t, 1) < 0.01, 100, 0)")
    assert hl.present_value(model, {"x": 0.5}, 0.1) == approx(
        250 * np.expm1(-0.001) / np.expm1(-0.1)
    )
    assert hl.long_run(model, {"x": 0.9}, 5).rent == approx(0.25)
    assert hl.equilibria(model)["x"] == approx([0, 0.5])


def test_the_long_run_waits_for_a_late_change():
    model = fished("ifelse(t > 1000, 0.5*E*x, 0)")
    end = hl.long_run(model, {"x": 0.3}, 10)
    assert (end.fate, end["x"], end.catch) == ("settles", approx(0.5), approx(0.25))


def test_two_waves_have_their_common_period():
    model = hl.Model({"x": "2 + sin(pi*t) + cos(2*pi*t/3) - x"})
    assert (
        hl.long_run(model, {"x": 1}, 1).period,
        hl.limit_cycle(model, {"x": 1}).mean("x"),
    ) == approx((6, 2))


def test_a_season_too_long_loses_the_stock():
    end = hl.long_run(fished("ifelse(mod(t, 1) < 0.5, 3*E*x, 0)"), {"x": 1}, 5)
    assert (end.fate, end["x"], end.catch) == ("settles", 0, 0)


@each("condition", ["x > 0.6", "x >= 0.6", "0.6 < x", "x^2 > 0.36", "log(x/0.6) > 0"])
def test_sliding_gives_the_right_catch(condition):
    model = fished("ifelse(x > 0.6, 0.8*E*x, 0)", rent=f"ifelse({condition}, 0.8*E*x, 0)")
    orbit = hl.simulate(model, {"x": 1}, 5, [0.91160, 0.91162, 5])
    assert orbit["x"][0] > 0.6 + 1e-6
    assert orbit["x"][1:] == approx([0.6, 0.6], abs=1e-9)
    assert [*orbit.catch, *orbit.rent] == approx([0.48, 0.24, 0.24] * 2, abs=1e-5)
    assert hl.long_run(model, {"x": 0.1}, 1).rent == approx(0.24)
    assert pickle.loads(pickle.dumps(orbit)) == orbit


def test_the_value_of_a_threshold_rule():
    arrival = 5 * np.log(1.2)
    before = quad(lambda t: np.exp(-0.1 * t) * 0.16 / (1 - 0.8 * np.exp(-0.2 * t)), 0, arrival)[0]
    assert hl.present_value(RULE, {"x": 1}, 0.1) == approx(before + 2.4 * np.exp(-0.1 * arrival))


@each("unit", [1, 1e9])
def test_sliding_ends_when_the_predator_takes_the_surplus(unit):
    model = hl.Model(
        {
            "x": "0.95*x*(1 - x/(2000*u)) - 0.01*x*y - ifelse(x > 100*u, 0.5*x, 0)",
            "y": "0.006*x*y/u - 0.4*y",
        },
        {"u": unit},
    )
    final = hl.simulate(model, {"x": 500 * unit, "y": 10}, 30).final
    assert final == approx({"x": 59.584248 * unit, "y": 113.638473}, rel=1e-6)


def test_two_stocks_slide_at_once_and_a_threshold_may_move():
    model = hl.Model(
        {"x": "x*(1 - x - y/2) - h", "y": "y*(1 - y) - g"},
        definitions={"h": "ifelse(x > 0.5, x, 0)", "g": "ifelse(y < 0.6 + sin(t)/20, 0, 0.9)"},
    )
    orbit = hl.simulate(model, {"x": 1, "y": 1}, 20, np.linspace(5, 20, 7))
    y = 0.6 + np.sin(orbit.t) / 20
    assert orbit["h"] == approx(0.5 * (0.5 - y / 2))
    assert orbit["g"] == approx(y * (1 - y) - np.cos(orbit.t) / 20)


def test_sliding_is_time_spent_on_each_side():
    # Open for 8/15 of the time, the catch 3x/4 takes the growth 0.24.
    model = hl.Model({"x": "x*(1 - x) - F*x/(1 + F)"}, definitions={"F": "ifelse(x > 0.6, 3, 0)"})
    for point in (hl.long_run(model, {"x": 1}, 5), hl.equilibria(model).interior):
        assert (point["F"], point.evaluate("F^2")) == approx((3 * 8 / 15, 9 * 8 / 15))


def test_sliding_where_the_catch_is_nearly_saturated():
    model = hl.Model({"x": "x*(1 - x) - F*x/(1 + F)"}, definitions={"F": "ifelse(x > 0.8, 3, 0)"})
    assert hl.simulate(model, {"x": 1}, 5).final["x"] == approx(0.8)


def test_a_staircase_of_thresholds():
    steps = "".join(f"ifelse(x < {x}, {k / 10}, " for k, x in enumerate([0.1, 0.2, 0.3, 0.4, 0.55]))
    steps += "0.5)))))"
    found = hl.equilibria(hl.Model({"x": f"x*(1 - x - {steps})"}))
    assert (found.interior["x"], found.interior.stability, found.complete) == (0.55, "stable", True)


@each("onset", ["t^8/(1000^8 + t^8)", "exp(-50*exp(-t/100))", "1 - 1/(1 + t/1e4)"])
def test_the_long_run_waits_for_a_trend_to_level_off(onset):
    assert hl.long_run(fished(f"0.5*E*x*({onset})"), {"x": 1}, 10)["x"] == approx(0.5, rel=1e-5)


@each("call", [hl.limit_cycle, lambda model, start: hl.long_run(model, start, 10)])
def test_a_trend_without_end_has_no_long_run(call):
    with pytest.raises((hl.ModelError, hl.NoSolutionError), match="trend"):
        call(hl.Model({"x": "x*(1 + 0.3*sin(2*pi*t) - x - 0.0001*t)"}), {"x": 1})


def test_a_rent_that_grows_is_summed_to_its_end():
    model = fished("E*x/2", rent="exp(g*t)*h", g=0.045)
    assert hl.present_value(model, {"x": 0.5}, 0.05) == approx(50, rel=1e-5)
    with pytest.raises(hl.NoSolutionError, match="grows"):
        hl.present_value(model.with_parameters(g=0.06), {"x": 0.5}, 0.05)
    with pytest.raises(hl.ModelError, match="Give a horizon"):
        hl.optimal_path(model, {"x": 0.5}, 0.05, {"E": (0, 1)})


def test_narrow_pulses_in_the_rent_are_resolved():
    once = fished("E*x/2", rent="4*h*exp(-((t - 30)/0.01)^2)")
    assert hl.present_value(once, {"x": 0.5}, 0.05) == approx(0.01 * np.pi**0.5 * np.exp(-1.5))
    yearly = fished("E*x/2", rent="4*h*exp(-200*sin(pi*(t - 0.3))^2)")
    year = quad(
        lambda t: np.exp(-0.1 * t - 200 * np.sin(np.pi * (t - 0.3)) ** 2), 0, 1, points=[0.3]
    )
    assert hl.present_value(yearly, {"x": 0.5}, 0.1) == approx(year[0] / -np.expm1(-0.1), rel=1e-5)


def test_a_steady_state_on_a_threshold():
    found = hl.equilibria(RULE)
    assert [(p["x"], p.stability, p.catch) for p in found] == [
        (0, "unstable", 0),
        (0.6, "stable", approx(0.24)),
    ]
    assert found.complete and "on a threshold" in repr(found)
    found = hl.equilibria(hl.Model({"x": "x*(1 - x) - ifelse(x < 0.6, 0.8*x, 0)"}))
    assert list(found["x"]) == approx([0, 0.2, 0.6, 1])
    assert [point.stability for point in found] == ["unstable", "stable", "unstable", "stable"]


def test_the_motion_along_a_threshold_decides_its_stability():
    model = hl.Model({"x": "x*(1 - x - y/10) - ifelse(x > 0.6, x, 0)", "y": "y*(x - y)"})
    found = hl.equilibria(model)
    assert (found.interior.stability, *found.interior.eigenvalues) == ("stable", approx(-0.6))
    assert found.with_only("x").stability == "saddle"


def test_rounding_does_not_decide_the_stability_along_a_threshold():
    equations = {"x": "ifelse(x > 1, -1, 1)", "y": "-(y**3 - 3*a*y**2 + 3*a**2*y - a**3)"}
    assert hl.equilibria(hl.Model(equations, {"a": 0.3})).interior.stability == "non-hyperbolic"


def test_a_cycle_through_a_threshold():
    def rates(_, s):
        return [
            s[0] * (1 - s[0] / 4 - s[1] / (1 + s[0]) - 0.1 * (s[0] > 2)),
            s[1] * (s[0] / (1 + s[0]) - 0.5),
            s[0] * (s[0] > 2) / 10,
        ]

    equations = {"x": "x*(1 - x/4) - x*y/(1 + x) - h", "y": "x*y/(1 + x) - y/2"}
    model = hl.Model(equations, definitions={"h": "ifelse(x > 2, x/10, 0)"})
    cycle = hl.limit_cycle(model, {"x": 1, "y": 1})
    x = [cycle["x"][0], cycle["y"][0], 0]
    end = solve_ivp(rates, (0, cycle.period), x, rtol=1e-11, atol=1e-13).y[:, -1]
    assert end == approx([*x[:2], cycle.mean("h") * cycle.period], rel=1e-5)
    assert cycle.multipliers[0] == approx(1, abs=1e-4)


def test_switching_ever_faster_is_named():
    model = hl.Model({"x": "x*(1 - x - E)", "E": "E*ifelse(x > 0.5, 1, -1)"})
    with pytest.raises(hl.NoSolutionError, match="too often"):
        hl.simulate(model, {"x": 1, "E": 0.2}, 100)


STEADY = [
    hl.msy, hl.bionomic_equilibrium, hl.closing_tax, lambda m: hl.optimal_equilibrium(m, 0.1),
    lambda m: hl.bifurcations(m, "E", (0, 1)),
]  # fmt: skip


@each("call", [hl.equilibria, *STEADY])
def test_a_steady_question_refuses_time(call):
    with pytest.raises(hl.ModelError, match=r"holds the time t.*long_run"):
        call(SEASON)


@each("call", [*STEADY, lambda m: hl.optimal_path(m, {"x": 1}, 0.1, {"E": (0, 1)})])
def test_a_call_that_cannot_handle_a_threshold_says_so(call):
    with pytest.raises(hl.ModelError, match="cannot handle"):
        call(RULE)


def test_a_rebuilding_target():
    path = hl.optimal_path(
        PRIMER, {"x": GOLDEN}, 0.05, {"E": (0, 200)}, 10, final={"x": (80, None)}
    )
    assert (path.value, path.final["x"]) == approx((1152.65098, 80), rel=1e-5)
    assert (path.arcs[-1].kind, path.arcs[-1].start) == ("lower bound", approx(8.951143, abs=0.03))


def test_a_salvage_value_at_the_shadow_price_keeps_the_golden_rule():
    path = hl.optimal_path(PRIMER, {"x": GOLDEN}, 0.05, {"E": (0, 200)}, 10, salvage="6.5728072*x")
    assert (path.value, path.simulated_value) == approx((1489.62281, 1489.62281))
    assert path["x"] == approx(GOLDEN, rel=1e-4)


@each(("target", "horizon"), swept([((80, 100), 0.5), ((101, 200), 10), ((0, 1), 1), ((0, 0), 10)]))
def test_a_target_that_cannot_be_reached(target, horizon):
    with pytest.raises(hl.NoSolutionError, match="cannot be reached"):
        hl.optimal_path(PRIMER, {"x": 50}, 0.05, {"E": (0, 200)}, horizon, final={"x": target})


@each(
    ("arguments", "message"),
    [
        ({"final": {"x": (1, 2)}}, "give a horizon"),
        ({"horizon": 1, "final": {"y": (1, 2)}}, "not a state"),
        ({"horizon": 1, "final": {"x": (2, 1)}}, "low < high"),
        ({"horizon": 1, "final": {"x": 80}}, "pair"),
        ({"horizon": 1, "salvage": "v*x"}, "'v' is not"),
    ],
)
def test_a_bad_ending_is_named(arguments, message):
    with pytest.raises(hl.ModelError, match=message):
        hl.optimal_path(PRIMER, {"x": 50}, 0.05, {"E": (0, 200)}, **arguments)


def test_a_rising_price_is_a_lower_discount_rate():
    model = fished("0.01*E*x", "x*(1 - x/100)", "(10*h - 2*E)*exp(0.15*t)")
    path = hl.optimal_path(
        model, {"x": GOLDEN}, 0.2, {"E": (0, 200)}, 10, salvage="6.5728072*x*exp(0.15*t)"
    )
    assert path.value == approx(1489.62281, rel=1e-5)


def test_an_optimal_path_through_seasons():
    # With no growth and no cost, all is taken at the first opening, as fast as the bound allows.
    model = fished("ifelse(mod(t, 1) > 0.9, E*x, 0)", "0")
    path = hl.optimal_path(model, {"x": 1}, 0.1, {"E": (0, 5)}, 3)
    first = 5 * np.exp(-0.09) * -np.expm1(-0.51) / 5.1
    assert path.value == approx(first * sum(np.exp(-0.6 * k) for k in range(3)), rel=1e-5)
