"""The waits for `make book`, in a fresh clone and after an edit, beside another commit's.

The last commit is cloned and built. A code cell is then added to a chapter, the book is built
again, and the page must show that cell's output. Each is elapsed time, measured once.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from .commits import BASELINE, check_out, short_name
from .report import Table, Target, duration, figure
from .timing import require

CHAPTER = "notebooks/dubey_patra_sahani_2014"  # the longest
LIMITS = {"in a fresh clone": 1 / 2, "after editing a chapter's code": 1 / 5}
EDIT, ITS_OUTPUT = "print('edited' * 2)", "editededited"


def _make_book(clone):
    """The elapsed seconds, with no cache of packages and no help from this environment."""
    outside = (x for x in os.get_exec_path() if not x.startswith(sys.prefix))
    own = {"PATH": os.pathsep.join(outside), "PIP_NO_CACHE_DIR": "1", "UV_NO_CACHE": "1"}
    inherited = {x: value for x, value in os.environ.items() if x != "PYTHONPATH"}
    before = time.perf_counter()
    made = subprocess.run(
        ["make", "book"], cwd=clone, env=inherited | own, capture_output=True, text=True
    )
    require(made.returncode == 0, f"the build failed:\n{made.stdout}{made.stderr}")
    return time.perf_counter() - before


def _waits(commit):
    with tempfile.TemporaryDirectory() as clone:
        check_out(commit, clone)
        fresh = _make_book(clone)
        path = Path(clone, f"{CHAPTER}.ipynb")
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.append(nbformat.v4.new_code_cell(EDIT))
        nbformat.write(notebook, path)
        edited = _make_book(clone)
        page = Path(clone, "_build", "html", f"{CHAPTER}.html").read_text("utf-8")
        require(ITS_OUTPUT in page, "the edited chapter's page is stale")
    return fresh, edited


def tables(against=BASELINE):
    ours, theirs = short_name("HEAD"), short_name(against)
    rows, targets = [], []
    for (what, limit), new, old in zip(LIMITS.items(), _waits(ours), _waits(theirs), strict=True):
        rows.append((what, duration(new), duration(old)))
        share = new / old
        target = f"at most {limit:g}"
        result = f"{duration(new)}, {figure(share)} of `{theirs}`"
        targets.append(Target(f"`make book` {what}", target, result, share <= limit))
    header = ("`make book`", f"`{ours}`", f"`{theirs}`")
    yield Table("Building the book", header, rows, targets, headlines=targets)
