"""Our Theorems A and B of the 2017 chapter, on seeded fisheries, with SciPy alone.

Each fishery is built to have chosen values of A, θ and κ, close to the theorems' bounds as well as
far from them. Its other parameters range over four powers of ten.
"""

from math import exp
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

SEEDS = range(12)


def fishery(rng, A, theta, kappa):
    """κ < θ is what makes P₅ exist. The prey's net growth ρ sets the unit of time."""
    k, m1, m2, beta, c = 10 ** rng.uniform(-2, 2, 5)
    exit_rate, predation = 10 ** rng.uniform(-1, 0), 10 ** rng.uniform(-1, 0.5)
    rho = exit_rate * (theta - kappa) / rng.uniform(0.2, 0.8)  # so that the fleet has a share
    eta, q = exit_rate / c, m1 * (rho + kappa * exit_rate)
    return SimpleNamespace(
        r=rho * (1 + predation), k=k, a=k * 10 ** rng.uniform(-3, 1), alpha=rho * predation * beta,
        beta=beta, s=rho * predation / A, q=q, m1=m1, m2=m2, c=c, eta=eta,
        net_price=m2 / (eta * m1 * theta),
    )  # fmt: skip


def coexistence(n):
    ratio = (n.net_price * n.q - n.c * n.m2) / (n.c * n.m1)
    x = n.k * (1 - (n.alpha / n.beta + n.q * ratio / (n.m1 * ratio + n.m2)) / n.r)
    assert min(ratio, x) > 0
    return np.log([x, (n.a + x) / n.beta, ratio])


def late_distances(n, offsets):
    """ln x, ln y and ln(E/x) less their values at P₅, late on the orbit from these offsets."""

    def rates(t, logs):
        x, y, u = (exp(min(max(z, -100), 100)) for z in logs)
        f = n.r * (1 - x / n.k) - n.alpha * y / (n.a + x) - n.q * u / (n.m1 * u + n.m2)
        h = n.eta * (n.q * n.net_price / (n.m1 * u + n.m2) - n.c)
        return f, n.s * (1 - n.beta * y / (n.a + x)), h - f

    star = coexistence(n)
    end = 1000 / min(n.r * exp(star[0]) / n.k, n.s, n.eta * n.c)
    times = np.linspace(0.75 * end, end, 200)
    run = solve_ivp(rates, (0, end), star + offsets, "LSODA", times, rtol=1e-6, atol=1e-7)
    assert run.success
    return run.y - star[:, None]


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_a_every_distant_start_reaches_coexistence(seed):
    rng = np.random.default_rng(seed)
    total, part = (0.98, 0.3)[seed % 2], rng.uniform(0.05, 0.95)
    n = fishery(rng, total * part, total * (1 - part), total * (1 - part) * rng.uniform(-0.2, 0.9))
    for offsets in rng.uniform(-8, 8, (3, 3)):
        assert abs(late_distances(n, offsets)).max() < 1e-3


def test_theorem_a_needs_its_condition():
    rng = np.random.default_rng(0)
    fisheries = [fishery(rng, 8, 0.9, 0.5) for _ in range(6)]
    assert max(abs(late_distances(n, [1, 0, 0])).max() for n in fisheries) > 0.1


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kappa", [0.9, 1.1])
def test_theorem_b_a_very_large_fleet_takes_the_prey_only_if_kappa_exceeds_one(seed, kappa):
    rng = np.random.default_rng(seed)
    n = fishery(rng, 10 ** rng.uniform(-2, 0.3), kappa * 10 ** rng.uniform(0.1, 1), kappa)
    prey = late_distances(n, [-3, 3, 10])[0]
    assert prey.max() > -1 if kappa < 1 else prey.max() < -100
