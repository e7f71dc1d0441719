"""Theorem A of the chapter on Dubey, Patra and Sahani (2014), and the cycle that refutes Theorem 5.

Nothing here uses harvestlib, so a fault in the library cannot hide one in the theorem.
"""

import functools
from dataclasses import asdict, dataclass, replace
from math import exp

import numpy as np
import pytest
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import brentq


@dataclass(frozen=True)
class Fishery:
    """The system (2a) to (2c), in the paper's symbols."""

    r: float
    K: float
    alpha1: float
    alpha2: float
    s: float
    L: float
    beta1: float
    beta2: float
    q: float
    m: float
    n: float
    p: float
    c: float
    alpha0: float
    tau: float

    def per_head(self, B, N, E):
        D = 1 + self.m * E + self.n * B
        return (
            self.r * (1 - B / self.K) - self.alpha1 * N - self.alpha2 * N * B - self.q * E / D,
            self.s * (1 - N / self.L) + self.beta1 * B + self.beta2 * B**2,
            self.alpha0 * (self.q * B * (self.p - self.tau) / D - self.c),
        )

    def log_rates(self, _, logs):
        # Beyond these logarithms, a solver's trial step would overflow.
        return self.per_head(*(exp(min(max(x, -200), 100)) for x in logs.tolist()))

    @functools.cached_property
    def star(self):
        """P*, by bisection along (5d), or None if it does not exist."""
        margin = self.q * (self.p - self.tau) / self.c - self.n

        def state(B):
            N = self.L / self.s * (self.s + self.beta1 * B + self.beta2 * B**2)
            return B, N, (margin * B - 1) / self.m

        def growth(B):
            return self.per_head(*state(B))[0]

        if margin <= 0 or growth(1 / margin) <= 0:
            return None
        return np.array(state(brentq(growth, 1 / margin, self.K, xtol=1e-300, rtol=1e-15)))

    @functools.cached_property
    def eigenvalues(self):
        """At P*, by complex-step derivatives in the logarithms of the states."""
        step = 1e-30
        columns = [self.per_head(*self.star * (1 + 1j * step * unit)) for unit in np.eye(3)]
        return np.linalg.eigvals(np.imag(columns) / step)

    @property
    def a0(self):
        B, N, E = self.star
        handling = self.n * self.q * E / (1 + self.m * E + self.n * B)
        return self.r / self.K + self.alpha2 * N - handling

    def gain(self, B):
        return self.beta1 + self.beta2 * (B + self.star[0])

    def a12(self, B, k1):
        return k1 * self.gain(B) - self.alpha1 - self.alpha2 * B

    @property
    def best_k1(self):
        return (self.alpha1 + self.alpha2 * self.K / 2) / self.gain(self.K / 2)

    def cross_term(self, k1):
        return max(self.a12(B, k1) ** 2 for B in (0, self.K)) * self.L / (4 * k1 * self.s)

    def meets_theorem_a(self, k1=None):
        return self.cross_term(k1 or self.best_k1) < self.a0

    def meets_9(self, k1, sign):
        """(9a) and (9b), with this sign before α₁."""
        bracket = sign * self.alpha1 + self.alpha2 * self.K + k1 * self.gain(self.K)
        return bracket**2 < self.a0 * k1 * self.s / self.L

    def rate_of_w(self, states):
        """dW/dt at each column of `states`, straight from the equations."""
        B, _, E = self.star
        k2 = (1 + self.n * B) / (self.alpha0 * (self.p - self.tau) * (1 + self.m * E))
        terms = (states - self.star[:, None]) * self.per_head(*states)
        return np.array([1, self.best_k1, k2]) @ terms


SET_25 = Fishery(
    r=1.6, K=100, alpha1=0.001, alpha2=0.0001, s=3, L=100, beta1=0.01, beta2=0.0001,
    q=0.01, m=4, n=1, p=0.5, c=0.001, alpha0=0.1, tau=0.1,
)  # fmt: skip
TWO_FATES = Fishery(
    r=1, K=1000, alpha1=10.01, alpha2=1e-6, s=0.01, L=0.01, beta1=1e-4, beta2=0.01,
    q=1, m=1e-4, n=1e-4, p=1.1, c=1, alpha0=1, tau=0.1,
)  # fmt: skip
ARRIVED = 1e-3  # the relative distance from P* at which a run counts as there


@functools.cache
def fisheries():
    """Those with a P*, of 6000 in which each parameter ranges over four powers of ten."""
    rng, drawn = np.random.default_rng(2014), []
    for centre in [SET_25, TWO_FATES] * 3000:
        values = {name: x * 10 ** rng.uniform(-2, 2) for name, x in asdict(centre).items()}
        drawn.append(Fishery(**values))
    return [fishery for fishery in drawn if fishery.star is not None]


def covered():
    return [fishery for fishery in fisheries() if fishery.meets_theorem_a()]


def not_covered():
    return [fishery for fishery in fisheries() if not fishery.meets_theorem_a()]


def is_stable(fishery):
    return fishery.eigenvalues.real.max() < 0


