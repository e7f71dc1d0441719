"""Every page of the built book, opened from file:// in Chromium."""

import functools
import io
import itertools
import re
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit
from urllib.request import url2pathname

import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from harvestlib.table import Table
from tests.book_pages import CHAPTERS, PAGES, ROOT, WITH_EXPLORERS, elements, explorers_in, notebook
from tests.browser import reader

LESSON = "notebooks/your_own_model"
WITH_FOLDED_MODELS = [
    chapter
    for chapter in CHAPTERS
    if chapter != LESSON
    and any("parameters" in cell.metadata.get("tags", []) for cell in notebook(chapter).cells)
]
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
# Each box that hides some of its width but has no shade, or the reverse. It waits for the shades.
# A shade follows its box a frame late, and the theme takes many frames to change its columns.
WRONGLY_SHADED = r"""async () => {
  const isShaded = (style) => /srgb[^/)]*\/ 0\.[3-9]/.test(style.boxShadow);
  const boxes = [...document.querySelectorAll("article :not(svg *, mjx-container *)")];
  const wrong = () => boxes.filter((box) => {
    const style = getComputedStyle(box), hidden = box.scrollWidth - box.clientWidth;
    if (style.overflowX === "visible" || !box.checkVisibility()) return false;
    const tags = box.matches("div.math") && box.querySelector("mjx-labels > mjx-itable");
    const shaded = isShaded(tags ? getComputedStyle(tags, "::before") : style);
    return shaded ? hidden === 0 || box.clientWidth < 100 : hidden > 1;
  }).map((box) => `${box.tagName}.${box.className}: ${box.textContent.slice(0, 60)}`);
  for (let frame = 0; frame < 2 || (frame < 120 && wrong().length); frame++) {
    await new Promise(requestAnimationFrame);
  }
  return wrong();
}"""
CUT_TAGS = """() => [...document.querySelectorAll("mjx-labels mjx-mtext")].filter((tag) => {
  const [inner, outer] = [tag, tag.closest("div.math")].map((x) => x.getBoundingClientRect());
  return inner.left < outer.left || inner.right > outer.right + 1;
}).map((tag) => tag.parentElement.id)"""
UNFOLD = "(all, open) => all.forEach((details) => { details.open = open; })"
LAPTOP = {"viewport": {"width": 1280, "height": 800}}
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
        page.locator("article details").evaluate_all(UNFOLD, True)
        too_wide = reader.scrolls_sideways(page)
        page.locator("article details").evaluate_all(UNFOLD, False)
        assert not too_wide
        assert page.evaluate(CUT_OFF) == []

    @pytest.mark.parametrize("width", [1280, reader.PHONE["viewport"]["width"]])
    def test_what_is_too_wide_shows_that_it_scrolls_and_no_tag_is_cut(self, page, width):
        page.set_viewport_size({**page.viewport_size, "width": width})
        page.locator("article details").evaluate_all(UNFOLD, True)
        faults = page.evaluate(WRONGLY_SHADED) + page.evaluate(CUT_TAGS)
        page.locator("article details").evaluate_all(UNFOLD, False)
        page.set_viewport_size(reader.PHONE["viewport"])
        assert faults == []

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
    page = visit(book / "index.html", **LAPTOP)
    expect(page.locator(".hl-explorer input").first).to_be_in_viewport()
    expect(page.locator(".hl-explorer svg").first).to_be_in_viewport()


@pytest.mark.parametrize("chapter", WITH_FOLDED_MODELS)
def test_a_chapters_model_is_folded_and_its_first_plot_is_on_the_first_screen(visit, book, chapter):
    page = typeset(visit(book / f"{chapter}.html", **LAPTOP))
    imports, model = page.locator(".cell_input").first, page.locator(".tag_parameters").first
    assert "import harvestlib" in imports.text_content()
    assert not imports.is_visible() and not model.is_visible()
    expect(page.locator("article :is(.hl-panel svg, img)").first).to_be_in_viewport()
    page.emulate_media(media="print")
    assert imports.is_visible() and model.is_visible()
    page.emulate_media(media="screen")
    page.get_by_text("The model in code").click()
    assert imports.is_visible() and model.is_visible()


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_no_code_in_sight_is_cut_on_a_laptop(visit, book, chapter):
    page = visit(book / f"{chapter}.html", **LAPTOP)
    too_wide = "(all) => all.filter((x) => x.scrollWidth > x.clientWidth).map((x) => x.textContent)"
    assert page.locator("div.cell pre:visible").evaluate_all(too_wide) == []


def test_the_model_stays_open_where_its_code_is_the_lesson(visit, book):
    assert visit(book / f"{LESSON}.html").locator(".tag_parameters .cell_input").is_visible()


def brightness(box, x):
    """The mean, from 0 to 1, of a column of pixels in a picture of `box`."""
    return imread(io.BytesIO(box.screenshot()))[:, x, :3].mean()


