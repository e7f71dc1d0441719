"""Integration in time, by SciPy's LSODA, which switches to a stiff method by itself.

A state that can never reach zero is integrated as its logarithm, so it stays positive and keeps
its relative accuracy however small it gets. Any other state is integrated as it is, and is held
at zero once it gets there.
"""

import functools
import itertools
import warnings
from collections.abc import Callable
from enum import StrEnum
from typing import NoReturn

import casadi as ca
import numpy as np

from harvestlib.errors import NoSolutionError
from harvestlib.model import numeric
from harvestlib.model.numeric import FLOOR, Array
from harvestlib.model.system import System, cannot_empty

TOLERANCE = 3e-10  # relative error per step; leaves about 1e-7 after fifty turns of a cycle
PLAIN_RESOLUTION = 1e-14  # absolute error of a plain state, as a share of its start
MAX_EVALUATIONS = 10_000_000  # of the rates, in one call: some 50 000 turns of a cycle
FIRST_TRY_STEPS = 1000  # between two outputs: about ten turns of a cycle
FIRST_STEPS = (0, 1e-14, 1e-10, 1e-6)  # shares of the time span, tried in turn; 0 lets LSODA choose
FULL_ROW = 20  # a rate that holds more states than this, such as a fleet's over many stocks
MAX_PLAIN_STEPS = 1_000_000  # these steps are driven from Python, and cost ten times as much
MAX_STANDSTILL = 100  # evaluations at one instant; a step takes a few, and one for each state
MAX_LOG = 690.0  # a state above exp(690) is about to overflow
MAX_RATE = 1e200  # stands for a rate that is infinite or has no value
TRACE = 1e-40  # a state below this matters only through its ratio to others as small
MAX_IN_RATIOS = 5  # states whose ratios fit between TRACE and FLOOR with 15 digits each
DRAIN_RATE = 1e20  # a per-capita loss at FLOOR above this empties a state in finite time
NO_INFLOW = 1e-100  # an inflow below this comes only from FLOOR standing in for zero

Field = Callable[..., Array]


class Form(StrEnum):
    """How a state is integrated."""

    LOG = "log"
    PLAIN = "plain"
    ABSENT = "absent"  # it starts at zero and nothing feeds it


def forms_of(system: System, p: Array, start: Array) -> tuple[Form, ...]:
    signs = tuple(int(sign) for sign in np.sign(p))
    safe, invariant = cannot_empty(system, signs), system.invariant
    return tuple(
        Form.ABSENT if x == 0 and invariant[i] else Form.LOG if x > 0 and safe[i] else Form.PLAIN
        for i, x in enumerate(start)
    )


def is_log(forms: tuple[Form, ...]) -> Array:
    return np.array([form is Form.LOG for form in forms])


def to_coordinates(x: Array, forms: tuple[Form, ...]) -> Array:
    return np.where(is_log(forms), np.log(np.where(x > 0, x, 1)), x)


def to_states(u: Array, forms: tuple[Form, ...]) -> Array:
    """The states for coordinates `u`, whose last axis runs over the states."""
    logs = np.exp(np.clip(u, np.log(np.finfo(float).tiny), MAX_LOG))
    return np.where(is_log(forms), logs, np.maximum(u, 0))


def symbolic_field(system: System, forms: tuple[Form, ...], u: ca.SX, p: ca.SX) -> list[ca.SX]:
    """The states and ``du/dt``, as CasADi expressions of the coordinates and parameters."""
    logs = {i: ca.fmax(u[i], np.log(FLOOR)) for i, form in enumerate(forms) if form is Form.LOG}
    if len(in_ratios := [i for i in logs if system.states[i] in system.in_ratios]) <= MAX_IN_RATIOS:
        logs.update(zip(in_ratios, _kept_apart([u[i] for i in in_ratios]), strict=True))
    x = ca.vertcat(
        *(ca.exp(logs[i]) if i in logs else ca.fmax(u[i], FLOOR) for i in range(len(forms)))
    )
    values = numeric.entries(system.states, x) | numeric.entries(system.parameters, p)
    exprs = [(system.per_capita if f is Form.LOG else system.rates)[i] for i, f in enumerate(forms)]
    field = numeric.translate(exprs, values)
    for i, form in enumerate(forms):
        if form is Form.ABSENT:
            field[i] = 0
    return [x, field]


