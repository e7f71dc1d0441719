"""B. Dubey, A. Patra and S. K. Sahani, Applications and Applied Mathematics 9(2), 2014, 592–621.

A resource B is used by a population N and harvested by a taxed fleet E whose catch saturates.
"""

from harvestlib.model.model import Fleet, Model

TITLE = "Dubey, Patra & Sahani 2014"

CATCH = "q*E*B/(1 + m*E + n*B)"
EQUATIONS = {
    "B": f"r*B*(1 - B/K) - alpha1*N*B - alpha2*N*B**2 - {CATCH}",  # (2a)
    "N": "s*N*(1 - N/L) + beta1*N*B + beta2*N*B**2",  # (2b)
    "E": "alpha0*E*(q*B*(p - tau)/(1 + m*E + n*B) - c)",  # (2c)
}

SET_24 = Model(
    EQUATIONS,
    {
        "r": 1.6, "K": 100, "alpha1": 0.001, "alpha2": 0.0001,
        "s": 1.2, "L": 100, "beta1": 0.01, "beta2": 0.0001,
        "q": 1, "m": 4, "n": 1, "p": 25, "c": 7, "alpha0": 1, "tau": 0.1,
    },
    [Fleet(effort="E", catch=CATCH, rent=f"p*{CATCH} - c*E", tax="tau")],
)  # fmt: skip
START = {"B": 5, "N": 25, "E": 10}

SET_25 = SET_24.with_parameters(s=3, p=0.5, q=0.01, alpha0=0.1, c=0.001)
SET_25_MENDED = SET_25.with_parameters(beta1=0.001)  # the value that gives the printed P*

SET_26 = SET_24  # (26) repeats (24), with the tax left free and a discount rate added
DISCOUNT = 0.1

SET_27 = SET_24.with_parameters(
    s=0.00292969, K=64, L=0.5, p=1, q=1, alpha0=2.75, alpha1=1.16875, alpha2=0.03125,
    beta1=0.00146484, beta2=0.00146484, c=0.1875, m=0.5, n=1.6667, tau=0.6,
)  # fmt: skip
SET_27_MENDED = SET_27.with_parameters(n=1.16667)  # the value that gives the printed P*
START_27 = {"B": 1, "N": 1, "E": 0.5}  # our choice: the paper gives no start for set (27)

# Ours: it meets (9a) and the printed (9b), and has both a stable P* and a stable cycle.
TWO_FATES = SET_24.with_parameters(
    r=1, K=1000, alpha1=10.01, alpha2=1e-6, s=0.01, L=0.01, beta1=1e-4, beta2=0.01,
    m=1e-4, n=1e-4, p=1.1, c=1,
)  # fmt: skip
START_TWO_FATES = {"B": 6, "N": 0.02, "E": 0.8}  # from which it ends on the cycle
