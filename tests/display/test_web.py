"""The diagram of a model shows each term, clear of everything else."""

import itertools

import pytest

import harvestlib as hl
from harvestlib.papers import dubey_patra_sahani_2014 as dps14
from harvestlib.papers import pradhan
from tests.display.test_plot import rendered

TWO_FLEETS = {
    ("x", "x"): "r*x*(1 - x/k)", ("x", "y"): ("alpha*x*y", "beta*x*y/k"), ("x", "E1"): "q1*E1*x",
    ("y", "E2"): "q2*E2*y", ("tau1", "E1"): "p1 - tau1", ("tau2", "E2"): "p2 - tau2",
}  # fmt: skip
BOTH_WAYS = {("B", "N"): "beta1*N*B", ("N", "B"): "alpha1*N*B", ("B", "E"): dps14.CATCH}


@pytest.mark.parametrize(
    ("model", "arrows"), [(pradhan.MODEL, TWO_FLEETS), (dps14.SET_24, BOTH_WAYS)]
)
def test_no_text_covers_another_or_leaves_the_figure(model, arrows):
    fig = hl.plot.web(model, arrows)
    rendered(fig)
    boxes = [label.get_window_extent() for label in fig.axes[0].texts]
    assert len(boxes) > len(arrows)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(fig.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_fleet_and_its_tax_stand_beside_their_stock():
    fig = hl.plot.web(pradhan.MODEL, TWO_FLEETS, {"y": "predator"})
    heights = {label.get_text(): label.get_position()[1] for label in fig.axes[0].texts}
    assert heights["predator $y$"] == heights["effort $E_{2}$"] == heights["tax $\\tau_{2}$"]
    assert heights["effort $E_{1}$"] > heights["effort $E_{2}$"]


def test_every_function_can_be_typeset():
    text = "exp(-x) + log(y) + sqrt(x) + abs(x - y) + min(x, y) + max(x, 1e-5) + tanh(sin(x))**2"
    assert len(rendered(hl.plot.web(pradhan.MODEL, {("x", "y"): text}))) >= 5


@pytest.mark.parametrize(
    ("arrows", "cause"),
    [
        ([("x", "y")], "must be a mapping"),
        ({"xy": "x"}, "is a pair"),
        ({("x", "Y"): "x"}, "Did you mean 'y'"),
        ({("x", "y"): "alfa*x"}, "alfa"),
        ({("x", "y"): ("x", "y", "x")}, "must be text"),
    ],
)
def test_bad_input_is_named(arrows, cause):
    with pytest.raises(hl.ModelError, match=cause):
        hl.plot.web(pradhan.MODEL, arrows)
