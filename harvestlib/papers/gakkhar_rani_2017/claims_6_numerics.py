"""Section 6: the printed numbers, and what the text says of the figures."""

from collections.abc import Callable, Mapping

import numpy as np

from harvestlib.claims import Claim, Mend, Outcome, number, observation, positive, search
from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.economics.taxes import closing_tax
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.papers.gakkhar_rani_2017 import MODEL, PRINTED, START, TAX_BOUNDS
from harvestlib.papers.gakkhar_rani_2017.algebra import (
    GONE,
    UNPROFITABLE,
    at_rest,
    attracts,
    end_of,
    far_starts,
    h,
    root,
    tau,
    written,
)
from harvestlib.papers.gakkhar_rani_2017.claims_3_interior import M_19

RUN = 100  # the length of simulation that gives the printed effort for τ = 1.6


def settles_at(tax: float) -> Equilibrium:
    """The one stable equilibrium of the example under this tax."""
    (point,) = (p for p in equilibria(MODEL.with_parameters(tau=tax)) if p.stability == "stable")
    return point


def steady_state(key: str, tax: float, mend: Mend | None = None) -> Claim:
    """A printed steady state. By default the mend is to read it as the output of a solver."""
    coarse = "only three digits kept, as for the end of a simulation"
    return Claim(
        key,
        "Section 6",
        f"The steady state for τ = {tax:g}.",
        number(PRINTED[tax], lambda: settles_at(tax)),
        mend=mend or Mend(coarse, number(three_digits(tax), lambda: settles_at(tax))),
        kind="number",
        section="numerics",
    )


def three_digits(tax: float) -> dict[str, str]:
    return {name: f"{float(text):#.3g}".rstrip(".") for name, text in PRINTED[tax].items()}


def lost_under_a_subsidy(_: Outcome) -> tuple[bool, str]:
    kept, lost = (end_of(MODEL.with_parameters(tau=tax), START, 50_000)["x"] for tax in (-24, -26))
    return kept < GONE, (
        f"in simulations the prey settles at {kept:.3g} under τ = −24, "
        f"and falls to {lost:.1g} under τ = −26."
    )


def meets_19(model: Model) -> bool:
    point = equilibria(model).interior
    return point.evaluate(M_19) > 0 and point.stability == "stable"


def trends(taxes: np.ndarray, state: Callable[[float], Mapping[str, float]]) -> tuple[bool, str]:
    """Whether x and y rise, and E falls, from each tax to the next."""
    states = [state(tax) for tax in taxes]
    steps = np.diff([[found[name] for name in MODEL.states] for found in states], axis=0)
    return bool(np.all(steps * [1, 1, -1] > 0)), (
        f"over {len(taxes)} taxes from {taxes[0]:g} to {taxes[-1]:g}, the state moves "
        f"from {written(states[0])} to {written(states[-1])}."
    )


def all_reach(tax: float) -> tuple[bool, str]:
    point, starts = settles_at(tax), far_starts()
    reached = sum(attracts(point, start) for start in starts)
    seen = f"of {len(starts)} widely spread starts, {reached} end at {written(point.values)}."
    return reached == len(starts), seen


def after_the_run(tax: float) -> dict[str, float]:
    return end_of(MODEL.with_parameters(tau=tax), START, RUN)


def effort_fades() -> tuple[bool, str]:
    model = MODEL.with_parameters(tau=1.667)
    early, late = (end_of(model, START, t)["E"] for t in (RUN, 1e6))
    seen = f"effort is still {early:.2g} at t = {RUN}, and {late:.1g} at t = 10⁶."
    return late < GONE, seen


CLAIMS = [
    Claim(
        "lowest-tax",
        "Section 6",
        "The lower end of the range of taxes for which P₅ exists.",
        number("-0.7329", lambda: evaluate(root(at_rest("yE")[0], tau), MODEL.parameters)),
        confirm=lost_under_a_subsidy,
        kind="number",
        section="equilibria",
    ),
    Claim(
        "highest-tax",
        "Section 6",
        "The upper end of that range.",
        number("1.667", lambda: closing_tax(MODEL)),
        kind="number",
        section="equilibria",
    ),
    steady_state("untaxed-state", 0),
    steady_state(
        "state-at-1.6",
        1.6,
        Mend(
            f"'the state at t = {RUN} from {written(START)}', to three digits",
            number(three_digits(1.6), lambda: after_the_run(1.6)),
        ),
    ),
    Claim(
        "example-meets-19",
        "Section 6",
        "The example meets condition (19), and P₅ is stable.",
        search(MODEL, meets_19, {"tau": TAX_BOUNDS}, 10),
        kind="condition",
        section="stability",
    ),
    Claim(
        "figure-1-converges",
        "Figure 1(a) to (c)",
        "From (70, 550, 5), the orbit under each low tax tends to P₅.",
        search(MODEL, lambda m: attracts(equilibria(m).interior, START), {"tau": TAX_BOUNDS}, 10),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "figure-1-trends",
        "Figure 1, Section 7",
        "Effort is greatest with no tax; as the tax rises it falls, and both species gain.",
        observation(lambda: trends(np.linspace(*TAX_BOUNDS, 9), lambda t: settles_at(t).values)),
        kind="simulation",
        section="numerics",
    ),
    steady_state("state-at-1.5", 1.5),
    Claim(
        "figure-1d",
        "Figure 1(d)",
        "At τ = 1.5, orbits from different starts all reach P₅.",
        observation(lambda: all_reach(1.5)),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "figure-2-trends",
        "Figure 2",
        "Among high taxes too, a higher one leaves more of both species and less effort (t = 100).",
        observation(lambda: trends(np.linspace(1.5, 1.9, 9), after_the_run)),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "figure-2-closure",
        "Figure 2",
        "At τ = 1.667, effort tends to zero.",
        observation(effort_fades),
        kind="simulation",
        section="numerics",
    ),
    steady_state("state-at-1.9", 1.9),
    Claim(
        "figure-3",
        "Figure 3",
        "At τ = 1.9, orbits from different starts all reach P₃.",
        observation(lambda: all_reach(1.9)),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "closure",
        "Section 6",
        "Above the threshold tax, fishing makes a loss in every state, so effort always falls.",
        positive(-h, given=UNPROFITABLE),
        kind="condition",
        section="numerics",
    ),
]
