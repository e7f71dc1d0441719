"""Roots near many starts at once, by Levenberg–Marquardt steps in logarithms.

An equation is written as log(its positive terms / its negative terms) = 0. In the logarithms of
the unknowns that is nearly linear, however far the start is from the root, and free of units.

The steps are written out here because SciPy's take longer to import than a search takes to run.
"""

import functools
from collections.abc import Mapping

import casadi as ca
import numpy as np
import sympy as sp

from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.algebra import for_floats, magnitude
from harvestlib.model.functions import powm1
from harvestlib.model.numeric import OFF_ZERO, Array
from harvestlib.roots.problem import Problem, Sign

RESIDUAL = 1e-12  # as a share of the terms' magnitudes: a few thousand roundings
SINGULAR = 1e-5  # a double root is found to about √RESIDUAL, where its slope is this small
FAR, LOST = 13.0, 200.0  # e-folds from the natural scale
NO_VALUE = 2000.0  # stands for a residual that has none, and exceeds any logarithm of a ratio
STEPS = 100
FIRST_DAMPING = 0.01  # times the norm of the residual; it rises when a step gains too little
STALLED = 1e-10  # a step that promises less than this share of the squared residual is the last
FITS = 3  # of the signed unknowns, each with the weights that the last one gives
BATCH = 1_000_000  # entries of the Jacobians that are held at once


def _moved(problem: Problem, start: ca.SX, move: ca.SX) -> list[ca.SX]:
    """A positive unknown moves by factors, and any other by multiples of its start."""
    return [
        start[i] * (ca.exp(move[i]) if sign is Sign.POSITIVE else 1 + move[i])
        for i, sign in enumerate(problem.signs)
    ]


@functools.lru_cache(maxsize=512)
@uninterrupted()
def _compiled(problem: Problem) -> tuple[ca.Function, ca.Function]:
    """Functions of (move and start, parameters): for the descent, and to judge where it ends."""
    count = len(problem.unknowns)
    move, start = ca.SX.sym("move", count), ca.SX.sym("start", count)
    p, values = numeric.variables(problem.parameters)
    convert = numeric.translator(
        values | dict(zip(problem.unknowns, _moved(problem, start, move), strict=True))
    )
    signs = dict(zip(problem.unknowns, problem.signs, strict=True))

    @functools.cache
    def sides(expr: sp.Expr) -> tuple[ca.SX, ca.SX]:
        """Two numbers that are not negative, and whose difference is `expr`."""
        if isinstance(expr, powm1):  # as (x**n, 1), but without the part that would cancel
            value, n = convert(expr), convert(expr.args[1])
            common = ca.fmin(ca.fabs(n), 1) * ca.fmin(convert(expr.args[0]) ** n, 1)
            return ca.fmax(value, 0) + common, ca.fmax(-value, 0) + common
        if expr.is_Add or expr.is_Mul:
            a, b = sides(expr.args[0])
            for c, d in map(sides, expr.args[1:]):
                a, b = (a + c, b + d) if expr.is_Add else (a * c + b * d, a * d + b * c)
            return a, b
        value = convert(expr)
        if signs.get(expr) is Sign.POSITIVE:
            return value, ca.SX(0)
        if expr in signs:  # smoothly through zero
            size = ca.sqrt(value**2 + (start[problem.unknowns.index(expr)] / 100) ** 2)
            return (size + value) / 2, (size - value) / 2
        offset = isinstance(expr, sp.log | sp.sin | sp.cos)  # these pass through zero
        return ca.fmax(value, 0) + offset, ca.fmax(-value, 0) + offset

    def finite(x: ca.SX) -> ca.SX:
        return ca.fmax(ca.fmin(x, NO_VALUE), -NO_VALUE)

    padding = ca.SX(max(0, count - len(problem.equations)), 1)  # a row for each free direction
    pairs = (sides(for_floats(f)) for f in problem.equations)
    ratios = (ca.log((a + OFF_ZERO) / (b + OFF_ZERO)) for a, b in pairs)
    balance = ca.vertcat(*ratios, padding)
    residual = ca.vertcat(*map(convert, problem.equations), padding)
    size = ca.vertcat(*(convert(magnitude(f)) for f in problem.equations), padding)
    inputs = [ca.vertcat(move, start), p]
    return (
        numeric.function(inputs, finite(ca.horzcat(balance, ca.jacobian(balance, move)))),
        numeric.function(inputs, ca.horzcat(residual, size, ca.jacobian(residual, move))),
    )


