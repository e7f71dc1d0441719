"""A Sphinx extension that tells harvestlib, in the notebooks' kernels, that it is in the book."""

import os
from pathlib import Path
from typing import Any


def setup(app: Any) -> dict[str, bool]:
    # No widget state and no progress lines are stored in the pages.
    os.environ.update(HARVESTLIB_BOOK="1", HARVESTLIB_PROGRESS="0")
    static = str(Path(__file__).parents[1] / "_static")
    app.connect("config-inited", lambda _, config: config.html_static_path.append(static))
    app.add_css_file("book.css")
    return {"parallel_read_safe": True}
