"""Simple policies that may beat a steady state from that same state: pulses, or other efforts."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from harvestlib.dynamics.long_run import long_run
from harvestlib.economics import fishery
from harvestlib.economics.conditions import DISCOUNT, hamiltonian, is_feasible
from harvestlib.economics.valuation import last_time, value_of
from harvestlib.errors import NoSolutionError
from harvestlib.model.algebra import magnitude
from harvestlib.model.model import Model
from harvestlib.model.numeric import evaluate, share_of_terms
from harvestlib.names import Name
from harvestlib.roots.scales import Scales
from harvestlib.table import format_value

PULSES = "pulse fishing, since the returns to effort increase"
PULSE_SIZES = np.append(0, np.geomspace(1e-6, 1e6, 241))  # multiples of an effort, as are these:
MULTIPLES = np.array([0, 0.1, 0.4, 0.7, 0.92, 1, 1.1, 1.4, 2, 3, 6, 20, 200])
NO_GAIN = 1e-5  # of revenue plus cost: a smaller gain is within the error of the simulation


def better_policy(
    model: Model, known: Mapping[str, float], others: Iterable[Mapping[str, float]]
) -> str | None:
    """Words for a policy that beats the steady state in `known`, if one is found.

    Pulses do if another effort raises the Hamiltonian. Constant efforts are simulated: multiples
    of each fleet's and of all together, and those of the `others`.
    """
    efforts = {fleet.effort: known[fleet.effort] for fleet in model.fleets}
    bases = efforts
    if not all(efforts.values()):
        natural = np.exp(Scales(fishery.steady_states(model), known).centre[len(model.stocks) :])
        bases = {name: e or size for (name, e), size in zip(efforts.items(), natural, strict=True)}
    rent, rates = fishery.total_rent(model), tuple(model.rates[x] for x in model.stocks)
    H = hamiltonian(rent, fishery.stock_symbols(model), rates)
    held = evaluate(H, known)
    for name, base in bases.items():
        pulses = {**known, name: base * PULSE_SIZES}
        if np.any((share_of_terms(H - held, pulses) > NO_GAIN) & is_feasible(model, pulses)):
            return PULSES

    managed, discount = fishery.managed(model), known[DISCOUNT.name]
    start = {name: known[name] for name in model.stocks}
    own, size = evaluate(rent, known), evaluate(magnitude(rent), known)
    gains: dict[tuple[float, ...], float] = {}

    def gain(changes: Mapping[str, float]) -> float:
        levels = {name: changes.get(name, level) for name, level in efforts.items()}
        if levels == efforts:
            return 0
        if not is_feasible(model, {**known, **levels}):
            return -np.inf
        key = tuple(levels.values())
        if key not in gains:
            rival = managed.with_parameters(**levels)
            gains[key] = _mean_rent(rival, start, discount, rough=True) - own
            if discount and gains[key] > NO_GAIN * size:
                gains[key] = _mean_rent(rival, start, discount, rough=False) - own
        return gains[key]

    for other in others:
        gain(other)
    for line in [*({name: base} for name, base in bases.items()), bases]:
        _climb(gain, line)
    levels = max(gains, key=gains.__getitem__, default=())
    if not levels or gains[levels] <= NO_GAIN * size:
        return None
    if not any(levels):
        return "closing the fishery"
    named = {Name(name).text: level for name, level in zip(efforts, levels, strict=True)}
    return f"the constant effort {format_value(named, 4)}"


def _climb(gain: Callable[[Mapping[str, float]], float], efforts: Mapping[str, float]) -> None:
    """Try multiples of `efforts`, and look closely at any peak but the candidate's own."""
    from scipy.optimize import minimize_scalar

    def loss(multiple: float) -> float:
        return -gain({name: multiple * level for name, level in efforts.items()})

    found = np.array([loss(multiple) for multiple in MULTIPLES])
    with np.errstate(all="ignore"):
        dips = found[1:-1] < (1 - NO_GAIN) * np.minimum(found[:-2], found[2:])
        for i in np.flatnonzero(dips & (found[1:-1] > 0)):
            span = MULTIPLES[i], MULTIPLES[i + 2]
            minimize_scalar(loss, bounds=span, options={"xatol": span[1] / 200})


def _mean_rent(model: Model, start: Mapping[str, float], discount: float, *, rough: bool) -> float:
    """The constant rent that is worth as much as this model's from `start`; -∞ if it has none."""
    try:
        if discount:
            x, (_, horizon) = model.state_vector(start), last_time(discount, None)
            return discount * value_of(model, x, discount, horizon, {}, rough=rough).value
        speeds = [
            evaluate(magnitude(f), {**model.parameters, **start}) for f in model.per_capita.values()
        ]
        end = long_run(model, start, 10 / (max(speeds) or 1))
        return end.rent if end.fate in ("settles", "cycles") else -np.inf
    except NoSolutionError:
        return -np.inf
