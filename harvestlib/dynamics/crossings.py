"""Where along a branch an eigenvalue crosses the imaginary axis."""

import functools
import itertools
from typing import Literal, NamedTuple

import numpy as np

from harvestlib.dynamics.continuation import Face
from harvestlib.dynamics.normal_forms import is_singular
from harvestlib.model.numeric import Array

Kind = Literal["fold", "transcritical", "hopf"]

NOISE = 1e-11  # a real part below this share of the largest eigenvalue has no sign
NEGLIGIBLE = 1e-6  # share of an eigenvector, or of an eigenvalue, that counts as none
JUMP = 1e-4  # a sign change that leaves this share of its size is a jump at a kink


class Crossing(NamedTuple):
    z: Array
    kind: Kind
    frequency: float


def find_crossings(face: Face, curve: Array) -> tuple[Array, list[Crossing]]:
    """The crossings on `curve`, and the curve with them put in.

    The test functions are the sorted real parts of the eigenvalues. Where one dips towards zero
    between steps, its extreme is found first, since it may hide two crossings.
    """
    from scipy.optimize import brentq, minimize_scalar

    count = len(face.states(curve[0]))

    at, jacobian = functools.partial(face.along, curve), face.jacobian

    def real_parts(place: float) -> Array:
        if (matrix := jacobian(at(place))) is None:
            return np.zeros(count)
        eigenvalues = np.linalg.eigvals(matrix)
        real = np.sort(eigenvalues.real)
        return np.where(np.abs(real) > NOISE * np.abs(eigenvalues).max(), real, 0)

    samples = {float(index): real_parts(index) for index in range(len(curve))}
    parts = np.array(list(samples.values()))
    sizes, same_sign = np.abs(parts), (parts[:-2] * parts[1:-1] > 0) & (parts[2:] * parts[1:-1] > 0)
    lowest = (sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] < sizes[2:])
    steep = sizes[1:-1] < np.maximum(sizes[:-2], sizes[2:]) * 2 / 3
    for i, k in zip(*np.nonzero(same_sign & lowest & steep), strict=True):
        extreme = minimize_scalar(
            lambda place, k=k, sign=np.sign(parts[i, k]): sign * real_parts(place)[k],  # noqa: B008
            bounds=(i, i + 2),
            options={"xatol": 1e-7},
        )
        samples[float(extreme.x)] = real_parts(extreme.x)

    found: dict[tuple[float, Kind], Crossing] = {}
    for k in range(count):
        signed = [place for place in sorted(samples) if samples[place][k]]
        for a, b in itertools.pairwise(signed):
            if samples[a][k] * samples[b][k] < 0:
                place = brentq(lambda s, k=k: real_parts(s)[k], a, b, xtol=1e-11)
                left = abs(real_parts(place)[k]) / abs(samples[a][k] - samples[b][k])
                chord = at(b) - at(a)
                turns = face.tangent(at(a), chord)[-1] * face.tangent(at(b), chord)[-1] < 0
                z = at(place)
                matrix = jacobian(z)
                if left > JUMP or matrix is None:
                    steps = np.clip([int(a) - 1, int(b)], 0, len(curve) - 2)
                    before, after = np.diff(curve[:, -1])[steps]
                    here = [Crossing(z, "fold", 0) if before * after < 0 else None]
                else:
                    here = _classified(z, face.states(z), matrix, k, turns)
                found |= {(round(place, 7), c.kind): c for c in here if c}
    merged = dict(enumerate(curve)) | {place: c.z for (place, _), c in found.items()}
    return np.array([merged[place] for place in sorted(merged)]), list(found.values())


def _classified(z: Array, x: Array, matrix: Array, k: int, turns: bool) -> list[Crossing | None]:
    """What the crossing of the `k`-th real part is; None if it leads out of the orthant."""
    eigenvalues, vectors = np.linalg.eig(matrix)

    def crossing(index: int) -> Crossing | None:
        frequency, outward = abs(eigenvalues[index].imag), vectors[x == 0, index]
        outward = outward[np.abs(outward) > NEGLIGIBLE * np.abs(outward).max(initial=1e-6)]
        if frequency > NOISE**0.75 * np.abs(eigenvalues).max():
            return None if outward.size else Crossing(z, "hopf", float(frequency))
        if np.any(outward.real > 0) and np.any(outward.real < 0):
            return None
        return Crossing(z, "fold" if turns and not outward.size else "transcritical", 0)

    # At a fold that is a Hopf point too, three real parts vanish, and their order means nothing.
    found = [crossing(int(np.argsort(eigenvalues.real)[k]))]
    slowest = int(np.abs(eigenvalues).argmin())
    return [*found, crossing(slowest)] if turns and is_singular(eigenvalues) else found
