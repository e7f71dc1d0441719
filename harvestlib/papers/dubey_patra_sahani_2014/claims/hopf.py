"""Section 7: the Hopf bifurcation. Its A₃, B₃, C₃ and d₁, d₂, d₃ are read as A₁, B₁, C₁ of (7)."""

import functools
from typing import Any

import numpy as np
import sympy as sp

from harvestlib.claims import Cause, Mend, identity, positive, search
from harvestlib.model.model import Model
from harvestlib.model.parser import formula
from harvestlib.papers.ledger import Ledger
from harvestlib.papers.workings import root, steady_states, value

from .. import SET_27_MENDED
from .stability import A1, B1, C1
from .terms import GROWTH, E, n_at_rest, tau

CLAIMS = Ledger("stability")

x, d1, d2, d3, beta, gamma = sp.symbols("x d1 d2 d3 beta gamma")  # two roots are beta ± i*gamma
CUBIC = x**3 + d1 * x**2 + d2 * x + d3
CLAIMS.add(
    "hopf-factors",
    "(22), (23)",
    "Where A₁B₁ = C₁, the cubic (7) is (λ² + B₁)(λ + A₁), with the roots ±i√B₁ and −A₁.",
    identity("(x**2 + d2)*(x + d1)", CUBIC, given={"d3": "d1*d2"}),
)
CLAIMS.add(
    "hopf-no-positive-root",
    "Before (23)",
    "While A₁, B₁ and C₁ are positive, the cubic has no positive root.",
    positive(CUBIC),
    kind="proof",
)

THIRD_ROOT = root(sp.quo(CUBIC, (x - beta) ** 2 + gamma**2, x), x)
CLAIMS.add(
    "hopf-third-root",
    "After (23)",
    "Throughout an interval around the critical tax, the real root is −A₁.",
    identity("-d1", THIRD_ROOT),
    mend=Mend("−A₁ − 2β, beside the roots β ± iγ", identity("-d1 - 2*beta", THIRD_ROOT)),
    kind="proof",
    cause=Cause(
        "third-root",
        "slip",
        "After (23)",
        r"$\lambda_3 = -A_3(\tau)$ near $\tau_{cr}$",
        r"$\lambda_3 = -A_3(\tau) - 2\beta_1(\tau)$, which is the same at $\tau_{cr}$",
    ),
)


@functools.cache
def derivatives() -> list[sp.Expr]:
    """The real and imaginary parts of the cubic's derivatives in its root and in the tax."""
    in_tax = sp.Matrix([CUBIC]).jacobian([d1, d2, d3]).dot(sp.symbols("e1 e2 e3"))
    parts = [sp.expand(f.subs(x, beta + sp.I * gamma)) for f in (CUBIC.diff(x), in_tax)]
    return [part.coeff(sp.I, power) for part in parts for power in (0, 1)]


# e1, e2 and e3 are the derivatives of d1, d2 and d3 in the tax.
R = "(3*beta**2 + 2*d1*beta + d2 - 3*gamma**2)"
S = "(6*beta*gamma + 2*d1*gamma)"
T = "(beta**2*e1 + e2*beta + e3 - e1*gamma**2)"
U = "(2*beta*gamma*e1 + e2*gamma)"
CLAIMS.add(
    "hopf-derivatives",
    "Section 7",
    "R, S, T and U are the parts of the cubic's derivatives in λ and in τ.",
    identity([R, S, T, U], derivatives),
)


@functools.cache
def crossing_speed() -> sp.Expr:
    """The real part of the root's derivative at the crossing, by the implicit function theorem."""
    r, s, t, u = symbols = sp.symbols("R S T U", real=True)
    speed = sp.re(-(t + sp.I * u) / (r + sp.I * s))
    return speed.xreplace(dict(zip(symbols, derivatives(), strict=True))).subs(beta, 0)


NUMERATOR = formula(f"{S}*{U} + {R}*{T}").subs(beta, 0)
SPEED = NUMERATOR / formula(f"{R}**2 + {S}**2").subs(beta, 0)
CLAIMS.add(
    "hopf-crossing-speed",
    "Section 7",
    "The real part of the complex roots moves with τ at the rate (SU + RT)/(R² + S²).",
    identity(SPEED, crossing_speed),
    mend=Mend("the sign reversed, which is harmless here", identity(-SPEED, crossing_speed)),
    cause=Cause(
        "speed", "misprint", "Section 7", "$(SU + RT)/(R^2 + S^2)$", "$-(SU + RT)/(R^2 + S^2)$"
    ),
)
CLAIMS.add(
    "hopf-transversality",
    "Section 7",
    "Given SU + RT ≠ 0, the roots cross at a speed that is not zero, as condition 3 of (22) asks.",
    positive(lambda: sp.cancel(-NUMERATOR / crossing_speed()), given={"d2": "gamma**2"}),
    kind="proof",
)


def sustaining(model: Model, stock: Any) -> dict[str, Any]:
    """P* and its tax, as functions of B*."""
    values = {**model.parameters, "B": stock}
    values["N"] = value(n_at_rest(), values)
    values["E"] = value(root(GROWTH[0], E), values)
    return {**values, "tau": value(root(GROWTH[2], tau), values)}


@functools.cache
def critical_taxes(model: Model) -> list[float]:
    """The positive taxes at which the printed A₁B₁ − C₁ changes sign, with A₁ and C₁ positive."""
    from scipy.optimize import brentq  # slow to import

    def f(stock: Any) -> Any:
        return value(f"{A1}*{B1} - {C1}", sustaining(model, stock))

    stocks = np.geomspace(1e-4, 1, 2000) * model.parameters["K"]
    states, signs = sustaining(model, stocks), np.sign(f(stocks))
    valid = np.all([value(text, states) > 0 for text in ("E", "tau", A1, C1)], axis=0)
    changes = np.flatnonzero((signs[:-1] != signs[1:]) & valid[:-1] & valid[1:])
    return [sustaining(model, brentq(f, stocks[i], stocks[i + 1]))["tau"] for i in changes]


NEAR = 1e-4  # a step in the tax, well within the distance between the two Hopf points


def a_pair_crosses(model: Model) -> bool:
    """Whether one does at each critical tax or, if there is none, at the model's own."""
    for tax in critical_taxes(model) or [model.parameters["tau"]]:
        sides = (steady_states(model.with_parameters(tau=tax + step)) for step in (-NEAR, NEAR))
        low, high = (max(side.interior.eigenvalues, key=np.imag) for side in sides)
        if not low.real * high.real < 0 < low.imag * high.imag:
            return False
    return True


AROUND_27 = {"m": (0.4, 0.7), "alpha0": (2, 3)}
CLAIMS.add(
    "theorem-6",
    "Theorem 6",
    "At a tax that meets the conditions (22), P* has a Hopf bifurcation.",
    search(SET_27_MENDED, a_pair_crosses, AROUND_27, 8, lambda model: bool(critical_taxes(model))),
    kind="theorem",
    main=True,
)
