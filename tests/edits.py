"""Runs a chapter with one number of its `parameters` cell changed, as a reader would.

    python -m tests.edits CHAPTER [COUNT] [--show]

tries every number 30% up and 30% down, or COUNT of those edits, drawn with a seed. It fails on a
traceback, a warning, or an edit that changes no output. All runs share one shell, as they do when a
reader chooses Run All again.
"""

import ast
import functools
import random
import sys
import warnings

from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

import harvestlib as hl
from harvestlib.chapter import NOTE
from tests.book_pages import notebook

FACTORS = (0.7, 1.3)


def is_parameters(cell):
    return "parameters" in cell.metadata.get("tags", [])


def edits(source):
    """Each edit in words, and the source after it."""
    lines = source.encode().splitlines(keepends=True)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and type(node.value) in (int, float) and node.value:
            for factor in FACTORS:
                line, row = lines[node.lineno - 1], node.lineno - 1
                before = line[: node.col_offset] + f"{node.value * factor:.6g}".encode()
                changed = [*lines[:row], before + line[node.end_col_offset :], *lines[row + 1 :]]
                yield f"line {node.lineno}, …{before.decode()[-24:]}", b"".join(changed).decode()


def run_all(shell, cells, parameters):
    """What each cell shows, and the errors."""
    shown, errors = [], []
    for index, cell in enumerate(cells):
        with capture_output() as output, warnings.catch_warnings(record=True) as warned:
            result = shell.run_cell(parameters if is_parameters(cell) else cell.source)
        if not result.success or warned or output.stderr or "Traceback" in output.stdout:
            said = [*(str(warning.message) for warning in warned), output.stderr]
            errors.append(
                f"code cell {index}: {result.error_in_exec!r} {said} {cell.source[:80]!r}"
            )
        shown += [part.data for part in output.outputs]
    return shown, errors


def main(chapter, count=None, *, show=False):
    cells = [cell for cell in notebook(f"notebooks/{chapter}").cells if cell.cell_type == "code"]
    (source,) = (cell.source for cell in cells if is_parameters(cell))
    hl.check_paper = functools.cache(hl.check_paper)  # no edit reaches the verdicts
    shell = InteractiveShell.instance()
    shell.displayhook.write_format_data = lambda data, _=None: shell.display_pub.publish(data)
    shell.display_formatter.active_types = shell.display_formatter.format_types
    original, failures = run_all(shell, cells, source)
    if shell.user_ns["edited"]:
        failures.append("The fingerprint given to allow_edits is not that of the parameters.")
    chosen = list(edits(source))
    for words, changed in random.Random(0).sample(chosen, int(count)) if count else chosen:
        shown, errors = run_all(shell, cells, changed)
        texts = [data.get("text/markdown", "") for data in shown]
        notes = [text for text in texts if NOTE in text]
        print(f"{words}: {len(notes)} notes, {len(errors)} errors", flush=True)
        if show:
            print(*(f"    {text.strip()}" for text in texts if text), sep="\n")
        if shown == original or not shell.user_ns["edited"]:
            errors.append("nothing follows the edit")
        failures += [f"{words}: {error}" for error in errors]
    print(*failures, sep="\n")
    return bool(failures)


if __name__ == "__main__":
    raise SystemExit(main(*(x for x in sys.argv[1:] if x != "--show"), show="--show" in sys.argv))
