"""`equilibria` on the 2013 and 2014 models, beside `sympy.solve`.

Both start from parsed equations. `sympy.solve` gets exact rational coefficients and runs once; the
target is judged on its defaults. Our list must be proved complete, and hold every non-negative
solution that SymPy finds. The time for a further value is the median over new values of one
parameter.
"""

import signal
import statistics
import threading
import time

import numpy as np
import sympy as sp

import harvestlib as hl
from harvestlib.papers.dubey_patra_2013 import SET_51
from harvestlib.papers.dubey_patra_sahani_2014 import SET_24

from .report import Table, Target, duration, figure, spread, under
from .timing import first_call, in_fresh_process, require, timed

# The model, how many equilibria its paper lists, and a parameter with further values for it.
CASES = {
    "2013": (SET_51, 4, "E", np.linspace(1, 140, 40)),
    "2014": (SET_24, 6, "tau", np.linspace(0.2, 17, 40)),
}
CUT_OFF = 60  # elapsed seconds
FACTOR, FURTHER = 50, 0.02
AGREE = 1e-9  # both methods are exact, up to the conversion to floats
# `sympy.solve` as it comes, and with its slow checking and simplifying of solutions turned off.
SETTINGS = {"": {}, ", unchecked": {"check": False, "simplify": False}}


class CutOff(BaseException):
    """Not an `Exception`, which SymPy might catch."""


def _ours(case):
    model = CASES[case][0]
    seconds, found = timed(hl.equilibria, model)
    return seconds, found.complete, [list(point.values.values()) for point in found]


def _sympy(case, settings):
    """The time and the non-negative solutions; None for these if it was cut off."""
    model = CASES[case][0]
    numbers = {sp.Symbol(name): sp.Rational(str(v)) for name, v in model.parameters.items()}
    equations = [rate.xreplace(numbers) for rate in model.rates.values()]
    states = sp.symbols(model.states)

    def cut_off(*_):
        raise CutOff

    signal.signal(signal.SIGTERM, cut_off)
    timer = threading.Timer(CUT_OFF, signal.raise_signal, [signal.SIGTERM])
    timer.start()
    before = time.process_time()
    try:
        seconds, solutions = timed(lambda: sp.solve(equations, states, dict=True, **settings))
    except CutOff:
        return time.process_time() - before, None
    finally:
        timer.cancel()
    points = np.array([[complex(sp.N(each[x], 30)) for x in states] for each in solutions])
    return seconds, [x.real for x in points if np.all((abs(x.imag) < AGREE) & (x.real >= 0))]


def tables():
    rows, targets, firsts = [], [], []
    for case, (model, count, parameter, values) in CASES.items():
        first, complete, points = first_call(_ours, case)
        require(complete and len(points) == count, f"{case} has {count} equilibria")
        firsts.append(first)
        rows.append((case, "`hl.equilibria`", duration(first), count, 1))
        for label, settings in SETTINGS.items():
            seconds, theirs = in_fresh_process(_sympy, case, settings)
            for point in theirs or ():
                known = any(np.allclose(point, ours, AGREE, AGREE) for ours in points)
                require(known, f"SymPy finds the equilibrium {point} of {case}, and we do not")
            over, ratio = "over " * (theirs is None), seconds / first
            found = "cut off" if theirs is None else len(theirs)
            rows.append(
                (
                    case,
                    f"`sympy.solve`{label}",
                    over + duration(seconds),
                    found,
                    over + figure(ratio),
                )
            )
            if not settings:
                what, result = f"{case}, speed against `sympy.solve`", f"{over}{figure(ratio)}×"
                targets.append(Target(what, f"at least {FACTOR}×", result, ratio >= FACTOR))
        runs = [timed(hl.equilibria, model.with_parameters(**{parameter: v})) for v in values]
        require(all(found.complete for _, found in runs), f"a sweep of {case} is not exact")
        median = statistics.median(seconds for seconds, _ in runs)
        targets.append(under(f"{case}, a further value of `{parameter}`", median, FURTHER))
    header = ("model", "solver", "first call", "non-negative equilibria", "time ÷ ours")
    yield Table("Equilibria", header, rows, targets, [spread("all equilibria", firsts)])
