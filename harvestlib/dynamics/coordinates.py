"""The coordinates in which states are integrated, and the field in them.

A state that can never reach zero is integrated as its logarithm, so it stays positive and keeps
its relative accuracy however small it gets. Any other state is integrated as it is, and is held
at zero once it gets there. Time, in a model that holds it, is one more coordinate.
"""

import functools
import itertools
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

import casadi as ca
import numpy as np

from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.algebra import magnitude
from harvestlib.model.numeric import FLOOR, Array
from harvestlib.model.system import System, cannot_empty

FULL_ROW = 20  # a rate that holds more states than this, such as a fleet's over many stocks
MAX_LOG = 690.0  # a state above exp(690) is about to overflow
MAX_RATE = 1e200  # stands for a rate that is infinite or has no value
TRACE = 1e-40  # a state below this matters only through its ratio to others as small
MAX_IN_RATIOS = 5  # states whose ratios fit between TRACE and FLOOR with 15 digits each
NEWTON_STEPS = 6  # for several thresholds at once, whose shares may multiply; else one is exact
NO_INFLOW = 1e-100  # an inflow below this comes only from FLOOR standing in for zero

Field = Callable[..., Array]


class Form(StrEnum):
    """How a state is integrated."""

    LOG = "log"
    PLAIN = "plain"
    ABSENT = "absent"  # it starts at zero and nothing feeds it


def forms_of(system: System, p: Array, start: Array) -> tuple[Form, ...]:
    signs = tuple(int(sign) for sign in np.sign(np.append(start, p)))
    safe, invariant = cannot_empty(system, signs), system.invariant
    return tuple(
        Form.ABSENT if x == 0 and invariant[i] else Form.LOG if x > 0 and safe[i] else Form.PLAIN
        for i, x in enumerate(start)
    )


@functools.lru_cache(maxsize=256)
def is_log(forms: tuple[Form, ...]) -> Array:
    return np.array([form is Form.LOG for form in forms])


def to_coordinates(x: Array, forms: tuple[Form, ...]) -> Array:
    return np.where(is_log(forms), np.log(np.where(x > 0, x, 1)), x)


def to_states(u: Array, forms: tuple[Form, ...]) -> Array:
    """The states for coordinates `u`, whose last axis runs over the states."""
    u = u[..., : len(forms)]
    logs = np.exp(np.clip(u, np.log(np.finfo(float).tiny), MAX_LOG))
    return logs if set(forms) == {Form.LOG} else np.where(is_log(forms), logs, np.maximum(u, 0))


def symbolic_field(system: System, forms: tuple[Form, ...], u: ca.SX, p: ca.SX) -> list[ca.SX]:
    """The states and ``du/dt``, as CasADi expressions of the coordinates and parameters.

    `p` ends with the system's `extras`.
    """
    logs = {i: ca.fmax(u[i], np.log(FLOOR)) for i, form in enumerate(forms) if form is Form.LOG}
    if len(in_ratios := [i for i in logs if system.states[i] in system.in_ratios]) <= MAX_IN_RATIOS:
        logs.update(zip(in_ratios, _kept_apart([u[i] for i in in_ratios]), strict=True))
    x = ca.vertcat(
        *(ca.exp(logs[i]) if i in logs else ca.fmax(u[i], FLOOR) for i in range(len(forms)))
    )
    exprs = [(system.log_rates if f is Form.LOG else system.rates)[i] for i, f in enumerate(forms)]
    field = numeric.translate(map(system.frozen, exprs), system.entries(x, p))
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


class Compiled(NamedTuple):
    """Functions of the coordinates and of `settings`.

    `watch` has a row for each threshold: its gap, the size and the rate of that, its side, and
    then its slopes.
    """

    field: ca.Function
    watch: ca.Function


def settings(system: System, p: Array, moment: float, sides: Array, held: Array) -> Array:
    """The parameters; a `moment` between two switches in time; and how the thresholds stand.

    `held` has a column for each threshold on which the orbit slides. That has an unknown share,
    which adds this column, times the share, to the `sides`.
    """
    return np.concatenate([p, [moment] if system.time else [], sides, held.ravel(order="F")])


