"""The kinds of input on which general solvers, algebra systems and notebooks go wrong."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import harvestlib as hl
from harvestlib.papers import dubey_patra_sahani_2014 as dps14
from harvestlib.papers.gordon_schaefer import MODEL

START, BOUNDS = {"x": 50, "E": 10}, {"tau": (0, 9)}
each = pytest.mark.parametrize


def states(found):
    return [tuple(point.state.values()) for point in found]


@each("size", [30, 100])
def test_a_population_never_goes_negative(size):
    orbit = hl.simulate(hl.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}), {"x": size, "y": size}, 200)
    assert min(orbit["x"].min(), orbit["y"].min()) > 0
    assert orbit.evaluate("x - log(x) + y - log(y)") == approx(2 * (size - np.log(size)), rel=1e-7)


@each(("rate", "power"), [("-sqrt(x)", 1 / 2), ("-x**(1/3)", 1 / 3), ("-x**n", 0.7), ("-1", 0)])
def test_a_root_of_the_state(rate, power):
    orbit = hl.simulate(hl.Model({"x": rate}, {"n": 0.7}), {"x": 1}, 4)
    expected = np.maximum(1 - (1 - power) * orbit.t, 0) ** (1 / (1 - power))
    assert orbit["x"] == approx(expected, abs=1e-8)
    assert orbit["x"].min() == orbit["x"][-1] == 0


@each("unit", [1, 1e9, 1e-9])
def test_a_quota_empties_the_stock(unit):
    model = hl.Model({"x": "x*(1 - x/K) - 0.3*K"}, {"K": unit})
    orbit = hl.simulate(model, {"x": 0.5 * unit}, 10)
    assert orbit.emptied["x"] == approx(np.arctan(0.5 / 0.05**0.5) / 0.05**0.5, abs=1e-7)
    assert not orbit["x"][orbit.t > 5.1442].any()
    assert "x reaches 0 at t = 5.1441" in repr(orbit)
    assert hl.long_run(model, {"x": 0.5 * unit}, 1)["x"] == 0


def test_an_emptied_stock_fills_again_once_the_inflow_exceeds_the_quota():
    orbit = hl.simulate(hl.Model({"x": "y - 2", "y": "1"}), {"x": 1.5, "y": 0}, 4, [1.5, 4])
    assert dict(orbit.emptied) == approx({"x": 1})
    assert orbit["x"] == approx([0, 2], abs=1e-7)


@each(
    ("rate", "x0", "when"),
    [("x**3", 1, "0.5"), ("1 + x**2", 0, "1.571"), ("exp(x)", 0, "1"), ("1/(2 - x)", 1, "0.5")],
)
def test_blow_up_names_its_time(rate, x0, when):
    with pytest.raises(hl.NoSolutionError, match=f"t ≈ {when}:"):
        hl.simulate(hl.Model({"x": rate}), {"x": x0}, 2)


@each("rate", ["x**2", "x**3", "x**9", "x*exp(x)", "x**3 - x**2/2"])
@each("times", [[1e-9, 1e-3, 0.4, 0.6, 200], [200], np.geomspace(1e-6, 200, 50)])
def test_blow_up_is_never_leapt_over(rate, times):
    with pytest.raises(hl.NoSolutionError, match="blows up"):
        hl.simulate(hl.Model({"x": rate}), {"x": 1}, 200, times)


@each(
    "call",
    [
        lambda model: hl.long_run(model, {"x": 1}, 0.1),
        lambda model: hl.limit_cycle(model, {"x": 1}),
        lambda model: hl.present_value(model, {"x": 1}, 0.1),
        lambda model: hl.optimal_path(model, {"x": 1}, 0.1, {"E": (0, 0.1)}),
    ],
)
def test_blow_up_in_other_calls(call):
    with pytest.raises(hl.NoSolutionError, match="blows up"):
        call(hl.Model({"x": "x**3 - E*x"}, {"E": 0}, [hl.Fleet("E", "E*x", "E*x")]))


@each(
    ("equations", "expected"),
    [
        ({"x": "x*y**2 - x", "y": "y*(2 - x - y)"}, [(0, 0), (0, 2), (1, 1)]),
        ({"x": "x - x**2", "y": "y - y**2"}, [(0, 0), (1, 0), (0, 1), (1, 1)]),
        ({"x": "y - x", "y": "y*(1 - y)"}, [(0, 0), (1, 1)]),
        ({"x": "y - 1 - x", "y": "1 - y"}, [(0, 1)]),
        (
            {"x": "x*(exp(y) - 2)", "y": "y*(1 - x - y)"},
            [(0, 0), (0, 1), (1 - np.log(2), np.log(2))],
        ),
        ({"x": "x*(1 - 3*x**2)"}, [(0,), (3**-0.5,)]),
        ({"x": "2 - x**3"}, [(2 ** (1 / 3),)]),
        ({"x": "x**3 - 3*x + 1"}, [(2 * np.cos(4 * np.pi / 9),), (2 * np.cos(2 * np.pi / 9),)]),
        ({"x": "1 + x - x**5"}, [(np.roots([-1, 0, 0, 0, 1, 1]).real.max(),)]),
    ],
)
def test_boundary_and_irrational_roots_are_kept(equations, expected):
    found = states(hl.equilibria(hl.Model(equations)))
    assert found == [approx(point, rel=1e-12, abs=0) for point in expected]


@each(
    ("rate", "root"),
    [
        ("x*(1 - x) - 1/4", 0.5),
        ("0.3*x*(1 - x/0.7) - 0.0525", 0.35),
        ("x*(1 - x/4e9) - 1e9", 2e9),
        ("(1 - x)**3", 1),
        ("(x**2 - 2)**2", 2**0.5),
        ("x*exp(-x) - exp(-1)", 1),
    ],
)
def test_a_multiple_root_comes_once(rate, root):
    (point,) = hl.equilibria(hl.Model({"x": rate}))
    assert (point["x"], point.stability) == (approx(root), "non-hyperbolic")


@each(
    ("shared", "names", "dimension"),
    [
        ("1 - x - y", "xy", 1),
        ("1 - x**2 - y**2", "xy", 1),
        ("1 - x - y - z", "xyz", 2),
        ("2 - exp(x + y)", "xy", 1),
    ],
)
def test_a_continuum_is_reported_as_one(shared, names, dimension):
    origin, continuum = hl.equilibria(hl.Model({x: f"{x}*({shared})" for x in names}))
    assert (origin.present, origin.dimension, continuum.dimension) == ((), 0, dimension)
    assert continuum.evaluate(shared) == approx(0, abs=1e-10)
    assert "continuum" in repr(continuum)


@each(("K", "q"), [(4e9, 1e-9), (4e-6, 1e5)])
def test_real_units(K, q):
    fish, boats = K / 100, 0.01 / q  # one of the example's units, in the new ones
    real = MODEL.with_parameters(K=K, q=q, p=10 / fish, c=2 / boats, eta=0.5 * boats)

    def rescaled(result):
        return np.array([result["x"] / fish, result["E"] / boats])

    start = {"x": 50 * fish, "E": 10 * boats}
    for call in (
        hl.equilibria,
        hl.msy,
        hl.bionomic_equilibrium,
        lambda m: hl.optimal_equilibrium(m, 0.1),
    ):
        plain = call(MODEL)
        assert rescaled(call(real)) == approx(np.array([plain["x"], plain["E"]]))
    assert hl.closing_tax(real) * fish == approx(8)
    assert rescaled(hl.long_run(real, start, 10)) == approx([20, 80], rel=1e-5)
    assert hl.optimal_path(real, start, 0.1, {"tau": (0, 9 / fish)}).value == approx(
        hl.optimal_path(MODEL, START, 0.1, BOUNDS).value, rel=1e-6
    )


@each(
    "names",
    [
        "S E lambda beta gamma e pi",
        "I N E oo nan zoo re",
        "t x_ if def None sum Symbol",
        "Ω é λ β exp log self",
    ],
)
def test_reserved_names_are_the_users_own(names):
    x, E, r, K, p, c, tau = names.split()
    model = hl.Model(
        {x: f"{r}*{x}*(1 - {x}/{K}) - {E}*{x}", E: f"{E}*(({p} - {tau})*{x} - {c})"},
        {r: 1, K: 1, p: 10, c: 2, tau: 0},
        [hl.Fleet(E, f"{E}*{x}", f"({p}*{x} - {c})*{E}", tau)],
    )
    report = hl.report(model, 0)
    parts = ("sustainable yield", "open access", "optimum")
    assert [report[part][x] for part in parts] == approx([0.5, 0.2, 0.6])
    assert report["bifurcations in " + tau][tau] == approx([8])
    taxed = model.with_parameters(**{tau: 5})
    assert hl.simulate(taxed, {x: 1, E: 1}, 200).final == approx({x: 0.4, E: 0.6})


def test_a_parameter_e_is_not_eulers_number():
    model = hl.Model({"N": "e + pi - N*exp(1) + 0*lambda"}, {"e": 1, "pi": 2, "lambda": 1})
    assert hl.equilibria(model)[0]["N"] == approx(3 / np.e)
    assert r"\frac{dN}{dt} &= e + \pi - N\,\exp" in model.to_latex()
    assert r"\lambda" in model.to_latex()


@each(
    "text",
    [
        "r·x·(1 − x/K) − α×x^2",
        "r·x·(1\u00a0−\u00a0x/K)\n− α×x^2",
        "r⋅x∗(1 – x÷K)\r\n\t— alpha·x²",
        "\ufeffr*x*[1 - x*K⁻¹] - α*x\u200b**2",
        "𝑟·𝑥·(1 − 𝑥∕𝐾) − 𝛼·𝑥ˆ2",
        "ｒ＊ｘ＊（１－ｘ／Ｋ）－2*½*α＊ｘ＾２",
    ],
)
def test_pasted_from_a_pdf(text):
    r, x, K, alpha = sp.symbols("r x K alpha")
    model = hl.Model({"x": text}, {"r": 1, "K": 1, "alpha": 1})
    assert model.rates["x"] == r * x * (1 - x / K) - alpha * x**2


@each(
    ("text", "place", "mend"),
    [
        ("0,5*x", ",", "0.5"),
        ("r*x*(1 - x/k)", "k", "Did you mean 'K'?"),
        ("x 2", "2", "x*2"),
        ("x/rK", "rK", "x/(r*K) or as (x/r)*K"),
    ],
)
def test_ambiguous_typing(text, place, mend):
    with pytest.raises(hl.ModelError) as error:
        hl.Model({"x": text}, {"r": 1, "K": 1})
    message, line, pointer = str(error.value).splitlines()
    assert mend in message
    assert line[pointer.index("^") :].startswith(place)


@each(
    "text",
    [
        'open("f", "w")', "x.real", "x[0]", "lambda: x", "x if x else 1", "x; x", "x # note",
        "__import__('pathlib').Path('f').touch()", "f'{x}'", "x < 1", "x % 2", "x // 2", "x!",
        "9**9**9**9", "((9**200)**200)**200", "(x**200)**200", "exp(exp(exp(exp(9))))",
        "exp(1e9*log(9))", "2**(1e300)",
    ],
)  # fmt: skip
def test_code_for_an_equation(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for call in (
        lambda: hl.Model({"x": text}),
        lambda: hl.Model({"x": "E"}, {"E": 1}, [hl.Fleet("E", "E", text)]),
        lambda: hl.formula(text),
        lambda: hl.equilibria(MODEL)[0].evaluate(text),
    ):
        with pytest.raises(hl.ModelError):
            call()
    assert not list(tmp_path.iterdir())


def test_text_in_a_page(tmp_path):
    text, orbit = "</script><b>$\\x", hl.simulate(MODEL, START, 1)
    explorer = hl.explore(MODEL, START, 1, BOUNDS, title=text, labels={"x": text})
    table = MODEL.parameter_table({"r": text})
    for page in (table._repr_html_(), explorer.save(tmp_path / "page.html").read_text("utf-8")):
        assert "</script><b>" not in page
        assert "&lt;/script&gt;&lt;b&gt;" in page
    figure = hl.plot.orbits({text: orbit, "$\\x$": orbit})
    figure.draw_without_rendering()  # this raises if a label is read as mathematics
    assert figure.legends[0].get_texts()[0].get_text().replace("\\$", "$") == text


NO_NUMBERS = [np.nan, np.inf, -np.inf, "1", None, 1j, [1], True, 10**400]
FROM_A_START = [
    lambda start: hl.simulate(MODEL, start, 1),
    lambda start: hl.long_run(MODEL, start, 1),
    lambda start: hl.limit_cycle(MODEL, start),
    lambda start: hl.present_value(MODEL, start, 0.1),
    lambda start: hl.optimal_path(MODEL, start, 0.1, BOUNDS),
]


@each(
    ("named", "call", "also"),
    [
        ("'r'", lambda v: hl.Model({"x": "r"}, {"r": v}), []),
        ("'tau'", lambda v: MODEL.with_parameters(tau=v), []),
        ("t_end", lambda v: hl.simulate(MODEL, START, v), [0, -1]),
        ("t_end", lambda v: hl.long_run(MODEL, START, v), [0, -1]),
        ("discount", lambda v: hl.optimal_equilibrium(MODEL, v), [-0.1]),
        ("discount", lambda v: hl.optimal_path(MODEL, START, v, BOUNDS), [-0.1]),
        ("discount", lambda v: hl.present_value(MODEL, START, v), [-0.1]),
        ("discount", lambda v: hl.report(MODEL, v), [-0.1]),
        ("horizon", lambda v: hl.present_value(MODEL, START, 0, v), [0, -1]),
        ("range of 'tau'", lambda v: hl.bifurcations(MODEL, "tau", (v, 5)), [5, 6]),
        ("bounds of 'tau'", lambda v: hl.optimal_path(MODEL, START, 1, {"tau": (2, v)}), [1]),
        *(("start of 'E'", lambda v, f=f: f({"x": 1, "E": v}), [-1]) for f in FROM_A_START),
    ],
)
def test_a_bad_number_is_named(named, call, also):
    for value in NO_NUMBERS + also:
        with pytest.raises(hl.ModelError, match=named):
            call(value)


@each("call", FROM_A_START)
@each(
    ("start", "message"),
    [({"x": 1}, "no value for 'E'"), ({**START, "X": 1}, "Did you mean 'x'"), ([1, 1], "mapping")],
)
def test_a_bad_start_is_named(call, start, message):
    with pytest.raises(hl.ModelError, match=message):
        call(start)


@each(
    "call",
    [hl.msy, hl.bionomic_equilibrium, hl.closing_tax, lambda m: hl.optimal_equilibrium(m, 0.1)],
)
@each(
    ("model", "message"),
    [
        ({"x": "1 - x"}, "Expected a Model"),
        (hl.Model({"x": "1 - x"}), "no fleet"),
        (MODEL.with_parameters(K=0), "no value at K = 0"),
    ],
)
def test_a_model_unfit_for_economics(call, model, message):
    with pytest.raises(hl.ModelError, match=message):
        call(model)


def test_a_price_too_low_closes_the_fleet():
    cheap = MODEL.with_parameters(p=1)
    best = hl.optimal_equilibrium(cheap, 0.1)
    assert (best["x"], best["E"], best.rent) == (100, 0, 0)
    assert "closed" in repr(best)
    assert hl.closing_tax(cheap) == approx(-1)
    managed = hl.Model({"x": "x*(1 - x - E)"}, {"E": 0}, [hl.Fleet("E", "E*x", "(x - 2)*E")])
    assert hl.optimal_path(managed, {"x": 1}, 0.1, {"E": (0, 1)}).value == 0


@each(
    ("call", "reason"),
    [
        (lambda: hl.bionomic_equilibrium(MODEL.with_parameters(p=1)), "cover its costs"),
        (lambda: hl.limit_cycle(MODEL, START), "settles at x = 20"),
        (lambda: hl.limit_cycle(MODEL, {"x": 0, "E": 0}), "settles at x = 0"),
        (lambda: hl.optimal_equilibrium(MODEL.with_parameters(c=0), 2), "fish a stock out"),
        (lambda: hl.msy(MODEL.with_parameters(q=0)), "found no effort"),
        (
            lambda: hl.msy(hl.Model({"x": "x + 1 - E*x"}, {"E": 2}, [hl.Fleet("E", "E*x", "E")])),
            "unbounded",
        ),
    ],
)
def test_no_answer_says_why(call, reason):
    with pytest.raises(hl.NoSolutionError, match=reason):
        call()


@each("span", [(0.29, 0.56), (0.29268, 0.55917)])
def test_points_by_the_ends_of_the_range(span):
    points = hl.bifurcations(dps14.SET_27_MENDED, "tau", span).points
    hopf = [point.value for point in points if point.kind == "hopf" and point["N"]]
    assert hopf == approx([0.2926887, 0.5591661], abs=1e-6)


@each("span", [(0, 1 + 1e-6), (1 - 1e-6, 2), (1e-6, 1e6)])
@each(("rate", "kind"), [("x*(2 - x) - a", "fold"), ("x*(1 - a - x)", "transcritical")])
def test_a_fold_or_a_crossing_by_an_end(rate, kind, span):
    (point,) = hl.bifurcations(hl.Model({"x": rate}, {"a": 0}), "a", span).points
    assert (point.kind, point.value) == (kind, approx(1, abs=1e-8))
