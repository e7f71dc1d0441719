"""Blank figures in the book's style. Neither pyplot nor Matplotlib's settings are touched."""

import io
from collections.abc import Mapping
from typing import Any

import matplotlib.figure
from matplotlib.axes import Axes

from harvestlib.display.palette import GREY, INK, role
from harvestlib.model.model import Model
from harvestlib.names import Name

WIDTH = 6.4  # inches: narrow enough that the text is still legible on a phone
FONT = 12
SCREEN_DPI = 100


class Figure(matplotlib.figure.Figure):
    """A Matplotlib figure that shows, sharply, as the last value of a notebook cell."""

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=2 * SCREEN_DPI, facecolor="white")
        width = round(self.get_figwidth() * SCREEN_DPI)
        return {"image/png": picture.getvalue()}, {"image/png": {"width": width}}


def figure(
    rows: int = 1, columns: int = 1, height: float | None = None, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A blank figure, and a flat list of its axes. `options` go to Matplotlib's ``subplots``.

    Examples
    --------
    >>> fig, (top, bottom) = figure(2, sharex=True)
    >>> len(fig.axes)
    2
    """
    default = 3.4 if rows == 1 else 0.9 + 1.6 * rows
    fig = Figure(figsize=(WIDTH, height or default), layout="constrained")
    axes = list(fig.subplots(rows, columns, squeeze=False, **options).flat)
    for ax in axes:
        ax.tick_params(labelsize=FONT - 1)
        ax.xaxis.label.set_size(FONT)
        ax.yaxis.label.set_size(FONT)
        if ax.name != "3d":
            ax.spines[["top", "right"]].set_visible(False)
            ax.grid(color="#e8e8e8", linewidth=0.7)
            ax.set_axisbelow(True)
            ax.ticklabel_format(useOffset=False)
    return fig, axes


def text(label: object) -> str:
    """A label for Matplotlib: a `Name` is typeset, and anything else shows as typed."""
    if isinstance(label, Name) and label.latex.isascii():
        return f"${label.latex}$"
    return str(label).replace("$", r"\$")


def axis_label(model: Model, name: str) -> str:
    return f"{role(model, name)} {text(Name(name))}".strip()


def legend(fig: Figure, handles: Mapping[Any, Any]) -> None:
    """A legend above the panels, from labels to the lines or patches that they name."""
    if labels := [text(label) for label in handles]:
        fitting = max(1, 62 // (max(map(len, labels)) + 6))
        rows = -(-len(labels) // fitting)
        fig.legend(
            list(handles.values()), labels, loc="outside upper center", frameon=False,
            ncols=-(-len(labels) // rows), fontsize=FONT - 1, columnspacing=1.2,
        )  # fmt: skip


def mark(axes: list[Axes], marks: Mapping[str, float] | None) -> None:
    """Dotted vertical lines across `axes`, named in the first of them."""
    for label, value in (marks or {}).items():
        for ax in axes:
            ax.axvline(value, color=GREY, linestyle=":", linewidth=1.2)
        axes[0].annotate(
            text(label), (value, 1), xycoords=axes[0].get_xaxis_transform(), xytext=(-2, -2),
            textcoords="offset points", rotation=90, ha="right", va="top", color=INK,
            fontsize=FONT - 2, bbox={"facecolor": "white", "alpha": 0.7, "pad": 1, "linewidth": 0},
        )  # fmt: skip
