"""The package, installed outside the checkout. Needs the package index: `make test-install`."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from harvestlib.book import sources
from harvestlib.papers import PAPERS, claims_of
from tests.book_pages import PAGES, ROOT, explorers_in

UNSET = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")  # the second would slow every kernel
# Nothing of this checkout or of its environment may stand in for what the install lacks.
CLEAN = {name: value for name, value in os.environ.items() if name not in UNSET} | {
    "PATH": os.pathsep.join(
        folder for folder in os.get_exec_path() if not folder.startswith(sys.prefix)
    )
}
FIRST_STEPS = """
import importlib.util, sys
import harvestlib as hl
from harvestlib.papers.gordon_schaefer import MODEL

assert hl.__file__.startswith(sys.prefix)
assert not any(map(importlib.util.find_spec, ["IPython", "ipywidgets", "jupyter_core"]))
start = {"x": 100, "E": 5}
hl.explore(MODEL, start, 40, {"tau": (0, 10)}).save("explorer.html")
hl.plot.orbits(hl.simulate(MODEL, start, 40)).savefig("orbits.png")
print(hl.report(MODEL, 0.05)["optimum"].taxes["E"])
"""


def run(*command, cwd, status=0):
    result = subprocess.run(command, cwd=cwd, env=CLEAN, capture_output=True, text=True)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr * bool(status)


def installed(requirement, directory):
    """The commands of a new environment that holds `requirement`."""
    run(sys.executable, "-m", "venv", "venv", cwd=directory)
    commands = directory / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(commands / "python", "-m", "pip", "install", "--no-compile", requirement, cwd=directory)
    return commands


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source archive, so that both are complete."""
    directory = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", directory, ROOT, cwd=directory)
    return next(directory.glob("*.whl"))


@pytest.fixture(scope="module")
def git_url(tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    clone = tmp_path_factory.mktemp("repository")
    for name in ("pyproject.toml", "README.md", ".gitignore", *sources()):
        (clone / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, clone / name)
    shutil.copytree(ROOT / "harvestlib", clone / "harvestlib")
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run(*git, *arguments, cwd=clone)
    return f"git+{clone.as_uri()}"


def test_the_wheel_holds_the_book_and_no_stray_file(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    prefix = "harvestlib/book_sources/"
    assert {x.removeprefix(prefix) for x in names if x.startswith(prefix)} == set(sources())
    assert all(name.startswith("harvestlib") and not name.endswith(".pyc") for name in names)


@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_the_plain_install_gives_the_library_and_the_command(source, request, tmp_path):
    commands = installed(str(request.getfixturevalue(source)), tmp_path)
    tax = run(commands / "python", "-c", FIRST_STEPS, cwd=tmp_path)
    assert float(tax) == pytest.approx(6.573, abs=5e-4)
    assert len(explorers_in(tmp_path / "explorer.html")) == 1

    findings = json.loads(run(commands / "harvestlib", "check", "--json", cwd=tmp_path))
    assert len(findings) == sum(len(claims_of(paper)) for paper in PAPERS)

    assert "'book' extra" in run(commands / "harvestlib", "book", "copy", cwd=tmp_path, status=2)
    assert all((tmp_path / "copy" / name).is_file() for name in sources())


def test_the_book_extra_builds_the_book(wheel, tmp_path):
    commands = installed(f"{wheel}[book]", tmp_path)
    run(commands / "harvestlib", "book", "my book", cwd=tmp_path)
    html = tmp_path / "my book" / "_build" / "html"
    assert all((html / f"{page}.html").is_file() for page in ("index", *PAGES))
    assert explorers_in(html / f"{PAGES[0]}.html")
