"""What the prose of "The four fisheries side by side" says, against what its cells compute."""

import numpy as np
import pytest
from pytest import approx

import harvestlib as hl
from harvestlib.papers import gordon_schaefer
from tests.run_all import as_published

PREY, PREDATOR, CYCLING = "Pradhan, prey", "Pradhan, predator", "2014, set (27)"
CROWDED_CATCH = "a*E/(1 + b*E)"
CONGESTED = hl.Model(
    {"x": "1 - x", "E": "E*((p - tau)*a/(1 + b*E) - c)"},
    {"a": 1, "b": 0.1, "p": 10, "c": 2, "tau": 0},
    [hl.Fleet("E", CROWDED_CATCH, f"p*{CROWDED_CATCH} - c*E", tax="tau")],
)


@pytest.fixture(scope="module")
def nb():
    return as_published("comparison").names


def test_the_hills_of_rent(nb):
    hills = {name: line.get_xydata() for name, line in nb.lines.items()}
    peaks = {name: hill[hill[:, 1].argmax(), 0] / 100 for name, hill in hills.items()}
    assert all(abs(hill[[0, -1], 1]).max() < 1e-3 for hill in hills.values())
    assert all(hill[1:-1, 1].min() > 0 for hill in hills.values())
    assert peaks[PREDATOR] > 2 * nb.tax_share[PREDATOR]
    tax, height = hills["primer"].T * [[0.1], [0.01]]  # the price is 10
    stock = 200 / (10 - tax)
    rent = tax * stock * (1 - stock / 100)
    assert height == approx(rent / rent.max(), abs=1e-9)


def test_what_open_access_loses(nb):
    assert [nb.losses["2014"][z] for z in ("effort", "catch")] == approx([2.85, 1.5], abs=0.02)
    assert nb.losses["2013"]["stock"] < 0.05 and nb.losses["2014"]["stock"] > 0.95
    assert nb.losses[PREDATOR]["effort"] < 1
    assert nb.losses["primer"]["stock"] < 0.5 and nb.losses["primer"]["catch"] < 1
    assert nb.tax_share == approx({k: z["rent lost, of revenue"] for k, z in nb.losses.items()})


def test_which_fisheries_are_nearest_to_closing(nb):
    assert sorted(nb.distances, key=nb.distances.get)[:2] == ["2013", "primer"]
    assert nb.distance(nb.steep, nb.steep.model.fleets[0]) > 1
    assert 0.2 < nb.distances["primer"] < 0.25 and nb.errors["2013"]["rent"][1.2] == -1
    far = ["2014", "2017", PREY, PREDATOR]
    assert min(nb.distances[name] for name in far) > 0.4
    assert max(nb.worst[name] for name in far) < 0.1 and nb.worst["primer"] > 0.5


def test_sympy_derives_the_two_losses(nb):
    assert nb.residuals == {"primer": (0, 0), "congestion": (0, 0)}


@pytest.mark.parametrize(("model", "power"), [(gordon_schaefer.MODEL, 2), (CONGESTED, 1)])
def test_the_librarys_steady_states_obey_3_to_6(nb, model, power):
    top = hl.optimal_equilibrium(model, 0)
    distance = nb.distance(top, model.fleets[0])
    assert distance == approx((1 - hl.closing_tax(model) / top["p"]) ** (power / 2))
    for error in (-0.9, -0.2, 0.1, 0.19):
        tax = (1 + error) * top["tau"]
        lost = 1 - hl.equilibria(model.with_parameters(tau=tax)).interior.rent / top.rent
        assert lost == approx(error**2 * (1 - tax / top["p"]) ** -power)
        assert lost <= (error / distance) ** 2


def test_the_2014_fishery_is_close_to_pure_congestion(nb):
    for factor, lost in nb.by_formula.items():
        assert lost == approx(-nb.errors["2014"]["value"][factor], rel=0.05)


def test_a_wider_distance_goes_with_a_smaller_loss(nb):
    for name, row in nb.varied_errors.items():
        before = nb.errors[name.partition(",")[0]]
        wider = row["D"] > before["D"]
        assert wider == ("costlier" in name)
        assert all((row["value"][f] > before["value"][f]) == wider for f in (0.8, 1.2))


def test_too_low_a_tax_can_lose_the_prey(nb):
    uncrowded = nb.variants["2017, less crowded (m₁ = 0.1)"]
    too_low = uncrowded.model.with_parameters(tau=0.8 * uncrowded["tau"])
    assert hl.long_run(too_low, uncrowded.state, t_end=100)["x"] == 0


def test_a_slow_fleet_postpones_the_loss(nb):
    assert nb.postponed["rent"] == approx(nb.errors["primer"]["rent"], rel=1e-5)
    assert -nb.postponed["value"][1.2] < nb.worst["2013"] < nb.worst["primer"] < nb.sooner


def test_why_pradhans_curves_are_flat(nb):
    assert nb.both.discount == nb.both["r"] and nb.predator_loss > nb.bound
    assert nb.prey_loss > nb.worst[PREY] and nb.predator_loss > nb.worst[PREDATOR]
    assert -0.2 < nb.errors[PREDATOR]["rent"][0.8] < -0.17
    assert nb.errors[PREDATOR]["rent"][1.2] > 0 > nb.errors[PREDATOR]["value"][1.2]


def test_a_lower_price_closes_the_fishery_and_a_higher_cost_does_not(nb):
    assert hl.closing_tax(nb.lower_price) < nb.assumed["tau"]
    assert nb.price_end["E"] == 0 < nb.cost_end["E"] < 0.02 * nb.assumed["E"]
    assert min(nb.errors["2017"]["rent"].values()) > -0.1


def test_only_set_27_and_an_allee_effect_have_hopf_points(nb):
    assert [name for name, taxes in nb.hopf.items() if taxes] == [CYCLING]
    assert nb.turn["x"] == approx(nb.turn.evaluate("(A + K)/2"))
    below, above = (
        hl.equilibria(nb.allee.with_parameters(tau=f * nb.turn.value)).interior.eigenvalues[0].real
        for f in (0.9, 1.1)
    )
    assert below > 0 > above


def test_the_stock_reinforces_itself_wherever_it_is_unstable(nb):
    own = nb.diagonal[CYCLING]
    damping = [-point.evaluate(nb.cycling.jacobian[2, 2]) for point in nb.steady[CYCLING]]
    assert all(entry > 0 for entry, rate in zip(own, nb.leading, strict=True) if rate > 0)
    assert damping[0] > own[0] > 0 > own[-1] and all(np.diff(damping) < 0)
    assert max(nb.diagonal["primer"]) < 0


def test_the_tax_is_the_shadow_price_and_a_charge_for_crowding(nb):
    assert all(mu + crowding == approx(tax) for _, mu, crowding, tax in nb.rows.values())
    assert nb.rows[PREY][2] == 0
    assert all(nb.losses[PREY][z] > nb.losses["2017"][z] for z in ("stock", "effort"))
