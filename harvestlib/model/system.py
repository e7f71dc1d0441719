"""The structure of a set of equations, shared by every model that differs only in its numbers."""

import functools
from dataclasses import dataclass

import casadi as ca
import sympy as sp

from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.algebra import (
    at_zero,
    divided,
    divisors_of,
    is_defined,
    magnitude,
    parts_of,
    symbols_of,
)
from harvestlib.model.functions import blend, floor, ifelse
from harvestlib.model.switches import switches_in
from harvestlib.model.vocabulary import TIME

# The cap on a regularised per-capita rate. Nothing could tell a faster one from it.
MAX_PER_CAPITA = 1e18
# A regularised state that dwindles comes to rest at about this multiple of the floor, clear of it.
FLOOR_CLEARANCE = 10

_SHARES = sp.Symbol("first share", positive=True), sp.Symbol("second share", positive=True)
_MOMENT = sp.Symbol("moment in time")  # no user's name holds a space


@dataclass(frozen=True, eq=False)
class System:
    """The equations ``d(states)/dt = rates``. Get one from `system_of`, which shares them.

    `time` is its symbol, if anything holds it. `watched` has further expressions, such as a rent,
    whose switches an integration must find too.
    """

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    time: sp.Symbol | None
    watched: tuple[sp.Expr, ...]

    def values_at(self, x: numeric.Array, p: numeric.Array) -> dict[str, float]:
        """The states `x` and the parameters `p`, by name."""
        return dict(zip(map(str, self.states + self.parameters), (*x, *p), strict=True))

    def entries(self, x: ca.SX, p: ca.SX) -> dict[sp.Symbol, ca.SX]:
        """Each symbol's entry in CasADi's vectors: `x` of states, `p` of parameters and extras."""
        return numeric.entries(self.states, x) | numeric.entries(self.parameters + self.extras, p)

    def varies_with_time_alone(self, expr: sp.Expr) -> bool:
        """Whether `expr` varies with time, and with no state."""
        return self.time in symbols_of(expr) and symbols_of(expr).isdisjoint(self.states)

    def watching(self, exprs: tuple[sp.Expr, ...]) -> "System":
        """This system with further expressions `watched`, if they hold time or an `ifelse`."""
        time = None if sp.Symbol(TIME) in self.states + self.parameters else sp.Symbol(TIME)
        more = tuple(f for f in exprs if time in symbols_of(f) or parts_of(f, ifelse))
        if not any(time in symbols_of(f) for f in (*self.rates, *self.watched, *more)):
            time = None
        watched = tuple(dict.fromkeys(self.watched + more))
        return system_of(self.states, self.parameters, self.rates, time, watched)

    @functools.cached_property
    def thresholds(self) -> tuple[sp.Expr, ...]:
        """The gaps of the conditions of `ifelse` that hold a state."""
        found = switches_in(self.rates + self.watched, self.states)
        gaps = (switch.args[0] for switch in found if isinstance(switch, ifelse))
        return tuple(dict.fromkeys(g for g in gaps if not symbols_of(g).isdisjoint(self.states)))

    @functools.cached_property
    def extras(self) -> tuple[sp.Symbol, ...]:
        """What `frozen` adds to the parameters: time, a moment, and the side of each threshold."""
        sides = (sp.Symbol(f"side {k}") for k in range(len(self.thresholds)))
        return (*((self.time, _MOMENT) if self.time else ()), *sides)

    def frozen(self, expr: sp.Expr) -> sp.Expr:
        """`expr` made smooth: a switch in time stays as it is at one moment, and one at a
        threshold stays on a given side, from 0 to 1."""
        if not parts_of(expr, (ifelse, floor)):
            return expr
        if isinstance(expr, floor):
            return expr.xreplace({self.time: _MOMENT})
        if not isinstance(expr, ifelse):
            # Evaluating would rework the absolute values of a `magnitude` into complex parts.
            return expr.func(*map(self.frozen, expr.args), evaluate=False)
        gap, options = expr.args[0], map(self.frozen, expr.args[1:])
        if gap in self.thresholds:
            return blend(self.extras[self.thresholds.index(gap) - len(self.thresholds)], *options)
        return ifelse(gap.xreplace({self.time: _MOMENT}), *options)

    @functools.cached_property
    def invariant(self) -> tuple[bool, ...]:
        """For each state, whether it stays at zero once it is there."""
        return tuple(at_zero(f, x) == 0 for x, f in zip(self.states, self.rates, strict=True))

    @functools.cached_property
    def _quotients(self) -> tuple[sp.Expr | None, ...]:
        """Each rate with its state cancelled out, or None if that is no factor of it."""
        return tuple(
            divided(f, x) if invariant else None
            for x, f, invariant in zip(self.states, self.rates, self.invariant, strict=True)
        )

    @functools.cached_property
    def per_capita(self) -> tuple[sp.Expr, ...]:
        """Each rate divided by its state."""
        return tuple(
            f / x if quotient is None else quotient
            for x, f, quotient in zip(self.states, self.rates, self._quotients, strict=True)
        )

    @functools.cached_property
    def log_rates(self) -> tuple[sp.Expr, ...]:
        """The per-capita rates, for a state that is followed as its logarithm.

        A loss such as √x has no bound per capita, so such a rate g is regularised. With m for the
        size of its terms, we use

            (g + m·FLOOR_CLEARANCE·FLOOR/x) / (1 + m/MAX_PER_CAPITA).

        The denominator caps the speed at which a dwindling state balances its inflow. The trace of
        inflow in the numerator holds the state above the floor.
        """

        def regularised(x: sp.Symbol, f: sp.Expr) -> sp.Expr:
            inflow = magnitude(f) * FLOOR_CLEARANCE * numeric.FLOOR / x
            return (f + inflow) / (1 + magnitude(f) / MAX_PER_CAPITA)

        rows = zip(self.states, self.per_capita, self.proportional, strict=True)
        return tuple(
            f if finite or f.is_rational_function(x) else regularised(x, f) for x, f, finite in rows
        )

    @functools.cached_property
    def balances(self) -> tuple[sp.Expr, ...]:
        """What vanishes where a positive state is at rest: its rate, per capita if that helps."""
        return tuple(
            f if quotient is None else quotient
            for f, quotient in zip(self.rates, self._quotients, strict=True)
        )

    @functools.cached_property
    def proportional(self) -> tuple[bool, ...]:
        """For each state, whether its per-capita rate stays finite as the state goes to zero."""
        return tuple(
            quotient is not None and is_defined(at_zero(quotient, x))
            for x, quotient in zip(self.states, self._quotients, strict=True)
        )

    @functools.cached_property
    def in_ratios(self) -> frozenset[sp.Symbol]:
        """The states in terms like x/(x + y), which stay large however small the states get."""
        zeros = dict.fromkeys(self.states, sp.S.Zero)
        terms = (
            term
            for rate in self.rates
            for term in parts_of(rate, sp.Mul)
            for power in term.args
            if power.is_Pow and power.exp.is_negative and power.base.is_polynomial()
            if power.base.xreplace(zeros) == 0
        )
        return frozenset(x for term in terms for x in symbols_of(term) if x in zeros)

    @functools.cached_property
    def bandwidth(self) -> int:
        """How far from the diagonal the Jacobian has entries."""
        place = {x: index for index, x in enumerate(self.states)}
        rows = enumerate(self.rates)
        return max((abs(place.get(x, i) - i) for i, f in rows for x in symbols_of(f)), default=0)

    @functools.cached_property
    @uninterrupted()
    def linearisation(self) -> ca.Function:
        """States, then parameters, to the Jacobian with a last column of per-capita rates."""
        x, states = numeric.variables(self.states)
        p, parameters = numeric.variables(self.parameters)
        rates = numeric.translate(self.rates, states | parameters)
        growth = numeric.translate(self.per_capita, states | parameters)
        return numeric.function([ca.vertcat(x, p)], ca.horzcat(ca.jacobian(rates, x), growth))

    @functools.cached_property
    def switches(self) -> tuple[sp.Expr, ...]:
        """Every min, max and ifelse that holds a state. The field is not smooth where one turns."""
        return tuple(switches_in(self.rates, self.states))

    @functools.cached_property
    def half_saturations(self) -> list[sp.Expr]:
        """Terms such as the K**n of x**n/(K**n + x**n), which can exceed the range of floats."""
        terms = (term for f in self.rates for divisor in divisors_of(f) for term in divisor.args)
        return [x for x in terms if x.is_Pow and symbols_of(x) <= set(self.parameters)]

    @functools.cached_property
    def constants(self) -> list[tuple[str, sp.Expr]]:
        """The parts of each state's rate that hold no state, and may have no value."""
        return [
            (x.name, part)
            for x, rate in zip(self.states, self.rates, strict=True)
            for part in parts_of(rate, (sp.Pow, sp.Function))
            if symbols_of(part) <= set(self.parameters)
        ]


