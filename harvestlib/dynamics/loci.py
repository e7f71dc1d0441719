"""Curves of bifurcations in two parameters, and the special points on them."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import sympy as sp

from harvestlib.dynamics import special_points as special
from harvestlib.dynamics.branches import SLICES, Branches, Traced
from harvestlib.dynamics.continuation import Condition, Face, Range
from harvestlib.dynamics.crossings import NEGLIGIBLE, Crossing, Kind
from harvestlib.dynamics.degeneracies import BranchPoint, Fold, Kink, Level, Opposite
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array, share_of_terms
from harvestlib.model.switches import ON_THRESHOLD, gap_of

PointKind = Literal["cusp", "bogdanov-takens", "bautin"]

STRIDE, QUICK_SLICES = 5, SLICES[:5]  # for a line along which curves are looked for
VANISHED, EXPLODED = -40, 25  # e-folds from a state's usual size, at which it is as good as 0 or ∞
NEAR = 1e-3  # how far a seed may lie from its curve


class Locus(NamedTuple):
    """A curve of points z on a `face`. Its `kind` is None if it only bounds a region.

    `gone` marks the states that are zero on it, though the face holds them.
    """

    kind: Kind | None
    face: Face
    curve: Array
    gone: Array
    gentle: Array | None = None


class Special(NamedTuple):
    kind: PointKind
    face: Face
    z: Array


class Loci:
    """Collects the `curves` and `points` that one line after another leads to."""

    def __init__(self, model: Model, spans: tuple[Range, Range]) -> None:
        self._model, self._spans, self.searched = model, spans, False
        self.curves, self.points = list[Locus](), list[Special]()
        self._faces: dict[tuple[tuple[sp.Symbol, ...], Condition], Face] = {}
        self._levels: dict[tuple[int, int], float] = {}

    def scan(self, axis: int, position: float) -> None:
        """Follow every curve across the line along `axis`, at this `position` of the other."""
        along, other = self._spans[axis], self._spans[1 - axis]
        model = self._model.with_parameters(**{other.name: float(other.value(position))})
        found = Branches(model, along, QUICK_SLICES, STRIDE)
        self.searched |= found.searched
        states = [traced.face.states(z) for traced in found.traced for z in traced.curve[::5]]
        columns = np.reshape(states, (-1, len(model.states))).T
        usual = np.log([np.median(x[x > 0]) if x.any() else 1 for x in columns])

        def placed(logs: Array, place: float) -> tuple[tuple[sp.Symbol, ...], Array]:
            present = tuple(itertools.compress(model.system.states, np.isfinite(logs)))
            positions = [position, place] if axis else [place, position]
            return present, np.append(logs[np.isfinite(logs)], positions)

        for traced in found.traced:
            for logs, place, far, way in _boundaries(traced, usual):
                # One level for each state, so that a curve is known when it is met again.
                first, held = int(far.argmax()), np.isfinite(logs)
                level = self._levels.setdefault((first, way), usual[first] + way)
                present, z = placed(logs + far * (level - logs[first]), place)
                condition = Level(int(held[:first].sum()), level)
                self._follow(present, condition, z, axis, far if way == VANISHED else None)
            for crossing in traced.crossings:
                if _invaders(traced.face, crossing) is None:
                    present, z = placed(np.log(traced.face.states(crossing.z)), crossing.z[-1])
                    self._follow(present, self._condition(traced.face, crossing, axis), z, axis)

    def _condition(self, line: Face, crossing: Crossing, axis: int) -> Condition:
        system, z = self._model.system, crossing.z
        values = system.values_at(line.states(z), line.parameters(z))
        for gap in map(gap_of, system.switches):
            if abs(share_of_terms(gap, values)) < ON_THRESHOLD:
                return Kink(gap)
        if crossing.kind != "transcritical":
            return Opposite() if crossing.kind == "hopf" else Fold()
        left, _, right = np.linalg.svd(line.slopes(z)[:, :-1])
        return BranchPoint(
            int(abs(left[:, -1]).argmax()), int(abs(right[-1]).argmax()), len(line.present) + axis
        )

    def _follow(
        self,
        present: tuple[sp.Symbol, ...],
        condition: Condition,
        z: Array,
        axis: int | None = None,
        gone: Array | None = None,
    ) -> None:
        """Trace the curve near `z`, which lies on a line along `axis`, or on another curve."""
        if (present, condition) not in self._faces:
            self._faces[present, condition] = Face(self._model, present, self._spans, condition)
        face = self._faces[present, condition]
        normal = face.tangent(z, np.ones(len(z))) if axis is None else np.eye(len(z))[-1 - axis]
        seed = face.correct(z, normal)
        if seed is None or np.abs(seed - z)[-2:].max() > NEAR:
            return
        alike = (
            x for (on, c), x in self._faces.items() if (on, type(c)) == (present, type(condition))
        )
        if any(other.knows(seed) for other in alike) or (curve := face.add(seed)) is None:
            return
        nothing = np.zeros(len(self._model.states), bool)
        if gone is not None:
            self.curves.append(Locus("transcritical", face, curve, gone))
        elif isinstance(condition, Level):  # an equilibrium that leaves for infinity
            self.curves.append(Locus(None, face, curve, nothing))
        elif isinstance(condition, BranchPoint):
            self.curves.append(Locus("transcritical", face, curve, nothing))
        elif isinstance(condition, Kink):
            self.curves.append(Locus(None, face, curve, nothing))
            parts, _ = special.where_positive(face, curve, partial(special.turns_back, face))
            self.curves += [Locus("fold", face, part, nothing) for part in parts]
        elif isinstance(condition, Fold):
            self.curves.append(Locus("fold", face, curve, nothing))
            self._note("cusp", face, special.cusps(face, curve))
            if len(present) > 1:
                places = special.zeros(face, curve, partial(special.second_zero, face))
                double = [face.along(curve, place) for place in places]
                for point in self._note("bogdanov-takens", face, double):
                    self._follow(present, Opposite(), point)
        else:  # a neutral saddle is no Hopf point, but its curve may lead to more of them
            parts, ends = special.where_positive(
                face, curve, partial(special.frequency_squared, face)
            )
            for part in parts:
                part, gentle, bautin = special.graded(face, part)
                self.curves.append(Locus("hopf", face, part, nothing, gentle))
                self._note("bautin", face, bautin)
            for point in self._note("bogdanov-takens", face, ends):
                self._follow(present, Fold(), point)

    def _note(self, kind: PointKind, face: Face, points: list[Array]) -> list[Array]:
        """Keep, and return, those of the `points` that are new."""
        new = []
        for z in points:
            known = (x.z for x in self.points if x.kind == kind and x.face.present == face.present)
            if not any(np.abs(z - other).max() < NEAR / 10 for other in known):
                self.points.append(Special(kind, face, z))
                new.append(z)
        return new


def _invaders(face: Face, crossing: Crossing) -> Array | None:
    """The mix of absent states that starts to grow at a crossing, if that is what happens there."""
    x, jacobian = face.states(crossing.z), face.jacobian(crossing.z)
    if crossing.kind != "transcritical" or jacobian is None or x.all():
        return None
    eigenvalues, vectors = np.linalg.eig(jacobian[np.ix_(x == 0, x == 0)])
    inner = np.linalg.eigvals(jacobian[np.ix_(x > 0, x > 0)])
    if np.abs(inner).min(initial=np.inf) < np.abs(eigenvalues).min():
        return None
    mix = np.zeros(len(x))
    mix[x == 0] = np.abs(vectors[:, np.abs(eigenvalues).argmin()])
    return mix


def _boundaries(traced: Traced, usual: Array) -> Iterator[tuple[Array, float, Array, int]]:
    """Where states run to 0 or ∞: the logarithms, the position, those states, and which way."""
    face = traced.face
    for end in traced.ends:
        z, is_infinite = traced.curve[end.row], end.exploding.any()
        if (far := end.exploding if is_infinite else end.vanishing).any():
            yield np.log(face.states(z)), z[-1], far, EXPLODED if is_infinite else VANISHED
    for crossing in traced.crossings:
        if (mix := _invaders(face, crossing)) is not None:
            relative = mix / np.exp(usual)
            far = relative > NEGLIGIBLE**2 * relative.max()
            yield np.log(face.states(crossing.z) + mix * far), crossing.z[-1], far, VANISHED
