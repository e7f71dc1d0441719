"""Sections 4, 5 and 7: open access, the maximum sustainable yield and the optimal effort."""

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, Outcome, identity, observation, search
from harvestlib.dynamics.simulation import simulate
from harvestlib.economics.open_access import bionomic_equilibrium
from harvestlib.economics.optimum import optimal_equilibrium
from harvestlib.economics.sustainable_yield import msy
from harvestlib.errors import NoSolutionError
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.papers.dubey_patra_2013 import DISCOUNT, EQUATIONS, RENT, SET_51, START
from harvestlib.papers.dubey_patra_2013.algebra import (
    AT_REST,
    E_AT_REST,
    N_AT_REST,
    RATES,
    B,
    E,
    N,
)

N_INFINITY = "L/s*(s + beta1*c/(p*q) + beta2*c**2/(p**2*q**2))"
E_INFINITY = f"r/q*(1 - c/(K*p*q)) - (alpha1 + c*alpha2/(p*q))*({N_INFINITY})/q"
B_AT_ZERO_RENT = sp.solve(formula(RENT) / E, B)[0]

YIELD = RATES[0].subs(E, 0)
B_26 = "K*(r - alpha1*N)/(2*(r + alpha2*K*N))"

# The adjoint variables, times exp(delta*t); so exp(-delta*t) drops out of every equation.
l1, l2, delta = sp.symbols("lambda1 lambda2 delta")
H = formula(RENT) + l1 * RATES[0] + l2 * RATES[1]
MARGIN = "(p - c/(q*B))"
LAMBDA_2 = f"-{MARGIN}*(alpha1*B + alpha2*B**2)/(s*N/L + delta)"
E_48 = (
    f"{MARGIN}/(p*q)*(delta + r*B/K + alpha2*N*B"
    " + (alpha1*B + alpha2*B**2)*(beta1*N + 2*beta2*N*B)/(s*N/L + delta))"
)
# Solving the state equations for r and s imposes (13a) and (13b), and leaves B, N and E free.
BY_13 = {
    "r": "(alpha1*N + alpha2*N*B + q*E)/(1 - B/K)",
    "s": "(beta1*B + beta2*B**2)/(N/L - 1)",
}


def open_access(model: Model) -> float | None:
    try:
        return float(bionomic_equilibrium(model)["B"])
    except NoSolutionError:
        return None


def exists_under_23(model: Model) -> bool:
    return (evaluate(formula(E_INFINITY), model.parameters) > 0) == (open_access(model) is not None)


def below_capacity(model: Model) -> bool | None:
    stock = open_access(model)
    return None if stock is None else stock < model.parameters["K"]


def msy_of_26() -> tuple[float, float]:
    """The stock and the yield where (26) and (17) hold together."""
    equation = sp.numer(sp.together((B - formula(B_26)).subs(N, N_AT_REST)))
    roots = sp.Poly(equation.subs(dict(SET_51.parameters)), B).nroots()
    (stock,) = (float(root) for root in roots if root.is_real and root > 0)
    return stock, evaluate(YIELD.subs(N, N_AT_REST), {**SET_51.parameters, "B": stock})


def is_the_maximum() -> tuple[bool, str]:
    (stock, catch), best = msy_of_26(), msy(SET_51)
    return bool(np.isclose(catch, best.catch, rtol=1e-6)), (
        f"on set (51) it gives {catch:.6g} at B = {stock:.5g}, but {best.catch:.6g} can be "
        f"sustained at B = {best['B']:.5g}: the derivative holds N* fixed, though N* moves with B*."
    )


def with_quota(quota: float, stock: float) -> float:
    """The stock left after a long time under a constant catch."""
    equations = {**EQUATIONS, "B": EQUATIONS["B"].replace("q*E*B", "h")}
    model = Model(equations, {**SET_51.parameters, "h": quota})
    return simulate(model, {"B": stock, "N": 100}, 2000).final["B"]


