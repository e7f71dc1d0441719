"""The checks by which `long_run` and `limit_cycle` stand behind their answers."""

import itertools
import time

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import harvestlib as hl
from tests.integration.cases import CASES, predation

each = pytest.mark.parametrize


@each("name", ["a cycle that slides", "a working week", "two periods with no common multiple"])
def test_neither_t_end_nor_the_clock_matters(monkeypatch, name):
    case = CASES[name]
    first, ticks = hl.long_run(case.model, case.start, 1e-3), itertools.count(step=1000)
    for clock in ("time", "monotonic", "perf_counter", "process_time", "thread_time"):
        monkeypatch.setattr(time, clock, lambda: next(ticks))
    assert hl.long_run(case.model, case.start, 1e9) == first


def test_the_multiplier_is_that_of_the_least_period():
    cycle = hl.limit_cycle(hl.Model({"x": "x*(1 - x) - 0.5*sin(pi*t)^2*x"}), {"x": 0.5})
    assert (cycle.period, *cycle.multipliers) == approx((1, np.exp(-0.75)))


def test_a_price_with_a_longer_period_than_the_stock_sets_the_period():
    fleets = [hl.Fleet("E", "E*x", "E*x*(2 + sin(pi*t))")]
    model = hl.Model({"x": "x*(1 - x) - E*(1 + sin(2*pi*t))*x"}, {"E": 0.3}, fleets)
    end = hl.long_run(model, {"x": 0.5})
    assert (end.period, end.rent) == approx((2, 2 * 0.3 * 0.7))


@pytest.mark.sweep
@each(("c", "loops"), [(2.5, 1), (3.5, 2), (4, 4)])
def test_rossler_doubles_its_period(c, loops):
    shifted = {"x": "20 - y - z", "y": "x - 20 + 0.2*(y - 20)", "z": f"0.2 + z*(x - 20 - {c})"}
    cycle = hl.limit_cycle(hl.Model(shifted), {"x": 21, "y": 21, "z": 1})

    def rates(_, s):
        return -s[1] - s[2], s[0] + 0.2 * s[1], 0.2 + s[2] * (s[0] - c)

    def section(_, s):
        return s[0]

    section.direction = 1
    peer = solve_ivp(rates, (0, 700), [1, 1, 1], "DOP853", events=section, rtol=1e-9, atol=1e-11)
    (times,) = peer.t_events
    assert cycle.period == approx(times[-1] - times[-1 - loops], rel=1e-5)


def test_a_relaxation_oscillation():
    model = hl.Model({"x": "1000*(y - 5 + x - 5 - (x - 5)^3/3)", "y": "5 - x"})
    # Dorodnitsyn's series for van der Pol's equation, with μ² = 1000.
    period = 3 - 2 * np.log(2) + 7.01432 * 1000 ** (-2 / 3) - (np.log(1000) / 3 + 1.3233) / 1000
    assert hl.long_run(model, {"x": 6, "y": 5}).period == approx(period, rel=5e-4)


def test_a_cycle_with_deep_troughs_is_no_extinction():
    end = hl.long_run(predation(K=60), {"x": 1, "y": 1})
    assert end.fate == "cycles" and end.evaluate("x/(1 + x)") == approx(0.5)


@each(("x", "expected"), [(19.5, 0), (20.5, 80)])
def test_skipping_turns_stays_on_its_own_side_of_a_threshold(x, expected):
    # Averaged over the week, it rests where (x/100)(1 − x/100) = 0.16.
    rate = "x*(x/100*(1 - x/100) - ifelse(mod(t, 7) < 5, 0.224, 0))/3650"
    assert hl.long_run(hl.Model({"x": rate}), {"x": x})["x"] == approx(expected, rel=1e-4, abs=0)


def test_an_orbit_is_nudged_off_a_forced_state_that_repels():
    model = hl.Model({"x": "x*(x - 1)*(3 - x)*(2 + sin(t))/20"})
    assert hl.long_run(model, {"x": 1})["x"] == approx(3)


def test_an_oscillation_that_starts_late_is_found():
    equations = {**predation().equations, "x": "x*(1 - x/k) - x*y/(1 + x)", "k": "1e-4*k*(1 - k/4)"}
    model = hl.Model(equations, definitions={"h": "0"})
    end = hl.long_run(model, {"x": 1, "y": 1, "k": 2})
    assert (end.fate, end.period, end["k"]) == ("cycles", approx(18.436294), approx(4))


def test_a_state_that_drifts_alone_is_undecided():
    end = hl.long_run(hl.Model({"x": "1"}), {"x": 0})
    assert "Undecided" in repr(end) and "oscillat" not in repr(end)
