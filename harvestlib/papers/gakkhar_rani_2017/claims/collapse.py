"""Two routes to the loss of the prey, on which the claims of stability and persistence turn."""

from collections.abc import Mapping

from harvestlib.model.model import Model
from harvestlib.papers.workings import end_of, put, value, written

from .forms import f, h, x

GONE = 1e-12  # a density below this has died out
LEG, LEGS = 50, 200  # a run stops after the first leg at whose end prey and fleet are both gone


def prey_survives(model: Model, start: Mapping[str, float]) -> tuple[bool, str]:
    """By simulation."""
    state = dict(start)
    for _ in range(LEGS):
        state = end_of(model, state, LEG)
        if max(state["x"], state["E"]) < GONE:
            state |= {"x": 0, "E": 0}
            break
    return state["x"] > 0, f"the orbit from {written(start)} tends to {written(state)}."


def escapes_the_wedge(model: Model, start: Mapping[str, float]) -> tuple[bool, str]:
    """By a trapping region: βy ≥ a + x, with E/x at least as large as at the start.

    There f is below its limit as x → 0 along the edge, and h > −ηc. If that limit is below −ηc,
    x falls and E/x grows, so the orbit stays in the region.
    """
    p, ratio = model.parameters, start["E"] / start["x"]
    edge = put(f, {"y": "(a + x)/beta", "E": "u*x"}).cancel().subs(x, 0)
    prey, effort = value(edge, {**p, "u": ratio}), value(h, {**p, **start, "x": 0})
    trapped = p["beta"] * start["y"] >= p["a"] + start["x"] and prey < effort < 0
    return not trapped, (
        f"while E ≥ {ratio:g}x and βy ≥ a + x, the prey falls at a rate above {-prey:.3g} and "
        f"effort at one below {-effort:.3g}, so the orbit never leaves that region."
    )
