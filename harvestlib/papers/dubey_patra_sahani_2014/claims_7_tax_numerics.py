"""Sections 8 and 9, Figures 7 to 9: what the tax does on sets (26) and (27)."""

import functools

import numpy as np

from harvestlib.claims import Claim, Mend, Outcome, number, observation, search
from harvestlib.dynamics.cycle import limit_cycle
from harvestlib.dynamics.simulation import simulate
from harvestlib.economics.optimum import OptimalEquilibrium, optimal_equilibrium
from harvestlib.economics.taxes import closing_tax
from harvestlib.model.model import Model
from harvestlib.papers.dubey_patra_sahani_2014 import (
    DISCOUNT,
    SET_26,
    SET_27,
    SET_27_MENDED,
    START,
    START_27,
)
from harvestlib.papers.dubey_patra_sahani_2014.algebra import (
    SETTLED,
    at_interior,
    attracts,
    interior,
    one_digit_off,
    steady_states,
    value,
)
from harvestlib.papers.dubey_patra_sahani_2014.claims_2_stability import CONDITIONS_8
from harvestlib.papers.dubey_patra_sahani_2014.claims_5_hopf import critical_taxes
from harvestlib.papers.dubey_patra_sahani_2014.claims_6_numerics import (
    orbit,
    shape,
    simulation,
    slopes,
)

OPEN = {"tau": (0, 17)}  # taxes that leave the fishery of set (26) open
N_MEND = "n = 1.16667 for 1.6667"
P_STAR_27 = {"B": "1.2264", "N": "1.1826", "E": "0.3711"}


@functools.cache
def optimum() -> OptimalEquilibrium:
    return optimal_equilibrium(SET_26, DISCOUNT)


def stocks_overshoot(model: Model) -> bool:
    path = orbit(model)
    return all(shape(path[x])[:2] == [1, -1] for x in "BN")


def effort_falls(model: Model) -> bool:
    higher = model.with_parameters(tau=model.parameters["tau"] + 0.5)
    return orbit(higher).final["E"] < orbit(model).final["E"]


def closed_at_20() -> tuple[bool, str]:
    effort = simulate(SET_26.with_parameters(tau=20), START, 20)["E"]
    holds = shape(effort) == [-1] and effort[-1] < SETTLED * START["E"]
    return holds, f"E falls from {START['E']} to {effort[-1]:.2g} by t = 20."


def closed_above_the_optimum() -> tuple[bool, str]:
    best, closing = optimum()["tau"], closing_tax(SET_26)
    point = interior(SET_26.with_parameters(tau=15))
    return closing <= best, (
        f"the optimal tax is {best:.5g}, but the fishery closes only at {closing:.5g}. "
        f"At τ = 15 the steady effort is {point['E'] if point else 0:.4g}."
    )


def effort_in_the_long_run(failed: Outcome) -> tuple[bool, str]:
    assert failed.counterexample
    effort = orbit(failed.counterexample).final["E"]
    return effort < SETTLED, f"simulated from (5, 25, 10) with τ = 15, E settles at {effort:.4g}."


def keeps_the_optimal_levels(model: Model) -> tuple[bool, str]:
    best, end = optimum(), orbit(model).final
    return end["B"] >= best["B"] and end["N"] >= best["N"], (
        f"set (26) settles at B = {end['B']:.4g} and N = {end['N']:.4g}, "
        f"below the optimal {best['B']:.4g} and {best['N']:.4g}."
    )


def every_lower_tax(_: Outcome) -> tuple[bool, str]:
    return not slopes("tau", 1, 1)().holds, (
        "SymPy proves that B* and N* rise with τ, so any lower tax leaves both below the optimum."
    )


def p_star_27(model: Model) -> Outcome:
    if (point := interior(model)) is None:
        closing = closing_tax(model)
        return Outcome(False, f"there is no P*: the fishery closes at τ = {closing:.4g}.")
    return number(P_STAR_27, lambda: point)()


def figure_8() -> tuple[bool, str]:
    cycles = [limit_cycle(m.with_parameters(tau=0.4), START_27) for m in (SET_27, SET_27_MENDED)]
    attracting = all(np.sort(np.abs(cycle.multipliers))[-2] < 1 for cycle in cycles)
    printed, mended = (cycle.period for cycle in cycles)
    return attracting, (
        f"the orbit tends to a cycle of period {printed:.4g} with n as printed, "
        f"and {mended:.4g} with n = 1.16667."
    )


