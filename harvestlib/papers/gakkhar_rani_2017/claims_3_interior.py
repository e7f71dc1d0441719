"""Theorems 3 and 4: the local and global stability of the interior equilibrium."""

from collections.abc import Mapping

import sympy as sp

from harvestlib.claims import Claim, Mend, Outcome, identity, observation, positive, search
from harvestlib.dynamics.equilibria import equilibria
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate
from harvestlib.model.parser import formula
from harvestlib.papers.gakkhar_rani_2017 import LARGE_FLEET, MODEL, SLOW_FLEET, START
from harvestlib.papers.gakkhar_rani_2017.algebra import (
    STATES,
    D,
    E,
    compared,
    f,
    g,
    h,
    jacobian_at_rest,
    put,
    root,
    value,
    written,
    x,
    y,
)
from harvestlib.papers.gakkhar_rani_2017.collapse import escapes_the_wedge, prey_survives

M_19 = f"r/k - alpha*y/(a + x)**2 - q*E*m2/{D}**2"
UNDER_19 = {"r": f"k*(M + alpha*y/(a + x)**2 + q*E*m2/{D}**2)", "p": "tau + gap"}
SIGNS = sp.Matrix([[-1, -1, -1], [1, -1, 0], [1, 0, -1]])  # of the Jacobian under (19)
A = sp.Matrix(3, 3, lambda i, j: sp.Symbol(f"a{i + 1}{j + 1}") * abs(SIGNS[i, j]))
A2 = "a22*a33 + (a11*a33 - a13*a31) + (a11*a22 - {}*a21)"
A3 = "a11*a22*a33 - a12*a21*a33 - a13*a31*a22"

M1 = "L*q*k*a*beta/((m1*L + m2)*(r*a*beta - alpha*k))"
BRACKET = "r/k - alpha*y/(a*(a + x)) - q*E/(Z*(m1*E + m2*x))"  # at P₅, for m₁E + m₂x = Z elsewhere
SHELTERED = SLOW_FLEET.with_parameters(a=30)  # raβ > αk, so that M₁ is positive
IN_D = {**LARGE_FLEET, "E": 200}
AT_START = {**START, "d0": 1, "d1": 1, "d2": 1}
STAR = dict(zip(STATES, sp.symbols("xstar ystar Estar"), strict=True))
DD = f"({D}*(m1*Estar + m2*xstar))"
V_RATE = (
    "-d0*(x - xstar)**2*(r/k - alpha*ystar/((a + x)*(a + xstar)) - q*{m}*Estar/" + DD + ")"
    " + (x - xstar)*(y - ystar)/(a + x)*(-d0*alpha*{x} + d1*s*beta*{E}/(a + xstar))"
    " + (-d0*q*{m}*xstar + d2*{n}*q*(p - tau)*Estar)*(x - xstar)*(E - Estar)/" + DD + ""
    " - d1*s*beta*(y - ystar)**2/(a + x) - d2*{n}*q*(p - tau)*xstar*(E - Estar)**2/" + DD
)


def entries(*names: str) -> list[sp.Expr]:
    return [jacobian_at_rest()[int(name[0]) - 1, int(name[1]) - 1] for name in names]


def coefficients(matrix: sp.Matrix) -> list[sp.Expr]:
    """A₁, A₂ and A₃ of the characteristic polynomial."""
    return list(matrix.charpoly().all_coeffs()[1:])


def routh_hurwitz() -> list[sp.Expr]:
    """The entries times their signs, then the conditions for any matrix with those signs."""
    signed = [sign * entry for sign, entry in zip(SIGNS, jacobian_at_rest(), strict=True) if sign]
    a1, a2, a3 = coefficients(A.multiply_elementwise(SIGNS))
    return [*signed, a1, a2, a3, a1 * a2 - a3]


def stable_only_under_19(model: Model) -> tuple[bool, str]:
    point = equilibria(model).interior
    m, rate = point.evaluate(M_19), point.eigenvalues[0].real
    return (m > 0) == (rate < 0), f"M = {m:.3g}, yet P₅ is {point.stability}."


