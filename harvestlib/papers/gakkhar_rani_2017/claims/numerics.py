"""Section 6: the printed numbers, and what the text says of the figures."""

import numpy as np

from harvestlib.claims import Cause, Mend, Outcome, number, observation, positive, search
from harvestlib.claims.claim import Check
from harvestlib.dynamics.equilibria import Equilibrium
from harvestlib.economics.taxes import closing_tax
from harvestlib.papers.gakkhar_rani_2017 import MODEL, PRINTED, START, TAX_BOUNDS
from harvestlib.papers.ledger import Ledger
from harvestlib.papers.workings import attracts, end_of, root, steady_states, value, written

from .collapse import GONE
from .forms import AT_A_LOSS, E, at_rest, h, tau, y
from .local_stability import DAMPING

CLAIMS = Ledger("numerics", "simulation")


def lost_under_a_subsidy(_: Outcome) -> tuple[bool, str]:
    kept, lost = (end_of(MODEL.with_parameters(tau=tax), START, 50_000)["x"] for tax in (-24, -26))
    seen = f"the simulated prey settles at {kept:.3g} at τ = −24, and falls to {lost:.1g} at −26."
    return kept < GONE, seen


CLAIMS.add(
    "lowest-tax",
    "Section 6",
    "In the example, the range of taxes for coexistence begins at −0.7329, a subsidy.",
    number("-0.7329", lambda: value(root(at_rest(y, E)[0], tau), MODEL.parameters)),
    confirm=lost_under_a_subsidy,
    cause=Cause("lowest-tax", "slip", "Section 6", r"$-0.7329 < \tau$", r"$-25 < \tau$, by (8)"),
    kind="number",
    section="equilibria",
    main=True,
)
CLAIMS.add(
    "highest-tax",
    "Section 6",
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
LOW_TAXES = {"tau": TAX_BOUNDS}
CLAIMS.add(
    "example-meets-19",
    "Section 6",
    "The example meets condition (19).",
    search(MODEL, lambda m: steady_states(m).interior.evaluate(DAMPING) > 0, LOW_TAXES, 10),
    kind="condition",
    section="stability",
)
CLAIMS.add(
    "figure-1-converges",
    "Figure 1(a) to (c)",
    "From (70, 550, 5), the orbit under each low tax tends to P₅.",
    search(MODEL, lambda m: attracts(steady_states(m).interior, [START]), LOW_TAXES, 10),
)


def trends(low: float, high: float) -> tuple[bool, str]:
    """Whether x and y rise, and E falls, from each tax to the next. The paper names no taxes."""
    states = [settles_at(tax).state for tax in np.linspace(low, high, 9)]
    steps = np.diff([list(state.values()) for state in states], axis=0)
    return bool(np.all(steps * [1, 1, -1] > 0)), (
        f"over {len(states)} taxes from {low:g} to {high:g}, the steady state moves "
        f"from {written(states[0])} to {written(states[-1])}."
    )


CLAIMS.add(
    "figure-1-trends",
    "Figure 1, Section 7",
    "Effort is greatest with no tax; as the tax rises it falls, and both species gain.",
    observation(lambda: trends(*TAX_BOUNDS)),
)
CLAIMS.add(
    "state-at-1.5",
    "Section 6",
    "Under a tax of 1.5, the example rests at (84.1232, 580.8527, 4.2091).",
    printed_state(1.5),
    kind="number",
    main=True,
)


def all_reach(tax: float, *present: str) -> Check:
    """The paper names no starts, so we try that of Figure 1(a) and the corners of a large box."""
    corners = [{"x": i, "y": j, "E": e} for i in (0.1, 500) for j in (1, 3000) for e in (0.1, 500)]

    def look() -> tuple[bool, str]:
        point, starts = settles_at(tax), [dict[str, float](START), *corners]
        reached = sum(attracts(point, [start]) for start in starts)
        seen = f"of {len(starts)} widely spread starts, {reached} end at {written(point.state)}."
        return reached == len(starts) and point.present == present, seen

    return observation(look)


CLAIMS.add("figure-1d", "Figure 1(d)", "At τ = 1.5, orbits reach P₅.", all_reach(1.5, *"xyE"))
CLAIMS.add(
    "figure-2-trends",
    "Figure 2",
    "Among high taxes too, up to 1.667, a higher one leaves more of both species and less effort.",
    observation(lambda: trends(1.5, 1.667)),
)
CLAIMS.add("figure-2-closure", "Figure 2", "At τ = 1.667, effort fades.", all_reach(1.667, *"xy"))
CLAIMS.add("state-at-1.9", "Section 6", "The state at τ = 1.9.", printed_state(1.9), kind="number")
CLAIMS.add("figure-3", "Figure 3", "At τ = 1.9, orbits reach P₃.", all_reach(1.9, *"xy"))
CLAIMS.add(
    "closure",
    "Section 6",
    "Above the threshold tax, fishing makes a loss in every state, so effort always falls.",
    positive(-h, given=AT_A_LOSS),
    kind="condition",
)
