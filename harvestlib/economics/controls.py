"""`control_ranges`: over what values a tax, or a managed effort, is worth a look."""

from collections.abc import Callable
from contextlib import suppress

from harvestlib.dynamics.equilibria import equilibria
from harvestlib.economics.open_access import bionomic_equilibrium
from harvestlib.economics.sustainable_yield import msy
from harvestlib.economics.taxes import closing_tax
from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.model import inputs
from harvestlib.model.model import Model
from harvestlib.names import Name

MARGIN = 1.1  # a range goes on to this multiple of the last value of interest
EXTENSIONS = 8  # how often a tax's range may be stretched, while a fleet still fishes at its end


def control_ranges(model: Model) -> dict[str, tuple[float, float]]:
    """``(low, high)`` for each tax and each managed effort, as sliders or as bounds.

    A tax runs from zero to just past the one that closes its fleets. An effort runs to just past
    open access, or past twice the effort of the largest yield if that is more. Where none of these
    is found, as in a model with seasons, the range ends at twice the model's own value, or at 1 if
    that is zero. A range always holds the model's value.

    Examples
    --------
    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> control_ranges(MODEL)
    {'tau': (0.0, 8.8)}
    """
    ranges = {}
    for fleet in inputs.instance(model, Model).fleets:
        name = fleet.tax if fleet.effort in model.states else fleet.effort
        if name and name not in ranges:
            value = model.parameters[name]
            high = 2 * abs(value) or 1.0
            with suppress(ModelError, NoSolutionError):
                high = past_closing(model, name) if name == fleet.tax else _past_use(model, name)
            ranges[name] = min(0.0, value), max(high, value)
    return ranges


def past_closing(model: Model, tax: str) -> float:
    """A round tax, a little above the one that closes the fleets that pay it."""
    efforts = [fleet.effort for fleet in model.fleets if fleet.tax == tax]
    closing = max(closing_tax(model, effort) for effort in efforts)
    if closing <= 0:
        raise NoSolutionError(f"The fleet {Name(efforts[0]).text} is closed even with no tax.")
    top = _rounded(MARGIN * closing)
    for _ in range(EXTENSIONS):  # boats at sea may outlast that tax
        points = equilibria(model.with_parameters(**{tax: top}))
        if not any(p.stability == "stable" and any(p[e] for e in efforts) for p in points):
            break
        top = _rounded(MARGIN**2 * top)
    return top


def _past_use(model: Model, effort: str) -> float:
    """A round effort, a little above any that a manager or open access would choose."""
    landmarks: list[Callable[[], float]] = [
        lambda: bionomic_equilibrium(model)[effort],
        lambda: 2 * msy(model)[effort],
    ]
    found = []
    for landmark in landmarks:
        with suppress(NoSolutionError):
            found.append(landmark())
    if not (found := [value for value in found if 0 < value < float("inf")]):
        raise NoSolutionError(f"No scale was found for the effort {Name(effort).text}.")
    return _rounded(MARGIN * max(found))


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