@functools.lru_cache(maxsize=256)
def system_of(
    states: tuple[sp.Symbol, ...],
    parameters: tuple[sp.Symbol, ...],
    rates: tuple[sp.Expr, ...],
    time: sp.Symbol | None,
    watched: tuple[sp.Expr, ...],
) -> System:
    return System(states, parameters, rates, time, watched)


@functools.lru_cache(maxsize=256)
def cannot_empty(system: System, signs: tuple[int, ...]) -> tuple[bool, ...]:
    """For each state, whether it provably stays positive.

    `signs` holds those of the start, and then those of the parameters. A state stays positive if
    its rate is proportional to it; or is rational in it and not negative at zero; or is positive
    at zero, thanks to states that stay positive. If that inflow has a closed season, a loss such
    as √x can take the state down to `FLOOR` meanwhile, but no further.
    """
    if all(system.proportional):
        return system.proportional
    positive = {x: sp.Symbol(x.name, positive=True) for x in system.states}

    def inflow(x: sp.Symbol, states: dict[sp.Symbol, sp.Symbol]) -> sp.Expr:
        return _inflow(system, x, signs[len(system.states) :]).xreplace(states)

    rows = list(zip(system.states, system.rates, strict=True))
    safe = [
        proportional or (f.is_rational_function(x) and bool(inflow(x, positive).is_nonnegative))
        for (x, f), proportional in zip(rows, system.proportional, strict=True)
    ]
    lasting = {
        x: positive[x] if is_safe and sign else sp.Symbol(x.name, nonnegative=True)
        for x, is_safe, sign in zip(system.states, safe, signs, strict=False)
    }
    return tuple(
        is_safe or bool(inflow(x, lasting).is_positive)
        for x, is_safe in zip(system.states, safe, strict=True)
    )


def can_be_pushed_below_zero(system: System, x: sp.Symbol, signs: tuple[int, ...]) -> bool:
    """Whether the rate of `x` may be negative at zero, for parameters of these `signs`."""
    states = {state: sp.Symbol(state.name, nonnegative=True) for state in system.states}
    return not _inflow(system, x, signs).xreplace(states).is_nonnegative


def _inflow(system: System, x: sp.Symbol, signs: tuple[int, ...]) -> sp.Expr:
    """The rate of `x` at zero, with the two options of each `ifelse` mixed in unknown shares."""
    if not is_defined(rate := at_zero(system.rates[system.states.index(x)], x)):
        return sp.nan
    mixed = rate.replace(ifelse, lambda _, a, b: a * _SHARES[0] + b * _SHARES[1])
    # Symbols, not dummies: SymPy then remembers its answers from one set of signs to the next.
    pairs = zip(system.parameters, signs, strict=True)
    return mixed.xreplace({p: sign * sp.Symbol(p.name, positive=True) for p, sign in pairs})
