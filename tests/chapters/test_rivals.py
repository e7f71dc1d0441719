"""What the prose of "A tax against its rivals" says, against what its cells compute."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import harvestlib as hl
from harvestlib.papers import gordon_schaefer
from tests.run_all import after_edit, as_published


@pytest.fixture(scope="module")
def nb():
    return as_published("rivals").names


def by_scipy(nb, tau=0, L=0, u=None, **truth):
    """The present value, apart from the library. Under the quota, spare boats leave."""
    r, K, q, p, c, f = map((nb.numbers | truth).get, "rKqpcf")

    def rates(t, state):
        x, E, _ = state
        at_sea = E if u is None else u / q
        h, cost = q * at_sea * x, c * (f * max(E, at_sea) + (1 - f) * at_sea)
        entry = (p - tau) * h - cost - L * E if u is None else -f * c * E
        return r * x * (1 - x / K) - h, nb.eta * entry, np.exp(-nb.discount * t) * (p * h - cost)

    first = [nb.start["x"], nb.start["E"], 0]
    return solve_ivp(rates, (0, 400), first, "LSODA", rtol=1e-9, atol=1e-9).y[2, -1]


def test_the_fishery_is_the_primers(nb):
    assert gordon_schaefer.MODEL.parameters.items() <= nb.models["tax"].parameters.items()
    assert nb.start == approx(hl.bionomic_equilibrium(gordon_schaefer.MODEL).state)
    assert nb.golden == approx(hl.optimal_equilibrium(gordon_schaefer.MODEL, nb.discount)["x"])


def test_the_four_charges_end_at_one_state(nb):
    _, fleet, rent, _ = nb.rests["tax"]
    for rest in nb.rests.values():
        assert rest == approx([nb.golden, fleet, rent, nb.mu], rel=1e-4)


def test_they_are_close_in_value_and_the_boats_lose(nb):
    assert np.ptp(nb.four) < 0.05 and (nb.boats[:4] < 0).all()
    assert nb.worth["royalty"] == approx(nb.worth["tax"])
    assert nb.value(nb.as_a_tax) == approx(nb.worth["fee"])


@pytest.mark.parametrize("instrument", ["tax", "fee", "quota"])
def test_scipy_finds_the_same_best_setting_and_the_same_costs_of_error(nb, instrument):
    name, level = nb.settings[instrument][0], nb.best[instrument]
    near = [by_scipy(nb, **{name: factor * level}) for factor in (0.98, 1, 1.02)]
    assert np.argmax(near) == 1 and near[1] == approx(nb.worth[instrument], rel=1e-4)
    for number, factor in {"r": nb.high, "c": nb.high, "p": nb.low, "q": nb.low}.items():
        truth = {number: factor * nb.numbers[number]}
        peer = 100 * by_scipy(nb, **{name: level}, **truth) / nb.ideal(**truth)[1]
        assert peer == approx(nb.percent[instrument, number, factor], abs=0.01)


@pytest.mark.parametrize("instrument", ["tax", "royalty", "fee", "quota"])
def test_the_stock_comes_to_rest_where_the_text_says(nb, instrument):
    end = hl.long_run(nb.at(instrument, nb.best[instrument]), nb.start, 20)
    assert end["x"] == approx(end.evaluate(nb.at_rest[instrument]), rel=1e-4)


@pytest.mark.parametrize("closure", ["season", "threshold", "reserve"])
def test_equation_4(nb, closure):
    S = nb.value(nb.at(closure, nb.best[closure]), of="p*h - (1 - f)*c*s*E")
    owning = nb.f * nb.c * nb.start["E"] / nb.discount
    assert nb.survives * (S - owning) == approx(nb.worth[closure], rel=1e-4)


def test_the_best_threshold_is_the_golden_rule_for_the_cost_of_sailing_alone(nb):
    assert nb.best["threshold"] == approx(nb.ideal(c=(1 - nb.f) * nb.c)[0], rel=5e-3)


def test_a_closure_beats_the_tax_only_if_the_fleet_is_slow_and_starts_large(nb):
    assert nb.speeds[nb.closure > nb.by_speed["tax"]].max() == nb.slow < nb.eta
    assert nb.from_few["tax"] > max(map(nb.from_few.get, nb.closures))


def test_which_error_hurts_which_instrument(nb):
    assert nb.tax < nb.royalty < nb.quota
    assert all(nb.worst["tax", name] < nb.worst["quota", name] for name in "cq")
    assert nb.worst["tax", "c"] < nb.worst["fee", "c"]
    for error in (("r", 0.5), ("b", 2)):
        assert nb.percent["quota", *error] < nb.percent["tax", *error]
    for (instrument, name, factor), kept in nb.percent.items():
        if instrument == "royalty" and name != "p":
            assert kept == approx(nb.percent["tax", name, factor], abs=1e-3)


def test_a_slow_stock_does_not_spare_the_quota_a_wrong_cost(nb):
    assert min(nb.drop["tax"][0], nb.drop["quota"][0]) > 0
    assert np.ptp(nb.drop["quota"]) > np.ptp(nb.drop["tax"])


def test_the_solutions(nb):
    assert nb.slower < nb.fixed / nb.most < nb.worth["quota"] / nb.most
    assert 100 * nb.with_port / nb.most > nb.by_speed["tax"][2]
    assert nb.by_calendar < nb.worth["tax"]


def test_a_cost_that_would_end_fishing_if_doubled_loses_no_step():
    run = after_edit("rivals", "c=2,", "c=6,")
    assert not run.notes and np.isnan(run.names.percent["tax", "c", 2])
