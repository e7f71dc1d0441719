"""Sections VII and VIII: the printed numbers, and what the text concludes from them."""

import functools
from collections.abc import Callable, Mapping

import sympy as sp

from harvestlib.claims import Claim, Mend, Outcome, identity, number, observation, positive, search
from harvestlib.claims.claim import Check
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.economics.optimum import OptimalEquilibrium, optimal_equilibrium
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.names import Name
from harvestlib.papers.pradhan import DISCOUNT, MODEL, START
from harvestlib.papers.pradhan.algebra import (
    E1,
    E2,
    GROWTH,
    LABELS,
    PRESENT,
    closed_form,
    end_of,
    example,
    has_reached,
)
from harvestlib.papers.pradhan.claims_2_equilibria import BOUND_21, BOUND_22
from harvestlib.papers.pradhan.claims_5_optimum import FROM_X, cubic

EXACT = {name: sp.Rational(str(v)) for name, v in MODEL.parameters.items() if "tau" not in name}
TRACE = 1e-6  # how much of each absent state is added to test a steady state by simulation


@functools.cache
def optimum(discount: float = DISCOUNT) -> OptimalEquilibrium:
    return optimal_equilibrium(MODEL, discount)


def closing(index: int, effort: sp.Symbol, tax: str) -> Callable[[], float]:
    """The tax at which an effort of a steady state is zero."""
    return lambda: float(sp.solve(closed_form(index)[effort].subs(EXACT), tax)[0])


def point(index: int, **printed: str) -> Check:
    return number(printed, lambda: example(index))


def from_rounded(printed: str, name: str, rounded: Callable[[], Mapping[str, float]]) -> Check:
    """One of the paper's formulas, with stocks that were rounded first."""
    return number(
        printed, lambda: evaluate(formula(FROM_X[name]), {**MODEL.parameters, **rounded()})
    )


def all_exist(model: Model) -> bool:
    return len(equilibria(model)) == len(PRESENT)


def needs_harvest() -> tuple[bool, str]:
    unfished = Model(
        {name: MODEL.equations[name] for name in "xy"}, {**MODEL.parameters, "E1": 0, "E2": 0}
    )
    rest = equilibria(unfished).interior
    return rest.stability != "stable", (
        f"with no fishing, x = {rest['x']:g} and y = {rest['y']:g} is {rest.stability}. "
        "Harvesting the predator makes the prey more plentiful, but both persist without it."
    )


def one_dies_out(_: Outcome) -> tuple[bool, str]:
    end = end_of(MODEL, {**START, "E1": 0, "E2": 0})
    return min(end["x"], end["y"]) < TRACE, (
        f"simulated with no boats, (x, y) goes from ({START['x']}, {START['y']}) "
        f"to ({end['x']:.4g}, {end['y']:.4g})."
    )


def all_stable() -> tuple[bool, str]:
    points = {LABELS[index]: example(index) for index in range(1, 6)}
    rates = ", ".join(f"{p.eigenvalues[0].real:.4g} at {label}" for label, p in points.items())
    return all(p.stability == "stable" for p in points.values()), (
        f"in the full system the largest real part of an eigenvalue is {rates}. "
        "Section IV tests P₁ to P₄ only with the missing fleet or species kept out."
    )


def all_return(_: Outcome) -> tuple[bool, str]:
    starts = [{name: v or TRACE for name, v in example(i).state.items()} for i in range(1, 5)]
    left = sum(has_reached(end_of(MODEL, start), example(5)) for start in starts)
    return left == 0, (
        f"with a trace for each zero, {left} of the orbits from P₁, P₂, P₃ and P₄ end at P₅."
    )


def moves(**expected: int) -> Check:
    """How the optimum differs from P₅ at τ = (4, 8): 1 for higher, and -1 for lower."""

    def look() -> tuple[bool, str]:
        old, new = example(5), optimum()
        steps = (f"{Name(n).text} goes from {old[n]:.5g} to {new[n]:.5g}" for n in expected)
        return all(s * (new[n] - old[n]) > 0 for n, s in expected.items()), "; ".join(steps) + "."

    return observation(look)


def depends_on_discount() -> tuple[bool, str]:
    low, high = optimum(8), optimum()
    shown = [f"({p['tau1']:.4g}, {p['tau2']:.4g}) at δ = {p.discount:g}" for p in (low, high)]
    differ = all(low.taxes[effort] != high.taxes[effort] for effort in low.taxes)
    return differ, f"they are {' and '.join(shown)}."


def never_all_stable() -> tuple[bool, str]:
    """The prey fleet's growth rate at P₄, with the parameters written in terms of P₅."""
    (at_p5,) = sp.solve(list(GROWTH.values()), sp.symbols("c1 c2 r s"), dict=True)
    invasion = GROWTH[E1].subs(closed_form(4)).subs(at_p5)
    enters = positive(invasion, {"p1": "tau1 + margin", "k": "x + gap"})().holds
    return not enters, (
        "SymPy proves that prey fishing pays at P₄ whenever P₅ exists, so the two are never "
        "stable together. The conclusion holds for P₅."
    )


