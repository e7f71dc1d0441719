"""The rates (8a) and (8b), and what they give at rest."""

import sympy as sp

from harvestlib.papers.dubey_patra_2013 import SET_51
from harvestlib.papers.workings import root

B, N, E = sp.symbols("B N E")
RATES = [SET_51.rates["B"], SET_51.rates["N"]]
GROWTH = [SET_51.per_capita["B"], SET_51.per_capita["N"]]

# Where both are positive and at rest, B fixes N and E.
AT_REST = {"E": root(GROWTH[0], E), "N": root(GROWTH[1], N)}
