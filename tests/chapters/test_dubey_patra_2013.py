"""What the prose of the 2013 chapter says, against what its cells compute."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import harvestlib as hl
from harvestlib.papers import dubey_patra_2013 as paper
from tests.run_all import after_edit, as_published


@pytest.fixture(scope="module")
def nb():
    return as_published("dubey_patra_2013").names


def test_the_models_are_the_librarys(nb):
    assert (nb.model, nb.pressed.model, nb.taxed) == (paper.SET_51, paper.SET_49, paper.TAXED)
    assert (nb.start, nb.discount) == (paper.START, paper.DISCOUNT)


def test_the_derived_equation_is_the_typed_one(nb):
    assert sp.expand(nb.derived - nb.typed) == 0


def test_coexistence_is_the_root_of_the_cubic_and_alone_is_stable(nb):
    assert nb.roots.real.max() == approx(nb.star["B"])
    assert sp.expand(nb.N_at_rest - hl.formula("L/s*(s + beta1*B + beta2*B**2)")) == 0
    assert [x.stability for x in nb.points] == ["unstable", "saddle", "saddle", "stable"]


@pytest.mark.parametrize(
    ("B", "N", "entries"),
    [
        ("0", "0", ["r - q*E", "s"]),
        ("K*(r - q*E)/r", "0", ["q*E - r", "s + beta1*B + beta2*B**2"]),
        ("0", "L", ["r - alpha1*L - q*E", "-s"]),
    ],
)
def test_the_table_of_eigenvalues_on_the_axes(nb, B, N, entries):
    for i, entry in enumerate(entries):
        gap = nb.model.jacobian[i, i] - hl.formula(entry)
        assert sp.expand(gap.subs({nb.B: hl.formula(B), nb.N: hl.formula(N)})) == 0


def test_only_the_mended_condition_18_holds(nb):
    assert nb.sides["left, mended"] < nb.sides["right"] < nb.sides["left, as printed"]


def test_feedback_speeds_up_only_a_quick_population(nb):
    def settling_rate(s, w):
        rest = hl.equilibria(nb.model.with_parameters(s=s)).interior
        closed = nb.loop.with_parameters(s=s, w=w, Ystar=rest.evaluate("q*B"))
        return -hl.equilibria(closed).interior.eigenvalues[0].real

    assert settling_rate(1.2, 1500) > settling_rate(1.2, 0)
    assert settling_rate(0.12, 1500) < settling_rate(0.12, 0)
    assert settling_rate(1.2, 1e7) == approx(nb.star.evaluate("s*N/L"), rel=1e-4)
    assert nb.efforts["w = 1500"][0] < 0


def test_open_access_and_the_largest_yield(nb):
    assert nb.free["B"] == approx(nb.free.evaluate("c/(p*q)"))
    assert nb.free["E"] == approx(nb.free.evaluate(nb.E_at_rest))
    assert nb.by_partial < nb.by_total == approx(nb.largest.catch)


def test_the_typeset_jacobian_and_shadow_prices(nb):
    shown = {
        "-B*(r/K + alpha2*N)": nb.J[0, 0],
        "-B*(alpha1 + alpha2*B)": nb.J[0, 1],
        "N*(beta1 + 2*beta2*B)": nb.J[1, 0],
        "-s*N/L": nb.J[1, 1],
        "p - c/(q*B)": nb.mu1,
        "-(alpha1*B + alpha2*B**2)/(delta + s*N/L)": nb.mu2 / nb.mu1,
    }
    assert all(sp.cancel(hl.formula(text) - x) == 0 for text, x in shown.items())


def test_the_optima_are_roots_of_48(nb):
    assert np.isclose(nb.zeros(nb.in_B, delta=nb.discount), nb.best["B"]).any()
    assert all(nb.optimal_resource(x.discount) == approx(x["B"]) for x in (nb.best, nb.patient))


def test_the_tax_holds_the_optimum_just_below_closing(nb):
    assert nb.settled["E"] == approx(nb.patient["E"]) and nb.settled.stability == "stable"
    assert 0.8 * nb.closing < nb.tax < nb.closing == approx(nb.diagram.points[0].value)


def test_discounting_raises_the_effort_unless_the_population_is_slow(nb):
    assert hl.optimal_equilibrium(nb.model, 0)["E"] < nb.patient["E"] < nb.best["E"]
    assert hl.optimal_equilibrium(nb.model, 1e4)["E"] == approx(nb.free["E"], rel=1e-5)
    assert 0.98 * nb.threshold < nb.free["E"] < nb.threshold
    assert nb.best["E"] < nb.threshold < 1.2 * nb.best["E"]
    assert nb.discounted["E"] < nb.hilltop["E"]


def test_the_best_tax_switches_and_a_constant_one_beats_open_access(nb):
    kinds = [arc.kind for arc in nb.by_tax.arcs]
    assert kinds == ["upper bound", "lower bound", "upper bound", "singular"]
    assert nb.by_tax.value > nb.constant > nb.untaxed


def test_the_solutions(nb):
    assert [(x.kind, x.value) for x in nb.found] == [("transcritical", approx(nb.limit))]
    assert nb.loss > 0
    assert nb.with_fee["B"] == approx(nb.patient["B"])
    assert nb.with_fee.evaluate("phi*E") == approx(nb.settled.tax_revenue)
    assert nb.caring["B"] > nb.patient["B"]


def test_the_verdicts_that_it_reports(nb):
    assert {finding.verdict for finding in nb.card.only("number")} == {"reproduced"}
    assert nb.card.weights["conclusion"] == 2


def test_an_exercise_that_divides_by_the_edited_number_says_so():
    run = after_edit("dubey_patra_2013", "alpha1=0.001", "alpha1=0")
    assert run.notes == ["*This step has no answer. With these values, a formula divides by zero.*"]
