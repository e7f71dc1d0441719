"""When something happens in a model that holds time, so that no integration steps over it."""

import functools
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np
import sympy as sp

from harvestlib.errors import NoSolutionError
from harvestlib.model.algebra import parts_of, size_of, symbols_of
from harvestlib.model.functions import floor, ifelse
from harvestlib.model.numeric import Array, evaluate
from harvestlib.model.switches import SWITCHES, gap_of
from harvestlib.model.system import System

MAX_CUTS = 100_000
SAMPLES = 17  # of a condition, between two times that are already known
SAME_TIME = 1e-13  # relative distance within which two times are one
MAX_HARMONIC = 64  # two periods have a common one if they are as small whole numbers
FOR_EVER = 1e12
LEVEL = 1e-6  # of its largest value: a trend with less to go has levelled off


REPEATING = (sp.sin, sp.cos, floor)

Mark = tuple[sp.Expr, float]


@functools.lru_cache(maxsize=256)
def marks_of(system: System) -> list[Mark]:
    """Functions of time alone, the simplest first, each with the spacing of the levels that matter.

    A wave has a level at each quarter turn, and `mod` at each jump. With no spacing only the sign
    matters: that of a condition, of its slope, or of any sum, such as the t - 5 of a narrow pulse.
    """
    marks: set[Mark] = set()
    for expr in (*system.rates, *system.watched):
        for part in parts_of(expr, (sp.Add, *REPEATING, *SWITCHES)):
            if isinstance(part, REPEATING):
                marks.add((part.args[0], 1 if isinstance(part, floor) else math.pi / 2))
            elif part.is_Add:
                marks.add((part, 0))
            elif system.is_timing(gap := gap_of(part)):
                marks |= {(gap, 0), (gap.diff(system.time), 0)}

    timing = [mark for mark in marks if system.is_timing(mark[0])]
    slopes = {expr.diff(system.time) for expr, _ in timing}

    def rank(mark: Mark) -> tuple[int, bool, bool, int]:
        expr, spacing = mark
        depth = len(parts_of(expr, (*REPEATING, *SWITCHES)))
        return depth, not spacing, expr not in slopes, size_of(expr)

    return sorted(timing, key=rank)


def cuts(system: System, p: Array, start: float, end: float) -> Array:
    """The times strictly between `start` and `end` at which to stop and start again."""
    return _cuts(system, _timing_values(system, p), start, end) if system.time else np.zeros(0)


def last_change(system: System, p: Array) -> float:
    """The time from which the model only repeats itself; infinite if a trend never levels off."""
    edges = np.append(0, np.geomspace(1 / FOR_EVER, FOR_EVER, 25) / math.pi)  # none is round
    once = [mark for mark in marks_of(system) if not (mark[1] or parts_of(mark[0], REPEATING))]
    found = [_crossings(system, dict(_timing_values(system, p)), *mark, edges) for mark in once]
    last, turn = float(np.concatenate([[0], *found]).max()), period(system, p)
    times = np.geomspace(1 / FOR_EVER, FOR_EVER, 241)[:, None]
    if turn:  # the same three days of ever later years
        years = np.append(0, np.geomspace(1, 1e8, 81).round())
        times = turn * (years[:, None] + [0.137, 0.459, 0.811])
    values = dict(zip(map(str, system.parameters), p, strict=True)) | {str(system.time): times}
    for trend in trends(system):
        if turn or not parts_of(trend, REPEATING):
            heights = evaluate(trend, values)
            finite = np.isfinite(heights).all(axis=1)
            heights = heights[: len(finite) if finite.all() else max(finite.argmin(), 1)]
            moving = np.abs(heights - heights[-1]).max(axis=1) > LEVEL * np.abs(heights).max()
            if moving[-10:].any():
                return math.inf
            if moving.any():
                last = max(last, float(times[np.flatnonzero(moving)[-1] + 1, 0]))
    return last


def trends(system: System) -> list[sp.Expr]:
    """Whatever in the model varies with time alone."""
    found = {x for f in (*system.rates, *system.watched) for x in _timing_parts(system, f)}
    return sorted(found, key=sp.default_sort_key)


