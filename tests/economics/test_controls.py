"""`control_ranges`, against closed forms."""

import pytest

import harvestlib as hl
from harvestlib.papers import gordon_schaefer, pradhan

TAXED = gordon_schaefer.MODEL


def managed(rent, catch="E*x", **parameters):
    return hl.Model({"x": f"x*(1 - x) - {catch}"}, parameters, [hl.Fleet("E", catch, rent)])


@pytest.mark.parametrize(
    ("model", "ranges"),
    [
        (TAXED.with_parameters(tau=12), {"tau": (0, 12)}),
        (TAXED.with_parameters(tau=-1), {"tau": (-1, 8.8)}),
        (TAXED.with_parameters(c=20, tau=3), {"tau": (0, 6)}),  # closed with no tax
        (managed("E*x - E/5", E=0.1), {"E": (0, 1.1)}),  # the largest yield is at E = 1/2
        (managed("E*x", "E*x*ifelse(t > 1, 1, 0)", E=0), {"E": (0, 1)}),
        (hl.Model({"x": "1 - x"}), {}),
    ],
)
def test_a_range_reaches_past_what_is_of_interest_and_holds_the_models_value(model, ranges):
    assert hl.control_ranges(model) == ranges


def test_each_of_two_taxes_goes_past_its_own_closing_value():
    ranges = hl.control_ranges(pradhan.MODEL)
    for fleet in pradhan.MODEL.fleets:
        assert ranges[fleet.tax][1] > hl.closing_tax(pradhan.MODEL, fleet.effort)
