"""Section 2 and the start of Section 3: the model, its bounds, its equilibria and the tax range."""

import sympy as sp

from harvestlib.claims import Claim, Mend, identity, positive, search
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.model.model import Model
from harvestlib.model.parser import formula
from harvestlib.papers.gakkhar_rani_2017 import MODEL
from harvestlib.papers.gakkhar_rani_2017.algebra import (
    CLOSING_TAX,
    P3,
    P4,
    P5,
    RATES,
    SPREAD,
    TAXED,
    D,
    L,
    at_rest,
    compared,
    f,
    g,
    h,
    interior,
    put,
    root,
    tau,
    value,
    x,
    y,
)

RENT = MODEL.expression(MODEL.fleets[0].rent)
PSI = "x + y + E/(eta*(p - tau))"
PSI_RATE = "r*x*(1 - x/k) - alpha*x*y/(a + x) + s*y - beta*s*{}/(a + x) - c*E/({}*(p - tau))"
M = "k**2*(r + N)**2/(4*r**2) + (s + N)**2*(k + a)**2/(4*s**2*beta**2)"
M_MENDED = "k*(r + N)**2/(4*r) + (s + N)**2*(k + a)/(4*s*beta)"
# The printed M is a sum of squared densities, so it is too small where densities are small.
SPARSE = {"k": (0.01, 1), "a": (0.01, 1), "beta": (0.15, 15)}
# The extra r in the condition for P₄ loosens it only where r > 1.
FAST_PREY = {"r": (1.5, 3), "q": (2, 3), "p": (0.2, 0.6)}
LOWEST_TAX = "p - (c*m2/q + (r - alpha/beta)*c*m1*m2/(q*(q - m1*(r - alpha/beta))))"


def psi_rate() -> sp.Expr:
    return (sp.Matrix([formula(PSI)]).jacobian(sp.symbols("x y E")) * RATES)[0]


def peak_of_the_parabolas() -> sp.Expr:
    """The largest value of (d/dt + N)(x + y), with no losses and the predator's food at a + k."""
    prey, predator = RATES[0].subs({y: 0, "E": 0}), RATES[1].subs(x, formula("k"))
    parts = ((prey + formula("N*x"), x), (predator + formula("N*y"), y))
    return sp.Add(*(part.subs(z, root(part.diff(z), z)) for part, z in parts))


def falls_outside_a_box() -> list[sp.Expr]:
    """Minus each per-capita rate above its bound; those of y and E once x is below k."""
    below = {"k": "x + slack"}
    return [
        -put(f, {"x": "k + gap"}),
        -put(g, {"y": "(a + k)/beta + gap", **below}),
        -put(h, {"E": "k*q*(p - tau)/(c*m1) + gap", **below}),
    ]


def holds_equilibria(model: Model, bound: str) -> tuple[bool, str]:
    """Whether R holds the equilibria, for N = c, the largest that the paper allows."""
    top = value(bound.replace("N", "c"), model)
    psi = max(point.evaluate(PSI) for point in equilibria(model))
    return psi <= top, f"ψ = {psi:.4g} at an equilibrium, yet M < {top:.4g} for every N < c."


def has_the_listed_equilibria(model: Model) -> bool:
    expected = {(), ("x",), ("y",)}
    for present, point in ((("x", "y"), P3), (("x", "E"), P4), (("x", "y", "E"), P5)):
        if value(point["x"], model) > 0 and ("E" not in present or value("L", model) > 0):
            expected.add(present)
    found = equilibria(model)
    return found.complete and sorted(point.present for point in found) == sorted(expected)


def p4_exists(model: Model, power: int) -> tuple[bool, str] | None:
    lowest = value(f"p - (c*m2/q + r**{power}*c*m1*m2/(q*(q - m1*r)))", model)
    if value("q/r - m1", model) <= 0 or not lowest < 0 < value(CLOSING_TAX, model):
        return None
    exists = any(point.present == ("x", "E") for point in equilibria(model))
    return exists, f"the condition reads τ > {lowest:.4g}, yet there is no P₄ at τ = 0."


def exists_in_range(model: Model, *, open_below: bool) -> tuple[bool, str]:
    low, high = value(LOWEST_TAX, model), value(CLOSING_TAX, model)
    unbounded = open_below and value("m1*(r - alpha/beta) - q", model) >= 0
    inside, exists = (unbounded or low < 0) and high > 0, interior(model) is not None
    found = "exists" if exists else "does not exist"
    return inside == exists, f"(8) reads {low:.4g} < τ < {high:.4g}, yet at τ = 0 P₅ {found}."


def slope(index: int) -> sp.Expr:
    """The derivative of x*, y* or E* in the tax."""
    return at_rest("yE")[index].diff(tau)


def closed_form(point: dict[str, str]) -> list[sp.Expr]:
    return [put(sp.Symbol(name), {**point, "L": L}) for name in MODEL.states]


