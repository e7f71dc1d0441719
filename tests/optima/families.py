"""Each family turns a generator into a one-stock optimal control problem in arbitrary units.

A draw is made in dimensionless form, where the carrying capacity and the greatest growth rate per
capita (before predation) are 1, and is then written out as a model in its units.
"""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

import harvestlib as hl
from tests.draws import Draw
from tests.optima import dynamic_programming
from tests.optima.dynamic_programming import Problem

# The powers of ten between which each unit lies: the stock, effort, money, and a rate.
DECADES = {"X": (-2, 9), "F": (-3, 7), "M": (-1, 11), "r": (-1.7, 2.5)}
WIDE = 0.3  # the share of draws whose upper bound is 10 to 1000 times too high
NEAR = 0.4  # the share of starts that lie within 0.5% to 5% of a threshold, if there is one


@dataclass(frozen=True)
class Case:
    family: str
    model: hl.Model
    start: dict
    discount: float
    bounds: dict
    side: str | None  # the start is "below" or "above" every threshold, or "between" two
    thresholds: dict  # "biological" and "Skiba", where they exist, in the model's units
    wide: bool
    problem: Problem  # dimensionless, as is `x0`
    x0: float
    units: dict  # of the stock, the control, time and money
    offset: float  # what the units add to a dimensionless logarithmic rent

    def rate(self, x, u):
        """In the model's units, as are `rent`, `value` and `scale`."""
        stock, control, time, _ = self.units.values()
        return self.problem.rate(x / stock, u / control) * stock / time

    def rent(self, x, u):
        stock, control, time, money = self.units.values()
        return (self.problem.rent(x / stock, u / control) + self.offset) * money / time

    def in_money(self, value):
        """A value of the dimensionless problem, as one of the model."""
        return (value + self.offset / self.problem.discount) * self.units["money"]

    @cached_property
    def value(self):
        return self.in_money(dynamic_programming.value(self.problem, self.x0))

    @property
    def scale(self):
        """What a shortfall is a share of. A logarithmic value itself shifts with the units."""
        if self.problem.logarithm is None:
            return abs(self.value)
        return self.units["money"] / self.problem.discount


# Growth: its text, its parameters, its dimensionless form and its unstable equilibria.


def logistic(d):
    return "r*x*(1 - x/K)", {"r": d.r}, lambda x: x * (1 - x), ()


def depensatory(d):
    return "r*x^2*(1 - x/K)", {"r": 4 * d.r / d.X}, lambda x: 4 * x**2 * (1 - x), ()


def allee(d):
    a = d.between(0.05, 0.4)
    k = 4 / (1 - a) ** 2
    parameters = {"r": k * a * d.r, "A": a * d.X}
    return "r*x*(x/A - 1)*(1 - x/K)", parameters, lambda x: k * x * (x - a) * (1 - x), (a,)


def pit(d):
    h = d.between(0.03, 0.1)
    b = d.between(2.1 * h, 0.24)  # between the two folds, which are near 2h and 1/4
    _, threshold, _ = np.sort(np.roots([1, -1, h**2 + b, -(h**2)]).real)
    return (
        "r*x*(1 - x/K) - b*x^2/(D^2 + x^2)",
        {"r": d.r, "b": b * d.r * d.X, "D": h * d.X},
        lambda x: x * (1 - x) - b * x**2 / (h**2 + x**2),
        (float(threshold),),
    )


# Rents: the text, its parameters, its dimensionless form and the maximiser of rent + m u.


def proportional(margin):
    return lambda x, u: margin(x) * u, lambda x, m: np.where(margin(x) + m > 0, np.inf, -np.inf)


def best_of_logarithm(x, m):
    return np.where(m < 0, -1 / m, np.inf)


def linear(d):
    c = d.between(0.02, 0.5)
    parameters = {"p": d.M / d.X, "c": c * d.M * d.r / d.F}
    return "(p*q*x - c)*E", parameters, *proportional(lambda x: x - c)


def linear_quota(d):
    if d.chance(0.5):
        return "p*H", {"p": d.M / d.X}, *proportional(np.ones_like)
    c = d.between(0.02, 0.5)
    return "(p - c/x)*H", {"p": d.M / d.X, "c": c * d.M}, *proportional(lambda x: 1 - c / x)


def quadratic(d):
    c, c2 = d.between(0.01, 0.3) * d.chance(0.7), d.between(0.02, 1)
    return (
        "p*q*E*x - c*E - c2*E^2",
        {"p": d.M / d.X, "c": c * d.M * d.r / d.F, "c2": c2 * d.M * d.r / d.F**2},
        lambda x, u: (x - c - c2 * u) * u,
        lambda x, m: (x - c + m) / (2 * c2),
    )


def demand_quota(d):
    s = d.between(0.1, 2.5)
    return (
        "(p - s*H)*H",
        {"p": d.M / d.X, "s": s * d.M / (d.X**2 * d.r)},
        lambda x, u: (1 - s * u) * u,
        lambda x, m: (1 + m) / (2 * s),
    )


def log(d):
    return "a*ln(q*E*x)", {"a": d.M * d.r}, lambda x, u: np.log(u * x), best_of_logarithm


def log_quota(d):
    return "a*ln(H)", {"a": d.M * d.r}, lambda x, u: np.log(u), best_of_logarithm