@functools.lru_cache(maxsize=256)
@uninterrupted()
def compiled(system: System, forms: tuple[Form, ...], sliding: int = 0) -> Compiled:
    """``du/dt`` while sliding on so many thresholds. An empty state waits for an inflow."""
    clocks, count = int(system.time is not None), len(system.thresholds)
    u, p = ca.SX.sym("u", len(forms) + clocks), ca.SX.sym("p", len(system.parameters))
    moment, sides = ca.SX.sym("moment", clocks), ca.SX.sym("side", count)
    held, shares = ca.SX.sym("held", count, sliding), ca.SX.sym("share", sliding)
    mixed = sides + held @ shares if sliding else sides
    known = ca.vertcat(p, *([u[-1], moment] if clocks else []), mixed)
    x, field = symbolic_field(system, forms, u, known)
    for i, form in enumerate(forms):
        if form is Form.PLAIN:
            field[i] = ca.if_else(ca.logic_and(u[i] == 0, field[i] < NO_INFLOW), 0, field[i])
    field = _finite(ca.vertcat(field, ca.SX.ones(clocks)))
    watch = ca.SX(0, 1)
    if count:
        values = system.entries(x, known)
        frozen = [system.frozen(gap) for gap in system.thresholds]
        gaps, sizes = (numeric.translate(each, values) for each in (frozen, map(magnitude, frozen)))
        slopes = ca.jacobian(gaps, u)
        watch = ca.horzcat(gaps, sizes, slopes @ field, mixed, slopes[:, : len(forms)])
    if sliding:
        field, watch = ca.substitute(
            [field, watch], [shares], [_holding(held.T @ watch[:, 2], shares)]
        )
    arguments = [u, ca.vertcat(p, moment, sides, ca.vec(held))]
    return Compiled(numeric.function(arguments, field), numeric.function(arguments, watch))


def _holding(drift: ca.SX, shares: ca.SX) -> ca.SX:
    """The shares at which nothing drifts off its threshold: Newton's steps, written out."""
    step = shares - ca.solve(ca.jacobian(drift, shares), drift)
    found = ca.SX.ones(shares.numel()) / 2
    for _ in range(NEWTON_STEPS if shares.numel() > 1 else 1):
        found = ca.substitute(step, shares, found)
    return found


@functools.lru_cache(maxsize=256)
@uninterrupted()
def _jacobian(field: ca.Function) -> ca.Function:
    u, p = field.sx_in()
    rates = field(u, p)
    # Full rows are differentiated apart: with a full column too, the work would grow as n².
    full = np.bincount(ca.jacobian_sparsity(rates, u).row(), minlength=u.numel()) > FULL_ROW
    groups = [np.flatnonzero(rows).tolist() for rows in (~full, full) if rows.any()]
    stacked = ca.vertcat(*(ca.jacobian(rates[rows], u) for rows in groups))
    return numeric.function([u, p], _finite(stacked[np.argsort(np.concatenate(groups)), :]))


def bound(field: ca.Function, settings: Array) -> tuple[Field, Field]:
    """A compiled `field` and its Jacobian, as functions of the coordinates alone."""
    # The logarithm of a rare state runs straight, so steps grow until one overshoots by far.
    # A Jacobian from differences would then be so wrong that the step passed.
    exact = functools.cache(lambda: numeric.bind(_jacobian(field), settings))

    def jacobian(u: Array, _: float = 0) -> Array:
        return exact()(u).reshape(len(u), len(u)).copy()

    return numeric.bind(field, settings), jacobian


def _finite(rates: ca.SX) -> ca.SX:
    """LSODA rejects a trial step that meets a huge rate, but is lost after infinity or NaN."""
    return ca.fmax(ca.fmin(rates, MAX_RATE), -MAX_RATE)
