"""Each question, reduced by hand to one equation along the curve of steady states.

There are no units here, the price is 1, and nothing comes from the library. On the curve the
unfished stock is at rest, and the catch must equal the surplus f(u, v).
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from tests.textbook.forms import Biology, Catch

MARGIN = 0.01  # how far a draw must be from a case with another kind of answer
RAREST = 1e-6  # a steady stock below this share of its scale is as good as on the boundary
ZERO = 1e-100  # stands for 0 where a formula has only a limit there
STEP = 1e-150  # a complex step: it gives a first derivative to rounding
GRID = np.r_[np.geomspace(1e-60, 0.01, 300), np.linspace(0.0101, 1.5, 600)]
NEAR = 1 + np.outer([-1, 1], np.geomspace(1e-13, 0.01, 23)).ravel()


class Ambiguous(Exception):
    """The draw has no single clear answer to this question."""


def require(condition):
    if not condition:
        raise Ambiguous


def slopes(function, *at):
    steps = 1j * STEP * np.eye(len(at))
    return [np.imag(function(*map(np.add, at, step))) / STEP for step in steps]


def roots(sides, marks=()):
    """Every t at which two sides are equal. Their number must survive a change in either."""
    t = np.sort(np.r_[GRID, np.outer(marks, NEAR).ravel()])
    left, right = sides(t)
    gaps = [np.sign(left - k * right + ZERO**3) for k in (1, 1 - MARGIN, 1 + MARGIN)]
    cells = [np.flatnonzero(gap[:-1] * gap[1:] < 0) for gap in gaps]
    require(len(cells[0]) == len(cells[1]) == len(cells[2]))
    found = [brentq(lambda s: np.subtract(*sides(s)), *t[i : i + 2], xtol=ZERO) for i in cells[0]]
    require(all(s > RAREST for s in found))
    return found


def only(found):
    require(len(found) == 1)
    return found[0]


@dataclass
class Fishery:
    life: Biology
    gear: Catch
    c: float  # the cost is c e + c2 e²
    c2: float

    def __post_init__(self):
        self.unfished = roots(lambda t: (self.steady(t)[2], 0), self.life.marks)
        self.marks = [*self.life.marks, *self.unfished]

    def cost(self, e):
        return self.c * e + self.c2 * e**2

    def steady(self, t):
        """The stocks and the surplus, which is NaN unless both stocks are positive."""
        u, v = self.life.curve(t)
        return u, v, np.where((np.real(u) > 0) & (np.real(v) > 0), self.life.f(u, v), np.nan)

    def fished(self, t):
        """The stocks, the effort and the catch; NaN where no effort holds this state."""
        u, v, h = self.steady(t)
        e = self.gear.effort(u, h)
        return u, v, np.where((h > 0) & (e > 0), e, np.nan), h

    def solve(self, sides, on_a_kink=False):
        found = roots(sides, self.marks)
        for gap in (abs(t / mark - 1) for t in found for mark in self.marks):
            require(gap > MARGIN or (on_a_kink and gap < 1e-12))
        return found

    def stability(self, point, tax=0, speed=None):
        """From the Jacobian, or None if that does not clearly decide. No speed, no entry."""
        u, v, e = point
        two = len(self.life.equations) == 2
        if not (self.life.smooth and self.gear.smooth) and 0 in (u, e, v if two else 1):
            return None

        def field(u, v, e):
            h = self.gear.h(u, e)
            entry = (speed or 0) * ((1 - tax) * h - self.cost(e))
            return np.array([self.life.f(u, v) - h, self.life.g(u, v), entry])

        kept = np.flatnonzero([True, two, speed])
        real = np.linalg.eigvals(np.array(slopes(field, *point))[np.ix_(kept, kept)]).real
        if min(abs(real)) < MARGIN**2 * max(1, *abs(real)):
            return None
        return "stable" if all(real < 0) else "unstable" if all(real > 0) else "saddle"

    def without_predators(self):
        return Fishery(Biology({}, {}, lambda u, v: u * (1 - u)), self.gear, self.c, self.c2)

    def with_boundary(self, inside, e):
        points = [*inside(self), (0, 0, e)]
        if self.life.prey == "x":
            points += [(u, 0, effort) for u, _, effort in inside(self.without_predators())]
        if self.life.prey == "y":
            points += [(0, 1, e)]
        return points

    def managed(self, e):
        """At a fixed effort: surplus = h(u, e)."""

        def inside(self):
            found = self.solve(lambda t: (self.steady(t)[2], self.gear.h(self.steady(t)[0], e)))
            return [(*self.life.curve(t), e) for t in found]

        return self.with_boundary(inside, e)

    def break_even(self, tax):
        """The effort whose cost is the surplus after tax must catch just that surplus."""

        def effort(t):
            income = (1 - tax) * self.steady(t)[2]
            e = 2 * income / (self.c + np.sqrt(self.c**2 + 4 * self.c2 * income))
            return np.where((e > 0) & (tax < 1), e, np.nan)

        found = self.solve(lambda t: (self.steady(t)[2], self.gear.h(self.steady(t)[0], effort(t))))
        return [(*self.life.curve(t), float(effort(t))) for t in found]

    def taxed(self, tax):
        def inside(self):
            return [(*self.life.curve(t), 0) for t in self.unfished] + self.break_even(tax)

        return self.with_boundary(inside, 0)

    def bionomic(self):
        point = only(self.break_even(0))
        if self.life.prey == "x":  # there is a rival state, without predators
            require(all(self.stability(point, 0, speed) == "stable" for speed in (0.01, 1, 100)))
        return point

    def closing_tax(self):
        """1 - cost/catch for a first boat, at the one stable state without fishing."""
        idle = Fishery(self.life, Catch("", {}, lambda u, e: 0 * u, None), self.c, self.c2)
        points = [(*self.life.curve(t), 1) for t in self.unfished]
        u, _, _ = only([point for point in points if idle.stability(point) == "stable"])
        return float(1 - self.cost(ZERO) / self.gear.h(u, ZERO))

    def msy(self):
        """The surplus turns, clearly above its value at the ends of the curve."""

        def slope(t):
            (rise,) = slopes(lambda s: self.steady(s)[2], t)
            return np.where(self.steady(t)[2] > 0, rise, np.nan), 0

        u, v, e, h = self.fished(only(roots(slope)))
        along = self.steady(GRID)[2]
        require(h > (1 + MARGIN) * along[np.isfinite(along)][[0, -1]].max())
        require(e > 0 and self.gear.effort(u, (1 + MARGIN) * h) > 0)
        return u, v, e, h

    def prices(self, t, discount):
        """With H = h - cost + λ (f - h) + μ g: λ from H_e = 0, and μ from H_v = δ μ.

        Then H_u = δ λ, times δ - g_v to clear a pole, gives the two sides of the golden rule.
        """
        u, v, e, _ = self.fished(t)
        (f_u, f_v), (g_u, g_v) = slopes(self.life.f, u, v), slopes(self.life.g, u, v)
        h_u, h_e = slopes(self.gear.h, u, e)
        price, lag = 1 - (self.c + 2 * self.c2 * e) / h_e, discount - g_v
        sides = price * ((discount - f_u + h_u) * lag - f_v * g_u), h_u * lag
        return price, price * f_v / lag, sides

    def optimum(self, discount):
        """The one root of the golden rule, if it pays and no small wave of effort improves it."""
        floor = self.life.floor * (1 + MARGIN)
        require(not floor or self.gear.h(floor, ZERO) < self.cost(ZERO))  # no gain in ruining it
        if self.gear.cap < np.inf:
            return self.capped_optimum(discount)
        t = only(self.solve(lambda t: self.prices(t, discount)[2], on_a_kink=True))
        u, v, e, h = self.fished(t)
        require(h > (1 + MARGIN) * self.cost(e))
        price, other, _ = self.prices(t, discount)

        def hamiltonian(u, v, e):
            harvest = (1 - price) * self.gear.h(u, e) - self.cost(e)
            return harvest + price * self.life.f(u, v) + other * self.life.g(u, v)

        at = np.array([u, v, e], float)
        hessian = [
            np.subtract(slopes(hamiltonian, *at + step), slopes(hamiltonian, *at - step)) / 2e-6
            for step in 1e-6 * np.eye(3)
        ]
        # The second variation, along u + exp(s × time) and the v and e that go with it.
        s = discount / 2 + 1j * np.r_[0, np.geomspace(0.01, 100, 60)]
        (f_u, f_v), (g_u, g_v) = slopes(self.life.f, u, v), slopes(self.life.g, u, v)
        h_u, h_e = slopes(self.gear.h, u, e)
        dv = g_u / (s - g_v)
        wave = np.array([1 + 0 * s, dv, (f_u + f_v * dv - h_u - s) / h_e])
        require(all(np.einsum("iw,ij,jw->w", wave.conj(), hessian, wave).real < -MARGIN))
        return u, v, e, h

    def capped_optimum(self, discount):
        """Logistic, linear cost: Clark's root, or the kink if that would exceed the cap."""
        b, cap = self.c + 1 - discount, self.gear.cap
        u = (b + np.sqrt(b**2 + 8 * self.c * discount)) / 4
        require(u > (1 + MARGIN) / 2 and abs(u * (1 - u) / cap - 1) > MARGIN)
        if u * (1 - u) > cap:
            u = (1 + np.sqrt(1 - 4 * cap)) / 2
        return u, 0, 1 - u, u * (1 - u)