def w_rises_somewhere(fishery, rng):
    """Whether it does at any of 2000 states with B ≤ K.

    Half are spread widely. The rest have E = E* and the N at which the cross term does most harm.
    """
    B, N, E = fishery.star[:, None] * 10 ** rng.uniform(-3, 3, (3, 2000))
    B = fishery.K * rng.uniform(0, 1, 2000) ** rng.choice([1, 8], 2000)
    k1, (B_star, N_star, E_star) = fishery.best_k1, fishery.star
    worst = N_star + fishery.a12(B, k1) * (B - B_star) * fishery.L / (2 * k1 * fishery.s)
    aimed = (np.arange(2000) < 1000) & (worst > 0)
    states = np.array([B, np.where(aimed, worst, N), np.where(aimed, E_star, E)])
    return fishery.rate_of_w(states).max() > 0


def swings_are_few(fishery):
    """Whether small swings grow or decay within some tens of turns, so that a run is quick."""
    rates = fishery.eigenvalues
    return abs(rates.imag).max() < 20 * abs(rates.real).min()


def arrives(fishery, start, length=200):
    """Whether the orbit is at P* for the second half of `length` times the slowest time scale."""
    slowest = min(abs(fishery.eigenvalues.real).min(), fishery.alpha0 * fishery.c)
    # LSODA sizes its first step by the first time asked for, so that one is early.
    times = [0, 1e-6, *np.linspace(length / 2, length, 20) / slowest]
    logs, report = odeint(
        fishery.log_rates, np.log(start), times,
        rtol=1e-7, atol=1e-7, mxstep=10**6, tfirst=True, full_output=True,
    )  # fmt: skip
    assert "successful" in report["message"]
    return abs(logs[2:] - np.log(fishery.star)).max() < ARRIVED


def distant_starts(fishery):
    _, N, E = fishery.star
    return [(3 * fishery.K, N / 100, 100 * E), (fishery.star[0] / 1000, 100 * N, E / 100)]


def test_w_falls_wherever_the_condition_holds():
    rng = np.random.default_rng(0)
    assert len(covered()) > 300
    assert not any(w_rises_somewhere(fishery, rng) for fishery in covered())


def test_w_can_rise_just_beyond_the_condition():
    rng = np.random.default_rng(0)
    close = [x for x in not_covered() if x.cross_term(x.best_k1) < 2 * x.a0]
    assert sum(w_rises_somewhere(fishery, rng) for fishery in close) >= 5


def test_p_star_is_unstable_only_beyond_the_condition():
    assert all(map(is_stable, covered()))
    assert sum(not is_stable(fishery) for fishery in not_covered()) >= 20


def test_distant_starts_arrive_where_the_condition_holds():
    for fishery in [x for x in covered() if swings_are_few(x)][:200]:
        assert all(arrives(fishery, start) for start in distant_starts(fishery)), fishery


def test_distant_starts_can_fail_to_arrive_beyond_it():
    unstable = [x for x in not_covered() if not is_stable(x) and swings_are_few(x)][:3]
    assert len(unstable) == 3
    assert not any(arrives(fishery, distant_starts(fishery)[0]) for fishery in unstable)


def test_no_k1_is_better_than_the_one_that_cancels_a12_at_half_of_k():
    for fishery in fisheries():
        least = fishery.cross_term(fishery.best_k1)
        assert all(fishery.cross_term(x * fishery.best_k1) > least for x in (0.1, 0.99, 1.01, 10))


def test_the_corrected_9b_is_a_corollary_and_the_printed_one_is_not():
    pairs = [(x, k1) for x in fisheries() for k1 in (1, x.best_k1, x.alpha1 / x.gain(x.K))]
    corrected = [x.meets_theorem_a(k1) for x, k1 in pairs if x.meets_9(k1, sign=+1)]
    assert len(corrected) > 300 and all(corrected)
    assert not all(x.meets_theorem_a() for x, k1 in pairs if x.meets_9(k1, sign=-1))


def test_set_25_is_covered_as_printed_and_as_mended():
    assert SET_25.meets_theorem_a(k1=1) and not SET_25.meets_9(k1=1, sign=-1)
    assert replace(SET_25, beta1=0.001).meets_theorem_a(k1=1)


def test_two_fates_meets_the_printed_theorem_and_not_ours():
    assert TWO_FATES.meets_9(k1=1, sign=-1) and is_stable(TWO_FATES)
    assert not TWO_FATES.meets_9(k1=1, sign=+1) and not TWO_FATES.meets_theorem_a()


def test_two_fates_has_an_orbit_that_arrives():
    assert arrives(TWO_FATES, (2, 0.02, 0.8), length=20)


def test_two_fates_has_an_orbit_that_ends_on_a_cycle():
    def resource_turns(t, logs):
        return TWO_FATES.log_rates(t, logs)[0]

    times = np.linspace(0, 6000, 100)
    start = np.log([6, 0.02, 0.8])
    late = odeint(
        TWO_FATES.log_rates, start, times, rtol=1e-11, atol=1e-11, mxstep=10**5, tfirst=True
    )
    run = solve_ivp(
        TWO_FATES.log_rates, (0, 100), late[-1], "DOP853",
        events=resource_turns, rtol=1e-11, atol=1e-11,
    )  # fmt: skip
    (turns,), (logs,) = run.t_events, run.y_events
    assert len(turns) > 8
    assert turns[2:] - turns[:-2] == pytest.approx(20.3703, abs=5e-5)
    assert exp(logs[:, 0].min()) == pytest.approx(0.00386, abs=5e-6)
    assert exp(logs[:, 0].max()) == pytest.approx(7.769, abs=5e-4)
