"""The explorer in Chromium: the time of a redraw, and what it adds to a page.

A redraw is the elapsed time from the input event to the end of layout, without painting. Each
position keeps its least time over the sweeps. The size is that of one explorer's HTML, with its
script, style and still figure, uncompressed.
"""

import json
import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np

import harvestlib as hl
from harvestlib.display.explorer.page import fragment

from .cases import CASES, rivals
from .report import Table, Target, duration, figure, spread, under
from .timing import require

FRAME, MAX_BYTES = 0.016, 100_000
AGREE = 1e-3  # of each state's range
FLAT = 1e-6  # of its size: the range of a state that hardly moves
SWEEPS = 3

# Asking for the height makes the browser lay the page out at once, inside the timed part.
MOVE = """async ([slider, value]) => {
  await new Promise(requestAnimationFrame);
  const root = document.querySelector(".hl-explorer");
  const input = root.querySelectorAll("input")[slider];
  input.value = value;
  const before = performance.now();
  input.dispatchEvent(new Event("input"));
  root.offsetHeight;
  const seconds = (performance.now() - before) / 1000;
  const { orbit, end } = root.latest;
  return [seconds, end && JSON.stringify(orbit.map((series) => [...series]))];
}"""


def _sweep(page, name, case):
    """The time of each move, with its curves checked against `simulate`."""
    model, times = case.explorer().scene.model, []
    for slider, value in case.moves():
        seconds, curves = page.evaluate(MOVE, [list(case.taxes).index(slider), value])
        require(curves, f"the page cannot solve {name} at {slider} = {value}")
        model, curves = model.with_parameters(**{slider: value}), json.loads(curves)
        t = np.linspace(0, case.t_end, len(curves[0]))
        orbit = hl.simulate(model, case.start, case.t_end, t)
        for x, curve in zip(model.states, curves, strict=True):
            extent = max(np.ptp(orbit[x]), FLAT * orbit[x].max())
            close = np.abs(curve - orbit[x]).max() <= AGREE * extent
            require(close, f"the page's {x} is off for {name} at {slider} = {value}")
        times.append(seconds)
    return times


def tables():
    size = max(len(fragment(case.explorer().scene).encode()) for case in CASES.values())
    limit, result = f"under {MAX_BYTES // 1000} kB", f"{figure(size / 1000)} kB"
    small = Target("size of the largest explorer", limit, result, size < MAX_BYTES)
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        missing = Target("redraw", f"under {duration(FRAME)}", "put Chromium on the PATH", None)
        yield Table("The explorer in a browser", targets=[missing, small])
        return

    from playwright.sync_api import sync_playwright

    targets, medians = [], []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=program)
        title = f"The explorer in Chromium {browser.version}"
        for name, case in (CASES | rivals()).items():
            url = case.explorer().save(Path(folder, "explorer.html")).as_uri()
            sweeps = []
            for _ in range(SWEEPS):  # a new page each time, so its script starts cold
                page = browser.new_page()
                page.goto(url)
                sweeps.append(_sweep(page, name, case))
                page.close()
            times = np.min(sweeps, axis=0)
            medians.append(statistics.median(times))
            median = under(f"{name}, median redraw", medians[-1], FRAME)
            targets.append(
                median._replace(result=f"{median.result} (slowest {duration(max(times))})")
            )
        browser.close()
    headline = spread("a slider's median redraw, in Chromium", medians, FRAME)
    yield Table(title, targets=[*targets, small], headlines=[headline])
