"""Theorem 5 and Section 4: the transcritical points, and persistence."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, identity, observation, positive
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.model.model import Model
from harvestlib.model.parser import formula
from harvestlib.papers.gakkhar_rani_2017 import HIGH_PRICE, MODEL, PREDATOR_CYCLE, START
from harvestlib.papers.gakkhar_rani_2017.algebra import (
    BY_L,
    CLOSING_TAX,
    P1,
    P3,
    P4,
    RATES,
    STATES,
    D,
    E,
    compared,
    f,
    g,
    h,
    put,
    tau,
    x,
    y,
)
from harvestlib.papers.gakkhar_rani_2017.collapse import index_can_grow, prey_survives

AT_THRESHOLD = {"tau": CLOSING_TAX}
V3 = formula("-r*m2/q")  # the last entry of V in (22)
INVASION = "(p - tau)*q/m2 - c"
VARIATIONAL = [
    *("{f} + x*(-r/k + alpha*y/(a + x)**2)", "-alpha*x/(a + x)", "-q/m2"),
    *("s*beta*y**2/(a + x)**2", "{g} - s*beta*y/(a + x)", "0"),
    *("0", "0", f"eta*({INVASION})"),
]


def sotomayor(rates: sp.Matrix, point: Mapping[str, str], name: str, invader: int) -> list[sp.Expr]:
    """Δ₂ and Δ₃, with the null vectors scaled to 1 in the state that invades."""
    states = STATES[: len(rates)]
    jacobian = rates.jacobian(states)
    at_point = jacobian.applyfunc(lambda entry: sp.factor(put(entry, point)))
    (vector,) = at_point.nullspace(iszerofunc=lambda entry: sp.cancel(entry) == 0)
    vector, row = vector / vector[invader], jacobian[invader, :]
    deltas = (row.diff(sp.Symbol(name)) * vector, vector.T * row.jacobian(states) * vector)
    return [sp.factor(put(delta[0], point)) for delta in deltas]


def deltas_at_p1() -> list[sp.Expr]:
    """Δ₂ and Δ₃ for the paper's scaling of V."""
    second, third = sotomayor(RATES, {**P1, **AT_THRESHOLD}, "tau", 2)
    return [second * V3, third * V3**2]


def null_vectors() -> list[sp.Expr]:
    """JV, WᵀJ and Δ₁, which should all vanish."""
    jacobian = put(MODEL.jacobian, {**P1, **AT_THRESHOLD})
    return [*(jacobian * sp.Matrix([1, 0, V3])), *jacobian[2, :], put(RATES[2].diff(tau), P1)]


def signs_at_p2() -> list[sp.Expr]:
    point = {"x": "0", "y": "a/beta", "r": "alpha/beta"}
    return list(np.multiply([1, -1], sotomayor(RATES[:2, :].subs(E, 0), point, "r", 0)))


def has_no_boundary_cycle(model: Model) -> bool:
    """Dulac's test, in the plane E = 0 and in the plane y = 0."""
    exact = {sp.Symbol(name): sp.Rational(str(v)) for name, v in model.parameters.items()}
    planes = ((E, (0, 1), formula("(a + x)/(x*y**2)")), (y, (0, 2), 1 / (x * E)))
    divergences = [
        sp.Add(*((weight * RATES[i].subs(absent, 0)).diff(STATES[i]) for i in kept))
        for absent, kept, weight in planes
    ]
    return bool(positive([-divergence.xreplace(exact) for divergence in divergences])().holds)


def persists(model: Model, case: str, *, premise: bool) -> tuple[bool, str]:
    """Whether the prey survives, if P₃ and P₄ exist and can be invaded and `premise` holds."""
    found = equilibria(model)
    effort = found.with_only("x", "y").evaluate(h)
    predator = found.with_only("x", "E").evaluate(g)
    survives, seen = prey_survives(model, START)
    return survives or not (premise and effort > 0 and predator > 0), (
        f"on the example with {case}, and the two invasion rates are {effort:.3g} and "
        f"{predator:.3g}. Yet {seen}"
    )


def theorem_6() -> tuple[bool, str]:
    case = "p = 40 and no tax, Dulac's test rules out cycles in the boundary planes"
    return persists(HIGH_PRICE, case, premise=has_no_boundary_cycle(HIGH_PRICE))


def theorem_7() -> tuple[bool, str]:
    """Both integrands are constant in their planes, so each integral has its rate's sign."""
    repels = equilibria(PREDATOR_CYCLE).with_only("x", "y").stability == "unstable"
    case = "α = 0.035, s = 0.1 and no tax, a cycle surrounds P₃"
    return persists(PREDATOR_CYCLE, case, premise=repels)


def at_origin(ratio: str) -> sp.Expr:
    """The limit of f at the origin, along the line E = ratio × x."""
    return put(f, {"y": "0", "E": f"{ratio}*x"}).cancel().subs(x, 0)


def in_the_plane() -> list[sp.Expr]:
    return list(MODEL.jacobian.subs(E, 0))


