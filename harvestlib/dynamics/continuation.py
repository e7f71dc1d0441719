"""Pseudo-arclength continuation of equilibria on one face of the orthant.

A point is ``z = (logarithms of the positive states, position of the parameter in its range)``,
so steps do not depend on units, and a branch can be followed all the way to the boundary.
"""

import functools
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
import sympy as sp

from harvestlib.dynamics.equilibria import restricted
from harvestlib.errors import NoSolutionError
from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.algebra import at_zero, magnitude
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.model.system import System

PARAMETER_STEP = 1 / 150  # of the range; close pairs of points are looked for between steps too
STATE_STEP = 0.04  # of the largest value so far, which keeps a drawn branch smooth
LONGEST_STEP, SHORTEST_STEP = 1.0, 1e-10
KINK_STEP = 1e-6  # the step that takes a branch round a corner
MIN_COSINE = 0.99  # between successive tangents; a sharper turn may be a jump to another branch
MAX_STEPS = 20_000
RESIDUAL = 1e-11  # as a share of the terms' magnitudes
STALLED = 1e-11  # the parameter moves this little per e-fold of a state that runs to 0 or ∞
MAX_LOG = 250.0
SAME = 1e-6


@dataclass(frozen=True)
class Range:
    """A parameter's range, mapped to positions from 0 to 1: by logarithms, if it is very wide."""

    name: str
    low: float
    high: float

    def value(self, position: Any) -> Any:
        if 0 < 100 * self.low < self.high:
            return self.low * (self.high / self.low) ** position
        return self.low * (1 - position) + self.high * position

    def position(self, value: float) -> float:
        if 0 < 100 * self.low < self.high:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)


def stays_absent(model: Model, absent: tuple[sp.Symbol, ...], span: Range) -> bool:
    """Whether these states, once all zero, stay so over the whole range."""
    fed = [x.name for x in absent if not model.system.invariant[model.states.index(x.name)]]
    if not fed:
        return True
    signs = {x: np.sign(value) for x, value in model.parameters.items() if x != span.name}
    if span.low * span.high >= 0:
        signs[span.name] = np.sign(span.low + span.high)
    signs |= dict.fromkeys(model.states, 1)
    signed = {sp.Symbol(x): int(sign) * sp.Dummy(positive=True) for x, sign in signs.items()}
    rates = (functools.reduce(at_zero, absent, model.rates[name]) for name in fed)
    return all(rate.xreplace(signed) == 0 for rate in rates)


@functools.lru_cache(maxsize=256)
@uninterrupted()
def _compiled(system: System, present: tuple[sp.Symbol, ...], span: Range) -> ca.Function:
    absent = [x for x in system.states if x not in present]
    balances = [restricted(system, x, absent) for x in present]
    z = ca.SX.sym("z", len(present) + 1)
    p, values = numeric.variables(system.parameters)
    values |= numeric.entries(present, ca.exp(z)) | {sp.Symbol(span.name): span.value(z[-1])}
    residual = numeric.translate(balances, values)
    size = numeric.translate(map(magnitude, balances), values) + 1e-300
    return numeric.function([z, p], ca.horzcat(residual, size, ca.jacobian(residual, z)))


