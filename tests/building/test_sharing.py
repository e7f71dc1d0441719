"""What is shared within a build is not shared outside one."""

import subprocess
import sys

import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

import harvestlib as hl
from harvestlib import papers
from harvestlib.building.sharing import SHARED_FOLDER, once_a_build, share_results
from harvestlib.display.explorer import page


def test_a_readers_call_always_computes(monkeypatch):
    monkeypatch.delenv(SHARED_FOLDER, raising=False)
    assert [once_a_build("name", lambda n=n: n) for n in (1, 2)] == [1, 2]


def test_an_error_is_not_shared_and_frees_the_lock(monkeypatch, tmp_path):
    monkeypatch.setenv(SHARED_FOLDER, str(tmp_path))
    with pytest.raises(ZeroDivisionError):
        once_a_build("name", lambda: 1 / 0)
    assert [once_a_build("name", lambda n=n: n) for n in (1, 2)] == [1, 1]


def test_an_explorers_curve_is_found_again_only_if_the_explorer_has_changed(monkeypatch, tmp_path):
    computed, compute = [], page.rent_curve
    monkeypatch.setenv(SHARED_FOLDER, str(tmp_path))
    monkeypatch.setattr(papers, "findings_of", papers.findings_of)  # so that it is put back
    monkeypatch.setattr(page, "rent_curve", lambda scene: computed.append(scene) or compute(scene))

    def pages():
        changes = [{}, {"c": 2 + 1e-12}, {"rent": "2*q*E*x - c*E"}, {"growth": "r*x*(1 - x/9)"}]
        changes += [{"x": 4}, {"high": 2}, {"discount": 0.1}, {"marks": {"tau": {"here": 0.3}}}]
        return [page.fragment(scene_with(**change)) for change in changes]

    def scene_with(c=2, rent="p*q*E*x - c*E", growth="r*x*(1 - x/10)", x=5, high=1, **options):
        equations = {"x": f"{growth} - q*E*x", "E": "E*((p - tau)*q*x - c)"}
        numbers = {"r": 1, "q": 0.5, "p": 3, "c": c, "tau": 0.1}
        model = hl.Model(equations, numbers, [hl.Fleet("E", "q*E*x", rent=rent, tax="tau")])
        return hl.explore(model, {"x": x, "E": 1}, 10, {"tau": (0, high)}, **options).scene

    unshared = pages()
    computed.clear()
    share_results()
    assert pages() == unshared and len(computed) == len(unshared)
    assert pages() == unshared and len(computed) == len(unshared)


def test_the_tests_share_findings_in_their_own_process_and_in_a_kernel(shared_findings):
    code = "from harvestlib import papers; assert papers.findings_of('no paper') == 'kept'"
    with shared_findings():
        once_a_build("no paper", lambda: "kept")
        assert papers.findings_of("no paper") == "kept"
        NotebookClient(new_notebook(cells=[new_code_cell(code)])).execute()
    with pytest.raises(hl.ModelError):
        papers.findings_of("no paper")


def test_the_library_and_the_papers_import_nothing_of_the_build():
    code = (
        "import sys, harvestlib, harvestlib.papers as papers\n"
        "for paper in papers.PAPERS: papers.claims_of(paper)\n"
        "print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "harvestlib.papers.pradhan.claims" in modules
    assert [name for name in modules if name.startswith("harvestlib.building")] == []
