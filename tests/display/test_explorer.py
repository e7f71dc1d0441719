"""`explore` without a browser: its read-out, its widgets, its HTML and its bad input."""

import asyncio
import math
import pickle
import re
import sys
import types

import numpy as np
import pytest

import harvestlib as hl
from harvestlib.display.explorer import MAX_STATES, drawing
from harvestlib.display.explorer.hill import Hill
from harvestlib.papers import gordon_schaefer, pradhan
from tests.book_pages import WITH_EXPLORERS, explorers_in
from tests.dynamics.test_time_and_thresholds import fished

MODEL, START, SLIDERS = gordon_schaefer.MODEL, {"x": 100, "E": 5}, {"tau": (0, 10)}
WIDGET = "application/vnd.jupyter.widget-view+json"
MAX_BYTES = 100_000  # that an explorer may add to a page


@pytest.fixture
def explorer():
    return hl.explore(MODEL, START, 40, SLIDERS, marks={"tau": {"optimal": 6.5}}, title="A tax")


def test_the_read_out_is_the_closed_form(explorer):
    stock = 2 / ((10 - 6) * 0.01)
    effort = (1 - stock / 100) / 0.01
    catch = 0.01 * effort * stock
    expected = [stock, effort, catch, 10 * catch - 2 * effort, 6 * catch]
    assert list(explorer.at(tau=6).readings.values()) == pytest.approx(expected, rel=1e-5)


def test_the_boats_get_the_present_value_of_their_fleets_growth():
    # Their profit is (dE/dt)/η, so by parts it is worth (δ × the present value of E − E(0))/η.
    explorer = hl.explore(MODEL, START, 40, SLIDERS, discount=0.1)
    taxed, readings = MODEL.with_parameters(tau=6), explorer.at(tau=6).readings
    fleet = hl.present_value(taxed, START, 0.1, of="E")
    assert readings["to the boats"] == pytest.approx((0.1 * fleet - 5) / 0.5, rel=1e-6)
    assert readings["to the public"] + readings["to the boats"] == pytest.approx(
        hl.present_value(taxed, START, 0.1)
    )
    assert explorer.scene.rent({"tau": 6}) == readings["present value"]


def test_charges_divide_the_present_value_among_their_payees():
    at_rest, charges = {"x": 50, "E": 50}, {"the port": "E/2", "the state": "tau*q*E*x - E/2"}
    explorer = hl.explore(MODEL, at_rest, 40, SLIDERS, discount=0.1, charges=charges)
    expected = {"present value": 1500, "to the port": 250, "to the state": 1250, "to the boats": 0}
    assert dict(list(explorer.at(tau=6).readings.items())[:4]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("profit", "tax", "parties"),
    [
        ("(p - a)*q*x - c", "a", ["to the public", "to the boats"]),
        ("p*q*x - c", None, ["to the boats"]),
        ("p*q*x - c - a", "a", []),
        ("p*q*x - c - a", None, []),
        ("(1 - a)*p*q*x - c", "a", []),
    ],
)
def test_the_present_value_is_divided_only_if_the_charges_are_known(profit, tax, parties):
    fleet = hl.Fleet("E", "q*E*x", "(p*q*x - c)*E", tax)
    equations = {**MODEL.equations, "E": f"0.3*E*({profit})"}
    model = hl.Model(equations, {**MODEL.parameters, "a": 0}, [fleet])
    explorer = hl.explore(model, START, 40, {"a": (0, 0.5)}, discount=0.1)
    assert [name for name in explorer.at(a=0.5).readings if name.startswith("to ")] == parties


def test_tabs_hold_each_explorer_as_widgets_and_in_a_page(explorer, tmp_path):
    other = hl.explore(MODEL, START, 10, {"r": (1, 2)}, discount=0.1)
    tabs = pickle.loads(pickle.dumps(hl.tabs({"tax": explorer, "growth": other})))
    assert WIDGET in tabs._repr_mimebundle_()
    scenes = [x.scene for x in explorers_in(tabs.save(tmp_path / "tabs.html"))]
    assert scenes == [explorer.scene, other.scene] == [tabs["tax"].scene, tabs["growth"].scene]