def fishery(biology, economy, name, d):
    growth_text, life, growth, thresholds = biology(d)
    rent_text, prices, rent, best = economy(d)
    logarithm = 1 if economy in (log, log_quota) else None
    if economy in (linear_quota, demand_quota, log_quota):
        control, unit, catch, gear = "H", d.X * d.r, "H", {}
        effect, high = (lambda x: -np.ones_like(x)), d.between(0.7, 3) * growth(0.6)
    else:
        control, unit, catch, gear = "E", d.F, "q*E*x", {"q": d.r / d.F}
        effect, high = np.negative, d.between(0.7, 4)
    problem = Problem(
        growth, effect, rent, best, 0, max(high, 0.1), d.between(0.02, 1),
        logarithm=logarithm, thresholds=thresholds,
    )  # fmt: skip
    parameters = life | {"K": d.X} | gear | prices | {control: problem.high * unit / 4}
    fleet = hl.Fleet(control, catch, rent_text)
    model = hl.Model({"x": f"{growth_text} - {catch}"}, parameters, [fleet])
    return _case(name, d, model, problem, unit, (0.02, 1.2))


def lake_problem(b, c, low, high, discount):
    """The shallow lake of Mäler, Xepapadeas and de Zeeuw (2003), second-hand."""
    return Problem(
        lambda x: x**2 / (1 + x**2) - b * x, np.ones_like, lambda x, u: np.log(u) - c * x**2,
        best_of_logarithm, low, high, discount, stocks=(1e-3, 6), logarithm=0,
    )  # fmt: skip


def lake(name, d):
    low = d.between(1e-4, 1e-2) * d.chance(0.5)
    for _ in range(4):  # only a narrow band of costs has a Skiba point, so favour it
        b, c = d.rng.uniform(0.5, 0.65), d.between(0.3, 2)
        problem = lake_problem(b, c, low, d.between(0.5, 2), d.between(0.02, 0.3))
        if _solved(problem)[2]:
            break
    unit = d.X * d.r
    parameters = {"b": b * d.r, "r": unit, "m": d.X, "a": d.M * d.r, "c": c * d.M * d.r / d.X**2}
    fleet = hl.Fleet("L", "L", "a*ln(L) - c*P^2")
    model = hl.Model({"P": "L - b*P + r*P^2/(m^2 + P^2)"}, parameters | {"L": unit / 10}, [fleet])
    return _case(name, d, model, problem, unit, (0.05, 2.5))


def _solved(problem):
    """Stocks, their rough values, and the stocks from which optimal paths part to either side."""
    *_, (x, v, rate) = dynamic_programming.solutions(problem, halvings=3)
    moving, rate = x[rate != 0], rate[rate != 0]
    parts = np.sqrt(moving[:-1] * moving[1:])[(rate[:-1] < 0) & (rate[1:] > 0)]
    return x, v, [float(point) for point in parts if point > 0.01]


def _case(name, d, model, problem, unit, starts):
    if wide := d.chance(WIDE):
        problem = replace(problem, high=problem.high * d.between(10, 1000))
    x, v, parts = _solved(problem)
    thresholds = dict(zip(["biological"], problem.thresholds, strict=False))
    for point in parts:
        if all(abs(point / other - 1) > 0.002 for other in problem.thresholds):
            thresholds["Skiba"] = point
    points = list(thresholds.values())
    while True:
        x0 = d.between(*starts) if d.chance(0.5) else d.rng.uniform(*starts)
        if points:
            gap = d.between(0.005, 0.05) if d.chance(NEAR) else d.between(0.05, 3)
            x0 = float(d.rng.choice(points) * (1 + gap) ** d.rng.choice([-1, 1]))
        is_clear = x0 <= starts[1] and all(abs(x0 / point - 1) > 0.004 for point in points)
        # A value of nothing gives no scale for a shortfall.
        if is_clear and (problem.logarithm is not None or np.interp(x0, x, v) > 1e-4 * v[-1]):
            break
    side = None
    if points:
        side = "below" if x0 < min(points) else "above" if x0 > max(points) else "between"
    return Case(
        family=name,
        model=model,
        start={model.states[0]: x0 * d.X},
        discount=problem.discount * d.r,
        bounds={model.fleets[0].effort: (problem.low * unit, problem.high * unit)},
        side=side,
        thresholds={kind: point * d.X for kind, point in thresholds.items()},
        wide=wide,
        problem=problem,
        x0=x0,
        units={"stock": d.X, "control": unit, "time": 1 / d.r, "money": d.M},
        offset=0 if problem.logarithm is None else float(np.log(d.X * d.r)),
    )


# Only logistic growth has ln(H) of a quota, which is minus infinity once the stock is empty.
FAMILIES = {
    f"{biology.__name__}-{economy.__name__}".replace("_", "-"): partial(fishery, biology, economy)
    for biology in (logistic, depensatory, allee, pit)
    for economy in (linear, linear_quota, quadratic, demand_quota, log, log_quota)
    if economy is not log_quota or biology is logistic
} | {"lake": lake}
LINEAR = [name for name in FAMILIES if "-linear" in name]


def draw(name, seed, units=True):
    """Without `units`, the same shape with every unit 1."""
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    return FAMILIES[name](name, Draw(rng, DECADES, units))
