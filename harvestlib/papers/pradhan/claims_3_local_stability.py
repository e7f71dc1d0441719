"""Section IV: Jacobians and local stability. The paper tests P₂ to P₄ in smaller systems."""

import sympy as sp

from harvestlib.claims import Claim, Mend, identity, positive, search
from harvestlib.claims.claim import Check
from harvestlib.model.model import Model
from harvestlib.papers.pradhan import MODEL
from harvestlib.papers.pradhan.algebra import (
    BELOW_PRICES,
    E1,
    E2,
    STATES,
    characteristic,
    closed_form,
    hurwitz,
    jacobian_at_rest,
    jacobian_of,
    steady_state,
    x,
    y,
)

# Matrices are written row by row.
REST_OF_24 = ["-alpha*x", "beta*y/k", "beta*x/k - s"]
ENTRY_1, ENTRY_2 = "lambda1*q1*(p1 - tau1)*E1", "lambda2*q2*(p2 - tau2)*E2"
PROFIT_1, PROFIT_2 = "lambda1*(q1*(p1 - tau1)*x - c1)", "lambda2*(q2*(p2 - tau2)*y - c2)"
FLEET_1, FLEET_2 = "q1**2*lambda1*(p1 - tau1)*x*E1", "q2**2*lambda2*(p2 - tau2)*y*E2"


def unfished_at(index: int) -> sp.Matrix:
    return jacobian_of(x, y).subs(closed_form(index))


def matrix_24(corner: str) -> Check:
    return identity([corner, *REST_OF_24], lambda: jacobian_of(x, y))


def matrix_at_p1(corner: str) -> Check:
    return identity(["-r", corner, "0", "beta - s"], lambda: unfished_at(1))


def matrix_without_predator(corner: str) -> Check:
    return identity([corner, "-q1*x", ENTRY_1, PROFIT_1], lambda: jacobian_of(x, E1))


def second_hurwitz(divisor: str) -> Check:
    return identity(f"alpha*beta*r*x**2*y/{divisor} + r*x/k*{FLEET_1}", lambda: hurwitz(5)[0])


def routh_hurwitz(index: int) -> Check:
    return positive(lambda: [*characteristic(index), *hurwitz(index)], BELOW_PRICES)


def p1_is_stable(model: Model) -> tuple[bool, str]:
    point = steady_state(model, 1)
    assert point is not None  # P₁ exists for all parameters
    seen = f"β < s, yet P₁ has the eigenvalue {point.eigenvalues[0].real:.4g}: prey boats enter."
    return point.stability == "stable", seen


def decay_rates_at_p1() -> list[sp.Expr]:
    """Minus the eigenvalues of the full Jacobian, which is triangular at P₁."""
    return list(-MODEL.jacobian.subs(closed_form(1)).diagonal())


