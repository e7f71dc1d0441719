"""Pseudo-arclength continuation of equilibria on one face (Keller 1977, second-hand).

A point is z = (logarithms of the positive states, position of each parameter in its range). So
steps do not depend on units, and a branch can be followed all the way to the boundary. The
equations F(z) = 0 are one fewer than the unknowns. With two parameters, they include the defining
system of a bifurcation. From a point z with the unit tangent v, a step of length h is:

    predict    ẑ = z + h·v
    correct    solve F(z') = 0 and v·(z' − ẑ) = 0, starting from ẑ

The second equation makes the system regular at a fold, where the parameter turns back.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import casadi as ca
import numpy as np
import sympy as sp

from harvestlib.continuation.settings import SETTINGS
from harvestlib.errors import NoSolutionError
from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.algebra import at_zero, magnitude
from harvestlib.model.model import Model
from harvestlib.model.numeric import OFF_ZERO, Array
from harvestlib.model.stability import Linearisation
from harvestlib.model.system import System
from harvestlib.roots.steady_states import restricted

LEAVING_STEPS = 5  # after so many, a curve that is at its seed has come back to it


@dataclass(frozen=True)
class Range:
    """A parameter's range, mapped to positions from 0 to 1: by logarithms, if it is very wide."""

    name: str
    low: float
    high: float

    @property
    def is_wide(self) -> bool:
        return 0 < SETTINGS.wide_range * self.low < self.high

    def value(self, position: Any) -> Any:
        if self.is_wide:
            return self.low * (self.high / self.low) ** position
        return self.low * (1 - position) + self.high * position

    def position(self, value: float) -> float:
        if self.is_wide:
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


def is_loop(curve: Array) -> bool:
    """Whether a traced curve is closed. Its last two points then repeat its first two."""
    return len(curve) > 3 and np.array_equal(curve[1], curve[-1])


class Terms(NamedTuple):
    """What a `DefiningSystem` is made from. `rates` are per capita, and `values` has every name."""

    z: ca.SX
    rates: ca.SX
    values: Mapping[sp.Symbol, ca.SX]


class DefiningSystem(Protocol):
    """The further equations that define a bifurcation. See `defining_systems`.

    If they are two, one stands in for the rate of a state, the `dropped` one.
    """

    @property
    def dropped(self) -> int | None: ...
    def __call__(self, terms: Terms) -> ca.SX: ...
    def __hash__(self) -> int: ...


@functools.lru_cache(maxsize=256)
@uninterrupted()
def _compiled(
    system: System,
    present: tuple[sp.Symbol, ...],
    spans: tuple[Range, ...],
    condition: DefiningSystem | None,
) -> ca.Function:
    """``(z, parameters)`` to the columns: residual, the size against which to judge it, slopes."""
    absent = [x for x in system.states if x not in present]
    balances = [restricted(system, x, absent) for x in present]
    z = ca.SX.sym("z", len(present) + len(spans))
    p, values = numeric.variables(system.parameters)
    values |= numeric.entries(present, ca.exp(z)) | dict.fromkeys(absent, ca.SX(0))
    values |= {
        sp.Symbol(span.name): span.value(z[len(present) + k]) for k, span in enumerate(spans)
    }
    residual = numeric.translate(balances, values)
    size = numeric.translate(map(magnitude, balances), values) + OFF_ZERO
    columns = ca.horzcat(residual, size, ca.jacobian(residual, z))
    if condition:
        is_whole = [
            system.balances[i] == system.rates[i] for i in map(system.states.index, present)
        ]
        divisors = ca.vertcat(
            *(values[x] if whole else 1 for x, whole in zip(present, is_whole, strict=True))
        )
        more = condition(Terms(z, residual / divisors, values))
        slopes = ca.jacobian(more, z)
        kept = [row for row in range(len(present)) if row != condition.dropped]
        lengths = SETTINGS.determinant_slack * ca.sqrt(ca.sum2(slopes**2)) + OFF_ZERO
        columns = ca.vertcat(*(columns[row, :] for row in kept), ca.horzcat(more, lengths, slopes))
    return numeric.function([z, p], columns)


