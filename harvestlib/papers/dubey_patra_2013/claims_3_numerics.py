"""Section 8: the printed numbers, and what the text says of the figures."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, inequality, number, observation, positive, search
from harvestlib.claims.claim import Check
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.dynamics.simulation import Trajectory, simulate
from harvestlib.economics.optimum import optimal_equilibrium
from harvestlib.model.model import Model
from harvestlib.papers.dubey_patra_2013 import DISCOUNT, SET_49, SET_51, START
from harvestlib.papers.dubey_patra_2013.algebra import (
    GROWTH,
    B,
    N,
    at_interior,
    attracts,
    far_starts,
)
from harvestlib.papers.dubey_patra_2013.claims_1_dynamics import LEFT_18, LEFT_18_MENDED, RIGHT_18

FLAT = 1e-6  # a change below this share of a curve's height does not show in a figure
T_END = 30


def shape(values: np.ndarray) -> str:
    """How a curve runs, such as "rises, falls"."""
    steps = np.diff(values)
    signs = np.sign(steps[np.abs(steps) > FLAT * values.max()])
    turns = signs[np.flatnonzero(np.diff(signs, prepend=0))]
    return ", ".join("rises" if sign > 0 else "falls" for sign in turns)


def orbit(model: Model) -> Trajectory:
    return simulate(model, START, T_END)


def slopes(name: str, *signs: int) -> Callable[[], list[sp.Expr]]:
    """The derivatives of B* and N* in a parameter, each times a sign; 0 leaves one out."""

    def derivatives() -> list[sp.Expr]:
        growth = sp.Matrix(GROWTH)
        jacobian = growth.jacobian([B, N])
        moved = -jacobian.adjugate() * growth.diff(sp.Symbol(name)) / jacobian.det()
        return [sign * slope for sign, slope in zip(signs, moved, strict=True) if sign]

    return derivatives


def figure_1() -> tuple[bool, str]:
    path = orbit(SET_49)
    return path.final["B"] < START["B"] and path.final["N"] > START["N"], (
        f"B goes from {START['B']} to {path.final['B']:.4g} (it {shape(path['B'])}), "
        f"and N from {START['N']} to {path.final['N']:.4g} (it {shape(path['N'])})."
    )


def figure_2() -> tuple[bool, str]:
    starts = far_starts(SET_51)
    reached = sum(attracts(SET_51, equilibria(SET_51).interior, [start]) for start in starts)
    return reached == len(starts), f"of {len(starts)} widely spread starts, {reached} end at P*."


def figure_3a() -> tuple[bool, str]:
    small, large = (shape(orbit(SET_51.with_parameters(alpha2=a))["B"]) for a in (0.001, 0.1))
    return (small, large) == (
        "rises, falls",
        "falls",
    ), f"at α₂ = 0.001 B {small}; at 0.1 it {large}."


def figure_4a() -> tuple[bool, str]:
    small, large = (shape(orbit(SET_51.with_parameters(beta2=b))["B"]) for b in (0.01, 0.1))
    holds = all(seen.startswith("rises, falls") for seen in (small, large))
    return holds, f"the paper gives no values; at β₂ = 0.01 B {small}, and at 0.1 it {large}."


def runs(state: str, expected: str, name: str, ends: tuple[float, float]) -> Check:
    def test(model: Model) -> tuple[bool, str]:
        values = orbit(model)[state]
        seen = f"{state} {shape(values)}, peaking at {values.max():.5g}, to {values[-1]:.5g}."
        return shape(values) == expected, seen

    return search(SET_51, test, {name: ends}, 20)


def ends_higher(name: str, ends: tuple[float, float]) -> Mend:
    test = search(SET_51, lambda model: orbit(model).final["N"] > START["N"], {name: ends}, 20)
    return Mend("'ends above its start' for 'rises throughout'", test)


def ends_above_start(model: Model, stock: float = START["B"]) -> tuple[bool, str]:
    end = simulate(model, {**START, "B": stock}, 1000).final["B"]
    return end > stock, f"B goes from {stock:g} to {end:.4g}."


def dies_out(model: Model) -> bool:
    return simulate(model, START, 3000).final["B"] < FLAT


def extinction_by_use() -> tuple[bool, str]:
    left = [equilibria(SET_51.with_parameters(beta2=b)).interior["B"] for b in (1e-2, 1e2, 1e6)]
    falls = all(later < earlier / 10 for earlier, later in pairwise(left))
    listed = ", ".join(f"{value:.2g}" for value in left)
    return falls, f"at β₂ = 0.01, 100 and 10⁶, B* is {listed}: always positive, but ever smaller."


def values_at(model: Model) -> Callable[[], dict[str, float]]:
    return lambda: at_interior(model)


CLAIMS = [
    Claim(
        "set-49-exists",
        "Set (49)",
        "Condition (16) holds.",
        inequality("alpha1*L + q*E < r", lambda: SET_49.parameters),
        kind="condition",
        section="numerics",
    ),
    Claim(
        "set-49-p-star",
        "(50)",
        "P* for set (49).",
        number({"B": "0.4790", "N": "102.3108"}, lambda: equilibria(SET_49).interior),
        kind="number",
        section="numerics",
    ),
    Claim(
        "set-49-not-18",
        "Set (49)",
        "Condition (18) fails.",
        inequality(f"{LEFT_18} >= {RIGHT_18}", values_at(SET_49)),
        kind="condition",
        section="stability",
    ),
    Claim(
        "figure-1",
        "Figure 1",
        "From (5, 8), B settles lower and N higher.",
        observation(figure_1),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "set-51-p-star",
        "(52)",
        "P* for set (51).",
        number({"B": "17.4311", "N": "117.0579"}, lambda: equilibria(SET_51).interior),
        kind="number",
        section="numerics",
    ),
    Claim(
        "set-51-meets-18",
        "Set (51)",
        "Condition (18) holds.",
        inequality(f"{LEFT_18} < {RIGHT_18}", values_at(SET_51)),
        mend=Mend(
            "β₂B* for β₂B*²", inequality(f"{LEFT_18_MENDED} < {RIGHT_18}", values_at(SET_51))
        ),
        kind="condition",
        section="stability",
    ),
    Claim(
        "figure-2",
        "Figure 2",
        "Orbits from different starts all reach P*.",
        observation(figure_2),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "alpha2-lowers-b",
        "Figure 3(a)",
        "B* falls as α₂ rises.",
        positive(slopes("alpha2", -1, 0)),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "alpha2-shape-of-b",
        "Figure 3(a)",
        "B first rises if α₂ is small, and only falls if it is large.",
        observation(figure_3a),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "alpha2-lowers-n",
        "Figure 3(b)",
        "N* falls as α₂ falls.",
        positive(slopes("alpha2", 0, 1)),
        mend=Mend("'as α₂ rises', which Section 9 has", positive(slopes("alpha2", 0, -1))),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "alpha2-n-rises",
        "Figure 3(b)",
        "N rises throughout, whatever α₂ is.",
        runs("N", "rises", "alpha2", (1e-4, 0.1)),
        mend=ends_higher("alpha2", (1e-4, 0.1)),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "beta2-effect",
        "Figure 4",
        "As β₂ rises, B* falls and N* rises.",
        positive(slopes("beta2", -1, 1)),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "beta2-n-rises",
        "Figure 4(b)",
        "N rises throughout, for every positive β₂.",
        runs("N", "rises", "beta2", (1e-4, 0.1)),
        mend=ends_higher("beta2", (1e-4, 0.1)),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "beta2-shape-of-b",
        "Figure 4(a)",
        "B first rises, then falls to its equilibrium.",
        observation(figure_4a),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "beta2-extinction",
        "Figure 4",
        "Unchecked use by the population can take B towards zero.",
        observation(extinction_by_use),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "optimum",
        "(53)",
        "The optimal steady state for c = 0.001 and δ = 5.",
        number(
            {"B": "1.40895", "N": "101.191", "E": "146.201"},
            lambda: optimal_equilibrium(SET_51, DISCOUNT),
        ),
        kind="number",
        section="optimal tax",
    ),
    Claim(
        "effort-effect",
        "Figures 5 and 6",
        "More effort leaves both B* and N* lower.",
        positive(slopes("E", -1, -1)),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "effort-shape-of-b",
        "Figure 5",
        "With less than the optimal effort, B rises to its equilibrium.",
        search(SET_51, ends_above_start, {"E": (100, 146)}, 20),
        mend=Mend(
            "a start below the optimal stock",
            search(SET_51, lambda m: ends_above_start(m, 1), {"E": (100, 146)}, 20),
        ),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "effort-extinction",
        "Figure 5",
        "With enough effort, B tends to zero.",
        search(SET_51, dies_out, {"E": (151, 1000)}, 10),
        kind="simulation",
        section="numerics",
    ),
    Claim(
        "effort-n-rises",
        "Figure 6",
        "N ends above its start at every effort.",
        search(SET_51, lambda m: orbit(m).final["N"] > START["N"], {"E": (10, 300)}, 20),
        kind="simulation",
        section="numerics",
    ),
]
