"""Roots in one or two positive unknowns, by cutting all orders of magnitude into boxes.

Interval arithmetic discards the boxes that hold no root, and Krawczyk's test proves that a box
holds exactly one. If nothing else is left, the list of roots is complete.
"""

import functools
import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import sympy as sp

from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.algebra import symbols_of
from harvestlib.model.numeric import Array
from harvestlib.roots.elimination import Reduction
from harvestlib.roots.intervals import Enclosure
from harvestlib.roots.problem import Problem, Sign

MAX_UNKNOWNS = 2
FIRST_CUTS, CUTS = {1: 100, 2: 30}, {1: 10, 2: 4}  # along each side, by the number of unknowns
MAX_CUT, ROUNDS = {1: 24, 2: 60}, 7  # boxes that are cut in one round, and rounds
REACH = 150.0  # e-folds from the natural scale, beyond which a box is not cut
OVERLAP = 0.15  # of a box's width on each side, so that a root on its border can be proved
NEWTON_STEPS = 12
PINNED = 1e-12  # half the width of the box round a root, from which the other unknowns follow
SHARP = 1e-8  # relative width within which they must then be known


class Sifted(NamedTuple):
    """Proved `roots`, and `starts` in the boxes that were left undecided, the likeliest first.

    Both hold all the problem's unknowns. `undecided` holds the ends of those boxes, in logarithms.
    """

    roots: list[Array]
    starts: list[Array]
    undecided: Array


class _Bounds(NamedTuple):
    """What is known of each of some boxes. In the intervals, the last axis runs over the boxes."""

    empty: Any
    clean: Array  # the reduced equations hold all the solutions here, and are smooth
    allowed: Any  # every sign is right
    residuals: Array
    slopes: Array
    values: Array


class _Compiled:
    """From logarithms of the unknowns that are left, to all that a box is judged by."""

    @uninterrupted()
    def __init__(self, problem: Problem, reduction: Reduction) -> None:
        u, _ = numeric.variables(reduction.unknowns)
        p, parameters = numeric.variables(problem.parameters)
        known = numeric.entries(reduction.unknowns, ca.exp(u)) | parameters
        residuals = numeric.translate(reduction.equations, known)
        positive, divisors, self.sure = [], list[ca.SX](), []
        doubtful: set[sp.Symbol] = set()  # unknowns whose formulas rest on a divisor
        for step in reversed(reduction.steps):
            convert = numeric.translator(known)
            known[step.unknown] = convert(step.formula)
            divisors += map(convert, step.divisors)
            signed = problem.signs[problem.unknowns.index(step.unknown)] is Sign.POSITIVE
            for condition in (*step.positive, *([step.formula] if signed else [])):
                positive.append(convert(condition))
                self.sure.append(not step.divisors and doubtful.isdisjoint(symbols_of(condition)))
            if step.divisors or not doubtful.isdisjoint(symbols_of(step.formula)):
                doubtful.add(step.unknown)
        slopes = ca.jacobian(residuals, u)
        values = [known[x] for x in problem.unknowns]
        groups = [ca.vertcat(ca.SX(0, 1), *group) for group in (positive, divisors, values)]
        groups += [residuals, ca.vec(slopes.T)]
        self.ends = np.cumsum([group.numel() for group in groups])[:-1]
        self.shape = slopes.shape
        self.enclose = Enclosure(numeric.function([u, p], ca.cse(ca.vertcat(*groups))))
        self.newton = numeric.function([u, p], ca.horzcat(residuals, slopes))

    def bounds(self, low: Array, high: Array, p: Array) -> _Bounds:
        outputs, ragged = self.enclose(low, high, p)
        positive, divisors, values, residuals, slopes = np.split(outputs, self.ends)
        safe = ~((divisors[:, 0] <= 0) & (divisors[:, 1] >= 0)).any(axis=0)
        wrong = ~(positive[:, 1] > 0)
        off = ~((residuals[:, 0] <= 0) & (residuals[:, 1] >= 0))
        empty = wrong[self.sure].any(axis=0) | (safe & (wrong.any(axis=0) | off.any(axis=0)))
        clean = safe & ~ragged & np.isfinite(residuals).all(axis=(0, 1))
        slopes = slopes.reshape(*self.shape, 2, len(low))
        return _Bounds(empty, clean, (positive[:, 0] > 0).all(axis=0), residuals, slopes, values)


_compiled = functools.lru_cache(maxsize=512)(_Compiled)


def sift(
    problem: Problem, reduction: Reduction, parameters: Mapping[str, float], centre: Array
) -> Sifted:
    """Search around `centre`, the logarithms of the natural sizes of the unknowns that are left."""
    compiled, count = _compiled(problem, reduction), len(reduction.unknowns)
    p = np.array([parameters[x.name] for x in problem.parameters], float)
    points, middles, boxes = np.zeros((1, 0)), np.zeros((0, 0)), np.zeros((0, 2, 0))
    if count:
        points, middles, boxes = _subdivide(compiled, p, centre)
    probes = np.concatenate([points, middles])
    if not len(probes):
        return Sifted([], [], boxes)
    seen = compiled.bounds(probes - PINNED, probes + PINNED, p)
    values = (compiled.bounds(probes, probes, p) if count else seen).values.mean(axis=1).T
    signed = np.array([sign is Sign.POSITIVE for sign in problem.signs])
    errors = np.ptp(seen.values, axis=1).T / np.abs(values)
    proved = seen.clean & seen.allowed & (errors[:, signed] <= SHARP).all(axis=1)
    # Further equations would hold only within rounding.
    proved &= np.isfinite(values).all(axis=1) & (len(reduction.equations) == count)
    roots = [values[i] for i in range(len(points)) if proved[i] and not seen.empty[i]]
    doubts = [i for i in range(len(points)) if not (proved[i] or seen.empty[i])]
    undecided = np.concatenate([np.stack([points[doubts]] * 2, axis=1), boxes])
    return Sifted(roots, [*values[doubts], *values[len(points) :]], undecided)


