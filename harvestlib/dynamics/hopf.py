"""The first Lyapunov coefficient, which says whether a Hopf point sheds a stable cycle."""

import casadi as ca
import numpy as np
import sympy as sp

from harvestlib.model import numeric
from harvestlib.model.numeric import Array
from harvestlib.model.result import Point

SINGULAR = 1e-8  # of the largest eigenvalue: what is left of a zero one at a located crossing


def is_singular(eigenvalues: Array) -> bool:
    return bool(np.abs(eigenvalues).min() < SINGULAR * np.abs(eigenvalues).max())


@numeric.uninterrupted()
def lyapunov_coefficient(point: Point, frequency: float) -> float | None:
    """l₁ = Re c₁/ω, with a unit eigenvector, from exact second and third derivatives.

    It is None where a further eigenvalue is zero, since l₁ has a pole there.
    """
    model = point.model
    present = [name for name in model.states if point[name] > 0]
    x, values = numeric.variables([sp.Symbol(name) for name in present])
    fixed = {**model.parameters, **dict.fromkeys(model.states, numeric.FLOOR)}
    values = {sp.Symbol(name): ca.SX(value) for name, value in fixed.items()} | values
    derivative, n = numeric.translate([model.rates[name] for name in present], values), len(present)
    tensors = []
    for order in (2, 3, 4):
        derivative = ca.vec(ca.jacobian(derivative, x))
        flat = numeric.function([x], derivative)([point[name] for name in present]).full()
        tensors.append(flat.reshape((n,) * order, order="F"))
    a, b, c = tensors

    eigenvalues, right = np.linalg.eig(a)
    if is_singular(eigenvalues):
        return None
    index = np.abs(eigenvalues - 1j * frequency).argmin()
    q, p = right[:, index], np.linalg.inv(right)[index]  # so |q| = 1 and p·q = 1
    mean_shift = np.linalg.solve(a, b @ q @ q.conj())
    harmonic = np.linalg.solve(2j * frequency * np.eye(n) - a, b @ q @ q)
    twice_c1 = p @ (c @ q @ q @ q.conj() - 2 * b @ q @ mean_shift + b @ q.conj() @ harmonic)
    return float(twice_c1.real / (2 * frequency))