def reaches_p5(model: Model, start: Mapping[str, float], case: str) -> tuple[bool, str]:
    bound, point = value(M1, model), equilibria(model).interior
    inside = evaluate(formula(D), {**model.parameters, **start}) > bound
    survives, seen = prey_survives(model, start)
    return survives or not inside, (
        f"on the example with {case}, M₁ = {bound:.4g} and P₅ = {written(point.values)}, "
        f"but {seen[:-1]}, though it starts in D."
    )


def lyapunov_rate() -> sp.Expr:
    """dV/dt, using that the per-capita rates vanish at P₅."""
    terms = zip(sp.symbols("d0:3"), STATES, (f, g, h), strict=True)
    return sp.Add(*(d * (z - STAR[z]) * (rate - rate.xreplace(STAR)) for d, z, rate in terms))


def cancelling_weights() -> list[sp.Expr]:
    """The d₁ and d₂ that, with d₀ = 1, leave dV/dt with no mixed terms at P₅."""
    slopes = sp.Matrix([f, g, h]).jacobian(STATES)
    return [-slopes[0, i] / slopes[i, 0] for i in (1, 2)]


def edge_of_d() -> sp.Expr:
    """The Z at which the bound on the factor of (x − x*)² in dV/dt changes sign."""
    predation = f.subs({E: 0, y: 0}) - f.subs(E, 0)
    fishing = (f - f.subs(E, 0)).diff(x) * formula(D) / sp.Symbol("Z")
    bound = formula("r/k") - predation / formula("a") - fishing
    return root(put(bound, {"y": "(a + x)/beta", "E": "L*x"}), sp.Symbol("Z"))


def bracket_is_positive() -> tuple[bool, str]:
    given = {"y": "(a + x)/beta", "alpha": "r*a*beta/k + gap"}
    never = positive(f"-({BRACKET})", given)().holds
    sides = f"{value('r*a*beta', MODEL):g} < {value('alpha*k', MODEL):g}"
    return not never, (
        "SymPy proves that the bracket which must be positive is then negative everywhere: "
        f"(20) divides by a negative number. The paper's example is such a case ({sides})."
    )


def v_falls(_: Outcome) -> tuple[bool, str]:
    point = equilibria(MODEL).interior
    state = {**point.state, "x": 1}
    rate = (1 - point["x"]) * evaluate(f, {**MODEL.parameters, **state})
    return rate < 0, f"on the untaxed example, dV/dt = {rate:.4g} > 0 at {written(state)}."


