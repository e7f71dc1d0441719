"""Checks that prove a statement in several steps, or over a range of one parameter."""

from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from harvestlib.claims import Outcome
from harvestlib.claims.claim import Check
from harvestlib.model.model import Model
from harvestlib.names import Name
from harvestlib.papers.workings import put


def all_of(*steps: Check, argument: str = "") -> Check:
    """Holds if every step does. Its evidence is the `argument` that joins them, or else theirs.

    >>> from harvestlib.claims import identity, positive
    >>> all_of(identity("a + a", "2*a"), positive("a - 1"))().holds
    False
    """

    def check() -> Outcome:
        outcomes = []
        for step in steps:
            outcomes.append(step())
            if not outcomes[-1].holds:
                return outcomes[-1]
        evidence = argument or " ".join(outcome.evidence for outcome in outcomes)
        remark = " ".join(outcome.remark for outcome in outcomes if outcome.remark)
        return Outcome(True, evidence, any(x.sampled for x in outcomes), remark=remark)

    return check


def exactly(model: Model, *free: str) -> dict[str, sp.Expr]:
    """The model's parameters as fractions, apart from those that stay `free`."""
    return {x: sp.Rational(str(value)) for x, value in model.parameters.items() if x not in free}


def positive_between(
    expressions: Callable[[], list[sp.Expr]], model: Model, name: str, low: str, high: str
) -> Check:
    """That rational functions of `name` are positive from `low` to `high`, both included.

    The other parameters are the model's. A function that is positive at one end, and has neither
    a zero nor a pole in the interval, is positive throughout. Sturm's theorem counts those exactly.

    >>> from harvestlib.papers.gordon_schaefer import MODEL
    >>> margin = lambda: [put("(p - tau)*q*K - c", {})]
    >>> [positive_between(margin, MODEL, "tau", "0", top)().holds for top in ("7.9", "8")]
    [True, False]
    """

    def check() -> Outcome:
        unknown, ends = sp.Symbol(name), (sp.Rational(low), sp.Rational(high))
        span = f"{Name(name).text} from {low} to {high}"
        for expression in expressions():
            fraction = sp.cancel(put(expression, exactly(model, name)))
            changes = sum(sp.Poly(x, unknown).count_roots(*ends) for x in sp.fraction(fraction))
            if changes or not fraction.subs(unknown, ends[0]) > 0:
                return Outcome(False, f"what should be positive is not so for every {span}.")
        return Outcome(True, f"Sturm's theorem proves the sign for every {span}.")

    return check


def polynomial_coefficients(expr: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    """The coefficients, highest first, of a sum of terms that are polynomials once cancelled.

    Any factor of `unknown` itself is left out. Descartes' rule reads the positive roots from their
    signs: there is none if the signs never change, and exactly one if they change once.
    """
    terms = (sp.expand(sp.cancel(term * unknown)) for term in sp.Add.make_args(expr))
    return list(sp.Poly(sp.Add(*terms), unknown).terms_gcd()[1].all_coeffs())


def planar_lyapunov_coefficient(
    rates: Sequence[sp.Expr], states: Sequence[sp.Symbol], point: Mapping[str, sp.Expr | str]
) -> sp.Expr:
    """A positive multiple of the first Lyapunov coefficient, at a Hopf `point` of a planar system.

    In the distances (u, v) from the point, the linear part u' = au + bv, v' = cu − av conserves
    Q = u² − (2a/c)uv − (b/c)v², which is positive. Following Poincaré and Lyapunov, we add terms of
    degrees 3 and 4 to Q so that its derivative along orbits is ℓu⁴, up to terms of degree 5. Orbits
    then spiral in if ℓ is negative, and we return ℓ.

    >>> x, y = sp.symbols("x y")
    >>> planar_lyapunov_coefficient([-y - x**3, x], [x, y], {"x": "0", "y": "0"})
    -2
    """
    u, v, ell = sp.symbols("u v ell", cls=sp.Dummy)

    def taylor(rate: sp.Expr, degree: int) -> sp.Expr:
        terms = []
        for i, j in ((i, degree - i) for i in range(degree + 1)):
            slope = sp.factor(put(rate.diff((states[0], i), (states[1], j)), point))
            terms.append(slope * u**i * v**j / (sp.factorial(i) * sp.factorial(j)))
        return sp.Add(*terms)

    field = {degree: [taylor(rate, degree) for rate in rates] for degree in (1, 2, 3)}

    def change(function: sp.Expr, degree: int) -> sp.Expr:
        return function.diff(u) * field[degree][0] + function.diff(v) * field[degree][1]

    def cancelling(left_over: sp.Expr, degree: int, *more: sp.Symbol) -> list[sp.Expr]:
        """The terms of this degree whose change cancels `left_over`, and the values of `more`."""
        unknowns = sp.symbols(f"w:{degree + 1}", cls=sp.Dummy)
        terms = sp.Add(*(w * u**i * v ** (degree - i) for i, w in enumerate(unknowns)))
        equations = sp.Poly(change(terms, 1) + left_over, u, v, domain=sp.EXRAW).coeffs()
        (solution,) = sp.linsolve(equations, [*unknowns, *more])
        found = dict(zip([*unknowns, *more], solution, strict=True))
        return [terms.xreplace(found), *(found[x] for x in more)]

    a, b, c = field[1][0].coeff(u), field[1][0].coeff(v), field[1][1].coeff(u)
    quadratic = u**2 - 2 * a / c * u * v - b / c * v**2
    (cubic,) = cancelling(change(quadratic, 2), 3)
    return sp.factor(cancelling(change(quadratic, 3) + change(cubic, 2) - ell * u**4, 4, ell)[1])
