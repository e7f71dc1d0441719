"""The library in threads, in long sweeps, and beside other programs' encodings."""

import csv
import gc
import io
import os
import subprocess
import sys
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest

import harvestlib as hl
from harvestlib.papers.gordon_schaefer import MODEL

QUOTA = hl.Model({"x": "x*(1 - x) - c/5"}, {"c": 1})


def python(code, **environment):
    run = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True
    )
    assert run.returncode == 0, run.stderr.decode(errors="replace")
    return run.stdout


@pytest.mark.sweep
def test_optimal_paths_in_threads():
    python("""
from concurrent.futures import ThreadPoolExecutor
import harvestlib as hl
def value(c):
    fleet = hl.Fleet("E", "E*x", "(x - c)*E")
    model = hl.Model({"x": "x*(1 - x - E)"}, {"E": 0, "c": c}, [fleet])
    return hl.optimal_path(model, {"x": 0.5}, 0.1, {"E": (0, 1)}).value
costs = (0.1, 0.2, 0.3, 0.4)
assert list(ThreadPoolExecutor(4).map(value, costs)) == list(map(value, costs))
""")


@pytest.mark.parametrize(
    "call",
    [
        lambda c: hl.simulate(MODEL.with_parameters(c=c), {"x": 50, "E": 5}, 30),
        lambda c: hl.simulate(QUOTA.with_parameters(c=c), {"x": 0.5}, 30),
        lambda c: hl.equilibria(MODEL.with_parameters(c=c)),
        lambda c: hl.equilibria(hl.Model({"x": "9*x*exp(-x) - c*x - 0.1"}, {"c": c})),
    ],
)
def test_a_sweep_in_threads_gives_the_serial_results_and_leaves_no_trace(call):
    costs = [1 + k / 8 for k in range(24)]
    serial = list(map(call, costs))
    before = list(warnings.filters), flint.ctx.prec
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(call, costs)) == serial
    assert (list(warnings.filters), flint.ctx.prec) == before


@pytest.fixture
def usual_collection():
    """Garbage is collected as often as in a reader's Python. Other tests put that off."""
    before = gc.get_threshold()
    gc.set_threshold(700)
    yield
    gc.set_threshold(*before)


def test_repeated_simulation_keeps_no_memory(usual_collection):
    model = hl.Model({f"x{i}": f"-{1 + i / 60}" for i in range(60)})
    start = dict.fromkeys(model.states, 1)
    hl.simulate(model, start, 2)
    tracemalloc.start()
    try:
        assert len(hl.simulate(model, start, 2).emptied) == 60
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 300_000  # each of the 60 work arrays takes 33 kB


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_printing_to_a_pipe_that_has_no_greek(encoding):
    printed = python(
        """
import harvestlib as hl
fleet = hl.Fleet("E1", "h", "h - 9*E1")
model = hl.Model({"x": "x*(1 − x) - h"}, {"α": 4, "E1": 0}, [fleet], {"h": "E1*x/(1 + α*E1)"})
print(hl.report(model, 0.05))
""".encode("ascii", "backslashreplace").decode(),
        PYTHONIOENCODING=encoding,
    )
    assert b"alpha" in printed and b"the fleet E1 is closed" in printed and b"\\u" not in printed


def test_csv_keeps_every_digit_of_an_eigenvalue(tmp_path):
    found = hl.equilibria(MODEL)
    *_, row = csv.reader(io.StringIO(found.to_csv()))
    written = [complex(number.replace("i", "j")) for number in row[-1].split(",")]
    assert written == list(found.interior.eigenvalues)


def test_csv_for_excel_starts_with_a_byte_order_mark(tmp_path):
    results = (hl.equilibria(MODEL), hl.simulate(QUOTA, {"x": 1}, 1), hl.report(QUOTA, 0))
    for result in (hl.Table(["τ"], [[1]]), *results):
        result.to_csv(tmp_path / "out.csv", bom=True)
        assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
        assert (tmp_path / "out.csv").read_text("utf-8-sig") == result.to_csv()
