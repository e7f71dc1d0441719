"""What a reader does with an explorer in a page, and what they should then see."""

import re

import numpy as np
import pytest

import harvestlib as hl
from harvestlib.display.explorer import drawing
from tests.book_pages import positions

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}

# LaTeX, Markdown, MyST, reST or HTML that has been left as typed.
MARKUP = re.compile(
    r"\$\$|\$[^$\s][^$]*\$|\\[a-zA-Z(\[]|\*\*[A-Za-z][\w ]*\*\*|`|:::|</?(div|span|details)"
    r"|\]\((http|#|[\w./]+\.(md|ipynb|html))"
)

CURVE_ERROR = 1e-3  # of each state's range: the accuracy that the book promises
FLAT = 1e-6  # of its size: the range of a state that hardly moves
PIXEL_ERROR = 0.4  # CURVE_ERROR across a panel, and two roundings to a tenth
SHOWN_ERROR = {True: 1.1e-3, False: 1.1e-2}  # the last of four digits at rest, and else of three


def scrolls_sideways(page):
    # A phone widens its window to fit what overflows, so only the device's width will do.
    return page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]


def move(root, index, value):
    root.locator("input").nth(index).evaluate(
        "(input, value) => { input.value = value; input.dispatchEvent(new Event('input')); }", value
    )


def curves(root):
    return root.locator(".hl-curve").evaluate_all("all => all.map((c) => c.getAttribute('d'))")


def numbers(text):
    found = re.findall(r"-?\d+\.?\d*(?:e[-+]?\d+)?", text.replace("−", "-"))
    return np.array(found, dtype=float)


def assert_shows(root, explorer, **values):
    """The page's numbers, curves and read-out are the library's for these slider values."""
    scene, frame = explorer.scene, explorer.at(**values)
    assert frame.end is not None, frame.headline
    headline = root.locator(".hl-headline").text_content()
    assert re.sub(r"[\d.]+\d", "#", headline) == re.sub(r"[\d.]+\d", "#", frame.headline), values
    assert numbers(headline) == pytest.approx(numbers(frame.headline), rel=SHOWN_ERROR[False])

    orbit = root.evaluate("(root) => root.latest.orbit.map((values) => values.join())")
    model, start = scene.setting(values)
    exact = hl.simulate(model, start, scene.t_end, frame.orbit.t)
    for name, text in zip(model.states, orbit, strict=True):
        extent = max(np.ptp(exact[name]), FLAT * exact[name].max())
        assert abs(numbers(text) - exact[name]).max() <= CURVE_ERROR * extent, (name, values)

    plots = drawing.plots(scene, values, frame)
    still = re.findall(r'class="hl-curve" d="([^"]*)"', plots)
    for drawn, expected in zip(curves(root), still, strict=True):
        assert abs(numbers(drawn) - numbers(expected)).max() <= PIXEL_ERROR, values

    shown = numbers(" ".join(root.locator("dd").all_text_contents()))
    for (name, value), seen in zip(frame.readings.items(), shown, strict=True):
        error = SHOWN_ERROR[frame.end.fate == "settles" or name in scene.payments]
        assert seen == pytest.approx(value, rel=error, abs=0), (name, values)


def hill(root):
    """The places and rents of the rent's curve, once it is complete."""
    root.locator(".hl-rent[aria-busy=false]").wait_for(state="attached")
    return np.array(root.evaluate("(root) => root.hill.points"), dtype=float).T


def assert_every_slider_works(root, explorer):
    for index, slider in enumerate(explorer.scene.sliders):
        pictures = set()
        for value in positions(slider):
            move(root, index, value)
            assert_shows(root, explorer, **{slider.name: value})
            label = root.locator(".hl-value").nth(index).text_content()
            assert numbers(label) == pytest.approx([value], rel=SHOWN_ERROR[True])
            pictures.add(tuple(curves(root)))
        assert len(pictures) == 3, slider.name
        move(root, index, slider.initial)
