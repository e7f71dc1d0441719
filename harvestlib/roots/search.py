"""Solutions of any equations, by MINPACK's Levenberg–Marquardt from many seeded starts."""

import warnings
from collections.abc import Callable, Mapping

import numpy as np
import sympy as sp

from harvestlib.model import numeric
from harvestlib.model.numeric import Array
from harvestlib.roots.problem import Problem, Root, Roots, Sign, compiled

STARTS = 120
RESIDUAL = 1e-12  # as a share of the terms' magnitudes: a few thousand roundings
SINGULAR = 1e-5  # a double root is found to about √RESIDUAL, where its slope is this small
SAME_SIMPLE, SAME_SINGULAR = 1e-7, 1e-3  # relative distances within which two roots are one
CONTINUUM_POINTS = 5  # this many distinct singular roots are taken for a continuum


def search(problem: Problem, parameters: Mapping[str, float], starts: int, seed: int) -> Roots:
    """The solutions of `problem` that a multi-start search finds. It is the same on every run."""
    values = [parameters[symbol.name] for symbol in problem.parameters]
    evaluate = numeric.bind(compiled(problem), values)
    # Masks, since NumPy can swallow Ctrl-C while it compares an array with an Enum.
    positive = np.array([sign is Sign.POSITIVE for sign in problem.signs])
    unsigned = np.array([sign is not Sign.ANY for sign in problem.signs])
    count = len(problem.unknowns)
    random = np.random.default_rng(seed)
    # The numbers in the equations, and their reciprocals, hint at the units.
    numbers = [float(n) for e in problem.equations for n in e.atoms(sp.Number)] + values + [1.0]
    hints = np.log10(np.abs([number for number in numbers if number]))
    simple: list[Array] = []
    singular: list[Array] = []
    dimension = 0

    def keep(x: Array) -> None:
        nonlocal dimension
        if (nullity := _nullity(evaluate, x, positive)) is not None:
            known, radius = (singular, SAME_SINGULAR) if nullity else (simple, SAME_SIMPLE)
            if not any(_near(x, other, radius) for other in known):
                known.append(x)
                dimension = max(dimension, nullity)

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        keep(np.zeros(count))
        for attempt in range(starts):
            known = simple + singular
            if attempt % 3 == 0:
                centre = random.choice([*hints, *-hints], count)
            elif attempt % 3 == 1 or not known:
                centre = np.full(count, random.choice([*hints, 0, 0]))
            else:
                near = np.abs(known[random.integers(len(known))])
                centre = np.log10(np.where(near > 0, near, 1))
            start = 10 ** (centre + random.normal(0, 0.8, count))
            x = _descend(evaluate, start, unsigned)
            x[~positive & (np.abs(x) < 1e-14 * start)] = 0
            keep(x)

    simple = [x for x in simple if not any(_near(x, y, SAME_SINGULAR) for y in singular)]
    found = [Root(tuple(map(float, x))) for x in simple]
    if len(singular) >= CONTINUUM_POINTS:
        typical = max(singular, key=lambda x: np.abs(x).min())
        found.append(Root(tuple(map(float, typical)), dimension, problem.equations))
    else:
        found += [Root(tuple(map(float, x))) for x in singular]
    return Roots(tuple(found), exact=False, complete=False)


def _descend(evaluate: Callable[..., Array], start: Array, unsigned: Array) -> Array:
    """Where the solver ends from `start`. It runs twice, rescaled the second time."""
    from scipy.optimize import leastsq

    def run(x: Array) -> Array:
        scale = np.where(x != 0, np.abs(x), start)
        weights = 1 / (evaluate(x)[:, 1] + 1e-300)

        # Reflecting at zero keeps the search where roots and logarithms are defined.
        def point(z: Array) -> Array:
            return np.where(unsigned, np.abs(z), z) * scale

        def residual(z: Array) -> Array:
            return evaluate(point(z))[:, 0] * weights

        def jacobian(z: Array) -> Array:
            slopes = np.where(unsigned & (z < 0), -scale, scale)
            return evaluate(point(z))[:, 2:] * slopes * weights[:, None]

        z, _ = leastsq(residual, x / scale, Dfun=jacobian, xtol=1e-15, ftol=1e-9, maxfev=120)
        return point(z)

    x = run(start)
    return run(x) if np.isfinite(x).all() else x


def _nullity(evaluate: Callable[..., Array], x: Array, positive: Array) -> int | None:
    """How many directions the equations leave free at the root `x`; None if it is no root."""

    def solves(point: Array) -> bool:
        residual, size = evaluate(point)[:, :2].T
        return bool(np.isfinite(size).all() and np.all(np.abs(residual) <= RESIDUAL * size))

    if not solves(x) or np.any(np.abs(x) > 1e60) or np.any(x[positive] < 1e-60):
        return None
    if not x.any():
        return 0
    columns = evaluate(x)
    scaled = np.nan_to_num(columns[:, 2:] * x / (columns[:, 1:2] + 1e-300))
    # An unknown that the equations barely feel, here and further on, has run off to 0 or infinity.
    extreme = (np.abs(x) < 1e-8 * np.abs(x).max()) | (np.abs(np.log10(np.abs(x))) > 8)
    unfelt = (np.abs(scaled).max(axis=0) < 1e-10) & (np.any(scaled, axis=0) | extreme) & (x != 0)
    if any(solves(x * f**row) for row in np.eye(len(x))[unfelt] for f in (1e-3, 1e3)):
        return None
    return int(np.sum(np.linalg.svd(scaled[:, x != 0], compute_uv=False) < SINGULAR))


def _near(x: Array, y: Array, radius: float) -> bool:
    return bool(np.all(np.abs(x - y) <= radius * np.abs(y)))
