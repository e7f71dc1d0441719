"""T. Pradhan, Regulation of Combined Harvesting of a Prey-Predator Fishery… by Taxation.

A prey x and a predator y are each harvested by a fleet of their own, E1 and E2, with its own tax.
"""

from harvestlib.model.model import Fleet, Model

TITLE = "Pradhan"

EQUATIONS = {  # (2)
    "x": "r*x*(1 - x/k) - alpha*x*y - q1*E1*x",
    "y": "beta*x*y/k - s*y - q2*E2*y",
    "E1": "lambda1*(q1*(p1 - tau1)*x - c1)*E1",
    "E2": "lambda2*(q2*(p2 - tau2)*y - c2)*E2",
}

MODEL = Model(
    EQUATIONS,
    {
        "r": 10, "k": 100, "alpha": 0.1, "beta": 5, "s": 0.3,
        "q1": 0.02, "p1": 20, "c1": 15, "lambda1": 1, "tau1": 4,
        "q2": 0.01, "p2": 50, "c2": 20, "lambda2": 1, "tau2": 8,
    },
    [
        Fleet(effort="E1", catch="q1*E1*x", rent="(p1*q1*x - c1)*E1", tax="tau1"),
        Fleet(effort="E2", catch="q2*E2*y", rent="(p2*q2*y - c2)*E2", tax="tau2"),
    ],
)  # fmt: skip
DISCOUNT = 10  # equal to r, in the units of time that the paper leaves open

# The paper simulates nothing, so this start is our choice.
START = {"x": 80, "y": 30, "E1": 20, "E2": 60}
