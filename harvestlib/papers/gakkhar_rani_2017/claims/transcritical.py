"""Theorem 5 and its remark: the transcritical points."""

import functools

import sympy as sp

from harvestlib.claims import Cause, Mend, identity, positive
from harvestlib.papers.gakkhar_rani_2017 import MODEL
from harvestlib.papers.ledger import Ledger
from harvestlib.papers.workings import put

from .forms import CLOSING_TAX, P1, P3, E, compared, tau, x, y

CLAIMS = Ledger("stability", "theorem")


def deltas(point: dict[str, str], by: str, invader: sp.Symbol, *rest: sp.Symbol) -> list[sp.Expr]:
    """Sotomayor's Δ₂ and Δ₃ for the parameter `by`, with null vectors that are 1 in `invader`."""
    growth, rates = MODEL.per_capita[invader.name], sp.Matrix([MODEL.rates[z.name] for z in rest])
    if put(growth, point).cancel() != 0:  # no eigenvalue vanishes, so there is no bifurcation
        return [sp.S.Zero, sp.S.Zero]
    block, column = (put(rates.jacobian(z), point) for z in (rest, [invader]))
    vector = [1, *block.LUsolve(-column)]
    slopes = (put(growth.diff(z), point).cancel() for z in (invader, *rest))
    along = sp.Add(*(slope * entry for slope, entry in zip(slopes, vector, strict=True)))
    return [put(growth.diff(sp.Symbol(by)), point), 2 * along]


AT_P1, AT_P3 = (point | {"tau": CLOSING_TAX} for point in (P1, P3))
V3 = put("-r*m2/q", {})  # the last entry of V in (22)


@functools.cache
def deltas_at_p1() -> list[sp.Expr]:
    """Δ₂ and Δ₃ for the paper's scaling of V."""
    second, third = deltas(AT_P1, "tau", E, x, y)
    return [second * V3, third * V3**2]


def null_vectors() -> list[sp.Expr]:
    """JV, WᵀJ and Δ₁, which should all vanish."""
    jacobian, delta_1 = put(MODEL.jacobian, AT_P1), put(MODEL.rates["E"].diff(tau), P1)
    return [*(jacobian * sp.Matrix([1, 0, V3])), *jacobian[2, :], delta_1]


CLAIMS.add(
    "theorem-5",
    "Theorem 5, (21)",
    "The prey alone, P₁, has a transcritical bifurcation at the tax p − cm₂/q.",
    positive(lambda: [deltas_at_p1()[0], -deltas_at_p1()[1]]),
    main=True,
)
CLAIMS.add(
    "null-vectors",
    "(22)",
    "V and W are null vectors there, Δ₁ = 0 and Δ₂ = rη.",
    identity([*["0"] * 7, "r*eta"], lambda: [*null_vectors(), deltas_at_p1()[0]]),
    kind="formula",
)
DELTA_3 = "eta*m1*r**2/(q*k)"
CLAIMS.add(
    "delta-3",
    "Theorem 5",
    "Δ₃ = ηm₁r²/(qk).",
    compared(DELTA_3, lambda: deltas_at_p1()[1]),
    mend=Mend("a factor −2cm₂/q", identity(f"-2*c*m2/q*{DELTA_3}", lambda: deltas_at_p1()[1])),
    cause=Cause(
        "delta-3",
        "slip",
        r"Theorem 5, $\Delta_3$",
        r"$\eta m_1r^2/(qk)$",
        r"$-2c\eta m_1m_2r^2/(q^2k)$, still not zero",
    ),
    kind="proof",
)


AT_P2 = {"E": "0", "x": "0", "y": "a/beta", "r": "alpha/beta"}
CLAIMS.add(
    "transcritical-p2",
    "Remark 0.1",
    "P₂ has a transcritical bifurcation at r = α/β (in the plane E = 0, where it is smooth).",
    positive(lambda: sp.diag(1, -1) * sp.Matrix(deltas(AT_P2, "r", x, y))),
)
CLAIMS.add(
    "transcritical-p3",
    "Remark 0.1",
    "P₃ has a transcritical bifurcation at τ = p − cm₂/q.",
    positive(lambda: -sp.Matrix(deltas(AT_P3, "tau", E, x, y)), given={"r": "alpha/beta + gap"}),
)
