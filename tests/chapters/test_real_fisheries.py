"""What the prose of "Two real fisheries" says, against what its cells compute."""

import numpy as np
import pytest
from pytest import approx

import harvestlib as hl
from tests.run_all import after_edit, as_published

RATES = (0, 0.05, 0.1, 0.2)
# Computed apart from the library: the stocks and taxes at those rates, and the rate in (4).
REFERENCE = {
    "fin whale": (
        [220_000, 132_683.6, 86_118.74, 58_997.49],
        [0.818182, 0.698531, 0.535525, 0.322005],
        0.01,
    ),
    "halibut": (
        [49e6, 47.21606e6, 45.51086e6, 42.3474e6],
        [0.642857, 0.629363, 0.615476, 0.586751],
        0.273077,
    ),
}
each_fishery = pytest.mark.parametrize("name", REFERENCE)


@pytest.fixture(scope="module")
def nb():
    return as_published("real_fisheries").names


@each_fishery
def test_the_optima(nb, name):
    stocks, taxes, turn = REFERENCE[name]
    shown = [nb.optima[name][rate] for rate in RATES]
    assert [point["x"] for point in shown] == approx(stocks, rel=1e-6)
    assert [point.shadow_prices["x"] for point in shown] == approx(taxes, abs=1e-6)
    assert nb.golden_tax(**nb.estimates[name]) == approx(nb.best[name].shadow_prices["x"])
    assert nb.turn[name] == approx(turn, rel=1e-5)
    assert hl.optimal_equilibrium(nb.models[name], turn).evaluate("x/K") == approx(0.5, rel=1e-5)


def test_at_twenty_percent_half_as_many_whales_again_are_kept_as_under_open_access(nb):
    assert nb.optima["fin whale"][0.2].evaluate("x/x_inf") == approx(1.5, abs=0.05)


@each_fishery
def test_the_way_back_is_a_closure(nb, name):
    path, closed = nb.paths[name], nb.closed[name]
    assert path.arcs[0].kind == "lower bound" and path.arcs[0].end == approx(closed, rel=0.02)
    worth = np.exp(-nb.discount * closed) * nb.best[name].rent / nb.discount
    assert path.value == approx(worth, rel=1e-4)


@each_fishery
def test_a_convex_cost_removes_the_jump_and_leaves_the_closure(nb, name):
    given, convex = nb.estimates[name], hl.Fleet("E", nb.catch, f"{nb.rent} - x_inf*E^2")
    dearer = hl.Model(nb.equations, given | {"E": 0}, [convex])
    path = hl.optimal_path(dearer, {"x": given["x_inf"]}, nb.discount, nb.bounds)
    assert path.arcs[0].kind == "lower bound" and path.arcs[0].end > 1
    assert np.abs(np.diff(path["E"])).max() < 0.1 * path["E"].max()


@each_fishery
def test_the_library_finds_the_cost_6(nb, name):
    assert nb.loss_by_library(nb.best[name]) == approx(nb.loss(name, nb.target), abs=1e-4)


def test_the_growth_rate_counts_for_more_only_for_the_whale_at_twice_the_rate(nb):
    above_one = {name: [share > 1 for share in shares] for name, shares in nb.growth.items()}
    assert above_one == {"fin whale": [False, True], "halibut": [False, False]}


def test_the_solutions(nb):
    assert nb.needed > nb.years and nb.unfished < nb.goal
    assert nb.gain == approx(8 / (3 * np.sqrt(3)))
    assert nb.stock_more == (nb.old_tax + nb.new_tax > 1)
    assert nb.settled == approx(0.8 * nb.intended)


def test_a_readers_own_stock_joins_the_figures_and_sentences():
    cod = '    "cod": dict(r=0.3, K=1e6, x_inf=6e5),\n'
    run = after_edit("real_fisheries", '    "halibut"', cod + '    "halibut"')
    assert 'estimates["cod"]["r"] is new, and is 0.3' in run.notice and not run.notes
    assert "models[" not in run.notice and "changed a formula" not in run.notice
    assert run.says("Even open access keeps the cod") and run.says("doubling it ends all fishing")
