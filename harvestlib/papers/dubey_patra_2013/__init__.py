"""B. Dubey and A. Patra, Journal of Mathematics 2013, Article ID 613706.

A resource B is used by a population N and harvested with an effort E that a manager sets.
"""

from harvestlib.model.model import Fleet, Model

TITLE = "Dubey & Patra 2013"

EQUATIONS = {
    "B": "r*B*(1 - B/K) - alpha1*N*B - alpha2*N*B**2 - q*E*B",  # (8a)
    "N": "s*N*(1 - N/L) + beta1*N*B + beta2*N*B**2",  # (8b)
}
CATCH = "q*E*B"
RENT = "(p*q*B - c)*E"  # (21)

# The paper gives c only with its optimum (53); no other result of it depends on c.
SET_51 = Model(
    EQUATIONS,
    {
        "r": 1.6, "K": 100, "alpha1": 0.001, "alpha2": 0.0001,
        "s": 1.2, "L": 100, "beta1": 0.01, "beta2": 0.0001,
        "q": 0.01, "E": 100, "p": 0.1, "c": 0.001,
    },
    [Fleet(effort="E", catch=CATCH, rent=RENT)],
)  # fmt: skip
SET_49 = SET_51.with_parameters(alpha2=0.01, beta2=0.1)
START: dict[str, float] = {"B": 5, "N": 8}
DISCOUNT = 5

# Section 6: the effort E0 + w(Y - Y*), with the yield per unit of effort Y = qB.
CLOSED_LOOP = Model(
    {**EQUATIONS, "B": EQUATIONS["B"].replace("q*E*B", "q*(E + w*(q*B - Ystar))*B")},
    {**SET_51.parameters, "w": 0, "Ystar": 0},
)

# Not in this paper: effort follows the profit left after a tax. The 2014 paper credits a taxed
# model of this kind to the same authors (Nonlinear Analysis: Modelling and Control 18, 2013, 37-52,
# which we have not seen). The equation is our choice, as is eta, which moves no steady state.
TAXED = Model(
    {**EQUATIONS, "E": "eta*E*((p - tau)*q*B - c)"},
    {**{name: v for name, v in SET_51.parameters.items() if name != "E"}, "eta": 20, "tau": 0},
    [Fleet(effort="E", catch=CATCH, rent=RENT, tax="tau")],
)
