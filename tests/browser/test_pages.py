"""Every page of the built book, opened from file:// in Chromium."""

import functools
import itertools
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect

from tests.book_pages import PAGES, ROOT, WITH_EXPLORERS, elements, explorers_in
from tests.browser import reader

PROSE = """() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, script, style, mjx-container").forEach((x) => x.remove());
  return article.textContent;
}"""
TARGETS = """() => [...document.querySelectorAll("a[href], link[href], [src]")]
  .map((element) => element.href || element.src)"""
# What overflows to the right can be scrolled to; what overflows to the left cannot.
CUT_OFF = """() => [...document.querySelectorAll("div.math")].filter((box) => {
  const left = (element) => element.getBoundingClientRect().left;
  const letters = [...box.querySelectorAll("mjx-mi")];
  return box.offsetWidth && letters.some((x) => left(x) < left(box) - 1);
}).map((box) => box.textContent)"""
RANKS = """() => ["h1", "h2", "h3", "h4", ".hl-table > p > strong"]
  .map((rank) => document.querySelector(`article ${rank}`)).filter(Boolean)
  .map((heading) => getComputedStyle(heading))
  .map(({ fontSize, fontWeight }) => [parseFloat(fontSize), +fontWeight])"""
FIGURES = """(images) => images.map((image) => ({
  alt: image.alt,
  caption: image.closest("figure")?.querySelector("figcaption")?.textContent.trim() ?? "",
  loaded: image.naturalWidth > 0,
}))"""


@functools.cache
def anchors_of(path):
    return {attributes.get("id") for _, attributes in elements(path.read_text(encoding="utf-8"))}


def broken_links(page):
    broken = set()
    for link in map(urlsplit, page.evaluate(TARGETS)):
        if link.scheme == "file":
            path, anchor = Path(url2pathname(link.path)), unquote(link.fragment)
            if not path.is_file() or (anchor and anchor not in anchors_of(path)):
                broken.add(link.geturl())
    return broken


def typeset(page):
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
    return page


# A class, so that each page is loaded once for all of its checks.
@pytest.mark.parametrize("name", PAGES, scope="class")
class TestPage:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(windows, book, name):
        with windows() as visit:
            yield typeset(visit(book / f"{name}.html", **reader.PHONE))

    def test_loads_with_no_outside_request_and_no_error(self, page):
        assert page.problems == []
        assert page.locator(".output.stderr, .output.traceback, .system-message").count() == 0

    def test_mathematics_is_typeset(self, page):
        assert page.locator("mjx-merror").all_text_contents() == []
        assert page.locator(".math:not(:has(mjx-container))").all_text_contents() == []
        # MathJax shows a command that it does not know in red, and reports no error.
        assert page.locator("mtext[mathcolor=red]").all_text_contents() == []

    def test_no_markup_is_left_raw(self, page):
        text = page.evaluate(PROSE)
        assert [text[m.start() : m.end() + 40] for m in reader.MARKUP.finditer(text)] == []
        assert page.locator(".output.text_plain").filter(has_text=re.compile("^<")).count() == 0

    def test_a_lower_heading_is_smaller_and_no_bolder(self, page):
        ranks = page.evaluate(RANKS)
        for (size, weight), (lower_size, lower_weight) in itertools.pairwise(ranks):
            assert lower_size < size and lower_weight <= weight

    def test_no_link_is_broken(self, page):
        assert broken_links(page) == set()

    def test_every_figure_shows_with_alt_text_and_a_caption(self, page):
        for figure in page.locator("article img").evaluate_all(FIGURES):
            assert figure["loaded"] and figure["caption"], figure
            assert " " in figure["alt"], figure  # Sphinx's stand-in is the file's name
            assert not figure["caption"].startswith("Fig. "), "A number would clash with a paper's"

    def test_fits_a_phone_with_everything_unfolded(self, page):
        unfold = "(all, open) => all.forEach((details) => { details.open = open; })"
        page.locator("article details").evaluate_all(unfold, True)
        too_wide = reader.scrolls_sideways(page)
        page.locator("article details").evaluate_all(unfold, False)
        assert not too_wide
        assert page.evaluate(CUT_OFF) == []

    def test_the_download_button_saves_the_source(self, page, name):
        (source,) = ROOT.glob(f"{name}.*")
        page.locator(".dropdown-download-buttons > button").tap()
        with page.expect_download() as download:
            page.locator("a.btn-download-source-button").tap()
        assert download.value.suggested_filename == source.name
        assert download.value.path().read_bytes() == source.read_bytes()

    def test_no_text_is_dark_in_the_dark_theme(self, page):
        page.evaluate("document.documentElement.dataset.theme = 'dark'")
        inks = page.locator("article :is(p, li, td, dd, summary, text)").evaluate_all(
            "(all) => [...new Set(all.map((element) => getComputedStyle(element).color))]"
        )
        page.evaluate("document.documentElement.dataset.theme = 'light'")
        assert [ink for ink in inks if reader.numbers(ink)[:3].max() < 128] == []

    def test_print_hides_the_controls_and_keeps_the_figures(self, page):
        page.emulate_media(media="print")
        controls = page.locator(":is(input, button, .bd-sidebar-primary):visible").count()
        unchosen = ".hl-tabs > label:not(:has(:checked)) + .hl-explorer svg"
        figures = f"article :is(img, .hl-panel svg):not({unchosen})"
        shown = page.locator(f"{figures}:visible").count()
        page.emulate_media(media="screen")
        assert controls == 0
        assert shown == page.locator(figures).count()


@pytest.mark.parametrize("chapter", WITH_EXPLORERS)
def test_every_slider_gives_the_values_of_the_library(visit, book, chapter):
    path = book / f"{chapter}.html"
    roots = typeset(visit(path)).locator(".hl-explorer").all()
    assert roots
    for root, explorer in zip(roots, explorers_in(path), strict=True):
        for tab in root.locator("xpath=preceding-sibling::label[1]").all():
            tab.click()
        expect(root.locator("input").first).to_be_visible()
        reader.assert_every_slider_works(root, explorer)
        assert root.page.problems == []


def test_the_front_page_shows_its_explorer_without_scrolling(visit, book):
    page = visit(book / "index.html", viewport={"width": 1280, "height": 800})
    expect(page.locator(".hl-explorer input").first).to_be_in_viewport()
    expect(page.locator(".hl-explorer svg").first).to_be_in_viewport()


def test_search_leads_to_the_chapter(visit, book):
    page = visit(f"{(book / 'search.html').as_uri()}?q=Dulac")
    expect(page.locator("#search-results .search-summary")).to_contain_text("Search finished")
    expect(page.locator("#search-results a[href*='dubey_patra_2013']").first).to_be_visible()
    assert broken_links(page) == set()
    assert page.problems == []


def test_the_contents_open_on_a_phone(visit, book):
    page = visit(book / f"{PAGES[0]}.html", **reader.PHONE)
    page.locator(".primary-toggle:visible").tap()
    expect(page.locator("nav.bd-links a[href='primer.html']")).to_be_in_viewport()
