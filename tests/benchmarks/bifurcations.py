"""`bifurcations` beside pycont-lite, on the predator–prey model pp2 of AUTO-07p.

The table has each program's error in p. `bifurcations` gets only the equations and the range, and
its time includes parsing them. pycont-lite needs a start, and gets the interior equilibrium at
p = 0; it runs once with each step size. It uses no Jacobian matrix and is meant for large systems,
so a model with two states does not show it at its best.
"""

import contextlib
import io
import math
import warnings

import numpy as np
from scipy.optimize import minimize_scalar

import harvestlib as hl

from .report import Table, Target, duration
from .timing import first_call, in_fresh_process, timed

EQUATIONS = {"x": "3*x*(1 - x) - x*y - p*(1 - exp(-5*x))", "y": "-y + 3*x*y"}
LOCATED = 1e-6
NEAR = 5e-3  # under half the gap between the two closest points
KINDS = {"BP": "transcritical", "LP": "fold", "HB": "hopf"}
STEPS = (0.1, 0.03, 0.01)  # pycont-lite's longest step
ARC_LENGTH = 3  # enough for the longest branch; it would follow x < 0 for as long as it is let


def true_points():
    """From the conditions worked out for this model, by neither program.

    >>> [round(value, 6) for _, value in true_points()]  # as AUTO-07p prints them
    [0.6, 0.671594, 0.821904, 0.832929]
    """

    def without_predator(x):
        return 3 * x * (1 - x) / -math.expm1(-5 * x)

    fold = minimize_scalar(lambda x: -without_predator(x), (0.1, 0.4, 0.9))
    return [
        ("transcritical", 3 / 5),  # the prey's growth rate at the origin is 3 − 5p
        ("hopf", 1 / (3 - 8 * math.exp(-5 / 3))),  # the trace vanishes at x = 1/3
        ("transcritical", without_predator(1 / 3)),
        ("fold", -float(fold.fun)),
    ]


def _ours():
    seconds, diagram = timed(lambda: hl.bifurcations(hl.Model(EQUATIONS, {"p": 0}), "p", (0, 1)))
    return seconds, [(point.kind, point.value) for point in diagram.points]


def _pycont(step):
    from pycont import arclengthContinuation

    def rates(state, p):
        x, y = state
        return np.array([3 * x * (1 - x) - x * y - p * (1 - np.exp(-5 * x)), -y + 3 * x * y])

    settings = {
        "param_min": 0.0, "param_max": 1.0, "hopf_detection": True,
        "limit_cycle_continuation": False,
    }  # fmt: skip
    interior, steps = np.array([1 / 3, 2]), round(ARC_LENGTH / step)
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        seconds, result = timed(
            arclengthContinuation,
            rates,
            interior,
            0.0,
            1e-6,
            step,
            step / 10,
            steps,
            settings,
            "off",
        )
    return seconds, [(KINDS[e.kind], float(e.p)) for e in result.events if e.kind in KINDS]


def tables():
    truth, ours = true_points(), first_call(_ours)
    runs = {"`hl.bifurcations`": ours}
    runs |= {f"pycont-lite, step {step}": in_fresh_process(_pycont, step) for step in STEPS}

    def errors(points):
        return [
            min((abs(p - value) for k, p in points if k == kind), default=math.inf)
            for kind, value in truth
        ]

    rows = []
    for name, (seconds, points) in runs.items():
        cells = [f"{error:.0e}" if error < NEAR else "not found" for error in errors(points)]
        others = len(points) - sum(error < NEAR for error in errors(points))
        rows.append((name, duration(seconds), *cells, others))
    worst, count = max(errors(ours[1])), len(ours[1])
    target = Target(
        "our points",
        f"all {len(truth)}, once each, to {LOCATED:.0e}",
        f"{count}, to {worst:.0e}",
        count == len(truth) and worst < LOCATED,
    )
    places = (f"error, {kind.replace('hopf', 'Hopf')} at {value:.4f}" for kind, value in truth)
    yield Table("Bifurcations of pp2", ("program", "time", *places, "other points"), rows, [target])