class Face:
    """The equilibria at which exactly the `present` states are positive."""

    def __init__(self, model: Model, present: tuple[sp.Symbol, ...], span: Range) -> None:
        self.present, self.span = present, span
        self._places = [model.system.states.index(x) for x in present]
        self._count, self._has_kinks = len(model.states), bool(model.system.switches)
        if present:
            compiled = _compiled(model.system, present, span)
            self._evaluate = numeric.bind(compiled, model.parameter_vector)
        self.curves: list[Array] = []

    def states(self, z: Array) -> Array:
        x = np.zeros(self._count)
        x[self._places] = np.exp(z[:-1])
        return x

    def tangent(self, z: Array, heading: Array) -> Array:
        """The unit tangent at `z` that points along `heading`."""
        if not self.present:
            return np.sign(heading)
        columns = self._evaluate(z)
        slopes = np.nan_to_num(columns[:, 2:] / columns[:, 1:2], posinf=1e100, neginf=-1e100)
        tangent = np.linalg.svd(slopes)[2][-1]
        return tangent if tangent @ heading >= 0 else -tangent

    def correct(self, guess: Array, normal: Array) -> Array | None:
        """The equilibrium on the plane through `guess` with this `normal`, by MINPACK."""
        from scipy.optimize import fsolve

        if not self.present:
            return guess
        weights = 1 / self._evaluate(guess)[:, 1]

        def residual(move: Array) -> Array:
            return np.append(self._evaluate(guess + move - 1)[:, 0] * weights, normal @ (move - 1))

        def jacobian(move: Array) -> Array:
            return np.vstack([self._evaluate(guess + move - 1)[:, 2:] * weights[:, None], normal])

        # MINPACK's tolerance is relative, so the unknown is offset to be about 1.
        move, *_ = fsolve(
            residual, np.ones(len(guess)), fprime=jacobian, xtol=1e-13, maxfev=40, full_output=True
        )
        return guess + (move - 1) if np.all(np.abs(residual(move)) < RESIDUAL) else None

    def between(self, a: Array, b: Array, share: float) -> Array:
        """The point of the branch that lies this `share` of the way between two close ones."""
        guess = a + share * (b - a)
        if share in (0, 1):
            return guess
        found = self.correct(guess, (b - a) / np.linalg.norm(b - a))
        near = found is not None and np.linalg.norm(found - guess) < np.linalg.norm(b - a) / 4
        return found if found is not None and near else guess

    def add(self, seed: Array) -> Array | None:
        """Trace the branch through `seed`, unless it is known."""
        if any(self._lies_on(curve, seed) for curve in self.curves):
            return None
        heading = self.tangent(seed, np.append(np.zeros(len(seed) - 1), 1))
        forward, closed = self._follow(seed, heading)
        backward = [] if closed else self._follow(seed, -heading)[0][:0:-1]
        curve = np.array([*backward, *forward])
        if len(curve) < 2 or np.ptp(curve[:, -1]) < SAME**1.5:
            return None
        self.curves.append(curve)
        return curve

    def _lies_on(self, curve: Array, z: Array) -> bool:
        starts, chords = curve[:-1], np.diff(curve, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        shares = np.clip(np.sum((z - starts) * chords, axis=1) / lengths**2, 0, 1)
        gaps = np.linalg.norm(starts + shares[:, None] * chords - z, axis=1)
        return any(
            np.linalg.norm(self.between(curve[i], curve[i + 1], shares[i]) - z)
            < SAME + 1e-3 * lengths[i]
            for i in np.flatnonzero(gaps < lengths / 4 + SAME)
        )

    @staticmethod
    def _is_step(guess: Array, new: Array | None, step: float) -> bool:
        """Whether the corrector stayed near its `guess`, and within the range."""
        if new is None or not -10 * STALLED <= new[-1] <= 1 + 10 * STALLED:
            return False
        return bool(np.linalg.norm(new - guess) <= step / 10)

    def _round_corner(self, z: Array, tangent: Array) -> tuple[Array, Array] | None:
        """The next point and tangent beyond a kink at `z`, where the branch may even turn back."""
        beyond = self.tangent(z + KINK_STEP / 100 * tangent, tangent)
        for heading in (beyond, -beyond) if beyond @ tangent < MIN_COSINE else (beyond,):
            guess = z + KINK_STEP * heading
            if (new := self.correct(guess, heading)) is not None and self._is_step(
                guess, new, KINK_STEP
            ):
                return new, self.tangent(new, heading)
        return None

    def _follow(self, seed: Array, tangent: Array) -> tuple[list[Array], bool]:
        """The points from `seed` to the end of the branch, and whether it is a closed loop."""
        points, step, highest, stalls = [seed], 1e-4, seed[:-1], 0
        axis = np.eye(len(seed))[-1]
        for _ in range(MAX_STEPS):
            z = points[-1]
            speeds = np.abs(tangent) * np.append(
                np.exp(z[:-1] - highest) / STATE_STEP, 1 / PARAMETER_STEP
            )
            step = min(step, LONGEST_STEP, 1 / (speeds.max() + 1e-300))
            guess, normal = z + step * tangent, tangent
            if leaving := not -STALLED <= guess[-1] <= 1 + STALLED:
                reach = (np.clip(guess[-1], 0, 1) - z[-1]) / tangent[-1]
                if reach < SHORTEST_STEP:
                    return points, False
                guess, normal = z + reach * tangent, axis
                guess[-1] = round(guess[-1])
            new = self.correct(guess, normal)
            turned = tangent if new is None else self.tangent(new, tangent)
            if not (turned @ tangent > MIN_COSINE and self._is_step(guess, new, step)):
                if (step := step / 2) > SHORTEST_STEP:
                    continue
                if not self._has_kinks or (corner := self._round_corner(z, tangent)) is None:
                    return points, False
                (new, turned), step = corner, KINK_STEP
            assert new is not None
            if len(points) > 5 and self._lies_on(np.array([z, new]), seed):
                return [*points, seed, points[1]], True  # overlapping, since a seed may be a fold
            points.append(new)
            stalls = stalls + 1 if abs(turned[-1]) < STALLED else 0
            if leaving or stalls > 1 or np.abs(new).max() > MAX_LOG:
                return points, False
            tangent, step, highest = turned, step * 1.6, np.maximum(highest, new[:-1])
        value = self.span.value(points[-1][-1])
        raise NoSolutionError(
            f"A branch could not be followed past {self.span.name} = {value:.6g}."
        )
