"""Section 8, Figures 1 to 6: sets (24) and (25), and the population's four coefficients."""

from collections.abc import Callable, Mapping

import numpy as np

from harvestlib.claims import Claim, Mend, inequality, number, observation, positive
from harvestlib.claims.claim import Check
from harvestlib.dynamics.simulation import Trajectory, simulate
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.papers.dubey_patra_sahani_2014 import SET_24, SET_25, SET_25_MENDED, START
from harvestlib.papers.dubey_patra_sahani_2014.algebra import (
    at_interior,
    attracts,
    far_starts,
    one_digit_off,
    response_to,
    steady_states,
    value,
)
from harvestlib.papers.dubey_patra_sahani_2014.claims_1_equilibria import CONDITION_6
from harvestlib.papers.dubey_patra_sahani_2014.claims_2_stability import (
    CONDITIONS_8,
    LEFT_9A,
    LEFT_9B,
    RIGHT_9A,
    RIGHT_9B,
)

FLAT = 1e-7  # a step below this share of a curve's height is the integrator's error
LONG = np.geomspace(1e-2, 1e6, 400)  # set (25) has one time scale near 1 and one near 10⁴
BETA_MEND = "β₁ = 0.001 for 0.01"


def orbit(model: Model, start: Mapping[str, float] = START) -> Trajectory:
    return simulate(model, start, LONG[-1], times=LONG)


def shape(values: Array) -> list[int]:
    """How a curve runs: [1, -1] if it rises and then falls."""
    steps = np.diff(values)
    signs = np.sign(steps[np.abs(steps) > FLAT * values.max()])
    return [int(sign) for sign in signs[np.flatnonzero(np.diff(signs, prepend=0))]]


def p_star(printed: Mapping[str, str], model: Model) -> Check:
    return number(printed, lambda: steady_states(model).interior)


def holds_at_p_star(text: str, model: Model) -> Check:
    """An inequality at P*, with k₁ = 1: set (25) calls that weight c₁."""
    return inequality(text, lambda: {**at_interior(model), "k1": 1})


def meets_8() -> tuple[bool, str]:
    a, c, f = (value(condition, at_interior(SET_24)) for condition in CONDITIONS_8)
    return min(a, c, f) > 0, f"A₁ = {a:.4g}, C₁ = {c:.4g} and A₁B₁ − C₁ = {f:.4g}."


def figure_1() -> tuple[bool, str]:
    path = orbit(SET_24)
    b, n, e = (path.final[x] - START[x] for x in "BNE")
    return n > max(b, e) and min(b, e) > 0, (
        f"B gains {b:.4g}, N {n:.4g} and E {e:.4g}, though E first dips to {path['E'].min():.2g}."
    )


def figure_2() -> tuple[bool, str]:
    point, starts = steady_states(SET_25).interior, far_starts(SET_25)
    reached = sum(attracts(point, start) for start in starts)
    return reached == len(starts), (
        f"of {len(starts)} widely spread starts, {reached} end at P*, but slowly: "
        f"the slowest eigenvalue is {point.eigenvalues[0].real:.6f}."
    )


def slopes(name: str, *signs: int) -> Check:
    """That B*, N* and E* move with a parameter as the signs say, wherever P* exists."""
    return positive(lambda: [sign * x for sign, x in zip(signs, response_to(name), strict=False)])


def figure_3a() -> tuple[bool, str]:
    stock = orbit(SET_25)["B"]
    return shape(stock) == [1, -1], (
        f"the paper gives no start; from (5, 25, 10), B peaks at {stock.max():.5g} "
        f"and settles at {stock[-1]:.5g}."
    )


def figure_3b() -> tuple[bool, str]:
    people = orbit(SET_25)["N"]
    return shape(people)[0] == 1 and people[-1] > START["N"], (
        f"N rises from {START['N']} to {people.max():.5g}, and settles at {people[-1]:.5g}."
    )


def figure_3c() -> tuple[bool, str]:
    effort, faster = orbit(SET_25)["E"], orbit(SET_24)["E"]
    return shape(effort) == [-1, 1], (
        f"from {START['E']}, E dips to {effort.min():.6g} and rises to {effort[-1]:.4g}. "
        f"No figure would show so small a dip; with set (24), E dips to {faster.min():.2g}."
    )


def figure_6b() -> tuple[bool, str]:
    model = SET_25.with_parameters(beta2=0.01)
    people, usual = orbit(model, {**START, "B": 50})["N"], orbit(model)["N"]
    return shape(people)[:2] == [1, -1], (
        f"the paper gives neither β₂ nor a start. With β₂ = 0.01 and B(0) = 50, N peaks at "
        f"{people.max():.4g} and settles at {people[-1]:.4g}; from B(0) = 5 its peak is "
        f"{usual.max():.4g}."
    )