def larger_quota_is_sustained(_: Outcome) -> tuple[bool, str]:
    quota = round(msy_of_26()[1] + 0.05, 2)
    left = with_quota(quota, 40)
    return left == 0, f"simulated with the larger quota {quota}, the stock settles at {left:.4g}."


def msy_divides_the_quotas() -> tuple[bool, str]:
    best = msy(SET_51).catch
    above, below = with_quota(1.01 * best, 40), with_quota(0.99 * best, 40)
    return above == 0 < below, (
        f"from B = 40, a quota 1% above the true maximum leaves B = {above:g}, "
        f"and one 1% below it leaves {below:.4g}."
    )


def a2_and_b2(sign: str) -> list[str]:
    return [
        f"{sign}(r*B/K + alpha2*N*B)",
        f"p*q*E {sign} ({LAMBDA_2})*(beta1*N + 2*beta2*N*B)",
    ]


def coefficients_of_43() -> list[sp.Expr]:
    """A₂ and B₂ in dλ₁/dt = A₂λ₁ − B₂, read off the adjoint equation."""
    rate = -H.diff(B).subs(l2, formula(LAMBDA_2))
    return [rate.diff(l1), -rate.subs(l1, 0)]


def singular_effort() -> sp.Expr:
    """The E that the three optimality conditions give, with the Jacobian as it is at rest."""
    f, g = SET_51.per_capita["B"], SET_51.per_capita["N"]
    prices = sp.Matrix([[l1, l2]]) * sp.diag(B, N) * sp.Matrix([f, g]).jacobian([B, N])
    first = sp.solve(H.diff(E), l1)[0]
    second = sp.solve(prices[1] - delta * l2, l2)[0]
    adjoint = formula(RENT).diff(B) + prices[0] - delta * l1
    slope = adjoint.diff(E)
    return (-adjoint.subs(E, 0) / slope).subs(l2, second).subs(l1, first)


def less_effort_is_best() -> tuple[bool, str]:
    """The advice to stay below E_δ, read as the text gives it: B and N then stay above B_δ, N_δ."""
    best = optimal_equilibrium(SET_51, DISCOUNT)
    factors = np.linspace(0.1, 1.02, 24)
    ends = [simulate(SET_51.with_parameters(E=f * best["E"]), START, 3000).final for f in factors]
    above = [end["B"] > best["B"] and end["N"] > best["N"] for end in ends]
    return above == list(factors < 1), (
        f"of {len(factors)} efforts from 0.1 to 1.02 times the optimal one, {sum(above)} leave "
        f"both stocks above their optimal levels, and {sum(factors < 1)} are below it."
    )


