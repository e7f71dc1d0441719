"""`present_value`: what a policy earns, by simulating it."""

import functools
import itertools
from collections.abc import Mapping

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from harvestlib.dynamics import calendar
from harvestlib.dynamics.coordinates import Form, forms_of
from harvestlib.dynamics.flow import TOLERANCE, integrate
from harvestlib.dynamics.simulation import TimeSeries
from harvestlib.economics import fishery
from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.guards import one_at_a_time
from harvestlib.model import inputs
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.model.system import System, system_of

FOR_EVER = 20.0  # discount × time; what comes later weighs exp(-20), two parts in a billion
PANELS = 1500  # of the quadrature, which are finest at the start
ROUGH = 100, 1e-7  # panels, and the integrator's tolerance

_GAUSS = np.polynomial.legendre.leggauss(4)
_CLOCK = sp.Symbol("clock time")  # from 1 to 2 over each piece of a policy


def last_time(discount: float, horizon: float | None) -> tuple[float, float]:
    """The checked discount rate, and the time up to which rent is counted."""
    discount = inputs.non_negative(discount, "The discount rate")
    if horizon is not None:
        return discount, inputs.positive(horizon, "The horizon")
    if discount == 0:
        raise ModelError("With no discount, rent over all time has no finite sum. Give a horizon.")
    return discount, FOR_EVER / discount


@one_at_a_time
def present_value(
    model: Model,
    start: Mapping[str, float],
    discount: float,
    horizon: float | None = None,
    policy: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
) -> float:
    """The discounted rent along the orbit from `start`, for ever or up to `horizon`.

    Taxes and efforts keep the model's values, unless `policy` maps one to ``(times, values)``.
    It then runs in straight lines between those points, and is level outside them.

    Examples
    --------
    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> round(present_value(MODEL.with_parameters(tau=6), {"x": 50, "E": 50}, 0.1), 3)
    1500.0
    """
    x = fishery.harvested(model).state_vector(start)
    discount, end = last_time(discount, horizon)
    return value_of(model, x, discount, end, _checked(model, {} if policy is None else policy))[0]


def value_of(
    model: Model,
    x: Array,
    discount: float,
    end: float,
    schedules: Mapping[str, tuple[Array, Array]],
    *,
    rough: bool = False,
) -> tuple[float, Array]:
    """`present_value` for checked arguments, and the last state. If `rough`, to six digits."""
    panels, tolerance = ROUGH if rough else (PANELS, TOLERANCE)
    knots = np.unique(
        np.clip(np.concatenate([[0, end], *(t for t, _ in schedules.values())]), 0, end)
    )
    grid = np.union1d(knots, end * np.linspace(0, 1, panels + 1) ** 3)
    nodes, weights = _GAUSS
    system, flat = _ramped(model.system, tuple(schedules))
    pieces = []
    for a, b in itertools.pairwise(knots):
        levels = {name: np.interp([a, b], *schedule) for name, schedule in schedules.items()}
        first = [levels[name][0] if name in levels else v for name, v in model.parameters.items()]
        p = np.array([*first, *(last - initial for initial, last in levels.values()), b - a])
        # No panel of the quadrature may hold a jump. Those at thresholds take a first run to find.
        jumps = list(calendar.cuts(system, p, a, b))
        if not rough and (system.thresholds or Form.PLAIN in forms_of(system, p, np.append(x, 1))):
            jumps = integrate(system, p, np.append(x, 1), np.array([b]), a).breaks
        edges = grid[np.searchsorted(grid, a) : np.searchsorted(grid, b) + 1]
        if jumps:
            edges = np.union1d(edges, jumps)
            edges = np.union1d(edges, edges[:-1] + np.diff(edges) / 2)
        widths = np.diff(edges)[:, None] / 2
        times = (edges[:-1, None] + widths * (nodes + 1)).ravel()
        orbit = integrate(system, p, np.append(x, 1), np.append(times, b), a, tolerance)
        held = dict(orbit.slides)
        shares = [held.get(gap, np.full(len(times) + 1, -1))[:-1] for gap in system.thresholds]
        pieces.append(
            np.column_stack([times, (widths * weights).ravel(), orbit.states[:-1, :-1], *shares])
        )
        x = orbit.states[-1, :-1]
    times, shares_of_time, *columns = np.concatenate(pieces).T
    values = dict(zip(model.states, columns, strict=False))
    values |= {name: np.interp(times, *schedule) for name, schedule in schedules.items()}
    slides = tuple(
        zip((gap.xreplace(flat) for gap in system.thresholds), columns[len(x) :], strict=True)
    )
    rent = TimeSeries(model, values, times, _slides=slides).rent
    if (infinite := np.isinf(rent)).any():
        raise NoSolutionError(f"The rent is not finite at t ≈ {times[infinite.argmax()]:.4g}.")
    return float(shares_of_time @ (np.exp(-discount * times) * rent)), x


@functools.lru_cache(maxsize=64)
def _ramped(system: System, controls: tuple[str, ...]) -> tuple[System, dict[sp.Symbol, int]]:
    """`system` with each control as its first value plus a rise times the clock; and no rise."""
    rises = {name: sp.Symbol(f"rise of {name}") for name in controls}
    ramps = {sp.Symbol(name): sp.Symbol(name) + rise * (_CLOCK - 1) for name, rise in rises.items()}
    length = sp.Symbol("length of piece")
    ramped = system_of(
        (*system.states, _CLOCK),
        (*system.parameters, *rises.values(), length),
        (*(rate.xreplace(ramps) for rate in system.rates), 1 / length),
        system.time,
        tuple(expr.xreplace(ramps) for expr in system.watched),
    )
    return ramped, dict.fromkeys(rises.values(), 0)


def _checked(model: Model, policy: Mapping[str, object]) -> dict[str, tuple[Array, Array]]:
    schedules = {}
    for name, schedule in inputs.mapping(policy, "The policy", "{'tau': (times, values)}").items():
        known = inputs.known_name(name, model.parameters, "a parameter of the model")
        try:
            t, values = table = np.array(schedule, dtype=float)
        except (TypeError, ValueError):
            t = table = np.array(np.nan)
        if t.ndim != 1 or not t.size or not np.isfinite(table).all() or np.any(np.diff(t) <= 0):
            raise ModelError(
                f"The policy for {name!r} must be (times, values): as many finite numbers of "
                "each, with the times increasing."
            )
        schedules[known] = t, values
    return schedules
