"""Theorem 5, and its proof in the appendix."""

import numpy as np

from harvestlib.claims import Cause, Mend, identity, observation, positive, search
from harvestlib.model.model import Model
from harvestlib.papers.ledger import Ledger
from harvestlib.papers.workings import at_interior, lyapunov_rate, steady_state, value

from .. import SET_25
from .stability import BY_DENOMINATOR
from .starts import comes_to_rest
from .terms import D

CLAIMS = Ledger("stability", "proof")

D_STAR = "(1 + m*Estar + n*Bstar)"
LEFT_9A, RIGHT_9A = f"(r/K + alpha2*Nstar)*{D_STAR}", "n*q*Estar"
LEFT_9B = "(-alpha1 + alpha2*K + k1*(beta1 + beta2*(K + Bstar)))**2"
RIGHT_9B = f"(r/K + alpha2*Nstar - n*q*Estar/{D_STAR})*k1*s/L"


def meets_9(model: Model) -> bool:
    """Whether (9b) holds for some k₁. Its right side is then positive, which is (9a)."""
    values = {**at_interior(model), "k1": np.geomspace(1e-4, 1e4, 33)}
    return bool(np.any(value(LEFT_9B, values) < value(RIGHT_9B, values)))


def attracts_every_start(model: Model) -> bool | None:
    if (point := steady_state(model)) is None:
        return None
    return point.stability == "stable" and comes_to_rest(model)[0]


# A large m meets (9). With a small m, P* can be unstable.
AROUND_25 = {"alpha1": (0.001, 0.012), "s": (10, 300), "m": (0.001, 100)}
CLAIMS.add(
    "theorem-5",
    "Theorem 5",
    "P* is globally stable if the conditions (9a) and (9b) hold.",
    search(SET_25, attracts_every_start, AROUND_25, 14, hypotheses=meets_9),
    kind="theorem",
    main=True,
)


A11 = f"(r/K + alpha2*Nstar - n*q*Estar/({D_STAR}*{D}))"
A22 = "(k1*s/L)"
A33 = f"(k2*m*q*alpha0*(p - tau)*Bstar/({D_STAR}*{D}))"
A12 = "(-alpha1 - alpha2*B + k1*beta1 + k1*beta2*(B + Bstar))"
A13 = f"((-q*(1 + n*Bstar) + k2*alpha0*q*(p - tau)*(1 + m*Estar))/({D_STAR}*{D}))"
CLAIMS.add(
    "lyapunov-derivative",
    "(A1), (A2)",
    "dW/dt is the quadratic form with a₁₁, a₂₂, a₃₃, a₁₂ and a₁₃, and with a₂₃ = 0.",
    identity(
        f"-{A11}*(B - Bstar)**2 - {A22}*(N - Nstar)**2 - {A33}*(E - Estar)**2"
        f" + {A12}*(B - Bstar)*(N - Nstar) + {A13}*(B - Bstar)*(E - Estar)",
        lambda: lyapunov_rate(SET_25, "1", "k1", "k2"),
        given={**BY_DENOMINATOR, "Estar": "(Dstar - 1 - n*Bstar)/m"},
    ),
    kind="formula",
)
CLAIMS.add(
    "k2-gives-a5",
    "(A5)",
    "The chosen k₂ gives (A5): it makes a₁₃ vanish.",
    identity("0", A13, given={"k2": "(1 + n*Bstar)/(alpha0*(p - tau)*(1 + m*Estar))"}),
)
CLAIMS.add(
    "9a-implies-a3",
    "(A3)",
    "Condition (9a) implies a₁₁ > 0.",
    positive(A11, given={"r": f"K*(({RIGHT_9A} + gap)/{D_STAR} - alpha2*Nstar)"}),
)

HEAVY_USE = SET_25.with_parameters(alpha1=0.01)  # −α₁ then cancels α₂K in (9b)


def implies_a4() -> tuple[bool, str]:
    values = {**at_interior(HEAVY_USE), "k1": 0.01}
    left, right = value(LEFT_9B, values), value(RIGHT_9B, values)
    ratio = value(f"{A12}**2/({A11}*{A22})", values)
    return left >= right or ratio < 1, (
        f"on set (25) with α₁ = k₁ = 0.01, (9b) reads {left:.2g} < {right:.2g}, "
        f"and at P* itself a₁₂² is {ratio:.3g} times a₁₁a₂₂."
    )


BOUND_ON_A12 = "(alpha1 + alpha2*K + k1*(beta1 + beta2*(K + Bstar)))"
CLAIMS.add(
    "9b-implies-a4",
    "(A4)",
    "Condition (9b) implies a₁₂² < a₁₁a₂₂ throughout Ω.",
    observation(implies_a4, HEAVY_USE),
    mend=Mend(
        "+α₁ for −α₁ in (9b)",
        positive(
            [f"{BOUND_ON_A12} - {A12}", f"{BOUND_ON_A12} + {A12}", f"{A11}*{A22} - {RIGHT_9B}"],
            given={"K": "B + room"},
        ),
    ),
    cause=Cause(
        "sign-9b", "misprint", "(9b)", r"$[-\alpha_1 + \dots]^2$", r"$[\alpha_1 + \dots]^2$"
    ),
)
