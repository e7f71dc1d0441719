"""`regimes`, against reference values, closed forms, and the calls for one parameter or none."""

import functools
import itertools
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline

import harvestlib as hl
from harvestlib.continuation.regions import in_words
from harvestlib.papers import dubey_patra_sahani_2014 as dps14
from harvestlib.papers import gakkhar_rani_2017 as gr17
from harvestlib.papers import pradhan
from tests.sweeps import swept

each = pytest.mark.parametrize
BAZYKIN = {"x": "x - x*y/(1 + a*x) - 0.01*x^2", "y": "-y + x*y/(1 + a*x) - d*y^2"}
# The normal form of a Bautin point at a = b = 0, moved to (2, 2).
SPIRAL = {"u": "x - 2", "v": "y - 2", "g": "a + b*(u^2 + v^2) - (u^2 + v^2)^2"}
STAGES = {"J": "b*A*exp(-A/1e9) - J", "A": "J/2 - m*A - 1e-4*E*A", "E": "E*(A/1e8 - 1)"}
MAPS = {
    "2014": (dps14.SET_27_MENDED, {"tau": (0, 0.7), "n": (0.5, 2)}),
    "2017": (gr17.MODEL, {"p": (2, 40), "eta": (0.005, 0.1)}),
    "Pradhan": (pradhan.MODEL, {"tau1": (0, 16), "tau2": (0, 45)}),
    "Bazykin": (hl.Model(BAZYKIN, {"a": 0, "d": 0}), {"a": (0.01, 1), "d": (0.001, 3)}),
    "stages": (hl.Model(STAGES, {"b": 1, "m": 1}), {"b": (0.5, 5), "m": (0.1, 1)}),
    "kink": (
        hl.Model({"x": "x*(1 - x/100) - min(Q, f*x)"}, {"Q": 1, "f": 1}),
        {"Q": (1, 40), "f": (0.2, 0.95)},
    ),
}


@functools.cache
def mapped(name):
    return hl.regimes(*MAPS[name])


def small(equations, definitions=None):
    model = hl.Model(equations, {"a": 0, "b": 0}, definitions=definitions)
    return hl.regimes(model, {"a": (-1, 1), "b": (-1, 1)})


def crossings(found, name, value):
    """The kind, and the other parameter, wherever a curve passes this `value` of `name`."""
    (other,) = set(found.ranges) - {name}
    for curve in found.curves:
        steps = np.arange(len(curve[name]))
        length = np.cumsum(
            np.hypot(
                *(np.diff(curve[x], prepend=0) / np.ptp(found.ranges[x]) for x in found.ranges)
            )
        )
        kept = steps[np.diff(length, prepend=-1) > 1e-9]
        across = CubicSpline(length[kept], curve[name][kept]).solve(value, extrapolate=False)
        yield from (
            (curve.kind, float(y)) for y in CubicSpline(length[kept], curve[other][kept])(across)
        )


def test_the_hopf_curve_of_2014():
    (hopf,) = (curve for curve in mapped("2014").curves if curve.kind == "hopf")
    for tau, n in [(0.3, 1.1575684), (0.4, 1.0386393), (0.5, 0.9445282), (0.533062, 0.9321230)]:
        assert ("hopf", approx(n, abs=1e-6)) in list(crossings(mapped("2014"), "tau", tau))
    assert hopf["n"].min() == approx(0.9321230, abs=1e-4)


def test_the_hopf_point_of_2017_is_gentle():
    assert ("hopf", approx(0.0244734, abs=1e-7)) in list(crossings(mapped("2017"), "p", 15))
    (hopf,) = (curve for curve in mapped("2017").curves if curve.kind == "hopf")
    assert hopf.gentle[np.abs(hopf["p"] - 15).argmin()]
    assert [mapped("2017").at(p=15, eta=eta) for eta in (0.02, 0.03)] == [
        "no stable steady state",
        "steady",
    ]


