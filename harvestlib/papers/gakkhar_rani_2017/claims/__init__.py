"""The paper's claims, in its order."""

from . import (
    boundary,
    bounds,
    equilibria,
    global_stability,
    local_stability,
    numerics,
    open_access,
    optimal_tax,
    persistence,
    transcritical,
)

CLAIMS = [
    *bounds.CLAIMS,
    *equilibria.CLAIMS,
    *boundary.CLAIMS,
    *local_stability.CLAIMS,
    *global_stability.CLAIMS,
    *transcritical.CLAIMS,
    *persistence.CLAIMS,
    *open_access.CLAIMS,
    *optimal_tax.CLAIMS,
    *numerics.CLAIMS,
]
