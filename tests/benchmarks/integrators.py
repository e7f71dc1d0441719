"""The 2014 model in each integrator, written as a careful user of that one would write it.

Each function takes the parameters, the start and the output times, and gives a function from a
tolerance to the orbit. Imports are inside, so that a first call pays for its own and no others.
"""

import numpy as np

from .timing import timed


def _rates(r, K, alpha1, alpha2, s, L, beta1, beta2, q, m, n, p, c, alpha0, tau):
    def rates(_, state):
        B, N, E = state.tolist()  # arithmetic on floats is far quicker than on NumPy's scalars
        per_effort = q * B / (1 + m * E + n * B)
        return (
            B * (r * (1 - B / K) - N * (alpha1 + alpha2 * B)) - per_effort * E,
            N * (s * (1 - N / L) + B * (beta1 + beta2 * B)),
            alpha0 * E * ((p - tau) * per_effort - c),
        )

    return rates


def harvestlib(parameters, start, times):
    import harvestlib as hl
    from harvestlib.papers.dubey_patra_sahani_2014 import EQUATIONS

    model = hl.Model(EQUATIONS, parameters)

    def solve(_):
        orbit = hl.simulate(model, start, times[-1], times)
        return np.column_stack([orbit[name] for name in start])

    return solve


def solve_ivp(parameters, start, times, method="RK45"):
    from scipy.integrate import solve_ivp

    rates, x0, span = _rates(**parameters), list(start.values()), (0, times[-1])
    return lambda tol: solve_ivp(rates, span, x0, method, times, rtol=tol, atol=tol).y.T


def odeint(parameters, start, times):
    from scipy.integrate import odeint

    rates, x0 = _rates(**parameters), list(start.values())
    return lambda tol: odeint(rates, x0, times, rtol=tol, atol=tol, tfirst=True)


def roadrunner(parameters, start, times, stiff=False):
    from roadrunner import RoadRunner

    runner = RoadRunner()
    for name, value in (parameters | start).items():
        runner.addParameter(name, float(value), False)
    per_effort = "q*B/(1 + m*E + n*B)"
    runner.addRateRule("B", f"B*(r*(1 - B/K) - N*(alpha1 + alpha2*B)) - {per_effort}*E", False)
    runner.addRateRule("N", "N*(s*(1 - N/L) + B*(beta1 + beta2*B))", False)
    runner.addRateRule("E", f"alpha0*E*((p - tau)*{per_effort} - c)", True)
    runner.timeCourseSelections = list(start)
    runner.integrator.stiff = stiff

    def solve(tol):
        for name, value in start.items():
            runner[name] = value
        runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = tol
        return np.array(runner.simulate(0, times[-1], len(times)))

    return solve


def stiff_roadrunner(parameters, start, times):
    return roadrunner(parameters, start, times, stiff=True)


def from_cold(integrator, problem, tolerance):
    """The time to import, set up and solve once."""
    return timed(lambda: integrator(*problem)(tolerance))
