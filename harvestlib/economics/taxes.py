"""The taxes that hold a fleet at a given effort, and the one that closes it."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from harvestlib.dynamics.cycle import limit_cycle
from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.economics.fishery import constants, harvested
from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.model import inputs, numeric
from harvestlib.model.algebra import at_zero, with_exponents
from harvestlib.model.model import Fleet, Model
from harvestlib.model.numeric import Array
from harvestlib.roots import Problem, Sign, Solver

BREAKS_EVEN = 1e-8  # of the untaxed gain; a solver that stops above this has found no root


def sustaining_taxes(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """For each effort, the tax per unit of catch under which it neither grows nor shrinks.

    For an effort of zero that is the tax at which the first boat breaks even.
    """
    taxes = {fleet.effort: _sustaining_tax(model, fleet, values) for fleet in model.fleets}
    return {effort: tax for effort, tax in taxes.items() if np.isfinite(tax)}


def _sustaining_tax(model: Model, fleet: Fleet, values: Mapping[str, float]) -> float:
    known = {**model.parameters, **values}

    def here(expr: sp.Expr) -> sp.Expr:
        return expr if known[fleet.effort] > 0 else _first_boat(model, fleet, expr)

    if fleet.tax is None:
        margin = model.expression(fleet.rent) / model.expression(fleet.catch)
        return numeric.evaluate(here(margin), known)
    if not np.isfinite(list(known.values())).all():
        return np.nan
    problem = Problem((here(model.per_capita[fleet.effort]),), (sp.Symbol(fleet.tax),), (Sign.ANY,))
    roots = [root.values[0] for root in Solver()(problem, known).found if not root.dimension]
    return min(roots, key=abs, default=np.nan)


def _first_boat(model: Model, fleet: Fleet, expr: sp.Expr) -> sp.Expr:
    """The limit of `expr` as the fleet's effort falls to zero."""
    return at_zero(with_exponents(expr, constants(model)), sp.Symbol(fleet.effort))


def sustained(model: Model, values: Mapping[str, float], taxes: Mapping[str, float]) -> Model:
    """`model` with the taxes, or the efforts that a manager sets, that hold it at `values`."""
    changes = {}
    for fleet in model.fleets:
        if fleet.effort in model.parameters and np.isfinite(values[fleet.effort]):
            changes[fleet.effort] = values[fleet.effort]
        elif fleet.tax and fleet.effort in taxes:
            shared = sum(other.tax == fleet.tax for other in model.fleets) > 1
            if not shared:  # one tax cannot in general sustain two efforts
                changes[fleet.tax] = taxes[fleet.effort]
    return model.with_parameters(**changes)


def closing_tax(model: Model, effort: str | None = None) -> float:
    """The least tax per unit of catch at which a fleet stops fishing for good.

    It is the break-even tax of the first boat, at the steady state to which the rest of the
    system settles without this fleet, or on average over its cycle if it does not settle.
    `effort` names the fleet, if there are several.

    Examples
    --------
    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> round(closing_tax(MODEL), 6)
    8.0
    """
    fleets = {fleet.effort: fleet for fleet in harvested(model).fleets}
    if effort is None and len(fleets) > 1:
        raise ModelError(f"Say which fleet is to close: {', '.join(fleets)}.")
    name = inputs.known_name(effort or next(iter(fleets)), fleets, "the effort of a fleet")
    others = {x: f for x, f in model.equations.items() if x != name}
    points = equilibria(Model(others, {**model.parameters, name: 0}))
    taxes = [
        _sustaining_tax(model, fleets[name], {**point.values, name: 0.0})
        for point in points
        if point.stability == "stable"
    ]
    if not np.isfinite(taxes).any():
        spirals = (point for point in points if np.iscomplex(point.eigenvalues[:1]).any())
        taxes = [_break_even_on_cycle(model, fleets[name], point) for point in spirals]
    if not np.isfinite(taxes).any():
        raise NoSolutionError(
            f"Without {name!r} there is no stable steady state or cycle with a catch."
        )
    return max(filter(np.isfinite, taxes))


def _break_even_on_cycle(model: Model, fleet: Fleet, centre: Equilibrium) -> float:
    """The tax under which a first boat neither gains nor loses over the cycle around `centre`."""
    from scipy.optimize import leastsq

    effort, tax = sp.Symbol(fleet.effort), sp.Symbol(fleet.tax or "tax per catch")
    profit = (model.expression(fleet.rent) - tax * model.expression(fleet.catch)) / effort
    gain = _first_boat(model, fleet, model.per_capita[fleet.effort] if fleet.tax else profit)
    try:
        cycle = limit_cycle(centre.model, {x: 1.01 * v for x, v in centre.state.items()})
    except NoSolutionError:
        return np.nan
    known = {name: cycle[name] for name in (*model.parameters, *cycle.values)}

    def mean_gain(level: Array) -> float:
        return cycle.mean(numeric.evaluate(gain, known | {tax.name: level + 0 * cycle.t}))

    root, _, _, _, status = leastsq(mean_gain, 0.0, full_output=True)
    found = status <= 3 and abs(mean_gain(root)) <= BREAKS_EVEN * abs(mean_gain(np.zeros(1)))
    return float(root[0]) if found else np.nan
