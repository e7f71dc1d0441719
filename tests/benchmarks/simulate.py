"""`simulate` on the 2014 limit cycle, beside three other integrators at equal accuracy."""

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
ROUNDS = 25

OURS, RK45, ODEINT = "`hl.simulate`", "`solve_ivp`, RK45", "`odeint`"
ADAMS, BDF = "libroadrunner, Adams", "libroadrunner, BDF (its default)"
INTEGRATORS = {
    OURS: integrators.harvestlib,
    RK45: integrators.solve_ivp,
    ODEINT: integrators.odeint,
    ADAMS: integrators.roadrunner,
    BDF: integrators.stiff_roadrunner,
}


def tables():
    rough, reference = map(integrators.solve_ivp(*PROBLEM, "DOP853"), REFERENCE_TOLERANCES)

    def error(orbit):
        return np.abs(orbit - reference).max()

    require(error(rough) < ERROR / 1000, "the reference orbit has not converged")
    calls, tolerances = {}, {}
    for name, integrator in INTEGRATORS.items():
        solve = integrator(*PROBLEM)
        ladder = [None] if name == OURS else LADDER
        tolerances[name] = next((tol for tol in ladder if error(solve(tol)) < ERROR), ladder[-1])
        calls[name] = functools.partial(solve, tolerances[name])
        require(error(calls[name]()) < ERROR, f"{name} does not reach an error of {ERROR}")
    later = in_turns(calls, ROUNDS)
    rows = [
        (
            name,
            "its own" if tolerances[name] is None else f"{tolerances[name]:.1e}",
            f"{error(calls[name]()):.1e}",
            duration(first_call(integrators.from_cold, integrator, PROBLEM, tolerances[name])[0]),
            duration(later[name]),
            figure(later[name] / later[OURS]),
        )
        for name, integrator in INTEGRATORS.items()
    ]

    def faster(peer, factor):
        ratio = later[peer] / later[OURS]
        return Target(
            f"speed against {peer}", f"at least {factor}×", f"{figure(ratio)}×", ratio >= factor
        )

    yield Table(
        "Simulation of the 2014 limit cycle",
        ("integrator", "tolerance", "error", "first call", "later call", "later call ÷ ours"),
        rows,
        [faster(RK45, 10), faster(ODEINT, 1)],
    )