CLAIMS = [
    Claim(
        "jacobian-24",
        "(24)",
        "The Jacobian of the unfished system begins with r − 2rx/k − αx.",
        matrix_24("r - 2*r*x/k - alpha*x"),
        mend=Mend("−αy for −αx", matrix_24("r - 2*r*x/k - alpha*y")),
        section="stability",
    ),
    Claim(
        "p0-unstable",
        "After (24)",
        "At P₀ the matrix (24) is diagonal, with the eigenvalues r and −s, so P₀ is unstable.",
        identity(["r", "0", "0", "-s"], lambda: unfished_at(0)),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "jacobian-p1",
        "Section IV, P₁",
        "At P₁ the matrix (24) is diagonal, with the entries −r and β − s.",
        matrix_at_p1("0"),
        mend=Mend("−αk in the upper right, which changes no eigenvalue", matrix_at_p1("-alpha*k")),
        section="stability",
    ),
    Claim(
        "p1-unstable",
        "Section IV, P₁",
        "P₁ is unstable if β > s.",
        positive(lambda: -decay_rates_at_p1()[1], {"beta": "s + gap"}),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "p1-stable",
        "Section IV, P₁",
        "P₁ is a stable state of system (2) if β < s.",
        search(MODEL, p1_is_stable, {"beta": (0.01, 0.29)}, 10),
        mend=Mend(
            "τ₁ > p₁ − c₁/(kq₁) as well, so that prey fishing does not pay",
            positive(decay_rates_at_p1, {"s": "beta + gap1", "tau1": "p1 - c1/(k*q1) + gap2"}),
        ),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "jacobian-p2",
        "Section IV, P₂",
        "The 2 × 2 Jacobian at P₂, and its characteristic equation.",
        identity(
            ["-r*x/k", "-alpha*x", "beta*y/k", "0", "r*x/k", "alpha*beta*x*y/k"],
            lambda: [*jacobian_at_rest(2), *characteristic(2)],
        ),
        section="stability",
    ),
    Claim(
        "p2-stable-unfished",
        "Section IV, P₂",
        "In the system with no fishing, P₂ is stable.",
        routh_hurwitz(2),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "jacobian-no-predator",
        "Section IV, P₃",
        "The Jacobian of the system in x and E₁ begins with r − 2rx/k − αx.",
        matrix_without_predator("r - 2*r*x/k - alpha*x"),
        mend=Mend("−q₁E₁ for −αx", matrix_without_predator("r - 2*r*x/k - q1*E1")),
        section="stability",
    ),
    Claim(
        "jacobian-p3",
        "Section IV, P₃",
        "The 2 × 2 Jacobian at P₃, with its trace and determinant.",
        identity(
            ["-r*x/k", "-q1*x", ENTRY_1, "0", "-r*x/k", FLEET_1],
            lambda: [*(matrix := jacobian_at_rest(3)), matrix.trace(), matrix.det()],
        ),
        section="stability",
    ),
    Claim(
        "p3-stable-no-predator",
        "Section IV, P₃",
        "In the system with no predator, P₃ is stable whenever it exists.",
        routh_hurwitz(3),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "jacobian-p4",
        "Section IV, P₄",
        "The Jacobian of the system in x, y and E₂, in general and at P₄.",
        identity(
            [
                *("r - 2*r*x/k - alpha*y", "-alpha*x", "0"),
                *("beta*y/k", "beta*x/k - s - q2*E2", "-q2*y"),
                *("0", ENTRY_2, PROFIT_2),
                *("-r*x/k", "-alpha*x", "0", "beta*y/k", "0", "-q2*y", "0", ENTRY_2, "0"),
            ],
            lambda: [*jacobian_of(x, y, E2), *jacobian_at_rest(4)],
        ),
        section="stability",
    ),
    Claim(
        "characteristic-p4",
        "Section IV, P₄",
        "The coefficients a₁, a₂ and a₃ at P₄, and a₁a₂ − a₃ = rαβx²y/k².",
        identity(
            [
                *("r*x/k", f"{FLEET_2} + alpha*beta*x*y/k", f"r*x/k*{FLEET_2}"),
                "r/k**2*alpha*beta*x**2*y",
            ],
            lambda: [*characteristic(4), *hurwitz(4)],
        ),
        section="stability",
    ),
    Claim(
        "p4-stable-no-prey-fleet",
        "Section IV, P₄",
        "In the system with no prey fleet, P₄ is stable whenever it exists.",
        routh_hurwitz(4),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "jacobian",
        "Section IV, P₅",
        "The sixteen entries J₁₁ to J₄₄ of the full Jacobian.",
        identity(
            [
                *("r - 2*r*x/k - alpha*y - q1*E1", "-alpha*x", "-q1*x", "0"),
                *("beta*y/k", "beta*x/k - s - q2*E2", "0", "-q2*y"),
                *(ENTRY_1, "0", PROFIT_1, "0"),
                *("0", ENTRY_2, "0", PROFIT_2),
            ],
            lambda: jacobian_of(*STATES),
        ),
        section="stability",
    ),
    Claim(
        "jacobian-p5",
        "Section IV, P₅",
        "The entries of the full Jacobian at P₅.",
        identity(
            [
                *("-r*x/k", "-alpha*x", "-q1*x", "0"),
                *("beta*y/k", "0", "0", "-q2*y"),
                *(ENTRY_1, "0", "0", "0"),
                *("0", ENTRY_2, "0", "0"),
            ],
            lambda: jacobian_at_rest(5),
        ),
        section="stability",
    ),
    Claim(
        "characteristic-p5",
        "Section IV, P₅",
        "The coefficients m₃, m₂, m₁ and m₀ at P₅.",
        identity(
            [
                "r*x/k",
                f"alpha*beta*x*y/k + {FLEET_1} + {FLEET_2}",
                f"r*x/k*{FLEET_2}",
                f"{FLEET_1}*{FLEET_2}",
            ],
            lambda: characteristic(5),
        ),
        section="stability",
    ),
    Claim(
        "hurwitz-2",
        "Section IV, P₅",
        "The first term of m₃m₂ − m₁ is αβrx²y/k.",
        second_hurwitz("k"),
        mend=Mend("k² for k", second_hurwitz("k**2")),
        section="stability",
    ),
    Claim(
        "hurwitz-3",
        "Section IV, P₅",
        "m₃m₂m₁ − m₁² − m₃²m₀ reduces to one positive term.",
        identity(
            "alpha*beta*r**2*q2**2*lambda2*(p2 - tau2)*x**3*y**2*E2/k**3", lambda: hurwitz(5)[1]
        ),
        section="stability",
    ),
    Claim(
        "p5-stable",
        "Section IV, P₅",
        "P₅ is locally stable whenever it exists.",
        routh_hurwitz(5),
        kind="theorem",
        section="stability",
    ),
]
