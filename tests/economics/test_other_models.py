"""Models from outside the book, against a peer made of Python's own arithmetic and SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve, minimize, minimize_scalar

import harvestlib as hl
from tests.sweeps import swept

DISCOUNT = 0.05
LOGISTIC = "x*(1 - x/100)"
EATEN = "x*y/(20 + 0.6*x + 2*y)"


def fishery(stocks, catch="E*x/100", price="10", depreciation=0):
    """A taxed fleet on the stock x."""
    effort = f"0.5*(({price} - tau)*{catch} - {2 + depreciation}*E)"
    equations = {**stocks, "x": f"{stocks['x']} - {catch}", "E": effort}
    return hl.Model(
        equations, {"tau": 0}, [hl.Fleet("E", catch, f"({price})*{catch} - 2*E", "tau")]
    )


MODELS = {
    "reserve": fishery(
        {"x": f"{LOGISTIC} - 0.2*x + 0.3*y", "y": "0.6*y*(1 - y/50) + 0.2*x - 0.3*y"}
    ),
    "stages": fishery({"J": "2*x - 0.8*J", "x": "0.5*J - x**2/80"}),
    "Holling III": fishery(
        {"x": f"{LOGISTIC} - 0.5*x**2*y/(400 + x**2)", "y": "0.2*y*(1 - 2*y/x)"}
    ),
    "Beddington-DeAngelis": fishery({"x": f"{LOGISTIC} - {EATEN}", "y": f"{EATEN}/2 - 0.15*y"}),
    "Allee": fishery({"x": f"0.3*{LOGISTIC}*(x/10 - 1)"}),
    "Gompertz": fishery({"x": "x*log(100/x)"}),
    "Ricker, crowded fleet": fishery({"x": "2*x*exp(-0.015*x) - 0.4*x"}, "E*x/(100 + E/2)"),
    "falling demand": fishery({"x": LOGISTIC}, price="10 - 0.0015*E*x"),
    "depreciation": fishery({"x": LOGISTIC}, depreciation=0.4),
}


class Peer:
    """The model as functions of the vector (stocks, effort), with complex-step derivatives."""

    def __init__(self, model):
        def function(*texts):
            code = compile(f"[{', '.join(texts)}]", "peer", "eval")
            return lambda z, tau=0: np.array(
                eval(code, {"exp": np.exp, "log": np.log, "tau": tau}, self.named(z))
            )

        self.names = model.states
        self.rates = function(*model.equations.values())
        self.catch, self.rent = function(model.fleets[0].catch), function(model.fleets[0].rent)

    def named(self, z):
        return dict(zip(self.names, z, strict=True))

    @staticmethod
    def slopes(function, z):
        return np.transpose([function(z + 1e-30j * step).imag / 1e-30 for step in np.eye(len(z))])


@pytest.fixture(scope="module", params=swept(MODELS))
def case(request):
    model = MODELS[request.param]
    return hl.report(model, DISCOUNT), Peer(model)


def vector(point):
    return np.array(list(point.state.values()))


def test_simulation(case):
    report, peer = case
    start = np.linspace(70, 10, len(peer.names))
    orbit = hl.simulate(report.model, peer.named(start), 10)
    expected = solve_ivp(lambda _, z: peer.rates(z), (0, 10), start, rtol=1e-10, atol=1e-30)
    assert list(orbit.final.values()) == approx(expected.y[:, -1], rel=1e-6)


def test_equilibria(case):
    report, peer = case
    found = report["equilibria"]
    reached = set()
    for start in np.random.default_rng(0).uniform(0.1, 11, (150, len(peer.names))) ** 2:
        with np.errstate(all="ignore"):
            z, _, status, _ = fsolve(peer.rates, start, xtol=1e-12, full_output=True)
        if status == 1 and z.min() > -1e-9 and z[peer.names.index("x")] > 1e-3:
            (index,) = [i for i, point in enumerate(found) if vector(point) == approx(z, abs=1e-6)]
            reached.add(index)
    assert reached == {i for i, point in enumerate(found) if point["x"]}
    jacobian = peer.slopes(peer.rates, vector(found.interior))
    assert np.poly(found.interior.eigenvalues) == approx(np.poly(jacobian))


def test_open_access(case):
    report, peer = case
    z = vector(report["open access"])
    assert z.min() > 0
    assert [*peer.rates(z)[:-1], *peer.rent(z)] == approx([0] * len(z), abs=1e-9)


def test_sustainable_yield(case):
    report, peer = case
    top = minimize(
        lambda z: -peer.catch(z)[0],
        vector(report["optimum"]),
        bounds=[(1, None)] * len(peer.names),
        constraints={"type": "eq", "fun": lambda z: peer.rates(z)[:-1]},
        tol=1e-12,
    )
    assert report["sustainable yield"].catch == approx(-top.fun, rel=1e-8)


def test_optimum(case):
    report, peer = case
    best = report["optimum"]
    z, prices = vector(best), np.array(list(best.shadow_prices.values()))
    gradient = peer.slopes(lambda z: peer.rent(z) + prices @ peer.rates(z)[:-1], z)[0]
    assert z.min() > 0
    assert gradient == approx([*(DISCOUNT * prices), 0], abs=1e-8)
    assert peer.rates(z, best.taxes["E"]) == approx(0, abs=1e-8)


def test_each_bifurcation_is_an_equilibrium_with_a_neutral_eigenvalue(case):
    report, peer = case
    points = report["bifurcations in tau"].points
    assert any(point.value == approx(hl.closing_tax(report.model)) for point in points)
    for point in points:
        z = vector(point)
        eigenvalues = np.linalg.eigvals(
            peer.slopes(lambda z, tau=point.value: peer.rates(z, tau), z)
        )
        assert peer.rates(z, point.value) == approx(0, abs=1e-7)
        assert np.abs(eigenvalues - 1j * (point.frequency or 0)).min() < 1e-7


def test_a_path_from_an_empty_reserve_reaches_the_optimum():
    model = MODELS["reserve"]
    found = hl.optimal_path(model, {"x": 50, "y": 0, "E": 10}, DISCOUNT, {"tau": (0, 9)})
    assert found.final == approx(hl.optimal_equilibrium(model, DISCOUNT).state, rel=1e-4)


def test_the_yield_under_a_cap_is_taken_with_the_least_effort():
    equations = {"x": "x*(1 - x/100) - min(E*x, 21)", "y": "y*(1 - y/(1 + x))"}
    fleet = hl.Fleet("E", "min(E*x, 21)", "min(E*x, 21) - E")
    top = hl.msy(hl.Model(equations, {"E": 1}, [fleet]))
    assert [top.catch, top["x"], top["E"]] == pytest.approx([21, 70, 21 / 70])


@pytest.mark.sweep
def test_the_optimum_of_ten_stocks_that_prey_on_each_other():
    n = 10
    equations = {
        f"x{i}": f"x{i}*(1 + {i}/7 - x{i}/100 - 0.3*x{(i + 1) % n}/(90 + x{i}))" for i in range(n)
    }
    equations["x0"] += " - E*x0"
    model = hl.Model(equations, {"E": 0}, [hl.Fleet("E", "E*x0", "E*x0 - 10*E")])

    def loss(effort):  # without discounting, the optimum is the steady state with the most rent
        growth = 1 + np.arange(n) / 7 - effort * np.eye(n)[0]
        x = np.full(n, 100.0)
        for _ in range(200):
            x = 100 * (growth - 0.3 * np.roll(x, -1) / (90 + x))
        return -effort * (x[0] - 10)

    expected = minimize_scalar(loss, bounds=(0, 0.5), options={"xatol": 1e-10})
    best = hl.optimal_equilibrium(model, 0)
    assert [best["E"], best.rent] == pytest.approx([expected.x, -expected.fun], rel=1e-6)


def test_effort_beyond_a_limit_on_capacity_is_left_out_of_the_yield():
    equations = {"x": "0.8*x*(1 - x/1e10) - q*min(E, M)*x", "y": "0.3*y*(1 - y/2e9) - q*F*y"}
    catches = {"E": "q*min(E, M)*x", "F": "q*F*y"}
    fleets = [hl.Fleet(name, catch, f"3*{catch} - 90*{name}") for name, catch in catches.items()]
    top = hl.msy(hl.Model(equations, {"q": 1e-6, "M": 1e5, "E": 1, "F": 1}, fleets))
    assert [top["E"], top["F"], top.catch] == approx([1e5, 1.5e5, 0.1 * 8.75e9 + 1.5e8])


def test_an_optimum_whose_search_meets_slopes_that_are_singular_by_rounding():
    equations = {"J": "a*A*exp(-b*A) - (g + m)*J - q*F*J", "A": "g*J - n*A - q*E*A"}
    numbers = {"a": 4.7, "b": 2.5e-10, "g": 0.66, "m": 0.24, "n": 0.28, "q": 1.3e-6, "E": 1, "F": 1}
    fleets = [hl.Fleet("E", "q*E*A", "2*q*E*A - 500*E"), hl.Fleet("F", "q*F*J", "q*F*J - 900*F")]
    best = hl.optimal_equilibrium(hl.Model(equations, numbers, fleets), DISCOUNT)
    # From the first-order conditions, solved apart from the library.
    assert [best[x] for x in "JAEF"] == approx([7.5493e9, 3.2927e9, 9.4863e5, 0], rel=1e-4)


def test_the_largest_yield_says_that_it_keeps_every_stock_and_the_optimum_what_to_try():
    equations = {"S": "(S + I)*(1 - S - I) - 2*S*I - (0.2 + E)*S", "I": "2*S*I - (0.6 + E)*I"}
    diseased = hl.Model(equations, {"E": 0.1}, [hl.Fleet("E", "E*(S + I)", "(5*S - 0.4)*E")])
    assert "with every stock present: a limit that is approached" in repr(hl.msy(diseased))
    with pytest.raises(hl.NoSolutionError, match="Try optimal_path"):
        hl.optimal_equilibrium(diseased, 0.05)
    assert hl.optimal_path(diseased, {"S": 0.5, "I": 0.05}, 0.05, {"E": (0, 1)})["I"][-1] < 1e-3
    with pytest.raises(hl.ModelError, match="'x' is not a state, but the start names it"):
        hl.simulate(diseased, {"x": 1}, 1)
