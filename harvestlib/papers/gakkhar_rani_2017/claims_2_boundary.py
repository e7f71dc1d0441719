"""Section 3, items (1) to (5): the Jacobian, and stability on the boundary."""

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, Outcome, identity, observation, positive, search
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.model.parser import formula
from harvestlib.papers.gakkhar_rani_2017 import MODEL, PREDATOR_CYCLE, SLOW_FLEET, START
from harvestlib.papers.gakkhar_rani_2017.algebra import (
    BY_L,
    CLOSING_TAX,
    P1,
    P3,
    P4,
    PROFITABLE,
    SETTLED,
    TAXED,
    UNPROFITABLE,
    D,
    E,
    compared,
    end_of,
    f,
    g,
    h,
    jacobian_at_rest,
    put,
    root,
    tau,
    value,
    x,
    y,
)
from harvestlib.papers.gakkhar_rani_2017.collapse import escapes_the_wedge, fate, prey_survives

JACOBIAN = [
    *(
        f"f + x*(-r/k + alpha*y/(a + x)**2 + q*E*m2/{D}**2)",
        "-alpha*x/(a + x)",
        f"-m2*q*(x/{D})**2",
    ),
    *("beta*s*y**2/(a + x)**2", "g - beta*s*y/(a + x)", "0"),
    *(f"eta*q*(p - tau)*m1*E**2/{D}**2", "0", f"h - eta*q*(p - tau)*m1*x*E/{D}**2"),
]
TRACE_3 = "alpha/beta - r - s + alpha*x/(beta*(a + x))"
HOPF_S = (
    "(r*beta - alpha)*(k*(alpha - r*beta + {}) - a*r*beta)/(beta*(a*r*beta + k*(r*beta - alpha)))"
)
EFFORT_TERM = f"eta*E*x*q*(p - tau)*m1/{D}**2"
J4 = [f"x*(-r/k + q*E*m2/{D}**2)", f"-q*m2*x**2/{D}**2", f"eta*E**2*q*(p - tau)*m1/{D}**2"]
HOPF_R = "q*L/(m1*L + m2) + q*L*(m2 - eta*m1*(p - tau))/(m1*L + m2)**2"
# A slow, eager fleet puts the Hopf value of r above zero; r is then set 1% below it.
EAGER = MODEL.with_parameters(eta=0.02, p=15)
FLEET_CYCLE = EAGER.with_parameters(r=round(0.99 * value(HOPF_R, EAGER), 4))
BESIDE_P2 = {"x": 0.005, "y": 21, "E": 0.1}
R, S = sp.symbols("r s")
SAME_CYCLE = 1e-2  # relative difference between two orbits' peaks, read from sampled times


def on_axis(state: sp.Symbol, rate: sp.Expr) -> sp.Expr:
    """A per-capita rate as the origin is approached along one axis."""
    return rate.subs({other: 0 for other in (x, y, E) if other != state}).subs(state, 0)


def prey_decays() -> tuple[bool, str]:
    rate = on_axis(x, f)
    seen = f"along that axis the prey's per-capita rate tends to {rate}, so P₀ repels."
    return not positive(rate)().holds, seen


def prey_recovers(_: Outcome) -> tuple[bool, str]:
    end = end_of(MODEL, {"x": 1e-6, "y": 0, "E": 0}, 200)["x"]
    return end < 1e-6, f"simulated from (10⁻⁶, 0, 0), the example's prey grows to {end:.4g}."


def diagonal(point: dict[str, str]) -> list[sp.Expr]:
    return [put(entry, point) for entry in MODEL.jacobian.diagonal()]


def p2_attracts(model: Model) -> bool | None:
    if value("alpha/beta - r", model) <= 0:
        return None
    level = value("a/beta", model)
    end = fate(model, {"x": 0.1, "y": 0.9 * level, "E": 0.1})
    return end["x"] == 0 and abs(end["y"] / level - 1) < SETTLED


def leaves_p2() -> tuple[bool, str]:
    survives, seen = prey_survives(SLOW_FLEET, BESIDE_P2)
    return survives, f"on the example with η = 0.01, where r > α/β, {seen}"


