"""Section V: boundedness, the Lyapunov function and the global stability of P₅."""

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy as sp

from harvestlib.claims import Claim, Mend, Outcome, identity, observation, positive
from harvestlib.claims.claim import Check
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.papers.pradhan import MODEL
from harvestlib.papers.pradhan.algebra import (
    BELOW_PRICES,
    E1,
    E2,
    GROWTH,
    RATES,
    STATES,
    example,
    x,
    y,
)

P5 = {state: sp.Symbol(f"{state}_star") for state in STATES}
# Subtracting the per-capita rates at P₅, which are zero, brings P₅ into the equations.
CENTRED = {state: state * (rate - rate.subs(P5)) for state, rate in GROWTH.items()}
DECLINE = "-r/k*(x - x_star)**2"
EARLY = [0, 0.001, 0.01]  # times before the orbit turns, the last ten times the second


def weights(alpha: str = "alpha") -> dict[sp.Symbol, sp.Expr]:
    """1, L₁, L₂ and L₃."""
    texts = [
        "1",
        f"{alpha}*k/beta",
        "1/(lambda1*(p1 - tau1))",
        f"{alpha}*k/(lambda2*beta*(p2 - tau2))",
    ]
    return dict(zip(STATES, map(formula, texts), strict=True))


def term(state: sp.Expr, at_rest: sp.Expr) -> sp.Expr:
    return state - at_rest - at_rest * sp.log(state / at_rest)


def lyapunov(factors: Iterable[sp.Expr]) -> sp.Expr:
    return sp.Add(*(w * term(state, P5[state]) for state, w in zip(STATES, factors, strict=True)))


def along_orbits(function: sp.Expr) -> sp.Expr:
    return sp.Add(*(function.diff(state) * rate for state, rate in CENTRED.items()))


@functools.cache
def decline() -> sp.Expr:
    """dL/dt."""
    return sp.factor(along_orbits(lyapunov(weights().values())))


def cancelling_weights() -> list[sp.Expr]:
    """The L₁, L₂ and L₃ that leave no product of two different states in dL/dt."""
    unknowns = sp.symbols("L1:4")
    change = along_orbits(lyapunov([sp.S.One, *unknowns]))
    products = [sp.cancel(change.diff(a, b)) for a, b in itertools.combinations(STATES, 2)]
    (solution,) = sp.linsolve(products, unknowns)
    return list(solution)


def cancels(alpha: str) -> Check:
    return identity(list(weights(alpha).values())[1:], cancelling_weights)


def in_example(expression: sp.Expr, **states: Any) -> Any:
    at_rest = {f"{name}_star": value for name, value in example(5).state.items()}
    return evaluate(expression, {**MODEL.parameters, **at_rest, **states})


def bounded() -> tuple[bool, str]:
    change = sp.Add(*(weight * RATES[state] for state, weight in weights().items()))
    losses = sp.expand(formula("r*x*(1 - x/k)") - change)
    rates = [losses.diff(state) for state in (y, E1, E2)]
    linear = not any(sp.cancel(rate).has(*STATES) for rate in (losses.diff(x), *rates))
    return linear and bool(positive(rates, BELOW_PRICES)().holds), (
        "the paper argues this in words. For W = x + L₁y + L₂E₁ + L₃E₂, SymPy reduces dW/dt to "
        "rx(1 − x/k) less positive multiples of y, E₁ and E₂, so W falls whenever it is large."
    )


def is_a_well() -> tuple[bool, str]:
    u = sp.Symbol("u", positive=True)
    shape = term(u, sp.S.One)  # each term of L is a positive multiple of this
    limits = [sp.limit(shape, u, end) for end in (0, 1, sp.oo)]
    shown = ", ".join(map(str, limits)).replace("oo", "∞")
    return limits == [sp.oo, 0, sp.oo], (
        f"as a state tends to 0, to its value at P₅ and to ∞, its term of L tends to {shown}."
    )


def off_p5() -> dict[str, float]:
    """A point with the prey at its level of P₅, and too few predators."""
    return {**example(5).state, "y": 20}


def negative_definite() -> tuple[bool, str]:
    point = off_p5()
    slope = in_example(decline(), **point)
    return slope < 0, (
        f"dL/dt is {slope + 0:g} at P₅ with y moved to {point['y']}, as it is wherever x has its "
        "value at P₅. It is only semi-definite, so LaSalle's principle needs one more step."
    )


def falls_at_first_order(_: Outcome) -> tuple[bool, str]:
    path = simulate(MODEL, off_p5(), EARLY[-1], EARLY)
    first, *later = in_example(lyapunov(weights().values()), **path.values)
    short, long = (first - value for value in later)
    order = np.log10(long / short)
    return round(order) == 1, (
        f"on the orbit from that point L falls by {short:.2g} up to t = {path.t[1]:g} and by "
        f"{long:.2g} up to t = {path.t[2]:g}: like t to the power {order:.1f}, with no slope at 0."
    )


def only_p5_stays() -> tuple[bool, str]:
    """On an orbit that keeps x at its value at P₅, each derivative of x fixes one more state."""
    fixed: dict[sp.Symbol, sp.Expr] = {}
    vanishing = x - P5[x]
    for state in (x, E1, E2, y):
        _, factors = sp.factor_list(sp.numer(sp.together(vanishing.subs(list(fixed.items())))))
        # A factor that is a state is positive, and one with no state is a positive constant.
        (vanishing,) = (f for f, _ in factors if f.has(*STATES) and not f.is_Symbol)
        (fixed[state],) = sp.solve(vanishing, state)
        vanishing = along_orbits(vanishing)
    found = [sp.cancel(state.subs(list(fixed.items()))) for state in STATES]
    return bool(identity(DECLINE, decline)().holds) and found == list(P5.values()), (
        "L falls unless x has its value at P₅. SymPy supplies the missing step: the only positive "
        "orbit on which x keeps that value is P₅ itself, so LaSalle's principle applies."
    )


CLAIMS = [
    Claim(
        "bounded",
        "Section V",
        "All positive orbits end in one bounded region.",
        observation(bounded),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "lyapunov-function",
        "Section V",
        "L is zero at P₅, and grows without bound towards zero and towards infinity.",
        observation(is_a_well),
        section="stability",
    ),
    Claim(
        "lyapunov-weights",
        "Section V",
        "The cross terms of dL/dt cancel for L₁ = ak/β and the printed L₂ and L₃.",
        cancels("a"),
        mend=Mend("α for the undefined a in L₁ and L₃", cancels("alpha")),
        section="stability",
    ),
    Claim(
        "lyapunov-derivative",
        "Section V",
        "dL/dt is −r/k times the square of the prey's distance from its value at P₅.",
        identity(DECLINE, decline),
        section="stability",
    ),
    Claim(
        "negative-definite",
        "Section V",
        "dL/dt is negative at every positive point other than P₅.",
        observation(negative_definite, MODEL),
        confirm=falls_at_first_order,
        kind="proof",
        section="stability",
    ),
    Claim(
        "p5-global",
        "Section V",
        "Whenever P₅ exists, it attracts every positive orbit.",
        observation(only_p5_stays),
        kind="theorem",
        section="stability",
    ),
]
