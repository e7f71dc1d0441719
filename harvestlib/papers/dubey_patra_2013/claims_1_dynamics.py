"""Sections 2, 3 and 6 and the appendix: the model, its equilibria and their stability."""

import sympy as sp

from harvestlib.claims import Claim, Mend, Outcome, identity, observation, positive, search
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.papers.dubey_patra_2013 import CLOSED_LOOP, SET_51
from harvestlib.papers.dubey_patra_2013.algebra import (
    AT_REST,
    GROWTH,
    N_AT_REST,
    RATES,
    B,
    E,
    N,
    at_interior,
    attracts,
    far_starts,
    interior,
)

L0 = "L/s*(s + beta1*K + beta2*K**2)"
CUBIC = (
    "K*L*alpha2*beta2*B**3 + K*L*(alpha2*beta1 + alpha1*beta2)*B**2"
    " + (s*r + K*L*alpha2*s + alpha1*beta1*K*L)*B + alpha1*K*L*s + (q*E - r)*K*s"
)
LEFT_18 = "(alpha1 + beta1 + (alpha2 + beta2)*K + beta2*Bstar**2)**2"
LEFT_18_MENDED = "(alpha1 + beta1 + (alpha2 + beta2)*K + beta2*Bstar)**2"
RIGHT_18 = "4*s/L*(r/K + alpha2*Nstar)"
A12 = "-alpha1 + beta1 - alpha2*B + beta2*(B + Bstar)"
# The square in (18) weakens the condition only where B* < 1, so the proof is tried there.
SMALL = SET_51.with_parameters(K=1, L=1, E=80)
SMALL_RANGES = {"beta2": (1, 4), "s": (1, 4)}
Bstar, Nstar = sp.symbols("Bstar Nstar")


def diagonal_at(b: str, n: str) -> list[sp.Expr]:
    """The eigenvalues at a point on an axis, where the Jacobian is triangular."""
    jacobian = SET_51.jacobian.subs({B: formula(b), N: formula(n)})
    return [jacobian[0, 0], jacobian[1, 1]]


def signed(signs: tuple[int, int], b: str, n: str) -> list[sp.Expr]:
    return [sign * value for sign, value in zip(signs, diagonal_at(b, n), strict=True)]


def routh_hurwitz() -> list[sp.Expr]:
    """Minus the trace, and the determinant, at P*."""
    jacobian = sp.diag(B, N) * sp.Matrix(GROWTH).jacobian([B, N])
    return [-jacobian.trace(), jacobian.det()]


def lyapunov_derivative(weight: sp.Expr = sp.S.One) -> sp.Expr:
    """dV/dt for (A.1), using that both per-capita rates vanish at P*."""
    f, g = (rate - rate.subs({B: Bstar, N: Nstar}) for rate in GROWTH)
    return weight * (B - Bstar) * f + (N - Nstar) * g


def enters_omega(model: Model) -> bool:
    p = model.parameters
    t_end = 50 / min(p["r"], p["s"])
    ends = [simulate(model, start, t_end, times=[t_end]).final for start in far_starts(model)]
    return all(end["B"] <= p["K"] and end["N"] <= evaluate(formula(L0), p) for end in ends)


def has_the_listed_equilibria(model: Model) -> bool:
    p = model.parameters
    expected = {(), ("N",)}
    expected |= {("B",)} if p["r"] > p["q"] * p["E"] else set()
    expected |= {("B", "N")} if p["r"] > p["q"] * p["E"] + p["alpha1"] * p["L"] else set()
    found = equilibria(model)
    return found.complete and sorted(point.present for point in found) == sorted(expected)


def meets_18(model: Model, left: str = LEFT_18) -> bool:
    values = at_interior(model)
    return bool(evaluate(formula(left), values) < evaluate(formula(RIGHT_18), values))


def global_if(model: Model, *, condition_holds: bool) -> bool | None:
    point = interior(model)
    if point is None or meets_18(model) != condition_holds:
        return None
    return attracts(model, point, far_starts(model))


