"""Section III: the steady states and the taxes under which they exist."""

from collections.abc import Callable

import sympy as sp

from harvestlib.claims import (
    Claim,
    Mend,
    identity,
    observation,
    positive,
    search,
)
from harvestlib.claims.claim import Check
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.model.model import Model
from harvestlib.model.parser import formula
from harvestlib.papers.pradhan import MODEL
from harvestlib.papers.pradhan.algebra import (
    BELOW_PRICES,
    E1,
    E2,
    GROWTH,
    PRESENT,
    closed_form,
    steady_state,
    x,
    y,
)

BOUND_8 = "p1 - c1/(k*q1)"
BOUND_12 = "p2 - alpha*c2/(r*q2)"
BOUND_13 = "p2 - alpha*beta*c2/(r*q2*(beta - s))"
BOUND_18 = "p1 - beta*c1/(k*q1*s)"
TERMS_19 = ["r*c1/(k*q1*(p1 - tau1))", "alpha*c2/(q2*(p2 - tau2))"]
BOUND_21 = "p1 - 2*c1/(k*q1)"
BOUND_22 = "p2 - 2*alpha*c2/(r*q2)"

VIABLE = {"beta": "s + gap"}
IN_T = {"tau1": "p1 - 1/T1", "tau2": "p2 - 1/T2"}


def values(index: int, *states: sp.Symbol) -> Callable[[], list[sp.Expr]]:
    return lambda: [closed_form(index)[state] for state in states]


def positive_iff(index: int, state: sp.Symbol, slack: str, **given: str) -> Check:
    """A value is positive exactly when `slack` is, if their ratio is always positive."""
    ratio = positive(lambda: closed_form(index)[state] / formula(slack), BELOW_PRICES | given)

    def look() -> tuple[bool, str]:
        found = ratio()
        proof = (
            "SymPy proves that the value has the sign of the gap between the condition's two sides."
        )
        return bool(found.holds), proof if found.holds else found.evidence

    return observation(look)


def counts(number: int) -> Check:
    def look() -> tuple[bool, str]:
        found = equilibria(MODEL)
        return found.complete and len(found) == number, f"the example has {len(found)}."

    return observation(look)


def has_no_other(model: Model) -> bool:
    found, listed = equilibria(model), [tuple(map(str, states)) for states in PRESENT]
    return found.complete and all(point.present in listed for point in found)


def slack_of_20() -> sp.Expr:
    """How far τ₂ lies below the bound of (20), in terms of the states at P₅."""
    unknowns = sp.symbols("c1 c2 r s")
    (at_rest,) = sp.solve(list(GROWTH.values()), unknowns, dict=True)
    return formula(f"{BOUND_13} - tau2").subs(at_rest)


def bounded_taxes(lowest: float) -> Check:
    """Whether τ₂ stays finite as T₂ falls to the least value that the inequalities allow."""

    def look() -> tuple[bool, str]:
        tax = formula(IN_T["tau2"]).subs("p2", MODEL.parameters["p2"])
        limit = sp.limit(tax, sp.Symbol("T2"), lowest)
        shown = f"{float(limit):g}".replace("-inf", "−∞")
        return bool(limit.is_finite), f"T₂ may fall to {lowest:g}, where τ₂ tends to {shown}."

    return observation(look)


def exists_by_23(model: Model) -> bool:
    p = model.parameters
    t1, t2 = 1 / (p["p1"] - p["tau1"]), 1 / (p["p2"] - p["tau2"])
    line = p["r"] * p["c1"] / (p["k"] * p["q1"]) * t1 + p["alpha"] * p["c2"] / p["q2"] * t2
    inside = line < p["r"] and t1 > p["k"] * p["q1"] * p["s"] / (p["beta"] * p["c1"]) and t2 > 0
    return inside == (steady_state(model, 5) is not None)


