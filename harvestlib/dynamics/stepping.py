"""Integration step by step, which stops wherever a state runs out."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from harvestlib.dynamics.coordinates import MAX_LOG, TRACE, Form, to_states
from harvestlib.dynamics.failures import Stopped, check_not_sliding, check_size, out_of_steps
from harvestlib.model.numeric import FLOOR, Array
from harvestlib.model.system import System

PLAIN_RESOLUTION = 3e-5  # a plain state below this share of its start has an absolute error
MAX_STEPS = 1_000_000  # these steps are driven from Python, and cost ten times as much
LONG = 20_000  # steps, after each of which the cause of the delay is looked for
MAX_BESIDE_ZERO = 0.9 * -np.log(FLOOR)  # a larger state times FLOOR would pass for an inflow
DRAIN_RATE = 1e20  # a per-capita loss at FLOOR above this empties a state in finite time

Field = Callable[..., Array]


def step_through(
    system: System, p: Array, forms: tuple[Form, ...], field: Field, jacobian: Field,
    u0: Array, t0: float, times: Array, tolerance: float,
) -> tuple[Array, dict[str, float]]:  # fmt: skip
    """The states at `times`, and when any of them first ran out."""
    from scipy.optimize import brentq

    plain = np.array([form is Form.PLAIN for form in forms])
    start = to_states(u0, forms)
    sizes = np.where(start > 0, start, min(start[start > 0], default=1.0))
    atol = tolerance * np.where(plain, PLAIN_RESOLUTION * np.maximum(sizes, TRACE), 1)
    rtol = np.where(plain, tolerance, 1e-13)
    u, done = np.tile(u0, (len(times), 1)), int(np.sum(times == t0))
    t, state, steps, emptied = t0, u0, 0, dict[str, float]()
    try:
        while done < len(times):
            with _lsoda(field, jacobian, t, state, times[-1], rtol, atol) as solver:
                hits: list[tuple[float, int]] = []
                while done < len(times) and not hits:
                    before, t_before = solver.y, solver.t
                    solver.step()
                    t, state, steps = solver.t, solver.y, steps + 1
                    if solver.status == "failed" or t == t_before or not np.isfinite(state).all():
                        raise Stopped(t_before)
                    limit = MAX_BESIDE_ZERO if np.any(plain & (state == 0)) else MAX_LOG
                    check_size(system, t, np.where(plain, np.log1p(np.abs(state)), state), limit)
                    if steps % LONG == 0:
                        check_not_sliding(system, t, to_states(state, forms), p)
                    if steps >= MAX_STEPS:
                        raise out_of_steps(t)
                    drained = plain & (state < 0)
                    if drained.any():
                        drained &= field(state) < -DRAIN_RATE * FLOOR
                    if t < times[done] and not drained.any():
                        continue
                    curve = solver.dense_output()
                    for i in np.flatnonzero(drained):
                        when = t
                        if before[i] > 0 and curve(t_before)[i] > 0:
                            when = brentq(
                                lambda s, i, c: c(s)[i], t_before, t, (i, curve), 1e-15 * t
                            )
                        hits.append((when, i))
                    if hits:
                        t, i = min(hits)
                        emptied.setdefault(system.states[i].name, float(t))
                        state = np.where(np.arange(len(u0)) == i, 0.0, curve(t))
                    if (upto := int(np.searchsorted(times, t, side="right"))) > done:
                        u[done:upto], done = curve(times[done:upto]).T, upto
    except Stopped as stop:
        stop.emptied = emptied
        raise
    # Rounding can push a state below zero though its equation never would.
    return np.where(plain, np.where(u < 0, np.finfo(float).tiny, u), to_states(u, forms)), emptied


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
