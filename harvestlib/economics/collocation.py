"""An optimal control problem as one large optimisation: Radau collocation, solved by IPOPT."""

from collections.abc import Mapping
from typing import NamedTuple

import casadi as ca
import numpy as np
import sympy as sp

from harvestlib.dynamics import coordinates
from harvestlib.dynamics.coordinates import Form
from harvestlib.economics import fishery
from harvestlib.economics.ipopt import ipopt, optimise
from harvestlib.errors import NoSolutionError
from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.model import Model
from harvestlib.model.numeric import Array
from harvestlib.model.switches import rounded_off
from harvestlib.model.system import system_of

DEGREE = 3  # Radau points in each interval: fifth order, and fit for stiff systems
POINTS = np.array(ca.collocation_points(DEGREE, "radau"))
# On a singular arc the value barely feels the control, which would then zigzag. So a step of the
# control across its whole range is charged this share of the value; a smooth arc costs nothing.
ROUGHNESS = 3e-7
TOLERANCE = 1e-10  # the end of a path weighs a millionth of its start, and must be resolved too
NO_VALUE = 1e-8  # of the scale: IPOPT stays this far inside a bound, so a closed fleet earns that
MAX_ITERATIONS = 600

_ROUNDING = sp.Symbol("rounding of kinks")


class Plan(NamedTuple):
    """States at the `times`, and controls (as shares of their ranges) at the `mesh` nodes."""

    mesh: Array
    times: Array
    states: Array
    shares: Array
    value: float


def stage_times(mesh: Array) -> Array:
    return np.append(0, mesh[:-1, None] + np.diff(mesh)[:, None] * POINTS)


class Collocation:
    """The problem on any mesh of `count` intervals. Controls are linear on each interval."""

    @uninterrupted()
    def __init__(
        self,
        model: Model,
        bounds: Mapping[str, tuple[float, float]],
        discount: float,
        guess: Plan,
        count: int,
    ) -> None:
        self._discount, self._count, self._controls = discount, count, len(bounds)
        self._forms = coordinates.forms_of(model.system, model.parameter_vector, guess.states[0])
        self._plain = np.array([form is Form.PLAIN for form in self._forms])
        sizes = guess.states.max(axis=0)
        self._units = np.where(self._plain & (sizes > 0), sizes, 1)
        n, m = len(model.states), len(bounds)

        u, share = ca.SX.sym("u", n), ca.SX.sym("share", m)
        levels = {name: a + (b - a) * share[i] for i, (name, (a, b)) in enumerate(bounds.items())}
        rounding = ca.SX.sym("rounding")
        p = ca.vertcat(*(levels.get(x, v) for x, v in model.parameters.items()), rounding)
        rent, *smooth = (
            rounded_off(f, _ROUNDING) for f in (fishery.total_rent(model), *model.system.rates)
        )
        self.has_kinks = any(f.has(_ROUNDING) for f in (rent, *smooth))
        system = model.system
        system = system_of(system.states, (*system.parameters, _ROUNDING), tuple(smooth))
        x, field = coordinates.symbolic_field(system, self._forms, u * self._units, p)
        values = numeric.entries(system.states, x) | numeric.entries(system.parameters, p)
        outputs = [field / self._units, numeric.translate([rent], values)]
        rates = ca.Function("rates", [u, share, rounding], outputs).map(count * DEGREE)

        states, shares = ca.SX.sym("u", n, count * DEGREE + 1), ca.SX.sym("share", m, count + 1)
        widths, weights = ca.SX.sym("h", 1, count * DEGREE), ca.SX.sym("w", count * DEGREE)
        charges = ca.SX.sym("charge", count)
        slopes, _, self._quadrature = map(np.array, ca.collocation_coeff(list(POINTS)))
        differentiate, interpolate = (
            ca.DM(count * DEGREE + 1, count * DEGREE),
            ca.DM(count + 1, count * DEGREE),
        )
        for k in range(count):
            columns = slice(k * DEGREE, (k + 1) * DEGREE)
            differentiate[k * DEGREE : (k + 1) * DEGREE + 1, columns] = slopes
            interpolate[k : k + 2, columns] = ca.sparsify(ca.DM([1 - POINTS, POINTS]))
        fields, rents = rates(states[:, 1:], shares @ interpolate, rounding)
        roughness = ca.sum1((shares[:, 1:] - shares[:, :-1]) ** 2) @ charges
        unknowns, data = ca.veccat(states, shares), ca.veccat(widths, weights, charges, rounding)
        defects = ca.vec(states @ differentiate - ca.repmat(widths, n, 1) * fields)
        self._value = ca.Function("value", [unknowns, data], [rents @ weights])
        self._solver = ipopt(
            {"x": unknowns, "p": data, "f": roughness - rents @ weights, "g": defects},
            tol=TOLERANCE, acceptable_tol=1e-7, max_iter=MAX_ITERATIONS, mu_init=1e-3,
            honor_original_bounds="yes",
        )  # fmt: skip

    def solve(self, mesh: Array, guess: Plan, scale: float, rounding: float) -> Plan:
        """The best plan on `mesh`, from `guess`, with kinks rounded off by this share.

        `scale` is the rough size of the value.
        """
        times, widths = stage_times(mesh), np.diff(mesh)
        known = coordinates.to_coordinates(guess.states, self._forms) / self._units
        u = np.column_stack([np.interp(times, guess.times, column) for column in known.T])
        shares = np.column_stack([np.interp(mesh, guess.mesh, column) for column in guess.shares.T])
        lower, upper = np.where(self._plain, 0, -np.inf) + 0 * u, np.full(u.shape, np.inf)
        lower[0] = upper[0] = u[0]
        # IPOPT's tolerances suit an objective of about 1 in each interval.
        size = 10.0 * self._count
        weights = (widths[:, None] * self._quadrature.ravel()).ravel()
        weights *= np.exp(-self._discount * times[1:]) * size / scale
        charges = ROUGHNESS * size * np.exp(-self._discount * mesh[:-1])
        data = np.concatenate([np.repeat(widths, DEGREE), weights, charges, [rounding]])
        answer, reason = optimise(
            self._solver, x0=np.append(u, shares), p=data, lbg=0, ubg=0,
            lbx=np.append(lower, 0 * shares), ubx=np.append(upper, 0 * shares + 1),
        )  # fmt: skip
        if reason:
            raise NoSolutionError(f"The search for the best path did not converge: {reason}.")
        states = coordinates.to_states(answer[: u.size].reshape(u.shape) * self._units, self._forms)
        states[0] = guess.states[0]
        value = float(self._value(answer, data)) / size
        value = value * scale if abs(value) > NO_VALUE else 0.0
        return Plan(mesh, times, states, answer[u.size :].reshape(shares.shape), value)
