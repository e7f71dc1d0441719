"""The wait in a real JupyterLab from Run All to the first slider that answers, in each chapter.

The clock starts once the kernel is ready. The first slider is moved as soon as it shows, and the
clock stops when a curve has changed. This is elapsed time, measured once.
"""

import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from harvestlib.building.pdf import QUIET, find_chromium
from tests.book_pages import WITH_EXPLORERS
from tests.browser import lab

from .report import Table, duration, spread

LIMIT = 5
PATIENCE = 180_000  # milliseconds


def _wait(browser, server, chapter):
    """The seconds until the first slider shows, and until moving it has changed a curve."""
    page = browser.new_page()
    page.set_default_timeout(PATIENCE)
    page.goto(lab.address(server, chapter))
    lab.wait_for_kernel(page)
    before = time.perf_counter()
    lab.run_all(page)
    explorer = page.locator(".hl-explorer.jupyter-widgets").first
    handle, curve = explorer.locator(".noUi-handle").first, explorer.locator(".hl-curve").first
    handle.wait_for()
    opening = curve.get_attribute("d")
    shows = time.perf_counter() - before
    at_start = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemin")
    handle.press("End" if at_start else "Home")
    expect(curve).not_to_have_attribute("d", opening, timeout=PATIENCE)
    answers = time.perf_counter() - before
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    page.close()
    return shows, answers


def tables():
    with (
        tempfile.TemporaryDirectory() as home,
        tempfile.TemporaryDirectory() as copy,
        lab.jupyterlab(Path(home), Path(copy)) as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        waits = {f"`{Path(x).name}`": _wait(browser, server, x) for x in WITH_EXPLORERS}
    rows = [(name, *map(duration, seconds)) for name, seconds in waits.items()]
    live = spread(
        "from Run All to a live slider", [answers for _, answers in waits.values()], LIMIT
    )
    header = ("chapter", "the slider shows", "it has redrawn")
    yield Table("From Run All to the first live slider", header, rows, [live], headlines=[live])
