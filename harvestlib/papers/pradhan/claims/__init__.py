"""The paper's claims, in its order."""

from harvestlib.papers.pradhan.claims import (
    equilibria,
    global_stability,
    local_stability,
    numerical_example,
    optimality,
    optimum,
    premises,
)

CLAIMS = [
    *premises.CLAIMS,
    *equilibria.CLAIMS,
    *local_stability.CLAIMS,
    *global_stability.CLAIMS,
    *optimum.CLAIMS,
    *optimality.CLAIMS,
    *numerical_example.CLAIMS,
]
