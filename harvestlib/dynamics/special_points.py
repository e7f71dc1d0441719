"""Where a curve of bifurcations changes its character: test functions, and their zeros."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from harvestlib.dynamics.continuation import Face, is_loop
from harvestlib.dynamics.normal_forms import lyapunov_coefficient
from harvestlib.model.numeric import Array

JUMP = 1e-3  # a sign change that leaves this share of its size is a pole, and no zero
BY_AN_END = 1e-5  # of the ranges; as states vanish there, the Lyapunov coefficient is rounding
ACROSS = 1e-6  # the step to either side of a kink


def zeros(face: Face, curve: Array, test: Callable[[Array], float]) -> list[float]:
    """The places along `curve` at which `test`, which is NaN where it has no sign, passes zero."""
    from scipy.optimize import brentq

    def at(place: float) -> float:
        return np.nan_to_num(test(face.along(curve, place)))

    signed = [(index, value) for index, value in enumerate(map(test, curve)) if abs(value) > 0]
    changes = [(a, b, u, v) for (a, u), (b, v) in itertools.pairwise(signed) if u * v < 0]
    found = [(brentq(at, a, b, xtol=1e-10), max(abs(u), abs(v))) for a, b, u, v in changes]
    return [place for place, size in found if abs(test(face.along(curve, place))) < JUMP * size]


def where_positive(
    face: Face, curve: Array, test: Callable[[Array], float]
) -> tuple[list[Array], list[Array]]:
    """The stretches of `curve` on which `test` is positive, and the points at which they end."""
    cuts = zeros(face, curve, test)
    parts = []
    for a, b in itertools.pairwise([0, *cuts, len(curve) - 1]):
        if test(face.along(curve, (a + b) / 2)) > 0:
            inner = curve[int(a) + 1 : int(np.ceil(b))]
            parts.append(np.array([face.along(curve, a), *inner, face.along(curve, b)]))
    if is_loop(curve) and cuts and len(parts) > 1 and test(curve[0]) > 0:
        parts = [np.vstack([parts[-1][:-2], parts[0]]), *parts[1:-1]]
    return parts, [face.along(curve, place) for place in cuts]


def _spectrum(face: Face, z: Array) -> Array:
    jacobian = face.jacobian(z)
    if jacobian is None:
        return np.full(len(face.places), np.nan)
    return np.linalg.eigvals(jacobian[np.ix_(face.places, face.places)])


def frequency_squared(face: Face, z: Array) -> float:
    """The product of the two eigenvalues that are most nearly opposite."""
    a, b = min(itertools.combinations(_spectrum(face, z), 2), key=lambda pair: abs(sum(pair)))
    return float((a * b).real)


def second_zero(face: Face, z: Array) -> float:
    """On a fold, the product of the other eigenvalues."""
    return float(np.poly(_spectrum(face, z))[-2].real)


def turns_back(face: Face, z: Array) -> float:
    """Positive if the determinant has opposite signs on the two sides of a kink."""
    across = np.append(face.slopes(z)[-1, :-2], [0, 0])
    sides = (_spectrum(face, z + way * ACROSS * across / np.linalg.norm(across)) for way in (1, -1))
    return -float(np.prod([eigenvalues.prod() for eigenvalues in sides]).real)


def cusps(face: Face, curve: Array) -> list[Array]:
    """Where the curve of folds stands still in the parameters, and turns back."""
    moves = np.diff(curve[:, -2:], axis=0)
    turning = (np.sum(moves[:-1] * moves[1:], axis=1) < 0) & (np.abs(moves[1:]).max(axis=1) > 1e-9)
    found = []
    for i in np.flatnonzero(turning):
        piece = curve[i : i + 3]
        heading = piece[-1] - piece[0]

        def speed(z: Array, heading: Array = heading, move: Array = moves[i]) -> float:
            return float(face.tangent(z, heading)[-2:] @ move)

        found += [face.along(piece, place) for place in zeros(face, piece, speed)]
    return found


def graded(face: Face, curve: Array) -> tuple[Array, Array, list[Array]]:
    """A Hopf curve with its Bautin points put in; where it is gentle; and those points."""

    @functools.cache
    def lyapunov(*z: float) -> float:
        point = np.array(z)
        if np.abs(point - curve[[0, -1]])[:, -2:].max(axis=1).min() < BY_AN_END:
            return np.nan
        if not (square := frequency_squared(face, point)) > 0:
            return np.nan
        found = lyapunov_coefficient(
            face.model.system, face.states(point), face.parameters(point), square**0.5
        )
        return np.nan if found is None else found

    places = zeros(face, curve[1:-1], lambda z: lyapunov(*z))
    bautin = [face.along(curve[1:-1], place) for place in places]
    rows = [int(place) + 2 for place in places]
    curve = np.insert(curve, rows, np.reshape(bautin, (-1, curve.shape[1])), axis=0)
    signs = np.array([np.nan, *(lyapunov(*z) for z in curve[1:-1]), np.nan])
    known = np.flatnonzero(~np.isnan(signs))
    gentle = np.interp(range(len(curve)), known, signs[known]) < 0 if known.size else signs < 0
    return curve, gentle, bautin
