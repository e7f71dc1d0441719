"""What the economic analyses share: a model seen as stocks that efforts act on."""

from dataclasses import replace

import sympy as sp

from harvestlib.errors import ModelError
from harvestlib.model import inputs
from harvestlib.model.model import Model
from harvestlib.roots import Problem, Sign


def harvested(model: Model, steady: str = "") -> Model:
    """`model`, checked to have a fleet and a stock. `steady` names a call about steady states."""
    if not inputs.instance(model, Model).fleets:
        raise ModelError("The model has no fleet. Pass fleets=[Fleet(…)] to Model.")
    if not model.stocks:
        raise ModelError("Every state of the model is an effort, so there is no stock to harvest.")
    if steady:
        model.check_steady(steady, fleets=True)
    model.check_defined()
    model.check_powers()
    return model


def stock_symbols(model: Model) -> tuple[sp.Symbol, ...]:
    return tuple(map(sp.Symbol, model.stocks))


def effort_symbols(model: Model) -> tuple[sp.Symbol, ...]:
    return tuple(sp.Symbol(fleet.effort) for fleet in model.fleets)


def stock_balances(model: Model) -> tuple[sp.Expr, ...]:
    """What vanishes where every stock is positive and at rest."""
    return tuple(model.system.balances[model.states.index(name)] for name in model.stocks)


def steady_states(model: Model) -> Problem:
    """The stocks at rest, with the efforts as further unknowns."""
    unknowns = stock_symbols(model) + effort_symbols(model)
    return Problem(stock_balances(model), unknowns, (Sign.POSITIVE,) * len(unknowns))


def managed(model: Model) -> Model:
    """The stocks alone, with each effort as a parameter that is zero."""
    efforts = {fleet.effort: 0 for fleet in model.fleets}
    equations = {name: model.equations[name] for name in model.stocks}
    fleets = [replace(fleet, tax=None) for fleet in model.fleets]
    return Model(equations, {**model.parameters, **efforts}, fleets, model.definitions)


def constants(model: Model) -> dict[str, float]:
    """The parameters that are neither an effort nor a tax."""
    controls = {name for fleet in model.fleets for name in (fleet.effort, fleet.tax)}
    return {name: value for name, value in model.parameters.items() if name not in controls}


def total_catch(model: Model) -> sp.Expr:
    return sp.Add(*(model.expression(fleet.catch) for fleet in model.fleets))


def total_rent(model: Model) -> sp.Expr:
    return sp.Add(*(model.expression(fleet.rent) for fleet in model.fleets))
