"""An explorer as self-contained HTML, with the model's equations compiled to JavaScript."""

import dataclasses
import functools
import html
import itertools
import json
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import numpy as np

from harvestlib.display.explorer import drawing, script
from harvestlib.display.explorer.hill import MAX_POINTS, SMOOTH, Hill, first_places
from harvestlib.display.explorer.scene import POINTS, RENT_NOISE, WORDS, Scene, Slider, rounded
from harvestlib.dynamics.limits import UNBOUNDED
from harvestlib.dynamics.settings import SETTINGS as LONG_RUN_SETTINGS
from harvestlib.economics import valuation
from harvestlib.integration.coordinates import Coordinate, choose
from harvestlib.integration.settings import SETTINGS as INTEGRATION_SETTINGS
from harvestlib.model.algebra import symbols_of
from harvestlib.model.numeric import FLOOR, ROOT_OF_FLOOR, TRACE
from harvestlib.model.switches import ON_THRESHOLD, PARALLEL
from harvestlib.names import Name
from harvestlib.table import escape_html

SCRIPTS = ("stepper.js", "matrices.js", "return_maps.js", "long_run.js", "view.js")
# The page shows four digits, and its stepper is of lower order. So it judges a cycle less finely.
PAGE_SETTINGS = dataclasses.replace(
    LONG_RUN_SETTINGS,
    turn_tolerance=1e-8,
    least_turn_tolerance=1e-10,
    closed=1e-6,
    near_focus=2e-2,
    newton_radius=6e-2,
    dying=1e-4,
    nearly_closed=1e-4,
    repels=1e-3,
    same_turn=1e-3,
    turn_samples=32,
)
MAX_BYTES = 99_000  # that an explorer adds to a page, as far as fewer points can see to that
STILL_POINTS = 2200  # in all the curves of the still figure, if there is room
FEWEST_POINTS, BYTES_PER_POINT = 12, 12  # of one such curve
MAX_SIGN_PATTERNS = 64  # of the sliders, for which it is asked whether a state can run out
# MathJax would otherwise typeset any dollar signs in a user's label.
NO_MATHJAX = "tex2jax_ignore mathjax_ignore"
ROOT_CLASSES = f"hl-explorer {NO_MATHJAX}"
_COMMENT = re.compile(r"(^| )// .*")  # no string in the scripts holds one
# A string, which is kept, or else white space beside a sign. In a - -b, the middle one must stay.
_PADDING = re.compile(r'("[^"\n]*"|`[^`]*`)|(?<![\w$+-])\s|\s(?![\w$+-])|\b\s\B|\B\s\b')


@functools.cache
def source(name: str) -> str:
    """A script or a style sheet, without its comments and needless spaces."""
    whole = files(__package__).joinpath(name).read_text(encoding="utf-8")
    lines = re.sub(r"(?ms)^ */\* .*? \*/$", "", whole).splitlines()
    text = "\n".join(filter(None, (_COMMENT.sub("", line).strip() for line in lines)))
    return _PADDING.sub(lambda found: found[1] or "", text) if name.endswith(".js") else text


def fragment(scene: Scene, whole: bool = True) -> str:
    """The explorer for a place in a page. Without scripts it is a still figure.

    Unless it must be `whole`, the rent's curve is left for the script to find.
    """
    frame, values = scene.opening, scene.initial
    hill = _empty_hill(scene)
    if hill and whole:
        hill.points, hill.done = rent_curve(scene), True
    title = f'<p class="hl-title">{escape_html(scene.title)}</p>' if scene.title else ""
    controls = "".join(_control(scene, slider) for slider in scene.sliders)
    code, hills = _script(scene, hill, "mount"), (hill, hill) if hill else None

    def with_still_figure(points: int) -> str:
        return (
            f'<div class="{ROOT_CLASSES}" data-recipe="{html.escape(_recipe(scene))}">'
            f"<style>{source('explorer.css')}</style>{title}{controls}"
            f"{drawing.plots(scene, values, frame, hills, points)}"
            f'<div class="hl-foot">{drawing.readout(scene, frame)}'
            f'<button type="button" class="hl-reset">Reset</button></div>{code}</div>'
        )

    room = (MAX_BYTES - len(with_still_figure(1).encode())) // BYTES_PER_POINT
    points = min(room, STILL_POINTS) // len(drawing.panels_of(scene))
    return with_still_figure(max(points, FEWEST_POINTS))


def rent_curve(scene: Scene) -> list[tuple[float, float]]:
    """All the points of the rent's curve, with the other sliders where they open."""
    if not (hill := _empty_hill(scene)):
        return []
    hill.extend()
    return hill.points


