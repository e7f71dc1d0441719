"""The optimal steady state of three-state fisheries in real units that are not rational.

Each has juveniles, adults and a taxed fleet. The answer must agree with the golden rule, worked out
for these models apart from the library. The target is judged on the first call, with whatever part
of SciPy it loads. A second set of processes loads that part beforehand. A later call has another
discount rate, so that it cannot reuse the answer.
"""

import importlib
import math
import sys

import harvestlib as hl

from .report import Table, duration, spread, under
from .timing import first_call, require, timed

LIMIT = 0.5
AGREE = 1e-6
DISCOUNTS = (0.05, 0.04, 0.06, 0.03)  # of the first call, and then of the later ones
SHARED = {"g": 0.5, "m": 0.2, "p": 1000, "c": 4e4, "lambda": 1e-5, "tau": 0}
RICKER = {"b": 3, "q": 1e-4}
# A fleet's catch, its rent, and the rate of its effort.
LINEAR = ("q*E*y", "(p*q*y - c)*E", "lambda*E*((p - tau)*q*y - c)")
POWERS = ("q*E^u*y^v", "p*q*E^u*y^v - c*E", "lambda*((p - tau)*q*E^u*y^v - c*E)")

# The recruitment, the fleet, and their parameters.
CASES = {
    "Ricker, `exp(-beta*y)`": ("b*y*exp(-beta*y)", LINEAR, {**RICKER, "beta": 1e-6}),
    "Ricker, `exp(-y/K)`": ("b*y*exp(-y/K)", LINEAR, {**RICKER, "K": 1e6}),
    "power laws": ("b*y^z", POWERS, {"b": 100, "z": 0.6, "q": 0.04, "u": 0.63, "v": 0.77}),
}


def _model(name):
    recruits, (catch, rent, entry), parameters = CASES[name]
    equations = {
        "x": f"{recruits} - (g + m)*x",
        "y": f"g*x - m*y - {catch}",
        "E": entry,
    }
    fleet = hl.Fleet("E", catch, rent, "tau")
    return hl.Model(equations, SHARED | parameters, [fleet])


def golden_rule(name, discount):
    """The optimal adult stock and tax, for a catch q E^u y^v.

    >>> round(golden_rule("Ricker, `exp(-y/K)`", 0.05)[0])
    1084051
    """
    from scipy.optimize import brentq

    given = SHARED | CASES[name][2]
    g, m, p, c, b, q = (given[x] for x in "gmpcbq")
    u, v, z = (given.get(x, 1) for x in "uvz")
    beta = 1 / given["K"] if "K" in given else given.get("beta", 0)

    def recruits(y):
        return b * y**z * math.exp(-beta * y)

    def catch(y):
        return g * recruits(y) / (g + m) - m * y

    def cost(y):
        return c * (catch(y) / (q * y**v)) ** (1 / u)

    def gain_from_taking_one_more(y):
        shadow_price = p - cost(y) / (u * catch(y))
        offspring = recruits(y) * (z / y - beta) * g / (discount + g + m)
        return shadow_price * (discount + m - offspring) - v * cost(y) / (u * y)

    unfished = brentq(catch, 1, 1e12)
    y = brentq(gain_from_taking_one_more, 0.2 * unfished, 0.99 * unfished)
    return y, p - cost(y) / catch(y)


def _scipy():
    """SciPy's public subpackages that this process has loaded."""
    names = (x for x in sys.modules if x.startswith("scipy.") and x.count(".") == 1)
    return {x for x in names if "._" not in x and hasattr(sys.modules[x], "__path__")}


def _optima(name, preload=()):
    for module in preload:
        importlib.import_module(module)
    model, before = _model(name), _scipy()
    first, best = timed(hl.optimal_equilibrium, model, DISCOUNTS[0])
    loaded = sorted(_scipy() - before)
    times, others = zip(
        *(timed(hl.optimal_equilibrium, model, discount) for discount in DISCOUNTS[1:]), strict=True
    )
    for discount, found in zip(DISCOUNTS, (best, *others), strict=True):
        for x, value in zip(("y", "tau"), golden_rule(name, discount), strict=True):
            agrees = math.isclose(found[x], value, rel_tol=AGREE)
            require(agrees, f"the optimum of {name} has {x} = {found[x]}, not {value}")
    return first, min(times), loaded


def tables():
    rows, firsts, laters = [], {}, []
    for name in CASES:
        firsts[name], later, loaded = first_call(_optima, name)
        ready = first_call(_optima, name, loaded)[0] if loaded else firsts[name]
        modules = ", ".join(x.removeprefix("scipy.") for x in loaded) or "nothing"
        rows.append((name, duration(firsts[name]), modules, duration(ready), duration(later)))
        laters.append(later)
    yield Table(
        "An optimal steady state in real units",
        ("model", "first call", "it loads, of SciPy", "with that loaded", "later call"),
        rows,
        [under(name, seconds, LIMIT) for name, seconds in firsts.items()],
        [
            spread("an optimal steady state, not rational", firsts.values(), LIMIT),
            spread("the same, a later call", laters),
        ],
    )
