"""Section 3 and the appendix: local and global stability."""

import functools

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, identity, positive, search
from harvestlib.claims.claim import Check
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.papers.dubey_patra_sahani_2014 import SET_24, SET_25, SET_27_MENDED
from harvestlib.papers.dubey_patra_sahani_2014.algebra import (
    GROWTH,
    RATES,
    SAMPLES,
    STATES,
    B,
    D,
    E,
    N,
    at_interior,
    attracts,
    far_starts,
    interior,
    jacobian_at_rest,
    value,
    with_only,
)

# The three factors that recur in (7).
SELF_B = f"(r*B/K + alpha2*N*B - q*n*E*B/{D}**2)"
SELF_E = f"(alpha0*q*m*(p - tau)*B*E/{D}**2)"
LOOP_N = "(alpha1*B + alpha2*B**2)*(beta1*N + 2*beta2*N*B)"
A1 = f"({SELF_B} + s*N/L + {SELF_E})"
B1 = (
    f"({SELF_B}*(s*N/L + {SELF_E})"
    f" + alpha0*q*(p - tau)*B*E/{D}**2*(s*m*N/L + q*(1 + n*B)*(1 + m*E)/{D}**2) + {LOOP_N})"
)
C1 = (
    f"({SELF_B}*(s*N/L*{SELF_E})"
    f" + q*B*(1 + n*B)/{D}**2*(s*N/L*alpha0*q*(p - tau)*E*(1 + m*E)/{D}**2) + {LOOP_N}*{SELF_E})"
)
CONDITIONS_8 = (A1, C1, f"{A1}*{B1} - {C1}")

D_STAR = "(1 + m*Estar + n*Bstar)"
LEFT_9A, RIGHT_9A = f"(r/K + alpha2*Nstar)*{D_STAR}", "n*q*Estar"
LEFT_9B = "(-alpha1 + alpha2*K + k1*(beta1 + beta2*(K + Bstar)))**2"
LEFT_9B_MENDED = "(alpha1 + alpha2*K + k1*(beta1 + beta2*(K + Bstar)))**2"
RIGHT_9B = f"(r/K + alpha2*Nstar - n*q*Estar/{D_STAR})*k1*s/L"
A11 = f"(r/K + alpha2*Nstar - n*q*Estar/({D_STAR}*{D}))"
A22 = "(k1*s/L)"
A33 = f"(k2*m*q*alpha0*(p - tau)*Bstar/({D_STAR}*{D}))"
A12 = "(-alpha1 - alpha2*B + k1*beta1 + k1*beta2*(B + Bstar))"
A13 = f"((-q*(1 + n*Bstar) + k2*alpha0*q*(p - tau)*(1 + m*Estar))/({D_STAR}*{D}))"
K2 = "(1 + n*Bstar)/(alpha0*(p - tau)*(1 + m*Estar))"
WEIGHTS = 10 ** np.arange(-4, 4.1, 0.25)  # the theorem leaves k₁ free

# The two forms of condition (v) part company where m > n and the fleet reacts slowly.
SLOW_FLEET = {"q": (10, 100), "alpha0": (1e-4, 1e-2), "c": (10, 1000)}
TAX_ABOVE = "p - c*(1 + n*B)/(q*B) + gap"  # the tax at which a first boat breaks even, and more
PRICE_ABOVE = "tau + c*(1 + n*B)/(q*B) + gap"


@functools.cache
def jacobian_without_fleet() -> sp.Matrix:
    return sp.Matrix(RATES).jacobian(STATES).subs(E, 0)


def on_an_axis(b: str, n: str, signs: tuple[int, int, int], **given: str) -> Check:
    """The signs of the eigenvalues along B, N and E, where the Jacobian is triangular."""

    def signed() -> list[sp.Expr]:
        return [sign * jacobian_without_fleet()[i, i] for i, sign in enumerate(signs)]

    return positive(signed, given={**given, "B": b, "N": n})


