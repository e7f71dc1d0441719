"""Section 5: open access and the optimal tax."""

import functools
from collections.abc import Mapping

import numpy as np
import sympy as sp
from scipy.integrate import simpson

from harvestlib.claims import Claim, Mend, Outcome, identity, observation, positive, search
from harvestlib.dynamics.simulation import simulate
from harvestlib.economics.optimum import OptimalEquilibrium, optimal_equilibrium
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.papers.gakkhar_rani_2017 import DISCOUNT, MODEL, TAX_BOUNDS
from harvestlib.papers.gakkhar_rani_2017.algebra import (
    RATES,
    SPREAD,
    D,
    E,
    at_rest,
    compared,
    interior,
    jacobian_at_rest,
    put,
    root,
    tau,
    value,
    x,
    y,
)

RENT = MODEL.expression(MODEL.fleets[0].rent)
X_BE = "k/(m1*r)*((r - alpha/beta)*m1 - q + c*m2/p)"

# The adjoint variables, times exp(delta*t); so exp(-delta*t) drops out of every equation.
l1, l2, l3, delta = sp.symbols("lambda1 lambda2 lambda3 delta")
FULL_H = RENT + l1 * RATES[0] + l2 * RATES[1] + l3 * RATES[2]
H = FULL_H.subs(l3, 0)  # on the singular arc
ADJOINT_X = (
    f"-(p*q*m1*E**2/{D}**2 + lambda1*(-r*x/k + alpha*x*y/(a + x)**2 {{}} q*E*x*m2/{D}**2)"
    " + lambda2*s*beta*y**2/(a + x)**2)"
)
GAIN = f"q*m2*x**2/{D}**2"  # the catch of one more unit of effort
MARGIN = f"(p - c*{D}**2/(q*m2*x**2))"
A1, A2 = "(s*beta*y/(a + x))", f"(alpha*x/(a + x)*{MARGIN})"
B1 = f"(r*x/k - alpha*x*y/(a + x)**2 {{}} q*E*x*m2/{D}**2)"
B2 = f"(p*q*m1*E**2/{D}**2 + {{}}*s*beta*y**2/(a + x)**2)"
LAMBDA_2, LAMBDA_2_MENDED = f"{A1}/({A2} + delta)", f"(-{A2}/({A1} + delta))"
RIGHT_39 = f"{B1.format('+')}/({B2.format(LAMBDA_2)} + delta)"
RIGHT_39_MENDED = f"{B2.format(LAMBDA_2_MENDED)}/({B1.format('-')} + delta)"
H_XX = (  # with ∂H/∂E = 0
    f"-r*lambda1/k - m1*E**2/({D}*x**2)*c - m2**2*q*E*x/{D}**3"
    " - alpha*y*(a - x)*lambda1/(a + x)**3 - s*beta*lambda2*y**2/(a + x)**3"
)
AGREE = 1e-6  # relative: two routes to one number, each good to many more digits


@functools.cache
def optimum() -> OptimalEquilibrium:
    return optimal_equilibrium(MODEL, DISCOUNT)


def at_optimum(expr: sp.Expr, **moved: float) -> float:
    best = optimum()
    prices = dict(zip((l1.name, l2.name), best.shadow_prices.values(), strict=True))
    known = {**best.model.parameters, **best.values, **prices, "delta": DISCOUNT}
    return float(evaluate(expr, known | moved))


def adjoint(index: int) -> sp.Expr:
    """dλ₁/dt or dλ₂/dt at a steady state, on the singular arc."""
    column = jacobian_at_rest()[:, index]
    return -(RENT.diff((x, y)[index]) + l1 * column[0] + l2 * column[1])


def predator_price() -> sp.Expr:
    return root(adjoint(1) + delta * l2, l2).subs(l1, formula(MARGIN))


def coefficients_of_37() -> list[sp.Expr]:
    rate = adjoint(0).subs(l2, predator_price())
    return [rate.diff(l1), -rate.subs(l1, 0)]


def agrees_at_optimum(printed: str, derived: sp.Expr, other: str) -> tuple[bool, str]:
    a, b = at_optimum(formula(printed)), at_optimum(derived)
    return bool(np.isclose(a, b, rtol=AGREE, atol=0)), (
        f"at the example's optimum for δ = {DISCOUNT}, it gives {a:.6g} and {other} {b:.6g}."
    )


def second_difference(_: Outcome) -> tuple[bool, str]:
    step = sp.Rational(1, 10)
    curvature = (H.subs(x, x + step) - 2 * H + H.subs(x, x - step)) / step**2
    printed, found = at_optimum(formula(H_XX)), at_optimum(curvature)
    return abs(printed / found - 1) < step**2, f"a second difference of H gives {found:.4g}."


