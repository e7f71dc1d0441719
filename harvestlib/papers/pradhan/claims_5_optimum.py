"""Section VI: the optimal steady state and its taxes."""

import functools

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, Outcome, identity, observation, positive
from harvestlib.claims.claim import Check
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.economics.optimum import optimal_equilibrium
from harvestlib.economics.valuation import present_value
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.papers.pradhan import DISCOUNT, MODEL
from harvestlib.papers.pradhan.algebra import (
    E1,
    E2,
    GROWTH,
    RATES,
    RENT,
    STATES,
    x,
    y,
)

# The adjoint variables, times exp(delta*t); so exp(-delta*t) drops out of every equation.
MU = dict(zip(STATES, sp.symbols("mu1:5"), strict=True))
delta, tau1, tau2 = sp.symbols("delta tau1 tau2")
H = RENT + sp.Add(*(MU[state] * RATES[state] for state in STATES))
SINGULAR = H.subs({MU[E1]: 0, MU[E2]: 0})

A = "2*r*p1*q1/k"
B_PRINTED = "delta*p1*q1 - p1*q1*r - c1*r/k + c2*beta*q1/q2"
B = f"{B_PRINTED}/k"
C_PRINTED = "p1*q1*alpha - p1*q1*beta/k"
C = "p1*q1*alpha - p2*q1*beta/k"
D = "delta*p2*q2 + p2*q2*s - c1*q2*alpha/q1"
E = "p1*q2*alpha - p2*q2*beta/k"
COEFFICIENTS = {"A": A, "B": B, "C": C, "D": D, "E": E}
CUBIC = [
    "1",
    "D/E + B/A",
    "B*D/(A*E) + delta*c2*C/(A*E) - delta*c1/A",
    "-delta*c1*D/(A*E)",
]
FROM_X = {  # (35) to (39)
    "y": "delta*c2/(D + E*x)",
    "E1": "(r - r*x/k - alpha*y)/q1",
    "E2": "(beta*x/k - s)/q2",
    "tau1": "p1 - c1/(q1*x)",
    "tau2": "p2 - c2/(q2*y)",
}

ORDINARY_DISCOUNT = 0.1
# A hungrier predator that is cheaper to catch: here (34) has a feasible root that is no maximum.
HUNGRY = MODEL.with_parameters(alpha=0.5, c2=2)
SAME = 1e-8  # relative difference between two solutions that is rounding


