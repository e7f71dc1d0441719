"""Three routes to the loss of the prey, on which the claims of stability and persistence turn."""

from collections.abc import Mapping

from harvestlib.claims import identity
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.papers.gakkhar_rani_2017.algebra import (
    GONE,
    at_rest,
    end_of,
    f,
    g,
    h,
    put,
    written,
    x,
)

LEG, LEGS = 50, 200  # a run stops after the first leg at whose end prey and fleet are both gone


def fate(model: Model, start: Mapping[str, float]) -> dict[str, float]:
    """Where an orbit ends up, with zero for what has died out."""
    state = dict(start)
    for _ in range(LEGS):
        state = end_of(model, state, LEG)
        if max(state["x"], state["E"]) < GONE:
            return {**state, "x": 0, "E": 0}
    return state


def prey_survives(model: Model, start: Mapping[str, float]) -> tuple[bool, str]:
    """By simulation."""
    end = fate(model, start)
    return end["x"] > 0, f"the orbit from {written(start)} tends to {written(end)}."


def escapes_the_wedge(model: Model, start: Mapping[str, float]) -> tuple[bool, str]:
    """By a trapping region: βy ≥ a + x, with E/x at least as large as at the start.

    There f is below its limit as x → 0 along the edge, and h > −ηc. If that limit is below −ηc,
    x falls and E/x grows, so the orbit stays in the region.
    """
    p, ratio = model.parameters, start["E"] / start["x"]
    edge = put(f, {"y": "(a + x)/beta", "E": "u*x"}).cancel().subs(x, 0)
    prey, effort = evaluate(edge, {**p, "u": ratio}), evaluate(h, {**p, **start, "x": 0})
    trapped = p["beta"] * start["y"] >= p["a"] + start["x"] and prey < effort < 0
    return not trapped, (
        f"while E ≥ {ratio:g}x and βy ≥ a + x, the prey falls at a rate above {-prey:.3g} and "
        f"effort at one below {-effort:.3g}, so the orbit never leaves that region."
    )


def index_can_grow(model: Model) -> tuple[bool, str]:
    """By an exact identity: W = x/(yᵘEᵛ) has the per-capita rate r(x* − x)/k."""
    rate = f - formula("alpha/(s*beta)") * g - formula("m2/(m1*eta*(p - tau))") * h
    prey = at_rest("yE")[0]
    proved = identity(rate, formula("r/k") * (prey - x))().holds
    level = evaluate(prey, model.parameters)
    return not (proved and level < 0), (
        "SymPy shows that x/(yᵘEᵛ), with u = α/(sβ) and v = m₂/(m₁η(p − τ)), grows at the rate "
        f"r(x* − x)/k. Here (7) gives x* = {level:.4g}, and y and E are bounded, so x tends to 0 "
        "from every positive start."
    )
