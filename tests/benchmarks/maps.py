"""The first call of `regimes`, for a map of each paper that has one.

A map must pass through a point that is known apart from the library, leave no sample point in
doubt, and agree with `bifurcations` along the line through that point.
"""

import math

import harvestlib as hl

from .cases import dps, gr, pradhan
from .report import Table, spread, under
from .timing import first_call, require, timed

LIMIT = 10
LOCATED = 1e-6
ALONG_A_LINE = 1e-4  # relative; a curve is interpolated between its points

# The model, the ranges, and a point: its kind, the parameter that is held, and the other's value.
CASES = {
    "2014, set (27)": (
        dps.SET_27_MENDED,
        {"tau": (0, 0.7), "n": (0.5, 2)},
        ("hopf", ("tau", 0.4), 1.0386393),
    ),
    "2017": (gr.MODEL, {"p": (2, 20), "eta": (0.001, 1)}, ("hopf", ("p", 15), 0.0244734)),
    # The first fleet closes where it breaks even on x = 100 − y, and the second holds y = 2000/42.
    "Pradhan": (
        pradhan.MODEL,
        {"tau1": (0, 16), "tau2": (0, 45)},
        ("transcritical", ("tau2", 8), 20 - 750 / (100 - 2000 / 42)),
    ),
}


def _map(name):
    return timed(hl.regimes, *CASES[name][:2])


def _check(name, found):
    from tests.dynamics.test_regimes import crossings  # it loads SciPy, so not before a first call

    model, ranges, (kind, (held, value), known) = CASES[name]
    (other,) = set(ranges) - {held}
    on_map = sorted(crossings(found, held, value))
    passes = any(k == kind and abs(x - known) < LOCATED for k, x in on_map)
    require(passes, f"the map of {name} has no {kind} point at {other} = {known}: {on_map}")
    require(not found.doubts, f"the map of {name} lacks a curve")
    diagram = hl.bifurcations(model.with_parameters(**{held: value}), other, ranges[other])
    on_line = sorted((point.kind, point.value) for point in diagram.points)
    agrees = len(on_map) == len(on_line) and all(
        a[0] == b[0] and math.isclose(a[1], b[1], rel_tol=ALONG_A_LINE)
        for a, b in zip(on_map, on_line, strict=True)
    )
    require(agrees, f"the map of {name} has {on_map} at {held} = {value}, not {on_line}")


def tables():
    times = {}
    for name in CASES:
        times[name], found = first_call(_map, name)
        _check(name, found)
    yield Table(
        "A map over two parameters",
        targets=[under(name, seconds, LIMIT) for name, seconds in times.items()],
        headlines=[spread("a map over two parameters", times.values(), LIMIT)],
    )
