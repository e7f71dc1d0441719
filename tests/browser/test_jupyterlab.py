"""A chapter in a real JupyterLab, started on loopback by `make lab`."""

import re

import pytest
from playwright.sync_api import expect

from harvestlib.display.explorer.scene import rounded
from harvestlib.papers.dubey_patra_2013 import TAXED
from tests.book_pages import notebook
from tests.browser import lab, reader

CHAPTER = "notebooks/dubey_patra_2013"


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    with lab.jupyterlab(*map(tmp_path_factory.mktemp, ("jupyter", "book"))) as about:
        yield about


def run_all(visit, server, chapter):
    """Opens a chapter and runs it. Returns its panel, once the last cell has finished."""
    page = visit(lab.address(server, chapter), clock=True)
    lab.wait_for_kernel(page)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    return page.locator(".jp-NotebookPanel:visible")


def test_a_chapter_runs_reads_cleanly_and_its_slider_redraws(visit, server):
    panel = run_all(visit, server, CHAPTER)
    cells = notebook(CHAPTER).cells
    assert panel.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    solutions = [cell for cell in cells if "hide-cell" in cell.metadata.get("tags", [])]
    figures = sum(cell.source.count(".captioned(") for cell in cells if cell not in solutions)
    expect(panel.locator(".hl-figure img:visible")).to_have_count(figures)
    captions = panel.locator(".hl-figure figcaption:visible")
    expect(captions).to_have_count(figures)
    expect(captions.filter(has_text="The paper's Figure 1").first).to_be_visible()
    expect(captions.locator("mjx-container").first).to_be_visible()
    folded = sum(cell.metadata.get("jupyter", {}).get("source_hidden", False) for cell in cells)
    expect(panel.locator(".jp-InputPlaceholder")).to_have_count(folded)
    expect(panel.locator(".jp-RenderedHTMLCommon").filter(has_text=reader.MARKUP)).to_have_count(0)

    answers = panel.locator(".jp-OutputArea details").filter(has_text="Show the solution")
    expect(answers).to_have_count(len(solutions))
    for answer in answers.all():
        expect(answer.locator("p")).to_be_hidden()
        answer.locator("summary").click()
        expect(answer.locator("p")).to_be_visible()
        expect(answer.locator("mjx-container").first).to_be_visible()
        assert not reader.MARKUP.search(answer.inner_text())
    assert panel.locator("mjx-merror").count() == 0

    explorer = panel.locator(".hl-explorer.jupyter-widgets").last  # the one with the tax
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
