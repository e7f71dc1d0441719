"""Section 6: the printed numbers, and what the text says of the figures."""

import sympy as sp

from harvestlib.claims import Cause, Mend, Outcome, number, observation, positive
from harvestlib.claims.claim import Check
from harvestlib.dynamics.equilibria import Equilibrium
from harvestlib.economics.taxes import closing_tax
from harvestlib.papers.gakkhar_rani_2017 import MODEL, PRINTED, START, TAX_BOUNDS
from harvestlib.papers.ledger import Ledger
from harvestlib.papers.proofs import all_of, exactly, positive_between
from harvestlib.papers.workings import attracts, end_of, put, root, steady_states, value, written

from .collapse import GONE
from .convergence import all_reach_p3, all_reach_p5
from .forms import AT_A_LOSS, CLOSING_TAX, E, at_rest, between, h, tau, y
from .local_stability import DAMPING

CLAIMS = Ledger("numerics", "simulation")

CLAIMS.add(
    "lowest-tax",
    "Section 6",
    "In the example, any tax from −0.7329, a subsidy, up to the closing one ensures coexistence.",
    all_of(
        positive(
            lambda: at_rest(y, E),
            given={"tau": between("-0.7329", CLOSING_TAX), **exactly(MODEL, "tau")},
        ),
        argument="SymPy proves that x*, y* and E* are positive throughout this range.",
    ),
    kind="condition",
    section="equilibria",
)


def lost_under_a_subsidy(_: Outcome) -> tuple[bool, str]:
    kept, lost = (end_of(MODEL.with_parameters(tau=tax), START, 50_000)["x"] for tax in (-24, -26))
    seen = f"the simulated prey settles at {kept:.3g} at τ = −24, and falls to {lost:.1g} at −26."
    return kept < GONE, seen


CLAIMS.add(
    "lower-end-of-8",
    "Section 6",
    "In the example, the condition of existence (8) has the lower end −0.7329.",
    number("-0.7329", lambda: value(root(at_rest(y, E)[0], tau), MODEL.parameters)),
    confirm=lost_under_a_subsidy,
    cause=Cause(
        "lowest-tax",
        "slip",
        "Section 6, range of the tax",
        r"$-0.7329 < \tau$",
        r"$-25 < \tau$, by (8). The printed range lies inside that, so nothing depends on it.",
    ),
    kind="number",
    section="equilibria",
)
CLAIMS.add(
    "highest-tax",
    "Section 6, range of the tax",
    "In the example, a tax of 1.667 closes the fishery.",
    number("1.667", lambda: closing_tax(MODEL)),
    kind="number",
    section="equilibria",
    main=True,
)


def settles_at(tax: float) -> Equilibrium:
    """The one stable equilibrium of the example under this tax."""
    (point,) = (p for p in steady_states(MODEL.with_parameters(tau=tax)) if p.stability == "stable")
    return point


NOISE = "The values seem to come from a simulation, whose error can be this large."


def printed_state(tax: float) -> Check:
    return number(PRINTED[tax], lambda: settles_at(tax), remark=NOISE)


CLAIMS.add("untaxed-state", "Section 6", "The untaxed state.", printed_state(0), kind="number")
CLAIMS.add(
    "state-at-1.6",
    "Section 6",
    "The steady state for τ = 1.6.",
    printed_state(1.6),
    mend=Mend(
        f"'the state at t = 100 from {written(START)}'",
        number(PRINTED[1.6], lambda: end_of(MODEL.with_parameters(tau=1.6), START, 100), NOISE),
    ),
    cause=Cause(
        "unsettled-state",
        "slip",
        r"Section 6, $\tau = 1.6$",
        "$(86.7306, 598.3166, 1.8993)$",
        "$(86.9281, 599.5207, 1.7386)$, by (7)",
    ),
    kind="number",
)
LOW_TAXES = [str(tax) for tax in TAX_BOUNDS]


def damping_at_p5() -> list[sp.Expr]:
    return [put(DAMPING, {}).xreplace(dict(zip(sp.symbols("x y E"), at_rest(y, E), strict=True)))]


CLAIMS.add(
    "example-meets-19",
    "Section 6",
    "The example meets condition (19).",
    positive_between(damping_at_p5, MODEL, "tau", *LOW_TAXES),
    kind="condition",
    section="stability",
)

OUR_THEOREM = "the theorem that the chapter proves in place of Theorem 4"
CLAIMS.add(
    "figure-1-converges",
    "Figure 1(a) to (c)",
    "From (70, 550, 5), the orbit under each low tax tends to P₅.",
    all_of(
        all_reach_p5(*LOW_TAXES),
        argument=f"every positive orbit does, at every tax from 0 to 1.6, by {OUR_THEOREM}. "
        "SymPy proves its algebra, and that the example meets its condition.",
    ),
)


def trends(low: str, high: str) -> Check:
    """That x* and y* rise with the tax, and E* falls. The paper names no taxes."""

    def signed_slopes() -> list[sp.Expr]:
        return [sign * z.diff(tau) for sign, z in zip((1, 1, -1), at_rest(y, E), strict=True)]

    return positive_between(signed_slopes, MODEL, "tau", low, high)


CLAIMS.add(
    "figure-1-trends",
    "Figure 1, Section 7",
    "Effort is greatest with no tax; as the tax rises it falls, and both species gain.",
    trends(*LOW_TAXES),
)
CLAIMS.add(
    "state-at-1.5",
    "Section 6",
    "Under a tax of 1.5, the example rests at (84.1232, 580.8527, 4.2091).",
    printed_state(1.5),
    kind="number",
    main=True,
)


def all_reach(tax: str, proof: Check) -> Check:
    """The `proof` that every orbit converges, and a simulation from the corners of a large box."""
    corners = [{"x": i, "y": j, "E": e} for i in (0.1, 500) for j in (1, 3000) for e in (0.1, 500)]

    def look() -> tuple[bool, str]:
        point = settles_at(float(tax))
        reached = sum(attracts(point, [start]) for start in corners)
        seen = f"of {len(corners)} widely spread starts, {reached} end at {written(point.state)}."
        return reached == len(corners), seen

    argument = f"every positive orbit does, by {OUR_THEOREM}. Our widely spread starts agree."
    return all_of(proof, observation(look), argument=argument)


CLAIMS.add(
    "figure-1d",
    "Figure 1(d)",
    "At τ = 1.5, P₅ is globally stable: orbits from different starts reach it.",
    all_reach("1.5", all_reach_p5("1.5", "1.5")),
)
CLAIMS.add(
    "figure-2-trends",
    "Figure 2",
    "Among high taxes too, up to 1.667, a higher one leaves more of both species and less effort.",
    trends("1.5", "1.667"),
)
CLAIMS.add(
    "figure-2-closure",
    "Figure 2",
    "At τ = 1.667, an orbit loses its effort.",
    all_reach("1.667", all_reach_p3("1.667")),
)
CLAIMS.add("state-at-1.9", "Section 6", "The state at τ = 1.9.", printed_state(1.9), kind="number")
CLAIMS.add(
    "figure-3", "Figure 3", "At τ = 1.9, orbits reach P₃.", all_reach("1.9", all_reach_p3("1.9"))
)
CLAIMS.add(
    "closure",
    "Section 6",
    "Above the threshold tax, fishing makes a loss in every state, so effort always falls.",
    positive(-h, given=AT_A_LOSS),
    kind="condition",
)
