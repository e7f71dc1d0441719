"""Sections I and II: the case for two taxes, and the model."""

import sympy as sp

from harvestlib.claims import (
    Claim,
    Outcome,
    identity,
    observation,
    positive,
    search,
    unchecked,
)
from harvestlib.dynamics.simulation import simulate
from harvestlib.economics.optimum import optimal_equilibrium
from harvestlib.economics.valuation import present_value
from harvestlib.model.model import Model
from harvestlib.model.parser import formula
from harvestlib.papers.pradhan import DISCOUNT, MODEL, START
from harvestlib.papers.pradhan.algebra import (
    E1,
    E2,
    GROWTH,
    RATES,
    example,
    x,
    y,
)


def effort_equations() -> list[sp.Expr]:
    """Each fleet's speed times its rent after tax."""
    return [
        formula(f"lambda{n}*({fleet.rent} - {fleet.tax}*{fleet.catch})")
        for n, fleet in enumerate(MODEL.fleets, start=1)
    ]


def ban_lowers_revenue() -> tuple[bool, str]:
    both, banned = example(5).tax_revenue, example(4).tax_revenue
    return banned < both, (
        f"in the example the taxes bring in {both:.5g} at P₅ and {banned:.5g} at P₄, with no prey "
        "fishing: in the long run the spared prey feed a larger catch of predators."
    )


def revenue_after_ban(_: Outcome) -> tuple[bool, str]:
    both, banned = (
        simulate(MODEL, {**START, "E1": effort}, 100).tax_revenue[-1] for effort in (START["E1"], 0)
    )
    return banned < both, (
        f"simulated to t = 100, revenue is {both:.5g} with the prey fleet and {banned:.5g} without."
    )


def predator_taxed_more(model: Model) -> tuple[bool, str] | None:
    best = optimal_equilibrium(model, DISCOUNT)
    if min(best["E1"], best["E2"], *best.taxes.values()) <= 0:
        return None
    return best["tau1"] < best["tau2"], (
        f"the prices are still 20 and 50, yet the optimal taxes are τ₁ = {best['tau1']:.4g} and "
        f"τ₂ = {best['tau2']:.4g}. The order depends on the costs too; in the example it holds."
    )


def ordered_taxes_do_as_well(outcome: Outcome) -> tuple[bool, str]:
    best = optimal_equilibrium(outcome.counterexample or MODEL, DISCOUNT)
    levels = (2, 3, 4, 5, 6)
    ordered = [best.model.with_parameters(tau1=a, tau2=b) for a in levels for b in levels if a <= b]
    own, *others = (present_value(m, best.state, DISCOUNT) for m in (best.model, *ordered))
    return max(others) >= own, (
        f"simulated from that optimum, its taxes earn {own:.5g}, and the best of {len(others)} "
        f"pairs with τ₁ ≤ τ₂ earns {max(others):.5g}."
    )


CLAIMS = [
    Claim(
        "ban-lowers-revenue",
        "Section I",
        "Stopping all fishing of the prey lowers the regulator's revenue.",
        observation(ban_lowers_revenue, MODEL),
        confirm=revenue_after_ban,
        kind="condition",
        section="optimal tax",
    ),
    Claim(
        "predator-taxed-more",
        "Sections I and II",
        "Since the predator fetches the higher price, it should bear the higher tax.",
        search(MODEL, predator_taxed_more, {"c1": (5, 15)}),
        confirm=ordered_taxes_do_as_well,
        kind="condition",
        section="optimal tax",
    ),
    Claim(
        "scarce-predator",
        "Sections II and VIII",
        "The model suits a predator much scarcer than its prey, as whales are beside krill.",
        unchecked("This is a premise about real fisheries, and the paper has no data to test it."),
        kind="condition",
    ),
    Claim(
        "predator-starves",
        "(1)",
        "Without prey, the predator dies out exponentially.",
        positive(-GROWTH[y].subs({x: 0, E2: 0})),
        kind="condition",
    ),
    Claim(
        "effort-equations",
        "(2)",
        "Each effort changes in proportion to its fleet's rent after tax.",
        identity(effort_equations, [RATES[E1], RATES[E2]]),
    ),
]
