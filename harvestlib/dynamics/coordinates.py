"""The coordinates in which states are integrated, and the field in them.

A state that can never reach zero is integrated as its logarithm, so it stays positive and keeps
its relative accuracy however small it gets. Any other state is integrated as it is, and is held
at zero once it gets there.
"""

import functools
import itertools
from enum import StrEnum

import casadi as ca
import numpy as np

from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.numeric import FLOOR, Array
from harvestlib.model.system import System, cannot_empty

FULL_ROW = 20  # a rate that holds more states than this, such as a fleet's over many stocks
MAX_LOG = 690.0  # a state above exp(690) is about to overflow
MAX_RATE = 1e200  # stands for a rate that is infinite or has no value
TRACE = 1e-40  # a state below this matters only through its ratio to others as small
MAX_IN_RATIOS = 5  # states whose ratios fit between TRACE and FLOOR with 15 digits each
NO_INFLOW = 1e-100  # an inflow below this comes only from FLOOR standing in for zero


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
    exprs = [(system.log_rates if f is Form.LOG else system.rates)[i] for i, f in enumerate(forms)]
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
@uninterrupted()
def field_function(system: System, forms: tuple[Form, ...]) -> ca.Function:
    """``(u, p)`` to ``du/dt``, in which an empty state waits for an inflow."""
    u, p = ca.SX.sym("u", len(forms)), ca.SX.sym("p", len(system.parameters))
    _, field = symbolic_field(system, forms, u, p)
    for i, form in enumerate(forms):
        if form is Form.PLAIN:
            field[i] = ca.if_else(ca.logic_and(u[i] == 0, field[i] < NO_INFLOW), 0, field[i])
    return numeric.function([u, p], _finite(field))


@functools.lru_cache(maxsize=256)
@uninterrupted()
def jacobian_function(field: ca.Function) -> ca.Function:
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
