"""The figures that compare runs or cases: `varied`, `scatter`, and the options of their kin."""

import numpy as np
import pytest

import harvestlib as hl

DECAY = hl.Model({"x": "-k*x", "y": "k*x"}, {"k": 1})
START = {"x": 1, "y": 0}


def legend_of(fig):
    return [entry.get_text() for entry in fig.legends[0].get_texts()]


def test_varied_draws_the_orbit_of_each_value_once_and_tells_close_ones_apart():
    fig = hl.plot.varied(DECAY, "k", [2, 2.00001, 2, 3], START, 1)
    assert legend_of(fig) == ["k = 2", "k = 2.00001", "k = 3"]
    for line, rate in zip(fig.axes[0].lines, (2, 2.00001, 3), strict=True):
        assert line.get_ydata() == pytest.approx(np.exp(-rate * line.get_xdata()), rel=1e-6)


def test_panels_across_have_titles_and_share_a_logarithmic_time():
    times = np.geomspace(0.01, 10)
    fig = hl.plot.varied(DECAY, "k", [1], START, 10, times, across=True, log=True)
    left, right = fig.axes
    assert [ax.get_title() for ax in fig.axes] == ["$x$", "$y$"]
    assert left.get_position().x1 < right.get_position().x0
    assert left.get_xscale() == right.get_xscale() == "log"


def test_a_style_reaches_its_curve_and_the_legend_and_no_other():
    panels = {"value": {"tax": [1, 2], "fee": [2, 1]}}
    fig = hl.plot.curves("x", [0, 1], panels, styles={"tax": {"c": "red", "lw": 4}})
    for styled, plain in (fig.axes[0].lines, fig.legends[0].get_lines()):
        assert (styled.get_color(), styled.get_linewidth()) == ("red", 4)
        assert plain.get_color() != "red" and plain.get_linewidth() < 4


def test_scatter_puts_each_case_in_its_group_and_keeps_its_limits():
    fig = hl.plot.scatter({"a": [1, 10], "b $": [2, 20]}, {"low": [1, 0], "high": [0, 1]})
    (ax,) = fig.axes
    assert [dots.get_offsets().tolist() for dots in ax.collections] == [[[1, 2]], [[10, 20]]]
    assert legend_of(fig) == ["low", "high"] and ax.get_ylabel() == r"b \$"
    ax.plot([1e-9, 1e9], [1, 1])
    assert ax.get_xlim()[1] < 100


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda: hl.plot.varied(DECAY, "x", [1], START, 1), "not a parameter"),
        (lambda: hl.plot.varied(DECAY, "k", [], START, 1), "at least one value"),
        (lambda: hl.plot.varied(DECAY, "k", ["fast"], START, 1), "A value of 'k'"),
        (lambda: hl.plot.scatter({"a": [1]}, {"all": [True]}), "two axes"),
        (lambda: hl.plot.scatter({"a": [1], "b": [1, 2]}, {}), "one value for each case"),
        (lambda: hl.plot.scatter({"a": [0], "b": [1]}, {}), "not positive"),
    ],
)
def test_bad_input_names_its_cause(draw, cause):
    with pytest.raises(hl.ModelError, match=cause):
        draw()
