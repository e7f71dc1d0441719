"""What ten times the time span, and ten times the states, cost a simulation.

Each case runs at three sizes, and the larger of the two steps is reported. A first call includes
parsing the model. Memory is the peak that `tracemalloc` sees in a later call, which leaves out what
compiled libraries allocate for themselves.

The shared fleet shows a limit. Wherever LSODA turns to its stiff method, as it does near a steady
state, a Jacobian with no narrow band is factorised as a dense matrix. The time for that grows as
the cube of the number of states, and the memory as the square.
"""

import functools
import itertools
import tracemalloc

import numpy as np

import harvestlib as hl

from .report import Table, Target, duration, figure
from .simulate import MODEL, START_27
from .timing import first_call, in_turns, timed

ABOUT_TEN = 12  # what "about ten times" is taken to allow
SPANS, STATES = (1000, 10_000, 100_000), (10, 100, 1000)
ROUNDS = 5


def cycle(span):
    """The 2014 limit cycle, with one output for each unit of time."""
    return MODEL, START_27, span, np.linspace(0, span, span + 1)


def chain(count, migration=0.2):
    """Logistic patches along a coast, with migration between neighbours: a banded Jacobian."""
    equations = {}
    for i in range(count):
        left, right = max(i - 1, 0), min(i + 1, count - 1)
        equations[f"x{i}"] = f"x{i}*(1 - x{i}/K) + d*(x{left} - 2*x{i} + x{right})"
    start = {name: 1 + i % 5 for i, name in enumerate(equations)}
    return hl.Model(equations, {"K": 10, "d": migration}), start, 100


def stiff_chain(count):
    return chain(count, migration=1000)


def shared_fleet(count):
    """Separate stocks, whose one fleet follows their total: a Jacobian with no band."""
    stocks = [f"x{i}" for i in range(count - 1)]
    equations = {x: f"{x}*({1 + i % 3 / 2}*(1 - {x}/K) - q*E)" for i, x in enumerate(stocks)}
    equations["E"] = f"E*(q*({'+'.join(stocks)})/{len(stocks)} - c)"
    start = {name: 1 + i % 5 for i, name in enumerate(equations)}
    return hl.Model(equations, {"K": 10, "q": 0.2, "c": 1}), start, 100


def _from_cold(case, size):
    hl.simulate(*cycle(1))  # imports are the same at every size, and would flatter the ratio
    return timed(lambda: hl.simulate(*case(size)).t[-1])


def _peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def tables():
    rows, targets = [], []
    for name, case, sizes in (
        ("time span", cycle, SPANS),
        ("states in a chain", chain, STATES),
        ("states in a stiff chain", stiff_chain, STATES),
        ("states under one fleet", shared_fleet, STATES),
    ):
        calls = {size: functools.partial(hl.simulate, *case(size)) for size in sizes}
        later = in_turns(calls, ROUNDS)
        first = {size: first_call(_from_cold, case, size)[0] for size in sizes}
        memory = {size: _peak_memory(calls[size]) for size in sizes}
        rows += [
            (name, n, duration(first[n]), duration(later[n]), f"{figure(memory[n] / 1e6)} MB")
            for n in sizes
        ]
        ratios = [
            max(cost[large] / cost[small] for small, large in itertools.pairwise(sizes))
            for cost in (first, later, memory)
        ]
        result = "first call {}×, later call {}×, memory {}×".format(*map(figure, ratios))
        targets.append(
            Target(f"10× the {name}", f"at most {ABOUT_TEN}×", result, max(ratios) <= ABOUT_TEN)
        )
    yield Table(
        "Scaling", ("what grows", "size", "first call", "later call", "memory"), rows, targets
    )
