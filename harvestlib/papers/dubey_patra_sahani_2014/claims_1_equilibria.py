"""Sections 1 to 3: the catch, the model, its bounds and its six equilibria."""

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, identity, observation, positive, search
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.model.parser import formula
from harvestlib.papers.dubey_patra_sahani_2014 import CATCH, DISCOUNT, SET_24, SET_25, START
from harvestlib.papers.dubey_patra_sahani_2014.algebra import (
    GROWTH,
    RATES,
    SAMPLES,
    B,
    D,
    E,
    N,
    e_at_rest,
    far_starts,
    interior,
    n_at_rest,
    root,
    steady_states,
    value,
    with_only,
)

OLDER_CATCH = "q*E*B/(m*E + n*B)"
L0 = "L/s*(s + beta1*K + beta2*K**2)"
THETA = "2*r*alpha0*(p - tau)*K/delta"
CUBIC = (
    "alpha2*beta2*L*K*B**3 + (alpha2*beta1 + alpha1*beta2)*L*K*B**2"
    " + (r*s + alpha1*beta1*L*K + s*alpha2*L*K)*B + (alpha1*L - r)*s*K"
)
E_4C = "r/c*(1 - B/K)*(p - tau)*B"
B1 = "(m*r*(p - tau)/(c*K))"
B2 = "(q*(p - tau)/c - (p - tau)*m*r/c - n)"
B_HAT = f"(-{B2} + sqrt({B2}**2 + 4*{B1}))/(2*{B1})"
P4_LIMIT = "p - c*(1 + n*K)/(q*K)"
QUARTIC = [
    "L*alpha2*beta2/s",
    "L/s*(alpha2*beta1 + alpha1*beta2)",
    "L/s*alpha1*beta1 + r/K + L*alpha2",
    "L*alpha1 + (q*(p - tau) - n*c)/(m*(p - tau)) - r",
    "-c/(m*(p - tau))",
]
CONDITION_6 = "p - c*(n*B + 1)/(q*B)"
POWERS = {1: "", 2: "²", 3: "³"}
OVERSHOOT = 1 + 1e-6  # an orbit may approach a bound from above, and the integrator rounds


def polynomial(coefficients: list[str]) -> str:
    return " + ".join(f"({c})*B**{k}" for k, c in enumerate(reversed(coefficients)))


def limits() -> list[sp.Expr]:
    """The older catch as E, and as B, grows without bound."""
    return [sp.cancel(formula(OLDER_CATCH).subs(x, 1 / x)).subs(x, 0) for x in (E, B)]


def singularity() -> tuple[bool, str]:
    bottoms = [sp.denom(formula(h)).subs({B: 0, E: 0}) for h in (OLDER_CATCH, CATCH)]
    return bottoms[0] == 0 != bottoms[1], (
        f"at B = E = 0 the older denominator is {bottoms[0]}, and that of (1) is {bottoms[1]}."
    )


def units_agree(*, per_ton: bool) -> tuple[bool, str]:
    """Compare the power of the unit of mass in each term of (2a) and (2b), with no fleet."""
    ton = sp.Symbol("ton")
    powers = dict.fromkeys("BNKL", 1)
    if per_ton:
        powers |= {"alpha1": -1, "beta1": -1, "alpha2": -2, "beta2": -2}
    scaled = {sp.Symbol(x): sp.Symbol(x) * ton**k for x, k in powers.items()}
    terms = [term for rate in RATES[:2] for term in sp.expand(rate.subs(E, 0)).args]
    found = sorted({sp.degree(term.xreplace(scaled), ton) for term in terms})
    listed = ", ".join(f"tons{POWERS[k]} per day" for k in found)
    return found == [1], f"the terms of (2a) and (2b) are in {listed}."


def in_the_box(model: Model) -> bool:
    p = model.parameters
    t_end = 50 / min(p["r"], p["s"])
    ends = [simulate(model, start, t_end, times=[t_end]).final for start in far_starts(model)]
    return all(x["B"] <= p["K"] * OVERSHOOT and x["N"] <= value(L0, p) * OVERSHOOT for x in ends)


