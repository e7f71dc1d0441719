"""Integration in time, by SciPy's LSODA, which switches to a stiff method by itself."""

import contextlib
import functools
import itertools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from harvestlib.dynamics import calendar, coordinates
from harvestlib.dynamics.coordinates import MAX_LOG, Field, Form, to_coordinates, to_states
from harvestlib.dynamics.failures import (
    Stopped,
    check_not_sliding,
    check_size,
    check_start,
    out_of_steps,
)
from harvestlib.dynamics.stepping import Stepper
from harvestlib.model.numeric import Array
from harvestlib.model.switches import Slides
from harvestlib.model.system import System

TOLERANCE = 3e-10  # relative error per step; leaves about 1e-7 after fifty turns of a cycle
MAX_EVALUATIONS = 10_000_000  # of the rates, in one call: some 50 000 turns of a cycle
FIRST_TRY_STEPS = 1000  # between two outputs: about ten turns of a cycle
MAX_STIFF_STEPS = 1000  # of the fall-back, which is slow but needs few near a steady state
CREEPING_ORDER = 2  # an orbit that really needs many steps gets a higher one
MAX_STANDSTILL = 100  # evaluations at one instant; a step takes a few, and one for each state
LONG = 65_536  # evaluations, after each of which the cause of the delay is looked for
BANDED_FROM = 20  # states; with fewer, a dense Jacobian is as quick


class Orbit(NamedTuple):
    """`states` has a row for each time. `breaks` holds the times at which a rate jumped."""

    states: Array
    emptied: dict[str, float]
    breaks: list[float]
    slides: Slides


def integrate(
    system: System,
    p: Array,
    start: Array,
    times: Array,
    t0: float = 0,
    tolerance: float = TOLERANCE,
) -> Orbit:
    """The orbit from `start` at `t0`. It stops and starts again at each switch in time."""
    forms = coordinates.forms_of(system, p, start)
    u = np.append(to_coordinates(start, forms), [t0] if system.time else [])
    stepper = None
    if Form.PLAIN in forms or system.thresholds:
        stepper = Stepper(system, p, forms, start, tolerance)
    cuts = calendar.cuts(system, p, t0, times[-1])
    rows = []
    stretches = itertools.pairwise([t0, *cuts, times[-1]])
    for (a, b), wanted in zip(
        stretches, np.split(times, np.searchsorted(times, cuts)), strict=True
    ):
        # LSODA refuses a first output that is a rounding error away from its start.
        grid = np.append(np.where(wanted - a > calendar.SAME_TIME * a, wanted, a), b)
        if stepper:
            found = stepper.run(u, a, grid)
        else:
            found = _smooth(system, p, forms, u, a, grid, tolerance)
        rows.append(found[:-1])
        u = found[-1, : len(u)]
    table = np.concatenate(rows)
    x = to_states(table, forms)
    x[times == t0] = start
    if stepper is None:
        return Orbit(x, {}, list(cuts), ())
    # Rounding can push a state below zero though its equation never would.
    x[stepper.plain & (table[:, : len(forms)] < 0)] = np.finfo(float).tiny
    slides = zip(system.thresholds, table[:, len(u) :].T, strict=True)
    held = tuple((gap, shares) for gap, shares in slides if shares.max() >= 0)
    return Orbit(x, stepper.emptied, [*cuts, *stepper.events], held)


def _smooth(
    system: System,
    p: Array,
    forms: tuple[Form, ...],
    u0: Array,
    t0: float,
    times: Array,
    tolerance: float,
) -> Array:
    """The coordinates over a stretch of time in which nothing can switch."""
    nothing = np.zeros(0)
    settings = coordinates.settings(system, p, (t0 + times[-1]) / 2, nothing, nothing)
    field, jacobian = coordinates.bound(coordinates.compiled(system, forms).field, settings)
    check_start(system, t0, field(u0))

    def look(t: float, u: Array) -> None:
        check_not_sliding(system, t, to_states(u, forms), p)

    shape: dict[str, object] = {"Dfun": jacobian}
    if system.time:
        shape["tcrit"] = times[-1:]
    elif len(forms) > max(BANDED_FROM, 4 * system.bandwidth):
        shape = {"ml": system.bandwidth, "mu": system.bandwidth}
    u = solve(field, u0, times, t0, tolerance, look, **shape)
    logs = u[:, : len(forms)]
    if logs.max() > MAX_LOG:
        first = (logs.max(axis=1) > MAX_LOG).argmax()
        check_size(system, times[first], logs[first])
    return u


