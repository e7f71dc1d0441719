"""How the text's descriptions of figures are checked. We have not seen the figures themselves."""

import functools

import numpy as np

from harvestlib.claims.claim import Check, Outcome
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.papers.workings import attracts, steady_state, written

from .. import START

VISIBLE = 0.01  # the share of a curve's range that a rise or a fall needs, to show in a figure
RISES, FALLS = 1, -1


def spread_of_starts(model: Model) -> list[dict[str, float]]:
    """The start of set (24), and four of our own to either side of the carrying capacities."""
    K, L = model.parameters["K"], model.parameters["L"]
    shares = [(0.01, 0.01, 40), (0.01, 2, 0.1), (0.3, 0.01, 10), (2, 2, 100)]
    return [{**START}, *({"B": b * K, "N": n * L, "E": e} for b, n, e in shares)]


@functools.cache
def comes_to_rest(model: Model, *present: str) -> tuple[bool, str]:
    """Whether the whole spread ends at the equilibrium with these states, by default P*."""
    if (point := steady_state(model, *present)) is None:
        return False, "that equilibrium does not exist."
    reached = [attracts(point, [start]) for start in spread_of_starts(model)]
    return all(
        reached
    ), f"{sum(reached)} of our {len(reached)} starts end at {written(point.state)}."


def shape(curve: Array) -> list[int]:
    """A curve's visible moves, such as [RISES, FALLS]."""
    moves, furthest, least = [0], curve[0], VISIBLE * np.ptp(curve)
    for height in curve:
        if (height - furthest) * moves[-1] > 0:
            furthest = height
        elif abs(height - furthest) >= least:
            moves.append(RISES if height > furthest else FALLS)
            furthest = height
    return moves[1:]


def from_any_start(model: Model, states: str, moves: list[int], setting: str) -> Check:
    """A shape for which the paper gives no start. If it depends on ours, it is unchecked."""

    def check() -> Outcome:
        times = np.append(0, np.geomspace(1e-2, 1e6, 400))  # set (25) is slow to settle
        paths = [simulate(model, start, times[-1], times) for start in spread_of_starts(model)]
        shown = sum(all(shape(path[x]) == moves for x in states) for path in paths)
        seen = f"On {setting}, the shape is visible from {shown} of our {len(paths)} starts."
        return Outcome(True if shown == len(paths) else None, f"The paper gives no start. {seen}")

    return check
