"""Hashes of what a page depends on. They read contents, since a file's date can mislead."""

import hashlib
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path

LIBRARY = Path(__file__).parents[1]
# The environment variables that change what a notebook shows, or whether it fails.
VARIABLES = ("MATPLOTLIBRC", "MPLBACKEND", "PYTHONOPTIMIZE", "PYTHONWARNINGS")


def of_values(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def of_files(paths: Iterable[Path]) -> str:
    return of_values({str(x): hashlib.sha256(x.read_bytes()).hexdigest() for x in paths})


def of_installation() -> str:
    """Every file of the library, this Python, and the version of every installed package."""
    packages = {found.name for folder in sys.path for found in Path(folder).glob("*.*-info")}
    variables = [os.environ.get(name) for name in VARIABLES]
    library = of_files(files_under(LIBRARY))
    return of_values(library, sys.version, sys.prefix, sorted(packages), variables)


def files_under(folder: Path) -> list[Path]:
    """The files in a folder and below it, but for hidden ones and bytecode."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(x.startswith((".", "__pycache__")) for x in path.relative_to(folder).parts)
    ]


def files_beside(page: Path, book: Path) -> list[Path]:
    """The files that a page may read: those of its folder, and below it unless that is `book`."""
    if page.parent != book:
        return files_under(page.parent)
    return [path for path in book.iterdir() if path.is_file() and not path.name.startswith(".")]