def _timing_parts(system: System, expr: sp.Expr) -> Iterator[sp.Expr]:
    """The largest parts of `expr` that vary with time alone. A condition counts by its sign."""
    if isinstance(expr, ifelse) and system.is_timing(expr.args[0]):
        yield ifelse(expr.args[0], 1, 0)
        yield from (x for option in expr.args[1:] for x in _timing_parts(system, option))
    elif system.is_timing(expr):
        yield expr
    elif system.time in symbols_of(expr):
        timing = [part for part in expr.args if system.is_timing(part)]
        if timing and (expr.is_Add or expr.is_Mul):
            yield expr.func(*timing)
        rest = expr.args if not (expr.is_Add or expr.is_Mul) else set(expr.args) - set(timing)
        yield from (x for part in rest for x in _timing_parts(system, part))


@functools.lru_cache(maxsize=256)
def frequencies(system: System) -> list[sp.Expr]:
    """Those of the waves and seasons; or none, if one of them changes with time."""
    parts = set().union(*(parts_of(f, REPEATING) for f in (*system.rates, *system.watched)))
    found = [
        part.args[0].diff(system.time) / (1 if isinstance(part, floor) else math.tau)
        for part in sorted(filter(system.is_timing, parts), key=sp.default_sort_key)
    ]
    return [] if any(system.time in symbols_of(each) for each in found) else found


def period(system: System, p: Array) -> float | None:
    """The common period of the model's waves and seasons, if it has some and they have one."""
    values = dict(_timing_values(system, p))
    periods = [1 / abs(turns) for f in frequencies(system) if (turns := evaluate(f, values))]
    ratios = [Fraction(max(periods) / each).limit_denominator(MAX_HARMONIC) for each in periods]
    multiples = np.multiply(periods, np.array(ratios, float))
    if not periods or not np.allclose(multiples, max(periods), rtol=1e-9, atol=0):
        return None
    return max(periods) * math.lcm(*(ratio.denominator for ratio in ratios))


def _timing_values(system: System, p: Array) -> tuple[tuple[str, float], ...]:
    used = set().union(*(symbols_of(mark) for mark, _ in marks_of(system)))
    return tuple((x.name, float(v)) for x, v in zip(system.parameters, p, strict=True) if x in used)


@functools.lru_cache(maxsize=64)
def _cuts(system: System, values: tuple[tuple[str, float], ...], start: float, end: float) -> Array:
    edges = np.array([start, end])
    for mark, spacing in marks_of(system):
        found = _crossings(system, dict(values), mark, spacing, edges)
        inner = np.sort(np.concatenate([edges[1:-1], found]))
        apart = np.diff(inner, prepend=start) > SAME_TIME * inner
        edges = np.concatenate([[start], inner[apart & (inner < end * (1 - SAME_TIME))], [end]])
    return edges[1:-1]


def _crossings(
    system: System, values: Mapping[str, float], mark: sp.Expr, spacing: float, edges: Array
) -> Array:
    """Where `mark`, which is smooth between the `edges`, crosses one of its levels."""
    from scipy.optimize.elementwise import find_root

    def value(t: Array, level: Array | float = 0) -> Array:
        return evaluate(mark, {**values, str(system.time): t}) - level

    margin = np.minimum(SAME_TIME * edges[1:], np.diff(edges) / 4)
    grid = np.linspace(edges[:-1] + margin, edges[1:] - margin, SAMPLES, axis=1)
    heights = np.nan_to_num(value(grid))
    steps = np.floor(heights / spacing) if spacing else np.where(heights > 0, 0, -1)
    counts = np.abs(np.diff(steps)).ravel()
    if counts.sum() > MAX_CUTS:
        raise NoSolutionError(f"The model switches over {MAX_CUTS} times. Ask for a shorter time.")
    where = np.repeat(np.arange(counts.size), counts.astype(int))
    nth = np.arange(where.size) - np.searchsorted(where, where)
    levels = (np.minimum(steps[:, :-1], steps[:, 1:]).ravel()[where] + 1 + nth) * spacing
    (a, b), (low, high) = (
        (x[:, :-1].ravel()[where], x[:, 1:].ravel()[where]) for x in (grid, heights)
    )
    if not where.size or not symbols_of(mark.diff(system.time)) & {system.time}:
        return a + (b - a) * (levels - low) / (high - low)
    return find_root(value, (a, b), args=(levels,)).x
