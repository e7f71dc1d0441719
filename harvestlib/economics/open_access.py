"""`bionomic_equilibrium`: where an untaxed fishery ends up."""

from typing import Any

from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.economics.fishery import harvested
from harvestlib.economics.taxes import sustained
from harvestlib.errors import NoSolutionError
from harvestlib.model import numeric
from harvestlib.model.model import Model
from harvestlib.model.result import Point, record

NO_GROWTH = 1e-12  # a per-capita rate below this share of the fastest one is rounding


@record
class BionomicEquilibrium(Point):
    """The open-access steady state. `others` holds any further ones."""

    others: tuple["BionomicEquilibrium", ...] = ()

    def _columns(self) -> list[tuple[str, Any]]:
        return [*super()._columns(), ("catch", self.catch)]

    def _title(self) -> str:
        return "Open access" + f" (and {len(self.others)} more, in .others)" * bool(self.others)


def bionomic_equilibrium(model: Model) -> BionomicEquilibrium:
    """The steady state of open access: there is no tax, and every fleet's rent is zero.

    Boats enter while there is rent, so this solves the model with each effort's equation replaced
    by its rent. A fleet that cannot pay its way is closed, and a stock that cannot recover is
    zero. Of several such states, a stable one with the most positive states comes first.

    Raises
    ------
    NoSolutionError
        If no fleet can fish at a profit.

    Examples
    --------
    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> bionomic_equilibrium(MODEL)
    Open access
    x   E   catch
    20  80  16
    """
    fleets = harvested(model).fleets
    untaxed = model.with_parameters(**{fleet.tax: 0 for fleet in fleets if fleet.tax})
    rents = {fleet.effort: fleet.rent for fleet in fleets}
    parameters = {name: v for name, v in untaxed.parameters.items() if name not in rents}
    points = equilibria(Model({**model.equations, **rents}, parameters))
    fished = [p for p in points if rents.keys() & p.present and set(model.stocks) & {*p.present}]
    found = sorted(
        (point for point in fished if not _invadable(point)),
        key=lambda point: (-len(point.present), point.stability != "stable"),
    )
    if not found:
        raise NoSolutionError(
            "There is no open-access steady state with fishing: either no fleet can cover its "
            "costs, or the rent never falls to zero while there is a stock."
        )
    if found[0].dimension:
        raise NoSolutionError(
            "The open-access state is not unique: the fleets can share the effort in any way. "
            "Add fleets with equal costs into one."
        )
    best, *others = (BionomicEquilibrium(sustained(untaxed, p.values, {}), p.values) for p in found)
    return BionomicEquilibrium(best.model, best.values, tuple(others))


def _invadable(point: Equilibrium) -> bool:
    """Whether a state that is zero here would grow from a trace."""
    model = point.model
    inside = {name: value or numeric.FLOOR for name, value in point.values.items()}
    absent = (name for name in model.states if name not in point.present)
    fastest = max(abs(point.eigenvalues), default=0)
    return any(
        numeric.evaluate(model.per_capita[name], {**model.parameters, **inside})
        > NO_GROWTH * fastest
        for name in absent
    )