def test_bazykins_special_points():
    assert [(point.kind, point["a"], point["d"]) for point in mapped("Bazykin").points] == [
        ("bogdanov-takens", approx(0.4536243), approx(0.1751276)),
        ("bogdanov-takens", approx(0.8607045), approx(0.00605879)),
        ("cusp", approx(0.0887673), approx(2.8023612)),
        ("cusp", approx(0.9012327), approx(0.00356842, abs=1e-8)),
    ]
    assert [curve.kind for curve in mapped("Bazykin").curves] == [
        "fold",
        "hopf",
        "hopf",
        "transcritical",
    ]


def test_a_neutral_saddle_is_no_hopf_point():
    found = mapped("Bazykin")
    for curve in (curve for curve in found.curves if curve.kind == "hopf"):
        assert curve.evaluate(found.model.jacobian.det()).min() > -1e-9
        assert curve.evaluate(found.model.jacobian.trace()) == approx(0, abs=1e-9)


def test_a_bautin_point_divides_gentle_from_abrupt():
    found = small({"x": "g*u - v", "y": "g*v + u"}, SPIRAL)
    (point,), (hopf,) = found.points, found.curves
    assert (point.kind, point["a"], point["b"]) == (
        "bautin",
        approx(0, abs=1e-8),
        approx(0, abs=1e-8),
    )
    assert all(hopf.gentle[hopf["b"] < -1e-6]) and not any(hopf.gentle[hopf["b"] > 1e-6])
    assert {"Hopf, supercritical", "Hopf, subcritical", "Bautin"} <= {
        label.get_text() for label in hl.plot.regimes(found).legends[0].get_texts()
    }


def test_a_closed_curve_between_the_lines_is_found_once_and_whole():
    (curve,) = small({"x": "x*(0.04 - (a - 0.25)^2 - (b + 0.27)^2 - x)"}).curves
    assert np.hypot(curve["a"] - 0.25, curve["b"] + 0.27) == approx(0.2)
    assert np.hypot(np.diff(curve["a"]), np.diff(curve["b"])).sum() == approx(0.4 * np.pi, rel=1e-3)


def test_branches_that_cross_away_from_the_boundary():
    (curve,) = small({"x": "(x - 3)*(a - b/2 - (x - 3))"}).curves
    assert (curve.kind, np.ptp(curve["b"])) == ("transcritical", approx(2))
    assert curve["a"] == approx(curve["b"] / 2, abs=1e-7)


def test_folds_at_a_kink():
    folds = [curve for curve in mapped("kink").curves if curve.kind == "fold"]
    (kinked,) = (curve for curve in folds if np.ptp(curve["Q"]) > 1)
    assert kinked["Q"] == approx(100 * kinked["f"] * (1 - kinked["f"]))
    assert (len(folds), kinked["f"].min()) == (2, approx(0.5, abs=1e-5))
    assert mapped("kink").at(Q=22, f=0.9) == "two fates"


@each("name", swept(MAPS, "Bazykin", "kink"))
def test_a_slice_agrees_with_bifurcations(name):
    found = mapped(name)
    for fixed, varied in itertools.permutations(found.spans):
        value = fixed.value(0.613)
        model = found.model.with_parameters(**{fixed.name: value})
        points = hl.bifurcations(model, varied.name, (varied.low, varied.high)).points
        expected = sorted((point.kind, point.value) for point in points)
        assert sorted(crossings(found, fixed.name, value)) == [
            (k, approx(v, rel=1e-4)) for k, v in expected
        ]


@each("name", swept(MAPS, "Bazykin", "kink"))
def test_seeded_points_agree_with_equilibria(name):
    found, random = mapped(name), np.random.default_rng(1)
    assert found.doubts == 0
    for word in set(found.grid.flat):
        inside = found.grid == word
        shifted = (np.roll(inside, shift, axis) for shift in (2, -2) for axis in (0, 1))
        cells = np.argwhere(functools.reduce(np.logical_and, shifted, inside))
        for cell in random.permutation(cells)[:5]:
            places = (cell + random.random(2)) / len(found.grid)
            values = {
                span.name: span.value(at) for span, at in zip(found.spans, places, strict=True)
            }
            assert in_words(
                found.model, hl.equilibria(found.model.with_parameters(**values))
            ) == found.at(**values)


