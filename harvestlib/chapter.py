"""What the book's notebooks share: surviving a reader's edit, folded solutions, and verdicts."""

import ast
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from IPython import get_ipython
from IPython.display import Markdown, display

from harvestlib.claims import Scorecard
from harvestlib.errors import NoSolutionError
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
    edited = fingerprint(*values) != original
    if shell := get_ipython():
        kept = [x for x in shell.ast_transformers if not isinstance(x, _Lenient)]
        shell.ast_transformers = [*kept, _Lenient(shell.user_ns)] if edited else kept
    return edited


class _Lenient(ast.NodeTransformer):
    """Puts each cell inside `_attempt`, and leaves its last value to be shown as usual."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names, self._missing = names, set[str]()
        names["_attempt"] = self._attempt

    def visit_Module(self, cell: ast.Module) -> ast.Module:
        if not cell.body:
            return cell
        assigned = sorted(set(_assigned(cell)))
        wrapped: Any = ast.parse(
            f"with _attempt({assigned}) as _cell:\n _cell.value = 0\n_cell.value"
        )
        keep, last = wrapped.body[0].body[0], cell.body[-1]
        if isinstance(last, ast.Expr):
            keep.value, cell.body[-1] = last.value, ast.copy_location(keep, last)
        wrapped.body[0].body = cell.body
        return wrapped

    @contextmanager
    def _attempt(self, assigned: list[str]) -> Iterator[SimpleNamespace]:
        before = {name: self._names.get(name) for name in assigned}
        try:
            yield SimpleNamespace(value=None)
        except (AssertionError, NoSolutionError, NameError) as reason:
            if isinstance(reason, NameError) and reason.name not in self._missing:
                raise
            # What the cell did not get to must not linger from an earlier run.
            for name in assigned:
                if self._names.get(name) is before[name]:
                    self._names.pop(name, None)
                    self._missing.add(name)
            display(Markdown(f"*{NOTE}, {_because(reason)}*"))


def _assigned(node: ast.AST) -> Iterator[str]:
    """The global names that a cell sets."""
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif isinstance(node, ast.FunctionDef):
        yield node.name
    elif not isinstance(node, ast.comprehension | ast.Lambda):
        for child in ast.iter_child_nodes(node):
            yield from _assigned(child)


def _because(reason: Exception) -> str:
    if isinstance(reason, NameError):
        return "this step is left out, since it needs a result that is missing above."
    if isinstance(reason, NoSolutionError):
        return "this step has no answer. " + escape_html(str(reason)).replace("*", r"\*")
    return str(reason) or "what the book says here does not hold."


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
