"""An explorer's panels and read-out, as SVG and HTML. The page's script only refills them."""

import math

import numpy as np

from harvestlib.display.explorer.scene import POINTS, Frame, Scene, Slider, rounded
from harvestlib.display.palette import INK, colour
from harvestlib.model.numeric import Array
from harvestlib.names import Name
from harvestlib.table import escape_html

WIDTH, HEIGHT = 300, 185
LEFT, RIGHT, TOP, BOTTOM = 48, 286, 10, 143  # of the plotting area
HEADROOM = 1.05
TIME = ""  # stands for the time axis, and is no state's name


def panels_of(scene: Scene) -> list[tuple[str, str]]:
    """What runs across and up in each panel: each state against time, then the phase portrait."""
    pairs = [(TIME, name) for name in scene.model.states]
    return [*pairs, (scene.phase[0], scene.phase[1])] if scene.phase else pairs


def extent(scene: Scene, name: str) -> float:
    return scene.t_end if name == TIME else HEADROOM * scene.tops[name]


def named(scene: Scene, name: str) -> str:
    """A label with its symbol, as HTML."""
    if name not in scene.model.states and name not in scene.model.parameters:
        return name.removeprefix("total ")
    return f"{escape_html(scene.label(name))} {Name(name).html}".strip()


def plots(scene: Scene, frame: Frame, points: int = POINTS) -> str:
    """Every panel, with this many `points` of each curve."""
    kept = np.linspace(0, POINTS - 1, min(points, POINTS)).round().astype(int)
    panels = (_panel(scene, frame, across, up, kept) for across, up in panels_of(scene))
    return f'<div class="hl-panels">{"".join(panels)}</div>'


def readout(scene: Scene, frame: Frame) -> str:
    digits = 4 if frame.end and frame.end.fate == "settles" else 3
    cells = (
        f"<div><dt>{named(scene, name)}</dt>"
        f"<dd>{rounded(frame.readings[name], digits) if frame.readings else '–'}</dd></div>"
        for name in scene.quantities
    )
    return (
        '<div class="hl-readout" role="status"><p><span class="hl-lead">In the long run:</span> '
        f'<span class="hl-headline">{escape_html(frame.headline)}</span></p>'
        f"<dl>{''.join(cells)}</dl></div>"
    )


def slider_label(scene: Scene, slider: Slider, value: float) -> str:
    return f'{named(scene, slider.name)} = <b class="hl-value">{rounded(value)}</b>'


def ticks(slider: Slider) -> str:
    """A numbered pointer under a slider's track for each of its marks."""
    shares = [(value - slider.low) / (slider.high - slider.low) for value in slider.marks.values()]
    pointers = (f'<i style="left:{s:.2%}">{number}</i>' for number, s in enumerate(shares, start=1))
    return f'<div class="hl-ticks" aria-hidden="true">{"".join(pointers)}</div>'


def mark_texts(slider: Slider) -> list[str]:
    marks = enumerate(slider.marks.items(), start=1)
    return [f"({number}) {label}: {rounded(value)}" for number, (label, value) in marks]


def _panel(scene: Scene, frame: Frame, across: str, up: str, kept: Array) -> str:
    def place(x: Array | float, y: Array | float) -> tuple[Array, Array]:
        shares = np.clip([x / extent(scene, across), y / extent(scene, up)], -1, 2)
        return LEFT + (RIGHT - LEFT) * shares[0], BOTTOM - (BOTTOM - TOP) * shares[1]

    parts = []
    for value in _round_steps(extent(scene, up)):
        y = place(0, value)[1]
        parts.append(f'<path class="hl-grid" d="M{LEFT} {y:.1f}H{RIGHT}"/>')
        parts.append(
            f'<text x="{LEFT - 5}" y="{y + 4:.1f}" text-anchor="end">{_tick(value)}</text>'
        )
    for value in _round_steps(extent(scene, across)):
        parts.append(f'<text x="{place(value, 0)[0]:.1f}" y="{BOTTOM + 19}">{_tick(value)}</text>')
    below = "time t" if across == TIME else Name(across).text
    parts.append(f'<text x="{(LEFT + RIGHT) / 2}" y="{HEIGHT - 4}">{below}</text>')
    parts.append(f'<path class="hl-axis" d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}"/>')

    curve = ""
    if frame.orbit:
        xs, ys = place(frame.orbit.t if across == TIME else frame.orbit[across], frame.orbit[up])
        curve = "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs[kept], ys[kept], strict=True))
    shade = colour(scene.model, up) if across == TIME else INK
    parts.append(
        f'<path class="hl-curve" d="{curve}" stroke="{shade.replace(INK, "currentColor")}"/>'
    )
    title = named(scene, up)
    if across != TIME:
        x, y = place(scene.start[across], scene.start[up])
        parts.append(f'<circle class="hl-start" cx="{x:.1f}" cy="{y:.1f}" r="4"/>')
        title += f" against {named(scene, across)}, from ○"
    return (
        f'<div class="hl-panel"><div>{title}</div><svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" '
        f'aria-label="{Name(up).text} against {below}">{"".join(parts)}</svg></div>'
    )


def _round_steps(top: float) -> Array:
    unit = 10.0 ** math.floor(math.log10(top / 5))
    step = next(unit * k for k in (1, 2, 5, 10) if top / (unit * k) <= 5)
    return step * np.arange(math.floor(top / step + 1e-9) + 1)


def _tick(value: float) -> str:
    return (
        f"{value:.3g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
        if value >= 1e5 or value < 1e-3
        else rounded(value)
    )