def implies_a4(model: Model, left: str) -> tuple[bool, str] | None:
    if interior(model) is None or not meets_18(model, left):
        return None
    values = at_interior(model)
    worst = max(evaluate(formula(A12), {**values, "B": b}) ** 2 for b in (0, values["K"]))
    bound = evaluate(formula(RIGHT_18), values)
    seen = (
        f"with K = L = 1 and E = 80, (18) holds with B* = {values['Bstar']:.4g}, "
        f"yet a₁₂² reaches {worst:.4g} > {bound:.4g}."
    )
    return worst < bound, seen


def feedback_stabilises(model: Model) -> bool | None:
    if (point := interior(model)) is None:
        return None
    q, effort = model.parameters["q"], model.parameters["E"]
    y = q * point["B"]
    loop = CLOSED_LOOP.with_parameters(**model.parameters, Ystar=y, w=effort / y / 2)
    return attracts(loop, equilibria(loop).interior, far_starts(model))


def feedback_for_any_effort(model: Model) -> tuple[bool, str]:
    p = model.parameters
    threshold = (p["r"] - p["alpha1"] * p["L"]) / p["q"]
    seen = f"there is no P* to stabilise, since E⁰ exceeds (r − α₁L)/q = {threshold:.4g}."
    return bool(feedback_stabilises(model)), seen


def orbits_where_18_fails(_: Outcome) -> tuple[bool, str]:
    found = search(SET_51, lambda model: global_if(model, condition_holds=False), 30, 30)()
    return not found.holds, f"simulating from far starts where (18) fails: {found.evidence}"


def dulac() -> sp.Expr:
    return (RATES[0] / (B * N)).diff(B) + (RATES[1] / (B * N)).diff(N)


def lyapunov_for_all_parameters() -> tuple[bool, str]:
    """Weighting the terms of V so that the cross terms cancel leaves no condition."""
    weight = formula("(beta1 + beta2*(B + Bstar))/(alpha1 + alpha2*B)")
    squares = weight * formula("(r/K + alpha2*Nstar)*(B - Bstar)**2") + formula(
        "s/L*(N - Nstar)**2"
    )
    proved = identity(-squares, lyapunov_derivative(weight))().holds and positive(weight)().holds
    return not proved, (
        "with the B-term of V weighted by (β₁ + β₂(B + B*))/(α₁ + α₂B), SymPy reduces dV/dt to "
        "minus a sum of two squares, so P* is globally stable whenever it exists."
    )


