"""Section 6: Pontryagin's conditions and the optimal tax."""

import sympy as sp

from harvestlib.claims import Claim, Mend, identity, positive
from harvestlib.model.parser import formula
from harvestlib.papers.dubey_patra_sahani_2014 import CATCH
from harvestlib.papers.dubey_patra_sahani_2014.algebra import (
    GROWTH,
    RATES,
    RENT,
    B,
    D,
    E,
    N,
    jacobian_at_rest,
    root,
    tau,
)
from harvestlib.papers.dubey_patra_sahani_2014.claims_2_stability import LOOP_N, SELF_B

# The adjoint variables, times exp(delta*t); so exp(-delta*t) drops out of every equation.
l1, l2, l3, delta = sp.symbols("lambda1 lambda2 lambda3 delta")
H = RENT + l1 * RATES[0] + l2 * RATES[1] + l3 * RATES[2]
SLOPE_B, SLOPE_E = f"q*E*(1 + m*E)/{D}**2", f"q*B*(1 + n*B)/{D}**2"
RIGHT_16C = f"(p*{SLOPE_E} - c - lambda1*{SLOPE_E})"
MU = f"(p - c*{D}**2/(q*B*(1 + n*B)))"
LAMBDA_2 = f"-{MU}*(alpha1*B + alpha2*B**2)/(delta + s*N/L)"
B3 = f"(-p*{SLOPE_B} + {MU}*{LOOP_N}/(delta + s*N/L))"


def adjoint_at_rest() -> list[sp.Expr]:
    """−∂H/∂B and −∂H/∂N at a steady state, with λ₃ = 0."""
    prices = sp.Matrix([[l1, l2, 0]]) * jacobian_at_rest()
    return [-RENT.diff(x) - prices[i] for i, x in enumerate((B, N))]


def shadow_price() -> sp.Expr:
    return root(H.subs(l3, 0).diff(E), l1)


def price_of_population() -> sp.Expr:
    """The λ₂ that is constant in current value, so that it is bounded."""
    return root(adjoint_at_rest()[1] + delta * l2, l2)


def singular_condition() -> sp.Expr:
    """What vanishes when λ₁ is constant in current value: (20), times A₃ + δ."""
    return adjoint_at_rest()[0] + delta * l1


# Naming the denominator spares SymPy from multiplying it out.
AT_THE_OPTIMUM = {"lambda2": price_of_population, "lambda1": MU, "E": "(D - 1 - n*B)/m"}

CLAIMS = [
    Claim(
        "social-revenue",
        "(11)",
        "Society's revenue, the fleet's and the agency's together, is (pqB/(1 + mE + nB) − c)E.",
        identity(f"(p*q*B/{D} - c)*E", RATES[2] / formula("alpha0") + tau * formula(CATCH)),
        section="optimal tax",
    ),
    Claim(
        "linear-in-the-tax",
        "(13)",
        "H is linear in τ, so the best tax is either at a bound or singular.",
        identity("0", lambda: H.diff(tau, 2)),
        section="optimal tax",
    ),
    Claim(
        "switching",
        "(14)",
        "∂H/∂τ vanishes only where λ₃ = 0: it is −λ₃ times a positive factor.",
        positive(lambda: -H.diff(tau) / l3),
        section="optimal tax",
    ),
    Claim(
        "adjoint",
        "(16a), (16b)",
        "The adjoint equations for λ₁ and λ₂, where λ₃ = 0.",
        identity(
            [
                f"-p*{SLOPE_B} - lambda1*(r*(1 - 2*B/K) - alpha1*N - 2*alpha2*N*B - {SLOPE_B})"
                " - lambda2*(beta1*N + 2*beta2*N*B)",
                "lambda1*(alpha1*B + alpha2*B**2) - lambda2*(s*(1 - 2*N/L) + beta1*B + beta2*B**2)",
            ],
            lambda: [-H.subs(l3, 0).diff(x) for x in (B, N)],
        ),
        section="optimal tax",
    ),
    Claim(
        "adjoint-of-effort",
        "(16c)",
        "The adjoint equation for λ₃, where λ₃ = 0.",
        identity(RIGHT_16C, lambda: -H.subs(l3, 0).diff(E)),
        mend=Mend(
            "the sign reversed, which is harmless since it is set to zero",
            identity(f"-{RIGHT_16C}", lambda: -H.subs(l3, 0).diff(E)),
        ),
        section="optimal tax",
    ),
    Claim(
        "adjoint-at-rest",
        "(17a), (17b)",
        "The adjoint equations at a steady state.",
        identity(
            [
                f"-p*{SLOPE_B} + lambda1*{SELF_B} - lambda2*(beta1*N + 2*beta2*N*B)",
                "lambda1*(alpha1*B + alpha2*B**2) + lambda2*s*N/L",
            ],
            adjoint_at_rest,
        ),
        section="optimal tax",
    ),
    Claim(
        "shadow-price",
        "(17c)",
        "The shadow price of B is p − c(1 + mE + nB)²/(qB(1 + nB)).",
        identity(MU, shadow_price),
        section="optimal tax",
    ),
    Claim(
        "lambda-2",
        "(18a), (18b)",
        "The bounded shadow price of N is −B₂/(A₂ + δ).",
        identity(LAMBDA_2, l2, given=AT_THE_OPTIMUM),
        section="optimal tax",
    ),
    Claim(
        "a3-b3",
        "(19a)",
        "The coefficients A₃ and B₃ of the equation for λ₁.",
        identity(f"{SELF_B}*lambda1 + {B3}", lambda: adjoint_at_rest()[0], given=AT_THE_OPTIMUM),
        section="optimal tax",
    ),
    Claim(
        "singular-path",
        "(19b), (20)",
        "At the optimal steady state, the shadow price of B equals −B₃/(A₃ + δ).",
        identity(f"({SELF_B} + delta)*{MU} + {B3}", singular_condition, given=AT_THE_OPTIMUM),
        section="optimal tax",
    ),
    Claim(
        "optimal-tax",
        "(21)",
        "The tax that sustains the optimum is p − c(1 + mE + nB)/(qB).",
        identity(f"p - c/(q*B)*{D}", lambda: root(GROWTH[2], tau)),
        section="optimal tax",
    ),
]