CLAIMS = [
    Claim(
        "bionomic",
        "(22b) to (22d)",
        "The closed forms of B∞, N∞ and E∞.",
        identity(
            ["c/(p*q)", N_INFINITY, E_INFINITY], [B, N, E], given={**AT_REST, "B": B_AT_ZERO_RENT}
        ),
        section="bionomic equilibrium",
    ),
    Claim(
        "condition-23",
        "(23)",
        "The bionomic equilibrium exists under condition (23).",
        search(SET_51, exists_under_23, samples=25),
        kind="condition",
        section="bionomic equilibrium",
    ),
    Claim(
        "remark-8",
        "Remark 8",
        "B∞ lies below K.",
        search(SET_51, below_capacity, samples=20),
        kind="condition",
        section="bionomic equilibrium",
    ),
    Claim(
        "b-infinity-independent",
        "Section 9",
        "B∞ does not depend on s or L.",
        identity(["0", "0"], [B_AT_ZERO_RENT.diff(sp.Symbol(name)) for name in "sL"]),
        section="bionomic equilibrium",
    ),
    Claim(
        "msy-alone",
        "(24)",
        "With no population, the largest yield is rK/4, at B = K/2.",
        identity(["r*K/4", "0"], [YIELD, YIELD.diff(B)], given={"N": "0", "B": "K/2"}),
        section="bionomic equilibrium",
    ),
    Claim(
        "yield",
        "(25)",
        "The sustained yield is the growth of B less what the population takes.",
        identity("r*B*(1 - B/K) - alpha1*N*B - alpha2*N*B**2", formula("q*B") * E_AT_REST),
        section="bionomic equilibrium",
    ),
    Claim(
        "yield-at-fixed-n",
        "(26)",
        "For a fixed N*, the yield peaks at the B* of (26), where it is B*(rB*/K + α₂N*B*).",
        identity(["0", "B*(r*B/K + alpha2*N*B)"], [YIELD.diff(B), YIELD], given={"B": B_26}),
        section="bionomic equilibrium",
    ),
    Claim(
        "msy",
        "Section 5",
        "That peak is the maximum sustainable yield.",
        observation(is_the_maximum, SET_51),
        confirm=larger_quota_is_sustained,
        section="bionomic equilibrium",
    ),
    Claim(
        "over-msy",
        "Sections 5 and 9",
        "A catch above the maximum sustainable yield empties the stock; one below it can last.",
        observation(msy_divides_the_quotas),
        kind="simulation",
        section="bionomic equilibrium",
    ),
    Claim(
        "switching",
        "(31) to (34)",
        "∂H/∂E is the switching function, and vanishes where the shadow price is p − c/(qB).",
        identity(
            ["p*q*B - c - lambda1*q*B", MARGIN], lambda: [H.diff(E), *sp.solve(H.diff(E), l1)]
        ),
        section="optimal tax",
    ),
    Claim(
        "adjoint",
        "(36)",
        "The two adjoint equations.",
        identity(
            [
                "-(p*q*E + lambda1*(r*(1 - 2*B/K) - alpha1*N - 2*alpha2*N*B - q*E)"
                " + lambda2*(beta1*N + 2*beta2*N*B))",
                "lambda1*(alpha1*B + alpha2*B**2) - lambda2*(s*(1 - 2*N/L) + beta1*B + beta2*B**2)",
            ],
            [-H.diff(B), -H.diff(N)],
        ),
        section="optimal tax",
    ),
    Claim(
        "adjoint-at-rest",
        "(37), (38)",
        "The adjoint equations at a steady state.",
        identity(
            [
                "-(p*q*E - lambda1*(r*B/K + alpha2*N*B) + lambda2*(beta1*N + 2*beta2*N*B))",
                f"{MARGIN}*(alpha1*B + alpha2*B**2) + lambda2*s*N/L",
            ],
            [-H.diff(B), -H.diff(N)],
            given={**BY_13, "lambda1": MARGIN},
        ),
        section="optimal tax",
    ),
    Claim(
        "lambda-2",
        "(39) to (42)",
        "The bounded shadow price of N is B₁/(A₁ + δ).",
        identity(-delta * l2, -H.diff(N), given={"lambda2": LAMBDA_2, "lambda1": MARGIN, **BY_13}),
        section="optimal tax",
    ),
    Claim(
        "a2-b2",
        "(43) to (47)",
        "The coefficients A₂ and B₂ of the equation for λ₁.",
        identity(a2_and_b2("-"), coefficients_of_43, given=BY_13),
        mend=Mend(
            "the signs of A₂ and of the second term of B₂ reversed",
            identity(a2_and_b2("+"), coefficients_of_43, given=BY_13),
        ),
        section="optimal tax",
    ),
    Claim(
        "singular-effort",
        "(48)",
        "The optimal steady state satisfies (48).",
        identity(E_48, singular_effort),
        section="optimal tax",
    ),
    Claim(
        "below-optimal-effort",
        "Sections 8 and 9",
        "An effort below the optimal one keeps B and N above their optimal levels.",
        observation(less_effort_is_best),
        kind="simulation",
        section="optimal tax",
    ),
]