def at_p3(sign: int) -> list[sp.Expr]:
    """Minus the trace and the determinant in the B–N plane, and the signed eigenvalue along E."""
    plane = jacobian_at_rest()[:2, :2].subs(E, 0)
    return [-plane.trace(), plane.det(), sign * jacobian_without_fleet()[2, 2]]


def p4_attracts_in_its_plane(model: Model, coefficient: str) -> tuple[bool, str] | None:
    point = with_only(model, "B", "E")
    if point is None or point.evaluate(f"r/K - q*n*E/(1 + m*E + {coefficient}*B)**2") <= 0:
        return None
    repelling = int(np.sum(point.eigenvalues.real > 0))
    seen = f"set (24) meets the condition, yet P₄ repels in {repelling} of its 3 directions."
    return repelling == 1 and point.evaluate(GROWTH[1]) > 0, seen


def characteristic_coefficients() -> list[sp.Expr]:
    j = jacobian_at_rest()
    minors = [j[a, a] * j[b, b] - j[a, b] * j[b, a] for a, b in ((1, 2), (0, 2), (0, 1))]
    # The triple product is the determinant, without the slow simplifying that det() does.
    return [-j.trace(), sum(minors), -j.row(0).dot(j.row(1).cross(j.row(2)))]


def routh_hurwitz_decides(model: Model) -> bool | None:
    if (point := interior(model)) is None:
        return None
    meets_8 = all(value(condition, at_interior(model)) > 0 for condition in CONDITIONS_8)
    return meets_8 == (point.stability == "stable")


def weights_that_meet_9(model: Model, left: str = LEFT_9B) -> Array:
    """The k₁ for which (9b) holds; (9a) then holds too, since it makes the right side positive."""
    if interior(model) is None:
        return np.array([])
    values = {**at_interior(model), "k1": WEIGHTS}
    return WEIGHTS[value(left, values) < value(RIGHT_9B, values)]


def global_under_9(model: Model) -> bool | None:
    point = interior(model)
    if point is None or not weights_that_meet_9(model).size:
        return None
    return all(attracts(point, start) for start in far_starts(model))


def implies_a4(model: Model, left: str) -> tuple[bool, str] | None:
    if not (weights := weights_that_meet_9(model, left)).size:
        return None
    stocks = np.linspace(0, model.parameters["K"], 101)[:, None]
    # a₁₁ is least where there is no effort.
    values = {**at_interior(model), "k1": weights, "B": stocks, "E": 0}
    ratios = value(f"{A12}**2/({A11}*{A22})", values).max(axis=0)
    return ratios.max() < 1, (
        f"set (25) meets (9b) with k₁ = {weights[ratios.argmax()]:.3g}, "
        f"yet a₁₂² reaches {ratios.max():.3g} times a₁₁a₂₂."
    )


def lyapunov_derivative() -> sp.Expr:
    """dW/dt for (A1), using that every per-capita rate vanishes at P*."""
    star = {x: sp.Symbol(f"{x}star") for x in (B, N, E)}
    terms = zip((1, *sp.symbols("k1 k2")), STATES, GROWTH, strict=True)
    return sum(k * (x - star[x]) * (rate - rate.xreplace(star)) for k, x, rate in terms)


# Naming the two denominators and the price after tax spares SymPy from multiplying them out.
BY_DENOMINATOR = {"E": "(D - 1 - n*B)/m", "Estar": "(Dstar - 1 - n*Bstar)/m", "p": "tau + net"}
# Conditions (9) need a population that adjusts quickly and a small catch.
AROUND_25 = {"alpha1": (0.001, 0.015), "s": (1, 100), "q": (0.01, 0.1), "alpha0": (0.1, 1000)}

