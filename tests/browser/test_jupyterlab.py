"""A chapter in a real JupyterLab, started on loopback by `make lab`."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from harvestlib.book import write_sources
from harvestlib.display.explorer.scene import rounded
from harvestlib.papers.dubey_patra_2013 import TAXED
from tests.book_pages import ROOT, notebook
from tests.browser import reader

CHAPTER = "notebooks/dubey_patra_2013"
SETTINGS = {
    "ServerApp": {"ip": "127.0.0.1", "port": 0, "open_browser": False},
    "LabApp": {
        "open_browser": False,
        "expose_app_in_browser": True,
        # With these three, the server asks the network for nothing.
        "extension_manager": "readonly",
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    },
}
PLACES = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
START_SECONDS = 180  # only a failing test waits so long


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    """What a JupyterLab says of itself. It has its own copy of the book, and its own settings."""
    home, copy = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("book")
    write_sources(copy)
    shutil.copy(ROOT / "Makefile", copy)
    (home / "jupyter_server_config.json").write_text(json.dumps(SETTINGS))
    # Off-screen cells are otherwise left out of the page, and so out of the test.
    settings = home / "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')
    command = ["make", "--assume-old=.venv/ready", "lab", f"BIN={Path(sys.executable).parent}"]
    with (log := home / "log").open("w") as output:
        process = subprocess.Popen(
            command, cwd=copy, env=os.environ | dict.fromkeys(PLACES, str(home)),
            stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True,
        )  # fmt: skip
    try:
        deadline = time.monotonic() + START_SECONDS
        while "Use Control-C to stop this server" not in log.read_text():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield json.loads(next(home.glob("jpserver-*.json")).read_text())
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGTERM)
            process.wait()


def run_all(visit, server, chapter):
    """Opens a chapter and runs it. Returns its panel, once the last cell has finished."""
    address = f"{server['url']}lab/tree/{chapter}.ipynb?reset&token={server['token']}"
    page = visit(address, clock=True)
    current = "window.jupyterapp?.shell.currentWidget"
    page.wait_for_function(f"{current}?.sessionContext?.session?.kernel?.status === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    return page.locator(".jp-NotebookPanel:visible")


def test_a_chapter_runs_reads_cleanly_and_its_slider_redraws(visit, server):
    panel = run_all(visit, server, CHAPTER)
    cells = notebook(CHAPTER).cells
    assert panel.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    figures = sum("image" in cell.metadata.get("mystnb", {}) for cell in cells)
    expect(panel.locator(".jp-RenderedImage img:visible")).to_have_count(figures)
    folded = sum(cell.metadata.get("jupyter", {}).get("source_hidden", False) for cell in cells)
    expect(panel.locator(".jp-InputPlaceholder")).to_have_count(folded)
    expect(panel.locator(".jp-RenderedHTMLCommon").filter(has_text=reader.MARKUP)).to_have_count(0)
    assert panel.locator("mjx-merror").count() == 0

    explorer = panel.locator(".hl-explorer.jupyter-widgets")
    headline, handle = explorer.locator(".hl-headline"), explorer.locator(".noUi-handle")
    expect(headline).to_have_text("Settles at a stable steady state.")
    before = reader.curves(explorer)
    handle.drag_to(explorer.locator(".noUi-base"))
    expect(explorer.locator(".hl-value")).to_have_text(re.compile(r"^0\.0(89|9)"))
    tau = float(explorer.locator(".hl-value").text_content())
    stock = TAXED.parameters["c"] / ((TAXED.parameters["p"] - tau) * TAXED.parameters["q"])
    expect(explorer.locator("dd").first).to_have_text(rounded(stock))
    assert reader.curves(explorer) != before
    handle.press("End")
    expect(headline).to_contain_text("The fishery closes.")
    explorer.get_by_role("button", name="Reset").click()
    expect(explorer.locator(".hl-curve").first).to_have_attribute("d", before[0])

    panel.get_by_role("link", name="Dubey and Patra (2013)").first.click()
    expect(panel.page.locator(".jp-MarkdownViewer h1")).to_contain_text("References")
