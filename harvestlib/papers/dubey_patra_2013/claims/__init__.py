"""The paper's claims, by subject."""

from . import equilibria, numerics, optimum, stability, yields

CLAIMS = [*equilibria.CLAIMS, *stability.CLAIMS, *yields.CLAIMS, *optimum.CLAIMS, *numerics.CLAIMS]
