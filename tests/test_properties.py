"""Properties that hold for any input, tried on a fixed sample."""

import itertools

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import harvestlib as hl

seeded = settings(derandomize=True, database=None, deadline=None)
CLEAR = 1e-9  # small integer systems are either degenerate or far from it


@st.composite
def lotka_volterra(draw):
    n = draw(st.integers(1, 4))
    numbers = st.lists(st.integers(-9, 9), min_size=n, max_size=n)
    return np.array(draw(numbers)), np.array([draw(numbers) for _ in range(n)]) - 2.5 * np.eye(n)


@settings(seeded, max_examples=40)
@given(lotka_volterra())
def test_lotka_volterra_against_linear_algebra(system):
    r, A = system
    names, expected = [f"x{i}" for i in range(len(r))], {}
    for face in map(np.array, itertools.product([False, True], repeat=len(r))):
        block, x = A[np.ix_(face, face)], np.zeros(len(r))
        assume(abs(np.linalg.det(block)) > CLEAR)
        x[face] = np.linalg.solve(block, -r[face])
        if np.all(x[face] > CLEAR):
            expected[tuple(itertools.compress(names, face))] = x
    equations = {
        x: f"{x}*({r[i]} + "
        + " + ".join(f"{a}*{y}" for a, y in zip(A[i], names, strict=True))
        + ")"
        for i, x in enumerate(names)
    }
    found = hl.equilibria(hl.Model(equations))
    assert found.complete
    assert sorted(point.present for point in found) == sorted(expected)
    for point in found:
        x = expected[point.present]
        jacobian = np.diag(r + A @ x) + x[:, None] * A
        assert list(point.state.values()) == approx(x)
        assert np.poly(point.eigenvalues) == approx(np.poly(jacobian), abs=1e-6)
        assert (point.stability == "stable") == (np.linalg.eigvals(jacobian).real.max() < -CLEAR)


def in_units(growth, fish=1.0, boats=1.0, money=1.0, time=1.0):
    """A fishery with a crowded fleet, in which one of each old unit is so many new ones."""
    catch = "q*E*x/(1 + m*E)"
    return hl.Model(
        {"x": f"r*x*{growth} - {catch}", "E": f"eta*((p - tau)*{catch} - c*E)"},
        {
            "r": 1 / time, "K": 100 * fish, "q": 0.02 / (boats * time), "m": 0.003 / boats,
            "p": 10 * money / fish, "c": 2 * money / (boats * time), "eta": boats / money / 2,
            "tau": 0,
        },
        [hl.Fleet("E", catch, f"p*{catch} - c*E", "tau")],
    )  # fmt: skip


def answers(growth, fish=1.0, boats=1.0, money=1.0, time=1.0):
    """The states that each analysis gives, and the taxes, back in the old units."""
    model, price = in_units(growth, fish, boats, money, time), money / fish
    found, best = hl.equilibria(model), hl.optimal_equilibrium(model, 0.05 / time)
    diagram = hl.bifurcations(model, "tau", (0, 9.5 * price))
    orbit = hl.simulate(model, {"x": 50 * fish, "E": 10 * boats}, 8 * time, [time, 8 * time])
    results = [found, hl.msy(model), hl.bionomic_equilibrium(model), best, diagram, orbit]
    numbers = [[result["x"] / fish, result["E"] / boats] for result in results]
    numbers += [best["tau"] / price, best.shadow_prices["x"] / price, diagram["tau"] / price]
    words = [point.stability for point in found] + [point.kind for point in diagram.points]
    return np.concatenate([np.ravel(part) for part in numbers]), words


@pytest.fixture(scope="module", params=["(1 - x/K)", "log(K/x)"], ids=["exact", "searched"])
def plain(request):
    return request.param, answers(request.param)


@settings(seeded, max_examples=4)
@given(st.integers(0, 2**32))
def test_a_change_of_units_changes_nothing(plain, seed):
    growth, (numbers, words) = plain
    units = 10 ** np.random.default_rng(seed).uniform(-1, 1, 4)
    rescaled = answers(growth, *units ** [9, 6, 6, 3])
    assert rescaled == (approx(numbers, rel=1e-6), words)


ATOMS = ["x", "k", "0", "1", "2", "9", "-1", ".5", "200", "1e308", "1e-308"]
FUNCTIONS = ["exp", "log", "sqrt", "sin", "cos", "tanh", "abs"]
PIECES = [
    *ATOMS,
    *"y+-*/^()()[],.=²½−α",
    *(f"{name}(" for name in [*FUNCTIONS, "min", "max"]),
]
FORMULAS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: (
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(FUNCTIONS), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
    ),
    max_leaves=8,
)


@settings(seeded, max_examples=600)
@given(
    st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | FORMULAS
)
def test_any_text_gives_a_model_or_a_model_error(text):
    try:
        model = hl.Model({"x": text}, {"k": 1, "alpha": 1})
    except hl.ModelError as error:
        assert str(error).startswith("The equation for 'x'")
    else:
        assert model.rates["x"].free_symbols <= set(sp.symbols("x k alpha"))
        assert not model.rates["x"].has(sp.nan, sp.zoo, sp.oo)
        assert model.to_latex().count("{") == model.to_latex().count("}")
