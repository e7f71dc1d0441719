"""Sections 4 and 5: the maximum sustainable yield and open access."""

import functools

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, Outcome, identity, observation, positive, search
from harvestlib.dynamics.simulation import simulate
from harvestlib.economics.sustainable_yield import msy
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.papers.dubey_patra_sahani_2014 import CATCH, EQUATIONS, SET_24
from harvestlib.papers.dubey_patra_sahani_2014.algebra import (
    GROWTH,
    RATES,
    RENT,
    B,
    E,
    N,
    interior,
    n_at_rest,
    root,
    steady_states,
    value,
)
from harvestlib.papers.dubey_patra_sahani_2014.claims_1_equilibria import polynomial, positive_roots

YIELD = RATES[0] + formula(CATCH)
B_MSY = "K*(r - alpha1*N)/(2*(r + alpha2*K*N))"
H_MSY = "K*(r - alpha1*N)**2/(4*(r + alpha2*N*K))"
SAME_CATCH = 1e-6  # the accuracy of the search for the largest catch
NO_RENT = 1e-9  # a rent below this share of the fleet's costs is rounding

E_10B = "((p*q/c - n)*B - 1)/m"
QUARTIC = [
    "L*alpha2*beta2/s",
    "(alpha2*beta1 + alpha1*beta2)*L/s",
    "r/K + L*alpha2 + L*alpha1*beta1/s",
    "L*alpha1 + (p*q - c*n)/(m*p) - r",
    "-c/(m*p)",
]


@functools.cache
def msy_of_section_4() -> tuple[float, float]:
    """The stock and the yield where the paper's B* and (5d) hold together, on set (24)."""
    equation = sp.numer(sp.together((B - formula(B_MSY)).subs(N, n_at_rest())))
    roots = sp.Poly(equation.subs(dict(SET_24.parameters)), B).nroots()
    (stock,) = (float(x) for x in roots if x.is_real and x > 0)
    values = {**SET_24.parameters, "B": stock}
    return stock, value(H_MSY, {**values, "N": evaluate(n_at_rest(), values)})


@functools.cache
def largest_surplus() -> tuple[float, float]:
    """The stock and the yield at the peak of the sustained yield, whoever lands it."""
    stocks = np.linspace(0, SET_24.parameters["K"], 100_001)
    yields = evaluate(YIELD.subs(N, n_at_rest()), {**SET_24.parameters, "B": stocks})
    return stocks[yields.argmax()], yields.max()


def is_the_largest_surplus() -> tuple[bool, str]:
    (stock, catch), (best_stock, best) = msy_of_section_4(), largest_surplus()
    return bool(np.isclose(catch, best, rtol=SAME_CATCH)), (
        f"on set (24) the formula gives {catch:.6g} at B = {stock:.4g}, but the stock can spare "
        f"{best:.6g} at B = {best_stock:.4g}: the derivative holds N* fixed, though it moves too."
    )


def stock_left(catch: str, **values: float) -> dict[str, float]:
    """Where B and N settle from (40, 100) under a catch that a manager sets."""
    equations = {"B": EQUATIONS["B"].replace(CATCH, catch), "N": EQUATIONS["N"]}
    model = Model(equations, {**SET_24.parameters, **values})
    return simulate(model, {"B": 40, "N": 100}, 2000, times=[2000]).final


def larger_quota_is_sustained(_: Outcome) -> tuple[bool, str]:
    quota = round(msy_of_section_4()[1] + 0.05, 2)
    left = stock_left("h", h=quota)["B"]
    return left == 0, f"simulated with the larger quota {quota}, the stock settles at {left:.4g}."


def fleet_lands_it() -> tuple[bool, str]:
    catch, best = msy_of_section_4()[1], msy(SET_24).catch
    return best >= catch * (1 - SAME_CATCH), (
        f"on set (24) the formula gives {catch:.4g}. The catch (1) stays below qB/m, and no "
        f"effort sustains more than {best:.4g}."
    )


def huge_efforts(_: Outcome) -> tuple[bool, str]:
    ends = [{**stock_left(CATCH, E=effort), "E": effort} for effort in (10, 1e3, 1e6)]
    catches = [value(CATCH, {**SET_24.parameters, **end}) for end in ends]
    listed = ", ".join(f"{catch:.4g}" for catch in catches)
    seen = f"simulated with the efforts 10, 1000 and 10⁶, the catch settles at {listed}."
    return max(catches) >= msy_of_section_4()[1], seen


