"""Whether a steady state that meets the first-order conditions is a local maximum."""

import functools

import casadi as ca
import numpy as np
import sympy as sp

from harvestlib.economics.conditions import DISCOUNT, Case, Stationary
from harvestlib.guards import uninterrupted
from harvestlib.model import numeric
from harvestlib.model.algebra import magnitude, symbols_of

NO_GAIN = 1e-8  # of the Hamiltonian's terms: what the error of the steady state can account for
FREQUENCIES = 80
MARGIN = 100  # they reach this factor beyond the slowest and the fastest rate of the stocks


def is_local_maximum(point: Stationary) -> bool:
    """Whether no small variation of the open efforts, slow or fast, adds to the present value.

    To second order the value changes by the discounted integral of the Hamiltonian's Hessian on
    the variation. That splits by frequency, into waves exp((δ/2 + iω)t) of stocks and efforts that
    obey the linearised equations. The Hessian must not be positive on any of them.
    """
    case, known = point
    compiled, symbols = _derivatives(case)
    values = [known[x.name] for x in symbols]
    hessian, slopes, edges, across = (part.full() for part in compiled(values))
    if np.any(np.sum(edges * across, axis=1) > 0):  # a kink that points down, as in a valley
        return False
    count, moving = slopes.shape
    if moving <= count + len(edges):
        return True
    eigenvalues = np.linalg.eigvals(slopes[:, :count])
    rates = np.abs([*eigenvalues, *slopes[:, count:].ravel(), known[DISCOUNT.name]])
    rates = rates[rates > 1e-9 * rates.max()] if rates.any() else np.ones(1)
    omega = np.geomspace(rates.min() / MARGIN, rates.max() * MARGIN, FREQUENCIES)
    s = known[DISCOUNT.name] / 2 + 1j * np.concatenate([omega, np.abs(eigenvalues.imag)])
    dynamics = slopes - s[:, None, None] * np.eye(count, moving)
    rows = np.concatenate([dynamics, np.tile(edges, (len(s), 1, 1))], axis=1)
    rows /= np.abs(rows).max(axis=2, keepdims=True) + numeric.OFF_ZERO
    waves = np.linalg.svd(rows)[2][:, count + len(edges) :]
    gains = np.linalg.eigvalsh(waves @ hessian @ waves.conj().transpose(0, 2, 1))
    return bool(gains.max() <= NO_GAIN * numeric.evaluate(magnitude(case.hamiltonian), known))


@functools.lru_cache(maxsize=256)
@uninterrupted()
def _derivatives(case: Case) -> tuple[ca.Function, list[sp.Symbol]]:
    """In relative changes of stocks and open efforts, and so free of units.

    They are the Hessian; the slopes of the rates, and of each edge; and the slopes of what the
    Hamiltonian gains from that edge's first side.
    """
    gaps = [gap for _, gap in case.piece.edges]
    sides = [case.hamiltonian.diff(share) for share, _ in case.piece.edges]
    moving = case.stocks + case.fishing
    others = frozenset().union(*map(symbols_of, (case.hamiltonian, *gaps))) - set(moving)
    symbols = [*moving, *sorted(others, key=str)]
    v, values = numeric.variables(symbols)
    z, sizes = v[: len(moving)], ca.diag(v[: len(moving)])
    hessian = ca.hessian(numeric.translate([case.hamiltonian], values), z)[0]
    slopes, *kinks = (
        ca.jacobian(numeric.translate(exprs, values), z) @ sizes
        for exprs in (case.rates, gaps, sides)
    )
    relative = ca.diag(1 / v[: len(case.stocks)]) @ slopes
    return ca.Function("second_order", [v], [sizes @ hessian @ sizes, relative, *kinks]), symbols