CLAIMS = [
    Claim(
        "theorem-5",
        "Theorem 5, (21)",
        "P₁ has a transcritical bifurcation at τ = p − cm₂/q: Δ₂ and Δ₃ do not vanish.",
        positive(lambda: list(np.multiply([1, -1], deltas_at_p1()))),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "null-vectors",
        "(22)",
        "V and W are null vectors there, Δ₁ = 0 and Δ₂ = rη.",
        identity([*["0"] * 7, "r*eta"], lambda: [*null_vectors(), deltas_at_p1()[0]]),
        section="stability",
    ),
    Claim(
        "delta-3",
        "Theorem 5",
        "Δ₃ = ηm₁r²/(qk).",
        compared("eta*m1*r**2/(q*k)", lambda: deltas_at_p1()[1]),
        mend=Mend(
            "a factor −2cm₂/q", identity("-2*c*m2/q*eta*m1*r**2/(q*k)", lambda: deltas_at_p1()[1])
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "transcritical-p2",
        "Remark 0.1",
        "P₂ has a transcritical bifurcation at r = α/β (in the plane E = 0, where it is smooth).",
        positive(signs_at_p2),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "transcritical-p3",
        "Remark 0.1",
        "P₃ has a transcritical bifurcation at τ = p − cm₂/q.",
        positive(
            lambda: [-delta for delta in sotomayor(RATES, {**P3, **AT_THRESHOLD}, "tau", 2)],
            given={"r": "alpha/beta + gap"},
        ),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "b1",
        "(B1), (B3)",
        "The slopes of f in y and E and of g in x; h = −ηc at x = 0, so no effort rests there.",
        identity(
            ["-alpha/(a + x)", f"-m2*q*x/{D}**2", "s*beta*y/(a + x)**2", "-eta*c"],
            lambda: [f.diff(y), f.diff(E), g.diff(x), h.subs(x, 0)],
        ),
        section="stability",
    ),
    Claim(
        "b1-factors",
        "(B1)",
        "The slope of h in x, and g at x = 0.",
        compared([f"eta*(p - tau)*m1*E/{D}**2", "1 - beta*y/a"], lambda: [h.diff(x), g.subs(x, 0)]),
        mend=Mend(
            "the factors q and s, which change no sign",
            identity(
                [f"q*eta*(p - tau)*m1*E/{D}**2", "s*(1 - beta*y/a)"],
                lambda: [h.diff(x), g.subs(x, 0)],
            ),
        ),
        section="stability",
    ),
    Claim(
        "b2-origin",
        "(B2)",
        "A rare prey grows: f tends to r at the origin, along any line E = ux.",
        compared("r", lambda: at_origin("u"), u=1),
        mend=Mend("the limit taken along the x axis only", identity("r", lambda: at_origin("0"))),
        kind="proof",
        section="stability",
    ),
    Claim(
        "b2-capacity",
        "(B2)",
        "Alone, the prey rests at k, and f has slope −r/k.",
        identity(["0", "-r/k"], lambda: [put(f, P1), f.subs({y: 0, E: 0}).diff(x)]),
        section="stability",
    ),
    Claim(
        "invasion-rates",
        "(23), (24)",
        "h = (p − τ)q/m₂ − c at P₄, and g = s at P₃.",
        compared([INVASION, "s"], lambda: [sp.cancel(put(h, P4 | BY_L)), sp.cancel(put(g, P3))]),
        mend=Mend(
            "the two points exchanged, as in the proof, and a factor η",
            identity([f"eta*({INVASION})", "s"], lambda: [put(h, P3), put(g, P4)]),
        ),
        section="stability",
    ),
    Claim(
        "theorem-6",
        "Theorem 6",
        "With no cycle in the boundary planes, all three persist if P₃ and P₄ can be invaded.",
        observation(theorem_6, HIGH_PRICE),
        confirm=lambda _: index_can_grow(HIGH_PRICE),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-7",
        "Theorem 7",
        "With cycles in the boundary planes, all three persist if each cycle can be invaded.",
        observation(theorem_7, PREDATOR_CYCLE),
        confirm=lambda _: index_can_grow(PREDATOR_CYCLE),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "variational-matrix",
        "Theorem 7",
        "The variational matrix along a cycle in the plane E = 0.",
        compared([entry.format(f=0, g=0) for entry in VARIATIONAL], in_the_plane),
        mend=Mend(
            "f and g, which do not vanish on a cycle, added to the diagonal",
            identity(
                [entry.format(f="f", g="g") for entry in VARIATIONAL],
                in_the_plane,
                given={"f": f, "g": g, "E": "0"},
            ),
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "effort-near-a-cycle",
        "Theorem 7",
        "Near that plane, dE/dt = η((p − τ)q/m₂ − c).",
        compared(f"eta*({INVASION})", lambda: E * h.subs(E, 0), x=70, E=0.01),
        mend=Mend(
            "a factor E, as the next line has",
            identity(f"eta*({INVASION})*E", lambda: E * h.subs(E, 0)),
        ),
        kind="proof",
        section="stability",
    ),
]
