"""`long_run`: where an orbit ends up. The explorer's long_run.js follows the same rules."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from harvestlib.dynamics.failures import Stopped
from harvestlib.dynamics.flow import integrate
from harvestlib.dynamics.simulation import simulate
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
    "gone": 1e-9,  # of its peak: a state below this, and not rising, has died out
    "still": 1e-7,  # relative movement below which a state is at rest
    "fading": 1e-4,  # a shrinking oscillation this small is taken to die away
    "repeats": 1e-3,  # relative change of amplitude, over several turns, that counts as none
}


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

    def _of_fleet(self, fleet: Fleet, term: str) -> float:
        return float(self._weights @ self._orbit._of_fleet(fleet, term))

    def _columns(self) -> list[tuple[str, Any]]:
        return [("fate", self.fate), *super()._columns()]


@one_at_a_time
def long_run(model: Model, start: Mapping[str, float], t_end: float) -> LongRun:
    """Follow the orbit from `start` until it settles or repeats, however long that takes.

    At `t_end` the orbit is nudged by 0.01%, and then followed over ever longer windows of
    time. So it settles only where a steady state is stable.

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
    first, emptied = np.column_stack(list(shown.values.values())), dict(shown.emptied)
    x = first[-1] * (1 + RULES["nudge"] * np.sin(np.arange(1, len(model.states) + 1)))
    span, samples, peak, turns = float(t_end), int(RULES["samples"]), first.max(axis=0), 0
    now = span
    for _ in range(int(RULES["windows"])):
        try:
            times = now + np.linspace(0, span, samples + 1)
            orbit, lost = integrate(model.system, model.parameter_vector, x, times, now)
        except Stopped as stop:
            if stop.huge:
                raise NoSolutionError(_unbounded(stop.huge, {**stop.emptied, **emptied})) from None
            raise
        x, peak, now = orbit[-1], np.maximum(peak, orbit.max(axis=0)), times[-1]
        emptied = lost | emptied
        fate, tail, weights, loops, length = _judged(orbit[samples // 2 :], peak)
        period = length / loops * span / samples if fate in ("cycles", "oscillates") else None
        turns += 2 * (loops or _most_turns(tail))
        if fate in ("settles", "cycles") or turns > RULES["loops"]:
            break
        span *= 4 if loops < 5 else 2 if loops < 10 else 1 if loops < 40 else 1 / 4
    if fate == "drifts" and turns > RULES["loops"]:
        name = Name(model.states[_swings(tail).argmax()]).text
        raise NoSolutionError(
            f"The orbit neither settles nor repeats: {name} keeps drifting, as a clock would, "
            "while the rest oscillates."
        )
    means = dict(zip(model.states, map(float, weights @ tail), strict=True))
    final = dict(zip(model.states, map(float, tail[-1]), strict=True))
    curve = Curve(model, dict(zip(model.states, tail[weights > 0].T, strict=True)))
    return LongRun(model, means, fate, period, final, curve, weights[weights > 0])


def _unbounded(name: str, emptied: Mapping[str, float]) -> str:
    gone = [f"{Name(x).text} is gone at t = {t:.5g}" for x, t in emptied.items() if x != name]
    growth = f"{Name(name).text}{' then' if gone else ''} grows without bound"
    return f"The orbit has no end: {', and '.join([*gone, growth])}."


def _swings(tail: Array) -> Array:
    return np.ptp(tail, axis=0) / np.maximum(tail.max(axis=0), np.finfo(float).tiny)


def _most_turns(tail: Array) -> int:
    above = (tail > tail.mean(axis=0))[:, _swings(tail) > RULES["fading"]]
    return int(np.sum(above[1:] & ~above[:-1], axis=0).max(initial=0))


def _judged(tail: Array, peak: Array) -> tuple[Fate, Array, Array, int, float]:
    """The fate, the samples with dead states at zero, their weights, and the turns they span."""
    middle = len(tail) // 2
    gone = tail.max(axis=0) <= RULES["gone"] * peak
    tail = tail * ~(gone & (tail[middle:].max(axis=0) <= tail[:middle].max(axis=0)))
    swings = _swings(tail)
    last = np.eye(1, len(tail), len(tail) - 1)[0]
    if swings.max() < RULES["still"]:
        return "settles", tail, last, 0, 0
    lead = tail[:, swings.argmax()]
    wave = lead / lead.mean() - 1
    before = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    ups = before + wave[before] / (wave[before] - wave[before + 1])
    if len(ups) < 5:
        return "drifts", tail, last, 0, 0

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
    return fate, tail, over(ups[0], ups[-1]), len(ups) - 1, float(ups[-1] - ups[0])
