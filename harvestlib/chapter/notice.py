"""Which values of a chapter's `parameters` cell a reader has changed, and the notice of them."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from harvestlib.model.model import Model
from harvestlib.table import escape_html, format_value

LISTED = 12  # differences; a pasted model has dozens
NEW_NUMBERS = (
    "Figures, tables and sentences that a cell computes follow your values. The prose and the "
    "verdicts still describe the original case."
)
NEW_FORMULA = (
    "<strong>You have changed a formula, and not only a number.</strong> What the library computes "
    "follows it. But the prose, the verdicts and the formulas that this chapter derives by hand "
    "are still those of the original model, so a figure or sentence that uses them may now be "
    "false. The chapter “Your own model” assumes nothing about the equations."
)

Place = tuple[str, ...]  # the way to a value in code, as in ("numbers", '["r"]')


class Difference(NamedTuple):
    """One value as it was and as it is, written as in code. None stands for one that is absent."""

    place: Place
    was: str | None
    now: str | None

    @property
    def is_text(self) -> bool:
        return any((value or "").startswith('"') for value in (self.was, self.now))


def differences(original: Mapping[str, Any], names: Mapping[str, Any]) -> list[Difference]:
    """How the values in `names` differ from the `original` ones, down to each number and text."""
    typed, in_models = list[Difference](), list[Difference]()
    for name, value in original.items():
        was = dict(_parts((name,), value))
        now = dict(_parts((name,), names[name])) if name in names else {}
        for place in was | now:
            if was.get(place) != now.get(place):
                listed = in_models if _holds_models(value) else typed
                listed.append(Difference(place, was.get(place), now.get(place)))
    # A model repeats the values that it was made from, and each change is to be told once.
    grown_or_cut = any(None in (told.was, told.now) for told in typed)
    for change in in_models:
        if grown_or_cut and None in (change.was, change.now):
            continue
        if not any((change.was, change.now) == (told.was, told.now) for told in typed):
            typed.append(change)
    return typed


def notice(changes: list[Difference]) -> str:
    """The notice as HTML, which is empty if nothing has changed."""
    if not changes:
        return ""
    items = [_in_words(change) for change in changes[:LISTED]]
    if len(changes) > LISTED:
        items.append(f"and {len(changes) - LISTED} more")
    return (
        '<div class="hl-edits admonition note alert alert-warning" '
        'style="color: var(--md-grey-900, inherit)">'  # JupyterLab's own orange is hard to read
        "<p><strong>You have changed this chapter’s values.</strong></p>"
        f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>"
        f"<p>{NEW_FORMULA if any(change.is_text for change in changes) else NEW_NUMBERS}</p></div>"
    )


def _parts(place: Place, value: Any) -> Iterator[tuple[Place, str]]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _parts((*place, f'["{key}"]'), item)
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            yield from _parts((*place, f"[{index}]"), item)
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _parts((*place, f".{field.name}"), getattr(value, field.name))
    else:
        yield place, f'"{value}"' if isinstance(value, str) else format_value(value, digits=15)


def _holds_models(value: Any) -> bool:
    items = value.values() if isinstance(value, Mapping) else [value]
    return any(isinstance(item, Model) for item in items)


def _in_words(change: Difference) -> str:
    name, was, now = (
        f"<code>{escape_html(text or '')}</code>"
        for text in ("".join(change.place), change.was, change.now)
    )
    if change.was is None:
        return f"{name} is new, and is {now}"
    if change.now is None:
        return f"{name} is gone, and was {was}"
    return f"{name} is {now}, and was {was}"
