"""Models as other people write them: in real units, with powers, kinks and awkward economics."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import harvestlib as hl
from harvestlib.papers import dubey_patra_sahani_2014 as dps14
from harvestlib.papers import pradhan
from tests.sweeps import swept

each = pytest.mark.parametrize
RICKER = {"b": 3, "beta": 1e-6, "g": 0.5, "m": 0.2, "q": 1e-4, "p": 1000, "c": 4e4, "lambda": 1e-5}
POWER = {"r": 0.6, "K": 26e4, "q": 0.0064, "p": 2900, "c": 1200, "a": 0.63, "b": 0.77}


def ricker(exponent="-beta*y", **changes):
    equations = {
        "x": f"b*y*exp({exponent}) - (g + m)*x",
        "y": "g*x - m*y - q*E*y",
        "E": "lambda*E*((p - tau)*q*y - c)",
    }
    fleet = hl.Fleet("E", "q*E*y", "(p*q*y - c)*E", "tau")
    return hl.Model(equations, {**RICKER, "K": 1e6, "tau": 0, **changes}, [fleet])


def fishery(growth, catch, rent, *, taxed=False, **parameters):
    """One stock. In `rent`, h stands for the catch."""
    rent, equations = rent.replace("h", f"({catch})"), {"x": f"{growth} - {catch}"}
    if taxed:
        equations["E"] = f"0.001*({rent} - tau*{catch})"
    fleet = hl.Fleet("E", catch, rent, "tau" if taxed else None)
    return hl.Model(equations, {"tau" if taxed else "E": 0, **parameters}, [fleet])


def power_law(taxed=False, **changes):
    return fishery("r*x*(1 - x/K)", "q*E^a*x^b", "p*h - c*E", taxed=taxed, **POWER | changes)


@each("exponent", ["-beta*y", "-y/K"])
def test_the_whole_report_on_the_ricker_fishery(exponent):
    report = hl.report(ricker(exponent), 0.05)
    unfished = 1e6 * np.log(3 * 0.5 / (0.7 * 0.2))

    def catch(y):
        return 0.5 * 3 * y * np.exp(-y / 1e6) / 0.7 - 0.2 * y

    assert list(report["equilibria"]["y"]) == approx([0, unfished, 4e5])
    assert report["equilibria"].complete
    top = minimize_scalar(lambda y: -catch(y), bounds=(0, unfished))
    assert report["sustainable yield"].catch == approx(-top.fun)
    assert (report["open access"]["y"], report["open access"].catch) == approx((4e5, catch(4e5)))
    assert (report["optimum"]["y"], report["optimum"]["tau"]) == approx((1_084_051, 631.014))
    assert report["bifurcations in tau"]["tau"] == approx([831.336])
    stable = [p for p in hl.equilibria(ricker(exponent, tau=900)) if p.stability == "stable"]
    assert [tuple(p.state.values()) for p in stable] == [approx((948_631, 2_371_578, 0))]


def test_msy_in_real_units():
    changes = {"b": 1.4, "beta": 2.7e-5, "g": 0.56, "m": 0.25, "q": 0.0014, "p": 1800, "c": 16000}
    assert hl.msy(ricker(**changes)).catch == approx(6282.88, abs=0.005)


@each("taxed", [False, True])
def test_the_whole_report_on_the_power_law_fishery(taxed):
    report = hl.report(power_law(taxed), 0.05)
    best, free = report["optimum"], report["open access"]

    def rent(x):
        catch = 0.6 * x * (1 - x / 26e4)
        return 2900 * catch - 1200 * (catch / (0.0064 * x**0.77)) ** (1 / 0.63)

    assert (best["x"], best.rent) == approx((152_774.84, rent(152_774.84)), rel=1e-6)
    assert best.local_maximum
    assert all(other.beaten_by for other in best.others)
    assert report["sustainable yield"].catch == approx(0.6 * 26e4 / 4)
    assert rent(free["x"]) == approx(0, abs=1e-9 * 2900 * free.catch)
    assert hl.closing_tax(power_law(taxed)) == approx(2900)
    assert all(not isinstance(part, str) for part in report.parts.values())


def test_a_power_law_optimum_that_is_far_from_every_round_number():
    model = power_law(r=0.27, K=4.6e6, q=23, p=2400, c=83_000, a=0.51, b=0.34)
    assert hl.optimal_equilibrium(model, 0.05)["x"] == approx(3_475_257.6, abs=0.1)


@each(
    "step",
    [
        "1/(1 + exp(-100*(x - 100)))",
        "exp(50*(x - 100))/(1 + exp(50*(x - 100)))",
        "(1 + tanh(x - 100))/2",
    ],
)
def test_a_steep_rule(step):
    model = hl.Model(
        {"x": f"0.95*x*(1 - x/2000) - 0.01*x*y - 0.5*x*{step}", "y": "0.006*x*y - 0.4*y"}
    )
    found = hl.equilibria(model)
    assert [point.stability for point in found] == ["saddle", "saddle", "stable"]
    assert tuple(found.interior.state.values()) == approx((200 / 3, 91.83333))


@each("p", [1e-8, 1e-13, -1e-8])
def test_cancellation(p):
    model = fishery("r/p*x*(1 - (x/K)^p)", "E*x", "h", r=1.1, K=1000, p=p)
    assert hl.msy(model).catch == approx(1100 / np.e, rel=1e-7)


@each("discount", [0, 0.1])
@each(("catch", "rent"), [("E^2*x", "h - 0.1*E"), ("E*x", "h - 0.1*sqrt(E)")])
def test_increasing_returns_call_for_pulses(catch, rent, discount):
    with pytest.raises(hl.NoSolutionError, match="pulse fishing"):
        hl.optimal_equilibrium(fishery("x*(1 - x)", catch, rent), discount)


def test_increasing_returns_have_no_first_boat():
    with pytest.raises(hl.NoSolutionError, match="returns to effort increase"):
        hl.closing_tax(fishery("x*(1 - x)", "E^2*x", "h - 0.1*E"))


@pytest.mark.sweep
def test_a_path_with_increasing_returns_converges_or_names_them():
    model = fishery("x*(1 - x)", "E^2*x", "h - 0.1*E")
    try:
        assert hl.optimal_path(model, {"x": 1}, 0.1, {"E": (0, 3)}).value > 0.18059 / 0.1
    except hl.NoSolutionError as error:
        assert "pulse fishing" in str(error)


def test_maxima_come_first():
    model = pradhan.MODEL.with_parameters(alpha=0.5, c2=2)
    best = hl.optimal_equilibrium(model, 0.1)
    # Both catches are linear, so integrating by parts leaves a function of the stocks alone.
    worth = hl.formula(
        "(p1 - c1/(q1*x))*(r*x*(1 - x/k) - alpha*x*y) + (p2 - c2/(q2*y))*(beta*x*y/k - s*y)"
        "- 0.1*(p1*x - c1/q1*log(x) + p2*y - c2/q2*log(y))"
    )
    hessian = sp.hessian(worth, sp.symbols("x y"))
    for candidate in (c for c in (best, *best.others) if c["E1"]):
        curvatures = np.linalg.eigvalsh(
            np.reshape([candidate.evaluate(f) for f in hessian], (2, 2))
        )
        assert candidate.local_maximum == (curvatures.max() < 0)
    assert [c.local_maximum for c in (best, *best.others)] == [True, True, False]
    assert "τ₂ is a subsidy" in repr(best)


def test_the_best_state_can_depend_on_the_start():
    # Growth has two humps, and from the lower one the climb to the higher is too long.
    growth = "x*(1 - x/20) - 1.9*x^2/(1 + x^2)"
    best = hl.optimal_equilibrium(fishery(growth, "E*x", "h - 0.01*E"), 0.4)
    rival, saddle = best.others
    assert (rival.local_maximum, saddle.local_maximum) == (True, False)
    assert (rival["x"] - saddle["x"]) * (saddle["x"] - best["x"]) > 0
    assert "depend on the start" in repr(best)


def test_a_local_maximum_that_mining_the_stock_beats_is_no_optimum():
    # At x = 5.5 the growth has the slope δ, but is worth far less than the stock itself.
    model = fishery("0.01*x*(x - 5)*(6 - x)", "E*x", "h")
    with pytest.raises(hl.NoSolutionError, match="beaten by the constant effort"):
        hl.optimal_equilibrium(model, 0.02)


@pytest.mark.sweep
@each("taxed", [False, True])
@each(
    ("catch", "rent", "stock"),
    [
        ("0.01*E*x", "10*h - 2*E - max(E - 45, 0)", 58.356798),
        ("0.01*E*x", "10*h - 2*E - 5*max(E - 40, 0)", 60),  # on the kink
        ("0.01*E*x", "10*h - 2*E - 3*abs(E - 40) + 120", 60),
        ("min(0.01*E*x, 30)", "10*h - 2*E", 58.356798),
        ("min(0.01*E*x, 21)", "10*h - 2*E", 70),  # on the kink
    ],
)
def test_a_kink_in_the_rent_or_catch(catch, rent, stock, taxed):
    model = fishery("x*(1 - x/100)", catch, rent, taxed=taxed)
    report = hl.report(model, 0.05)
    best = report["optimum"]
    assert (best["x"], best.local_maximum, best.complete) == (approx(stock), True, True)
    assert report["sustainable yield"].catch == approx(21 if "21" in catch else 25)
    assert not any(isinstance(part, str) for part in report.parts.values())


def test_an_optimum_on_a_kink_of_the_growth():
    best = hl.optimal_equilibrium(fishery("min(x, 30) - 0.3*x", "E*x", "h - 0.1*E"), 0.05)
    assert (best["x"], best["E"], best.local_maximum) == (approx(30), approx(0.7), True)


@each(
    ("catch", "rent", "x"),
    swept(
        [
            ("0.01*E*x", "10*h - 2*E - max(E - 45, 0)", 58.356798),
            ("0.01*E*x", "10*h - 2*E - 5*max(E - 40, 0)", 60),
            ("min(0.01*E*x, 21)", "10*h - 2*E", 70),
        ]
    ),
)
def test_a_path_from_the_optimum_stays_there_despite_a_kink(catch, rent, x):
    path = hl.optimal_path(fishery("x*(1 - x/100)", catch, rent), {"x": x}, 0.05, {"E": (0, 100)})
    assert path.value == approx((0.1 * x - 2) * (100 - x) / 0.05, rel=2e-5)


def test_a_fold_at_a_kink():
    model = hl.Model({"x": "x*(1 - x/100) - min(Q, 0.8*x)"}, {"Q": 10})
    folds = [(p.value, p["x"]) for p in hl.bifurcations(model, "Q", (0, 40)).points if p["x"]]
    assert folds == [approx((16, 20)), approx((25, 50))]


@pytest.mark.sweep
@each(
    ("equations", "is_pitchfork"),
    [
        ({"x": "x*(a - x^2)"}, True),
        ({"x": "x*(a - x)"}, False),
        ({"x": "x*(a - 1e-18*x^2)"}, True),
        ({"x": "x*(a - 1e-9*x)"}, False),
        ({"x": "(x - 2)*(a - (x - 2)^2)"}, True),
        ({"x": "(x - 2)*(a - (x - 2))"}, False),
        ({"x": "x*(a - y)", "y": "x^2 - y"}, True),
        ({"x": "x*(a - y)", "y": "x - y"}, False),
    ],
)
def test_a_pitchfork_is_called_one(equations, is_pitchfork):
    diagram = hl.bifurcations(hl.Model(equations, {"a": 0}), "a", (-1, 1))
    (point,) = diagram.points
    assert (point.kind, point.pitchfork) == ("transcritical", is_pitchfork)
    assert ("pitchfork" in repr(diagram)) == is_pitchfork


def test_no_cycle_just_outside_a_hopf_point():
    with pytest.raises(hl.NoSolutionError):
        hl.limit_cycle(dps14.SET_27_MENDED.with_parameters(tau=0.5592661), dps14.START_27)


def test_a_tiny_cycle_just_inside_a_hopf_point():
    cycle = hl.limit_cycle(dps14.SET_27_MENDED.with_parameters(tau=0.5591561), dps14.START_27)
    assert np.ptp(cycle["B"]) == approx(0.0225, abs=2e-4)
    assert cycle.multipliers[0] == approx(1, abs=1e-4)


def test_unbounded_growth_is_named():
    model = hl.Model({"x": "-0.4*x + 0.01*x*y - 3", "y": "y - 0.02*x*y"})
    with pytest.raises(
        hl.NoSolutionError, match=r"x is gone at t = 33\.815, and y then grows without"
    ):
        hl.long_run(model, {"x": 30, "y": 30}, 50)


def test_the_table_tells_rent_per_catch_from_the_corrective_tax():
    table = hl.optimal_equilibrium(fishery("0.5*x*(1 - x/100)", "E", "-1/h"), 0.05).table()
    shown, catch = dict(zip(table.header, table.rows[0], strict=True)), 0.5 * 45 * 0.55
    assert shown["corrective tax"] == approx(1 / catch**2) == shown["shadow price of x"]
    assert shown["rent per unit of catch"] == approx(-1 / catch**2)


@each("call", [lambda m, x: hl.long_run(m, x, 10), hl.limit_cycle])
def test_a_clock_is_named(call):
    model = hl.Model({"x": "2*x*(1 - x) - 0.3*(1 + sin(6.283185307*s))", "s": "1"})
    with pytest.raises(hl.NoSolutionError, match="s keeps drifting, as a clock"):
        call(model, {"x": 0.8, "s": 0})


@each("loss", ["0.8*x", "0.5"])
def test_sliding_on_a_step_made_of_abs_is_named(loss):
    model = hl.Model({"x": f"x*(1 - x) - {loss}*(1 + (x - 0.6)/abs(x - 0.6))/2"})
    with pytest.raises(hl.NoSolutionError, match="jumps"):
        hl.simulate(model, {"x": 1}, 10)


def test_a_collapse_under_a_power_of_the_stock_is_followed():
    model = hl.Model({"x": "2*y*exp(-y) - x", "y": "x - 0.2*y - 30*y^0.4"})
    orbit = hl.simulate(model, {"x": 1, "y": 1}, 400)
    late = orbit.t > 5
    assert orbit["y"][late][:20] == approx((orbit["x"][late][:20] / 30) ** 2.5, rel=1e-3)
    assert orbit["x"][-1] < 1e-100


@each(
    "call",
    [hl.bionomic_equilibrium, hl.closing_tax, hl.msy, lambda m: hl.optimal_equilibrium(m, 9)],
)
def test_a_search_says_that_it_found_none(call):
    # The stock only ever shrinks, but no interval can show that where x is tiny.
    with pytest.raises(hl.NoSolutionError, match="found") as error:
        call(fishery("log(1 + x) - x", "E*x", "h"))
    assert "there is no" not in str(error.value).lower()


def test_a_proof_says_that_there_is_none():
    with pytest.raises(hl.NoSolutionError, match="There is no open-access"):
        hl.bionomic_equilibrium(fishery("x*(2*exp(-x) - 1)", "E*x", "h - E"))


def test_a_table_says_when_it_rests_on_a_search():
    report = hl.report(power_law(taxed=True), 0.05)
    assert not report["optimum"].complete
    for name, part in report.parts.items():
        is_proved = not part.searched if hasattr(part, "searched") else part.complete
        assert is_proved == ("found" not in part.table().title), name
    assert "search" not in repr(hl.report(fishery("x*(1 - x)", "E*x", "h - E/5", taxed=True), 0.05))


def test_two_equilibria_just_short_of_a_fold():
    model = hl.Model({"x": "3*x*exp(-x/K) - x - 0.5*K*share"}, {"K": 1e9, "share": 1})
    top = minimize_scalar(lambda x: x - 3 * x * np.exp(-x), bounds=(0, 1), options={"xatol": 1e-12})
    quota = -top.fun * (1 - 1e-9)
    found = hl.equilibria(model.with_parameters(share=2 * quota))
    ends = [(0.1, top.x), (top.x, 1)]
    expected = [1e9 * brentq(lambda x: 3 * x * np.exp(-x) - x - quota, *end) for end in ends]
    assert list(found["x"]) == approx(expected, rel=1e-9)
    assert [point.stability for point in found] == ["unstable", "stable"]


def test_the_long_run_at_the_very_tax_that_closes_the_fishery():
    model = dps14.SET_24.with_parameters(tau=hl.closing_tax(dps14.SET_24))
    end = hl.long_run(model, dps14.START, 15)
    assert (end["B"], end["E"]) == approx((45.7676219, 0), abs=1e-6)


@each(
    ("growth", "entry", "expected"),
    [
        ("min(x, 0.5*(10 - x)) - E*x", "(1 - tau)*x - 1", [("transcritical", 0.9)]),
        (
            "x*(1 - x/4) - E*x/(1 + x)",
            "tanh((1 - tau)*x/(1 + x) - 0.3)",
            [("hopf", 0.5), ("transcritical", 0.625)],
        ),
        (
            "x*(1 - x/4) - E*x/(1 + x)",
            "min((1 - tau)*x/(1 + x) - 0.3, 0.1)",
            [("hopf", 0.5), ("transcritical", 0.625)],
        ),
    ],
)
def test_a_rate_that_is_wholly_a_min_or_a_tanh(growth, entry, expected):
    diagram = hl.bifurcations(
        hl.Model({"x": growth, "E": f"E*({entry})"}, {"tau": 0}), "tau", (0, 0.95)
    )
    assert [(p.kind, p.value) for p in diagram.points] == [
        (kind, approx(tax)) for kind, tax in expected
    ]


def test_a_limit_on_capacity_is_no_case_for_pulses():
    best = hl.optimal_equilibrium(fishery("x*(1 - x)", "E*x", "h - 0.1*E/(1 - E)"), 0.05)
    # The shadow price is 1 - 0.1/x³ by the effort's condition, and E/(δ + x) by the stock's.
    assert best["x"] == approx(brentq(lambda x: 1 - 0.1 / x**3 - (1 - x) / (0.05 + x), 0.5, 0.9))


def test_a_power_too_large_for_floats_is_refused_and_its_ratio_is_not():
    def model(step, H):
        return fishery(f"x*(1 - x/(5*H)) - 0.75*H*{step}", "E*x", "h - H/2*E", n=16, H=H)

    with pytest.raises(hl.ModelError, match="power of a ratio"):
        hl.optimal_equilibrium(model("x^n/(H^n + x^n)", 2e9), 0.05)
    small = hl.optimal_equilibrium(model("x^n/(H^n + x^n)", 2), 0.05)
    assert hl.optimal_equilibrium(model("(x/H)^n/(1 + (x/H)^n)", 2e9), 0.05)["x"] == approx(
        1e9 * small["x"]
    )


def test_a_tax_that_two_fleets_share():
    costs = {"E": 0.2, "F": 0.4}
    equations = {"x": "x*(1 - x - E - F)"} | {
        e: f"{e}*((1 - tau)*x - {c})" for e, c in costs.items()
    }
    fleets = [hl.Fleet(e, f"{e}*x", f"{e}*(x - {c})", "tau") for e, c in costs.items()]
    assert hl.closing_tax(hl.Model(equations, {"tau": 0}, fleets), "E") == approx(0.8)


def test_the_report_follows_a_fleet_that_outlasts_the_closing_tax():
    model = fishery("x*(1 - x)", "E*(1 + 5*E)*x", "h - 0.5*E", taxed=True)
    kinds = [point.kind for point in hl.report(model, 0.05)["bifurcations in tau"].points]
    assert kinds[0] == "transcritical" and "fold" in kinds


def test_a_stock_far_below_its_start_is_not_gone():
    assert hl.long_run(hl.Model({"x": "x*(1 - x)"}), {"x": 1e10}, 10)["x"] == approx(1)


def test_a_catch_that_is_approached_as_the_stock_grows_is_not_attained():
    with pytest.raises(hl.NoSolutionError, match="only approached"):
        hl.msy(fishery("2*x/(1 + x)", "E*x", "h"))
