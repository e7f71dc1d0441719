"""`integrate`: the one loop from which every orbit comes.

The time is cut into stretches at the switches in time. A stretch is cut into modes at the state
events, and a mode is followed in legs of a limited number of steps:

    for each stretch:
        until its end:
            choose the mode, by Filippov's rule
            until the mode ends:
                take a leg, in one call of LSODA while no event is near, and else step by step
                count its steps, and check that it got somewhere
                if it only crept along, make LSODA see that the system is stiff

A smooth model is the fast case, with one stretch, one mode, and usually one leg.
"""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from harvestlib.integration import coordinates, failures, time_events
from harvestlib.integration.coordinates import MAX_LOG, Coordinates, is_linear
from harvestlib.integration.failures import Stopped
from harvestlib.integration.field import MAX_RATE, Constants, Equations
from harvestlib.integration.filippov import Mode, mode_at
from harvestlib.integration.settings import SETTINGS
from harvestlib.integration.steppers import Leg, Reason, Tolerances, in_one_call, step_by_step
from harvestlib.model.algebra import magnitude
from harvestlib.model.numeric import FLOOR, OFF_ZERO, TRACE, Array, evaluate
from harvestlib.model.switches import Slides, linear_in_jumps
from harvestlib.model.system import System
from harvestlib.names import Name

MAX_BESIDE_ZERO = 0.9 * -np.log(FLOOR)  # a larger logarithm, times FLOOR, would pass for an inflow
AS_ZERO = np.sqrt(FLOOR)  # a rate or a mean below this comes only from FLOOR standing in for zero


class Orbit(NamedTuple):
    """`states` and `integrals` have a row for each time. `u` has the same rows in coordinates.

    `emptied` has the time at which each state first ran out, `events` the times at which a rate
    jumped, and `slides` the thresholds on which the orbit slid.
    """

    states: Array
    integrals: Array
    emptied: dict[str, float]
    events: list[float]
    slides: Slides
    u: Array
    kinds: Coordinates

    def start_at(self, row: int) -> Array:
        """The states in this row, as the start of a further integration."""
        return coordinates.to_start(self.u[row], self.kinds)


def integrate(
    system: System,
    p: Array,
    start: Array,
    times: Array,
    t0: float = 0,
    *,
    tolerance: float = SETTINGS.tolerance,
    integrands: Sequence[sp.Expr] = (),
    discount: float = 0,
    max_steps: int | None = None,
) -> Orbit:
    """The orbit from `start` at `t0`, at the increasing `times`, for the parameters `p`.

    The integral from `t0` of exp(−`discount`·t) times each of the `integrands` is carried along
    as one more equation, so it has the orbit's own control of errors and events.

    Raises
    ------
    Stopped
        If the orbit cannot be followed. Its subclass gives the cause.
    """
    kinds = coordinates.choose(system, p, start)
    equations = _equations(system, kinds, tuple(integrands))
    driver = _Driver(equations, p, start, times, t0, tolerance, discount, max_steps)
    try:
        return driver.run()
    except Stopped as stop:
        if integrands and type(stop) in (Stopped, failures.UndefinedIntegrand):
            # It is the integrand that failed only if the orbit alone goes on.
            integrate(system, p, start, times[-1:], t0, tolerance=tolerance, max_steps=max_steps)
            stop = failures.UndefinedIntegrand(stop.t)
        stop.x, stop.emptied = coordinates.to_start(driver.u, kinds), driver.emptied
        stop.held = failures.held_at_zero(system, p, driver.emptied)
        raise stop from None


def rates_at(system: System, p: Array, x: Array, t: float) -> tuple[Array, Array]:
    """The rates at `x` as the driver would follow them, sliding included, and their Jacobian.

    Both are relative to the states: fᵢ/xᵢ, and (xⱼ/xᵢ)·∂fᵢ/∂xⱼ. Here 1 stands for a zero state.
    """
    kinds, n = coordinates.choose(system, p, x), len(x)
    u = np.append(coordinates.to_coordinates(x, kinds), [t] if system.time else [])
    mode = mode_at(Equations(system, kinds), Constants(p, t, 0, np.zeros(n)), u)
    logs = coordinates.is_log(kinds)
    units = np.where(logs | (x == 0), 1, x)
    with np.errstate(all="ignore"):
        rates = mode.field(u)[:n] / units
        jacobian = mode.jacobian(u)[:n, :n] * units / units[:, None] + np.diag(rates * logs)
    return rates * (abs(rates) > AS_ZERO), np.where(abs(jacobian) < AS_ZERO, 0, jacobian)


