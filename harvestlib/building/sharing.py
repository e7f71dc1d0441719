"""What processes that run side by side share: a lock, and results that only one need compute."""

import contextlib
import os
import pickle
import sqlite3
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from harvestlib import papers
from harvestlib.building import fingerprint
from harvestlib.display.explorer import page

Value = TypeVar("Value")

# Names a folder, in a build's kernels only. The build renews it when it may be stale.
SHARED_FOLDER = "HARVESTLIB_SHARED"
RETRY_SECONDS = 0.2  # Ctrl-C is heard only between two tries


@contextlib.contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait until no one else holds the lock at `path`, and hold it.

    SQLite's lock works on every system, and ends with a process that is killed.
    """
    with contextlib.closing(sqlite3.connect(path, timeout=RETRY_SECONDS)) as database:
        while not database.in_transaction:
            try:
                database.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
        yield


def once_a_build(name: str, compute: Callable[[], Value]) -> Value:
    """What `compute` returns. In a build, the first kernel to ask computes it for them all."""
    folder = os.environ.get(SHARED_FOLDER)
    if not folder:
        return compute()
    stored = Path(folder) / f"{name}.pickle"
    with exclusive(stored.with_suffix(".lock")):
        if not stored.exists():
            value = compute()
            partial = stored.with_suffix(".partial")  # a kernel may be killed as it writes
            partial.write_bytes(pickle.dumps(value))
            partial.replace(stored)
            return value
    return pickle.loads(stored.read_bytes())


def share_results() -> None:
    """Make this kernel share its slowest results with the others, and with later builds.

    Those are the findings of `check_paper`, and each explorer's curve of the rent. A curve is named
    by a hash of its explorer's script, which holds all that a browser needs to find the same curve.
    """
    findings_of, rent_curve = papers.findings_of, page.rent_curve
    papers.findings_of = lambda name: once_a_build(name, lambda: findings_of(name))
    page.rent_curve = lambda scene: once_a_build(
        fingerprint.of_values(page.stand_in(scene)), lambda: rent_curve(scene)
    )
