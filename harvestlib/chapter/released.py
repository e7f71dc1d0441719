"""`allow_edits`, which readers' copies of earlier chapters call. Today's call `follow_edits`."""

import ast
import hashlib
from typing import Any

from IPython import get_ipython

from harvestlib.chapter.steps import CellGuard, as_text, last_assignments
from harvestlib.errors import NoSolutionError

NOTE = "With your numbers"


def fingerprint(*values: object) -> str:
    """A short mark that changes with any of these plain numbers, strings, lists and dicts."""
    return hashlib.sha256(repr(values).encode()).hexdigest()[:8]


def allow_edits(original: str, *values: object) -> bool:
    """Whether the reader has changed `values`, whose `fingerprint` was `original`.

    With the book's own values, a failed ``assert`` stops the notebook, as a test should. After an
    edit, a cell whose ``assert`` fails or whose question has no answer shows a note instead, and
    so does any cell that needs its results.
    """
    if shell := get_ipython():
        guards = shell.ast_transformers
        if not any(isinstance(x, _AssertGuard) for x in guards):
            guards.append(_AssertGuard(shell.user_ns))
        next(x for x in guards if isinstance(x, _AssertGuard)).watch(original, values)
    return fingerprint(*values) != original


class _AssertGuard(CellGuard):
    """After an edit, turns a failed ``assert`` in any cell into a note."""

    def __init__(self, names: dict[str, Any]) -> None:
        super().__init__(names)
        self._original, self._watched = "", list[str]()
        self._edited = self._retyped = False

    def watch(self, original: str, values: tuple[object, ...]) -> None:
        """Finds the values' names, since a reader may run their cell again and skip the next."""
        self._original, self._edited = original, fingerprint(*values) != original
        self._retyped, self._watched = False, []
        for value in values:
            names = [k for k, v in self.names.items() if v is value and not k.startswith("_")]
            self._watched.append(next((k for k in names if k not in self._watched), ""))

    def guards(self, cell: ast.Module) -> bool:
        if self._retyped:
            self._edited = fingerprint(*map(self.names.get, self._watched)) != self._original
        self._retyped = set(self._watched) <= set(last_assignments(cell))
        return self._edited

    def note(self, error: Exception) -> str | None:
        if self.cause(error) is not error:
            return f"{NOTE}, this step is left out, since it needs a result that is missing above."
        if isinstance(error, NoSolutionError):
            return f"{NOTE}, this step has no answer. {as_text(error)}"
        if isinstance(error, AssertionError):
            return f"{NOTE}, {str(error) or 'what the book says here does not hold.'}"
        return None
