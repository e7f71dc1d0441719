"""A Sphinx extension that sets up the notebooks' kernels, and the pages' download buttons."""

import json
import os
from pathlib import Path
from typing import Any

import zmq
from jupyter_client import AsyncKernelManager


def offer_source(app: Any, page: str, *_: Any) -> None:
    """Put a page's source in the page: a link from file:// would show it, and not save it."""
    if page in app.env.found_docs:
        path = Path(app.env.doc2path(page))
        source = json.dumps({"name": path.name, "text": path.read_text(encoding="utf-8")})
        body = source.replace("<", "\\u003c")
        app.add_js_file(None, body=body, type="application/json", id="page-source")
        app.add_js_file("download.js", loading_method="defer")


def setup(app: Any) -> dict[str, bool]:
    # No widget state and no progress lines are stored in the pages.
    os.environ.update(HARVESTLIB_BOOK="1", HARVESTLIB_PROGRESS="0")
    if zmq.has("curve"):  # or every kernel warns that it is not encrypted; MyST-NB has no setting
        AsyncKernelManager.transport_encryption = "auto"
    static = str(Path(__file__).parents[1] / "_static")
    app.connect("config-inited", lambda _, config: config.html_static_path.append(static))
    app.connect("html-page-context", offer_source)
    app.add_css_file("book.css")
    return {"parallel_read_safe": True}
