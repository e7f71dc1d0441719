"""How a call is timed, and how a wrong answer stops the run."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

FRESH_PROCESSES = 3


def timed(call, *arguments):
    """The CPU seconds that a call takes, and its result."""
    before = time.process_time()
    result = call(*arguments)
    return time.process_time() - before, result


def in_turns(calls, rounds):
    """The least CPU time of each named call. They take turns, so a slow spell hits all alike."""
    times = [{name: timed(call)[0] for name, call in calls.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in calls}


def in_fresh_process(function, *arguments):
    """What `function` returns in a new interpreter, where no cache is filled."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def first_call(function, *arguments):
    """The quickest of several fresh processes, for a `function` that returns its time first."""
    runs = [in_fresh_process(function, *arguments) for _ in range(FRESH_PROCESSES)]
    return min(runs, key=lambda run: run[0])


def require(condition, message):
    """The time of a wrong answer means nothing."""
    if not condition:
        raise RuntimeError(f"A benchmark got a wrong answer: {message}")