class Continuation:
    """Traces `curves` of the equilibria at which exactly the `present` states are positive, as the
    parameters in `spans` vary. With two of those, a `condition` must hold too.

    A `step_factor` above 1 takes longer steps, for a quick look.
    """

    def __init__(
        self,
        model: Model,
        present: tuple[sp.Symbol, ...],
        spans: tuple[Range, ...],
        condition: DefiningSystem | None = None,
        step_factor: float = 1,
    ) -> None:
        self.model, self.present, self.spans = model, present, spans
        self.places = [model.system.states.index(x) for x in present]
        self._n, self._step_factor = len(present), step_factor
        self.stalled = SETTINGS.curve_stalled if condition else SETTINGS.stalled
        self._varied = [list(model.parameters).index(span.name) for span in spans]
        if present:
            compiled = _compiled(model.system, present, spans, condition)
            self._evaluate = numeric.bind(compiled, model.parameter_vector)
        self._linearisation, self._p = Linearisation(model.system), model.parameter_vector
        self.curves: list[Array] = []

    def states(self, z: Array) -> Array:
        x = np.zeros(len(self.model.states))
        x[self.places] = np.exp(z[: self._n])
        return x

    def parameters(self, z: Array) -> Array:
        for place, span, position in zip(self._varied, self.spans, z[self._n :], strict=True):
            self._p[place] = span.value(min(max(position, 0), 1))
        return self._p.copy()

    def jacobian(self, z: Array) -> Array | None:
        """That of the whole model, if it has one there."""
        return self._linearisation.jacobian(self.states(z), self.parameters(z))

    def scaled_jacobian(self, z: Array) -> Array:
        """∂F/∂z, with each row divided by the size of its equation's terms."""
        columns = self._evaluate(z)
        scaled = columns[:, 2:] / columns[:, 1:2]
        if np.isfinite(scaled).all():
            return scaled
        return np.nan_to_num(scaled, posinf=1e100, neginf=-1e100)

    def tangent(self, z: Array, heading: Array) -> Array:
        """The unit tangent at `z`, the null vector of ∂F/∂z, that points along `heading`."""
        if not self.present:
            return np.sign(heading)
        tangent = np.linalg.svd(self.scaled_jacobian(z))[2][-1]
        return tangent if tangent @ heading >= 0 else -tangent

    def correct(self, guess: Array, normal: Array) -> Array | None:
        """The equilibrium on the plane through `guess` with this `normal`, by Powell's hybrid
        method, from MINPACK."""
        from scipy.optimize import fsolve

        if not self.present:
            return guess
        weights = 1 / self._evaluate(guess)[:, 1]

        def residual(move: Array) -> Array:
            shift, errors = move - 1, np.empty(len(move))
            errors[:-1], errors[-1] = self._evaluate(guess + shift)[:, 0] * weights, normal @ shift
            return errors

        def jacobian(move: Array) -> Array:
            slopes = self._evaluate(guess + (move - 1))[:, 2:] * weights[:, None]
            return np.concatenate([slopes, normal[None]])

        # MINPACK's tolerance is relative, so the unknown is offset to be about 1.
        move, *_ = fsolve(
            residual, np.ones(len(guess)), fprime=jacobian, xtol=1e-13, maxfev=40, full_output=True
        )
        return guess + (move - 1) if np.abs(residual(move)).max() < SETTINGS.residual else None

    def between(self, a: Array, b: Array, share: float) -> Array:
        """The point of the branch that lies this `share` of the way between two close ones."""
        guess = a + share * (b - a)
        if share in (0, 1):
            return guess
        found = self.correct(guess, (b - a) / np.linalg.norm(b - a))
        near = found is not None and np.linalg.norm(found - guess) < np.linalg.norm(b - a) / 4
        return found if found is not None and near else guess

    def along(self, curve: Array, place: float) -> Array:
        """The point at a `place` on `curve`, counted in steps."""
        index = min(int(place), len(curve) - 2)
        return self.between(curve[index], curve[index + 1], place - index)

    def has_traced(self, z: Array) -> bool:
        return any(self._lies_on(curve, z) for curve in self.curves)

    def trace(self, seed: Array) -> Array | None:
        """Trace the branch through `seed`, unless that has been done."""
        if self.has_traced(seed):
            return None
        heading = self.tangent(seed, np.append(np.zeros(len(seed) - 1), 1))
        forward, closed = self._follow(seed, heading)
        backward = [] if closed else self._follow(seed, -heading)[0][:0:-1]
        curve = np.array([*backward, *forward])
        if len(curve) < 2 or np.ptp(curve[:, self._n :], axis=0).max() < SETTINGS.least_extent:
            return None
        self.curves.append(curve)
        return curve

    def _lies_on(self, curve: Array, z: Array) -> bool:
        """Whether `z` is on the `curve`: each chord near it is corrected, and compared."""
        starts, chords = curve[:-1], np.diff(curve, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        shares = np.clip(np.sum((z - starts) * chords, axis=1) / lengths**2, 0, 1)
        gaps = np.linalg.norm(starts + shares[:, None] * chords - z, axis=1)
        return any(
            np.linalg.norm(self.between(curve[i], curve[i + 1], shares[i]) - z)
            < SETTINGS.same_point + SETTINGS.chord_error * lengths[i]
            for i in np.flatnonzero(gaps < lengths / 4 + SETTINGS.same_point)
        )

    def _is_step(self, guess: Array, new: Array | None, step: float) -> bool:
        """Whether the corrector stayed near its `guess`, and within the ranges."""
        if new is None or np.abs(new[self._n :] - 0.5).max() > 0.5 + SETTINGS.shortest_step:
            return False
        return bool(np.linalg.norm(new - guess) <= SETTINGS.max_correction * step)

    def _round_corner(self, z: Array, tangent: Array) -> tuple[Array, Array] | None:
        """The next point and tangent beyond a kink at `z`, where the branch may even turn back."""
        if not self.model.system.switches:
            return None
        # The steps stopped within `shortest_step` of the kink, so this is well beyond it.
        beyond = self.tangent(z + SETTINGS.kink_step / 100 * tangent, tangent)
        for heading in (beyond, -beyond) if beyond @ tangent < SETTINGS.min_cosine else (beyond,):
            guess = z + SETTINGS.kink_step * heading
            new = self.correct(guess, heading)
            if new is not None and self._is_step(guess, new, SETTINGS.kink_step):
                return new, self.tangent(new, heading)
        return None

    def _follow(self, seed: Array, tangent: Array) -> tuple[list[Array], bool]:
        """The points from `seed` to the end of the branch, and whether it is a closed loop.

        A branch ends at the edge of a range, or where a state runs to zero or infinity.
        """
        n, axes = self._n, np.eye(len(seed))
        points, step, highest, stalls = [seed], SETTINGS.first_step, seed[:n], 0
        for _ in range(SETTINGS.max_steps):
            z = points[-1]
            # Shorten the step so that no parameter and no large state moves too far.
            speeds = np.abs(tangent) / SETTINGS.parameter_step
            speeds[:n] *= np.exp(z[:n] - highest) * SETTINGS.parameter_step / SETTINGS.state_step
            step = min(
                step, self._step_factor * min(SETTINGS.longest_step, 1 / (speeds.max() + OFF_ZERO))
            )
            # Predict. A step that would leave a range ends on its edge, and is corrected along it.
            guess, normal = z + step * tangent, tangent
            outside = n + np.flatnonzero(np.abs(guess[n:] - 0.5) > 0.5 + SETTINGS.stalled)
            leaving = len(outside) > 0
            if leaving:
                reach, k = min(((round(guess[k]) - z[k]) / tangent[k], k) for k in outside)
                if reach < SETTINGS.shortest_step:
                    return points, False
                guess, normal = z + reach * tangent, axes[k]
                guess[k] = round(guess[k])
            # Correct. If that goes badly, halve the step; at the shortest, look round a corner.
            new = self.correct(guess, normal)
            turned = tangent if new is None else self.tangent(new, tangent)
            if not (turned @ tangent > SETTINGS.min_cosine and self._is_step(guess, new, step)):
                step /= 2
                if step > SETTINGS.shortest_step:
                    continue
                if (corner := self._round_corner(z, tangent)) is None:
                    return points, False
                (new, turned), step = corner, SETTINGS.kink_step
            assert new is not None
            # Back at the seed, the branch is a closed loop. The distance is the cheaper test.
            is_near = math.dist(z, seed) < 2 * math.dist(z, new) + SETTINGS.same_point
            if len(points) > LEAVING_STEPS and is_near and self._lies_on(np.array([z, new]), seed):
                return [*points, seed, points[1]], True  # overlapping, since a seed may be a fold
            points.append(new)
            stalls = stalls + 1 if np.abs(turned[n:]).max() < self.stalled else 0
            if leaving or stalls > 1 or np.abs(new).max() > SETTINGS.max_log:
                return points, False
            tangent, step, highest = turned, step * SETTINGS.growth, np.maximum(highest, new[:n])
        ends = zip(self.spans, points[-1][n:], strict=True)
        where = ", ".join(f"{span.name} = {span.value(position):.6g}" for span, position in ends)
        raise NoSolutionError(f"A branch could not be followed past {where}.")