class Descent:
    """For a problem whose unknowns have the natural sizes ``exp(centre)``."""

    def __init__(self, problem: Problem, parameters: Mapping[str, float], centre: Array) -> None:
        values = [parameters[symbol.name] for symbol in problem.parameters]
        self._balance, self._residual = (numeric.bind(f, values) for f in _compiled(problem))
        # A mask, since NumPy can swallow Ctrl-C while it compares an array with an Enum.
        self.positive = np.array([sign is Sign.POSITIVE for sign in problem.signs])
        self._centre = centre

    def __call__(self, starts: Array) -> Array:
        """Where the descent from each row ends, which need not be a root."""
        batches = np.array_split(starts, 1 + starts.size * starts.shape[1] // BATCH)
        moves = np.concatenate([self._moves(batch) for batch in batches if len(batch)])
        signed = (1 + moves) * (abs(1 + moves) > 1e-13)
        return starts * np.where(self.positive, np.exp(moves), signed)

    def _moves(self, starts: Array) -> Array:
        def columns(moves: Array, rows: Array) -> Array:
            return np.array([self._balance(x).copy() for x in np.hstack([moves, starts[rows]])])

        moves, rows, unit = 0 * starts, np.arange(len(starts)), np.eye(starts.shape[1])
        here, damping = columns(moves, rows), np.full(len(starts), FIRST_DAMPING)
        for _ in range(STEPS):
            f, slopes = here[..., :1], here[..., 1:]
            normal, before = slopes.swapaxes(1, 2) @ slopes, np.sum(f**2, axis=(1, 2))
            # Damping that fades with the residual converges fast on a curve of roots too.
            least = 1e-14 * normal.max(axis=(1, 2)) + OFF_ZERO
            normal += (damping * np.sqrt(before) + least)[:, None, None] * unit
            step = -np.linalg.solve(normal, slopes.swapaxes(1, 2) @ f)
            there = columns(moves[rows] + step[..., 0], rows)
            promised = before - np.sum((f + slopes @ step) ** 2, axis=(1, 2))
            kept = (before - np.sum(there[..., 0] ** 2, axis=1)) / promised
            better = (kept > 1e-4) & (promised > 0)
            moves[rows[better]] += step[better, :, 0]
            here[better] = there[better]
            damping *= np.where(kept > 0.75, 1 / 4, np.where(kept > 0.25, 1, 4))
            going = (promised > STALLED * before) & (better | (before > (RESIDUAL / 10) ** 2))
            rows, here, damping = rows[going], here[going], damping[going]
            if not len(rows):
                break
        return moves

    def fitted(self, x: Array) -> Array:
        """`x` with the signed unknowns that suit its other ones best, if they enter linearly."""
        x = x.copy()
        for _ in range(FITS):
            columns = self._at(x)
            shares = np.nan_to_num(columns / (columns[:, 1:2] + OFF_ZERO), posinf=0, neginf=0)
            slopes = shares[:, 2:][:, ~self.positive]
            units = np.abs(slopes).max(axis=0) + OFF_ZERO
            x[~self.positive] *= 1 - np.linalg.lstsq(slopes / units, shares[:, 0])[0] / units
        return x

    def _at(self, x: Array) -> Array:
        return self._residual(np.append(0 * x, x))

    def solves(self, x: Array) -> bool:
        residual, size = self._at(x)[:, :2].T
        return bool(np.isfinite(size).all() and np.all(np.abs(residual) <= RESIDUAL * size))

    def nullity(self, x: Array) -> int | None:
        """How many directions the equations leave free at the root `x`; None if it is no root."""
        distance = np.where(self.positive | (x != 0), np.abs(np.log(np.abs(x)) - self._centre), 0)
        if not (self.solves(x) and np.all(distance < LOST)):
            return None
        columns = self._at(x)
        slopes = np.nan_to_num(columns[:, 2:] / (columns[:, 1:2] + OFF_ZERO))
        # An unknown that the equations barely feel, here and further on, has run off to 0 or ∞.
        faint = np.abs(slopes).max(axis=0) < 1e-10
        unfelt = faint & (np.any(slopes, axis=0) | (distance > FAR)) & (x != 0)
        if any(self.solves(x * f**row) for row in np.eye(len(x))[unfelt] for f in (1e-3, 1e3)):
            return None
        nullity = int(np.sum(np.linalg.svd(slopes[:, x != 0], compute_uv=False) < SINGULAR))
        # Several can run off together, and the equations then hold only because their terms cancel.
        return None if nullity and distance.max() > FAR else nullity
