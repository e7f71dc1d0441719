"""`long_run`: where an orbit ends up. The explorer's long_run.js follows the same rules."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from harvestlib.dynamics import calendar
from harvestlib.dynamics.failures import Stopped
from harvestlib.dynamics.flow import Orbit, integrate
from harvestlib.dynamics.simulation import TimeSeries, named, sampled, simulate
from harvestlib.errors import NoSolutionError
from harvestlib.guards import one_at_a_time
from harvestlib.model.model import Fleet, Model
from harvestlib.model.numeric import Array
from harvestlib.model.result import Curve, Point, record
from harvestlib.names import Name

Fate = Literal["settles", "cycles", "oscillates", "drifts"]

# The explorer's script is given these same numbers.
RULES = {
    "samples": 2000,  # in each window of time, of which the second half is judged
    "windows": 26,  # each is up to four times as long as the last
    "loops": 600,  # an oscillation that is still changing after so many turns is left undecided
    "nudge": 1e-4,  # given at t_end, so that an orbit that sits on an unstable point leaves it
    "gone": 1e-9,  # of its peak: a state below this, and still falling, has died out
    "trace": 1e-100,  # a state this small need not fall any further
    "still": 1e-7,  # relative movement below which a state is at rest
    "fading": 1e-4,  # a shrinking oscillation this small is taken to die away
    "repeats": 1e-3,  # relative change of amplitude, over several turns, that counts as none
    "returns": 1e-9,  # relative distance within which a forced orbit has come back
    "seasons": 2048,  # periods of the forcing, after which it is left undecided
    "multiples": 8,  # the most periods of the forcing that one turn may take
}
_TINY = np.finfo(float).tiny


@record
class LongRun(Point):
    """Where an orbit ends up. On a cycle the values are means over whole turns.

    `fate` is ``"settles"`` or ``"cycles"``; or, if the orbit has done neither after a very long
    time, ``"oscillates"`` or ``"drifts"``. A state that dies out is 0. `period` is the mean time
    of a turn, and `final` is the last state that was reached.
    """

    fate: Fate
    period: float | None
    final: Mapping[str, float]
    _orbit: Curve
    _weights: Array

    def evaluate(self, expression: Any) -> float:
        """The long-run mean of any expression in the model's names."""
        return float(self._weights @ self._orbit.evaluate(expression))

    def _of_fleet(self, fleet: Fleet, term: Any) -> float:
        return float(self._weights @ self._orbit._of_fleet(fleet, term))

    def _columns(self) -> list[tuple[str, Any]]:
        return [("fate", self.fate), *super()._columns()]


@one_at_a_time
def long_run(model: Model, start: Mapping[str, float], t_end: float) -> LongRun:
    """Follow the orbit from `start` until it settles or repeats, however long that takes.

    At `t_end` the orbit is nudged by 0.01%, and then followed over ever longer windows of
    time. So it settles only where a steady state is stable. A model that holds time is followed
    past its last one-off switch; if it has seasons, a cycle lasts a whole number of them.

    Raises
    ------
    NoSolutionError
        If a state grows without bound, or keeps drifting while others oscillate.

    Examples
    --------
    >>> end = long_run(Model({"x": "x*(1 - x) - 0.16"}), {"x": 0.5}, 1)
    >>> end.fate, round(end["x"], 6)
    ('settles', 0.8)
    """
    shown = simulate(model, start, t_end)
    first = np.column_stack(list(shown.values.values()))
    x = first[-1] * (1 + RULES["nudge"] * np.sin(np.arange(1, len(model.states) + 1)))
    orbit = _Follower(model, x, float(t_end), first.max(axis=0), dict(shown.emptied))
    period = None
    if model.system.time:
        period = calendar.period(model.system, model.parameter_vector)
        last = calendar.last_change(model.system, model.parameter_vector)
        if last == np.inf or (period and last > RULES["seasons"] * period):
            until = "for ever"
            if last != np.inf:
                until = f"until t ≈ {last:.2g}, too many seasons to follow"
            raise NoSolutionError(
                f"The model has a trend that goes on {until}. Ask simulate instead."
            )
        if last > orbit.now:
            orbit.through(np.array([last]))
    fate, period, curve, weights = _forced(orbit, period) if period else _free(orbit, float(t_end))
    means = {name: float(weights @ curve[name]) for name in model.states}
    return LongRun(model, means, fate, period, curve.final, curve, weights)


@dataclass
class _Follower:
    """An orbit that is at `x` at the time `now`, and what it has been through."""

    model: Model
    x: Array
    now: float
    peak: Array
    emptied: dict[str, float]

    def through(self, times: Array) -> Orbit:
        try:
            orbit = integrate(
                self.model.system, self.model.parameter_vector, self.x, times, self.now
            )
        except Stopped as stop:
            if stop.huge:
                raise NoSolutionError(
                    _unbounded(stop.huge, {**stop.emptied, **self.emptied})
                ) from None
            raise
        self.x, self.now, self.emptied = orbit.states[-1], times[-1], orbit.emptied | self.emptied
        self.peak = np.maximum(self.peak, orbit.states.max(axis=0))
        return orbit

    def living(self, states: Array) -> Array:
        """Which states have not died out, judged by some late rows of them."""
        middle = len(states) // 2
        early, late = states[:middle].max(axis=0), states[middle:].max(axis=0)
        fading = (late < (1 - RULES["repeats"]) * early) | (late < RULES["trace"])
        return ~fading | (states.max(axis=0) > RULES["gone"] * self.peak)

    def closely(self, span: float, living: Array) -> tuple[TimeSeries, Array]:
        """Samples of the next `span` of time, and the weights of a mean over them."""
        curve, weights = sampled(self.model, self.x, self.now, self.now + span)
        values = {
            name: curve[name] * alive for name, alive in zip(curve.values, living, strict=True)
        }
        return replace(curve, values=values), weights


