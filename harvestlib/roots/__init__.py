"""All solutions of algebraic equations, with no starting guess."""

from collections.abc import Mapping

from harvestlib.roots.exact import solve_exactly
from harvestlib.roots.polynomials import Intractable, OutOfTime
from harvestlib.roots.problem import Problem, Root, Roots, Sign
from harvestlib.roots.search import STARTS, search

__all__ = ["Problem", "Root", "Roots", "Sign", "Solver"]

GIVE_UPS = 2  # exact algebra is not tried again after it ran out of time this often


class Solver:
    """Solves related problems: exactly where that is quick, otherwise by a numerical search."""

    def __init__(self, starts: int = STARTS, *, exact: bool = True) -> None:
        self._starts = starts
        self._give_ups = 0 if exact else GIVE_UPS
        self._searches = 0

    def __call__(self, problem: Problem, parameters: Mapping[str, float]) -> Roots:
        if not problem.unknowns:
            return Roots((Root(()),), exact=True, complete=True)
        if self._give_ups < GIVE_UPS:
            try:
                return solve_exactly(problem, parameters)
            except Intractable as reason:
                self._give_ups += isinstance(reason, OutOfTime)
        self._searches += 1  # related problems get different starts, and so help each other
        return search(problem, parameters, self._starts, seed=self._searches)
