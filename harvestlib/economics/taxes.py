"""The taxes that hold a fleet at a given effort, and the one that closes it."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from harvestlib.dynamics.cycle import limit_cycle
from harvestlib.dynamics.equilibria import Equilibrium, equilibria
from harvestlib.economics.fishery import constants, harvested
from harvestlib.errors import ModelError, NoSolutionError
from harvestlib.guards import one_at_a_time
from harvestlib.model import inputs, numeric
from harvestlib.model.algebra import at_zero, is_defined, with_exponents
from harvestlib.model.model import Fleet, Model
from harvestlib.model.numeric import Array
from harvestlib.model.switches import gap_of, piece_at, switches_in
from harvestlib.roots import Problem, Sign, Solver
from harvestlib.roots.elimination import isolate

BREAKS_EVEN = 1e-8  # of the untaxed gain; a solver that stops above this has found no root
MAX_ROUNDS = 200


def sustaining_taxes(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """For each effort, the tax per unit of catch under which it neither grows nor shrinks.

    For an effort of zero that is the tax at which the first boat breaks even.
    """
    taxes = {fleet.effort: _sustaining_tax(model, fleet, values) for fleet in model.fleets}
    return {effort: tax for effort, tax in taxes.items() if np.isfinite(tax)}


def _sustaining_tax(model: Model, fleet: Fleet, values: Mapping[str, float]) -> float:
    known = {**model.parameters, **values}

    def here(expr: sp.Expr) -> sp.Expr:
        return expr if known[fleet.effort] > 0 else _first_boat(model, fleet, expr, known)

    if not np.isfinite(list(known.values())).all():
        return np.nan
    if fleet.tax is None:
        margin = model.expression(fleet.rent) / model.expression(fleet.catch)
        return numeric.evaluate(here(margin), known)
    growth, tax = model.per_capita[fleet.effort], sp.Symbol(fleet.tax)
    if is_defined(gain := here(growth)):
        roots = Solver()(Problem((gain,), (tax,), (Sign.ANY,)), known).found
        return min(
            (root.values[0] for root in roots if not root.dimension), key=abs, default=np.nan
        )
    # The first boat's catch per unit of effort is infinite, but the tax that stops it need not be.
    step = isolate(model.rates[fleet.effort], tax, {})
    return numeric.evaluate(here(step.formula), known) if step else np.nan


def corrective_tax(model: Model, fleet: Fleet, values: Mapping[str, float]) -> float | None:
    """The tax under which an owner who ignores the stock would choose this effort, if any would."""
    effort, known = sp.Symbol(fleet.effort), {**model.parameters, **values}
    rent, catch = model.expression(fleet.rent), model.expression(fleet.catch)
    tax = numeric.evaluate(rent.diff(effort) / catch.diff(effort), known)
    gaps = map(gap_of, switches_in((rent, catch), (effort,)))
    on_a_kink = any(abs(numeric.share_of_terms(gap, known)) < BREAKS_EVEN for gap in gaps)
    return tax if np.isfinite(tax) and not on_a_kink else None


def _first_boat(model: Model, fleet: Fleet, expr: sp.Expr, known: Mapping[str, float]) -> sp.Expr:
    """The limit of `expr` as the fleet's effort falls to zero."""
    effort = sp.Symbol(fleet.effort)
    smooth = piece_at(expr, {**known, fleet.effort: numeric.FLOOR}, effort)
    return at_zero(with_exponents(smooth, constants(model)), effort)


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


