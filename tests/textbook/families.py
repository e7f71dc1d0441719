"""Each family turns a generator into a model in arbitrary units, and the answers expected of it."""

import contextlib
import zlib
from dataclasses import dataclass
from functools import partial

import numpy as np

import harvestlib as hl
from tests.draws import Draw
from tests.textbook.forms import catch, growth, predation, stages
from tests.textbook.oracle import MARGIN, Ambiguous, Fishery, require

# The powers of ten between which each unit lies: two stocks, effort, money, and a rate.
DECADES = {"X": (-2, 10), "Y": (-2, 10), "F": (-3, 7), "M": (-1, 11), "r": (-5, 5)}


@dataclass
class Case:
    model: hl.Model
    text: tuple  # the equations and the parameters, as the model was given them
    discount: float
    expected: dict  # by the name of the library's function; one with no clear answer is left out
    units: dict  # of each state, of time, and of money


def family(biology, gear, cost, effort, rng, units=True):
    """Draws until the list of equilibria and the optimum are both beyond doubt."""
    with np.errstate(all="ignore"):  # the oracle marks what is off its curve with NaN
        for _ in range(1000):
            with contextlib.suppress(Ambiguous):
                d = Draw(rng, DECADES, units)
                return _case(d, biology[0](d, *biology[1:]), catch(d, gear), cost, effort)
    raise AssertionError("The oracle accepts no draw of this family.")


def _case(d, life, gear, cost, effort):
    c2 = d.between(0.05, 1) if cost == "quadratic" else 0
    fishery, discount = Fishery(life, gear, d.between(*gear.costs), c2), d.between(0.01, 0.3)
    best, price = fishery.optimum(discount), d.M / d.X
    costs = "c*E + c2*E^2" if c2 else "c*E"
    equations = life.equations | {"x": f"{life.equations['x']} - {gear.text}"}
    parameters = life.parameters | gear.parameters | {"p": price, "c": fishery.c * d.M * d.r / d.F}
    if c2:
        parameters["c2"] = c2 * d.M * d.r / d.F**2
    if effort == "taxed":
        tax, speed = d.rng.uniform(0, 1.1), d.between(0.1, 5)
        require(abs(tax - 1) > MARGIN)
        equations["E"] = f"eta*((p - tau)*{gear.text} - ({costs}))"
        parameters |= {"tau": tax * price, "eta": speed * d.F / d.M}
        points = fishery.taxed(tax)
    else:
        tax, speed, e = 0, None, float(best[2]) * d.between(0.3, 3)
        parameters["E"] = e * d.F
        points = fishery.managed(e)

    def named(u, v, e, h=None):
        values = {"x": u * d.X, "y": v * d.Y, "E": e * d.F}
        if h is not None:
            values["catch"] = h * d.X * d.r
        return {k: float(value) for k, value in values.items() if k != "y" or k in equations}

    margin = float(1 - fishery.cost(best[2]) / best[3])
    expected = {
        "equilibria": [named(*x) | {"stability": fishery.stability(x, tax, speed)} for x in points],
        "optimal_equilibrium": named(*best) | {"tax": margin * price},
    }
    if not speed:  # a managed effort is no part of the state
        for point in expected["equilibria"]:
            del point["E"]
    with contextlib.suppress(Ambiguous):
        expected["msy"] = named(*fishery.msy())
    with contextlib.suppress(Ambiguous):
        expected["bionomic_equilibrium"] = named(*fishery.bionomic())
    with contextlib.suppress(Ambiguous):
        expected["closing_tax"] = {"tax": fishery.closing_tax() * price}
    fleet = hl.Fleet("E", gear.text, f"p*{gear.text} - ({costs})", "tau" if speed else None)
    units = {"x": d.X, "y": d.Y, "E": d.F, "time": 1 / d.r, "money": d.M}
    model = hl.Model(equations, parameters, [fleet])
    return Case(model, (equations, parameters), discount * d.r, expected, units)


FAMILIES = {
    "-".join([*biology[1:], gear]): partial(family, biology, gear, cost, effort)
    for biology, gear, cost, effort in [
        ((growth, "logistic"), "cobb", "linear", "managed"),
        ((growth, "logistic"), "capped", "linear", "taxed"),
        ((growth, "gompertz"), "spence", "linear", "taxed"),
        ((growth, "pella"), "cobb", "quadratic", "taxed"),
        ((growth, "allee"), "crowding", "linear", "managed"),
        ((growth, "smith"), "handling", "quadratic", "managed"),
        ((stages, "ricker"), "schaefer", "linear", "taxed"),
        ((stages, "ricker_k"), "cobb", "linear", "managed"),
        ((stages, "beverton"), "spence", "quadratic", "managed"),
        ((stages, "shepherd"), "handling", "linear", "taxed"),
        ((stages, "cushing"), "crowding", "linear", "taxed"),
        ((stages, "hockey"), "schaefer", "linear", "taxed"),
        ((predation, "holling2", "predator"), "cobb", "linear", "managed"),
        ((predation, "holling3", "prey"), "schaefer", "quadratic", "taxed"),
        ((predation, "ivlev", "predator"), "schaefer", "linear", "taxed"),
        ((predation, "tanh", "prey"), "spence", "linear", "managed"),
        ((predation, "beddington", "prey"), "crowding", "linear", "taxed"),
        ((predation, "hassell", "predator"), "schaefer", "quadratic", "taxed"),
    ]
}


def draw(name, seed, units=True):
    """Without `units`, the same shape with every unit 1."""
    return FAMILIES[name](np.random.default_rng([seed, zlib.crc32(name.encode())]), units)