def test_the_words_for_two_fleets():
    found = mapped("Pradhan")
    assert [found.at(tau1=a, τ2=b) for a, b in [(4, 8), (12, 8), (12, 40)]] == [
        "steady", "the fleet E₁ is closed", "the fishery is closed",
    ]  # fmt: skip
    assert pickle.loads(pickle.dumps(found)) == found


@each(
    ("ranges", "message"),
    [
        ({"tau": (0, 1)}, "two parameters"),
        ({"tau": (0, 1), "τ": (0, 2)}, "two parameters"),
        ({"tau": (0, 1), "x": (0, 1)}, "not a parameter"),
        ({"tau": (0, 1), "p": (3, 1)}, "low < high"),
        ([(0, 1), (0, 1)], "mapping"),
    ],
)
def test_bad_ranges_are_named(ranges, message):
    with pytest.raises(hl.ModelError, match=message):
        hl.regimes(gr17.MODEL, ranges)


CAPPED = hl.Model(
    {"x": "x*(1 - x/2) - x*y/(0.6 + x) - min(E*x, H)", "y": "x*y/(0.6 + x) - y/2"},
    {"E": 0.3, "H": 0.1},
)


def test_stability_that_changes_at_a_kink_is_a_border_collision():
    diagram = hl.bifurcations(CAPPED, "H", (0.05, 0.3))
    assert [(point.kind, point.value) for point in diagram.points] == [
        ("border collision", approx(0.18))
    ]
    labels = hl.plot.diagram(diagram).legends[0].get_texts()
    assert "border collision" in [label.get_text() for label in labels]


@pytest.mark.sweep
def test_a_curve_of_border_collisions():
    found = hl.regimes(CAPPED, {"E": (0, 1), "H": (0, 0.6)})
    kinds = ["border collision", "fold", "fold", "hopf", "transcritical", "transcritical"]
    assert ([curve.kind for curve in found.curves], found.doubts) == (kinds, 0)
    # The predator holds x at 0.6. The trace vanishes on the side of the effort at E = 0.1, and the
    # predator is lost at E = 0.7.
    curve = found.curves[0]
    assert curve["H"] == approx(0.6 * curve["E"])
    assert (curve["E"].min(), curve["E"].max()) == approx((0.1, 0.7), abs=1e-5)
    assert [found.at(E=0.38, H=H) for H in (0.348, 0.2)] == ["steady", "no stable steady state"]
    assert hl.plot.regimes(found).legends


@pytest.mark.sweep
@each("loss", ["h*(1 - exp(-5.5*b))", "h*5.5*b/(1 + 2.75*b)"])
def test_a_curve_of_folds_meets_the_boundary_at_one_point(loss):
    model = hl.Model({"a": "a*(1 - a) - g*a*b", "b": f"g*a*b - 0.22*b - {loss}"}, {"g": 3, "h": 0})
    found = hl.regimes(model, {"h": (0, 1), "g": (2, 4.5)})
    # With a = 1 − gb, the predator's growth per head and its slope both vanish at b = 0.
    g = min(np.roots([1, -2.75, 2.75 * 0.22]), key=lambda root: abs(root - 2.5))
    (point,) = (point for point in found.points if point.kind in ("cusp", "fold-transcritical"))
    assert (point.kind, point["g"], point["b"]) == ("fold-transcritical", approx(g), 0)
    assert point["h"] == approx((g - 0.22) / 5.5)
    assert "fold meets boundary" in [
        label.get_text() for label in hl.plot.regimes(found).legends[0].get_texts()
    ]


@pytest.mark.sweep
def test_a_map_whose_edge_is_a_kink_of_the_empty_state():
    model = hl.Model({"x": "x*(1 - x) - min(Q, F*x)"}, {"Q": 0.1, "F": 1})
    found = hl.regimes(model, {"Q": (0, 0.5), "F": (0, 2)})
    assert [found.at(Q=Q, F=1.5) for Q in (0.1, 0.4)] == ["two fates", "x is lost"]