def more_sensitive(first: str, second: str, step: float = 1e-8) -> Callable[[], tuple[bool, str]]:
    def look() -> tuple[bool, str]:
        p = SET_25.parameters
        models = [SET_25.with_parameters(**{x: p[x] + step}) for x in (first, second)]
        a, b = (at_interior(SET_25)["B"] - at_interior(model)["B"] for model in models)
        return a > b > 0, (
            f"on set (25), the same small step moves B* {a / b:.0f} times as far. "
            f"For equal percentage steps the ratio is {a * p[first] / (b * p[second]):.1f}."
        )

    return look


def simulation(key: str, where: str, statement: str, check: Check) -> Claim:
    return Claim(key, where, statement, check, kind="simulation", section="numerics")


CLAIMS = [
    Claim(
        "set-24-meets-6",
        "Set (24)",
        "Condition (6) holds.",
        holds_at_p_star(f"tau < {CONDITION_6}", SET_24),
        kind="condition",
        section="equilibria",
    ),
    Claim(
        "set-24-p-star",
        "Set (24)",
        "P* for set (24).",
        p_star({"B": "41.2666", "N": "148.5799", "E": "26.1311"}, SET_24),
        kind="number",
        section="equilibria",
    ),
    Claim(
        "set-24-meets-8",
        "Set (24)",
        "The conditions (8) of Theorem 4 hold.",
        observation(meets_8),
        kind="condition",
        section="stability",
    ),
    simulation(
        "figure-1",
        "Figure 1",
        "From (5, 25, 10), B, N and E all settle higher, and N gains the most.",
        observation(figure_1),
    ),
    Claim(
        "set-24-not-9",
        "Set (24)",
        "The conditions of Theorem 5 are not met: (9a) fails.",
        holds_at_p_star(f"{LEFT_9A} <= {RIGHT_9A}", SET_24),
        kind="condition",
        section="stability",
    ),
    Claim(
        "set-25-meets-9a",
        "Set (25)",
        "Condition (9a) holds.",
        holds_at_p_star(f"{LEFT_9A} > {RIGHT_9A}", SET_25),
        kind="condition",
        section="stability",
    ),
    Claim(
        "set-25-meets-9b",
        "Set (25)",
        "Condition (9b) holds, if the set's c₁ = 1 is read as k₁ = 1.",
        holds_at_p_star(f"{LEFT_9B} < {RIGHT_9B}", SET_25),
        mend=Mend(BETA_MEND, holds_at_p_star(f"{LEFT_9B} < {RIGHT_9B}", SET_25_MENDED)),
        kind="condition",
        section="stability",
    ),
    Claim(
        "set-25-p-star",
        "Set (25)",
        "N* and E* for set (25).",
        p_star({"N": "111.7918", "E": "40.7652"}, SET_25),
        mend=Mend(BETA_MEND, p_star({"N": "111.7918", "E": "40.7652"}, SET_25_MENDED)),
        kind="number",
        section="numerics",
    ),
    Claim(
        "set-25-b-star",
        "Set (25)",
        "B* for set (25).",
        p_star({"B": "54.6889"}, SET_25),
        mend=Mend(
            f"{BETA_MEND}, and 54.6869 for 54.6889",
            one_digit_off("B", "54.6869", lambda: steady_states(SET_25_MENDED).interior),
        ),
        kind="number",
        section="numerics",
    ),
    simulation(
        "figure-2", "Figure 2", "Orbits from different starts all reach P*.", observation(figure_2)
    ),
    simulation(
        "alpha1-effect",
        "Figure 3",
        "As α₁ rises, B*, N* and E* all fall.",
        slopes("alpha1", -1, -1, -1),
    ),
    simulation(
        "figure-3-shape-of-b",
        "Figure 3(a)",
        "B rises, falls a little and settles.",
        observation(figure_3a),
    ),
    simulation(
        "figure-3-shape-of-n", "Figure 3(b)", "N rises and settles.", observation(figure_3b)
    ),
    simulation(
        "figure-3-shape-of-e",
        "Figure 3(c)",
        "E first falls, then rises and settles.",
        observation(figure_3c),
    ),
    simulation(
        "alpha2-effect",
        "Figure 4",
        "As α₂ rises, B*, N* and E* all fall.",
        slopes("alpha2", -1, -1, -1),
    ),
    simulation(
        "alpha2-sensitive",
        "Figures 3 and 4",
        "The system is more sensitive to α₂ than to α₁.",
        observation(more_sensitive("alpha2", "alpha1")),
    ),
    simulation(
        "beta1-effect",
        "Figure 5",
        "As β₁ rises, N* rises, and B* and E* fall.",
        slopes("beta1", -1, 1, -1),
    ),
    simulation(
        "beta2-effect",
        "Figure 6",
        "As β₂ rises, N* rises, and B* and E* fall.",
        slopes("beta2", -1, 1, -1),
    ),
    simulation(
        "figure-6-shape-of-n",
        "Figure 6(b)",
        "N rises to a peak, then falls and settles.",
        observation(figure_6b),
    ),
    simulation(
        "beta2-sensitive",
        "Figure 6, Section 9",
        "The system is more sensitive to β₂ than to β₁.",
        observation(more_sensitive("beta2", "beta1")),
    ),
]