def present_value(model: Model, start: Mapping[str, float], years: float) -> float:
    """Of the rent under `model`'s tax for some years, and under the optimal tax ever after."""
    first = simulate(model, start, years)
    rest = simulate(optimum().model, first.final, 25 / DISCOUNT)
    early, late = (simpson(np.exp(-DISCOUNT * p.t) * p.rent, x=p.t) for p in (first, rest))
    return float(early + np.exp(-DISCOUNT * years) * late)


def concave_in_y() -> tuple[bool, str]:
    opposed = positive(-root(adjoint(1) + delta * l2, l2))().holds
    curvature = at_optimum(H.diff(y, 2))
    return not opposed or curvature < 0, (
        "SymPy proves that λ₂ < 0 whenever λ₁ > 0, so H is convex in y. At the example's optimum "
        f"for δ = {DISCOUNT}, λ₂ = {at_optimum(l2):.4g} and ∂²H/∂y² = {curvature:.3g}."
    )


def predators_add_value(_: Outcome) -> tuple[bool, str]:
    best = optimum()
    starts = [{**best.state, "y": best["y"] + change} for change in (-1, 1)]
    fewer, more = (present_value(best.model, start, 20) for start in starts)
    return more > fewer, (
        f"in a simulation, one more predator changes the present value by {(more - fewer) / 2:.4g}."
    )


def no_gain_from_leaving(model: Model) -> bool:
    best = optimum()
    return all(present_value(model, best.state, t) < best.rent / DISCOUNT for t in (2, 20))


def exists_under_26(model: Model) -> bool:
    low, high = value("c*m2/p", model), value("(r - alpha/beta)*m1 + c*m2/p", model)
    return (low < model.parameters["q"] < high) == (interior(model) is not None)


