"""The redraw of the ipywidgets, from a slider's new value to the new plots and read-out."""

import statistics

from .cases import CASES
from .report import Table, Target, duration
from .timing import require, timed

LIMIT = 0.3
SWEEPS = 3


def tables():
    targets = []
    for name, case in CASES.items():
        widgets = case.explorer().widgets

        def redraw(slider, value, name=name, widgets=widgets):
            before = widgets.plots.value
            seconds, _ = timed(setattr, widgets.sliders[slider], "value", value)
            drawn = widgets.plots.value != before and "Cannot" not in widgets.readout.value
            require(drawn, f"{name} does not redraw at {slider} = {value}")
            return seconds

        sweeps = [[redraw(*move) for move in case.moves()] for _ in range(SWEEPS)]
        times = [min(each) for each in zip(*sweeps, strict=True)]
        result = f"median {duration(statistics.median(times))}, slowest {duration(max(times))}"
        targets.append(Target(name, f"each under {duration(LIMIT)}", result, max(times) < LIMIT))
    yield Table("Redraw in ipywidgets", targets=targets)