CLAIMS = [
    Claim(
        "p0",
        "Section 3 (i)",
        "P₀ repels along B and N, and attracts along E.",
        on_an_axis("0", "0", (1, 1, -1)),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "p1-low-tax",
        "Section 3 (ii a)",
        "If τ < p − c(1 + nK)/(qK), P₁ attracts along B, and repels along N and E.",
        on_an_axis("K", "0", (-1, 1, 1), p=PRICE_ABOVE),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "p1-high-tax",
        "Section 3 (ii b)",
        "If τ > p − c(1 + nK)/(qK), P₁ attracts along B and E, and repels along N.",
        on_an_axis("K", "0", (-1, 1, -1), tau=TAX_ABOVE),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "p2-stable",
        "Section 3 (iii a)",
        "If r < α₁L, P₂ is stable.",
        on_an_axis("0", "L", (-1, -1, -1), alpha1="(r + gap)/L"),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "p2-saddle",
        "Section 3 (iii b)",
        "If r > α₁L, P₂ repels along B, and attracts along N and E.",
        on_an_axis("0", "L", (1, -1, -1), r="alpha1*L + gap"),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "p3-stable",
        "Section 3 (iv a)",
        "If τ > p − c(1 + nB)/(qB) at P₃, then P₃ is stable.",
        positive(lambda: at_p3(-1), given={"tau": TAX_ABOVE}),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "p3-saddle",
        "Section 3 (iv b)",
        "If τ < p − c(1 + nB)/(qB) at P₃, it attracts in the B–N plane and repels along E.",
        positive(lambda: at_p3(1), given={"p": PRICE_ABOVE}),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "p4-saddle",
        "Section 3 (v)",
        "If r/K > qnE/(1 + mE + mB)² at P₄, it attracts in the B–E plane and repels along N.",
        search(SET_24, lambda model: p4_attracts_in_its_plane(model, "m"), SLOW_FLEET, 20),
        mend=Mend(
            "nB for mB",
            search(SET_24, lambda model: p4_attracts_in_its_plane(model, "n"), samples=SAMPLES),
        ),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "characteristic",
        "(7)",
        "The coefficients A₁, B₁ and C₁ of the characteristic equation at P*.",
        identity([A1, B1, C1], characteristic_coefficients, given=BY_DENOMINATOR),
        section="stability",
    ),
    Claim(
        "theorem-4",
        "Theorem 4",
        "P* is locally stable exactly when A₁ > 0, C₁ > 0 and A₁B₁ > C₁.",
        search(SET_27_MENDED, routh_hurwitz_decides, {"tau": (0, 0.6), "m": (0.3, 0.7)}, 15),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-5",
        "Theorem 5",
        "If (9a) and (9b) hold for some k₁ > 0, P* is globally stable.",
        search(SET_25, global_under_9, AROUND_25, 20),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "lyapunov-derivative",
        "(A1), (A2)",
        "dW/dt is the quadratic form with a₁₁, a₂₂, a₃₃, a₁₂ and a₁₃, and with a₂₃ = 0.",
        identity(
            f"-{A11}*(B - Bstar)**2 - {A22}*(N - Nstar)**2 - {A33}*(E - Estar)**2"
            f" + {A12}*(B - Bstar)*(N - Nstar) + {A13}*(B - Bstar)*(E - Estar)",
            lyapunov_derivative,
            given=BY_DENOMINATOR,
        ),
        section="stability",
    ),
    Claim(
        "k2-gives-a5",
        "(A5)",
        "The chosen k₂ makes a₁₃ vanish, which gives (A5).",
        identity("0", A13, given={"k2": K2}),
        kind="proof",
        section="stability",
    ),
    Claim(
        "9a-implies-a3",
        "(A3)",
        "Condition (9a) implies a₁₁ > 0.",
        positive(A11, given={"r": f"K*(({RIGHT_9A} + gap)/{D_STAR} - alpha2*Nstar)"}),
        kind="proof",
        section="stability",
    ),
    Claim(
        "9b-implies-a4",
        "(A4)",
        "Condition (9b) implies a₁₂² < a₁₁a₂₂ throughout Ω.",
        search(SET_25, lambda model: implies_a4(model, LEFT_9B), AROUND_25, 20),
        mend=Mend(
            "+α₁ for −α₁ in (9b)",
            search(SET_25, lambda model: implies_a4(model, LEFT_9B_MENDED), AROUND_25, 20),
        ),
        kind="proof",
        section="stability",
    ),
]