def _kept_apart(logs: list[ca.SX]) -> list[ca.SX]:
    """Logarithms held above the floor, in a way that keeps the ratios of dying states.

    Below `TRACE`, only a gap so wide that the ratio across it no longer matters is shortened.
    """
    top = np.log(TRACE)
    widest = (top - np.log(FLOOR)) / (len(logs) + 1)
    levels = [top]  # in falling order
    for log in logs:
        low = ca.fmin(log, top)
        for k, level in enumerate(levels[1:], start=1):
            levels[k], low = ca.fmax(level, low), ca.fmin(level, low)
        levels.append(low)
    gaps = list(itertools.pairwise(levels))
    return [
        ca.fmax(log, top) - sum(ca.fmin(ca.fmax(a - ca.fmax(b, log), 0), widest) for a, b in gaps)
        for log in logs
    ]


@functools.lru_cache(maxsize=256)
@numeric.uninterrupted()
def field_function(system: System, forms: tuple[Form, ...]) -> ca.Function:
    """``(u, p)`` to ``du/dt``, in which an empty state waits for an inflow."""
    u, p = ca.SX.sym("u", len(forms)), ca.SX.sym("p", len(system.parameters))
    _, field = symbolic_field(system, forms, u, p)
    for i, form in enumerate(forms):
        if form is Form.PLAIN:
            field[i] = ca.if_else(ca.logic_and(u[i] == 0, field[i] < NO_INFLOW), 0, field[i])
    return numeric.function([u, p], _finite(field))


@functools.lru_cache(maxsize=256)
@numeric.uninterrupted()
def _jacobian_function(field: ca.Function) -> ca.Function:
    u, p = field.sx_in()
    rates = field(u, p)
    # Full rows are differentiated apart: with a full column too, the work would grow as n².
    full = np.bincount(ca.jacobian_sparsity(rates, u).row(), minlength=u.numel()) > FULL_ROW
    groups = [np.flatnonzero(rows).tolist() for rows in (~full, full) if rows.any()]
    stacked = ca.vertcat(*(ca.jacobian(rates[rows], u) for rows in groups))
    return numeric.function([u, p], _finite(stacked[np.argsort(np.concatenate(groups)), :]))


def _finite(rates: ca.SX) -> ca.SX:
    """LSODA rejects a trial step that meets a huge rate, but is lost after infinity or NaN."""
    return ca.fmax(ca.fmin(rates, MAX_RATE), -MAX_RATE)


def integrate(
    system: System, p: Array, start: Array, times: Array
) -> tuple[Array, dict[str, float]]:
    """The states at `times` (one row each, from t = 0), and when any of them first ran out."""
    forms = forms_of(system, p, start)
    compiled = field_function(system, forms)
    field = numeric.bind(compiled, p)
    # The logarithm of a rare state runs straight, so steps grow until one overshoots by far.
    # A Jacobian from differences would then be so wrong that the step passed.
    exact = functools.cache(lambda: numeric.bind(_jacobian_function(compiled), p))

    def jacobian(u: Array, _: float = 0) -> Array:
        return exact()(u).reshape(len(u), len(u)).copy()

    u0 = to_coordinates(start, forms)
    if (undefined := np.abs(field(u0)) == MAX_RATE).any():
        name = system.states[int(undefined.argmax())].name
        raise NoSolutionError(f"The equation for {name!r} has no finite value at the start.")
    if Form.PLAIN in forms:
        return _integrate_to_zero(system, forms, field, jacobian, u0, times)
    if 4 * system.bandwidth < len(forms) > 20:
        u = solve(field, u0, times, system.bandwidth)
    else:
        u = solve(field, u0, times, jacobian=jacobian)
    if (too_large := u.max(axis=1) > MAX_LOG).any():
        _give_up(times[too_large.argmax()])
    x = to_states(u, forms)
    x[times == 0] = start
    return x, {}