def below_theta(model: Model, total: str, delta: str) -> tuple[bool, str] | None:
    p = model.parameters
    if p["p"] <= p["tau"]:
        return None
    t_end = 50 / min(p["r"], p["alpha0"] * p["c"])
    end = value(total, {**p, **simulate(model, START, t_end, times=[t_end]).final})
    theta = value(THETA, {**p, "delta": value(delta, p)})
    seen = f"set (25) settles at B + E = {end:.4g}, but δ = {delta} gives θ = {theta:.4g}."
    return end <= theta, seen


def only_the_six(model: Model) -> bool:
    found = steady_states(model)
    kinds = [point.present for point in found]
    always, sometimes = {(), ("B",), ("N",)}, {("B", "N"), ("B", "E"), ("B", "N", "E")}
    unique = len(set(kinds)) == len(kinds)
    return found.complete and unique and always <= set(kinds) <= always | sometimes


def p3_exists(model: Model) -> bool:
    return (value("r - alpha1*L", model.parameters) > 0) == (with_only(model, "B", "N") is not None)


def p4_exists(model: Model) -> tuple[bool, str]:
    p = model.parameters
    return with_only(model, "B", "E") is not None, (
        f"set (24) has no P₄. The root of (4d) is {value(B_HAT, p):.4g}, above K = {p['K']:g}, "
        "so (4c) gives a negative effort."
    )


def p4_exists_below_the_limit(model: Model) -> bool:
    below = model.parameters["tau"] < value(P4_LIMIT, model.parameters)
    return below == (with_only(model, "B", "E") is not None)


def positive_roots(coefficients: list[str], model: Model) -> list[float]:
    roots = np.roots([value(c, model.parameters) for c in coefficients])
    return [float(x.real) for x in roots if x.imag == 0 and x.real > 0]


def p_star_exists_under_6(model: Model) -> bool:
    (stock,) = positive_roots(QUARTIC, model)
    allowed = model.parameters["tau"] < value(CONDITION_6, {**model.parameters, "B": stock})
    return allowed == (interior(model) is not None)


def e_at_p4() -> sp.Expr:
    """E from (4a) and (4b), with the denominator that they share eliminated."""
    shared = sp.Symbol("shared")
    stock, effort = (g.subs(N, 0).subs(formula(D), shared) for g in GROWTH[::2])
    return root(stock.subs(shared, root(effort, shared)), E)