def block(*indices: int) -> sp.Matrix:
    """The Jacobian at P₃ or P₄, within the plane that holds the point."""
    absent = {z: 0 for i, z in enumerate((x, y, E)) if i not in indices}
    return jacobian_at_rest().extract(indices, indices).subs(absent)


def determinant(*indices: int) -> sp.Expr:
    (a, b), (c, d) = block(*indices).tolist()
    return a * d - b * c


def hopf_s() -> sp.Expr:
    return root(put(block(0, 1).trace(), P3), S)


def swings(model: Model, starts: list[dict[str, float]], t_end: float) -> tuple[bool, str]:
    """Whether the orbits from all `starts` end on one cycle."""
    late = np.linspace(0.8 * t_end, t_end, 2000)
    prey = [simulate(model, start, t_end, times=late)["x"] for start in starts]
    ranges = np.array([(values.min(), values.max()) for values in prey])
    low, high = ranges[0]
    one = np.allclose(ranges, ranges[0], rtol=SAME_CYCLE) and high > (1 + 10 * SAME_CYCLE) * low
    spans = " and ".join(f"{a:.3g} to {b:.3g}" for a, b in ranges)
    return bool(one), f"two orbits end with x ranging over {spans}."


def cycle_round_p3() -> tuple[bool, str]:
    starts: list[dict[str, float]] = [{"x": 22, "y": 170, "E": 1}, {**START}]
    holds, seen = swings(PREDATOR_CYCLE.with_parameters(tau=1.9), starts, 1500)
    return holds, f"with α = 0.035, s = 0.1 and τ = 1.9, {seen}"


def beside_p4(factor: float) -> dict[str, float]:
    prey = value(P4["x"], FLEET_CYCLE)
    return {"x": factor * prey, "y": 0, "E": value("L", FLEET_CYCLE) * prey}


def predators_die_out() -> tuple[bool, str]:
    trace = 1e-6
    on_cycle = end_of(FLEET_CYCLE, beside_p4(1.1), 15000)
    end = end_of(FLEET_CYCLE, {**on_cycle, "y": trace}, 30)["y"]
    return end < trace, (
        f"at η = 0.02, p = 15 and r = {FLEET_CYCLE.parameters['r']:g}, just past the Hopf value, "
        f"y = 10⁻⁶ added to the cycle grows to {end:.3g} by t = 30."
    )


