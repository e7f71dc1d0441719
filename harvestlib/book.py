"""The book's sources, written out of the installed package and built."""

import hashlib
import importlib.util
import json
import sys
from pathlib import Path

from harvestlib.building import SLOW_IMPORT
from harvestlib.errors import ModelError

PARTS = ("_config.yml", "_toc.yml", "book", "notebooks")
# {"version": 1, "files": {path: SHA-256 of what was written}}. Only a file that still has that
# hash is ever replaced, so a record that is lost or unreadable costs the reader nothing.
MANIFEST = ".harvestlib-book.json"


def sources() -> dict[str, bytes]:
    """The book's files by relative path: from the wheel, or from a checkout."""
    package = Path(__file__).parent
    root = package / "book_sources" if (package / "book_sources").is_dir() else package.parent
    paths = [path for part in PARTS for path in (root / part, *sorted((root / part).rglob("*")))]
    names = {path.relative_to(root): path for path in paths if path.is_file()}
    return {
        name.as_posix(): path.read_bytes()
        for name, path in names.items()
        if not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def write_sources(directory: Path) -> list[Path]:
    """Write the sources into `directory`. Returns the files left as the reader changed them."""
    if directory.exists() and not directory.is_dir():
        raise ModelError(f"{directory} is a file. Name a directory for the book.")
    written, kept = _recorded(directory), []
    for name, content in sources().items():
        target = directory / name
        present = _digest(target.read_bytes()) if target.is_file() else None
        if present != _digest(content):
            is_ours = present is not None and present == written.get(name)
            if target.is_symlink() or (target.exists() and not is_ours):
                kept.append(target)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            _replace(target, content)
        written[name] = _digest(content)
    _replace(directory / MANIFEST, json.dumps({"version": 1, "files": written}, indent=1).encode())
    return kept


def build_book(directory: Path) -> bool:
    """Run the notebooks that are out of date, and build the HTML. Says whether it worked."""
    if not all(map(importlib.util.find_spec, ("jupyter_book", "sphinx-mathjax-offline"))):
        raise ModelError(
            f"The sources are in {directory}, but building them needs the 'book' extra. "
            "In a clone of the repository, run: pip install '.[book]'"
        )
    sys.modules.setdefault(SLOW_IMPORT, None)  # type: ignore[arg-type]
    from harvestlib.building import pages

    return pages.build(directory.resolve())


def _recorded(directory: Path) -> dict[str, str]:
    try:
        return dict(json.loads((directory / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _replace(target: Path, content: bytes) -> None:
    """All at once: half a file would later pass for the reader's own change."""
    partial = target.with_name(f".{target.name}.partial")
    partial.write_bytes(content)
    partial.replace(target)