@pytest.mark.parametrize(
    ("given", "cause"), [({}, "at least one"), ([1], "a mapping"), ({"a": MODEL}, "Explorer")]
)
def test_tabs_of_anything_but_explorers_are_refused(given, cause):
    with pytest.raises(hl.ModelError, match=cause):
        hl.tabs(given)


def test_open_access_reads_as_no_rent_at_all(explorer):
    assert explorer.at(tau=0).readings["total rent"] == 0


@pytest.mark.parametrize(
    ("taxes", "headline"),
    [
        ({"tau1": 4, "tau2": 8}, "Settles at a stable steady state."),
        ({"tau1": 19, "tau2": 8}, "The fleet E₁ closes. Settles at a stable steady state."),
        ({"tau1": 19, "tau2": 49}, "The fishery closes. Settles at a stable steady state."),
    ],
)
def test_the_headline_says_which_fleets_close(taxes, headline):
    explorer = hl.explore(pradhan.MODEL, pradhan.START, 20, {"tau1": (0, 19), "tau2": (0, 49)})
    assert explorer.at(**taxes).headline == headline


def test_a_stock_that_a_quota_empties_dies_out_and_yields_nothing():
    model = hl.Model({"x": "x*(1 - x) - h"}, {"h": 0}, [hl.Fleet("h", "h", "2*h")])
    quota = hl.explore(model, {"x": 0.5}, 10, {"h": (0, 0.3)})
    assert list(quota.at(h=0.16).readings.values()) == pytest.approx([0.8, 0.16, 0.16, 0.32])
    assert list(quota.at(h=0.3).readings.values()) == [0, 0.3, 0, 0]
    assert quota.at(h=0.3).headline.startswith("x dies out.")


def test_fleets_in_any_notation_and_a_labelled_definition_are_read_out(tmp_path):
    fleet = hl.Fleet("E", r"$\frac{h}{2}$", r"\[3h − E\]")
    model = hl.Model({"x": "x*(1 - x) - h"}, {"E": 0.4}, [fleet], {"h": "E*x", "g": "2*h"})
    explorer = hl.explore(model, {"x": 1}, 9, {"E": (0, 1)}, labels={"h": "take"})
    expected = {"x": 0.6, "E": 0.4, "h": 0.24, "total catch": 0.12, "total rent": 0.32}
    assert explorer.at().readings == pytest.approx(expected)
    assert "<dt>take " in drawing.readout(explorer.scene, explorer.at())
    (twin,) = explorers_in(explorer.save(tmp_path / "page.html"))
    assert twin.scene.model == model


def test_widgets_give_the_catch_of_a_season_and_of_a_rule_that_holds_the_stock():
    for catch, expected in [("mod(t, 1) < a, 1.2", "0.239"), ("x > a, 0.8", "0.25")]:
        model = fished(f"ifelse({catch}*E*x, 0)", a=0.3)
        widgets = hl.explore(model, {"x": 1}, 5, {"a": (0, 1)}).widgets
        widgets.sliders["a"].value = 0.5
        assert f"<dt>catch</dt><dd>{expected}</dd>" in widgets.readout.value


def test_a_start_on_the_boundary_is_not_called_stable():
    explorer = hl.explore(MODEL, {"x": 50, "E": 0}, 40, SLIDERS)
    assert "stable" not in explorer.at().headline


def test_the_axes_hold_every_curve(explorer):
    for tau in np.linspace(0, 10, 21):
        orbit = explorer.at(tau=tau).orbit
        assert all(orbit[x].max() <= drawing.extent(explorer.scene, x) for x in MODEL.states)