CLAIMS = [
    Claim(
        "five-steady-states",
        "After (3)",
        "The steady states are numbered i = 0 to 4, which makes five.",
        counts(5),
        mend=Mend("i = 0 to 5, as in the list that follows", counts(6)),
        kind="number",
        section="equilibria",
    ),
    Claim(
        "no-other-steady-state",
        "Section III (i) to (vi)",
        "Every steady state is one of P₀ to P₅; without prey there is only P₀.",
        search(MODEL, has_no_other, 3, 15),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p1",
        "Section III (ii)",
        "At P₁ the prey is at its carrying capacity k.",
        identity("k", values(1, x)),
        section="equilibria",
    ),
    Claim(
        "p2",
        "(4), (5)",
        "P₂ has x = ks/β and y = r(β − s)/(αβ).",
        identity(["k*s/beta", "r*(beta - s)/(alpha*beta)"], values(2, x, y)),
        section="equilibria",
    ),
    Claim(
        "p2-exists",
        "After (5)",
        "P₂ has y > 0 exactly when β > s.",
        positive_iff(2, y, "beta - s"),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p3",
        "(6), (7)",
        "The closed forms of x and E₁ at P₃.",
        identity(["c1/(q1*(p1 - tau1))", "r/q1*(1 - c1/(k*q1*(p1 - tau1)))"], values(3, x, E1)),
        section="equilibria",
    ),
    Claim(
        "p3-exists",
        "(8)",
        "P₃ has E₁ > 0 exactly when τ₁ < p₁ − c₁/(kq₁).",
        positive_iff(3, E1, f"{BOUND_8} - tau1"),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p4",
        "(9) to (11)",
        "The closed forms of x, y and E₂ at P₄.",
        identity(
            [
                "k*(1 - alpha*c2/(r*q2*(p2 - tau2)))",
                "c2/(q2*(p2 - tau2))",
                "(beta - s - alpha*beta*c2/(r*q2*(p2 - tau2)))/q2",
            ],
            values(4, x, y, E2),
        ),
        section="equilibria",
    ),
    Claim(
        "p4-prey",
        "(12)",
        "P₄ has x > 0 exactly when τ₂ < p₂ − αc₂/(rq₂).",
        positive_iff(4, x, f"{BOUND_12} - tau2"),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p4-effort",
        "(13)",
        "For β > s, P₄ has E₂ > 0 exactly when τ₂ < p₂ − αβc₂/(rq₂(β − s)).",
        positive_iff(4, E2, f"{BOUND_13} - tau2", **VIABLE),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p4-exists",
        "After (13)",
        "Of the three bounds on τ₂, that of (13) is the lowest, so it decides whether P₄ exists.",
        positive([f"{other} - ({BOUND_13})" for other in ("p2", BOUND_12)], VIABLE),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p5",
        "(14) to (17)",
        "The closed forms of x, y, E₁ and E₂ at P₅.",
        identity(
            [
                "c1/(q1*(p1 - tau1))",
                "c2/(q2*(p2 - tau2))",
                "(r*(1 - c1/(k*q1*(p1 - tau1))) - alpha*c2/(q2*(p2 - tau2)))/q1",
                "(beta*c1/(k*q1*(p1 - tau1)) - s)/q2",
            ],
            values(5, x, y, E1, E2),
        ),
        section="equilibria",
    ),
    Claim(
        "condition-18",
        "(18)",
        "P₅ has E₂ > 0 exactly when τ₁ > p₁ − βc₁/(kq₁s).",
        positive_iff(5, E2, f"tau1 - ({BOUND_18})"),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "condition-19",
        "(19)",
        "P₅ has E₁ > 0 exactly when (19) holds.",
        positive_iff(5, E1, " - ".join(["r", *TERMS_19])),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "condition-20",
        "(20)",
        "Wherever P₅ exists, τ₂ lies below the bound of (13).",
        positive(slack_of_20, {**BELOW_PRICES, "k": "x + gap"}),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "conditions-21-22",
        "(21), (22)",
        "Taxes below the upper bounds of (21) and (22) are enough for E₁ > 0 at P₅.",
        positive(values(5, E1), {"tau1": f"{BOUND_21} - gap1", "tau2": f"{BOUND_22} - gap2"}),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "region-23",
        "(23)",
        "With T = 1/(p − τ) for each fleet, P₅ exists exactly in the triangle (23).",
        search(MODEL, exists_by_23, {"tau1": (0, 10), "tau2": (0, 25), "s": (0.5, 5)}, 20),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "taxes-bounded",
        "After (23)",
        "Because (23) bounds T₁ and T₂, it bounds the taxes.",
        bounded_taxes(0),
        mend=Mend(
            "T₂ > 1/p₂, which is the paper's τ₂ > 0", bounded_taxes(1 / MODEL.parameters["p2"])
        ),
        kind="proof",
        section="equilibria",
    ),
]