def msy_divides_the_quotas() -> tuple[bool, str]:
    above, below = (stock_left("h", h=x * msy_of_section_4()[1])["B"] for x in (1.01, 0.99))
    return above == 0 < below, (
        f"on set (24), from B = 40, a quota 1% above the paper's value leaves B = {above:g}, "
        f"and one 1% below it leaves {below:.4g}."
    )


def rent_vanishes_at_rest(model: Model) -> tuple[bool, str]:
    point = steady_states(model).interior
    share = point.rent / point.evaluate("c*E")
    return abs(share) < NO_RENT, (
        f"on set (24) with τ = {point['tau']:g}, the only positive state at rest has "
        f"Π = {round(point.rent, 9) + 0:.4g}."
    )


def open_access_exists(model: Model) -> bool:
    (stock,) = positive_roots(QUARTIC, model)
    pays = value("(p*q/c - n)*B", {**model.parameters, "B": stock}) > 1
    return pays == (interior(model.with_parameters(tau=0)) is not None)


CLAIMS = [
    Claim(
        "yield",
        "Section 4",
        "The sustained catch is the growth of B less what the population takes.",
        identity("r*B*(1 - B/K) - alpha1*N*B - alpha2*N*B**2", YIELD),
        section="bionomic equilibrium",
    ),
    Claim(
        "yield-at-fixed-n",
        "Section 4",
        "For a fixed N*, the yield peaks at the printed B*, at K(r − α₁N*)²/(4(r + α₂N*K)).",
        identity(["0", H_MSY], lambda: [YIELD.diff(B), YIELD], given={"B": B_MSY}),
        section="bionomic equilibrium",
    ),
    Claim(
        "yield-is-concave",
        "Section 4",
        "For a fixed N*, the second derivative of the yield is negative.",
        positive(lambda: -YIELD.diff(B, 2)),
        section="bionomic equilibrium",
    ),
    Claim(
        "msy",
        "Section 4",
        "The printed maximum sustainable yield is the most that the stock can spare.",
        observation(is_the_largest_surplus, SET_24),
        confirm=larger_quota_is_sustained,
        section="bionomic equilibrium",
    ),
    Claim(
        "msy-of-the-fleet",
        "Sections 4 and 9",
        "The printed maximum sustainable yield is the largest steady catch of this fleet.",
        observation(fleet_lands_it, SET_24),
        confirm=huge_efforts,
        section="bionomic equilibrium",
    ),
    Claim(
        "msy-alone",
        "Section 4",
        "With no population, the formulas give Clark's B = K/2 and yield rK/4.",
        identity(["K/2", "r*K/4"], [B_MSY, YIELD], given={"B": B_MSY, "N": "0"}),
        section="bionomic equilibrium",
    ),
    Claim(
        "over-msy",
        "Section 4",
        "A catch above the maximum sustainable yield empties the stock; one below it can last.",
        observation(msy_divides_the_quotas),
        kind="simulation",
        section="bionomic equilibrium",
    ),
    Claim(
        "bionomic-definition",
        "Section 5",
        "At the bionomic equilibrium, B, N and E are at rest and the rent Π is zero.",
        observation(lambda: rent_vanishes_at_rest(SET_24), SET_24),
        mend=Mend(
            "no tax in the equation for E",
            observation(lambda: rent_vanishes_at_rest(SET_24.with_parameters(tau=0))),
        ),
        kind="condition",
        section="bionomic equilibrium",
    ),
    Claim(
        "bionomic",
        "(10a) to (10d)",
        "The closed forms of E∞ and N∞, and the quartic for B∞.",
        identity(
            [E_10B, "L/s*(s + beta1*B + beta2*B**2)", polynomial(QUARTIC)],
            [E, N, -B * GROWTH[0]],
            given={"N": n_at_rest, "E": lambda: root(sp.cancel(RENT / E), E)},
        ),
        section="bionomic equilibrium",
    ),
    Claim(
        "bionomic-unique",
        "After (10d)",
        "The quartic for B∞ has one positive root: d₁, d₂, d₃ > 0 > d₅, so its signs change once.",
        positive([*QUARTIC[:3], f"-({QUARTIC[4]})"]),
        kind="condition",
        section="bionomic equilibrium",
    ),
    Claim(
        "bionomic-exists",
        "After (10d)",
        "The bionomic equilibrium exists if (pq/c − n)B∞ > 1.",
        search(SET_24, open_access_exists, samples=15),
        kind="condition",
        section="bionomic equilibrium",
    ),
]