@one_at_a_time
def closing_tax(model: Model, effort: str | None = None) -> float:
    """The tax per unit of catch above which a fleet in port stays there.

    It is the break-even tax of the first boat, at the steady state to which the rest of the
    system settles without this fleet, or on average over its cycle if it does not settle. With
    one stable state it is the least tax that closes the fleet. With two, boats that are already at
    sea can outlast it, which `bifurcations` shows. `effort` names the fleet, if there are several.

    Examples
    --------
    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> round(closing_tax(MODEL), 6)
    8.0
    """
    fleets = {fleet.effort: fleet for fleet in harvested(model, "closing_tax").fleets}
    if effort is None and len(fleets) > 1:
        raise ModelError(f"Say which fleet is to close: {', '.join(fleets)}.")
    name = inputs.known_name(effort or next(iter(fleets)), fleets, "the effort of a fleet")
    fleet, tax = fleets[name], _first_boats_tax(model, fleets[name])
    others = (rate for x, rate in model.rates.items() if x != name)
    if not fleet.tax or not any(rate.has(sp.Symbol(fleet.tax)) for rate in others):
        return tax
    for _ in range(MAX_ROUNDS):  # others pay this tax too, and leave more fish as it rises
        tax, before = _first_boats_tax(model.with_parameters(**{fleet.tax: tax}), fleet), tax
        if abs(tax - before) <= BREAKS_EVEN * abs(tax):
            return tax
    raise NoSolutionError(
        f"No tax was found that closes {name!r} when the other fleets pay it too."
    )


def _first_boats_tax(model: Model, fleet: Fleet) -> float:
    name = fleet.effort
    others = {x: f for x, f in model.equations.items() if x != name}
    points = equilibria(Model(others, {**model.parameters, name: 0}, (), model.definitions))
    fished = [x for x in model.stocks if model.rates[x].has(sp.Symbol(name))]
    stocked = [point for point in points if any(point[x] > 0 for x in fished or model.stocks)]
    stable = [point for point in stocked if point.stability == "stable"]
    taxes = [_sustaining_tax(model, fleet, {**point.values, name: 0.0}) for point in stable]
    if stable and not np.isfinite(taxes).any():
        raise NoSolutionError(
            f"No tax was found at which a first boat of {name!r} just breaks even. That happens if "
            "the returns to effort increase, or if a first boat gains under any tax. "
            "See bifurcations."
        )
    if not stable:
        spirals = (point for point in stocked if np.iscomplex(point.eigenvalues[:1]).any())
        taxes = [_break_even_on_cycle(model, fleet, point) for point in spirals]
    if not np.isfinite(taxes).any():
        states = "no stable steady state was found"
        if points.complete:
            states = "there is no stable steady state"
        raise NoSolutionError(
            f"Without {name!r}, {states} with a catch, and no such cycle was found."
        )
    return max(filter(np.isfinite, taxes))


def _break_even_on_cycle(model: Model, fleet: Fleet, centre: Equilibrium) -> float:
    """The tax under which a first boat neither gains nor loses over the cycle around `centre`."""
    from scipy.optimize import leastsq

    effort, tax = sp.Symbol(fleet.effort), sp.Symbol(fleet.tax or "tax per catch")
    profit = (model.expression(fleet.rent) - tax * model.expression(fleet.catch)) / effort
    growth = model.per_capita[fleet.effort] if fleet.tax else profit
    gain = _first_boat(model, fleet, growth, {**model.parameters, **centre.values})
    try:
        cycle = limit_cycle(centre.model, {x: 1.01 * v for x, v in centre.state.items()})
    except NoSolutionError:
        return np.nan
    known = {name: cycle[name] for name in (*model.parameters, *cycle.values)}

    def mean_gain(level: Array) -> float:
        return cycle.mean(numeric.evaluate(gain, known | {tax.name: level + 0 * cycle.t}))

    # The tax that breaks even at the centre gives the unit.
    guess = _sustaining_tax(model, fleet, {**centre.values, fleet.effort: 0.0})
    root, _, _, _, status = leastsq(
        mean_gain, guess if np.isfinite(guess) else 0.0, full_output=True
    )
    found = status <= 4 and abs(mean_gain(root)) <= BREAKS_EVEN * abs(mean_gain(np.zeros(1)))
    return float(root[0]) if found else np.nan