@pytest.mark.parametrize(("tau", "ends"), [(0, (0, 10)), (9.5, (9, 10)), (12, (9, 12))])
def test_a_sliders_range_stretches_to_hold_the_models_value(tau, ends):
    (slider,) = hl.explore(MODEL.with_parameters(tau=tau), START, 40, {"τ": (9, 10)}).scene.sliders
    assert (slider.low, slider.high, slider.initial) == (*ends, tau)


def test_marks_that_would_touch_share_one_label():
    marks = {"tau": {"closes": 8, "optimal": 6.573, "most rent": 6.667}}
    (slider,) = hl.explore(MODEL, START, 40, SLIDERS, marks=marks).scene.sliders
    assert re.findall(r">([^<]*)</i>", drawing.ticks(slider)) == ["a", "b,c", ""]
    assert drawing.mark_texts(slider)[2] == "(c) most rent: 6.667"


@pytest.mark.parametrize("chapter", WITH_EXPLORERS)
def test_every_widget_of_the_book_redraws_at_both_ends(book, chapter):
    explorers = explorers_in(book / f"{chapter}.html")
    assert explorers
    for explorer in explorers:
        widgets, scene = explorer.widgets, explorer.scene
        assert len(explorer._repr_mimebundle_()["text/html"].encode()) < MAX_BYTES
        for name, low, high, initial, _ in scene.sliders:
            pictures = set()
            for value in (low, high):
                widgets.sliders[name].value = value
                frame = explorer.at(**{name: value})
                assert frame.end is not None, frame.headline
                assert widgets.readout.value == drawing.readout(scene, frame)
                pictures.add(widgets.plots.value)
            assert len(pictures) == 2
            widgets.sliders[name].value = initial


def test_a_mark_and_the_reset_move_the_widgets(explorer):
    widgets = explorer.widgets
    first = widgets.plots.value
    widgets.box.children[1].children[-1].click()
    assert widgets.sliders["tau"].value == 6.5
    assert widgets.readout.value == drawing.readout(explorer.scene, explorer.at(tau=6.5))
    widgets.reset.click()
    assert (widgets.sliders["tau"].value, widgets.plots.value) == (0, first)


def test_the_browsers_rounding_does_not_move_a_widget():
    explorer = hl.explore(MODEL.with_parameters(tau=0.4), START, 40, {"tau": (0, 0.7)})
    widgets = explorer.widgets
    label = widgets.box.children[1].children[0]
    widgets.sliders["tau"].value = 0.3997  # the nearest step
    assert ">0.4<" in label.value
    widgets.sliders["tau"].value = 0.4004
    assert ">0.4004<" in label.value


def test_a_slider_moves_a_start():
    model = hl.Model({"x": "x*(x - 1)*(3 - x)"})
    explorer = hl.explore(model, {"x": 5}, 10, {"x": (0, 2)}, labels={"x": "herd"})
    assert explorer.at(x=2).orbit["x"][0] == 2
    assert explorer.at(x=1.1).readings["x"] == pytest.approx(3)
    assert explorer.at(x=0.9).headline.startswith("The herd x dies out.")
    assert explorer.at(x=0).headline == "Settles at a steady state."


def test_a_label_names_the_fleet_that_closes():
    labels = {"E1": "trawl fleet"}
    explorer = hl.explore(pradhan.MODEL, pradhan.START, 20, {"tau1": (0, 19)}, labels=labels)
    assert explorer.at(tau1=19).headline.startswith("The trawl fleet E₁ closes.")


@pytest.mark.parametrize(
    ("sliders", "choice", "name"),
    [(["r", "tau"], True, "tau"), (["r", "E"], True, None), (["r", "tau"], "r", "r"),
     (["tau"], False, None)],
)  # fmt: skip
def test_the_rent_is_shown_against_the_tax_unless_told_otherwise(sliders, choice, name):
    scene = hl.explore(MODEL, START, 40, dict.fromkeys(sliders, (1, 2)), rent_against=choice).scene
    assert getattr(scene.rent_against, "name", None) == name


