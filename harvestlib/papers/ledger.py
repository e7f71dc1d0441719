"""How a paper's files record their claims, each beside its check."""

from collections.abc import Callable
from typing import Any

from harvestlib.claims import Claim, observation
from harvestlib.claims.claim import Check, Kind, Section
from harvestlib.model.model import Model

Look = Callable[[], tuple[bool, str]]


class Ledger(list[Claim]):
    """The claims of one file, in order. Its `section` and `kind` are their defaults."""

    def __init__(self, section: Section, kind: Kind = "formula") -> None:
        self._defaults: dict[str, Any] = {"section": section, "kind": kind}

    def add(self, key: str, where: str, statement: str, check: Check, **more: Any) -> None:
        """Record a `Claim`."""
        self.append(Claim(key, where, statement, check, **self._defaults | more))

    def observed(
        self, key: str, where: str, statement: str, model: Model | None = None, **more: Any
    ) -> Callable[[Look], Look]:
        """Record a claim whose check is the `observation` that this decorates."""

        def record(look: Look) -> Look:
            self.add(key, where, statement, observation(look, model), **more)
            return look

        return record