End = tuple[Fate, float | None, TimeSeries, Array]  # the period, some samples and their weights


def _forced(orbit: _Follower, period: float) -> End:
    """Look at the orbit once in each `period` of the forcing, until it comes back."""
    orbit.through(np.array([period * (orbit.now // period + 1)]))
    count, longest = 2 * int(RULES["multiples"]), int(RULES["multiples"])
    for _ in range(int(RULES["seasons"]) // count):
        seen = orbit.through(orbit.now + period * np.arange(1, count + 1)).states
        living = orbit.living(seen)
        changes = [
            np.abs(seen[-1] - seen[-1 - k]) / (seen[-1] + _TINY) for k in range(1, longest + 1)
        ]
        moves = np.max(changes * living, axis=1)
        if moves.min() < RULES["returns"]:
            turn = period * (1 + int(np.argmax(moves < RULES["still"])))
            curve, weights = orbit.closely(turn, living)
            if _swings(np.column_stack(list(curve.values.values()))).max() < RULES["still"]:
                return "settles", None, curve, weights
            return "cycles", turn, curve, weights
    curve, weights = orbit.closely(count * period, living)
    return "oscillates", period, curve, weights


def _free(orbit: _Follower, span: float) -> End:
    """Follow the orbit over ever longer windows, and judge the second half of each."""
    model, samples, turns = orbit.model, int(RULES["samples"]), 0
    for _ in range(int(RULES["windows"])):
        times = orbit.now + np.linspace(0, span, samples + 1)
        window = orbit.through(times)
        tail, times = window.states[samples // 2 :], times[samples // 2 :]
        living = orbit.living(tail)
        tail = tail * living
        fate, weights, ups = _judged(tail)
        loops = max(len(ups) - 1, 0)
        turns += 2 * (loops or _most_turns(tail))
        if fate in ("settles", "cycles") or turns > RULES["loops"]:
            break
        span *= 4 if loops < 5 else 2 if loops < 10 else 1 if loops < 40 else 1 / 4
    if fate == "drifts" and turns > RULES["loops"]:
        name = Name(model.states[_swings(tail).argmax()]).text
        raise NoSolutionError(
            f"The orbit neither settles nor repeats: {name} keeps drifting, as a clock would, "
            "while the rest oscillates. For time, write t."
        )
    period, step = None, times[1] - times[0]
    if fate in ("cycles", "oscillates"):
        period = float(step * (ups[-1] - ups[0]) / loops)
        if fate == "cycles" and window.breaks:  # even samples would miss where the catch jumps
            turn = _time_between(window.breaks, period)
            return fate, turn, *orbit.closely(turn, living)
    kept = (weights > 0) | (times == times[-1])
    slides = tuple((gap, shares[samples // 2 :][kept]) for gap, shares in window.slides)
    curve = TimeSeries(model, named(model, tail[kept]), times[kept], slides=slides)
    return fate, period, curve, weights[kept]


def _time_between(breaks: list[float], period: float) -> float:
    """The time from a switch to the same one a turn later, which is more exact than `period`."""
    gaps = max(breaks) - np.array(breaks)
    nearest = float(gaps[np.abs(gaps - period).argmin()])
    return nearest if abs(nearest / period - 1) < 10 * RULES["repeats"] else period


def _unbounded(name: str, emptied: Mapping[str, float]) -> str:
    gone = [f"{Name(x).text} is gone at t = {t:.5g}" for x, t in emptied.items() if x != name]
    growth = f"{Name(name).text}{' then' if gone else ''} grows without bound"
    return f"The orbit has no end: {', and '.join([*gone, growth])}."


def _swings(tail: Array) -> Array:
    return np.ptp(tail, axis=0) / np.maximum(tail.max(axis=0), _TINY)


def _most_turns(tail: Array) -> int:
    above = (tail > tail.mean(axis=0))[:, _swings(tail) > RULES["fading"]]
    return int(np.sum(above[1:] & ~above[:-1], axis=0).max(initial=0))


def _judged(tail: Array) -> tuple[Fate, Array, Array]:
    """The fate, the weights of the samples, and the places among them at which turns begin."""
    swings = _swings(tail)
    last = np.eye(1, len(tail), len(tail) - 1)[0]
    if swings.max() < RULES["still"]:
        return "settles", last, np.zeros(0)
    lead = tail[:, swings.argmax()]
    wave = lead / lead.mean() - 1
    before = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    ups = before + wave[before] / (wave[before] - wave[before + 1])
    if len(ups) < 5:
        return "drifts", last, np.zeros(0)

    def over(a: float, b: float) -> Array:
        places = np.arange(len(tail))
        return np.clip(np.minimum(places + 0.5, b) - np.maximum(places - 0.5, a), 0, 1) / (b - a)

    half = ups[len(ups) // 2]
    early, late = (np.sqrt(over(a, b) @ wave**2) for a, b in ((ups[0], half), (half, ups[-1])))
    fate: Fate = "oscillates"
    if late < early * (1 - RULES["repeats"]) and swings.max() < RULES["fading"]:
        fate = "settles"
    elif abs(late / early - 1) <= RULES["repeats"]:
        fate = "cycles"
    return fate, over(ups[0], ups[-1]), ups