def hill_of(explorer):
    hill = Hill(explorer.scene, explorer.scene.rent_against, {})
    hill.extend()
    return np.transpose(hill.points)


def test_the_rent_curve_lies_on_the_closed_form_and_reaches_its_top(explorer):
    taxes, rents = hill_of(explorer)
    stock = 200 / np.maximum(10 - taxes, 2)
    assert rents == pytest.approx(taxes * stock * (1 - stock / 100), abs=1e-3)
    assert rents.max() == pytest.approx(160, rel=1e-3)  # at τ = 20/3


def test_the_rent_curve_drops_sheer_where_the_stock_collapses():
    model = hl.Model({"x": "x*(1 - x) - h"}, {"h": 0}, [hl.Fleet("h", "h", "2*h")])
    quotas, rents = hill_of(hl.explore(model, {"x": 0.2}, 10, {"h": (0, 0.3)}))
    top = rents.argmax()
    assert rents[top + 1] == 0
    assert quotas[top : top + 2] == pytest.approx(0.16, abs=0.002)  # the growth at the start


def test_the_rent_curve_has_a_gap_where_the_model_blows_up():
    model = hl.Model({"x": "x**3 - E*x"}, {"E": 2}, [hl.Fleet("E", "E*x", "E*x - E")])
    efforts, rents = hill_of(explorer := hl.explore(model, {"x": 1}, 5, {"E": (0.1, 2)}))
    assert np.array_equal(np.isnan(rents), efforts < 1)
    assert "nan" not in explorer.widgets.plots.value


def test_a_kernel_finds_the_rent_curve_between_redraws_and_never_shows_an_old_one():
    def curve():
        return re.search(r'"hl-rent" aria-busy="(\w+)" d="([^"]*)"', widgets.plots.value).groups()

    async def drag():
        widgets.sliders["r"].value = 1.5
        widgets.sliders["r"].value = 2
        assert curve() == ("true", "")
        while curve()[0] == "true":
            await asyncio.sleep(0.01)
        later = curve()
        widgets.sliders["tau"].value = 3
        assert curve() == later

    widgets, twin = (hl.explore(MODEL, START, 40, SLIDERS | {"r": (1, 2)}).widgets for _ in "ab")
    asyncio.run(asyncio.wait_for(drag(), 120))
    twin.sliders["r"].value, twin.sliders["tau"].value = 2, 3
    assert widgets.plots.value == twin.plots.value


@pytest.mark.parametrize("module", [None, types.SimpleNamespace(Widget=object)], ids=["no", "7"])
def test_without_ipywidgets_8_a_notebook_gets_the_page(explorer, monkeypatch, module):
    monkeypatch.delenv("HARVESTLIB_BOOK", raising=False)
    monkeypatch.setitem(sys.modules, "ipywidgets", module)
    assert set(explorer._repr_mimebundle_()) == {"text/html", "text/plain"}


