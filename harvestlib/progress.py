"""A progress line for long calls, in a notebook or on a terminal."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from harvestlib.table import escape_html

Item = TypeVar("Item")

QUIET_SECONDS = 0.5  # a call that is done by then needs no progress line
REFRESH_SECONDS = 0.1

_showing: ContextVar[bool] = ContextVar("showing", default=False)


class Progress:
    """Shows ``label: done/total`` once a call has run a while, and clears it at the end.

    Only the outermost of nested calls shows. ``HARVESTLIB_PROGRESS=0`` turns it off.
    """

    def __init__(self, label: str) -> None:
        self._label = label
        self._handle: Any = None
        self._shown = False
        self._due = time.monotonic() + QUIET_SECONDS

    def __enter__(self) -> "Progress":
        self._silent = _showing.get() or os.environ.get("HARVESTLIB_PROGRESS") == "0"
        self._token = _showing.set(True)
        return self

    def __exit__(self, *_: object) -> None:
        _showing.reset(self._token)
        if self._shown:
            self._show("")

    def over(self, items: Sequence[Item]) -> Iterator[Item]:
        for done, item in enumerate(items):
            self.update(f"{done}/{len(items)}")
            yield item

    def update(self, status: str, *, now: bool = False) -> None:
        """Show `status` if it is time to; or `now`, before a step that is known to be long."""
        if not self._silent and (now or time.monotonic() >= self._due):
            self._due = time.monotonic() + REFRESH_SECONDS
            self._shown = True
            self._show(f"{self._label}: {status}")

    def _show(self, text: str) -> None:
        ipython = sys.modules.get("IPython")
        if ipython and hasattr(ipython.get_ipython(), "kernel"):
            from IPython.display import HTML, display

            if self._handle is None:
                self._handle = display(HTML(escape_html(text)), display_id=True)
            else:
                self._handle.update(HTML(escape_html(text)))
        elif sys.stderr.isatty():
            print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)