def solve(
    field: Field, u0: Array, times: Array, band: int | None = None, jacobian: Field | None = None
) -> Array:
    """The solution of ``du/dt = field(u)`` at `times`, to an absolute `TOLERANCE` per step."""
    from scipy.integrate import ODEintWarning, odeint

    calls, moved, reached, checkpoint = 0, 0, 0.0, -1.0
    patience = MAX_STANDSTILL + len(u0)

    def counted(u: Array, t: float) -> Array:
        nonlocal calls, moved, reached, checkpoint
        calls += 1
        # Steps too small to advance time mean a pole, which LSODA would chase, or leap over.
        if t != reached:
            moved, reached = calls, t
        elif calls - moved > patience:
            _give_up(t)
        if not calls & 0xFFFF:
            stalled = t - checkpoint <= 1e-9 * t
            if stalled or calls > MAX_EVALUATIONS:
                _give_up(t, exhausted=not stalled)
            checkpoint = t
        return field(u)

    grid = np.concatenate([[0.0], times])
    # Counting costs a tenth of the time. So a first try goes without, and has so few steps for
    # each output that it cannot run long; the last is counted, and explains a failure.
    few = max(1, min(FIRST_TRY_STEPS, MAX_EVALUATIONS // (2 * len(grid))))  # two for a step
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ODEintWarning)
        run = functools.partial(
            odeint, y0=u0, t=grid, Dfun=jacobian, rtol=1e-13, atol=TOLERANCE, ml=band, mu=band,
            full_output=True,
        )  # fmt: skip
        for share in FIRST_STEPS:
            u, report = run(field, mxstep=few, h0=share * grid[-1])
            if report["message"] == "Integration successful." and np.isfinite(u).all():
                return u[1:]
            # Near a steady state LSODA can miss that a system is stiff, and creep on at first
            # order for millions of steps. Whether it does so turns on its first step.
            if report["nqu"][np.argmax((report["tcur"] < times) & (times > 0))] != 1:
                break
        del u, report  # or the memory of two runs is held at once
        u, report = run(counted, mxstep=MAX_EVALUATIONS)
    if report["message"] != "Integration successful." and grid[-1] > 0:
        _give_up(reached)
    if not np.isfinite(u).all():
        _give_up(min(reached, grid[np.isfinite(u).all(axis=1).argmin()]))
    return u[1:]


def _integrate_to_zero(
    system: System, forms: tuple[Form, ...], field: Field, jacobian: Field, u0: Array, times: Array
) -> tuple[Array, dict[str, float]]:
    """Step by step, stopping wherever a state runs out."""
    from scipy.integrate import LSODA
    from scipy.optimize import brentq

    plain = np.array([form is Form.PLAIN for form in forms])
    start = to_states(u0, forms)
    sizes = np.where(start > 0, start, min(start[start > 0], default=1.0))
    atol = np.where(plain, PLAIN_RESOLUTION * np.maximum(sizes, TRACE), TOLERANCE)
    rtol = np.where(plain, TOLERANCE, 1e-13)

    def solver_from(t: float, u: Array) -> LSODA:
        return LSODA(
            lambda _, u: field(u).copy(), t, u, times[-1],
            rtol=rtol, atol=atol, jac=lambda _, u: jacobian(u),
        )  # fmt: skip

    solver, emptied = solver_from(0.0, u0), dict[str, float]()
    u, done = np.tile(u0, (len(times), 1)), int(np.sum(times == 0))
    for _ in range(MAX_PLAIN_STEPS):
        if done == len(times):
            # Rounding can push a state below zero though its equation never would.
            x = np.where(u < 0, np.finfo(float).tiny, u)
            return np.where(plain, x, to_states(u, forms)), emptied
        before, t_before = solver.y, solver.t
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            solver.step()
        if solver.status == "failed" or solver.t == t_before or not np.isfinite(solver.y).all():
            _give_up(t_before)
        if np.any(solver.y[~plain] > MAX_LOG):
            _give_up(solver.t)
        t, curve = solver.t, solver.dense_output()
        drained = plain & (solver.y < 0)
        if drained.any():
            drained &= field(solver.y) < -DRAIN_RATE * FLOOR
        hits = [
            (brentq(lambda s, i=i, curve=curve: curve(s)[i], t_before, t, xtol=1e-15 * t), i)
            if before[i] > 0 and curve(t_before)[i] > 0
            else (t, i)
            for i in np.flatnonzero(drained)
        ]
        if hits:
            t, i = min(hits)
            emptied.setdefault(system.states[i].name, float(t))
            solver = solver_from(t, np.where(np.arange(len(u0)) == i, 0.0, curve(t)))
        upto = int(np.searchsorted(times, t, side="right"))
        if upto > done:
            u[done:upto] = curve(times[done:upto]).T
        done = upto
    _give_up(solver.t, exhausted=True)


def _give_up(t: float, *, exhausted: bool = False) -> NoReturn:
    if exhausted:
        raise NoSolutionError(
            f"The simulation used up its limit of steps at t ≈ {t:.4g}. Ask for a shorter time."
        )
    raise NoSolutionError(
        f"The solution cannot be continued past t ≈ {t:.4g}: "
        "it blows up there, or leaves the region where the equations are defined."
    )
