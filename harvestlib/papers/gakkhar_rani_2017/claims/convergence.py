"""Our theorem in place of Theorem 4, which settles what the paper says of its figures.

The chapter has the proof. With A = α/(sβ) and θ = m₂/(ηm₁(p − τ)), every positive orbit converges
if A + θ < 1: to P₅ where that exists, and to P₃ from the closing tax on.
"""

import functools

import sympy as sp

from harvestlib.claims import identity
from harvestlib.claims.claim import Check
from harvestlib.papers.gakkhar_rani_2017 import MODEL
from harvestlib.papers.proofs import all_of, positive_between
from harvestlib.papers.workings import put

from .forms import P5, L, f, g, h

A, THETA = "(alpha/(s*beta))", "(m2/(eta*m1*(p - tau)))"

# How far the prey's three losses per head are from their values at the limit, where E/x = L.
X = f"(r/k*(x - {P5['x']}))"
Y = "(alpha*(y/(a + x) - 1/beta))"
Z = "(q*E/(m1*E + m2*x) - q*L/(m1*L + m2))"
PROFIT = put(h, {"E": "L*x"})  # the fleet's rate at the limit: zero at P₅, and negative at P₃

# dU/dt for the chapter's U, with w = (1 + x/(a + x))/2, and as a sum of squares.
RATE_OF_U = "X*f + Y*(g - (2*w - 1)*f) + Z*(h - f)"
SQUARES = (
    "-(X + (1 - w)*Y)**2 - (1 - w**2*A - theta)*(Y**2/A + Z**2/theta)"
    " - (theta*Y - w*A*Z)**2/(A*theta) + Z*profit"
)
IN_DISTANCES = {"f": "-(X + Y + Z)", "g": "-Y/A", "h": "profit - Z/theta"}
NAMES = {"X": X, "Y": Y, "Z": Z, "A": A, "theta": THETA, "profit": PROFIT}

u_falls = functools.cache(
    all_of(
        identity(list(IN_DISTANCES.values()), [f, g, h], given=NAMES),
        identity(RATE_OF_U, SQUARES, given=IN_DISTANCES),
        identity("0", PROFIT, given={"L": L}),
    )
)


def _adjusts_quickly() -> sp.Expr:
    return put(f"1 - {A} - {THETA}", {})


def all_reach_p5(low: str, high: str) -> Check:
    """That every positive orbit of the example does, for every tax from `low` to `high`."""
    conditions = [_adjusts_quickly(), put(L, {}), put(P5["x"], {"L": L})]
    return all_of(u_falls, positive_between(lambda: conditions, MODEL, "tau", low, high))


def all_reach_p3(tax: str) -> Check:
    """That every positive orbit of the example does, under this tax."""
    conditions = [_adjusts_quickly(), put(-PROFIT, {"L": "0"}), put(P5["x"], {"L": "0"})]
    return all_of(u_falls, positive_between(lambda: conditions, MODEL, "tau", tax, tax))
