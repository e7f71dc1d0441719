"""Seasons, thresholds and end conditions, each on a case whose answer is known.

The target is judged on the first call, with whatever part of SciPy it loads.
"""

import numpy as np

import harvestlib as hl

from .report import Table, duration, spread, under
from .timing import first_call, require, timed

LIMIT = 1
AGREE = 1e-5
GOLDEN = 58.356798  # the primer's optimal stock


def _fished(catch, growth="x*(1 - x)", rent="h"):
    return hl.Model({"x": f"{growth} - h"}, {"E": 1}, [hl.Fleet("E", "h", rent)], {"h": catch})


def _primer_path(**ending):
    model = _fished("0.01*E*x", "x*(1 - x/100)", "10*h - 2*E")
    return hl.optimal_path(model, {"x": GOLDEN}, 0.05, {"E": (0, 200)}, 10, **ending)


# Each builds its model and solves it, and gives pairs of a result and its true value.
def _wave():
    cycle = hl.limit_cycle(hl.Model({"x": "2*x*(1 - x) - 0.3*(1 + sin(2*pi*t))"}), {"x": 0.8})
    return (cycle.period, 1), (cycle["x"].min(), 0.7676577), (cycle["x"].max(), 0.8612884)


def _season():
    cycle = hl.limit_cycle(_fished("ifelse(mod(t, 1) < 0.5, 1.2*E*x, 0)"), {"x": 0.9})
    return (cycle["x"][0], 0.4627631), (cycle["x"].min(), 0.3431644), (cycle.mean("h"), 0.2388066)


def _rule():
    # The stock reaches the threshold at t = 0.9116078, where the catch halves.
    model = _fished("ifelse(x > 0.6, 0.8*E*x, 0)")
    orbit = hl.simulate(model, {"x": 1}, 5, [0.911605, 0.91161, 5])
    return (orbit["x"][-1], 0.6), *zip(orbit.catch, (0.48, 0.24, 0.24), strict=True)


def _predator():
    equations = {
        "x": "0.95*x*(1 - x/2000) - 0.01*x*y - ifelse(x > 100, 0.5*x, 0)",
        "y": "0.006*x*y - 0.4*y",
    }
    final = hl.simulate(hl.Model(equations), {"x": 500, "y": 10}, 30).final
    return (final["x"], 59.584248), (final["y"], 113.638473)


def _target():
    path = _primer_path(final={"x": (80, None)})
    return (path.value, 1152.65098), (path.final["x"], 80)


def _salvage():
    return ((_primer_path(salvage="6.5728072*x").value, 1489.62281),)


CASES = {
    "the cycle that a wave forces": _wave,
    "the cycle of a closed season": _season,
    "sliding along a threshold": _rule,
    "sliding, until a predator ends it": _predator,
    "a path to a rebuilding target": _target,
    "a path with a salvage value": _salvage,
}


def _twice(name):
    times = []
    for _ in range(2):
        seconds, pairs = timed(CASES[name])
        for found, true in pairs:
            require(np.isclose(found, true, AGREE, 0), f"{name} gives {found}, not {true}")
        times.append(seconds)
    return times


def tables():
    times = {name: first_call(_twice, name) for name in CASES}
    firsts = {name: first for name, (first, _) in times.items()}
    yield Table(
        "Seasons, thresholds and end conditions",
        ("case", "first call", "later call"),
        [(name, *map(duration, both)) for name, both in times.items()],
        [under(name, seconds, LIMIT) for name, seconds in firsts.items()],
        [spread("a season, a threshold or an end condition", firsts.values(), LIMIT)],
    )
