"""What the equations give, for the claims to be compared with."""

import functools
from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from harvestlib.claims import Outcome, identity
from harvestlib.claims.checks import DIFFERENT
from harvestlib.claims.claim import Check
from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.names import Name
from harvestlib.papers.gakkhar_rani_2017 import MODEL, START
from harvestlib.table import format_value

x, y, E, tau = sp.symbols("x y E tau")
STATES = [x, y, E]
RATES = sp.Matrix([MODEL.rates[name] for name in MODEL.states])
f, g, h = (MODEL.per_capita[name] for name in MODEL.states)

# The paper's closed forms, as substitutions made in order. The first claims check them.
D = "(m1*E + m2*x)"
L = "((p - tau)*q - c*m2)/(c*m1)"
CLOSING_TAX = "p - c*m2/q"
P1 = {"E": "0", "y": "0", "x": "k"}
P3 = {"E": "0", "y": "(a + x)/beta", "x": "k*(1 - alpha/(r*beta))"}
P4 = {"E": "L*x", "y": "0", "x": "k*((r*m1 - q)*L + r*m2)/(r*(m1*L + m2))"}
P5 = {"E": "L*x", "y": "(a + x)/beta", "x": "k*(1 - alpha/(r*beta) - q*L/(r*(m1*L + m2)))"}
BY_L = {"p": "tau + c*(m1*L + m2)/q"}  # the definition of L, solved for p: the algebra is shorter

# Assumptions, each as a positive gap.
PROFITABLE = {"p": "tau + c*m2/q + gap"}
UNPROFITABLE = {"c": "(p - tau)*q/m2 + gap", "p": "tau + margin"}

# Searches vary this by a factor of 3, which keeps the tax below the price as the paper assumes.
TAXED, SPREAD = MODEL.with_parameters(tau=0.5), 3
SETTLED = 1e-4  # relative distance from an equilibrium that counts as having reached it
GONE = 1e-12  # a density below this has died out


def put(expr: sp.Expr, given: Mapping[str, str]) -> sp.Expr:
    """`expr` with the substitutions made one after the other."""
    for name, text in given.items():
        expr = expr.xreplace({sp.Symbol(name): formula(text)})
    return expr


def root(expr: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """The one root of a fraction whose numerator is linear in `unknown`."""
    slope, constant = sp.Poly(sp.numer(sp.cancel(expr)), unknown).all_coeffs()
    return sp.factor(-constant / slope)


@functools.cache
def at_rest(present: str) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The equilibrium (x, y, E) at which the prey and the states in `present` are positive."""
    others = {
        state: root(growth, state) if state.name in present else sp.S.Zero
        for state, growth in ((y, g), (E, h))
    }
    prey = root(f.xreplace(others), x)
    return prey, others[y].xreplace({x: prey}), others[E].xreplace({x: prey})


@functools.cache
def jacobian_at_rest() -> sp.Matrix:
    """The Jacobian where all three per-capita rates vanish."""
    return sp.diag(*STATES) * sp.Matrix([f, g, h]).jacobian(STATES)


def compared(
    printed: str | Sequence[str],
    derived: Callable[[], sp.Expr | Sequence[sp.Expr]],
    given: Mapping[str, str] | None = None,
    **changes: float,
) -> Check:
    """`identity`, but a difference is shown on the paper's example, at P₅ and with `changes`.

    Small whole numbers, which `identity` tries, would put the tax at or above the price.
    """

    def check() -> Outcome:
        texts, exprs = [printed] if isinstance(printed, str) else printed, derived()
        exprs = [exprs] if isinstance(exprs, sp.Expr) else exprs
        values = {**MODEL.parameters, **_example(), **changes}
        values["L"] = evaluate(formula(L), values)
        for text, expr in zip(texts, exprs, strict=True):
            sides = [put(side, given or {}) for side in (formula(text), expr)]
            a, b = (evaluate(side, values) for side in sides)
            if abs(a - b) > DIFFERENT * (abs(a) + abs(b)):
                b = b if abs(b) > DIFFERENT * abs(a) else 0  # rounding leaves 1e-16 for a zero
                place = " at P₅" * ("x" not in changes and any(side.has(*STATES) for side in sides))
                shown = format_value({Name(name).text: v for name, v in changes.items()})
                case = f"on the untaxed example{place}" + f" with {shown}" * bool(changes)
                return Outcome(
                    False, f"{case}, the formula gives {a:.6g} and the equations {b:.6g}."
                )
        return identity(texts, exprs, given)()

    return check


@functools.cache
def _example() -> Mapping[str, float]:
    point = equilibria(MODEL).interior
    return {**point.values, **{f"{name}star": point[name] for name in MODEL.states}}


def value(text: str, model: Model) -> float:
    """A formula in the parameters and L."""
    return float(evaluate(put(formula(text), {"L": L}), model.parameters))


def interior(model: Model) -> Equilibrium | None:
    """P₅, if it exists."""
    return next((point for point in equilibria(model) if len(point.present) == 3), None)


def end_of(model: Model, start: Mapping[str, float], t_end: float) -> dict[str, float]:
    return simulate(model, start, t_end, times=[t_end]).final


def attracts(point: Equilibrium, start: Mapping[str, float]) -> bool:
    """Whether the orbit from `start` ends at `point`, which is stable."""
    end = end_of(point.model, start, 500 + 40 / abs(point.eigenvalues[0].real))
    return all(abs(end[name] - v) < SETTLED * (v or 1) for name, v in point.values.items())


def far_starts() -> list[dict[str, float]]:
    """The paper's start, and the corners of a box much larger than the example's equilibria."""
    corners = [{"x": i, "y": j, "E": e} for i in (0.1, 500) for j in (1, 3000) for e in (0.1, 500)]
    return [{**START}, *corners]


def written(state: Mapping[str, float]) -> str:
    """A state as the paper writes it, such as (70, 550, 5)."""
    return "(" + ", ".join(f"{state[name]:.5g}" for name in MODEL.states) + ")"
