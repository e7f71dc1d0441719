"""The paper's claims, in its order. The appendix stands with Theorem 5, which it proves."""

from . import effects, equilibria, hopf, lyapunov, model, optimum, sets, stability, taxes, yields

CLAIMS = [
    *model.CLAIMS,
    *equilibria.CLAIMS,
    *stability.CLAIMS,
    *lyapunov.CLAIMS,
    *yields.CLAIMS,
    *optimum.CLAIMS,
    *hopf.CLAIMS,
    *sets.CLAIMS,
    *effects.CLAIMS,
    *taxes.CLAIMS,
]
