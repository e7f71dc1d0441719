"""Integration step by step, which stops wherever a state runs out or meets a threshold."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from harvestlib.dynamics.coordinates import MAX_LOG, TRACE, Field, Form, to_states
from harvestlib.dynamics.failures import (
    Stopped,
    check_not_sliding,
    check_size,
    check_start,
    out_of_steps,
)
from harvestlib.dynamics.thresholds import Mode, mode_at
from harvestlib.errors import NoSolutionError
from harvestlib.model.numeric import FLOOR, Array
from harvestlib.model.system import System

PLAIN_RESOLUTION = 3e-5  # a plain state below this share of its start has an absolute error
MAX_STEPS = 1_000_000  # these steps are driven from Python, and cost ten times as much
LONG = 20_000  # steps, after each of which the cause of the delay is looked for
MAX_EVENTS = 5000  # crossings of a threshold that the present pace may lead to
PACE = 100  # crossings from which that pace is judged
MAX_BESIDE_ZERO = 0.9 * -np.log(FLOOR)  # a larger state times FLOOR would pass for an inflow
DRAIN_RATE = 1e20  # a per-capita loss at FLOOR above this empties a state in finite time


class Stepper:
    """One orbit. `events` has the times of its switches, and `emptied` those of first losses."""

    def __init__(
        self, system: System, p: Array, forms: tuple[Form, ...], start: Array, tolerance: float
    ) -> None:
        self._system, self._p, self._forms = system, p, forms
        self.plain = np.array([form is Form.PLAIN for form in forms])
        self.events, self.emptied, self._steps = list[float](), dict[str, float](), 0
        sizes = np.where(start > 0, start, min(start[start > 0], default=1.0))
        resolution = np.where(self.plain, PLAIN_RESOLUTION * np.maximum(sizes, TRACE), 1)
        clocks = [1.0] if system.time else []
        self._atol = tolerance * np.append(resolution, clocks)
        self._rtol = np.append(np.where(self.plain, tolerance, 1e-13), 1e-13 * np.array(clocks))

    def run(self, u: Array, t: float, times: Array) -> Array:
        """Between two switches in time: rows of coordinates, then of the sliding shares."""
        table = np.empty((len(times), len(u) + len(self._system.thresholds)))
        moment, done = (t + times[-1]) / 2, 0
        try:
            while done < len(times):
                mode = mode_at(self._system, self._forms, self._p, moment, u)
                check_start(self._system, t, mode.field(u))
                upto = int(np.searchsorted(times, t * (1 + 1e-14), side="right"))
                table[done:upto], done = mode.with_shares(u[None]), upto
                if done < len(times):
                    t, u, filled = self._until_event(mode, u, t, times[done:], table[done:])
                    done += filled
        except Stopped as stop:
            stop.emptied = self.emptied
            raise
        return table

    def _until_event(
        self, mode: Mode, u: Array, t: float, times: Array, table: Array
    ) -> tuple[float, Array, int]:
        """Where the mode ends, and how many rows of `table` were filled on the way."""
        count, leaves, done = len(self.plain), mode.exit_finder(u), 0
        with _lsoda(mode.field, mode.jacobian, t, u, times[-1], self._rtol, self._atol) as solver:
            hits, curve = list[tuple[float, int]](), solver.dense_output
            while done < len(times) and not hits:
                before = solver.t
                solver.step()
                t, u = solver.t, solver.y
                if solver.status == "failed" or t == before or not np.isfinite(u).all():
                    raise Stopped(before)
                self._check(t, u)
                if (when := leaves(before, t, u, curve)) is not None:
                    hits.append((when, -1))
                if (drained := self.plain & (u[:count] < 0)).any():
                    drained &= mode.field(u)[:count] < -DRAIN_RATE * FLOOR
                    empty = map(int, np.flatnonzero(drained))
                    hits += [(_zero_of(curve(), i, before, t), i) for i in empty]
                if hits:
                    t, i = min(hits)
                    u = np.where(np.arange(len(u)) == i, 0.0, curve()(t))
                    self._note(t, i, times[-1])
                if t >= times[done]:
                    upto = int(times.searchsorted(t, side="right"))
                    table[done:upto], done = mode.with_shares(curve()(times[done:upto]).T), upto
        return t, u, done

    def _check(self, t: float, u: Array) -> None:
        self._steps += 1
        states = u[: len(self.plain)]
        if states.max() > MAX_BESIDE_ZERO:
            limit = MAX_BESIDE_ZERO if np.any(self.plain & (states == 0)) else MAX_LOG
            check_size(self._system, t, np.where(self.plain, np.log1p(abs(states)), states), limit)
        if self._steps % LONG == 0:
            check_not_sliding(self._system, t, to_states(u, self._forms), self._p)
        if self._steps >= MAX_STEPS:
            raise out_of_steps(t)

    def _note(self, t: float, state: int, end: float) -> None:
        self.events.append(float(t))
        if state >= 0:
            self.emptied.setdefault(self._system.states[state].name, float(t))
        elif len(self.events) % PACE == 0:
            taken = t - self.events[-PACE]
            if (end - t) * PACE > MAX_EVENTS * taken:
                raise NoSolutionError(
                    f"By t ≈ {t:.4g} the orbit crosses a threshold too often to be followed. Ask "
                    "for a shorter time, or write the rule as a ramp, with min and max."
                )


def _zero_of(curve: Callable[[float], Array], i: int, before: float, t: float) -> float:
    from scipy.optimize import brentq

    return brentq(lambda s: curve(s)[i], before, t, xtol=1e-15 * t) if curve(before)[i] > 0 else t


@contextlib.contextmanager
def _lsoda(
    field: Field, jacobian: Field, t: float, u: Array, end: float, rtol: Array, atol: Array
) -> Iterator[Any]:
    from scipy.integrate import LSODA

    solver = LSODA(
        lambda _, u: field(u).copy(), t, u, end, rtol=rtol, atol=atol, jac=lambda _, u: jacobian(u)
    )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda", UserWarning)
            yield solver
    finally:
        # SciPy 1.17 never frees the work arrays, which grow as the square of the states.
        with contextlib.suppress(AttributeError, ValueError):
            solver._lsoda_solver._integrator.rwork.resize(0, refcheck=False)
            solver._lsoda_solver._integrator.iwork.resize(0, refcheck=False)