CLAIMS = [
    Claim(
        "social-rent",
        "(25)",
        "The fishers' profit and the tax revenue add up to a rent that is free of τ.",
        identity([f"(q*(p - tau)*x/{D} - c)*E + q*tau*x*E/{D}", f"(q*p*x/{D} - c)*E"], [RENT] * 2),
        section="bionomic equilibrium",
    ),
    Claim(
        "bionomic",
        "Section 5",
        "The closed form of the bionomic equilibrium: it is P₅ with no tax, and leaves no rent.",
        identity(
            ["x", "y", "E", "0"],
            lambda: [*at_rest("yE"), RENT],
            given={"tau": "0", "y": "(a + x)/beta", "E": "(p*q - c*m2)/(c*m1)*x", "x": X_BE},
        ),
        section="bionomic equilibrium",
    ),
    Claim(
        "bionomic-exists",
        "(26)",
        "It exists for this range of the catchability q.",
        search(MODEL, exists_under_26, SPREAD, 20),
        kind="condition",
        section="bionomic equilibrium",
    ),
    Claim(
        "objective",
        "(27), (28)",
        "The objective and the Hamiltonian hold the rent (25).",
        compared(f"q*p*x/{D} - c", lambda: RENT, x=70, E=5),
        mend=Mend("a factor E, which (31) and (34) assume", identity(f"(q*p*x/{D} - c)*E", RENT)),
        section="optimal tax",
    ),
    Claim(
        "bang-bang",
        "After (28)",
        "H is linear in τ, so the tax is at a bound wherever ∂H/∂τ is not zero.",
        identity("0", lambda: FULL_H.diff(tau, 2)),
        section="optimal tax",
    ),
    Claim(
        "switching",
        "(29)",
        "∂H/∂τ = −qxλ₃/(m₁E + m₂x), so λ₃ = 0 on a singular arc.",
        compared(f"-q*x*lambda3/{D}", lambda: FULL_H.diff(tau), lambda3=1),
        mend=Mend("a factor ηE", identity(f"-eta*E*q*x*lambda3/{D}", lambda: FULL_H.diff(tau))),
        section="optimal tax",
    ),
    Claim(
        "adjoint-prey",
        "(31)",
        "The adjoint equation of the prey, at a steady state.",
        compared(ADJOINT_X.format("-"), lambda: adjoint(0), lambda1=1, lambda2=1),
        mend=Mend("+qExm₂ for −qExm₂", identity(ADJOINT_X.format("+"), lambda: adjoint(0))),
        section="optimal tax",
    ),
    Claim(
        "adjoint-predator",
        "(32)",
        "The adjoint equation of the predator, at a steady state.",
        identity(f"lambda1*alpha*x/(a + x) + lambda2*{A1}", lambda: adjoint(1)),
        section="optimal tax",
    ),
    Claim(
        "adjoint-effort",
        "(33)",
        "The adjoint equation of the effort, in two forms.",
        compared(
            [f"-(p*{GAIN}/c - {GAIN}/c)", f"-({MARGIN} - lambda1)"],
            lambda: [-H.diff(E)] * 2,
            lambda1=1,
        ),
        mend=Mend(
            "the second form alone, multiplied by qm₂x²/(m₁E + m₂x)²",
            identity(f"-{GAIN}*({MARGIN} - lambda1)", lambda: -H.diff(E)),
        ),
        section="optimal tax",
    ),
    Claim(
        "prey-price",
        "(34)",
        "On the singular arc, the prey's shadow price is p − c(m₁E + m₂x)²/(qm₂x²).",
        identity(MARGIN, lambda: root(H.diff(E), l1)),
        section="optimal tax",
    ),
    Claim(
        "equation-35",
        "(35)",
        "dλ₂/dt − A₁λ₂ = −A₂, in current values.",
        compared(f"{A1}*lambda2 - {A2}", lambda: put(adjoint(1), {"lambda1": MARGIN}), lambda2=0),
        mend=Mend(
            "+A₂ for −A₂",
            identity(f"{A1}*lambda2 + {A2}", lambda: adjoint(1), given={"lambda1": MARGIN}),
        ),
        section="optimal tax",
    ),
    Claim(
        "predator-price",
        "(36)",
        "The predator's shadow price is A₁/(A₂ + δ).",
        observation(lambda: agrees_at_optimum(LAMBDA_2, l2, "the equations")),
        mend=Mend("−A₂/(A₁ + δ)", identity(LAMBDA_2_MENDED, predator_price)),
        section="optimal tax",
    ),
    Claim(
        "b1-b2",
        "(37)",
        "The coefficients B₁ and B₂ of the equation for λ₁.",
        compared([B1.format("+"), B2.format(LAMBDA_2)], coefficients_of_37, delta=DISCOUNT),
        mend=Mend(
            "the mends of (31) and (36) carried over",
            identity([B1.format("-"), B2.format(LAMBDA_2_MENDED)], coefficients_of_37),
        ),
        section="optimal tax",
    ),
    Claim(
        "equation-38",
        "(38)",
        "The solution of (37) that decays at the rate δ is B₁/(B₂ + δ).",
        identity("B1/(B2 + delta)", lambda: root(formula("B2 - (delta + B1)*lambda1"), l1)),
        mend=Mend(
            "B₁ and B₂ exchanged",
            identity("B2/(B1 + delta)", lambda: root(formula("B2 - (delta + B1)*lambda1"), l1)),
        ),
        section="optimal tax",
    ),
    Claim(
        "singular-path",
        "(39)",
        "The optimal steady state is where B₁/(B₂ + δ) equals the shadow price (34).",
        observation(lambda: agrees_at_optimum(RIGHT_39, formula(MARGIN), "(34) gives")),
        mend=Mend(
            "the mends of (31), (36) and (38)",
            observation(lambda: agrees_at_optimum(RIGHT_39_MENDED, formula(MARGIN), "(34) gives")),
        ),
        section="optimal tax",
    ),
    Claim(
        "curvature-in-x",
        "After (39)",
        "The formula for ∂²H/∂x².",
        observation(lambda: agrees_at_optimum(H_XX, H.diff(x, 2), "the equations"), MODEL),
        confirm=second_difference,
        kind="proof",
        section="optimal tax",
    ),
    Claim(
        "curvature-in-y",
        "After (39)",
        "∂²H/∂y² = −λ₂sβ/(a + x*).",
        compared("-lambda2*s*beta/(a + x)", lambda: H.diff(y, 2), lambda2=1),
        mend=Mend("a factor 2", identity("-2*lambda2*s*beta/(a + x)", lambda: H.diff(y, 2))),
        kind="proof",
        section="optimal tax",
    ),
    Claim(
        "arrow",
        "After (39)",
        "Both shadow prices can be positive, so that H is concave and Arrow's condition applies.",
        observation(concave_in_y, MODEL),
        confirm=predators_add_value,
        kind="proof",
        section="optimal tax",
    ),
    Claim(
        "singular-is-optimal",
        "After (39)",
        "The singular steady state is optimal: no other tax, held 2 or 20 years, gains (δ = 0.05).",
        search(MODEL, no_gain_from_leaving, {"tau": TAX_BOUNDS}, 8),
        kind="theorem",
        section="optimal tax",
    ),
]
