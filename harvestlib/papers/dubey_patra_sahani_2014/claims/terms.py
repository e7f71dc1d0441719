"""The terms of the model that several files of claims share."""

import sympy as sp

from harvestlib.model.parser import formula
from harvestlib.papers.proofs import polynomial_coefficients
from harvestlib.papers.workings import root

from .. import SET_24

B, N, E, tau = sp.symbols("B N E tau")
RATES = [SET_24.rates[x] for x in "BNE"]
GROWTH = [SET_24.per_capita[x] for x in "BNE"]
RENT = formula(SET_24.fleets[0].rent)
D = "(1 + m*E + n*B)"


def n_at_rest() -> sp.Expr:
    """The positive N that a stock B sustains."""
    return root(GROWTH[1], N)


def e_at_rest() -> sp.Expr:
    """The E at which a stock B leaves no profit after tax."""
    return root(GROWTH[2], E)


def one_positive_root(effort: sp.Expr | int) -> list[sp.Expr]:
    """What is positive if, at this effort, one positive B is at rest, and with a positive N.

    By Descartes' rule: the signs of the polynomial then change once, whatever the last but one is.
    """
    *leading, _, last = polynomial_coefficients(-GROWTH[0].subs({N: n_at_rest(), E: effort}), B)
    return [*leading, -last, n_at_rest()]
