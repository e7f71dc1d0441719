"""Section V: boundedness, the Lyapunov function and the global stability of P₅."""

import functools
import itertools
from collections.abc import Iterable

import sympy as sp

from harvestlib.claims import Cause, Mend, identity, observation, positive
from harvestlib.papers.ledger import Ledger
from harvestlib.papers.pradhan import MODEL
from harvestlib.papers.pradhan.claims.steady_states import BELOW_PRICES, GROWTH, STATES, x
from harvestlib.papers.workings import at_interior, put, root, value

CLAIMS = Ledger("stability")

# 1, L₁, L₂ and L₃ as printed, and with α for the a that the paper does not define.
PRINTED_WEIGHTS = ["1", "a*k/beta", "1/(lambda1*(p1 - tau1))", "a*k/(lambda2*beta*(p2 - tau2))"]
WEIGHTS = [put(weight, {"a": "alpha"}) for weight in PRINTED_WEIGHTS]


@CLAIMS.observed(
    "bounded", "Section V", "All positive orbits end in one bounded region.", kind="theorem"
)
def bounded() -> tuple[bool, str]:
    change = sp.Add(*(w * rate for w, rate in zip(WEIGHTS, MODEL.rates.values(), strict=True)))
    losses = put("r*x*(1 - x/k)", {}) - change
    rates = [sp.cancel(losses.diff(state)) for state in STATES]
    linear = rates[0] == 0 and not any(rate.has(*STATES) for rate in rates)
    return linear and bool(positive([*WEIGHTS, *rates[1:]], BELOW_PRICES)().holds), (
        "the paper argues this in words. For W = x + L₁y + L₂E₁ + L₃E₂, SymPy reduces dW/dt to "
        "rx(1 − x/k) less positive multiples of y, E₁ and E₂, so W falls whenever it is large."
    )


STAR = {state: sp.Symbol(f"{state}star") for state in STATES}
TERMS = {state: state - star - star * sp.log(state / star) for state, star in STAR.items()}


@CLAIMS.observed(
    "lyapunov-function",
    "Section V",
    "L is zero at P₅, and grows without bound towards zero and towards infinity.",
)
@functools.cache
def is_a_well() -> tuple[bool, str]:
    signs = positive(WEIGHTS, BELOW_PRICES)()
    if not signs.holds:
        return False, f"a weight is not positive: {signs.evidence}"
    shape = TERMS[x].subs(STAR[x], 1)  # each term is a positive multiple of this, rescaled
    limits = [sp.limit(shape, x, end) for end in (0, 1, sp.oo)]
    shown = ", ".join(map(str, limits)).replace("oo", "∞")
    return limits == [sp.oo, 0, sp.oo], (
        "SymPy proves the weights positive. As a state tends to 0, to its value at P₅ and to ∞, "
        f"its term of L tends to {shown}."
    )


def along_orbits(function: sp.Expr, present: Iterable[sp.Symbol] = STATES) -> sp.Expr:
    """The rate of change of `function` in the system that has only the `present` states.

    Subtracting the per-capita rates at the steady state, which are zero, brings that state in.
    """
    stars = {state: STAR[state] for state in present}
    zeros = {state: 0 for state in STATES if state not in stars}
    growth = {state: GROWTH[state].xreplace(zeros) for state in stars}
    return sp.Add(*(function.diff(u) * u * (g - g.xreplace(stars)) for u, g in growth.items()))


def lyapunov(weights: Iterable[sp.Expr]) -> sp.Expr:
    return sp.Add(*(w * term for w, term in zip(weights, TERMS.values(), strict=True)))


@functools.cache
def cancelling_weights() -> list[sp.Expr]:
    """The weights that leave no product of two different states in dL/dt."""
    unknowns = sp.symbols("L1:4")
    change = sp.expand(along_orbits(lyapunov([1, *unknowns])))
    products = [change.diff(a, b) for a, b in itertools.combinations(STATES, 2)]
    (solution,) = sp.linsolve(products, unknowns)
    return [sp.S.One, *solution]


CLAIMS.add(
    "lyapunov-weights",
    "Section V",
    "The cross terms of dL/dt cancel for L₁ = ak/β and the printed L₂ and L₃.",
    identity(PRINTED_WEIGHTS, cancelling_weights),
    mend=Mend("α for a in L₁ and L₃", identity(WEIGHTS, cancelling_weights)),
    cause=Cause("a-for-alpha", "misprint", "Section V, $L_1$ and $L_3$", "$ak$", r"$\alpha k$"),
)

DECLINE = "-r/k*(x - xstar)**2"


@functools.cache
def decline(present: tuple[sp.Symbol, ...]) -> sp.Expr:
    """dL/dt."""
    return sp.cancel(along_orbits(lyapunov(WEIGHTS), present))


CLAIMS.add(
    "lyapunov-derivative",
    "Section V",
    "With weights that cancel its cross terms, dL/dt is −r(x − x⁽⁵⁾)²/k.",
    identity(DECLINE, lambda: along_orbits(lyapunov(cancelling_weights()))),
)


@functools.cache
def attracts_all(*present: sp.Symbol) -> bool:
    """Whether L and LaSalle's principle prove the steady state of these states globally stable.

    On an orbit that keeps x at rest, each derivative of x fixes one more state.
    """
    if not (is_a_well()[0] and identity(DECLINE, decline(present))().holds):
        return False
    fixed: dict[str, sp.Expr] = {}
    vanishing = x - STAR[x]
    for _ in present:
        _, factors = sp.factor_list(sp.numer(sp.together(put(vanishing, fixed))))
        # A factor that is a state is positive, and one with no state is a positive constant.
        (vanishing,) = (f for f, _ in factors if f.has(*STATES) and not f.is_Symbol)
        state = next(state for state in reversed(present) if vanishing.has(state))
        fixed[state.name] = root(vanishing, state)
        vanishing = along_orbits(vanishing, present)
    return all(sp.cancel(put(state, fixed)) == STAR[state] for state in present)


def by_lasalle() -> tuple[bool, str]:
    return attracts_all(*STATES), (
        "L falls unless x has its value at P₅. SymPy shows that the only positive orbit on which x "
        "keeps that value is P₅ itself, so LaSalle's principle, which the paper cites, applies."
    )


@CLAIMS.observed(
    "negative-definite",
    "Section V",
    "dL/dt is negative at every positive point other than P₅.",
    MODEL,
    mend=Mend("semi-definite for definite, and one more step", observation(by_lasalle)),
    cause=Cause(
        "semi-definite",
        "slip",
        "Section V",
        "$dL/dt$ is negative definite.",
        "It is semi-definite: zero wherever $x = x^{(5)}$. Only $P_5$ stays in that set, so the "
        "theorem stands.",
    ),
    kind="proof",
)
def negative_definite() -> tuple[bool, str]:
    p5 = at_interior(MODEL)
    slope = value(sp.factor(decline(STATES)), p5 | {"y": p5["y"] / 2})
    return slope < 0, f"in the example dL/dt is {slope + 0:g} at P₅ with y halved."


CLAIMS.add(
    "p5-global",
    "Section V",
    "Whenever coexistence (P₅) exists, it attracts every positive orbit.",
    observation(by_lasalle),
    kind="theorem",
    main=True,
)
