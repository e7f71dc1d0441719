"""`bifurcations`: how the equilibria and their stability change with one parameter."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from harvestlib.dynamics.continuation import SAME, STALLED, Face, Range, stays_absent
from harvestlib.dynamics.crossings import NOISE, Kind, find_crossings
from harvestlib.dynamics.equilibria import faces, find_equilibria
from harvestlib.dynamics.normal_forms import is_pitchfork, lyapunov_coefficient
from harvestlib.dynamics.stability import Linearisation, Stability
from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.guards import one_at_a_time
from harvestlib.model import inputs
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.model.result import Curve, Point, Record, record
from harvestlib.model.switches import pieces
from harvestlib.names import Name
from harvestlib.progress import Progress
from harvestlib.roots import Problem, Sign, Solver, is_inside
from harvestlib.table import Table

# Where in the range branches are looked for: at odd places, which are unlikely to be special.
SLICES = (
    0.5137,
    0.2713,
    0.7519,
    0.1279,
    0.3917,
    0.6323,
    0.8821,
    0.0211,
    0.9803,
    1.3e-5,
    1 - 1.3e-5,
)
STARTS = 12  # of a numerical search, on each face of each slice
FOLD_STARTS = 24
EXACT_FOLDS, SEARCHED_FOLDS = 2, 4  # the most positive states for which folds are sought directly
SAME_VALUE = 1e-8  # of the range
SAME_STATE = 1e-4  # of a state's largest value; a fold's state is known less well than its value


@record
class Bifurcation(Point):
    """A bifurcation of `kind` ``"fold"``, ``"transcritical"`` or ``"hopf"``, at `value`.

    A Hopf point has the angular `frequency` ω of its oscillation and the first `lyapunov`
    coefficient, l₁ = Re c₁/ω with a unit eigenvector. If that is negative, the cycle is stable.
    It is None at a Hopf point that is a fold as well.

    Any crossing of two branches has the kind ``"transcritical"``. If one of them turns back there,
    `pitchfork` is true, and the table calls it that.
    """

    parameter: str
    kind: Kind
    value: float
    frequency: float | None = None
    lyapunov: float | None = None
    pitchfork: bool = False

    def _columns(self) -> list[tuple[str, Any]]:
        hopf = [("frequency", self.frequency), ("Lyapunov coefficient", self.lyapunov)]
        kind = "pitchfork" if self.pitchfork else self.kind
        return [("kind", kind), (Name(self.parameter), self.value), *super()._columns(), *hopf]


@record
class Branch(Curve):
    """A curve of equilibria: ``branch[name]`` is an array, and `stability` has a word per point."""

    stability: tuple[Stability, ...]

    @property
    def present(self) -> tuple[str, ...]:
        """The states that are positive on it."""
        return tuple(name for name in self.model.states if self[name].any())

    def _series(self) -> list[tuple[str, Any]]:
        return [*super()._series(), ("stability", self.stability)]

    def table(self) -> Table:
        return self._summary("Branch: " + ", ".join(dict.fromkeys(self.stability)))


@record
class Diagram(Record):
    """The `branches` of equilibria over the `span` of a `parameter`, and the `points` on them.

    `searched` is true if some of the equilibria from which they start rest on a search.
    """

    model: Model
    parameter: str
    span: tuple[float, float]
    branches: tuple[Branch, ...]
    points: tuple[Bifurcation, ...]
    searched: bool = False

    def __getitem__(self, name: str) -> Array:
        return np.array([point[name] for point in self.points])

    def table(self) -> Table:
        low, high = self.span
        count = "1 branch" if len(self.branches) == 1 else f"{len(self.branches)} branches"
        title = f"{count} found for {Name(self.parameter).text} from {low:g} to {high:g}"
        if self.searched:
            title += ", by a search that can miss one"
        if not self.points:
            return Table(["no bifurcation was found"], [], title)
        shown = None if any(point.kind == "hopf" for point in self.points) else -2
        rows = [point._columns()[:shown] for point in self.points]
        return Table([name for name, _ in rows[0]], [[v for _, v in row] for row in rows], title)


@one_at_a_time
def bifurcations(model: Model, name: str, span: tuple[float, float]) -> Diagram:
    """Every branch of non-negative equilibria as the parameter `name` runs over `span`.

    No starting guess is needed: branches start from all equilibria at a dozen values, and from
    folds that are solved for directly, which finds closed loops between those values. Each is
    followed by pseudo-arclength continuation.

    Examples
    --------
    >>> quota = Model({"x": "x*(1 - x) - h"}, {"h": 0})
    >>> [(point.kind, round(point.value, 9)) for point in bifurcations(quota, "h", (0, 1)).points]
    [('fold', 0.25)]
    """
    name = inputs.known_name(name, inputs.instance(model, Model).parameters, "a parameter")
    model.check_steady("bifurcations")
    whole = Range(name, *inputs.interval(span, f"The range of {name!r}"))
    if not any(rate.has(sp.Symbol(name)) for rate in model.system.rates):
        raise ModelError(f"No equation holds {name!r}, so the equilibria do not depend on it.")
    tracer = _Tracer(model, whole)
    with np.errstate(all="ignore"), Progress("Bifurcations, slices done") as progress:
        continua = [tracer.slice(position) for position in progress.over(SLICES)]
        if sum(continua) > 1:
            raise NoSolutionError(f"The equilibria form a continuum for a range of {name!r}.")
        for values in _folds(model, whole):
            tracer.seed(values)
        # A short branch may hide between two points, or between a point and the end of the range.
        marks = sorted({0.0, 1.0, *(whole.position(point.value) for point in tracer.points)})
        for a, b in progress.over(list(itertools.pairwise(marks))):
            if b - a > SAME_VALUE and not any(a < position < b for position in SLICES):
                tracer.slice((a + b) / 2)
    branches = sorted(tracer.branches, key=lambda branch: len(branch.present))
    points = tracer.distinct_points()
    return Diagram(model, name, (whole.low, whole.high), tuple(branches), points, tracer.searched)


def _folds(model: Model, span: Range) -> Iterator[dict[str, float]]:
    """Points where the Jacobian on a face is singular."""
    low, excess, varied = sp.Symbol("range from"), sp.Symbol("excess over it"), sp.Symbol(span.name)
    known = {**model.parameters, low.name: span.low}
    for face in faces(model.system):
        if not 0 < len(face.unknowns) <= SEARCHED_FOLDS or varied not in face.parameters:
            continue
        solve = Solver(FOLD_STARTS, exact=len(face.unknowns) <= EXACT_FOLDS)
        for piece in pieces(face.equations, (*face.unknowns, varied)) or []:
            singular = _determinant([[f.diff(x) for x in face.unknowns] for f in piece.exprs])
            if not singular.has(*face.unknowns):
                continue
            equations = tuple(f.xreplace({varied: low + excess}) for f in (*piece.exprs, singular))
            problem = Problem(equations, (*face.unknowns, excess), (*face.signs, Sign.POSITIVE))
            for root in solve(problem, known).found:
                values = dict(zip(map(str, face.unknowns), root.values, strict=False))
                values[span.name] = span.low + root.values[-1]
                is_isolated = not root.dimension and values[span.name] < span.high
                if is_isolated and is_inside(piece.inside, known | values):
                    yield values


def _determinant(rows: list[list[sp.Expr]]) -> sp.Expr:
    """By minors and left unexpanded; SymPy's own would simplify it for seconds."""
    if not rows:
        return sp.S.One
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sp.Add(*((-1) ** j * rows[0][j] * _determinant(m) for j, m in enumerate(minors)))


