"""The book's HTML. Jupyter Book makes it, from notebooks that have been run beforehand."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from sphinx_external_toc.parsing import MalformedError, parse_toc_yaml

from harvestlib.building import FEWER_SWEEPS, SLOW_IMPORT, fingerprint
from harvestlib.building.notebooks import Notebook, bring_up_to_date
from harvestlib.building.sharing import exclusive
from harvestlib.errors import ModelError

# What Jupyter Book would import on its way to the first page.
SPHINX_MODULES = (
    "jupyter_book.sphinx", "myst_nb.sphinx_ext", "sphinx_book_theme", "sphinx_design",
    "sphinx.builders.html", "sphinx.builders.latex", "sphinx.domains.c", "sphinx.domains.cpp",
    "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.intersphinx", "sphinxcontrib.bibtex",
)  # fmt: skip
# It is started early, loads its modules while the notebooks run, and then waits for its arguments.
JUPYTER_BOOK = f"""
import contextlib, importlib, json, sys
{FEWER_SWEEPS}
sys.modules[{SLOW_IMPORT!r}] = None
from jupyter_book.cli.main import main
for module in {SPHINX_MODULES!r}:
    with contextlib.suppress(ImportError):
        importlib.import_module(module)
if arguments := sys.stdin.read():
    main(json.loads(arguments))
"""
# Under any other `execute` settings, which a reader may choose, Jupyter Book runs the notebooks.
KNOWN_SETTINGS = {"execute_notebooks", "stderr_output", "timeout"}
SUFFIXES = ("ipynb", "md", "rst")
SUFFIX = re.compile(rf"\.({'|'.join(SUFFIXES)})$")
DEFAULT_TIMEOUT = 30  # seconds for a cell, as in Jupyter Book


def build(root: Path) -> bool:
    """Bring ``_build/html`` up to date, with warnings as errors. Says whether it worked."""
    (root / "_build").mkdir(exist_ok=True)
    with exclusive(root / "_build" / "lock"):
        pages, execute = _pages(root), settings(root).get("execute") or {}
        is_ours = execute.get("execute_notebooks") == "force" and set(execute) <= KNOWN_SETTINGS
        installation = fingerprint.of_installation()
        chapters = [page for page in pages if page.suffix == ".ipynb" and is_ours]
        notebooks = [Notebook(page, root, installation) for page in chapters]
        rest = fingerprint.of_values(_all_but(notebooks, pages, root), installation)
        environment = _environment()
        copies = json.dumps({notebook.name: str(notebook.copy) for notebook in notebooks})
        with subprocess.Popen(
            [sys.executable, "-c", JUPYTER_BOOK],
            env=environment | {"HARVESTLIB_COPIES": copies},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,  # it would announce success though a notebook had failed
        ) as sphinx:
            ran = bring_up_to_date(notebooks, environment, execute.get("timeout", DEFAULT_TIMEOUT))
            # Only a clean build leaves this record. Sphinx does not repeat the warnings of a page
            # that it has read, so without it, or if more than notebooks changed, it reads them all.
            html = root / "_build" / "html"
            record = html / ".built"
            last = record.read_text(errors="replace").split() if record.exists() else []
            state = [rest, fingerprint.of_files(x for n in notebooks for x in (n.source, n.copy))]
            built = (html / page.relative_to(root).with_suffix(".html") for page in pages)
            if ran and last == state and all(map(Path.exists, built)):
                return True
            record.unlink(missing_ok=True)
            options = ["-W", "--keep-going"] if rest in last else ["-W", "--keep-going", "--all"]
            sphinx.communicate(json.dumps(["build", "--quiet", *options, str(root)]).encode())
        if not ran or sphinx.returncode:
            return False
        record.write_text("\n".join(state))
        return True


def settings(root: Path) -> dict[str, Any]:
    """What the book's ``_config.yml`` holds."""
    try:
        return dict(yaml.safe_load((root / "_config.yml").read_bytes()) or {})
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise ModelError(f"{root / '_config.yml'} cannot be read: {error}") from None


def parts(root: Path) -> list[tuple[str, list[str]]]:
    """Each part's caption and the names of its pages, in order. The front page comes first."""
    try:
        contents = parse_toc_yaml(root / "_toc.yml")
    except (yaml.YAMLError, MalformedError) as error:
        raise ModelError(f"{root / '_toc.yml'} cannot be read: {error}") from None

    def within(part: Any) -> Iterator[str]:
        for name in part.files():
            yield name
            for subpart in contents[name].subtrees:
                yield from within(subpart)

    found = [("", [contents.root.docname])]
    found += [(part.caption or "", list(within(part))) for part in contents.root.subtrees]
    return [(caption, [SUFFIX.sub("", name) for name in names]) for caption, names in found]


def _pages(root: Path) -> list[Path]:
    """The source of each page in the contents. Sphinx reports any that is missing."""
    names = (name for _, names in parts(root) for name in names)
    paths = (root / f"{name}.{suffix}" for name in names for suffix in SUFFIXES)
    return [path for path in paths if path.is_file()]


def _all_but(notebooks: list[Notebook], pages: list[Path], root: Path) -> str:
    """A hash of the book's files that the HTML depends on, except these notebooks."""
    files = {root / "_config.yml", root / "_toc.yml", *fingerprint.files_under(root / "book")}
    files.update(*(fingerprint.files_beside(page, root) for page in pages))
    files -= {notebook.source for notebook in notebooks}
    return fingerprint.of_files(files)


def _environment() -> dict[str, str]:
    """Kernels get this Python and this library, though the environment may not be activated."""
    first = {"PATH": Path(sys.executable).parent}
    if (fingerprint.LIBRARY.parent / "_toc.yml").exists():  # a clone
        first["PYTHONPATH"] = fingerprint.LIBRARY.parent
    paths = {
        name: os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
        for name, folder in first.items()
    }
    plain = {"HARVESTLIB_BOOK": "1", "HARVESTLIB_PROGRESS": "0"}  # no widgets or progress lines
    return {**os.environ, **paths, **plain, "JUPYTER_PREFER_ENV_PATH": "1"}