CLAIMS = [
    Claim(
        "entries",
        "Theorem 3",
        "The entries a₁₁, a₁₂, a₂₂, a₂₃, a₃₁, a₃₂ and a₃₃ = −a₃₁x*/E* at P₅.",
        identity(
            [
                *(f"-x*({M_19})", "-alpha*x/(a + x)", "-beta*s*y/(a + x)", "0", "a31", "0"),
                *(f"-eta*q*(p - tau)*m1*x*E/{D}**2", "-a31*x/E"),
            ],
            lambda: entries("11", "12", "22", "23", "31", "32", "33", "33"),
            given={"a31": f"eta*q*(p - tau)*m1*E**2/{D}**2"},
        ),
        section="stability",
    ),
    Claim(
        "a12-sign",
        "Theorem 3",
        "a₁₂ is positive.",
        positive(lambda: entries("12")),
        mend=Mend("< for >", positive(lambda: -entries("12")[0])),
        kind="proof",
        section="stability",
    ),
    Claim(
        "a13",
        "Theorem 3",
        "a₁₃ = m₂qx*²/(m₁E* + m₂x*)², which is positive.",
        compared(f"m2*q*x**2/{D}**2", lambda: entries("13")),
        mend=Mend("a minus sign", identity(f"-m2*q*x**2/{D}**2", lambda: entries("13"))),
        kind="proof",
        section="stability",
    ),
    Claim(
        "a21",
        "Theorem 3",
        "a₂₁ = βsy*/(a + x*)², and a₂₂ = −a₂₁(a + x*).",
        compared(["beta*s*y/(a + x)**2", "-beta*s*y/(a + x)"], lambda: entries("21", "22")),
        mend=Mend(
            "y*² for y*, so that a₂₂ = −a₂₁(a + x*)/y*",
            identity(
                ["a21", "-a21*(a + x)/y"],
                lambda: entries("21", "22"),
                given={"a21": "beta*s*y**2/(a + x)**2"},
            ),
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "characteristic-polynomial",
        "Theorem 3",
        "The coefficients A₁, A₂ and A₃ of the characteristic polynomial.",
        identity(["-(a11 + a22 + a33)", A2.format("a21"), A3], lambda: coefficients(A)),
        mend=Mend(
            "a₁₂a₂₁ for a₂₁a₂₁ in A₂, and the sign of A₃ reversed",
            identity(["-(a11 + a22 + a33)", A2.format("a12"), f"-({A3})"], lambda: coefficients(A)),
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "routh-hurwitz",
        "(18)",
        "These conditions decide stability: A₃ > 0, which they leave out, always holds.",
        positive(
            lambda: coefficients(A)[2].xreplace(dict(zip(A, jacobian_at_rest(), strict=True))),
            given={"y": "(a + x)/beta", "p": "tau + gap"},
        ),
        kind="condition",
        section="stability",
    ),
    Claim(
        "theorem-3",
        "Theorem 3, (19)",
        "P₅ is locally stable if M > 0.",
        positive(routh_hurwitz, given=UNDER_19),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "19-is-necessary",
        "Before Theorem 3",
        "M > 0 is necessary and sufficient for local stability.",
        search(MODEL, stable_only_under_19, {"p": (5, 15)}, 10),
        mend=Mend("'sufficient' alone", positive(routh_hurwitz, given=UNDER_19)),
        kind="condition",
        section="stability",
    ),
    Claim(
        "theorem-4",
        "Theorem 4",
        "P₅ attracts all of the domain D, which is the whole positive octant if raβ < αk.",
        observation(lambda: reaches_p5(SLOW_FLEET, LARGE_FLEET, "η = 0.01"), SLOW_FLEET),
        confirm=lambda _: escapes_the_wedge(SLOW_FLEET, LARGE_FLEET),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "theorem-4-bounded-domain",
        "Theorem 4",
        "If raβ > αk, P₅ attracts all of the domain D, where m₁E + m₂x > M₁.",
        observation(lambda: reaches_p5(SHELTERED, IN_D, "η = 0.01 and a = 30"), SHELTERED),
        confirm=lambda _: escapes_the_wedge(SHELTERED, IN_D),
        kind="theorem",
        section="stability",
    ),
    Claim(
        "lyapunov-derivative",
        "Theorem 4",
        "dV/dt, as a quadratic form in the distances from P₅.",
        compared(V_RATE.format(m=1, n=1, x="xstar", E="Estar"), lyapunov_rate, None, **AT_START),
        mend=Mend(
            "1 and y* for x* and E* in the xy term, and the factors m₂ and ηm₁ restored",
            identity(V_RATE.format(m="m2", n="eta*m1", x=1, E="ystar"), lyapunov_rate),
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "lyapunov-weights",
        "Theorem 4",
        "The weights d₁ and d₂ remove the mixed terms of dV/dt.",
        compared(["alpha*x*(a + x)/(s*beta*E)", "x/((p - tau)*E)"], cancelling_weights),
        mend=Mend(
            "d₁ = α/s, and d₂ multiplied by m₂/(ηm₁)",
            identity(
                ["alpha/s", "m2/(eta*m1)*x/((p - tau)*E)"],
                cancelling_weights,
                given={"y": "(a + x)/beta"},
            ),
        ),
        kind="proof",
        section="stability",
    ),
    Claim(
        "bound-m1",
        "(20)",
        "The bound on dV/dt changes sign where m₁E + m₂x = M₁.",
        compared(M1, edge_of_d, a=30),
        mend=Mend("a factor m₂", identity(f"m2*{M1}", edge_of_d)),
        kind="proof",
        section="stability",
    ),
    Claim(
        "trivially-true",
        "After (20)",
        "If raβ < αk, the condition for dV/dt < 0 holds everywhere.",
        observation(bracket_is_positive, MODEL),
        confirm=v_falls,
        kind="proof",
        section="stability",
    ),
]