def several_stable(_: Outcome) -> tuple[bool, str]:
    def only_p5(model: Model) -> bool | None:
        *others, last = equilibria(model)
        if len(last.present) < len(model.states):
            return None
        return all(other.stability == "saddle" for other in others)

    found = search(MODEL, only_p5, {"tau1": (0, 6), "tau2": (0, 12)}, 15)()
    return (
        not found.holds,
        f"where P₅ exists, eigenvalues make all others saddles: {found.evidence}",
    )


def printed(key: str, statement: str, check: Check, mend: Mend | None = None) -> Claim:
    return Claim(key, "Section VII", statement, check, kind="number", section="numerics", mend=mend)


CLAIMS = [
    printed("example-p3-range", "P₃ exists for τ₁ < 12.5.", number("12.5", closing(3, E1, "tau1"))),
    printed(
        "example-p4-range", "P₄ exists for τ₂ < 28.723.", number("28.723", closing(4, E2, "tau2"))
    ),
    printed(
        "example-18",
        "The lower bound in (18) is −105, so any τ₁ from 0 to 20 meets it.",
        number("-105", closing(5, E2, "tau1")),
    ),
    printed(
        "example-19",
        "Condition (19) reads 75/(20 − τ₁) + 200/(50 − τ₂) < 10.",
        identity(
            "10 - 75/(20 - tau1) - 200/(50 - tau2)",
            lambda: (formula("q1") * closed_form(5)[E1]).subs(EXACT),
        ),
    ),
    printed(
        "example-21-22",
        "Conditions (21) and (22) read τ₁ < 5 and τ₂ < 10.",
        number(
            {"tau1": "5", "tau2": "10"},
            lambda: {
                "tau1": evaluate(formula(BOUND_21), MODEL.parameters),
                "tau2": evaluate(formula(BOUND_22), MODEL.parameters),
            },
        ),
    ),
    Claim(
        "example-all-exist",
        "Section VII",
        "For τ₁ < 5 and τ₂ < 10, all six steady states exist.",
        search(MODEL, all_exist, {"tau1": (0, 5), "tau2": (0, 10)}, 15),
        kind="condition",
        section="numerics",
    ),
    printed("example-p1", "P₁ = (100, 0, 0, 0).", point(1, x="100")),
    printed("example-p2", "P₂ = (6, 94, 0, 0).", point(2, x="6", y="94")),
    Claim(
        "harvest-needed",
        "Section VII (ii)",
        "The predator must be harvested if both species are to persist.",
        observation(needs_harvest, MODEL),
        confirm=one_dies_out,
        kind="condition",
        section="numerics",
    ),
    printed("example-p3", "P₃ at τ₁ = 4.", point(3, x="46.875", E1="265.625")),
    printed("example-p4", "P₄ at τ₂ = 8.", point(4, x="52.381", y="47.619", E2="231.905")),
    printed("example-p5-stocks", "The stocks at P₅.", point(5, x="46.875", y="47.619")),
    printed(
        "example-p5-e1",
        "E₁ = 27.525 at P₅.",
        point(5, E1="27.525"),
        Mend(
            "y rounded to 47.62 first",
            from_rounded(
                "27.525", "E1", lambda: {**example(5).state, "y": round(example(5)["y"], 2)}
            ),
        ),
    ),
    printed(
        "example-p5-e2",
        "E₂ = 205.375 at P₅.",
        point(5, E2="205.375"),
        Mend("204 for 205", point(5, E2="204.375")),
    ),
    Claim(
        "all-stable",
        "Section VII",
        "In the example, P₁ to P₅ are all locally and globally stable.",
        observation(all_stable, MODEL),
        confirm=all_return,
        kind="theorem",
        section="stability",
    ),
    printed(
        "example-cubic",
        "The cubic (34) is x³ − 873.75x² − 2375x + 1650000.",
        identity(
            ["1", "-873.75", "-2375", "1650000"],
            lambda: [c.subs({**EXACT, "delta": DISCOUNT}) for c in cubic()],
        ),
    ),
    printed(
        "example-optimum",
        "The optimal steady state at δ = 10.",
        number({"x": "43.164", "y": "47.80", "E1": "45.18", "E2": "185.82"}, optimum),
    ),
    printed("example-tau1", "The optimal τ₁ is 2.624.", number({"tau1": "2.624"}, optimum)),
    printed(
        "example-tau2",
        "The optimal τ₂ is 8.159.",
        number({"tau2": "8.159"}, optimum),
        Mend(
            "y rounded to 47.80 first",
            from_rounded("8.159", "tau2", lambda: {"y": round(optimum()["y"], 2)}),
        ),
    ),
    Claim(
        "optimum-against-p5",
        "Section VII",
        "Beside P₅, the optimum has fewer prey, a few more predators, more E₁ and less E₂.",
        moves(x=-1, y=1, E1=1, E2=-1),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "optimal-taxes-against-p5",
        "Section VII",
        "The optimal tax is below 4 on the prey and above 8 on the predator.",
        moves(tau1=-1, tau2=1),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "taxes-depend-on-discount",
        "Section VII",
        "The optimal taxes depend on δ.",
        observation(depends_on_discount),
        kind="simulation",
        section="optimal tax",
    ),
    Claim(
        "conclusion",
        "Section VIII",
        "Under taxes for which they exist, all non-trivial steady states are globally stable.",
        observation(never_all_stable, MODEL),
        confirm=several_stable,
        kind="theorem",
        section="stability",
    ),
]