def _empty_hill(scene: Scene) -> Hill | None:
    return Hill(scene, scene.rent_against, scene.initial) if scene.rent_against else None


def tabs(fragments: Mapping[str, str]) -> str:
    """Explorers under radio buttons. The style sheet shows the chosen one, with no script."""
    parts = (
        f'<label><input type="radio" name="tab"{" checked" * (index == 0)}>'
        f"{escape_html(label)}</label>{explorer}"
        for index, (label, explorer) in enumerate(fragments.items())
    )
    # A form keeps its buttons' group apart from any other in the page.
    return (
        f'<form class="hl-tabs {NO_MATHJAX}" autocomplete="off">'
        f"<style>{source('tabs.css')}</style>{''.join(parts)}</form>"
    )


def fallback(explorer: str, key: str) -> str:
    """`explorer`, hidden while the page holds widgets of the class `key`.

    Those are the next output. Once they are dead, JupyterLab's error in their place is hidden.
    """
    outputs = f".jp-OutputArea-child:has(.{key}-still) + .jp-OutputArea-child"
    hidden = f"body:has(.{key} .hl-panels) .{key}-still, {outputs}:not(:has(.{key}))"
    return f'<div class="{key}-still"><style>{hidden} {{ display: none; }}</style>{explorer}</div>'


def stand_in(scene: Scene) -> str:
    """A script that redraws the ipywidgets around it while their kernel is busy."""
    return _script(scene, _empty_hill(scene), "standIn", "stand_in.js")


def document(title: str, body: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta name="color-scheme" content="light dark"><link rel="icon" href="data:,">'
        f"<title>{html.escape(title or 'Explorer')}</title></head>"
        '<body style="font-family:system-ui,sans-serif;max-width:60rem;margin:auto;padding:1rem">'
        f"{body}</body></html>\n"
    )


def _script(scene: Scene, hill: Hill | None, entry: str, *more: str) -> str:
    readings, payments = scene.quantities.values(), scene.payments.values()
    return (
        f'<script>(() => {{\n"use strict";\n{_code(scene, *more)}\n'
        f'{entry}(document.currentScript.closest(".hl-explorer"), {_data(scene, hill)}, '
        f"{script.functions(scene.model.system, _coordinates(scene), readings, payments)});\n"
        "})();</script>"
    )


def _code(scene: Scene, *more: str) -> str:
    """The scripts that this model needs."""
    names = [*SCRIPTS, *more]
    if scene.rent_against:
        names.append("hill.js")
    if scene.discount:
        names.append("valuation.js")
    if scene.model.system.time:
        names.append("time_events.js")
    if scene.model.system.thresholds:
        names.append("filippov.js")
    return "\n".join(map(source, names))


def _recipe(scene: Scene) -> str:
    """The arguments of `explore` as JSON, so that anyone can check a page against the library."""
    model = scene.model
    levels = {scene.measure: scene.levels} if scene.levels else {}
    recipe = {
        "equations": dict(model.equations),
        "parameters": dict(model.parameters),
        "fleets": [dataclasses.asdict(fleet) for fleet in model.fleets],
        "definitions": dict(model.definitions),
        "start": scene.start,
        "t_end": scene.t_end,
        "sliders": {slider.name: (slider.low, slider.high) for slider in scene.sliders},
        "marks": {slider.name: slider.marks for slider in scene.sliders} | levels,
        "phase": scene.phase or None,
        "title": scene.title,
        "labels": scene.labels,
        "rent_against": scene.rent_against.name if scene.rent_against else False,
        "discount": scene.discount,
        "charges": scene.charges or None,
    }
    return json.dumps(recipe, separators=(",", ":"))


def _control(scene: Scene, slider: Slider) -> str:
    marks = zip(drawing.mark_texts(slider), slider.marks.values(), strict=True)
    buttons = "".join(
        f'<button type="button" value="{value!r}">{escape_html(text)}</button>'
        for text, value in marks
    )
    spoken = drawing.spoken(scene, slider.name) + drawing.at_start(scene, slider)
    ticks = drawing.ticks(slider) if slider.marks else ""
    still = "; ".join(f"{label}: {rounded(value)}" for label, value in slider.marks.items())
    return (
        f'<div class="hl-control"><label>{drawing.slider_label(scene, slider, slider.initial)}'
        f'</label><input type="range" min="{slider.low!r}" max="{slider.high!r}" step="any" '
        f'value="{slider.initial!r}" aria-label="{spoken}" autocomplete="off">'
        f'{ticks}<div class="hl-marks" data-text="{html.escape(still)}">{buttons}</div></div>'
    )


