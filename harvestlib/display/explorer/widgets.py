"""An explorer as ipywidgets, redrawn by the kernel."""

from typing import Any

import ipywidgets as ipw

from harvestlib.display.explorer import drawing
from harvestlib.display.explorer.page import ROOT_CLASSES, source
from harvestlib.display.explorer.scene import Scene
from harvestlib.display.palette import RED
from harvestlib.table import escape_html

STEPS = 1000  # along a slider


class Widgets:
    """The `box` that holds everything, and its `sliders`, `plots`, `readout` and `reset`."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._labels = {slider.name: ipw.HTML() for slider in scene.sliders}
        self.sliders: dict[str, ipw.FloatSlider] = {}
        self.plots, self.readout = ipw.HTML(), ipw.HTML()
        self.reset = _button("Reset")
        self.reset.on_click(lambda _: self._move({s.name: s.initial for s in scene.sliders}))
        self._moving = False

        title = f'<p class="hl-title">{escape_html(scene.title)}</p>' if scene.title else ""
        rows = [ipw.HTML(f"<style>{source('explorer.css')}</style>{title}")]
        for spec in scene.sliders:
            slider = self.sliders[spec.name] = ipw.FloatSlider(
                spec.initial, min=spec.low, max=spec.high, step=(spec.high - spec.low) / STEPS,
                readout=False, layout={"width": "auto"}, style={"handle_color": RED},
            )  # fmt: skip
            slider.observe(self._redraw, "value")
            rows += [self._labels[spec.name], slider]
            if spec.marks:
                buttons = [_button(text) for text in drawing.mark_texts(spec)]
                for button, value in zip(buttons, spec.marks.values(), strict=True):
                    button.on_click(lambda _, to={spec.name: value}: self._move(to))
                rows += [
                    ipw.HTML(drawing.ticks(spec)),
                    ipw.HBox(buttons, layout={"flex_flow": "wrap"}),
                ]
        self.box = ipw.VBox([*rows, self.plots, self.readout, self.reset])
        for name in ROOT_CLASSES.split():
            self.box.add_class(name)
        self._redraw()

    def _move(self, values: dict[str, float]) -> None:
        self._moving = True
        for name, value in values.items():
            self.sliders[name].value = value
        self._moving = False
        self._redraw()

    def _redraw(self, _: Any = None) -> None:
        if self._moving:
            return
        scene, values = self._scene, {name: slider.value for name, slider in self.sliders.items()}
        for spec in scene.sliders:
            self._labels[spec.name].value = drawing.slider_label(scene, spec, values[spec.name])
        frame = scene.frame(values)
        self.plots.value = drawing.plots(scene, frame)
        self.readout.value = drawing.readout(scene, frame)


def _button(text: str) -> ipw.Button:
    return ipw.Button(description=text, layout={"width": "max-content"})