def test_a_fault_in_a_redraw_is_not_swallowed(explorer, monkeypatch):
    slider = explorer.widgets.sliders["tau"]
    monkeypatch.setattr(drawing, "plots", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        slider.value = 3


def test_widgets_that_cannot_solve_say_so_and_leave_no_old_curve():
    model = hl.Model({"x": "a*x**3 - x"}, {"a": 0})
    widgets = hl.explore(model, {"x": 1}, 1, {"a": (0, 5)}).widgets
    widgets.sliders["a"].value = 5
    assert "Cannot solve the model" in widgets.readout.value
    assert re.findall(r'class="hl-curve" d="([^"]*)"', widgets.plots.value) == [""]


def test_a_notebook_gets_widgets_and_the_book_does_not(explorer, monkeypatch):
    monkeypatch.delenv("HARVESTLIB_BOOK", raising=False)
    assert set(explorer._repr_mimebundle_()) == {WIDGET, "text/html", "text/plain"}
    monkeypatch.setenv("HARVESTLIB_BOOK", "1")
    assert set(explorer._repr_mimebundle_()) == {"text/html", "text/plain"}


def test_pickles_even_after_its_widgets_were_made(explorer):
    explorer.widgets.sliders["tau"].value = 3
    twin = pickle.loads(pickle.dumps(explorer))
    assert twin._repr_mimebundle_()["text/html"] == explorer._repr_mimebundle_()["text/html"]


def test_a_saved_page_carries_the_recipe_that_makes_it_again(explorer, tmp_path):
    path = explorer.save(str(tmp_path / "first.html"))
    (twin,) = explorers_in(path)
    assert twin.save(tmp_path / "second.html").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("size", [1, 5, 12, MAX_STATES])
def test_adds_under_100_kB_to_a_page(size):
    chain = {f"x{i}": f"x{i}*(1 - x{i}) - a*x{i}*x{(i + 1) % size}" for i in range(size)}
    start = {name: 0.1 + 0.01 * i for i, name in enumerate(chain)}
    explorer = hl.explore(hl.Model(chain, {"a": 0.2}), start, 20, {"a": (0, 0.5)})
    assert len(explorer._repr_mimebundle_()["text/html"].encode()) < MAX_BYTES


CROWD = hl.Model({f"x{i}": f"-a*x{i}" for i in range(MAX_STATES + 1)}, {"a": 1})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"model": "x*(1 - x)"}, "Expected a Model"),
        ({"model": CROWD, "start": dict.fromkeys(CROWD.states, 1)}, f"up to {MAX_STATES}"),
        ({"start": {"x": 1}}, "no value for 'E'"),
        ({"discount": 0}, "discount rate must be positive"),
        ({"charges": {"the public": "E"}}, "need a discount rate"),
        ({"discount": 0.1, "charges": "E"}, "must be a mapping"),
        ({"discount": 0.1, "charges": {"the public": "L*E"}}, "'L'"),
        ({"discount": 0.1, "charges": {"the boats": "E"}}, "need no entry"),
        ({"marks": {"present value": {"ideal": 1}}}, "one of the sliders"),
        ({"marks": {"long-run rent": {"most": 1}}, "rent_against": False}, "No panel shows"),
        ({"start": {"x": -1, "E": 1}}, "must not be negative"),
        ({"t_end": 0}, "t_end must be positive"),
        ({"t_end": math.nan}, "t_end must be finite"),
        ({"sliders": {}}, "at least one slider"),
        ({"sliders": ["tau"]}, "must be a mapping"),
        ({"sliders": {"Tau": (0, 1)}}, "Did you mean 'tau'"),
        ({"sliders": {"y": (0, 1)}}, "not a parameter or state"),
        ({"sliders": {"x": (-1, 1)}}, "must not be negative"),
        ({"rent_against": "r"}, "not one of the sliders"),
        ({"model": hl.Model(MODEL.equations, MODEL.parameters), "rent_against": "tau"}, "no fleet"),
        ({"sliders": {"tau": 5}}, "must be a pair"),
        ({"sliders": {"tau": (5, 1)}}, "low < high"),
        ({"sliders": {"tau": (1, 1)}}, "low < high"),
        ({"sliders": {"tau": (0, math.inf)}}, "must be finite"),
        ({"marks": {"r": {"best": 1}}}, "not one of the sliders"),
        ({"marks": {"tau": 5}}, "must be a mapping"),
        ({"marks": {"tau": {"best": "5"}}}, "must be a number"),
        ({"marks": {"tau": {"best": 11}}}, "off the slider"),
        ({"phase": ["x"]}, "two states"),
        ({"phase": ["x", "tau"]}, "not a state"),
        ({"labels": {"y": "prey"}}, "not a name in the model"),
        ({"labels": "prey"}, "must be a mapping"),
    ],
)
def test_bad_input_is_named(change, cause):
    with pytest.raises(hl.ModelError, match=cause):
        hl.explore(**{"model": MODEL, "start": START, "t_end": 40, "sliders": SLIDERS} | change)