def root(equation: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """The solution of an equation that is linear in `unknown`."""
    return -equation.subs(unknown, 0) / equation.diff(unknown)


AT_REST = {E1: root(GROWTH[x], E1), E2: root(GROWTH[y], E2)}
PRICES = {MU[x]: root(SINGULAR.diff(E1), MU[x]), MU[y]: root(SINGULAR.diff(E2), MU[y])}


@functools.cache
def golden_rule(stock: sp.Symbol) -> sp.Expr:
    """A stock's adjoint equation at rest, as a polynomial in x and y that vanishes."""
    scale = formula("q1*x" if stock == x else "q2*y")
    return sp.expand(scale * (delta * MU[stock] - SINGULAR.diff(stock)).subs(PRICES | AT_REST))


def coefficient(monomial: sp.Expr) -> sp.Expr:
    return sp.Poly(golden_rule(x), x, y).coeff_monomial(monomial)


@functools.cache
def cubic() -> list[sp.Expr]:
    """The coefficients left by eliminating y from the two adjoint equations, the first made 1."""
    (a, b), (c, d) = (sp.Poly(golden_rule(stock), y).all_coeffs() for stock in (x, y))
    first, *others = sp.Poly(a * d - b * c, x).all_coeffs()
    return [sp.S.One, *(other / first for other in others)]


def candidates(model: Model, discount: float) -> list[dict[str, float]]:
    """What the paper's (34) to (39) give, with B and C mended, for each positive root."""
    known = {**model.parameters, "delta": discount}
    known |= {name: evaluate(formula(text), known) for name, text in COEFFICIENTS.items()}
    roots, found = np.roots([evaluate(formula(text), known) for text in CUBIC]), []
    for stock in sorted(z.real for z in roots if z.imag == 0 and z.real > 0):
        point = {"x": float(stock)}
        for name, text in FROM_X.items():
            point[name] = evaluate(formula(text), known | point)
        found.append(point)
    return found


def is_the_optimum_at(discount: float) -> Check:
    """A regulator held to steady states maximises the rent, as one who does not discount does."""

    def look() -> tuple[bool, str]:
        best, paper = optimal_equilibrium(MODEL, discount), candidates(MODEL, DISCOUNT)[0]
        same = all(np.isclose(best[name], value, rtol=SAME) for name, value in paper.items())
        return same, f"the optimum has x = {best['x']:.5g}, and (34) gives {paper['x']:.5g}."

    return observation(look)


def any_discount() -> tuple[bool, str]:
    (point,) = candidates(MODEL, ORDINARY_DISCOUNT)
    return min(point.values()) > 0, (
        f"in the example with δ = {ORDINARY_DISCOUNT} (10% a year; the paper's δ = 10 is 1000%), "
        f"the one positive root x = {point['x']:.4g} gives y = {point['y']:.4g}. "
        "The formulas assume that both fleets fish."
    )


def both_fleets_fish(_: Outcome) -> tuple[bool, str]:
    best = optimal_equilibrium(MODEL, ORDINARY_DISCOUNT)
    return any(min(point.state.values()) > 0 for point in (best, *best.others)), (
        f"Pontryagin's conditions with efforts kept non-negative give E₁ = {best['E1']:g}, "
        f"x = {best['x']:.4g}, y = {best['y']:.4g} and τ₂ = {best['tau2']:.4g}."
    )


def curvatures(model: Model, discount: float, point: dict[str, float]) -> tuple[np.ndarray, ...]:
    """Eigenvalues and eigenvectors of the Hessian of the function whose gradient gives (32), (33).

    Up to a constant, J is the discounted integral of that function of x and y along the orbit.
    """
    gradient = -sp.Matrix([golden_rule(x) / formula("q1*x"), golden_rule(y) / formula("q2*y")])
    known = {**model.parameters, **point, "delta": discount}
    hessian = [evaluate(entry, known) for entry in gradient.jacobian([x, y])]
    return tuple(np.linalg.eigh(np.reshape(hessian, (2, 2))))


def feasible_root() -> dict[str, float]:
    (point,) = (p for p in candidates(HUNGRY, ORDINARY_DISCOUNT) if min(p.values()) > 0)
    return point


def is_a_maximum() -> tuple[bool, str]:
    point = feasible_root()
    low, high = curvatures(HUNGRY, ORDINARY_DISCOUNT, point)[0]
    paper = curvatures(MODEL, DISCOUNT, candidates(MODEL, DISCOUNT)[0])[0]
    return high < 0, (
        f"with α = 0.5, c₂ = 2 and δ = {ORDINARY_DISCOUNT} the formulas give positive efforts and "
        f"τ = ({point['tau1']:.4g}, {point['tau2']:.4g}), but the objective has a saddle there "
        f"(curvatures {low:.3g} and {high:.3g}). In the paper's example it has a maximum "
        f"({paper[0]:.3g} and {paper[1]:.3g})."
    )


def no_other_tax_earns_more(_: Outcome) -> tuple[bool, str]:
    point = feasible_root()
    held = HUNGRY.with_parameters(tau1=point["tau1"], tau2=point["tau2"])
    other, start = HUNGRY.with_parameters(tau1=6, tau2=15), equilibria(held).interior.state
    stay, move = (present_value(model, start, ORDINARY_DISCOUNT) for model in (held, other))
    return stay >= move, (
        f"simulated from that steady state, its own taxes earn {stay:.5g} and τ = (6, 15) "
        f"earns {move:.5g}."
    )


CLAIMS = [
    Claim(
        "social-rent",
        "Section VI",
        "The taxes cancel from the revenue of fishers and regulator together.",
        identity(
            "(p1 - tau1)*q1*E1*x - c1*E1 + (p2 - tau2)*q2*E2*y - c2*E2"
            " + tau1*q1*E1*x + tau2*q2*E2*y",
            RENT,
        ),
        section="optimal tax",
    ),
    Claim(
        "constraints",
        "Before (25)",
        "The problem solved is to maximise J subject to (3), which holds every state at rest.",
        is_the_optimum_at(0),
        mend=Mend("the differential equations (2) for (3)", is_the_optimum_at(DISCOUNT)),
        kind="condition",
        section="optimal tax",
    ),
    Claim(
        "singular",
        "(25), (26)",
        "H is linear in the taxes, and its slopes in them vanish where μ₃ = μ₄ = 0.",
        identity(
            ["0"] * 4,
            lambda: [
                *(H.diff(tau1, 2), root(H.diff(tau1), MU[E1])),
                *(H.diff(tau2, 2), root(H.diff(tau2), MU[E2])),
            ],
        ),
        section="optimal tax",
    ),
    Claim(
        "adjoint",
        "(27) to (29)",
        "The adjoint equations for μ₁ and μ₂.",
        identity(
            [
                "-(p1*q1*E1 + mu1*(r - 2*r*x/k - alpha*y - q1*E1) + mu2*beta*y/k)",
                "-(p2*q2*E2 - mu1*alpha*x + mu2*(beta*x/k - s - q2*E2))",
            ],
            lambda: [-SINGULAR.diff(x), -SINGULAR.diff(y)],
        ),
        section="optimal tax",
    ),
    Claim(
        "shadow-prices",
        "(30), (31)",
        "The shadow prices are p₁ − c₁/(q₁x) and p₂ − c₂/(q₂y), discounted.",
        identity(["p1 - c1/(q1*x)", "p2 - c2/(q2*y)"], list(PRICES.values())),
        section="optimal tax",
    ),
    Claim(
        "prey-rule",
        "(32)",
        "The prey's condition, written out, and its coefficient A.",
        identity(
            [
                "delta*(p1*q1*x - c1) - (p1*q1*r*x - 2*r*p1*q1*x**2/k - p1*q1*alpha*x*y"
                " + c1*r*x/k + p2*q1*beta*x*y/k - c2*beta*q1*x/(q2*k))",
                A,
            ],
            lambda: [golden_rule(x), coefficient(x**2)],
        ),
        section="optimal tax",
    ),
    Claim(
        "coefficient-b",
        "Under (32)",
        "The last term of B is c₂βq₁/q₂.",
        identity(B_PRINTED, lambda: coefficient(x)),
        mend=Mend("that term divided by k", identity(B, lambda: coefficient(x))),
        section="optimal tax",
    ),
    Claim(
        "coefficient-c",
        "Under (32)",
        "C = p₁q₁α − p₁q₁β/k.",
        identity(C_PRINTED, lambda: coefficient(x * y)),
        mend=Mend("p₂ for p₁ in the second term", identity(C, lambda: coefficient(x * y))),
        section="optimal tax",
    ),
    Claim(
        "predator-rule",
        "(33), (35)",
        "The predator's condition, written out, gives y = δc₂/(D + Ex).",
        identity(
            [
                "delta*p2*q2*y - delta*c2"
                " - (-p1*q2*alpha*x*y + c1*q2*alpha*y/q1 + p2*q2*beta*x*y/k - p2*q2*s*y)",
                FROM_X["y"],
            ],
            lambda: [golden_rule(y), root(golden_rule(y), y)],
            COEFFICIENTS,
        ),
        section="optimal tax",
    ),
    Claim(
        "cubic",
        "(34)",
        "With B and C mended, the optimal x solves the cubic (34).",
        identity(CUBIC, cubic, COEFFICIENTS),
        section="optimal tax",
    ),
    Claim(
        "positive-root",
        "After (34)",
        "If D and E have one sign, the roots have a positive product, so one of them is positive.",
        positive(f"-({CUBIC[-1]})", {"D": "ratio*E", "A": A}),
        kind="condition",
        section="optimal tax",
    ),
    Claim(
        "efforts-and-taxes",
        "(36) to (39)",
        "The efforts and the taxes that hold given stocks at rest.",
        identity(
            [FROM_X[name] for name in ("E1", "E2", "tau1", "tau2")],
            lambda: [*AT_REST.values(), root(GROWTH[E1], tau1), root(GROWTH[E2], tau2)],
        ),
        section="optimal tax",
    ),
    Claim(
        "optimum-any-discount",
        "After (39)",
        "A positive root of (34) gives a steady state of the fishery; no limit is put on δ.",
        observation(any_discount, MODEL),
        confirm=both_fleets_fish,
        kind="theorem",
        section="optimal tax",
    ),
    Claim(
        "optimum-is-maximum",
        "After (39)",
        "Whatever the parameters, the steady state that (34) to (39) give is the optimal one.",
        observation(is_a_maximum, HUNGRY),
        confirm=no_other_tax_earns_more,
        kind="theorem",
        section="optimal tax",
    ),
]
