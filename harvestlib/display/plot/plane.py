"""The plane of two states of a model, on which every other state has a given value."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from contourpy import contour_generator

from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.errors import ModelError
from harvestlib.model import inputs, numeric
from harvestlib.model.algebra import parts_of
from harvestlib.model.functions import ifelse
from harvestlib.model.model import Model
from harvestlib.model.numeric import FLOOR, Array

GRID = 240  # points along each axis, between which a nullcline is straight
INSIDE = 1e-4  # of an axis: where the first of them lies
ON_PLANE = 1e-6  # relative distance within which a steady state lies in the plane
SCAN = np.geomspace(1e-15, 1e18, 1600)  # where nullclines are sought, to size an axis in any units
REACH = 4  # an axis grows by up to this factor to show where a nullcline meets it
MARGIN = 1.15


class Plane:
    def __init__(self, model: Model, names: Sequence[str], others: Mapping[str, Any]) -> None:
        model.check_steady("a phase plane", jumps=True)
        self.model, self.names = model, names
        rest = [x for x in model.states if x not in names]
        self.others: dict[str, sp.Expr] = dict.fromkeys(rest, sp.S.Zero)
        for given, value in others.items():
            name = inputs.known_name(given, rest, "one of the states off the plane")
            if isinstance(value, str):
                self.others[name] = model.expression(value)
            else:
                self.others[name] = sp.Float(inputs.non_negative(value, f"The value of {name!r}"))
            if {x.name for x in self.others[name].free_symbols} - {*model.parameters, *names}:
                raise ModelError(f"{value!r} may hold only parameters, {names[0]} and {names[1]}.")
        self.equilibria = equilibria(model)
        jumps = {x.args[0] for name in names for x in parts_of(model.rates[name], ifelse)}
        self._gaps = [gap for gap in model.system.thresholds if gap in jumps]

    def state(self, across: Any, up: Any) -> dict[str, Any]:
        """Every state, at points of the plane."""
        values = dict(zip(self.names, (across, up), strict=True))
        known = {**self.model.parameters, **values}
        return values | {x: numeric.evaluate(expr, known) for x, expr in self.others.items()}

    def rate(self, name: str, across: Any, up: Any, *, balance: bool = False) -> Array:
        """A state's rate. Its `balance` is per capita if it can be, and so not zero on the axis."""
        system = self.model.system
        expr = (system.balances if balance else system.rates)[self.model.states.index(name)]
        return self._value(expr, across, up)

    def _value(self, expr: sp.Expr, across: Any, up: Any) -> Array:
        state = {x: np.where(v == 0, FLOOR, v) for x, v in self.state(across, up).items()}
        value = numeric.evaluate(expr, {**self.model.parameters, **state})
        return np.broadcast_to(value, np.broadcast(across, up).shape)

    def steady_states(self) -> list[Equilibrium]:
        """The whole model's isolated steady states that lie in the plane."""

        def in_plane(point: Equilibrium) -> bool:
            state = self.state(*(point[x] for x in self.names))
            return all(abs(state[x] - point[x]) <= ON_PLANE * point[x] for x in self.others)

        return [point for point in self.equilibria if not point.dimension and in_plane(point)]

    def nullcline(self, name: str, limits: Sequence[tuple[float, float]]) -> Array:
        """Where a positive state is at rest, as rows of points. A row of NaN ends each piece."""
        points, cell = _contour(lambda *at: self.rate(name, *at, balance=True), limits)

        def size(shift: Any) -> Array:
            return abs(self.rate(name, *(points + shift).T, balance=True))

        # The sign changes at a pole too, but only at a zero is the size less than on either side.
        is_zero = np.any([size(0) < np.fmin(size(d), size(-d)) for d in cell / 2], axis=0)
        # And it may change by a jump at a threshold.
        for gap in self._gaps:
            sides = [self._value(gap, *(points + d).T) > 0 for d in (*cell, *-cell)]
            is_zero &= np.all(sides, axis=0) | ~np.any(sides, axis=0)
        return np.where(is_zero[:, None], points, np.nan)

    def thresholds(self, limits: Sequence[tuple[float, float]]) -> tuple[Array, Array]:
        """Where an `ifelse` switches, and the parts of that which draw orbits from both sides."""
        lines, sliding = [np.zeros((0, 2))], [np.zeros((0, 2))]
        for gap in self._gaps:
            points, cell = _contour(functools.partial(self._value, gap), limits)
            rises = [
                self._value(gap, *(points + d).T) - self._value(gap, *(points - d).T) for d in cell
            ]
            with np.errstate(all="ignore"):
                normals = np.transpose(rises / np.hypot(*rises))  # in cells
                inward = []
                for way in (normals, -normals):
                    beside = points + way @ cell / 2
                    flow = np.transpose([self.rate(x, *beside.T) for x in self.names])
                    inward.append(np.sum(way * flow / cell.diagonal(), axis=1) < 0)
            lines.append(points)
            sliding.append(np.where(np.all(inward, axis=0)[:, None], points, np.nan))
        return np.vstack(lines), np.vstack(sliding)

    def tops(self, shown: Sequence[float]) -> list[float]:
        """Ends for the axes that hold what is `shown`, and where nullclines meet the axes."""
        tops = []
        for axis, top in enumerate(shown):
            zeros = self._zeros_along(axis, 0)
            if top > 0:
                tops.append(max([top, *zeros[zeros <= REACH * top]]))
            else:
                inside = self._zeros_along(axis, shown[1 - axis] / 2)
                tops.append(max([*zeros, *inside], default=1))
        return [MARGIN * top for top in tops]

    def _zeros_along(self, axis: int, other: float) -> Array:
        across, up = (SCAN, other) if axis == 0 else (other, SCAN)
        signs = np.sign([self.rate(name, across, up, balance=True) for name in self.names])
        return SCAN[1:][(signs[:, 1:] * signs[:, :-1] < 0).any(axis=0)]


def _contour(
    f: Callable[[Array, Array], Array], limits: Sequence[tuple[float, float]]
) -> tuple[Array, Array]:
    """Where `f` changes sign, with a row of NaN after each piece; and the two sides of a cell."""
    # On an axis itself a balance may be zero throughout, and its sign mere rounding.
    xs, ys = (np.linspace(low + INSIDE * (high - low), high, GRID) for low, high in limits)
    pieces: Any = contour_generator(xs, ys, np.ma.masked_invalid(f(*np.meshgrid(xs, ys)))).lines(0)
    gap = np.full((1, 2), np.nan)
    points = np.vstack([gap, *(part for piece in pieces for part in (piece, gap))])
    return points, np.diag([xs[1] - xs[0], ys[1] - ys[0]])
