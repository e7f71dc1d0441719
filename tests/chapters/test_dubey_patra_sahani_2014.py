"""What the prose of the 2014 chapter says, against what its cells compute."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import harvestlib as hl
from harvestlib.papers import dubey_patra_sahani_2014 as paper
from tests.run_all import as_published

D = hl.formula("1 + m*E + n*B")
CATCH = hl.formula("q*E*B") / D
SELF_LIMITATION = hl.formula("r*B/K + alpha2*N*B") - sp.Symbol("n") * CATCH / D  # the chapter's a
UNITS = {
    "B N K L": "ton",
    "r s": "1/day",
    "alpha1 beta1": "1/(ton*day)",
    "alpha2 beta2": "1/(ton**2*day)",
    "E": "vessel",
    "q": "1/(vessel*day)",
    "m": "1/vessel",
    "n": "1/ton",
    "p tau": "dollar/ton",
    "c": "dollar/(vessel*day)",
    "alpha0": "vessel/dollar",
}


@pytest.fixture(scope="module")
def run():
    return as_published("dubey_patra_sahani_2014")


@pytest.fixture(scope="module")
def nb(run):
    return run.names


def interior(model, **changes):
    return hl.equilibria(model.with_parameters(**changes)).interior


def test_the_models_and_starts_are_the_librarys(nb):
    assert nb.model == paper.SET_24 == paper.SET_26
    assert (nb.stiff, nb.as_printed.model) == (paper.SET_25_MENDED, paper.SET_25)
    assert (nb.cycling, nb.start_27) == (paper.SET_27_MENDED, paper.START_27)
    assert (nb.two_fates, nb.far) == (paper.TWO_FATES, paper.START_TWO_FATES)
    assert (nb.start, nb.discount) == (paper.START, paper.DISCOUNT)


def test_our_units_fit_the_equations(nb):
    with_units = {
        sp.Symbol(name): hl.formula(f"{name}*{unit}")
        for names, unit in UNITS.items()
        for name in names.split()
    }
    for rate in nb.model.per_capita.values():
        assert sp.cancel(rate.xreplace(with_units) - rate / sp.Symbol("day")) == 0


def test_the_equilibria_are_the_roots_of_the_typeset_polynomials(nb):
    assert [point.stability for point in nb.points] == ["saddle"] * 5 + ["stable"]
    quartic = hl.formula(
        "L*alpha2*beta2/s*B**4 + L/s*(alpha2*beta1 + alpha1*beta2)*B**3"
        " + (L*alpha1*beta1/s + r/K + L*alpha2)*B**2"
        " + (L*alpha1 - r + q/m - n*c/(m*(p - tau)))*B - c/(m*(p - tau))"
    )
    assert sp.cancel(nb.quartic - quartic) == 0
    assert nb.positive_root(quartic) == approx(nb.points.interior["B"])
    assert nb.positive_root(quartic.subs("tau", 0)) == approx(nb.open_access["B"])
    quadratic = hl.formula("m*r*(p - tau)/(c*K)*B**2 + ((q - m*r)*(p - tau)/c - n)*B - 1")
    assert nb.positive_root(quadratic) == approx(nb.points.with_only("B", "E")["B"])


def test_the_closing_tax(nb):
    assert approx(hl.closing_tax(nb.model)) == nb.closing == approx(17.8470534)
    assert not hl.equilibria(nb.model.with_parameters(tau=nb.last_tax + 0.01))["E"].any()


def test_the_typeset_jacobian(run, nb):
    speed, m = hl.formula("alpha0*(p - tau)"), sp.Symbol("m")
    typeset = sp.Matrix(
        [
            [-SELF_LIMITATION, hl.formula("-(alpha1 + alpha2*B)*B"), -CATCH.diff(nb.E)],
            [hl.formula("(beta1 + 2*beta2*B)*N"), hl.formula("-s*N/L"), 0],
            [speed * CATCH.diff(nb.B), 0, -speed * m * CATCH / D],
        ]
    )
    assert (nb.J - typeset).applyfunc(sp.cancel).is_zero_matrix
    assert min(nb.routh_hurwitz(nb.points.interior).values()) > 0
    assert run.says("The conditions hold")


def test_the_typeset_coefficients():
    a, dN, dE, lN, lE = sp.symbols("a dN dE lN lE")
    _, A, B, C = sp.Matrix([[-a, -1, -1], [lN, -dN, 0], [lE, 0, -dE]]).charpoly().all_coeffs()
    assert sp.expand(B - (a * (dN + dE) + dN * dE + lN + lE)) == 0
    assert sp.expand(C - (a * dN * dE + lN * dE + lE * dN)) == 0
    product = (a + dN) * (a + dE) * (dN + dE)
    assert sp.expand(A * B - C - product - (a + dN) * lN - (a + dE) * lE) == 0


def test_a_fishery_that_meets_theorem_5_has_two_fates(nb):
    assert nb.rest.evaluate(nb.left) < nb.rest.evaluate(nb.right) / 100
    assert nb.rest.stability == "stable"
    assert nb.large_cycle.period == approx(20.3703, rel=1e-5)
    lasting = []
    for start in (nb.far, nb.near):
        stretches = hl.simulate(nb.two_fates, start, 6000, nb.moments)["B"].reshape(100, -1)
        lasting.append(np.ptp(stretches[-1]) / np.ptp(stretches[0]))
    assert lasting[0] > 0.9 and lasting[1] < 0.1


def test_the_algebra_of_theorem_a(nb):
    assert sp.factor(nb.bound - nb.rate_of_W - (nb.a11 - nb.floor) * nb.u**2) == 0


def test_which_sets_each_theorem_covers(nb):
    assert all(0 < nb.ratio_in_theorem(x) < 1 for x in (nb.as_printed, nb.mended))
    for bracket in (nb.left, nb.left.replace("-alpha1", "alpha1")):
        excess = f"{bracket} - {nb.right}"
        assert nb.as_printed.evaluate(excess) > 0 > nb.mended.evaluate(excess)
    assert nb.points.interior.evaluate(nb.a0) < 0 and nb.ratio_in_theorem(nb.rest) > 1
    assert [*nb.mended.state.values()] == approx([54.6869, 111.7918, 40.7652], abs=5e-5)


def test_theorem_a_holds_on_the_random_fisheries_and_is_not_necessary(nb):
    assert all(nb.arrived[nb.covered])
    assert min(sum(nb.covered), sum(nb.arrived & ~nb.covered), sum(~nb.stable)) >= 10
    assert any(~nb.arrived & nb.stable)
    assert not any(nb.reaches(*nb.cases[i]) for i in np.flatnonzero(~nb.stable))


def test_set_27_has_two_supercritical_hopf_points(nb):
    assert [x.value for x in nb.hopfs] == approx([0.2926887, 0.5591661], abs=1e-6)
    assert [x.lyapunov for x in nb.hopfs] == approx([-0.0143891, -0.2259517], rel=1e-4)
    for hopf in nb.hopfs:
        _, B1, _, f = nb.routh_hurwitz(hopf).values()
        assert f == approx(0, abs=1e-8) and np.sqrt(B1) == approx(hopf.frequency)
    assert nb.cycle.period == approx(21.37729, rel=1e-5) and len(nb.swings) == 9


def test_only_the_mended_set_27_is_as_printed(nb):
    assert [*interior(nb.cycling).state.values()] == approx([1.2264, 1.1826, 0.3711], abs=5e-5)
    assert hl.closing_tax(nb.printed_n) < 0.6
    assert nb.without_tax.stability != "stable" and len(nb.calming) == 1


def test_a_low_tax_weakens_both_kinds_of_damping(nb):
    free, onset = hl.bionomic_equilibrium(nb.cycling), nb.hopfs[0]
    assert onset.evaluate(SELF_LIMITATION) < free.evaluate(SELF_LIMITATION) < 0
    assert free.evaluate(nb.J[2, 2]) < onset.evaluate(nb.J[2, 2])


def test_the_speed_of_the_crossing(nb):
    sides = [interior(nb.cycling, tau=nb.hopfs[0].value + x) for x in (-1e-5, 1e-5)]
    rise = np.diff([nb.routh_hurwitz(x)["A₁B₁ − C₁"] for x in sides])
    crossing = np.diff([x.eigenvalues[0].real for x in sides])
    A1, B1, _, _ = nb.routh_hurwitz(nb.hopfs[0]).values()
    assert crossing == approx(-rise / (2 * (A1**2 + B1)), rel=1e-4, abs=0)


def test_the_fleet_cannot_land_the_peak_of_the_surplus(nb):
    assert nb.open_access["E"] == approx(26.2737419, rel=1e-7)
    assert not nb.largest.attained and nb.largest["B"] > 1.01 * max(nb.B_peak, nb.B_formula)
    assert approx(9.8466907) == nb.largest.catch == approx(nb.largest.evaluate("q*B/m"))


def test_the_optimal_tax_solves_20_and_has_two_parts(nb):
    assert nb.from_20["tau"] == approx(nb.best["tau"]) and nb.best.local_maximum
    assert nb.for_resource + nb.for_congestion == approx(nb.best["tau"])
    assert nb.best.catch < nb.open_access.catch


def test_the_optimum_is_no_cliff_edge(nb):
    assert max(nb.under.rent, nb.over.rent) < nb.best.rent
    assert nb.over.stability == "stable" and nb.closing < 20
    assert nb.under["B"] < nb.best["B"] and nb.under["N"] < nb.best["N"]


def test_the_best_tax_starts_at_its_bound(nb):
    assert [arc.kind for arc in nb.path.arcs] == ["upper bound", "singular"]
    assert nb.path["tau"][-1] == approx(nb.best["tau"], rel=1e-3)


def test_patience_moves_the_optimum_into_the_cycles(run, nb):
    (onset,) = nb.onsets
    assert nb.atlas.doubts == 0 and onset.gentle.all()
    assert 0 <= nb.least - 0.9321230 < 1e-3  # the true foot lies between two points
    for tax, n in [(0.3, 1.1575684), (0.4, 1.0386393), (0.5, 0.9445282)]:
        assert nb.atlas.at(tau=tax, n=n - 0.01) == "steady"
        assert nb.atlas.at(tau=tax, n=n + 0.01) == "no stable steady state"
    assert all(0 <= tax <= nb.ranges["tau"][1] for taxes in nb.optimal.values() for tax in taxes)
    assert run.says("0.1$, $P^*$ under the optimal tax is nowhere on the map unstable")
    assert run.says("0.01$, $P^*$ under the optimal tax is unstable from about $n = 1.0")


def test_what_is_said_of_the_figures(run, nb):
    gains = {x: nb.run.final[x] - nb.start[x] for x in "BNE"}
    assert nb.run["E"].argmin() > 0 and min(gains.values()) > 0
    assert max(gains, key=gains.get) == "N"
    assert nb.runs[0]["E"].min() > 0.999 * nb.start["E"]
    slow, fast, _ = nb.mended.eigenvalues.real
    assert fast / slow > 2000
    by_beta1, by_beta2 = (
        interior(nb.stiff, **{x: 1.01 * nb.mended[x]})["N"] - nb.mended["N"]
        for x in ("beta1", "beta2")
    )
    assert by_beta2 > 5 * by_beta1 > 0
    assert run.says("0.4$. The dot is $P^*$, which is not stable")
    assert run.says("0.6$. The dot is $P^*$, which is stable")


def test_a_higher_tax_can_enlarge_the_fleet(nb):
    assert nb.heavily["tau"] > nb.lightly["tau"] and nb.heavily["E"] > nb.lightly["E"]
    assert nb.lightly.stability == nb.heavily.stability == "stable"
    assert max(x.evaluate(SELF_LIMITATION) for x in (nb.lightly, nb.heavily)) < 0


def test_the_solutions(nb):
    assert nb.within.attained and nb.within["B"] == approx(nb.B_peak)
    assert nb.apart["tau"] == approx(nb.apart.shadow_prices["B"]) and not nb.held
    assert nb.at_speed(1.01 * nb.turn).stability == "stable"
    assert nb.at_speed(0.99 * nb.turn).stability != "stable"
    assert nb.patient.local_maximum


def test_a_fast_fleet_is_stable_and_a_slow_one_can_be_too(nb):
    # With the letters of "Small disturbances": a d_E + ℓ_E > 0 gives both signs.
    excess = SELF_LIMITATION + nb.J[0, 2] * nb.J[2, 0] / nb.J[2, 2]
    assert sp.cancel(excess - hl.formula("r*B/K + alpha2*N*B + q/(m*(1 + m*E + n*B))")) == 0
    quick = {x: 30 * nb.set_27[x] for x in ("s", "beta1", "beta2")}
    by_speed = [interior(nb.at_04, alpha0=x, **quick).stability for x in (0.01, 1, 10)]
    assert by_speed == ["stable", "saddle", "stable"]


@pytest.mark.parametrize(
    ("verdict", "keys"),
    [
        ("reproduced", "optimum figure-8 characteristic"),
        ("reproduced", "alpha1-effect alpha2-effect beta1-effect beta2-effect"),
        ("contradicted", "closed-above-optimum msy-of-the-fleet msy"),
        ("corrected", "theorem-5 units unit-of-discount set-25-b-star"),
    ],
)
def test_the_verdicts_that_it_reports(nb, verdict, keys):
    assert {nb.card[key].verdict for key in keys.split()} == {verdict}