@functools.lru_cache(maxsize=512)
def _equations(system: System, kinds: Coordinates, integrands: tuple[sp.Expr, ...]) -> Equations:
    mixable = tuple(linear_in_jumps(f, frozenset(system.states)) for f in integrands)
    return Equations(system.watching(mixable), kinds, mixable)


class _Driver:
    """One integration, which has reached `u` at the time `t`."""

    def __init__(
        self,
        equations: Equations,
        p: Array,
        start: Array,
        times: Array,
        t0: float,
        tolerance: float,
        discount: float,
        max_steps: int | None,
    ) -> None:
        self._equations, self._p, self._discount = equations, p, discount
        self._start, self._times, self._t0 = start, times, t0
        self._cuts = time_events.times_between(equations.system, p, t0, times[-1])
        self._tolerances = self._tolerances_for(tolerance)
        self._max_steps = max_steps or SETTINGS.max_steps

        clock, integrals = [t0] * equations.has_clock, np.zeros(len(equations.integrands))
        self.t = t0
        self.u = np.concatenate(
            [coordinates.to_coordinates(start, equations.kinds), clock, integrals]
        )
        self.emptied: dict[str, float] = {}
        self._unreported = np.ones(len(start))
        self._rows, self._shares, self._done = list[Array](), list[Array](), 0
        self._events: list[float] = []
        self._has_slid = np.zeros(len(equations.system.thresholds), bool)

        self._steps, self._checkpoint = 0, (0, t0)  # the steps and the time at the last check
        self._is_near_events = False

    def run(self) -> Orbit:
        for start, end in itertools.pairwise([self._t0, *self._cuts, self._times[-1]]):
            moment, self._is_near_events = (start + end) / 2, False
            constants = Constants(self._p, moment, self._discount, self._unreported)
            while True:  # `_count` bounds this loop, and the one in `_follow`
                mode = mode_at(self._equations, constants, self.u)
                self._check_rates(mode)
                self._has_slid |= mode.slides
                if self._follow(mode, end) is Reason.ARRIVED:
                    break
        return self._orbit()

    def _follow(self, mode: Mode, end: float) -> Reason:
        """Follow one mode, until an event or the `end` of the stretch."""
        first_step, legs_at_this_time = 0.0, 0
        while (times := self._times_to(end, mode)) is not None:
            t, u = self.t, self.u
            leg = self._leg(mode, times, min(first_step, times[0]))
            if leg.reason is Reason.FAILED and leg.steps == 1:  # its first step was too long
                leg = self._leg(mode, times, min(self._explicit_step(mode), times[0]))
            if self._take(leg, mode, end) in (Reason.ARRIVED, Reason.EVENT):
                return leg.reason
            legs_at_this_time = legs_at_this_time + 1 if self.t == t else 0
            if legs_at_this_time > SETTINGS.legs_at_one_time or not leg.duration:
                raise self._hidden_jump() or Stopped(t)
            first_step = self._step_that_shows_stiffness(leg, u)
        return Reason.ARRIVED

    def _leg(self, mode: Mode, times: Array, first_step: float) -> Leg:
        """One call of LSODA, unless it meets trouble: then steps, for the rest of the stretch."""
        tolerances = self._present_tolerances()
        if not self._is_near_events:
            leg = in_one_call(mode, self.u, times, tolerances, first_step)
            if leg and not self._overflowing(leg):
                return leg
            self._is_near_events = True
        return step_by_step(mode, self.u, times, tolerances, first_step)

    def _present_tolerances(self) -> Tolerances:
        """Those of the start, but finer for a state in a linear coordinate that has since shrunk.

        A loss such as √x is so steep near zero that a small error in x is a large one in its rate.
        """
        linear, (relative, absolute) = is_linear(self._equations.kinds), self._tolerances
        if not linear.any():
            return self._tolerances
        sizes, finer = np.abs(self.u[: len(linear)]), absolute.copy()
        errors = relative[: len(linear)] * SETTINGS.state_resolution * np.maximum(sizes, TRACE)
        finer[: len(linear)] = np.where(linear & (sizes > 0), errors, np.inf)
        return Tolerances(relative, np.minimum(absolute, finer))

    def _explicit_step(self, mode: Mode) -> float:
        """A step at which an Adams method, with which LSODA always starts, is stable."""
        return 1 / (len(self.u) * np.abs(np.diag(mode.jacobian(self.u))).max() + OFF_ZERO)

    def _step_that_shows_stiffness(self, leg: Leg, start: Array) -> float:
        """A first step for the next leg, if this one used up its steps and hardly moved; or zero.

        LSODA notices stiffness by the trouble that its corrector has. From a start beside a steady
        state it has none, and can creep on for millions of steps. A step that is far too long for
        an Adams method gives it that trouble.
        """
        n, tolerances = len(self._start), self._tolerances
        allowed = (tolerances.absolute + tolerances.relative * abs(start))[:n]
        is_creeping = np.all(abs(leg.u - start)[:n] < SETTINGS.creeping * allowed)
        return SETTINGS.stiff_step * leg.step if is_creeping else 0.0

    def _times_to(self, end: float, mode: Mode) -> Array | None:
        """The times that are wanted before `end`, and then `end`, counted from now.

        Those within rounding of now are recorded at once. If `end` is too, this returns None.
        """
        now = self.t + SETTINGS.same_time * abs(self.t)
        at_once = min(int(self._times.searchsorted(now, side="right")), self._wanted_by(end))
        if at_once > self._done:
            self._record(self.u[None].repeat(at_once - self._done, axis=0), mode)
        if end <= now:
            return None
        return (
            np.concatenate([self._times[self._done : self._times.searchsorted(end)], [end]])
            - self.t
        )

    def _wanted_by(self, end: float) -> int:
        """The rows of the stretches up to `end`. A time at that end belongs to the next stretch."""
        return len(self._times) if end == self._times[-1] else int(self._times.searchsorted(end))

    def _take(self, leg: Leg, mode: Mode, end: float) -> Reason:
        """Record a leg, and move to its end."""
        self._record(leg.rows[: self._wanted_by(end) - self._done], mode)
        self.t = end if leg.reason is Reason.ARRIVED else float(min(self.t + leg.duration, end))
        self.u = leg.u.copy()
        if name := self._overflowing(leg):
            raise failures.Overflow(self.t, name)
        self._count(
            max(leg.steps, SETTINGS.restart_cost)
            * (SETTINGS.single_step_cost if self._is_near_events else 1)
        )
        if leg.reason is Reason.EVENT:
            self._note_event(leg.emptied, end)
        return leg.reason

    def _record(self, rows: Array, mode: Mode) -> None:
        if len(rows):
            self._rows.append(rows)
            if len(mode.sides):
                self._shares.append(mode.shares(rows))
            self._done += len(rows)

    def _note_event(self, emptied: int | None, end: float) -> None:
        self._events.append(self.t)
        if emptied is not None:
            self.u[emptied], self._unreported[emptied] = 0, 0
            self.emptied.setdefault(self._equations.system.states[emptied].name, float(self.t))
        if len(self._events) % (count := SETTINGS.crossings_per_check) == 0:
            taken = self.t - self._events[-count]
            if (end - self.t) * count > SETTINGS.max_crossings * taken:
                raise failures.Chattering(self.t)

    def _count(self, steps: int) -> None:
        """Add up the work. Stop if it is too much, or if it no longer advances the time."""
        self._steps += steps
        steps_then, time_then = self._checkpoint
        if self._steps - steps_then >= SETTINGS.steps_to_progress:
            if jump := self._hidden_jump():
                raise jump
            if self.t - time_then <= SETTINGS.standstill * (self.t - self._t0):
                raise Stopped(self.t)
            self._checkpoint = self._steps, self.t
        if self._steps > self._max_steps:
            raise failures.OutOfSteps(self.t)

    def _hidden_jump(self) -> Stopped | None:
        x = coordinates.to_states(self.u, self._equations.kinds)
        return failures.hidden_jump(self._equations.system, self.t, x, self._p)

    def _check_rates(self, mode: Mode) -> None:
        sizes, states = np.abs(mode.field(self.u)), self._equations.system.states
        if sizes[first := int(sizes.argmax())] == MAX_RATE:
            if first < len(states):
                raise failures.UndefinedRate(self.t, states[first].name)
            raise failures.UndefinedIntegrand(self.t)

    def _overflowing(self, leg: Leg) -> str | None:
        """The state that has grown too large to go on with, on this `leg`, if one has."""
        if max(leg.u.max(), leg.rows.max(initial=0)) <= MAX_BESIDE_ZERO:
            return None
        u = np.vstack([leg.rows, leg.u])[:, : len(self._start)]
        linear = is_linear(self._equations.kinds)
        logs = np.where(linear, np.log1p(abs(u)), u).max(axis=0)
        limit = MAX_BESIDE_ZERO if np.any(linear & (u == 0)) else MAX_LOG
        name = self._equations.system.states[int(logs.argmax())].name
        return Name(name).text if logs.max() > limit else None

    def _tolerances_for(self, tolerance: float) -> Tolerances:
        """Tolerances that make the error of each state and integral relative to its own size."""
        start, linear = self._start, is_linear(self._equations.kinds)
        sizes = np.where(start > 0, start, min(start[start > 0], default=1.0))
        resolutions = np.where(linear, SETTINGS.state_resolution * np.maximum(sizes, TRACE), 1)
        relative = np.where(linear, tolerance, SETTINGS.finest_tolerance)
        if self._equations.has_clock:  # which any method integrates exactly
            resolutions = np.append(resolutions, max(self._times[-1] - self._t0, TRACE))
            relative = np.append(relative, SETTINGS.finest_tolerance)
        if integrands := self._equations.integrands:
            likely = self._likely_integrals(self._equations.system.values_at(sizes, self._p))
            resolutions = np.append(resolutions, SETTINGS.integral_resolution * likely)
            relative = np.append(relative, [tolerance] * len(integrands))
        return Tolerances(relative, tolerance * resolutions)

    def _likely_integrals(self, values: Mapping[str, float]) -> Array:
        """The size that each integral would have, if the states kept these `values` and no terms
        cancelled. A pulse has its peak at a switch in time, so we look there too."""
        t0, end, system = self._t0, self._times[-1], self._equations.system
        times = np.append(np.linspace(t0, end, SETTINGS.time_samples), self._cuts)
        known = {**values, str(system.time): times}
        with np.errstate(all="ignore"):
            factors = np.exp(-self._discount * times)
            sizes = [factors * evaluate(magnitude(f), known) for f in self._equations.integrands]
        largest = np.nan_to_num(sizes, posinf=0).max(axis=1)
        span = min(end - t0, 1 / self._discount) if self._discount else end - t0
        return np.maximum(largest * span, AS_ZERO)

    def _orbit(self) -> Orbit:
        system, kinds, integrands = self._equations
        u = np.concatenate(self._rows)
        x = coordinates.to_states(u, kinds)
        x[: self._times.searchsorted(self._t0, side="right")] = self._start
        if (linear := is_linear(kinds)).any():  # rounding can take a state that decays below zero
            x[linear & (u[:, : len(kinds)] < 0)] = np.finfo(float).tiny
        integrals = u[:, u.shape[1] - len(integrands) :]
        if integrands:
            integrals = integrals * (abs(integrals) > AS_ZERO * (self.t - self._t0))
        # After a slide, an orbit stays within rounding of the threshold for a while. So the side
        # that it is on must come from its mode, and not from the sign of the gap.
        slides = tuple(
            (gap, np.concatenate([shares[:, k] for shares in self._shares]))
            for k, gap in enumerate(system.thresholds)
            if self._has_slid[k]
        )
        return Orbit(x, integrals, self.emptied, [*self._cuts, *self._events], slides, u, kinds)
