"""What the equations give, for the claims to be compared with."""

import sympy as sp

from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.dynamics.simulation import simulate
from harvestlib.model.model import Model
from harvestlib.papers.dubey_patra_2013 import SET_51, START

B, N, E = sp.symbols("B N E")
RATES = [SET_51.rates["B"], SET_51.rates["N"]]
GROWTH = [SET_51.per_capita["B"], SET_51.per_capita["N"]]

# Where both are positive and at rest, B fixes N and E.
N_AT_REST = sp.solve(GROWTH[1], N)[0]
E_AT_REST = sp.solve(GROWTH[0], E)[0]
AT_REST = {"E": E_AT_REST, "N": N_AT_REST}

SETTLED = 1e-4  # relative distance from an equilibrium that counts as having reached it


def interior(model: Model) -> Equilibrium | None:
    """P*, if it exists."""
    return next((point for point in equilibria(model) if len(point.present) == 2), None)


def at_interior(model: Model) -> dict[str, float]:
    """The parameters, with Bstar and Nstar."""
    point = equilibria(model).interior
    return {**model.parameters, "Bstar": point["B"], "Nstar": point["N"]}


def attracts(model: Model, point: Equilibrium, starts: list[dict[str, float]]) -> bool:
    """Whether the orbits from all `starts` end at `point`."""
    t_end = 200 + 40 / abs(point.eigenvalues[0].real)
    ends = [simulate(model, start, t_end, times=[t_end]).final for start in starts]
    return all(abs(end[x] / point[x] - 1) < SETTLED for end in ends for x in ("B", "N"))


def far_starts(model: Model) -> list[dict[str, float]]:
    """The paper's start, and the corners of a box much larger than the carrying capacities."""
    K, L = model.parameters["K"], model.parameters["L"]
    return [{**START}, *({"B": b * K, "N": n * L} for b in (1e-3, 10) for n in (1e-3, 10))]
