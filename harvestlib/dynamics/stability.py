"""Linear stability of a point."""

from typing import Literal

import numpy as np

from harvestlib.model import numeric
from harvestlib.model.numeric import Array
from harvestlib.model.system import System

Stability = Literal["stable", "unstable", "saddle", "non-hyperbolic", "undefined"]

ZERO = 1e-12  # a real part below this share of the system's fastest rate is rounding
_NUDGE = 1e-6


class Linearisation:
    """The Jacobian of one system, for any state and parameters."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._evaluate = numeric.bind(system.linearisation)
        self._proportional = np.array(system.proportional)

    def jacobian(self, x: Array, p: Array) -> Array | None:
        """The Jacobian at `x`, or None where the field is not differentiable."""
        columns = self._evaluate(np.concatenate([x, p]))
        jacobian, growth = columns[:, :-1].copy(), columns[:, -1]
        # x·g(x) is differentiable at x = 0 whenever g is continuous, even if g' is not finite.
        for i in np.flatnonzero(self._proportional & (x == 0) & np.isfinite(growth)):
            jacobian[i] = 0
            jacobian[i, i] = growth[i]
        return jacobian if np.isfinite(jacobian).all() else None

    def classify(self, x: Array, p: Array, zero: float = ZERO) -> tuple[Array, Stability]:
        """The eigenvalues, by falling real part, and what they say."""
        jacobian = self.jacobian(x, p)
        if jacobian is None or self._on_a_kink(x, p):
            return np.array([]), "undefined"
        eigenvalues = spectrum(jacobian)
        fastest = np.abs(eigenvalues).max()
        # Terms that cancel leave no trace in the Jacobian; nudging its inputs shows their size.
        nudges = 1 + _NUDGE * np.sin(np.arange(1, len(x) + len(p) + 1))
        nudged = self.jacobian(x * nudges[: len(x)], p * nudges[len(x) :])
        if nudged is not None:
            fastest = max(fastest, np.abs(np.diag(nudged - jacobian)).max() / _NUDGE)
        real = eigenvalues.real
        if np.any(np.abs(real) <= zero * fastest):
            return eigenvalues, "non-hyperbolic"
        return eigenvalues, "stable" if real[0] < 0 else "unstable" if real[-1] > 0 else "saddle"

    def _on_a_kink(self, x: Array, p: Array) -> bool:
        if not self.system.switches:
            return False
        symbols = self.system.states + self.system.parameters
        values = {symbol.name: v for symbol, v in zip(symbols, (*x, *p), strict=True)}
        nudged = {
            name: v * (1 + _NUDGE * np.sin(k + 1)) for k, (name, v) in enumerate(values.items())
        }
        for switch in self.system.switches:
            options = np.array([numeric.evaluate(option, values) for option in switch.args])
            moved = np.array([numeric.evaluate(option, nudged) for option in switch.args])
            gaps = np.abs(options - numeric.evaluate(switch, values))
            if np.sum(gaps <= 1e-3 * np.abs(moved - options).max()) > 1:
                return True
        return False


def spectrum(jacobian: Array) -> Array:
    """The eigenvalues by falling real part; a real array if all of them are real."""
    eigenvalues = np.linalg.eigvals(jacobian)
    return eigenvalues[np.lexsort((-eigenvalues.imag, -eigenvalues.real))]