def _coordinates(scene: Scene) -> list[Coordinate]:
    """Logarithms only for the states that cannot run out, wherever the sliders are.

    The script keeps such a state absent when a slider starts it at zero.
    """
    signs = [{np.sign(slider.low), np.sign(slider.high)} for slider in scene.sliders]
    options = []
    for combination in itertools.islice(itertools.product(*signs), MAX_SIGN_PATTERNS):
        model, start = scene.setting(dict(zip(scene.initial, combination, strict=True)))
        options.append(choose(model.system, model.parameter_vector, model.state_vector(start)))
    safest = (Coordinate.LINEAR, Coordinate.LOG, Coordinate.ABSENT)
    return [min(kinds, key=safest.index) for kinds in zip(*options, strict=True)]


def _data(scene: Scene, hill: Hill | None) -> str:
    model, system, shown = scene.model, scene.model.system, list(scene.quantities)
    stays = system.invariant  # at zero by itself, for each state
    places = {drawing.TIME: -1} | {name: index for index, name in enumerate(model.states)}
    data = {
        "start": [scene.start[name] for name in model.states],
        "sizes": [float(f"{scene.tops[name]:.2g}") for name in model.states],
        "coordinates": _coordinates(scene),
        "inRatios": [i for i, x in enumerate(model.system.states) if x in model.system.in_ratios],
        "parameters": list(model.parameters.values()),
        "clocks": int(model.system.time is not None),
        "integration": _used_by_scripts(INTEGRATION_SETTINGS, scene),
        "thresholds": _thresholds_data(scene),
        "sliders": [[*model.states, *model.parameters].index(s.name) for s in scene.sliders],
        "initial": list(scene.initial.values()),
        "hill": _hill_data(scene, hill),
        "valuation": _valuation_data(scene),
        "tEnd": scene.t_end,
        "points": POINTS,
        "panels": [
            [[places[name], drawing.extent(scene, name)] for name in pair]
            for pair in drawing.panels_of(scene)
        ],
        "area": [drawing.LEFT, drawing.RIGHT, drawing.TOP, drawing.BOTTOM],
        "stocks": [[shown.index(x), scene.extinction(x)] for x in model.stocks],
        "efforts": [[shown.index(f.effort), scene.closing(f.effort)] for f in model.fleets],
        "rent": shown.index("total rent") if model.fleets else -1,
        "rentNoise": RENT_NOISE,
        "floor": FLOOR,
        "trace": TRACE,
        "rootOfFloor": ROOT_OF_FLOOR,
        "rules": _used_by_scripts(PAGE_SETTINGS, scene),
        "names": [Name(x).text for x in model.states],
        "unchecked": [
            x not in symbols_of(f) for x, f in zip(system.states, system.rates, strict=True)
        ],
        "held": [[i, scene.holding(x)] for i, x in enumerate(model.states) if not stays[i]],
        "seasonal": [
            i for i, f in enumerate(scene.quantities.values()) if system.time in symbols_of(f)
        ],
        "words": WORDS | {"unbounded": UNBOUNDED},
    }
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _used_by_scripts(settings: Any, scene: Scene) -> dict[str, float]:
    words = set(re.findall(r"\w+", _code(scene)))
    return {name: value for name, value in dataclasses.asdict(settings).items() if name in words}


def _thresholds_data(scene: Scene) -> dict[str, Any] | None:
    count = len(scene.model.system.thresholds)
    return {"count": count, "near": ON_THRESHOLD, "parallel": PARALLEL} if count else None


def _valuation_data(scene: Scene) -> dict[str, Any] | None:
    if not scene.discount:
        return None
    return {
        "discount": scene.discount,
        "count": len(scene.payments),
        "ends": [
            stretch * valuation.DISCOUNTED_TIME / scene.discount for stretch in valuation.STRETCHES
        ],
        "tail": valuation.TAIL,
        "negligible": valuation.NEGLIGIBLE,
    }


def _hill_data(scene: Scene, hill: Hill | None) -> dict[str, Any] | None:
    if not (hill and (slider := scene.rent_against)):
        return None
    return {
        "slider": scene.sliders.index(slider),
        "low": slider.low,
        "high": slider.high,
        "first": first_places(slider),
        "most": MAX_POINTS,
        "smooth": SMOOTH,
        "headroom": drawing.HEADROOM,
        "levels": [(html.escape(label), level) for label, level in scene.levels.items()],
        "opening": {"points": hill.points, "done": hill.done},
    }
