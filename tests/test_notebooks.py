"""The form of the notebooks, and that their own checks notice a library that is wrong."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest

from tests.book_pages import CHAPTERS, PAPER_CHAPTERS, ROOT, WITH_EXPLORERS, notebook

SECTIONS = ["Model", "Equilibria", "Stability", "Bionomic equilibrium", "Optimal tax", "Numerics"]
LESSONS = ["notebooks/primer", *PAPER_CHAPTERS]

# The primer types its own model, so there the fault goes into the equations of every model.
FAULT_IN_EVERY_MODEL = """
_exact, _r = system_of, sp.Symbol("r")
def system_of(states, parameters, rates):
    faulty = tuple(rate.xreplace({_r: _r * 101 / 100}) for rate in rates)
    return _exact(states, parameters, faulty)
"""


def tags_of(cell):
    return cell.metadata.get("tags", [])


def test_every_notebook_is_in_the_book():
    assert {f"notebooks/{path.stem}" for path in ROOT.glob("notebooks/*.ipynb")} == set(CHAPTERS)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_is_committed_without_outputs(chapter):
    nbformat.validate(content := notebook(chapter))
    assert "widgets" not in content.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in content.cells)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_no_cell_is_skipped_or_allowed_to_fail(chapter):
    for cell in notebook(chapter).cells:
        assert "NBVAL_" not in cell.source
        assert set(tags_of(cell)) <= {"hide-input", "hide-cell", "remove-input", "remove-cell"}


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_has_no_markup_that_jupyterlab_would_show_raw(chapter):
    for cell in notebook(chapter).cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"```\{|:::|\{\w+\}`|\[\^\w+\]|^\(\S+\)=", cell.source, re.M)


@pytest.mark.parametrize("chapter", PAPER_CHAPTERS)
def test_a_paper_has_its_sections_in_order_and_an_explorer(chapter):
    text = "\n".join(c.source for c in notebook(chapter).cells if c.cell_type == "markdown")
    assert re.findall(r"^## (.*)", text, re.M) == [*SECTIONS, "Exercises", "What reproduces"]
    assert chapter in WITH_EXPLORERS


@pytest.mark.parametrize("chapter", LESSONS)
def test_has_three_or_four_exercises_each_with_a_folded_solution_that_runs(chapter):
    cells = notebook(chapter).cells
    first = next(i for i, cell in enumerate(cells) if re.search("^## Exercises", cell.source, re.M))
    pairs = list(zip(cells[first:], [*cells[first + 1 :], None], strict=True))
    solutions = [after for cell, after in pairs if re.search(r"^\*\*\d\. ", cell.source, re.M)]
    assert len(solutions) in (3, 4)
    assert all(cell.cell_type == "code" and "hide-cell" in tags_of(cell) for cell in solutions)


@pytest.mark.parametrize(("chapter", "count"), list(zip(PAPER_CHAPTERS, (6, 9, 3, 0), strict=True)))
def test_every_figure_of_the_paper_is_redrawn(chapter, count):
    settings = (cell.metadata.get("mystnb", {}) for cell in notebook(chapter).cells)
    captions = "\n".join(setting.get("figure", {}).get("caption", "") for setting in settings)
    drawn = set(map(int, re.findall(r"^The paper's Figure (\d+)", captions, re.M)))
    assert drawn == set(range(1, count + 1))


@pytest.mark.parametrize("chapter", LESSONS)
def test_nbval_fails_when_a_growth_rate_is_one_percent_off(chapter, tmp_path):
    library = shutil.copytree(ROOT / "harvestlib", tmp_path / "harvestlib")
    if chapter in PAPER_CHAPTERS:
        path = library / "papers" / chapter.removeprefix("notebooks/") / "__init__.py"
        faulty, changes = re.subn(r'"r": ', '"r": 1.01 * ', path.read_text(encoding="utf-8"))
        assert changes
    else:
        path = library / "model" / "system.py"
        faulty = path.read_text(encoding="utf-8") + FAULT_IN_EVERY_MODEL
    path.write_text(faulty, encoding="utf-8")
    copy = shutil.copy(ROOT / f"{chapter}.ipynb", tmp_path)
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "-x", copy],
        cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True, text=True,
    )  # fmt: skip
    assert run.returncode == pytest.ExitCode.TESTS_FAILED, run.stdout
    assert "AssertionError" in run.stdout, run.stdout
