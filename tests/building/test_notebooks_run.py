"""A notebook runs again whenever its outputs could have changed, and at no other time."""

import os
import sys

import psutil
import pytest

from harvestlib.building import fingerprint, kernels
from harvestlib.building.notebooks import Notebook, bring_up_to_date
from tests.building.tiny_book import write_notebook
from tests.sweeps import swept

CODE = "print(6 * 7)"


def run(root, *paths):
    notebooks = [Notebook(path, root) for path in paths]
    return bring_up_to_date(notebooks, os.environ, 120), notebooks


@pytest.fixture
def library(tmp_path, monkeypatch):
    folder = tmp_path / "library"
    (folder / "display").mkdir(parents=True)
    for suffix in ("py", "js", "css"):
        (folder / "display" / f"view.{suffix}").write_text("1")
    monkeypatch.setattr(fingerprint, "LIBRARY", folder)
    return folder


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """A book in which one notebook has run."""
    root = tmp_path_factory.mktemp("book")
    assert run(root, write_notebook(root, "a", "# A", CODE))[0]
    return root


def test_new_prose_or_another_chapter_keeps_the_outputs(ran):
    write_notebook(ran, "b", "# Another", "1")
    notebook = Notebook(write_notebook(ran, "a", "# Retitled", CODE), ran)
    assert notebook.reuse()
    assert all(text in notebook.copy.read_text() for text in ("Retitled", "42"))
    assert "42\\n" not in notebook.source.read_text()


@pytest.mark.parametrize("code", [["print(6 * 8)"], [CODE, CODE], [(CODE, "skip-execution")]])
def test_new_code_does_not(ran, code):
    assert not Notebook(write_notebook(ran, "a", "# A", *code), ran).reuse()


@pytest.mark.parametrize(
    "changed",
    [
        *(f"library/display/view.{suffix}" for suffix in ("py", "js", "css")),
        "notebooks/catches.csv",
        "notebooks/called.ipynb",
    ],
)
def test_a_file_counts_by_its_content_and_not_its_date(tmp_path, library, changed):
    path, file = write_notebook(tmp_path, "a", "# A", "%run called.ipynb"), tmp_path / changed
    file.write_text("1")
    before, date = Notebook(path, tmp_path).inputs, file.stat().st_mtime_ns
    os.utime(file, (0, 0))
    assert Notebook(path, tmp_path).inputs == before
    file.write_text("2")
    os.utime(file, ns=(date, date))
    assert Notebook(path, tmp_path).inputs != before


def test_so_do_python_the_packages_and_the_variables(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (package := tmp_path / "fish-1.0.dist-info").mkdir()
    seen = {fingerprint.of_installation()}
    package.rename(tmp_path / "fish-1.1.dist-info")
    seen.add(fingerprint.of_installation())
    monkeypatch.setattr(sys, "version", "4.0")
    seen.add(fingerprint.of_installation())
    monkeypatch.setenv("MATPLOTLIBRC", str(tmp_path))
    seen.add(fingerprint.of_installation())
    assert len(seen) == 4


@pytest.mark.sweep
def test_only_a_clean_run_is_kept(tmp_path, library, capsys):
    edit = f"open({str(library / 'display' / 'view.py')!r}, 'w').write('2')"
    codes = {"fails": "1 / 0", "dies": "import os; os._exit(1)", "clean": CODE}
    codes["warns"] = "import warnings; warnings.warn('Careful')"
    worked, notebooks = run(tmp_path, *(write_notebook(tmp_path, x, "#", codes[x]) for x in codes))
    assert not worked and "ZeroDivisionError" in capsys.readouterr().err
    assert [x.source.stem for x in notebooks if Notebook(x.source, tmp_path).reuse()] == ["clean"]

    path = write_notebook(tmp_path, "meanwhile", "# The library changes as it runs", edit)
    assert run(tmp_path, path)[0]
    (library / "display" / "view.py").write_text("1")
    assert not Notebook(path, tmp_path).reuse()


@pytest.mark.sweep
def test_a_run_that_is_stopped_ends_quietly_and_is_not_kept(tmp_path, capsys):
    path = write_notebook(tmp_path, "a", "# A", "import time; time.sleep(100)")
    notebook = Notebook(path, tmp_path)
    notebook.stop()
    assert not notebook.run(os.environ, 120)
    assert capsys.readouterr().err == "" and not Notebook(path, tmp_path).reuse()


@pytest.mark.parametrize("can_fork", swept(sorted({False, kernels.CAN_FORK}), kernels.CAN_FORK))
def test_a_forked_kernel_behaves_as_a_new_one(tmp_path, monkeypatch, can_fork):
    monkeypatch.setattr("harvestlib.building.notebooks.CAN_FORK", can_fork)
    code = (
        f"import sys; assert ('harvestlib.display.plot' in sys.modules) == {can_fork}\n"
        "import os, subprocess, beside, harvestlib as hl, matplotlib.pyplot as plt, numpy as np\n"
        "assert not hasattr(hl, 'mark') and plt.rcParams['lines.linewidth'] == 7\n"
        "assert subprocess.run([sys.executable, '-c', 'exit(3)']).returncode == 3\n"
        "hl.mark = 1; print(os.getpid(), np.random.rand()); plt.plot([0, 1]);"
    )
    paths = [write_notebook(tmp_path, name, "#", code) for name in "abc"]
    (paths[0].parent / "beside.py").write_text("")
    (paths[0].parent / "matplotlibrc").write_text("lines.linewidth: 7")
    worked, ran = run(tmp_path, *paths)
    assert worked and all("image/png" in x.code[0].outputs[1].data for x in ran)
    pids, draws = zip(*(x.code[0].outputs[0].text.split() for x in ran), strict=True)
    assert len(set(draws)) == 3 and not any(psutil.pid_exists(int(pid)) for pid in pids)


@pytest.mark.sweep
@pytest.mark.skipif(not kernels.CAN_FORK, reason="needs Linux")
def test_notebooks_still_run_if_the_fork_server_cannot_start(tmp_path, monkeypatch):
    (tmp_path / "scipy.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert run(tmp_path, write_notebook(tmp_path, "a", "#", CODE))[0]


@pytest.mark.sweep
@pytest.mark.parametrize("can_fork", sorted({False, kernels.CAN_FORK}))
def test_a_paper_is_judged_once_until_a_cell_on_claims_changes(tmp_path, monkeypatch, can_fork):
    monkeypatch.setattr("harvestlib.building.notebooks.CAN_FORK", can_fork)
    code = (
        "import harvestlib as hl\nfrom harvestlib.claims import Claim, observation\n"
        "def look():\n    print('judged', file=open('../log', 'a'), flush=True)\n"
        "    return True, 'So it is.'\n"
        "hl.papers.claims_of = lambda _: [Claim('key', '', '', observation(look))]\n"
        "assert hl.check_paper('pradhan')['key'].evidence == 'So it is.'\n"
        "assert hl.papers.check_paper is hl.check_paper and 'share_results' not in globals()"
    )
    assert run(tmp_path, *(write_notebook(tmp_path, name, "#", code) for name in "ab"))[0]
    assert run(tmp_path, *(write_notebook(tmp_path, name, "# edited", code) for name in "ab"))[0]
    assert (tmp_path / "log").read_text().split() == ["judged"]
    assert run(tmp_path, write_notebook(tmp_path, "c", "#", code))[0]
    assert (tmp_path / "log").read_text().split() == ["judged"] * 2