CLAIMS = [
    Claim(
        "equation-6",
        "(6)",
        "With K = rm₀/f₀ and α₂ = m₁f₀/m₀, equations (1b) to (5) become (6).",
        identity(
            "(r - alpha1*N)*B - f0*B**2/(m0/(1 + m1*N))",
            RATES[0].subs(E, 0),
            given={"K": "r*m0/f0", "alpha2": "m1*f0/m0"},
        ),
    ),
    Claim(
        "lemma-1",
        "Lemma 1",
        "Every positive orbit ends in the box B ≤ K, N ≤ L₀ of (10).",
        search(SET_51, enters_omega, samples=15),
        kind="theorem",
    ),
    Claim(
        "equilibria",
        "(11), (12b), (16)",
        "P₀ and P₂ always exist, P₁ if r > qE, a unique P* if r > α₁L + qE, and there is no other.",
        search(SET_51, has_the_listed_equilibria),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p1",
        "(12a)",
        "P₁ has B = K(r − qE)/r.",
        identity("K/r*(r - q*E)", lambda: sp.solve(GROWTH[0].subs(N, 0), B)),
        section="equilibria",
    ),
    Claim(
        "equations-13",
        "(13a), (13b)",
        "P* solves the two per-capita equations as printed.",
        identity(
            ["r*(1 - B/K) - alpha1*N - alpha2*N*B - q*E", "s*(1 - N/L) + beta1*B + beta2*B**2"],
            GROWTH,
        ),
        section="equilibria",
    ),
    Claim(
        "cubic",
        "(14), (15)",
        "B* solves a cubic with the coefficients a₁ to a₄.",
        identity(CUBIC, -formula("K*s") * GROWTH[0].subs(N, N_AT_REST)),
        section="equilibria",
    ),
    Claim(
        "n-star",
        "(17)",
        "N* = L(s + β₁B* + β₂B*²)/s.",
        identity("L/s*(s + beta1*B + beta2*B**2)", AT_REST["N"]),
        section="equilibria",
    ),
    Claim(
        "theorem-2-i",
        "Theorem 2 (i)",
        "If P₁ exists, both eigenvalues at P₀ are positive.",
        positive(lambda: signed((1, 1), "0", "0"), given={"r": "q*E + gap"}),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-2-ii",
        "Theorem 2 (ii)",
        "If r < qE, P₀ attracts along B and repels along N.",
        positive(lambda: signed((-1, 1), "0", "0"), given={"E": "(r + gap)/q"}),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-3",
        "Theorem 3",
        "P₁ is a saddle that attracts along B and can be invaded by N.",
        positive(lambda: signed((-1, 1), "K/r*(r - q*E)", "0"), given={"r": "q*E + gap"}),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-4-i",
        "Theorem 4 (i)",
        "If r > α₁L + qE, P₂ is a saddle that B can invade.",
        positive(lambda: signed((1, -1), "0", "L"), given={"r": "alpha1*L + q*E + gap"}),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-4-ii",
        "Theorem 4 (ii)",
        "If r < α₁L + qE, P₂ is stable.",
        positive(lambda: signed((-1, -1), "0", "L"), given={"E": "(r - alpha1*L + gap)/q"}),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-5",
        "Theorem 5",
        "P* is locally stable whenever it exists.",
        positive(routh_hurwitz),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-6",
        "Theorem 6",
        "Under condition (18), P* is globally stable.",
        search(SET_51, lambda model: global_if(model, condition_holds=True), samples=80),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "lyapunov-derivative",
        "(A.2), (A.3)",
        "dV/dt is the quadratic form with a₁₁, a₁₂ and a₂₂.",
        identity(
            f"-(r/K + alpha2*Nstar)*(B - Bstar)**2 + ({A12})*(B - Bstar)*(N - Nstar)"
            " - s/L*(N - Nstar)**2",
            lyapunov_derivative,
        ),
        section="stability",
    ),
    Claim(
        "18-implies-a4",
        "Appendix",
        "Condition (18) implies a₁₂² < a₁₁a₂₂ throughout Ω.",
        search(SMALL, lambda model: implies_a4(model, LEFT_18), SMALL_RANGES, 150),
        mend=Mend(
            "β₂B* for β₂B*²",
            search(SMALL, lambda model: implies_a4(model, LEFT_18_MENDED), SMALL_RANGES, 150),
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "dulac",
        "(20)",
        "The divergence of the field times 1/(BN) is −(r/K + α₂N)/N − s/(BL).",
        identity("-(r/K + alpha2*N)/N - s/(B*L)", dulac),
        section="stability",
    ),
    Claim(
        "theorem-7",
        "Theorem 7",
        "There is no limit cycle, because that divergence is negative.",
        positive(lambda: -dulac()),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "not-always-global",
        "Section 9",
        "P* is not always globally stable.",
        observation(lyapunov_for_all_parameters),
        confirm=orbits_where_18_fails,
        kind="theorem",
        section="stability",
    ),
    Claim(
        "control-form",
        "(27), (28)",
        "The system is f(X) + E g(X), with g = (−qB, 0).",
        identity(["-q*B", "0"], [rate.diff(E) for rate in RATES]),
        section="stability",
    ),
    Claim(
        "theorem-9",
        "Theorem 9",
        "For any constant effort E⁰, some gain w > 0 makes P* globally stable under feedback.",
        search(SET_51, feedback_for_any_effort, {"E": (10, 300)}, 20),
        mend=Mend("E⁰ limited by (16)", search(SET_51, feedback_stabilises, samples=20)),
        kind="theorem",
        section="stability",
    ),
]