def solve(
    field: Field,
    u0: Array,
    times: Array,
    t0: float = 0,
    tolerance: float = TOLERANCE,
    look: Callable[[float, Array], None] | None = None,
    **shape: object,
) -> Array:
    """The solution of ``du/dt = field(u)`` at `times`, to an absolute `tolerance` per step.

    `look` is shown the solution now and then if it takes long. `shape` describes the Jacobian.
    """
    from scipy.integrate import ODEintWarning, odeint

    calls, moved, reached, checkpoint = 0, 0, t0, -np.inf
    patience = MAX_STANDSTILL + len(u0)

    def counted(u: Array, t: float) -> Array:
        nonlocal calls, moved, reached, checkpoint
        calls += 1
        # Steps too small to advance time mean a pole, which LSODA would chase, or leap over.
        if t != reached:
            moved, reached = calls, t
        elif calls - moved > patience:
            raise Stopped(t)
        if calls % LONG == 0:
            if look:
                look(t, u)
            if t - checkpoint <= 1e-9 * t:
                raise Stopped(t)
            if calls > MAX_EVALUATIONS:
                raise out_of_steps(t)
            checkpoint = t
        return field(u)

    grid = np.concatenate([[t0], times])
    # Counting costs a tenth of the time. So a first try goes without, and has so few steps for
    # each output that it cannot run long; the last is counted, and explains a failure.
    few = max(1, min(FIRST_TRY_STEPS, MAX_EVALUATIONS // (2 * len(grid))))  # two for a step
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ODEintWarning)
        run = functools.partial(
            odeint, y0=u0, t=grid, rtol=1e-13, atol=tolerance, full_output=True, **shape
        )
        u, report = run(field, mxstep=few)
        if report["message"] == "Integration successful." and np.isfinite(u).all():
            return u[1:]
        # Near a steady state LSODA can miss that a system is stiff, and creep on at a low order
        # for millions of steps.
        order = report["nqu"][np.argmax((report["tcur"] < times) & (times > t0))]
        if order <= CREEPING_ORDER:
            stiff = _stiffly(field, u0, grid, tolerance, shape.get("Dfun"))
            if stiff is not None:
                return stiff
        del u, report  # or the memory of two runs is held at once
        u, report = run(counted, mxstep=MAX_EVALUATIONS)
    if report["message"] != "Integration successful." and grid[-1] > t0:
        raise Stopped(reached)
    if not np.isfinite(u).all():
        raise Stopped(min(reached, grid[np.isfinite(u).all(axis=1).argmin()]))
    return u[1:]


def _stiffly(field: Field, u0: Array, grid: Array, tolerance: float, jacobian: Any) -> Array | None:
    """The solution at all but the first of `grid`, by SciPy's BDF; None unless that is quick."""
    from scipy.integrate import BDF

    slopes = jacobian and (lambda _, u: jacobian(u))
    options = {"rtol": 1e-13, "atol": tolerance, "jac": slopes}
    rows = list[Array]()
    # BDF raises a ValueError if its Jacobian has overflowed.
    with np.errstate(all="ignore"), contextlib.suppress(ValueError):
        solver = BDF(lambda _, u: field(u).copy(), grid[0], u0, grid[-1], **options)
        for _ in range(MAX_STIFF_STEPS):
            if solver.step() is not None:
                return None
            passed = grid[1 + len(rows) : np.searchsorted(grid, solver.t, side="right")]
            if len(passed):
                rows.extend(solver.dense_output()(passed).T)
            if solver.status == "finished":
                return np.array(rows)
    return None
