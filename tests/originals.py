"""Records each chapter as it now stands, for `follow_edits` to compare a reader's copy with.

python -m tests.originals [CHAPTER ...]
"""

import json
import re
import sys

from harvestlib.chapter.original import FOLDER, Original, digest
from tests.book_pages import RECORDED, code_cells, is_parameters


def record_of(chapter):
    """The name under which a chapter asks for its record, and what that record should hold."""
    cells = code_cells(chapter)
    (name,) = re.findall(r'follow_edits\("([^"]+)"', "\n".join(cell.source for cell in cells))
    (typed,) = filter(is_parameters, cells)
    return name, Original(typed.source.splitlines(), [digest(cell.source) for cell in cells])


def write(chapter):
    name, original = record_of(chapter)
    text = json.dumps(original._asdict(), indent=1, ensure_ascii=False)
    (FOLDER / f"{name}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    for chapter in [f"notebooks/{name}" for name in sys.argv[1:]] or RECORDED:
        write(chapter)
