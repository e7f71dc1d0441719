"""The coordinates in which states are integrated.

A state x that can never reach zero is integrated as u = ln x, so du/dt is its growth rate per
head. It then stays positive, and keeps its relative accuracy however small it gets. Any other
state is integrated as it is, and is held at zero once it gets there.
"""

import functools
import itertools
import math
from enum import StrEnum
from typing import Any

import casadi as ca
import numpy as np

from harvestlib.model import numeric
from harvestlib.model.numeric import FLOOR, TRACE, Array
from harvestlib.model.system import System, cannot_empty

MAX_LOG = 690.0  # a state above exp(690) is about to overflow
MIN_LOG = float(np.log(np.finfo(float).tiny))  # and one below this underflows
MAX_IN_RATIOS = 5  # states whose ratios fit between TRACE and FLOOR with 15 digits each


class Coordinate(StrEnum):
    """How a state is integrated."""

    LOG = "log"
    LINEAR = "linear"
    ABSENT = "absent"  # it starts at zero and nothing feeds it


Coordinates = tuple[Coordinate, ...]


def choose(system: System, p: Array, start: Array) -> Coordinates:
    """The coordinate of each state, for an orbit from `start` with the parameters `p`."""
    signs = tuple(np.sign(np.concatenate([start, p])).astype(int).tolist())
    stays_positive = cannot_empty(system, signs)

    def coordinate(i: int) -> Coordinate:
        if start[i] == 0:
            return Coordinate.ABSENT if system.invariant[i] else Coordinate.LINEAR
        return Coordinate.LOG if stays_positive[i] else Coordinate.LINEAR

    return tuple(map(coordinate, range(len(start))))


@functools.lru_cache(maxsize=256)
def is_log(kinds: Coordinates) -> Array:
    return np.array([kind is Coordinate.LOG for kind in kinds])


@functools.lru_cache(maxsize=256)
def is_linear(kinds: Coordinates) -> Array:
    return np.array([kind is Coordinate.LINEAR for kind in kinds])


def to_coordinates(x: Array, kinds: Coordinates) -> Array:
    return np.where(is_log(kinds), np.log(np.where(x > 0, x, 1)), x)


def to_states(u: Array, kinds: Coordinates) -> Array:
    """The states for coordinates `u`, whose last axis runs over the states."""
    u, logs = u[..., : len(kinds)], is_log(kinds)
    powers = np.exp(u.clip(MIN_LOG, MAX_LOG))
    return powers if logs.all() else np.where(logs, powers, np.maximum(u, 0))


def to_start(u: Array, kinds: Coordinates) -> Array:
    """`to_states` for one point, as the start of a further integration.

    If a state would underflow, the smallest ones are raised in a way that keeps their ratios.
    """
    u, logs = u[: len(kinds)].copy(), is_log(kinds)
    if np.any(logs & (u < MIN_LOG)):
        u[logs] = _raised_above_floor(list(u[logs]))
    return to_states(u, kinds)


def symbolic_field(
    system: System, kinds: Coordinates, u: ca.SX, p: ca.SX, *, floored: bool = True
) -> list[ca.SX]:
    """The states and ``du/dt``, as CasADi expressions of the coordinates and parameters.

    `p` ends with the system's `extras`. No state is taken to be below `FLOOR`; except, unless it is
    `floored`, one that is integrated as it is.
    """
    logs = {i: ca.fmax(u[i], math.log(FLOOR)) for i in np.flatnonzero(is_log(kinds)).tolist()}
    if len(in_ratios := [i for i in logs if system.states[i] in system.in_ratios]) <= MAX_IN_RATIOS:
        logs.update(zip(in_ratios, _raised_above_floor([u[i] for i in in_ratios]), strict=True))

    def state(i: int) -> ca.SX:
        if i in logs:
            return ca.exp(logs[i])
        return u[i] if kinds[i] is Coordinate.LINEAR and not floored else ca.fmax(u[i], FLOOR)

    x = ca.vertcat(*map(state, range(len(kinds))))
    rates = [(system.log_rates if i in logs else system.rates)[i] for i in range(len(kinds))]
    field = numeric.translate(map(system.frozen, rates), system.entries(x, p))
    for i, kind in enumerate(kinds):
        if kind is Coordinate.ABSENT:
            field[i] = 0
    return [x, field]


def _raised_above_floor(logs: list[Any]) -> list[Any]:
    """Logarithms of states, numbers or symbols, raised above ln `FLOOR` with their order kept.

    A term such as x/(x + y) depends on the ratio of two dying states, so we cannot raise each to
    the floor by itself. We sort the logarithms below ln `TRACE`, and shorten each gap between
    neighbours to at most `widest`. Across a gap so wide, the ratio no longer matters.
    """
    top = math.log(TRACE)
    widest = (top - math.log(FLOOR)) / (len(logs) + 1)
    levels = [top]  # in falling order, by an insertion sort that has no branches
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