class _Tracer:
    """Collects branches and points from one seed after another."""

    def __init__(self, model: Model, span: Range) -> None:
        self.model, self.span = model, span
        self.branches: list[Branch] = []
        self.points: list[Bifurcation] = []
        self.searched = False
        self._ends: list[Bifurcation] = []
        self._faces: dict[tuple[sp.Symbol, ...], Face] = {}
        self._solve = Solver(STARTS)
        self._linearisation = Linearisation(model.system)
        self._p = model.parameter_vector
        self._place = list(model.parameters).index(span.name)

    def slice(self, position: float) -> bool:
        """Trace from every equilibrium at one position; say whether there was a continuum."""
        value = {self.span.name: float(self.span.value(position))}
        points = find_equilibria(self.model.with_parameters(**value), self._solve)
        self.searched |= not points.complete
        for point in points:
            if not point.dimension:
                self.seed({**point.values, **value})
        return any(point.dimension for point in points)

    def seed(self, values: dict[str, float]) -> None:
        states = self.model.system.states
        present = tuple(x for x in states if values.get(x.name, 0) > 0)
        absent = tuple(x for x in states if x not in present)
        if not stays_absent(self.model, absent, self.span):
            return
        if present not in self._faces:
            self._faces[present] = Face(self.model, present, self.span)
        face, position = self._faces[present], self.span.position(values[self.span.name])
        z = np.append(np.log([values[x.name] for x in present]), position)
        if (curve := face.add(z)) is not None:
            self._record(face, curve)

    def _parameters(self, z: Array) -> Array:
        self._p[self._place] = self.span.value(np.clip(z[-1], 0, 1))
        return self._p

    def _record(self, face: Face, curve: Array) -> None:
        def jacobian(z: Array) -> Array | None:
            return self._linearisation.jacobian(face.states(z), self._parameters(z))

        rows = [(0, 1), (-1, -2)]
        vanishing = [self._vanishing(face, curve[end], curve[inner]) for end, inner in rows]
        curve, crossings = find_crossings(face, curve, jacobian)
        x = np.array([face.states(z) for z in curve])
        stability = tuple(
            self._linearisation.classify(state, self._parameters(z), NOISE / 10)[1]
            for state, z in zip(x, curve, strict=True)
        )
        values = self.span.value(np.clip(curve[:, -1], 0, 1))
        for (end, _), gone in zip(rows, vanishing, strict=True):
            x[end, gone] = 0
            absent = tuple(itertools.compress(self.model.system.states, x[end] == 0))
            if gone.any() and stays_absent(self.model, absent, self.span):
                self._ends.append(self._point("transcritical", x[end], values[end]))
        for z, kind, frequency in crossings:
            self.points.append(self._point(kind, face.states(z), self.span.value(z[-1]), frequency))
        named = dict(zip(self.model.states, x.T, strict=True))
        self.branches.append(Branch(self.model, {self.span.name: values, **named}, stability))

    def _vanishing(self, face: Face, end: Array, inner: Array) -> Array:
        """Which states run to zero at this end of a branch, while the parameter stands still."""
        stalled = abs(face.tangent(end, end - inner)[-1]) < 100 * STALLED
        ratios = face.states(end - inner)  # from one step to the next; zero for an absent state
        return stalled & (ratios > 0) & (ratios < 0.9) & (ratios.max() < 1.1)

    def _point(self, kind: Kind, x: Array, value: Any, frequency: float = 0) -> Bifurcation:
        model = self.model.with_parameters(**{self.span.name: float(value)})
        values = dict(zip(model.states, map(float, x), strict=True))
        hopf = (
            (frequency, lyapunov_coefficient(Point(model, values), frequency)) if frequency else ()
        )
        return Bifurcation(model, values, self.span.name, kind, float(value), *hopf)

    def distinct_points(self) -> tuple[Bifurcation, ...]:
        """Each point once, though two branches, or both of a pair of eigenvalues, report it."""
        typical = {
            x: max((np.median(branch[x]) for branch in self.branches), default=0)
            for x in self.model.states
        }

        def same(a: Bifurcation, b: Bifurcation) -> bool:
            gap = abs(self.span.position(a.value) - self.span.position(b.value))
            close = all(abs(a[x] - b[x]) <= SAME_STATE * (typical[x] + a[x]) for x in typical)
            return (
                gap < (SAME if a.kind == b.kind == "transcritical" else SAME_VALUE)
                and close
                and (a.kind == "hopf") == (b.kind == "hopf")
            )

        kept: list[Bifurcation] = []
        for point in sorted(self.points, key=lambda p: p.kind != "transcritical") + self._ends:
            if not any(same(point, other) for other in kept):
                kept.append(point)
        sizes = np.array([size or 1.0 for size in typical.values()])
        named = (
            replace(p, pitchfork=p.kind == "transcritical" and is_pitchfork(p, sizes)) for p in kept
        )
        return tuple(sorted(named, key=lambda point: point.value))
