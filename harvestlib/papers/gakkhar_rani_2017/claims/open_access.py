"""The start of Section 5: the rent, and the bionomic equilibrium."""

from harvestlib.claims import identity, positive
from harvestlib.papers.ledger import Ledger

from .forms import RENT, D, E, at_rest, between, y

CLAIMS = Ledger("bionomic equilibrium")

CLAIMS.add(
    "social-rent",
    "(25)",
    "The fishers' profit and the tax revenue add up to a rent that is free of τ.",
    identity([f"(q*(p - tau)*x/{D} - c)*E + q*tau*x*E/{D}", f"(q*p*x/{D} - c)*E"], [RENT] * 2),
)

X_BE = "k/(m1*r)*((r - alpha/beta)*m1 - q + c*m2/p)"
BIONOMIC = {"tau": "0", "y": "(a + x)/beta", "E": "(p*q - c*m2)/(c*m1)*x", "x": X_BE}
CLAIMS.add(
    "bionomic",
    "Section 5",
    "The formula for the bionomic equilibrium, the untaxed steady state that leaves no rent.",
    identity(["x", "y", "E", "0"], lambda: [*at_rest(y, E), RENT], given=BIONOMIC),
    main=True,
)

RANGE_26 = between("c*m2/p", "(r - alpha/beta)*m1 + c*m2/p")
CLAIMS.add(
    "bionomic-exists",
    "(26)",
    "It exists for this range of the catchability q.",
    positive(lambda: at_rest(y, E), given={"tau": "0", "q": RANGE_26, "r": "alpha/beta + rho"}),
    kind="condition",
)
