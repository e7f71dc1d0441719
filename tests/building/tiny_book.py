"""A book of a few cells, with the real book's settings and style."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from harvestlib.book import sources

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}


def write_notebook(root, name, prose, *code):
    """Each of `code` is a cell's source, or its source and its tag."""
    pairs = (cell if isinstance(cell, tuple) else (cell,) for cell in code)
    cells = [new_code_cell(source, metadata={"tags": tags}) for source, *tags in pairs]
    path = root / "notebooks" / f"{name}.ipynb"
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=[new_markdown_cell(prose), *cells], metadata=KERNEL), path)
    return path


def write_settings(root, first, *others):
    for name, content in sources().items():
        if name.startswith(("_config", "book/_")):
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
    chapters = ", ".join(f"{{file: notebooks/{name}}}" for name in others)
    parts = f"parts: [{{caption: The part, chapters: [{chapters}]}}]"
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: notebooks/{first}\n{parts}\n")
