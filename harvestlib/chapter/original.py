"""The library's record of a chapter as it was published, with which a reader's copy is compared.

The notebook's own file cannot serve for that, since a reader saves edits in it.
"""

import ast
import hashlib
import inspect
import json
from pathlib import Path
from typing import Any, NamedTuple, Self

import harvestlib
from harvestlib.chapter.steps import last_assignments
from harvestlib.errors import ModelError

FOLDER = Path(__file__).with_name("originals")


class Original(NamedTuple):
    """The lines of a chapter's `parameters` cell, and a `digest` of each of its code cells."""

    parameters: list[str]
    cells: list[str]

    @classmethod
    def read(cls, chapter: str) -> Self:
        records = {path.stem: path for path in sorted(FOLDER.glob("*.json"))}
        if chapter not in records:
            raise ModelError(f"No chapter {chapter!r} is recorded, only {', '.join(records)}.")
        return cls(**json.loads(records[chapter].read_bytes()))

    def values(self) -> dict[str, Any]:
        """What the `parameters` cell defined, but for functions and modules."""
        source = "\n".join(self.parameters)
        names: dict[str, Any] = {"hl": harvestlib}
        exec(source, names)
        defined = {name: names[name] for name in last_assignments(ast.parse(source))}
        return {name: x for name, x in defined.items() if not (callable(x) or inspect.ismodule(x))}


def digest(source: str) -> str:
    """A short mark of a cell's code, which no change of spacing alters."""
    return hashlib.sha256(" ".join(source.split()).encode()).hexdigest()[:12]
