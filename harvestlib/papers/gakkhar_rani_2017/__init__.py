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
