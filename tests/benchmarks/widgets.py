"""The redraw of the ipywidgets, from a slider's new value to the new plots and read-out."""

import asyncio
import statistics

from .cases import CASES
from .report import Table, Target, duration
from .timing import require, timed

LIMIT = 0.3
SWEEPS = 3


async def sweep(name, case, widgets):
    """The time of each move. In an event loop, as in a kernel, the rent's curve waits."""
    times = []
    for slider, value in case.moves():
        before = widgets.plots.value
        times.append(timed(setattr, widgets.sliders[slider], "value", value)[0])
        drawn = widgets.plots.value != before and "Cannot" not in widgets.readout.value
        require(drawn, f"{name} does not redraw at {slider} = {value}")
    return times


def tables():
    targets = []
    for name, case in CASES.items():
        widgets = case.explorer().widgets
        sweeps = [asyncio.run(sweep(name, case, widgets)) for _ in range(SWEEPS)]
        times = [min(each) for each in zip(*sweeps, strict=True)]
        result = f"median {duration(statistics.median(times))}, slowest {duration(max(times))}"
        targets.append(Target(name, f"each under {duration(LIMIT)}", result, max(times) < LIMIT))
    yield Table("Redraw in ipywidgets", targets=targets)
