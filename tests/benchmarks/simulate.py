"""`simulate` on the 2014 limit cycle, beside three other integrators at equal accuracy.

The error is the largest absolute difference, over all states and outputs, from SciPy's DOP853 at
its tightest tolerance. Each peer gets the loosest tolerance on a ladder that keeps its error under
`ERROR`, and the targets are judged there. A first call includes importing the package and building
the model. libroadrunner runs with both of its multistep methods; the problem is not stiff, so Adams
suits it.
"""

import functools

import numpy as np

from harvestlib.papers.dubey_patra_sahani_2014 import SET_27_MENDED, START_27

from . import integrators
from .report import Table, Target, duration, figure
from .timing import first_call, in_turns, require

MODEL = SET_27_MENDED.with_parameters(tau=0.4)
PROBLEM = (dict(MODEL.parameters), START_27, np.linspace(0, 1000, 1001))
ERROR = 1e-6
REFERENCE_TOLERANCES = (1e-13, 3e-14)  # the second is near the tightest that SciPy accepts
LADDER = 10 ** -np.arange(6, 13, 0.125)  # loosest first; a rung changes the time by a few per cent
ROUNDS = 40

OURS, RK45, ODEINT = "`hl.simulate`", "`solve_ivp`, RK45", "`odeint`"
ADAMS, BDF = "libroadrunner, Adams", "libroadrunner, BDF (its default)"
INTEGRATORS = {
    OURS: integrators.harvestlib,
    RK45: integrators.solve_ivp,
    ODEINT: integrators.odeint,
    ADAMS: integrators.roadrunner,
    BDF: integrators.stiff_roadrunner,
}
# `simulate` has no tolerance to loosen, so its closest rivals are also tightened to its error.
MATCHED = (ODEINT, ADAMS)


def _small(number):
    """With a minus sign, since a narrow column would break at a hyphen."""
    return f"{number:.1e}".replace("-", "−")


def tables():
    rough, reference = map(integrators.solve_ivp(*PROBLEM, "DOP853"), REFERENCE_TOLERANCES)

    def error(orbit):
        return np.abs(orbit - reference).max()

    require(error(rough) < ERROR / 1000, "the reference orbit has not converged")

    def loosest(name, limit):
        """The call at the loosest tolerance whose error is within `limit`."""
        solve = INTEGRATORS[name](*PROBLEM)
        for tolerance in [None] if name == OURS else LADDER:
            if error(solve(tolerance)) <= limit:
                return functools.partial(solve, tolerance)
        require(False, f"{name} does not reach an error of {limit:.1e}")

    calls = {name: loosest(name, ERROR) for name in INTEGRATORS}
    matched = {(name, "matched"): loosest(name, error(calls[OURS]())) for name in MATCHED}
    later = in_turns(calls | matched, ROUNDS)

    def row(name, key, call):
        (tolerance,) = call.args
        first, _ = first_call(integrators.from_cold, INTEGRATORS[name], PROBLEM, tolerance)
        return (
            name if key == name else f"{name}, at our error",
            "its own" if tolerance is None else _small(tolerance),
            _small(error(call())),
            duration(first),
            duration(later[key]),
            figure(later[key] / later[OURS]),
        )

    rows = [row(name, name, call) for name, call in calls.items()]
    rows += [row(key[0], key, call) for key, call in matched.items()]

    def faster(peer, factor):
        ratio = later[peer] / later[OURS]
        return Target(
            f"speed against {peer}", f"at least {factor}×", f"{figure(ratio)}×", ratio >= factor
        )

    speed = f"{duration(later[OURS])}; SciPy's RK45 takes {duration(later[RK45])}"
    yield Table(
        "Simulation of the 2014 limit cycle",
        ("integrator", "tolerance", "error", "first call", "later call", "later call ÷ ours"),
        rows,
        [faster(RK45, 10), faster(ODEINT, 1)],
        [Target("a limit cycle's orbit, a later call", "–", speed, True)],
    )