@pytest.mark.sweep
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_shade_can_be_seen_and_follows_the_scrolling(visit, book, theme):
    page = typeset(visit(book / f"{LESSON}.html", color_scheme=theme, **reader.PHONE))
    code = page.locator(".tag_parameters .cell_input pre")
    left, right = brightness(code, 3), brightness(code, -3)
    assert abs(right - left) > 0.15
    code.evaluate("(box) => { box.scrollLeft = box.scrollWidth; }")
    assert abs(brightness(code, 3) - brightness(code, -3)) > 0.15
    assert (brightness(code, 3) - brightness(code, -3)) * (left - right) < 0


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_tables_rows_do_not_cover_its_shade(visit, book, theme):
    page = visit(book / "book/contributing.html", color_scheme=theme, **reader.PHONE)
    box = page.locator(".pst-scrollable-table-container").first
    box.locator("table").evaluate("(table) => { table.style.minWidth = '200vw'; }")
    assert abs(brightness(box, -3) - brightness(box, 3)) > 0.15


def test_only_a_table_of_claims_becomes_paragraphs_on_a_phone(visit, book):
    page = visit(book / f"{LESSON}.html", **reader.PHONE)
    claims = page.locator("table", has_text="evidence [key]").first
    words = Table(["fish", "5th", "median", "95th"], [["whale", "59%", "69%", "78%"]])
    add = "(table, html) => table.closest('.hl-table').insertAdjacentHTML('afterend', html)"
    claims.evaluate(add, words._repr_html_())

    def lines(table):
        return len({cell.bounding_box()["y"] for cell in table.locator("th").all()})

    assert lines(claims) > 1 and lines(page.locator("table", has_text="whale")) == 1


@pytest.fixture(params=["file", "http"])
def site(request, book):
    """The book's address."""
    if request.param == "file":
        yield book.as_uri()
        return
    handler = functools.partial(SimpleHTTPRequestHandler, directory=book)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def search(visit, site, words, **options):
    page = visit(f"{site}/search.html?q={quote(words)}", **options)
    expect(page.locator("#search-results .search-summary")).to_contain_text("Search finished")
    return page


def assert_at_word(page, word):
    page.wait_for_url(re.compile("#"))
    # The anchor of a line of code is its first token.
    marks = typeset(page).locator(":is(:target, span:target ~ *) .highlighted")
    found = marks.filter(has_text=word).first
    expect(found).to_be_visible()
    expect(found).to_be_in_viewport(ratio=0.99)


@pytest.mark.parametrize(
    ("words", "chapter", "options"),
    [
        ("Dulac", "dubey_patra_2013", LAPTOP),
        ("Routh-Hurwitz criterion", "pradhan", reader.PHONE),
        ("ifelse", "rivals", LAPTOP),  # in folded code
        ("Dulac", "scorecard", LAPTOP),  # in the folded list of claims
    ],
)
def test_a_result_quotes_the_word_and_leads_to_it(visit, site, words, chapter, options):
    page, word = search(visit, site, words, **options), words.split("-")[0]
    result = page.locator(f"ul.search a[href*='{chapter}.html#']").last
    expect(result.locator(".highlighted", has_text=word).first).to_be_visible()
    assert len(result.text_content()) > len(words) + 5
    assert broken_links(page) == set()
    result.click()
    assert_at_word(page, word)
    assert page.problems == []


def test_the_search_can_be_started_from_a_chapter(visit, book):
    page = visit(book / "notebooks/primer.html", **LAPTOP)
    page.locator(".search-button-field:visible").click()
    page.locator("#pst-search-dialog input").fill("Dulac")
    page.keyboard.press("Enter")
    expect(page.locator("ul.search .highlighted").first).to_have_text("Dulac")
    assert page.problems == []


@pytest.mark.sweep
def test_each_result_that_is_opened_in_a_tab_has_the_word_highlighted(visit, site):
    page = search(visit, site, "Dulac")
    for result in page.locator("ul.search a[href*='#']").all()[:2]:
        with page.context.expect_page() as tab:
            result.click(modifiers=["Control"])
        assert_at_word(tab.value, "Dulac")


@pytest.mark.parametrize("chapter", ["scorecard", "pradhan"])
def test_a_highlight_breaks_no_style_formula_or_drawing(visit, book, chapter):
    page = typeset(visit(f"{book.as_uri()}/notebooks/{chapter}.html?highlight=a+e"))
    expect(page.locator("article .highlighted").last).to_be_attached()
    assert page.locator("article :is(style, script, .math) > .highlighted").count() == 0
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.problems == []


def test_the_contents_open_on_a_phone(visit, book):
    page = visit(book / f"{PAGES[0]}.html", **reader.PHONE)
    page.locator(".primary-toggle:visible").tap()
    expect(page.locator("nav.bd-links a[href='primer.html']")).to_be_in_viewport()