CLAIMS = [
    Claim(
        "older-catch-limits",
        "Section 1 (a), (b)",
        "The older catch qEB/(mE + nB) tends to qB/m as E grows, and to qE/n as B grows.",
        identity(["q*B/m", "q*E/n"], limits),
    ),
    Claim(
        "catch",
        "Section 1 (c), (1)",
        "The older catch is singular at B = E = 0, and the catch (1) is not.",
        observation(singularity),
    ),
    Claim(
        "effort-follows-revenue",
        "(2c)",
        "Effort changes at α₀ times the fleet's revenue after costs and tax.",
        identity(f"alpha0*((p - tau)*{CATCH} - c*E)", RATES[2]),
    ),
    Claim(
        "units",
        "Table 1",
        "B and N are in tons, and α₁, α₂, β₁ and β₂ are all rates per day.",
        observation(lambda: units_agree(per_ton=False)),
        mend=Mend(
            "α₁ and β₁ also per ton, and α₂ and β₂ per ton squared",
            observation(lambda: units_agree(per_ton=True)),
        ),
    ),
    Claim(
        "lemma-1-box",
        "Lemma 1",
        "Every positive orbit ends with B ≤ K and N ≤ L₀.",
        search(SET_24, in_the_box, samples=10),
        kind="theorem",
    ),
    Claim(
        "lemma-1-theta",
        "Lemma 1",
        "Every positive orbit ends with B + E ≤ θ = 2rα₀(p − τ)K/δ, where δ is the discount rate.",
        search(SET_25, lambda m: below_theta(m, "B + E", str(DISCOUNT)), {"tau": (0, 0.4)}, 10),
        mend=Mend(
            "α₀(p − τ)B + E for B + E, and min(r, α₀c) for δ",
            search(
                SET_25,
                lambda m: below_theta(m, "alpha0*(p - tau)*B + E", "min(r, alpha0*c)"),
                samples=20,
            ),
        ),
        kind="theorem",
    ),
    Claim(
        "six-equilibria",
        "Section 3",
        "P₀, P₁ and P₂ always exist; any other equilibrium is a single P₃, P₄ or P*.",
        search(SET_24, only_the_six, samples=SAMPLES),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p3-cubic",
        "(3a) to (3d)",
        "At P₃, N = L(s + β₁B + β₂B²)/s, and B solves a cubic with the coefficients a₁ to a₄.",
        identity(
            ["L/s*(s + beta1*B + beta2*B**2)", CUBIC],
            [N, -formula("s*K") * GROWTH[0]],
            given={"E": "0", "N": n_at_rest},
        ),
        section="equilibria",
    ),
    Claim(
        "theorem-1",
        "Theorem 1",
        "P₃ exists if r > α₁L.",
        search(SET_24, p3_exists, samples=SAMPLES),
        kind="theorem",
        section="equilibria",
    ),
    Claim(
        "p4-effort",
        "(4a) to (4c)",
        "At P₄, E = r(1 − B/K)(p − τ)B/c.",
        identity(E_4C, e_at_p4),
        section="equilibria",
    ),
    Claim(
        "p4-quadratic",
        "(4d)",
        "At P₄, B solves b₁B² + b₂B − 1 = 0.",
        identity(f"{B1}*B**2 + {B2}*B - 1", lambda: formula("m") * (e_at_rest() - e_at_p4())),
        section="equilibria",
    ),
    Claim(
        "p4-root",
        "After (4d)",
        "The root of (4d) is (−b₂ + √(b₂² + 4b₁))/(2b₁).",
        identity("0", "b1*B**2 + b2*B - 1", given={"B": "(-b2 + sqrt(b2**2 + 4*b1))/(2*b1)"}),
        section="equilibria",
    ),
    Claim(
        "theorem-2",
        "Theorem 2",
        "P₄ always exists.",
        search(SET_24, p4_exists, {"tau": (15, 24)}, 10),
        mend=Mend(
            "'if τ < p − c(1 + nK)/(qK)' for 'always'",
            search(SET_24, p4_exists_below_the_limit, samples=SAMPLES),
        ),
        kind="theorem",
        section="equilibria",
    ),
    Claim(
        "p-star-effort",
        "(5a) to (5d)",
        "At P*, E = q(p − τ)B/(mc) − nB/m − 1/m.",
        identity("q*(p - tau)*B/(m*c) - n*B/m - 1/m", e_at_rest),
        section="equilibria",
    ),
    Claim(
        "p-star-quartic",
        "(5e)",
        "B* solves a quartic with the coefficients c₁ to c₅.",
        identity(polynomial(QUARTIC), -B * GROWTH[0], given={"N": n_at_rest, "E": e_at_rest}),
        section="equilibria",
    ),
    Claim(
        "p-star-unique",
        "After (5e)",
        "The quartic for B* has one positive root: c₁, c₂, c₃ > 0 > c₅, so its signs change once.",
        positive([*QUARTIC[:3], f"-({QUARTIC[4]})"], given={"p": "tau + gap"}),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "theorem-3",
        "Theorem 3, Section 9",
        "P* exists for the taxes that satisfy (6), τ < p − c(nB* + 1)/(qB*).",
        search(SET_24, p_star_exists_under_6, samples=SAMPLES),
        kind="theorem",
        section="equilibria",
    ),
]
