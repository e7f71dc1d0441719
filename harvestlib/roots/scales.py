"""The sizes that unknowns are likely to have, read off the equations, in whatever units.

Something happens where the terms of a sum are alike in size, or the argument of a function such
as exp is near 1. In the logarithms of the unknowns each such demand is a linear equation.
"""

import functools
from collections.abc import Mapping

import numpy as np
import sympy as sp

from harvestlib.model.algebra import symbols_of
from harvestlib.model.numeric import Array, evaluate
from harvestlib.roots.problem import Problem


class Scales:
    """`centre` holds the logarithms of the unknowns that best meet all the demands at once."""

    def __init__(self, problem: Problem, parameters: Mapping[str, float]) -> None:
        unknowns = problem.unknowns
        basis = np.eye(len(unknowns) + 1)
        demands = [0 * basis[0]]

        @functools.cache
        def size(expr: sp.Expr) -> Array:
            """The logarithm of its size, as the coefficients of the unknowns' logarithms and 1."""
            if symbols_of(expr).isdisjoint(unknowns):
                return np.append(basis[-1, :-1], np.log(abs(evaluate(expr, parameters))))
            if expr.is_Symbol:
                return basis[unknowns.index(expr)]
            if expr.is_Mul:
                return np.sum([size(factor) for factor in expr.args], axis=0)
            if expr.is_Pow and symbols_of(expr.exp).isdisjoint(unknowns):
                return evaluate(expr.exp, parameters) * size(expr.base)
            sizes = [part for part in map(size, expr.args) if np.isfinite(part).all()]
            if not sizes:
                return size(expr.args[0])
            is_sum = expr.is_Add or isinstance(expr, sp.Min | sp.Max)
            typical = np.mean(sizes, axis=0) if is_sum else 0 * basis[0]
            demands.extend(part - typical for part in sizes)
            return typical

        with np.errstate(all="ignore"):
            for equation in problem.equations:
                size(equation)
        self._demands = np.array(demands)
        self.centre = self._best(np.ones(len(demands)))

    def _best(self, weights: Array) -> Array:
        weighted = self._demands * weights[:, None]
        return np.clip(np.linalg.lstsq(weighted[:, :-1], -weighted[:, -1])[0], -300, 300)

    def draw(self, random: np.random.Generator) -> Array:
        """Logarithms near which a few demands, picked by chance, are met."""
        corner = self._best(np.exp(random.normal(0, 2, len(self._demands))))
        return corner + random.normal(0, random.choice([0.5, 1.5, 4]), len(corner))


def halton(count: int, dimensions: int) -> Array:
    """Points spread evenly over a unit cube. SciPy's own would take a second to import."""

    def mirrored(index: int, base: int) -> float:
        return (index % base + mirrored(index // base, base)) / base if index else 0.0

    bases = [int(sp.prime(k + 1)) for k in range(dimensions)]
    return np.array([[mirrored(index + 1, base) for base in bases] for index in range(count)])
