"""What all results share: they are immutable, they pickle, and they are indexed by name."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, dataclass_transform

import numpy as np
import sympy as sp

from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.model import numeric
from harvestlib.model.algebra import parts_of, symbols_of
from harvestlib.model.frozen import Named
from harvestlib.model.functions import ifelse
from harvestlib.model.inputs import find_name
from harvestlib.model.model import Model
from harvestlib.model.quotas import realised
from harvestlib.model.switches import Slides, blended
from harvestlib.names import Name
from harvestlib.table import Table, Tabular

Class = TypeVar("Class")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: type[Class]) -> type[Class]:
    """A frozen dataclass that keeps the repr and the equality of `Record`."""
    return dataclass(frozen=True, eq=False, repr=False)(cls)


def _frozen(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    elif isinstance(value, Mapping):
        return Named({name: _frozen(item) for name, item in value.items()})
    return value


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, Mapping):
        return a.keys() == b.keys() and all(_same(a[name], b[name]) for name in a)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b)


class Record(Tabular):
    """A result whose arrays and mappings are read-only, and which compares by value."""

    def __post_init__(self) -> None:
        self.__setstate__(dict(self.__dict__))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({name: _frozen(value) for name, value in state.items()})

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _same(self.__dict__, other.__dict__)

    def __hash__(self) -> int:
        return hash((type(self), self.__dict__["model"]))


@record
class Result(Record):
    """Values of a model's states, at one point or along a curve.

    ``result["x"]`` is the value of any state, parameter or definition. On a threshold that holds
    the state from both sides, a value is the mean over the time spent on each; `slides` holds those
    thresholds.
    """

    model: Model
    values: Mapping[str, Any]
    slides: Slides = field(default=(), kw_only=True)

    def __getitem__(self, name: str) -> Any:
        if name in self.values:
            return self.values[name]
        if defined := find_name(name, self.model.definitions):
            return self.evaluate(defined)
        return self._shaped(Named({**self.model.parameters, **self._time, **self.values})[name])

    @property
    def _time(self) -> Mapping[str, Any]:
        return {}

    def __contains__(self, name: object) -> bool:
        return any(name in x for x in (self.values, self.model.parameters, self.model.definitions))

    __iter__ = None  # else Python would iterate by result[0], result[1], …

    def evaluate(self, expression: str | sp.Expr) -> Any:
        """The value here of any expression in the model's names, as text or from SymPy.

        In it, the effort of a quota is zero while the stocks that it draws on are empty.
        """
        return self.as_written(self._parsed(expression))

    def as_written(self, expr: sp.Expr) -> Any:
        """The value of a SymPy expression, with every effort at the level that was set."""
        given = {symbol.name: self[symbol.name] for symbol in symbols_of(expr)}
        if self.slides and parts_of(expr, ifelse):
            everything = {**self.model.parameters, **self._time, **self.values, **given}
            expr, given = blended(expr, everything, self.slides, self.model.system.states)
        value = numeric.evaluate(expr, given)
        if np.any(np.isnan(value)):  # 0/0 on the boundary: take the limit from inside
            for name in given.keys() & self.values.keys():
                given[name] = np.where(given[name] == 0, numeric.FLOOR, given[name])
            value = numeric.evaluate(expr, given)
            value = value * (abs(value) > np.sqrt(numeric.FLOOR))
        if np.any(np.isnan(value)):
            raise NoSolutionError(f"{expr} has no value here.")
        return self._shaped(value + 0.0)

    def _parsed(self, expression: str | sp.Expr) -> sp.Expr:
        is_parsed = isinstance(expression, sp.Expr | numbers.Real)
        expr = sp.sympify(expression) if is_parsed else self.model.expression(expression)
        return realised(self.model, expr)

    @property
    def catch(self) -> Any:
        """The catch of all fleets together."""
        return self._total([*map(self.model.catch_of, self.model.fleets)])

    @property
    def rent(self) -> Any:
        """Society's net revenue from all fleets, before tax."""
        return self._total([fleet.rent for fleet in self.model.fleets])

    @property
    def tax_revenue(self) -> Any:
        """The part of the rent that the taxes collect."""
        return self._total([*map(self.model.tax_paid_by, self.model.fleets)])

    def _total(self, terms: list[str | sp.Expr]) -> Any:
        if not terms:
            raise ModelError("The model has no fleet. Pass fleets=[Fleet(…)] to Model.")
        return sum(map(self.evaluate, terms))

    def _shaped(self, value: Any) -> Any:
        return value


@record
class Point(Result):
    """A result that holds one value of each state."""

    @property
    def state(self) -> dict[str, float]:
        """The states by name, ready to be the `start` of another call."""
        return {name: self.values[name] for name in self.model.states}

    def _columns(self) -> list[tuple[str, Any]]:
        return [(Name(name), value) for name, value in self.values.items()]

    def _title(self) -> str:
        return ""

    def table(self) -> Table:
        header, row = zip(*self._columns(), strict=True)
        return Table(header, [row], self._title())


@record
class Curve(Result):
    """A result that holds an array for each state. Its exports have one row per point."""

    def _shaped(self, value: Any) -> Any:
        return np.broadcast_to(value, np.shape(next(iter(self.values.values()))))

    def _series(self) -> list[tuple[str, Any]]:
        return [(Name(name), values) for name, values in self.values.items()]

    def points(self) -> Table:
        """A table with one row for each point of the curve."""
        header, columns = zip(*self._series(), strict=True)
        return Table(header, zip(*columns, strict=True))

    def to_csv(self, path: str | Path | None = None, *, bom: bool = False) -> str:
        """Every point of the curve as CSV; also written to `path`."""
        return self.points().to_csv(path, bom=bom)

    def _summary(self, title: str) -> Table:
        rows = [(Name(name), v[0], v[-1], v.min(), v.max()) for name, v in self.values.items()]
        return Table(["", "first", "last", "lowest", "highest"], rows, title)
