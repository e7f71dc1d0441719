"""S. Gakkhar and R. Rani, Communications in Mathematical Biology and Neuroscience 2017, Article 2.

A prey x feeds a Leslie–Gower predator y and is harvested by a taxed fleet E.
"""

from harvestlib.model.model import Fleet, Model

TITLE = "Gakkhar & Rani 2017"

CATCH = "q*E*x/(m1*E + m2*x)"
EQUATIONS = {  # (4)
    "x": f"r*x*(1 - x/k) - alpha*x*y/(a + x) - {CATCH}",
    "y": "s*y*(1 - beta*y/(a + x))",
    "E": "eta*E*(q*(p - tau)*x/(m1*E + m2*x) - c)",
}

MODEL = Model(
    EQUATIONS,
    {
        "r": 0.3, "k": 100, "alpha": 0.005, "a": 3, "s": 1, "beta": 0.15,
        "q": 0.15, "m1": 0.5, "m2": 0.5, "p": 5, "c": 1, "eta": 1, "tau": 0,
    },
    [Fleet(effort="E", catch=CATCH, rent=f"p*{CATCH} - c*E", tax="tau")],
)  # fmt: skip
START = {"x": 70, "y": 550, "E": 5}
DISCOUNT = 0.05  # our choice: the paper gives none
TAX_BOUNDS = (0, 1.6)  # Section 6

# The steady states as Section 6 prints them, by tax.
PRINTED = {
    0: {"x": "55.557", "y": "390.4073", "E": "27.7777"},
    1.6: {"x": "86.7306", "y": "598.3166", "E": "1.8993"},
    1.5: {"x": "84.1232", "y": "580.8527", "E": "4.2091"},
    1.9: {"x": "88.8892", "y": "612.6444", "E": "0.0000"},
}

# Our variations on the example, for what its own values do not show.
HIGH_PRICE = MODEL.with_parameters(p=40)  # the tax lies below the range (8)
SLOW_FLEET = MODEL.with_parameters(eta=0.01)  # effort leaves more slowly than the prey can fall
LARGE_FLEET = {"x": 5, "y": 550, "E": 100}  # a start from which the slow fleet empties the prey
PREDATOR_CYCLE = MODEL.with_parameters(alpha=0.035, s=0.1)  # a cycle round P₃, in the plane E = 0
