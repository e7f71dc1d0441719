"""Section 7: the Hopf bifurcation. Its A₃, B₃, C₃ and d₁, d₂, d₃ are read as A₁, B₁, C₁ of (7)."""

import functools
from typing import Any

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, identity, observation, positive, search
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.papers.dubey_patra_sahani_2014 import SET_27_MENDED
from harvestlib.papers.dubey_patra_sahani_2014.algebra import (
    GROWTH,
    E,
    at_interior,
    n_at_rest,
    root,
    steady_states,
    tau,
    value,
)
from harvestlib.papers.dubey_patra_sahani_2014.claims_2_stability import A1, B1, C1

# The root is beta + i*gamma; e1, e2 and e3 are the derivatives of d1, d2 and d3 in the tax.
R = "(3*beta**2 + 2*d1*beta + d2 - 3*gamma**2)"
S = "(6*beta*gamma + 2*d1*gamma)"
T = "(beta**2*e1 + e2*beta + e3 - e1*gamma**2)"
U = "(2*beta*gamma*e1 + e2*gamma)"
SPEED = f"({S}*{U} + {R}*{T})/({R}**2 + {S}**2)"
AT_THE_CROSSING = {"beta": "0", "gamma": "sqrt(d2)"}

x, d1, d2, d3 = sp.symbols("x d1 d2 d3")
CUBIC = x**3 + d1 * x**2 + d2 * x + d3
NEAR = 1e-4  # a step in the tax, well within the distance between the two Hopf points
SAME_ROOT = 1e-6  # relative; far above the error of the eigenvalues
AROUND_27 = {"m": (0.4, 0.5), "alpha0": (2, 3)}


@functools.cache
def derivatives() -> list[sp.Expr]:
    """The real and imaginary parts of the cubic's derivatives in its root and in the tax."""
    beta, gamma, *slopes = sp.symbols("beta gamma e1 e2 e3")
    in_tax = sp.Matrix([CUBIC]).jacobian([d1, d2, d3]).dot(slopes)
    parts = [sp.expand(f.subs(x, beta + sp.I * gamma)) for f in (CUBIC.diff(x), in_tax)]
    return [part.coeff(sp.I, power) for part in parts for power in (0, 1)]


def crossing_speed() -> sp.Expr:
    """The real part of the root's derivative, by the implicit function theorem."""
    symbols = sp.symbols("R S T U", real=True)
    speed = sp.re(-(symbols[2] + sp.I * symbols[3]) / (symbols[0] + sp.I * symbols[1]))
    return speed.xreplace(dict(zip(symbols, derivatives(), strict=True)))


def sustaining(model: Model, stock: Any) -> dict[str, Any]:
    """P* and its tax, as functions of B*."""
    values = {**model.parameters, "B": stock}
    values["N"] = evaluate(n_at_rest(), values)
    values["E"] = evaluate(root(GROWTH[0], E), values)
    return {**values, "tau": evaluate(root(GROWTH[2], tau), values)}


def critical_taxes(model: Model) -> list[float]:
    """The positive taxes at which the printed A₁B₁ − C₁ vanishes, with A₁ and C₁ positive."""
    from scipy.optimize import brentq  # slow to import

    def f(stock: Any) -> Any:
        return value(f"{A1}*{B1} - {C1}", sustaining(model, stock))

    stocks = np.geomspace(1e-4, 1, 2000) * model.parameters["K"]
    states, signs = sustaining(model, stocks), np.sign(f(stocks))
    valid = np.all([value(text, states) > 0 for text in ("E", "tau", A1, C1)], axis=0)
    changes = np.flatnonzero((signs[:-1] != signs[1:]) & valid[:-1] & valid[1:])
    return [sustaining(model, brentq(f, stocks[i], stocks[i + 1]))["tau"] for i in changes]


def pair_near(model: Model, tax: float) -> complex:
    eigenvalues = steady_states(model.with_parameters(tau=tax)).interior.eigenvalues
    return complex(eigenvalues[eigenvalues.imag.argmax()])


def a_pair_crosses(model: Model) -> bool | None:
    sides = [[pair_near(model, t + step) for step in (-NEAR, NEAR)] for t in critical_taxes(model)]
    if not sides:
        return None
    return all(low.real * high.real < 0 < low.imag * high.imag for low, high in sides)


def third_root_is(text: str) -> tuple[bool, str]:
    model = SET_27_MENDED.with_parameters(tau=0.55)
    eigenvalues = steady_states(model).interior.eigenvalues
    actual = eigenvalues[np.abs(eigenvalues.imag).argmin()].real
    printed = value(text, {**at_interior(model), "beta": pair_near(model, 0.55).real})
    return abs(printed / actual - 1) < SAME_ROOT, (
        f"on set (27) with n = 1.16667 and τ = 0.55, it gives {printed:.5g}, "
        f"and the root is {actual:.5g}."
    )


CLAIMS = [
    Claim(
        "hopf-factors",
        "(22), (23)",
        "Where A₁B₁ = C₁, the cubic (7) is (λ² + B₁)(λ + A₁), with the roots ±i√B₁ and −A₁.",
        identity("(x**2 + d2)*(x + d1)", CUBIC, given={"d3": "d1*d2"}),
        section="stability",
    ),
    Claim(
        "hopf-no-positive-root",
        "Before (23)",
        "While A₁, B₁ and C₁ are positive, the cubic has no positive root.",
        positive(CUBIC),
        kind="proof",
        section="stability",
    ),
    Claim(
        "hopf-third-root",
        "After (23)",
        "Near the critical tax, the real root is −A₁.",
        observation(lambda: third_root_is(f"-{A1}")),
        mend=Mend(
            "twice the real part of the other two subtracted",
            observation(lambda: third_root_is(f"-{A1} - 2*beta")),
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "hopf-derivatives",
        "Section 7",
        "R, S, T and U are the parts of the cubic's derivatives in λ and in τ.",
        identity([R, S, T, U], derivatives),
        section="stability",
    ),
    Claim(
        "hopf-crossing-speed",
        "Section 7",
        "The real part of the complex roots moves with τ at the rate (SU + RT)/(R² + S²).",
        identity(SPEED, crossing_speed, given={"beta": "0"}),
        mend=Mend("the sign reversed", identity(f"-{SPEED}", crossing_speed, given={"beta": "0"})),
        section="stability",
    ),
    Claim(
        "hopf-transversality",
        "Section 7",
        "SU + RT ≠ 0 follows from f = A₁B₁ − C₁ = 0. (We write eᵢ for the slope of dᵢ in τ.)",
        positive(f"({S}*{U} + {R}*{T})**2", given=AT_THE_CROSSING),
        mend=Mend(
            "the assumption that f′ ≠ 0, as condition 3 of (22) asks",
            positive(
                f"({S}*{U} + {R}*{T})**2",
                given={**AT_THE_CROSSING, "e3": "e1*d2 + d1*e2 - slope"},
            ),
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "theorem-6",
        "Theorem 6",
        "Under (22), a pair of eigenvalues crosses the imaginary axis where A₁B₁ = C₁.",
        search(SET_27_MENDED, a_pair_crosses, AROUND_27, 6),
        kind="theorem",
        section="stability",
    ),
]
