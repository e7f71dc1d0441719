"""Quantities against time or a parameter, in stacked panels; and the scorecard's bars."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from harvestlib.claims import Scorecard
from harvestlib.display import palette
from harvestlib.display.canvas import (
    DASHES,
    FONT,
    Figure,
    axis_label,
    figure,
    legend,
    mark,
    names_in,
    text,
)
from harvestlib.display.palette import INK, Labels, colour
from harvestlib.dynamics.bifurcation import Diagram
from harvestlib.dynamics.simulation import TimeSeries
from harvestlib.economics.path import OptimalPath
from harvestlib.errors import ModelError
from harvestlib.model import inputs
from harvestlib.model.result import Point

MARKERS = {"fold": "s", "transcritical": "o", "hopf": "D"}


def orbits(
    runs: TimeSeries | Mapping[str, TimeSeries],
    states: Sequence[str] | None = None,
    *,
    labels: Labels = None,
) -> Figure:
    """Each state against time, one panel for each. Several `runs` are given by their labels.

    Examples
    --------
    >>> import harvestlib as hl
    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> fig = hl.plot.orbits(hl.simulate(MODEL, {"x": 100, "E": 5}, 30))
    >>> [ax.get_ylabel() for ax in fig.axes]
    ['stock $x$', 'effort $E$']
    """
    named = _labelled(runs)
    model = next(iter(named.values())).model
    names = names_in(model, states)
    fig, axes = figure(len(names), sharex=True)
    for ax, name in zip(axes, names, strict=True):
        for index, run in enumerate(named.values()):
            ax.plot(run.t, run[name], **_style(colour(model, name), index, len(named)))
        ax.set_ylabel(axis_label(model, name, labels))
    axes[-1].set_xlabel("time $t$")
    fig.align_ylabels()
    _run_legend(fig, list(named))
    return fig


def diagram(
    result: Diagram,
    states: Sequence[str] | None = None,
    marks: Mapping[str, float] | None = None,
    having: Sequence[str] = (),
    *,
    labels: Labels = None,
) -> Figure:
    """A bifurcation diagram, one panel for each of `states`: stable is solid, unstable dashed.

    `marks` labels values of the parameter. Only branches on which the states in `having` are
    positive are drawn.
    """
    model, name = inputs.instance(result, Diagram).model, result.parameter
    names, needed = names_in(model, states), set(names_in(model, having) if having else ())
    branches = [branch for branch in result.branches if needed <= set(branch.present)]
    fig, axes = figure(len(names), sharex=True)
    handles = {
        "stable": Line2D([], [], color=INK, linewidth=2.2),
        "not stable": Line2D([], [], color=INK, linewidth=1.1, linestyle="--"),
    }
    for ax, state in zip(axes, names, strict=True):
        for branch in branches:
            pairs = [set(pair) for pair in itertools.pairwise(branch.stability)]
            solid = [("stable" in pair) and pair <= {"stable", "non-hyperbolic"} for pair in pairs]
            for stable, run in itertools.groupby(range(len(solid)), solid.__getitem__):
                steps = list(run)
                part = slice(steps[0], steps[-1] + 2)
                style: dict[str, Any] = {"lw": 2.2} if stable else {"lw": 1.1, "ls": "--"}
                ax.plot(branch[name][part], branch[state][part], c=colour(model, state), **style)
        for point in result.points:
            if all(point[x] > 0 for x in needed):
                (handles[point.kind.replace("hopf", "Hopf")],) = ax.plot(
                    point.value, point[state], MARKERS[point.kind], color=INK, mfc="white", zorder=5
                )
        # A branch that runs off to infinity must not flatten the others.
        top = max((np.quantile(branch[state], 0.7) for branch in branches), default=0)
        if ax.get_ylim()[1] > 20 * top > 0:
            ax.set_ylim(-0.2 * top, 4 * top)
        ax.set_ylabel(axis_label(model, state, labels))
    axes[-1].set(xlabel=axis_label(model, name, labels), xlim=result.span)
    mark(axes, marks)
    fig.align_ylabels()
    legend(fig, handles)
    return fig


def path(
    result: OptimalPath,
    until: float | None = None,
    steady: Point | None = None,
    states: Sequence[str] | None = None,
    *,
    labels: Labels = None,
) -> Figure:
    """An optimal path up to the time `until`: the controls, shaded at a bound, then the states.

    Dotted lines show the `steady` state, such as the result of `optimal_equilibrium`.
    """
    model = inputs.instance(result, OptimalPath).model
    names = [*result.bounds, *names_in(model, states)]
    end = result.t[-1] if until is None else inputs.positive(until, "until")
    shown = slice(int(np.searchsorted(result.t, end)) + 1)
    fig, axes = figure(len(names), height=0.9 + 1.35 * len(names), sharex=True)
    handles: dict[str, Any] = {"optimal path": Line2D([], [], color=INK, linewidth=2)}
    for ax, name in zip(axes, names, strict=True):
        ax.plot(result.t[shown], result[name][shown], color=colour(model, name), linewidth=2)
        for arc in result.arcs:
            if arc.control == name and arc.kind.endswith("bound"):
                handles["at a bound"] = ax.axvspan(arc.start, arc.end, color="#dddddd", linewidth=0)
        if steady is not None:
            handles["steady state"] = ax.axhline(steady[name], color=INK, ls=":", linewidth=1.2)
        ax.set_ylabel(axis_label(model, name, labels))
    axes[-1].set(xlabel="time $t$", xlim=(0, end))
    fig.align_ylabels()
    legend(fig, handles)
    return fig


def curves(
    label: str,
    x: ArrayLike,
    panels: Mapping[str, ArrayLike | Mapping[str, ArrayLike]],
    marks: Mapping[str, float] | None = None,
    colours: Sequence[str] = (),
    log: bool = False,
) -> Figure:
    """Any quantities against `x`, whose axis has this `label` and may be logarithmic.

    `panels` maps the label of each panel to its values, or to several curves by their labels.
    `colours` has one for each panel, and `marks` labels values of `x`.
    """
    if not inputs.mapping(panels, "The panels", "{'stock': values}"):
        raise ModelError("A figure needs at least one panel.")
    fig, axes = figure(len(panels), sharex=True)
    several = (each for each in panels.values() if isinstance(each, Mapping) and len(each) > 1)
    labels = list(dict.fromkeys(itertools.chain(*several)))
    shades = itertools.chain(colours, itertools.repeat(INK))
    for ax, (title, values), base in zip(axes, panels.items(), shades, strict=False):
        named = values if isinstance(values, Mapping) else {"": values}
        for name, series in named.items():
            if np.size(series) != np.size(x):
                counts = f"{np.size(series)} values, for {np.size(x)} of {label!r}"
                raise ModelError(f"The panel {title!r} has {counts}.")
            index = labels.index(name) if name in labels else 0
            ax.plot(x, series, **_style(base, index, len(labels)))
        ax.set_ylabel(text(title))
    axes[-1].set(xlabel=text(label), xscale="log" if log else "linear")
    mark(axes, marks)
    fig.align_ylabels()
    _run_legend(fig, labels)
    return fig


def scorecard(cards: Mapping[str, Scorecard]) -> Figure:
    """One bar for each labelled `Scorecard`, divided by verdict."""
    inputs.mapping(cards, "The scorecards", "{'a paper': card}")
    fig, (ax,) = figure(height=1.2 + 0.6 * len(cards))
    for row, (label, card) in enumerate(cards.items()):
        left = 0
        for verdict, count in inputs.instance(card, Scorecard).counts.items():
            shade = palette.VERDICT_COLOURS[verdict]
            bar = ax.barh(row, count, 0.5, left, color=shade, edgecolor="white")
            ink = "white" if shade in (palette.BLUE, palette.RED) else INK
            ax.bar_label(bar, [str(count or "")], label_type="center", color=ink, fontsize=FONT - 1)
            left += count
        ax.text(0, row - 0.3, " " + text(label), va="bottom", fontsize=FONT)
    ax.set(xlabel="number of claims", yticks=[], ylim=(len(cards) - 0.6, -0.75))
    ax.grid(False)
    legend(fig, {v: Patch(color=c) for v, c in palette.VERDICT_COLOURS.items()})
    return fig


def _labelled(runs: Any) -> Mapping[str, TimeSeries]:
    named = runs if isinstance(runs, Mapping) and runs else {"": runs}
    return {label: inputs.instance(run, TimeSeries) for label, run in named.items()}


def _style(base: str, index: int, count: int) -> dict[str, Any]:
    """Runs differ by their dashes and by a lighter shade, so a state keeps its colour."""
    shade = np.array(to_rgb(base))
    shade += (1 - shade) * 0.4 * index / max(count - 1, 2)
    return {"color": tuple(shade), "linestyle": DASHES[index % len(DASHES)], "linewidth": 1.9}


def _run_legend(fig: Figure, labels: list[str]) -> None:
    styles = (_style(INK, index, len(labels)) for index in range(len(labels)))
    lines = {label: Line2D([], [], **style) for label, style in zip(labels, styles, strict=True)}
    legend(fig, {label: line for label, line in lines.items() if label != ""})