def reaches_p_star(model: Model) -> tuple[bool, str]:
    point, end = interior(model), simulate(model, START_27, 2000).final
    holds = point is not None and attracts(point, START_27)
    return holds, f"the orbit ends at B = {end['B']:.5g}, N = {end['N']:.5g}, E = {end['E']:.4f}."


def oscillation(*, lasts: bool) -> tuple[bool, str]:
    path = simulate(SET_27_MENDED, START_27, 1000)
    early, late = np.ptp(path["B"][path.t < 100]), np.ptp(path["B"][path.t > 900])
    seen = f"at n = 1.16667, B swings by {early:.2g} at first, and by {late:.6f} after t = 900."
    return (late > SETTLED * early) == lasts, seen if lasts else "the swings die away."


def tax_decides_stability() -> tuple[bool, str]:
    low, high = critical_taxes(SET_27_MENDED)
    models = [SET_27_MENDED.with_parameters(tau=tax) for tax in (0.2, 0.4, 0.6)]
    stable = [steady_states(model).interior.stability == "stable" for model in models]
    meets_8 = [all(value(text, at_interior(m)) > 0 for text in CONDITIONS_8) for m in models]
    return stable == meets_8 == [True, False, True], (
        f"on set (27) with n = 1.16667, P* is unstable between two critical taxes, {low:.4f} and "
        f"{high:.4f}, and stable on either side. The paper shows only the upper change."
    )


CLAIMS = [
    Claim(
        "optimum",
        "Set (26)",
        "The optimal B, N and tax for δ = 0.1.",
        number({"B": "42.908", "N": "151.099", "tau": "11.829"}, optimum),
        kind="number",
        section="optimal tax",
    ),
    Claim(
        "optimal-effort",
        "Set (26)",
        "The optimal effort for δ = 0.1.",
        number({"E": "9.20654"}, optimum),
        mend=Mend("9.20659 for 9.20654", one_digit_off("E", "9.20659", optimum)),
        kind="number",
        section="optimal tax",
    ),
    simulation(
        "figure-7-shape",
        "Figures 7(a), 7(b)",
        "B and N rise to a peak, then fall back and settle.",
        search(SET_26, stocks_overshoot, {"tau": (0, 20)}, 10),
    ),
    simulation(
        "tax-raises-stocks",
        "Figure 7, Section 9",
        "A higher tax leaves B* and N* higher.",
        slopes("tau", 1, 1),
    ),
    simulation(
        "tax-lowers-effort",
        "Figure 7(c)",
        "On set (26), a higher tax leaves less effort.",
        search(SET_26, effort_falls, OPEN, 10),
    ),
    simulation(
        "closed-at-20", "Figure 7(c)", "At τ = 20, effort falls to zero.", observation(closed_at_20)
    ),
    Claim(
        "closed-above-optimum",
        "Sections 8 and 9",
        "Any tax above the optimal one drives effort to zero.",
        observation(closed_above_the_optimum, SET_26.with_parameters(tau=15)),
        confirm=effort_in_the_long_run,
        kind="simulation",
        section="optimal tax",
    ),
    Claim(
        "set-27-p-star",
        "Set (27)",
        "P* for set (27) at τ = 0.6.",
        lambda: p_star_27(SET_27),
        mend=Mend(N_MEND, lambda: p_star_27(SET_27_MENDED)),
        kind="number",
        section="numerics",
    ),
    simulation(
        "figure-8", "Figure 8", "At τ = 0.4, set (27) has a limit cycle.", observation(figure_8)
    ),
    Claim(
        "figure-9",
        "Figure 9",
        "At τ = 0.6, the orbit converges to P*.",
        observation(lambda: reaches_p_star(SET_27), SET_27),
        mend=Mend(N_MEND, observation(lambda: reaches_p_star(SET_27_MENDED))),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "figure-9-caption",
        "Figure 9, caption",
        "At τ = 0.6, the orbit is a limit cycle.",
        observation(lambda: oscillation(lasts=True)),
        mend=Mend(
            "'damped oscillation', which agrees with the text",
            observation(lambda: oscillation(lasts=False)),
        ),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "keep-tax-below-optimum",
        "Section 9",
        "A tax below the optimal one keeps B and N at their optimal levels.",
        search(SET_26, keeps_the_optimal_levels, {"tau": (0, 11)}, 10),
        confirm=every_lower_tax,
        kind="simulation",
        section="optimal tax",
    ),
    Claim(
        "tax-decides-stability",
        "Section 9",
        "The tax can decide whether P* is stable; where (8) fails, it is not.",
        observation(tax_decides_stability),
        kind="simulation",
        section="stability",
    ),
]
