"""A picture as an HTML figure, with a caption and alt text, that suits a dark theme too."""

import base64
import html
import io
import re

from PIL import Image

from harvestlib.table import escape_html

# Lightness is turned over and hue is kept, so a state keeps its colour, and white becomes the
# dark theme's own background. book.css does the same in the book.
STYLE = (
    '@media screen { body[data-jp-theme-light="false"] .hl-figure img '
    "{ filter: invert(0.93) hue-rotate(180deg); } }"
    ".hl-figure img { max-width: 100%; height: auto; }"
    "figure.hl-figure { margin: 0 0 1em; break-inside: avoid; }"
    ".hl-figure figcaption { max-width: 46em; margin-top: 0.3em; text-align: left; }"
)
# As in Pandoc, so that "from $5 to $8" is no formula.
MATHEMATICS = re.compile(r"(?<!\\)\$(?!\s)([^$]+)(?<![\s\\])\$(?!\d)")


def small_png(picture: io.BytesIO) -> bytes:
    """The picture in 256 colours, which take a third of the room in a page."""
    small = io.BytesIO()
    colours = Image.open(picture).convert("RGB")
    colours.quantize(method=Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()


def figure_html(png: bytes, width: int, height: int, caption: str, alt: str) -> str:
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    below = f"<figcaption>{typeset(caption)}</figcaption>" if caption else ""
    return (
        f'<figure class="hl-figure"><style>{STYLE}</style><img src="{source}" width="{width}" '
        f'height="{height}" alt="{html.escape(alt or "A figure")}">{below}</figure>'
    )


def typeset(text: str) -> str:
    """HTML for plain text with mathematics between ``$``."""
    parts = MATHEMATICS.split(text)
    parts[::2] = [escape_html(words.replace(r"\$", "$")) for words in parts[::2]]
    parts[1::2] = [rf'<span class="math">\({html.escape(tex)}\)</span>' for tex in parts[1::2]]
    return "".join(parts)