CLAIMS = [
    Claim(
        "jacobian",
        "Section 3",
        "The nine entries of the Jacobian.",
        identity(JACOBIAN, lambda: MODEL.jacobian, given={"f": f, "g": g, "h": h}),
        section="stability",
    ),
    Claim(
        "p0-y-and-e",
        "Section 3, item 1",
        "P₀ repels along the y axis and attracts along the E axis.",
        positive(lambda: [on_axis(y, g), -on_axis(E, h)]),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p0-x",
        "Section 3, item 1",
        "P₀ attracts along the x axis.",
        observation(prey_decays, MODEL),
        confirm=prey_recovers,
        kind="condition",
        section="stability",
    ),
    Claim(
        "p1-saddle",
        "(12)",
        "P₁ attracts along x and repels along y; it attracts along E if τ > p − cm₂/q.",
        positive(lambda: np.multiply([-1, 1, -1], diagonal(P1)).tolist(), given=UNPROFITABLE),
        kind="condition",
        section="stability",
    ),
    Claim(
        "zero-eigenvalue",
        "(13), (17)",
        "P₁ and P₃ each have a zero eigenvalue where (p − τ)q/m₂ = c.",
        identity([CLOSING_TAX] * 2, lambda: [root(diagonal(point)[2], tau) for point in (P1, P3)]),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p2-stable",
        "(14)",
        "P₂ is locally stable if r < α/β.",
        search(TAXED, p2_attracts, {"alpha": (0.05, 0.5), "q": (0.05, 0.5), "eta": (0.3, 3)}, 10),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p2-repels",
        "After (14)",
        "If r > α/β, P₂ repels along x, where there is no effort.",
        positive(
            lambda: f.subs(E, 0).subs({x: 0, y: formula("a/beta")}), {"r": "alpha/beta + gap"}
        ),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p2-saddle",
        "After (14)",
        "If r > α/β, P₂ is a saddle, so nearby orbits with some prey leave it.",
        observation(leaves_p2, SLOW_FLEET),
        confirm=lambda _: escapes_the_wedge(SLOW_FLEET, BESIDE_P2),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p3-eigenvalues",
        "Section 3, item 4",
        "The eigenvalues at P₃: the sum and product of λ₁ and λ₂, and λ₃.",
        identity(
            [TRACE_3, "r*s*x/k", "eta*((p - tau)*q/m2 - c)"],
            lambda: [block(0, 1).trace(), determinant(0, 1), diagonal(P3)[2]],
            given=P3,
        ),
        section="stability",
    ),
    Claim(
        "p3-stable",
        "(15)",
        "P₃ is stable if λ₁ + λ₂ < 0 and (p − τ)q/m₂ < c, as λ₁λ₂ > 0 and λ₃ < 0 there.",
        positive(
            lambda: [put(determinant(0, 1), P3), -diagonal(P3)[2]],
            given={**UNPROFITABLE, "r": "alpha/beta + excess"},
        ),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p3-invaded",
        "(16)",
        "P₃ repels along E if (p − τ)q/m₂ > c.",
        positive(lambda: diagonal(P3)[2], given=PROFITABLE),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p3-hopf",
        "Section 3, item 4",
        "The value of s at which P₃ has a Hopf point.",
        compared(HOPF_S.format("-alpha*beta"), hopf_s, alpha=0.035),
        mend=Mend(
            "+α for −αβ",
            identity(HOPF_S.format("alpha"), hopf_s),
        ),
        section="stability",
    ),
    Claim(
        "p3-cycle",
        "Section 3, item 4",
        "A cycle round P₃ is possible, and attracts nearby orbits if (p − τ)q/m₂ < c.",
        observation(cycle_round_p3),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p4-jacobian",
        "Section 3, item 5",
        "At P₄ one eigenvalue is s, and the others are those of the matrix J₄.",
        compared(["s", *J4, EFFORT_TERM], lambda: [diagonal(P4)[1], *block(0, 2)], P4),
        mend=Mend(
            "a minus sign on the last entry, as in the paper's trace",
            identity(["s", *J4, f"-{EFFORT_TERM}"], lambda: [diagonal(P4)[1], *block(0, 2)]),
        ),
        section="stability",
    ),
    Claim(
        "p4-determinant",
        "Section 3, item 5",
        "The determinant of J₄ is rx/k.",
        compared("r*x/k", lambda: determinant(0, 2), P4),
        mend=Mend(
            "the positive factor ηq(p − τ)m₁xE/(m₁E + m₂x)²",
            identity(f"r*x/k*{EFFORT_TERM}", lambda: determinant(0, 2)),
        ),
        section="stability",
    ),
    Claim(
        "p4-saddle",
        "Section 3, item 5",
        "P₄ is a saddle if the trace of J₄ is negative, as its determinant and s are positive.",
        positive(lambda: [determinant(0, 2), diagonal(P4)[1]], given={"p": "tau + gap"}),
        kind="condition",
        section="stability",
    ),
    Claim(
        "p4-hopf",
        "Section 3, item 5",
        "The trace of J₄, and so the value of r at which P₄ (misnamed P₃) has a Hopf point.",
        identity(f"{HOPF_R} - r", lambda: block(0, 2).trace(), given={**P4, **BY_L}),
        section="stability",
    ),
    Claim(
        "transversality",
        "Section 3, items 4 and 5",
        "The trace at P₃ has slope −1 in s, and that at P₄ has slope −1 in r.",
        identity(
            ["-1", "-1"],
            lambda: [
                put(block(0, 1).trace(), P3).diff(S),
                sp.cancel(put(block(0, 2).trace(), P4)).diff(R),
            ],
        ),
        section="stability",
    ),
    Claim(
        "p4-cycle",
        "Section 3, item 5",
        "The cycles born from P₄ attract.",
        observation(predators_die_out, FLEET_CYCLE),
        mend=Mend(
            "'within the plane y = 0'",
            observation(lambda: swings(FLEET_CYCLE, [beside_p4(1.1), beside_p4(1.5)], 15000)),
        ),
        kind="condition",
        section="stability",
    ),
]
