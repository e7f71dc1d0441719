"""Each paper's model with the start, time span and tax ranges that the benchmarks use."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

import harvestlib as hl
from harvestlib.papers import dubey_patra_2013 as dp
from harvestlib.papers import dubey_patra_sahani_2014 as dps
from harvestlib.papers import gakkhar_rani_2017 as gr
from harvestlib.papers import pradhan

POSITIONS = 21  # along each slider, both ends included


class Case(NamedTuple):
    model: hl.Model
    start: dict
    t_end: float
    taxes: dict
    options: dict | None = None

    def explorer(self):
        return hl.explore(self.model, self.start, self.t_end, self.taxes, **(self.options or {}))

    def moves(self):
        """Each slider in turn, from end to end. It then stays in the middle.

        A redraw includes following the orbit to its long-run fate, which is slowest near a
        bifurcation. In ipywidgets it is timed in the kernel, without the trip to the browser.
        """
        return [
            (name, float(value))
            for name, ends in self.taxes.items()
            for value in (*np.linspace(*ends, POSITIONS)[::-1], np.mean(ends))
        ]


CASES = {
    "2013, with our tax": Case(dp.TAXED, {**dp.START, "E": 50}, 200, {"tau": (0.08, 0.1)}),
    "2014, set (24)": Case(dps.SET_24, dps.START, 15, {"tau": (0, 20)}),
    "2014, stiff set (25)": Case(dps.SET_25_MENDED, dps.START, 100_000, {"tau": (0, 0.5)}),
    "2014, cycling set (27)": Case(dps.SET_27_MENDED, dps.START_27, 300, {"tau": (0, 0.7)}),
    "2017": Case(gr.MODEL, gr.START, 100, {"tau": (0, 2.5)}),
    "Pradhan": Case(pradhan.MODEL, pradhan.START, 15, {"tau1": (0, 12), "tau2": (0, 35)}),
}


def rivals():
    """Each instrument of "A tax against its rivals", as that chapter's explorer has it."""
    path = Path(__file__).parents[2] / "notebooks" / "rivals.ipynb"
    names = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code" and "explorer" not in names:
            exec("".join(cell["source"]), names)
    cases = {}
    for instrument in names["models"]:
        scene = names["explorer"](instrument).scene
        (slider,) = scene.sliders
        options = {
            "rent_against": slider.name,
            "discount": scene.discount,
            "charges": scene.charges,
        }
        ends = {slider.name: (slider.low, slider.high)}
        cases[f"rivals, {instrument}"] = Case(scene.model, scene.start, scene.t_end, ends, options)
    return cases
