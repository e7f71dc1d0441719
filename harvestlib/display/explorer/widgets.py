"""An explorer as ipywidgets, redrawn by the kernel, and by a script while that is busy."""

import asyncio
import functools
import threading
from collections.abc import Mapping
from typing import Any

import ipywidgets as ipw

from harvestlib.display.explorer import drawing
from harvestlib.display.explorer.hill import Hill
from harvestlib.display.explorer.page import ROOT_CLASSES, source, stand_in
from harvestlib.display.explorer.scene import Scene, Slider
from harvestlib.display.palette import RED
from harvestlib.table import escape_html

STEPS = 1000  # along a slider
STINT = 0.05  # seconds of work on the rent's curve, between which the kernel can answer the reader
PAUSE = 0.15  # seconds after a move, before that work begins


class Widgets:
    """The `box` that holds everything, and its `sliders`, `plots`, `readout` and `reset`."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._labels = {slider.name: ipw.HTML() for slider in scene.sliders}
        self.sliders: dict[str, ipw.FloatSlider] = {}
        self.plots, self.readout = ipw.HTML(), ipw.HTML()
        self.reset = _button("Reset")
        self.reset.on_click(lambda _: self._move(scene.initial))
        self._values, self._frame = scene.initial, scene.opening
        self._hills: tuple[Hill, Hill] | None = None  # the present curve, and the opening one
        self._turn = 0  # counts redraws, so that work planned by an earlier one is dropped
        self._lock = threading.RLock()  # a kernel may answer widgets in a thread of their own

        title = f'<p class="hl-title">{escape_html(scene.title)}</p>' if scene.title else ""
        rows = [ipw.HTML(f"<style>{source('explorer.css')}</style>{title}")]
        for spec in scene.sliders:
            slider = self.sliders[spec.name] = ipw.FloatSlider(
                spec.initial, min=spec.low, max=spec.high, step=(spec.high - spec.low) / STEPS,
                readout=False, layout={"width": "auto"}, style={"handle_color": RED},
            )  # fmt: skip
            slider.observe(functools.partial(self._dragged, spec), "value")
            buttons = [_button(text) for text in drawing.mark_texts(spec)]
            for button, value in zip(buttons, spec.marks.values(), strict=True):
                button.on_click(lambda _, to={spec.name: value}: self._move(to))
            self._labels[spec.name].layout.flex = "auto"
            rows += [ipw.HBox([self._labels[spec.name], *buttons], layout={"flex_flow": "wrap"})]
            rows += [slider, ipw.HTML(drawing.ticks(spec))] if spec.marks else [slider]
        foot = ipw.HBox([self.readout, self.reset]).add_class("hl-foot")
        # Of all widgets, only an Output runs a script.
        script = {"output_type": "display_data", "data": {"text/html": stand_in(scene)}}
        hidden = ipw.Output(outputs=[script | {"metadata": {}}], layout={"display": "none"})
        self.box = ipw.VBox([*rows, self.plots, foot, hidden])
        for name in ROOT_CLASSES.split():
            self.box.add_class(name)
        if scene.rent_against:
            opening = Hill(scene, scene.rent_against, self._values)
            self._hills = opening, opening
        self._redraw(PAUSE)

    def _dragged(self, spec: Slider, change: Any) -> None:
        # The browser rounds a value to the slider's steps and sends that back, which is no move.
        if abs(change.new - self._values[spec.name]) > 0.501 * change.owner.step:
            self._move({spec.name: change.new})

    def _move(self, values: dict[str, float]) -> None:
        with self._lock:
            scene, self._values = self._scene, self._values | values
            for name, value in values.items():
                self.sliders[name].value = value
            is_opening = self._values == scene.initial
            self._frame = scene.opening if is_opening else scene.frame(self._values)
            if self._hills and scene.rent_against:
                present, opening = self._hills
                hills = opening, present, Hill(scene, scene.rent_against, self._values)
                self._hills = next(hill for hill in hills if hill.holds_for(self._values)), opening
            self._redraw(PAUSE)

    def _redraw(self, pause: float) -> None:
        scene, values = self._scene, self._values
        for spec in scene.sliders:
            self._labels[spec.name].value = drawing.slider_label(scene, spec, values[spec.name])
        self.plots.value = drawing.plots(scene, values, self._frame, self._hills)
        self.readout.value = drawing.readout(scene, self._frame)
        self._turn += 1
        if unfinished := [hill for hill in self._hills or () if not hill.done]:
            try:
                loop = asyncio.get_running_loop()
            except RuntimeError:  # no kernel runs, so there is no later
                unfinished[0].extend()
                self._redraw(0)
            else:
                loop.call_later(pause, self._work, unfinished[0], self._turn)

    def _work(self, hill: Hill, turn: int) -> None:
        with self._lock:
            if turn == self._turn:
                hill.extend(STINT)
                self._redraw(0)


def tabs(explorers: Mapping[str, Widgets]) -> ipw.VBox:
    """Buttons above the chosen explorer. The browser links them, so they need no kernel."""
    buttons = ipw.ToggleButtons(options=list(explorers), style={"button_width": "auto"})
    stack = ipw.Stack([widgets.box for widgets in explorers.values()], selected_index=0)
    ipw.jslink((buttons, "index"), (stack, "selected_index"))
    return ipw.VBox([buttons, stack])


def _button(text: str) -> ipw.Button:
    return ipw.Button(description=text, layout={"width": "max-content"})
