"""What the book's notebooks share: surviving a reader's edit, folded solutions, and verdicts."""

import ast
import hashlib
import os
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from IPython import get_ipython
from IPython.display import Markdown, display

from harvestlib.claims import Scorecard
from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.table import Link, Table, escape_html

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
        if not any(isinstance(x, _Lenient) for x in shell.ast_transformers):
            shell.ast_transformers.append(_Lenient(shell.user_ns))
        next(x for x in shell.ast_transformers if isinstance(x, _Lenient)).watch(original, values)
    return fingerprint(*values) != original


class _Lenient(ast.NodeTransformer):
    """After an edit, puts each cell inside `_attempt`, and leaves its last value to be shown."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names, self._missing = names, set[str]()

    def watch(self, original: str, values: tuple[object, ...]) -> None:
        """Finds the values' names, since a reader may run their cell again and skip the next."""
        self._original, self._edited = original, fingerprint(*values) != original
        self._retyped, self._watched = False, list[str]()
        for value in values:
            names = [k for k, v in self._names.items() if v is value and not k.startswith("_")]
            self._watched.append(next((k for k in names if k not in self._watched), ""))

    def visit_Module(self, cell: ast.Module) -> ast.Module:
        if self._retyped:
            self._edited = fingerprint(*map(self._names.get, self._watched)) != self._original
        last_set = {name: part.end_lineno for part in cell.body for name in _assigned(part)}
        self._retyped = set(self._watched) <= set(last_set)
        if not (self._edited and cell.body):
            return cell
        self._names["_attempt"] = self._attempt
        wrapped: Any = ast.parse(
            f"with _attempt({last_set}) as _cell:\n _cell.keep(0)\n_cell.value"
        )
        keep, last = wrapped.body[0].body[0], cell.body[-1]
        if isinstance(last, ast.Expr):
            keep.value.args, cell.body[-1] = [last.value], keep
            for node in (keep, keep.value):
                ast.copy_location(node, last)
        else:
            wrapped.body.pop()
        wrapped.body[0].body = cell.body
        return wrapped

    @contextmanager
    def _attempt(self, last_set: dict[str, int]) -> Iterator[SimpleNamespace]:
        """Runs a cell, whose statements last set each name on these lines."""
        before = {name: self._names.get(name) for name in last_set}
        cell = SimpleNamespace(value=None)
        cell.keep = lambda value: setattr(cell, "value", value)
        try:
            yield cell
        except (AssertionError, NoSolutionError, NameError) as reason:
            if isinstance(reason, NameError) and reason.name not in self._missing:
                raise
            # What the cell did not get to must not linger from an earlier run.
            frames = traceback.walk_tb(reason.__traceback__)
            stopped = next(line for frame, line in frames if frame.f_globals is self._names)
            for name, line in last_set.items():
                if line >= stopped and self._names.get(name) is before[name]:
                    self._names.pop(name, None)
                    self._missing.add(name)
            display(Markdown(f"*{NOTE}, {_because(reason)}*"))
        self._names["_cell"] = cell  # the cell may have cleared all names


def _assigned(node: ast.AST) -> Iterator[str]:
    """The global names that a statement sets."""
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.alias):
        yield node.asname or node.name.partition(".")[0]
    elif not isinstance(node, ast.comprehension | ast.Lambda):
        for child in ast.iter_child_nodes(node):
            yield from _assigned(child)


def _because(reason: Exception) -> str:
    if isinstance(reason, NameError):
        return "this step is left out, since it needs a result that is missing above."
    if isinstance(reason, NoSolutionError):
        return "this step has no answer. " + _as_text(reason)
    return str(reason) or "what the book says here does not hold."


@contextmanager
def step() -> Iterator[None]:
    """Around a question to a model: if it has no answer, says why, and lets the notebook go on."""
    try:
        yield
    except (ModelError, NoSolutionError) as reason:
        display(Markdown(f"*This step has no answer. {_as_text(reason)}*"))


def _as_text(reason: Exception) -> str:
    return re.sub(r"[*_`\[]", r"\\\g<0>", escape_html(str(reason)))


def solution(*parts: Any) -> Markdown:
    """An exercise's answer, from Markdown, tables and figures. In JupyterLab it stays folded."""

    def written(part: Any) -> str:
        if isinstance(part, str):
            return part
        return str(get_ipython().display_formatter.format(part)[0]["text/html"])

    answer = "\n\n".join(map(written, parts))
    if "HARVESTLIB_BOOK" in os.environ:  # the page folds the whole cell
        return Markdown(answer)
    return Markdown(f"<details>\n<summary>Show the solution</summary>\n\n{answer}\n\n</details>")


def main_results(card: Scorecard) -> Table:
    """A paper's main results and their verdicts, each linked to its row of the scorecard."""
    page = "scorecard.html" if "HARVESTLIB_BOOK" in os.environ else "scorecard.ipynb"
    rows = [(f.where, f.statement, Link(f.verdict, f"{page}#{f.paper}-{f.key}")) for f in card.main]
    return Table(["where", "main result", "verdict"], rows)