def _subdivide(compiled: _Compiled, p: Array, centre: Array) -> tuple[Array, Array, Array]:
    """The reduced equations' roots; the middles of the likeliest boxes left; and all of those."""
    count = len(centre)

    def logs(places: Array) -> Array:
        """From -1 to 1 onto the whole line, finely near the centre; 0.1237 is no special point."""
        inner = centre + 0.1237 + 3 * np.tan(places * np.pi / 2)
        return np.where(np.abs(places) > 1 - 1e-12, places * np.inf, inner)

    boxes = _cut(np.array([[-np.ones(count), np.ones(count)]]), FIRST_CUTS[count])
    located, aside, promise = list[Array](), [], []
    for turn in range(ROUNDS):
        low, high = logs(boxes[:, 0]), logs(boxes[:, 1])
        done, unique, target, distance = _krawczyk(compiled, low, high, p)
        for i in np.flatnonzero(unique & ~done):
            root = _converged(compiled, target[i], p)
            done[i] = np.all(np.abs(root - target[i]) <= high[i] - low[i])
            if done[i] and not any(np.abs(root - other).max() < SHARP for other in located):
                located.append(root)
        far = np.any((low > centre + REACH) | (high < centre - REACH), axis=1).tolist()
        order = [i for i in np.argsort(distance) if not done[i]]
        chosen = [i for i in order if not far[i]][: MAX_CUT[count] if turn + 1 < ROUNDS else 0]
        rest = np.setdiff1d(order, chosen).astype(int)
        aside.append(boxes[rest])
        promise.append(distance[rest])
        if not chosen:
            break
        boxes = _cut(boxes[chosen], CUTS[count])
    left = np.concatenate(aside)[np.argsort(np.concatenate(promise))]
    return (
        np.reshape(located, (-1, count)),
        logs(left[: 4 * MAX_CUT[count]].mean(axis=1)),
        logs(left),
    )


def _cut(boxes: Array, cuts: int) -> Array:
    count = boxes.shape[2]
    corners = np.array(list(itertools.product(range(cuts), repeat=count)))
    shares = np.stack([corners, corners + 1], axis=1) / cuts
    low, high = boxes[:, None, :1], boxes[:, None, 1:]
    return (low * (1 - shares) + high * shares).reshape(len(boxes) * len(shares), 2, count)


def _krawczyk(compiled: _Compiled, low: Array, high: Array, p: Array) -> tuple[Array, ...]:
    """For each box: whether it holds no root, or just one; Newton's next point, and how far."""
    n, count = low.shape
    finite = np.isfinite(high - low)
    middle = np.where(finite, (low + high) / 2, np.where(np.isfinite(low), low, high))
    radius = (high - low) * (0.5 + OVERLAP)
    wide = np.where(finite, middle - radius, low), np.where(finite, middle + radius, high)
    seen = compiled.bounds(np.vstack([wide[0], middle]), np.vstack([wide[1], middle]), p)
    empty = seen.empty[:n].copy()
    if compiled.shape[0] < count:
        return empty, np.zeros(n, bool), middle, ~seen.allowed[n:] + np.arange(n) / n

    def middle_and_radius(intervals: Array) -> tuple[Array, Array]:
        ends = np.moveaxis(intervals[:count], (-2, -1), (0, 1))
        return ends.mean(axis=0), (ends[1] - ends[0]) / 2

    f, f_error = middle_and_radius(seen.residuals[..., n:])
    slopes, spread = middle_and_radius(seen.slopes[..., :n])
    at_middle = middle_and_radius(seen.slopes[..., n:])[0]
    rows = np.abs(at_middle).max(axis=2, keepdims=True)
    regular = np.abs(np.linalg.det(at_middle / rows)) > 0
    # The very matrix that was tested is inverted: another scaling can round to a singular one.
    inverse = np.linalg.inv(np.where(regular[:, None, None], at_middle / rows, np.eye(count)))
    inverse /= np.where(regular[:, None, None], rows.swapaxes(1, 2), 1)
    step = (inverse @ f[..., None])[..., 0]
    stretch = np.abs(np.eye(count) - inverse @ slopes) + np.abs(inverse) @ spread
    blur = (stretch @ radius[..., None] + np.abs(inverse) @ f_error[..., None])[..., 0]
    valid = seen.clean[:n] & regular
    empty |= valid & (np.abs(step) - blur > (high - low) / 2 * (1 + 1e-9)).any(axis=1)
    unique = valid & (np.abs(step) + blur < radius * (1 - 1e-9)).all(axis=1)
    # Far out, the residual fades and Newton's step is about 1; a root is nearer than that.
    distance = np.where(regular, np.abs(step).max(axis=1), np.inf) + ~seen.allowed[n:]
    return empty, unique, middle - step, np.nan_to_num(distance, nan=np.inf)


def _converged(compiled: _Compiled, u: Array, p: Array) -> Array:
    """The root in a box that passed Krawczyk's test, from within which Newton's steps contract."""
    evaluate = numeric.bind(compiled.newton, p)
    for _ in range(NEWTON_STEPS):
        columns = evaluate(u)[: len(u)]
        try:
            step = np.linalg.solve(columns[:, 1:], columns[:, 0])
        except np.linalg.LinAlgError:  # by rounding; the box is then left undecided
            return u * np.nan
        u = u - step
        if np.abs(step).max() < PINNED / 100:
            break
    return u
