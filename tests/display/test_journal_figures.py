"""Every figure can be saved for one column of a journal."""

import functools
import io
import itertools
import re

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.text import Text

import harvestlib as hl
from harvestlib.claims import Claim, check, number
from harvestlib.papers import dubey_patra_2013, dubey_patra_sahani_2014, gordon_schaefer, pradhan
from tests.sweeps import swept

COLUMN = 3.3  # inches
MODEL, START = gordon_schaefer.MODEL, {"x": 100, "E": 5}
CYCLING = dubey_patra_sahani_2014.SET_27_MENDED
MARKS = {"optimal": 0.54, "largest sustainable yield": 0.5, "closes the fishery": 0.64, "now": 0.4}
WORDS = {"B": "biomass of the resource", "y": "predator"}


def run():
    return hl.simulate(pradhan.MODEL, pradhan.START, 2)


def scorecard():
    claims = [Claim(str(i), "", "", number(x, lambda: 1)) for i, x in enumerate("1" * 40 + "222")]
    title = "Dubey, Patra and Sahani (2014), on a renewable resource under a tax"
    return hl.plot.scorecard({title: check(claims), "Pradhan": check(claims[20:])})


def path():
    model = dubey_patra_2013.SET_51
    best = hl.optimal_path(model, dubey_patra_2013.START, 0.1, {"E": (0, 300)})
    return hl.plot.path(best, 10, hl.optimal_equilibrium(model, 0.1), labels={"N": "population"})


FIGURES = {
    "orbits": lambda: hl.plot.orbits(
        {"under the tax that the paper recommends for the prey and for the predator": run()}
    ),
    "varied": lambda: hl.plot.varied(
        CYCLING, "tau", [0.1, 0.2, 0.4, 0.6], dubey_patra_sahani_2014.START_27, 300, across=True,
        labels={"B": WORDS["B"]},
    ),
    "diagram": lambda: hl.plot.diagram(
        hl.bifurcations(CYCLING, "tau", (0, 1)), ["B", "E"], MARKS, ["B", "N"], cycles=True,
        labels={"B": WORDS["B"]},
    ),
    "path": path,
    "curves": lambda: hl.plot.curves(
        "stock of whales", [0, 400_000],
        {"present value of the rent, in millions": {"taxed": [0, 1], "open access": [1, 0]}},
        {"optimal": 390_000, "carrying capacity": 400_000},
    ),
    "scatter": lambda: hl.plot.scatter(
        {"speed of the fleet": [2, 3, 9], "price": [2, 3, 5]},
        {"stable, and the theorem applies": [1, 0, 1], "unstable, as it says": [0, 1, 0]},
    ),
    "scorecard": scorecard,
    "phase": lambda: hl.plot.phase(
        hl.simulate(MODEL, START, 30), points={"unfished stock": hl.equilibria(MODEL)[1]}
    ),
    "phase in space": lambda: hl.plot.phase(
        run(), ["x", "y", "E1"], {"P": hl.equilibria(pradhan.MODEL).interior},
        labels={"y": WORDS["y"]},
    ),
    "phase_plane": lambda: hl.plot.phase_plane(
        CYCLING, ["B", "E"], others={"N": "L*(1 + beta1*B/s)"}, labels={"B": WORDS["B"]},
        variants={"taxed": CYCLING.with_parameters(tau=0.3)},
    ),
    "regimes": lambda: hl.plot.regimes(
        hl.regimes(CYCLING, {"tau": (0, 1), "n": (0.6, 1.7)}), {"the example": (0.4, 1.17)}
    ),
    "web": lambda: hl.plot.web(
        MODEL, {("x", "x"): "r*x*(1 - x/K)", ("x", "E"): "q*E*x", ("tau", "E"): "p - tau"}
    ),
}  # fmt: skip


@functools.cache
def figure(name):
    return FIGURES[name]()


