"""Why an integration stopped, in words."""

from collections.abc import Mapping

import numpy as np

from harvestlib.dynamics.coordinates import MAX_LOG, MAX_RATE
from harvestlib.errors import NoSolutionError
from harvestlib.model.functions import ifelse
from harvestlib.model.numeric import Array, share_of_terms
from harvestlib.model.switches import gap_of
from harvestlib.model.system import System
from harvestlib.names import Name

ON_A_JUMP = 1e-6  # of the terms of a switch


class Stopped(NoSolutionError):
    """An orbit that cannot be followed past the time `t`. `huge` names a state that overflows."""

    def __init__(self, t: float, huge: str | None = None) -> None:
        super().__init__(t, huge)
        self.t, self.huge = t, huge
        self.emptied: Mapping[str, float] = {}

    def __str__(self) -> str:
        cause = "it blows up there, or leaves the region where the equations are defined"
        if self.huge:
            cause = f"{Name(self.huge).text} blows up, or grows beyond the range of a float"
        return f"The solution cannot be continued past t ≈ {self.t:.4g}: {cause}."


def check_start(system: System, t: float, rates: Array) -> None:
    if (undefined := np.abs(rates) == MAX_RATE).any():
        name = system.states[int(undefined.argmax())].name
        when = f"t ≈ {t:.4g}" if t else "the start"
        raise NoSolutionError(f"The equation for {name!r} has no finite value at {when}.")


def check_size(system: System, t: float, logs: Array, limit: float = MAX_LOG) -> None:
    if logs.max() > limit:
        raise Stopped(t, system.states[int(logs.argmax())].name)


def out_of_steps(t: float) -> NoSolutionError:
    return NoSolutionError(
        f"The simulation used up its limit of steps at t ≈ {t:.4g}. Ask for a shorter time."
    )


def check_not_sliding(system: System, t: float, x: Array, p: Array) -> None:
    """For an integration that is taking long: a rate that jumps can hold the orbit in place."""
    values = system.values_at(x, p) | {str(system.time): t}
    for gap in (gap_of(switch) for switch in system.switches if not isinstance(switch, ifelse)):
        if abs(share_of_terms(gap, values)) < ON_A_JUMP:
            raise NoSolutionError(
                f"From t ≈ {t:.4g} or earlier, the orbit is held where {gap} = 0 by a rate that "
                "jumps there, and the integrator cannot advance. Write the jump with ifelse."
            )
