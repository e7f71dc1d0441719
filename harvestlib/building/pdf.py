"""The built book as one PDF, printed by Chromium."""

import importlib.util
import io
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harvestlib.errors import ModelError

if TYPE_CHECKING:
    from harvestlib.building.binding import Heading

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PAGE_NUMBER = '<div style="margin:auto;font:10px sans-serif" class="pageNumber"></div>'


def find_chromium() -> str:
    """The browser's program. If anything that the PDF needs is missing, this says what."""
    if not all(map(importlib.util.find_spec, ("playwright", "pypdf"))):
        raise ModelError(
            "The PDF needs the 'pdf' extra. "
            "In a clone of the repository, run: pip install '.[book,pdf]'"
        )
    found = next(filter(None, map(shutil.which, BROWSERS)), None)
    if found is None:
        raise ModelError(
            f"Chromium prints the PDF, and is missing. Put one of {', '.join(BROWSERS)} on PATH; "
            "on Debian, run: sudo apt install chromium"
        )
    return found


def write_pdf(root: Path, chromium: str) -> Path:
    """Print the HTML that has been built for the book at `root`. Returns the PDF's path."""
    from playwright.sync_api import Error

    from harvestlib.building import binding, pages

    folder, target = root / "_build" / "html", root / "_build" / "book.pdf"
    title = str(pages.settings(root).get("title", "The book"))
    document, headings = binding.bind(folder, pages.parts(root), title)
    bound = folder / ".bound.html"
    bound.write_text(document, encoding="utf-8")
    try:
        printed = _print(bound.resolve(), chromium)
    except Error as error:
        raise ModelError(f"{chromium} could not print the book: {error.message}") from None
    finally:
        bound.unlink()
    _with_bookmarks(printed, headings).write(target)
    return target


def _print(document: Path, chromium: str) -> Any:
    """Twice: the first print shows on which page each heading falls."""
    from playwright.sync_api import sync_playwright
    from pypdf import PdfReader

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.set_default_timeout(0)
        page.emulate_media(media="print")
        page.goto(document.as_uri())
        page.evaluate("prepare()")

        def printed() -> Any:
            content = page.pdf(
                prefer_css_page_size=True,
                print_background=True,
                display_header_footer=True,
                header_template="<span></span>",
                footer_template=PAGE_NUMBER,
            )
            return PdfReader(io.BytesIO(content))

        draft = printed()
        places = _places(draft).items()
        numbers = {anchor: draft.get_destination_page_number(at) + 1 for anchor, at in places}
        page.evaluate("numbers => numberContents(numbers)", numbers)
        return printed()


def _places(reader: Any) -> dict[str, Any]:
    """Where each anchor lies that a link points at."""
    return {name.lstrip("/"): place for name, place in reader.named_destinations.items()}


def _with_bookmarks(reader: Any, headings: "list[Heading]") -> Any:
    from pypdf import PdfWriter
    from pypdf.generic import Fit

    writer, places = PdfWriter(), _places(reader)
    writer.append(reader)
    writer.add_metadata(reader.metadata)
    writer.add_outline_item(title="Contents", page_number=0)
    latest: dict[int, Any] = {}
    for level, text, anchor in headings:
        place = places[anchor]
        latest[level] = writer.add_outline_item(
            title=text,
            page_number=reader.get_destination_page_number(place),
            parent=latest.get(level - 1),
            fit=Fit.xyz(top=place.top),
            is_open=False,
        )
    writer.page_mode = "/UseOutlines"
    return writer