CLAIMS = [
    Claim(
        "effort-follows-profit",
        "Section 2, (3)",
        "Net revenue is E(qpx/(m₁E + m₂x) − c), and effort grows at η times what the tax leaves.",
        identity(
            [f"E*(q*p*x/{D} - c)", f"eta*E*(q*(p - tau)*x/{D} - c)"],
            [RENT, formula("eta") * (RENT - tau * MODEL.expression(MODEL.fleets[0].catch))],
        ),
    ),
    Claim(
        "theorem-1",
        "Theorem 1",
        "A positive start stays positive: no per-capita rate can fall without bound.",
        positive(
            [
                f + formula("r*x/k + alpha*y/a + q/m1"),
                g + formula("s*beta*y/a"),
                h + formula("eta*c"),
            ],
            given={"p": "tau + gap"},
        ),
        kind="theorem",
    ),
    Claim(
        "theorem-2",
        "Theorem 2",
        "All orbits end in one bounded region: each state falls while it is above a fixed bound.",
        positive(falls_outside_a_box, given={"p": "tau + margin"}),
        kind="theorem",
    ),
    Claim(
        "psi-derivative",
        "Theorem 2",
        "The derivative of ψ = x + y + E/(η(p − τ)).",
        compared(PSI_RATE.format("y", "eta"), psi_rate),
        mend=Mend(
            "βsy² for βsy, and no η under cE (so that N < ηc is needed)",
            identity(PSI_RATE.format("y**2", "1"), psi_rate),
        ),
        kind="proof",
    ),
    Claim(
        "bound-m",
        "Theorem 2",
        "Completing the squares leaves the constant M.",
        compared(M, peak_of_the_parabolas, N=0.5),
        mend=Mend(
            "its terms multiplied by r/k and sβ/(a + k)", identity(M_MENDED, peak_of_the_parabolas)
        ),
        kind="proof",
    ),
    Claim(
        "region-r",
        "Theorem 2",
        "Orbits end in the region R, where ψ ≤ M.",
        search(MODEL, lambda model: holds_equilibria(model, M), SPARSE, 12),
        mend=Mend(
            "M/N for M, and M mended as above",
            search(MODEL, lambda model: holds_equilibria(model, f"({M_MENDED})/N"), SPARSE, 12),
        ),
        kind="proof",
    ),
    Claim(
        "six-equilibria",
        "Section 3",
        "The equilibria are P₀, P₁, P₂ and, where they are positive, P₃, P₄ and a unique P₅.",
        search(TAXED, has_the_listed_equilibria, SPREAD, 20),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p3",
        "(5)",
        "The closed form of P₃, the state with no fishing.",
        identity(lambda: closed_form(P3), lambda: at_rest("y")),
        section="equilibria",
    ),
    Claim(
        "p4",
        "(6)",
        "The closed form of P₄, the state with no predator.",
        identity(lambda: closed_form(P4), lambda: at_rest("E")),
        section="equilibria",
    ),
    Claim(
        "p4-exists-first",
        "After (6)",
        "P₄ exists if m₁ ≥ q/r and τ < p − cm₂/q.",
        positive(
            lambda: at_rest("E")[::2], given={"p": "tau + c*m2/q + gap", "m1": "q/r + excess"}
        ),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p4-exists-second",
        "After (6)",
        "If m₁ < q/r, P₄ exists for τ > p − cm₂/q − r²cm₁m₂/(q(q − m₁r)).",
        search(MODEL, lambda model: p4_exists(model, 2), FAST_PREY, 30),
        mend=Mend("r for r²", search(MODEL, lambda model: p4_exists(model, 1), FAST_PREY, 30)),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "p5",
        "(7)",
        "The closed form of the interior equilibrium P₅.",
        identity(lambda: closed_form(P5), lambda: at_rest("yE")),
        section="equilibria",
    ),
    Claim(
        "tax-range-ends",
        "(8)",
        "x* vanishes at the lower end of the tax range, and E*/x* at the upper end.",
        identity(
            [LOWEST_TAX, CLOSING_TAX],
            lambda: [root(at_rest("yE")[0], tau), root(at_rest("yE")[2] / at_rest("yE")[0], tau)],
        ),
        section="equilibria",
    ),
    Claim(
        "tax-range",
        "(8)",
        "This is the range of taxes for which P₅ exists.",
        search(MODEL, lambda m: exists_in_range(m, open_below=False), {"q": (0.1, 0.2)}, 12),
        mend=Mend(
            "no lower end when q ≤ m₁(r − α/β)",
            search(MODEL, lambda m: exists_in_range(m, open_below=True), SPREAD, 20),
        ),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "prey-slope",
        "(9)",
        "dx*/dτ = rm₂q²/(m₁L + m₂)².",
        compared("r*m2*q**2/(m1*L + m2)**2", lambda: slope(0)),
        mend=Mend(
            "k/(rcm₁) for r",
            identity("k/(r*c*m1)*m2*q**2/(m1*L + m2)**2", lambda: slope(0), given={"L": L}),
        ),
        section="equilibria",
    ),
    Claim(
        "tax-raises-stocks",
        "(9), (10)",
        "A higher tax leaves more prey and more predators.",
        positive(lambda: [slope(0), slope(1)], given={"p": "tau + gap"}),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "effort-slope",
        "(11)",
        "dE*/dτ = L dx*/dτ − qx*/(cm₁), so effort falls with the tax where that is negative.",
        identity(
            lambda: formula(L) * slope(0) - formula("q/(c*m1)") * at_rest("yE")[0],
            lambda: slope(2),
        ),
        section="equilibria",
    ),
]