def as_saved(fig, monkeypatch, size):
    """The texts that reach a PDF file of this size, with their boxes, and the box of the page."""
    drawn, draw, before = {}, Text.draw, fig.get_size_inches().copy()

    def record(label, renderer):
        draw(label, renderer)
        is_pdf = type(getattr(renderer, "_renderer", renderer)).__name__ == "RendererPdf"
        if is_pdf and label.get_visible() and label.get_text():
            drawn[label] = Text.get_window_extent(label, renderer).padded(-0.5)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        fig.set_size_inches(size)
        try:
            fig.savefig(io.BytesIO(), format="pdf")
        finally:
            fig.set_size_inches(before)
    # Ticks come and go while the layout is found.
    final = set(next(iter(drawn)).figure.findobj(Text))
    return {label: box for label, box in drawn.items() if label in final and is_in_view(label)}


def is_in_view(label):
    for ax in label.figure.axes:
        for axis in (ax.xaxis, ax.yaxis) if ax.name != "3d" else ():
            if any(label in (x.label1, x.label2) for x in (*axis.majorTicks, *axis.minorTicks)):
                low, high = sorted(axis.get_view_interval())
                place = label.get_position()[axis is ax.yaxis]
                return label in axis.get_ticklabels(which="both") and low <= place <= high
    return True


def words(labels):
    return {word for label in labels for word in label.get_text().split()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", swept(FIGURES, "phase_plane"))
def test_a_figure_one_column_wide_is_whole(name, monkeypatch):
    fig = figure(name)
    size = np.array([COLUMN, min(fig.get_figheight(), 3.5)])
    boxes = as_saved(fig, monkeypatch, size)
    for label, box in boxes.items():
        assert (box.min >= 0).all() and (box.max <= 72 * size).all(), label
        assert label.get_fontsize() >= 5, label
    if name != "phase in space":  # the box of a slanted label is mostly empty
        pairs = itertools.combinations(boxes, 2)
        assert [(a, b) for a, b in pairs if boxes[a].overlaps(boxes[b])] == []
    wanted = [x for legend in fig.legends for x in legend.get_texts()]
    wanted += [x for ax in fig.axes for x in (*ax.texts, ax.title, ax.yaxis.label)]
    assert words(wanted) <= words(boxes)


def test_every_kind_of_figure_is_tried():
    parts = {"Figure", "axis_label", "colour", "figure", "legend", "mark", "palette"}
    assert set(hl.plot.__all__) - parts <= set(FIGURES)


def test_saving_a_narrow_figure_leaves_it_as_it_was(monkeypatch):
    fig = figure("curves")
    before = list(fig.legends), list(fig.axes[0].texts)
    as_saved(fig, monkeypatch, (COLUMN, 2.5))
    assert (fig.legends, list(fig.axes[0].texts)) == before
    texts = as_saved(fig, monkeypatch, fig.get_size_inches())
    assert {label.get_fontsize() for label in texts} == {10, 11, 12}


@pytest.mark.sweep
def test_a_figure_too_small_for_its_text_says_so(monkeypatch):
    with pytest.warns(UserWarning) as caught:
        as_saved(figure("orbits"), monkeypatch, (COLUMN, 1))
    assert any("At 3.3 by 1 inches a panel has no room" in str(x.message) for x in caught)


@pytest.mark.parametrize(
    ("suffix", "type_3", "truetype"),
    [("pdf", rb"/Type3", rb"/FontFile2"), ("eps", rb"/FontType 3", rb"/FontType 42")],
)
@pytest.mark.parametrize("name", swept(["diagram", "phase_plane", "web"], "phase_plane"))
def test_a_file_has_no_type_3_font(name, suffix, type_3, truetype, tmp_path, caplog):
    settings = matplotlib.rcParams.copy()
    figure(name).savefig(file := tmp_path / f"a.{suffix}")
    assert re.search(truetype, file.read_bytes()) and not re.search(type_3, file.read_bytes())
    assert dict.items(matplotlib.rcParams) == dict.items(settings)
    assert "transparency" not in caplog.text


def test_pages_of_one_file_keep_the_font_that_will_be_embedded():
    def saved(save):
        with PdfPages(file := io.BytesIO(), metadata={"CreationDate": None}) as pages:
            save(hl.plot.curves("x", [0, 1], {"y": [0, 1]}), pages, format="pdf")
        return file.getvalue()

    assert saved(hl.plot.Figure.savefig) == saved(matplotlib.figure.Figure.savefig)
