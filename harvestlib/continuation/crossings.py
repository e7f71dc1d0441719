"""Where along a branch an eigenvalue crosses the imaginary axis, and which bifurcation that is.

| what crosses | the branch | kind |
| --- | --- | --- |
| a complex pair | | Hopf |
| a real eigenvalue | turns back | fold |
| a real eigenvalue | goes on, and meets another | transcritical |
| any, by a jump at a kink | turns back | fold |
| any, by a jump at a kink | goes on | border collision (di Bernardo and others 2008, second-hand) |
"""

import functools
import itertools
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
import sympy as sp

from harvestlib.continuation.arclength import Continuation
from harvestlib.continuation.normal_forms import is_singular
from harvestlib.model.functions import ifelse
from harvestlib.model.numeric import Array, share_of_terms
from harvestlib.model.switches import ON_THRESHOLD, gap_of

Kind = Literal["fold", "transcritical", "hopf", "border collision"]

NOISE = 1e-11  # a real part below this share of the largest eigenvalue has no sign
NEGLIGIBLE = 1e-6  # share of an eigenvector, or of an eigenvalue, that counts as none
LEFT_AT_A_JUMP = 1e-4  # a sign change that leaves this share of its size is a jump at a kink

STEEP_DIP = 2 / 3  # of its higher neighbour: a parabola that reaches zero nearby is lower than this
LEAST_FREQUENCY = 5e-9  # of the largest eigenvalue: rounding splits a double zero by about this
REGULAR = 1e-4  # a singular value of ∂F/∂z above this shows that no other branch passes there


class Crossing(NamedTuple):
    z: Array
    kind: Kind
    frequency: float


def find_crossings(continuation: Continuation, curve: Array) -> tuple[Array, list[Crossing]]:
    """The crossings on `curve`, and the curve with them put in.

    The test functions are the sorted real parts of the eigenvalues. Where one dips towards zero
    between steps, its extreme is found first, since it may hide two crossings.
    """
    from scipy.optimize import brentq, minimize_scalar

    count = len(continuation.states(curve[0]))

    at, jacobian = functools.partial(continuation.along, curve), continuation.jacobian

    def sorted_real_parts(points: Iterable[Array]) -> Array:
        """A row for each point, which is zero where there is no Jacobian."""
        matrices = [np.zeros((count, count)) if (m := jacobian(z)) is None else m for z in points]
        eigenvalues = np.linalg.eigvals(matrices)
        real, largest = np.sort(eigenvalues.real), np.abs(eigenvalues).max(axis=1, keepdims=True)
        return np.where(np.abs(real) > NOISE * largest, real, 0)

    def real_parts(place: float) -> Array:
        return np.asarray(sorted_real_parts([at(place)])[0])

    # 1. Sample at the curve's points, and at the bottom of each dip that is steep enough to matter.
    parts = sorted_real_parts(curve)
    samples = {float(index): row for index, row in enumerate(parts)}
    sizes, same_sign = np.abs(parts), (parts[:-2] * parts[1:-1] > 0) & (parts[2:] * parts[1:-1] > 0)
    lowest = (sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] < sizes[2:])
    steep = sizes[1:-1] < np.maximum(sizes[:-2], sizes[2:]) * STEEP_DIP
    for i, k in zip(*np.nonzero(same_sign & lowest & steep), strict=True):
        extreme = minimize_scalar(
            lambda place, k=k, sign=np.sign(parts[i, k]): sign * real_parts(place)[k],  # noqa: B008
            bounds=(i, i + 2),
            options={"xatol": 1e-7},
        )
        samples[float(extreme.x)] = real_parts(extreme.x)

    # 2. Locate each change of sign by Brent's method. What is left there tells a zero from a jump.
    found: dict[tuple[float, Kind], Crossing] = {}
    for k in range(count):
        signed = [place for place in sorted(samples) if samples[place][k]]
        for a, b in itertools.pairwise(signed):
            if samples[a][k] * samples[b][k] < 0:
                place = brentq(lambda s, k=k: real_parts(s)[k], a, b, xtol=1e-11)
                left = abs(real_parts(place)[k]) / abs(samples[a][k] - samples[b][k])
                chord = at(b) - at(a)
                turns = (
                    continuation.tangent(at(a), chord)[-1] * continuation.tangent(at(b), chord)[-1]
                    < 0
                )
                z = at(place)
                matrix = jacobian(z)
                if left > LEFT_AT_A_JUMP or matrix is None:
                    steps = np.clip([int(a) - 1, int(b)], 0, len(curve) - 2)
                    before, after = np.diff(curve[:, -1])[steps]
                    here: list[Crossing | None] = [
                        _at_a_jump(continuation, z, turns_back=before * after < 0)
                    ]
                else:
                    here = _classified(continuation, z, matrix, k, turns)
                found |= {(round(place, 7), c.kind): c for c in here if c}
    merged = dict(enumerate(curve)) | {place: c.z for (place, _), c in found.items()}
    return np.array([merged[place] for place in sorted(merged)]), list(found.values())


def kink_at(continuation: Continuation, z: Array) -> sp.Expr | None:
    """The gap of a min or max that is just switching at `z`, if there is one."""
    system = continuation.model.system
    values = system.values_at(continuation.states(z), continuation.parameters(z))
    gaps = (gap_of(switch) for switch in system.switches if not isinstance(switch, ifelse))
    return next((gap for gap in gaps if abs(share_of_terms(gap, values)) < ON_THRESHOLD), None)


def _at_a_jump(continuation: Continuation, z: Array, *, turns_back: bool) -> Crossing | None:
    """What it means that a real part changes sign by a jump; nothing, if that is at a pole."""
    if turns_back:
        return Crossing(z, "fold", 0)
    return None if kink_at(continuation, z) is None else Crossing(z, "border collision", 0)


def _classified(
    continuation: Continuation, z: Array, matrix: Array, k: int, turns: bool
) -> list[Crossing | None]:
    """What the crossing of the `k`-th real part is; None if it leads out of the orthant."""
    x, (eigenvalues, vectors) = continuation.states(z), np.linalg.eig(matrix)
    is_alone = x.any() and np.linalg.svd(continuation.scaled_jacobian(z))[1].min() > REGULAR

    def crossing(index: int) -> Crossing | None:
        frequency, outward = abs(eigenvalues[index].imag), vectors[x == 0, index]
        outward = outward[np.abs(outward) > NEGLIGIBLE * np.abs(outward).max(initial=NEGLIGIBLE)]
        if frequency > LEAST_FREQUENCY * np.abs(eigenvalues).max():
            return None if outward.size else Crossing(z, "hopf", float(frequency))
        if np.any(outward.real > 0) and np.any(outward.real < 0):
            return None
        # At a cusp two folds are one, and the branch need not be seen to turn.
        is_fold = (turns or is_alone) and not outward.size
        return Crossing(z, "fold" if is_fold else "transcritical", 0)

    # At a fold that is a Hopf point too, three real parts vanish, and their order means nothing.
    found = [crossing(int(np.argsort(eigenvalues.real)[k]))]
    slowest = int(np.abs(eigenvalues).argmin())
    return [*found, crossing(slowest)] if turns and is_singular(eigenvalues) else found
