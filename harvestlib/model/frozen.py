"""A read-only mapping that, unlike `types.MappingProxyType`, pickles."""

from collections.abc import ItemsView, Iterable, Iterator, Mapping, ValuesView
from typing import TypeVar

from harvestlib.errors import ModelError
from harvestlib.model.inputs import find_name
from harvestlib.names import suggestion

Value = TypeVar("Value")


class UnknownName(ModelError, KeyError):
    """A failed look-up is bad input, and a `KeyError` as well, as in any mapping."""

    __str__ = ValueError.__str__


class Named(Mapping[str, Value]):
    """Values by name. ``named["τ"]`` finds ``"tau"``."""

    def __init__(self, items: Mapping[str, Value] | Iterable[tuple[str, Value]] = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Value:
        found = find_name(name, self._items)
        if found is None:
            raise UnknownName(f"There is no {name!r} here. {suggestion(name, self._items)}")
        return self._items[found]

    def __contains__(self, name: object) -> bool:
        return name in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    # `Mapping` would look each name up again, in every spelling.
    def items(self) -> ItemsView[str, Value]:
        return self._items.items()

    def values(self) -> ValuesView[Value]:
        return self._items.values()

    def __repr__(self) -> str:
        return repr(self._items)
