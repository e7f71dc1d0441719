""" "Your own model" in a real kernel, with other equations pasted into its `parameters` cell."""

import json
import re

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from pytest import approx

import harvestlib as hl
from tests.book_pages import is_parameters, notebook
from tests.sweeps import swept

CHAPTER = "notebooks/your_own_model"
NO_ANSWER = "This step has no answer"

# Each has its cell, the number of its controls, and an expression whose value is known apart.
MODELS = {
    "one state, a managed effort": (
        """
model = hl.Model({"N": "a*N*(1 - N) - F*N"}, dict(a=2, F=0.5), [hl.Fleet("F", "F*N", "F*N - F/5")])
start, discount = dict(N=0.1), 0.1""",
        1, ("best['N']", (1.15 + np.sqrt(1.15**2 + 0.08)) / 4),
    ),
    "four states, two fleets": (
        """
model = hl.Model(
    {"u": "u*(1 - u - v/4) - A*u", "v": "v*(1 - v - u/4) - B*v",
     "A": "A*((5 - t1)*u - 1)", "B": "B*((4 - t2)*v - 1)"},
    dict(t1=0, t2=0),
    [hl.Fleet("A", "A*u", "(5*u - 1)*A", "t1"), hl.Fleet("B", "B*v", "(4*v - 1)*B", "t2")],
)
start, discount = dict(u=0.3, v=0.3, A=0.5, B=0.5), 0.1""",
        2, ("stable[0]['u']", 0.2),
    ),
    "not rational, in tonnes": (
        """
model = hl.Model(
    {"S": "g*S*log(M/S) - k*V*S", "V": "1e-6*V*((P - levy)*k*S - w)"},
    dict(g=0.3, M=4e5, k=1e-3, P=2000, w=2e5, levy=0),
    [hl.Fleet("V", "k*V*S", "(P*k*S - w)*V", "levy")],
)
start, discount = dict(S=1e5, V=400), 0.04""",
        1, ("ranges['levy'][1]", 1.1 * 1500, 0.05),
    ),
    "Greek names, a tax above the price": (
        """
model = hl.Model(
    {"ξ": "ξ(1 − ξ) − εξ", "ε": "ε((p − θ)ξ − c)"}, {"p": 4, "c": 1, "θ": 6},
    [hl.Fleet("ε", "εξ", "(pξ − c)ε", "θ")],
)
start, discount = {"ξ": 0.5, "ε": 0.5}, 0.1""",
        1, ("explorer.scene.sliders[0].initial", 6),
    ),
}  # fmt: skip

# Each has its cell, and the numbers of sliders and of diagrams that it can still show.
WITHOUT_AN_OPTIMUM = {
    "a rent with no bound": (
        """
model = hl.Model({"x": "x - F*x"}, dict(F=1.5), [hl.Fleet("F", "F*x", "F*x")])
start, discount = dict(x=1), 0.1""",
        1, 1,
    ),
    "no fleet": (
        """
model = hl.Model({"x": "x*(1 - x) - x*y", "y": "y*(x - b)"}, dict(b=0.5))
start, discount = dict(x=1, y=0.1), 0""",
        2, 0,
    ),
    "a season": (
        """
h = "ifelse(mod(t, 1) < 0.5, F*x, 0)"
model = hl.Model({"x": f"x*(1 - x) - {h}"}, dict(F=1), [hl.Fleet("F", h, h)])
start, discount = dict(x=0.5), 0.5""",
        1, 0,
    ),
}  # fmt: skip


def run_all(parameters=None, last="", *, lessons=False, **options):
    """The outputs of the chapter with this `parameters` cell, and then of one `last` cell."""
    content = notebook(CHAPTER)
    first_lesson = next(i for i, c in enumerate(content.cells) if c.source.startswith("## Pasted"))
    content.cells = content.cells[: None if lessons else first_lesson]
    content.cells.append(nbformat.v4.new_code_cell(last))
    for cell in filter(is_parameters, content.cells):
        cell.source = parameters or cell.source
    NotebookClient(content, **options).execute()
    outputs = [output for cell in content.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return outputs


def shown(outputs, kind):
    return "\n".join(output.get("data", {}).get(kind, "") for output in outputs)


@pytest.mark.parametrize("name", swept(MODELS))
def test_another_model_gets_every_part(name):
    parameters, controls, (expression, *expected) = MODELS[name]
    outputs = run_all(parameters, f"float({expression})", lessons=name.startswith("Greek"))
    html = shown(outputs, "text/html")
    assert NO_ANSWER not in shown(outputs, "text/markdown")
    assert "Optimal steady state" in html
    assert html.count('<input type="range"') == controls
    assert html.count("The equilibria against") == controls
    assert html.count("The best path that was found") == 1
    assert "The current-value Hamiltonian is" in html and "Elasticities of the optimal" in html
    assert float(outputs[-1].data["text/plain"]) == approx(*expected)


@pytest.mark.parametrize("name", swept(WITHOUT_AN_OPTIMUM, "no fleet"))
def test_a_step_with_no_answer_says_why_and_the_rest_runs(name):
    parameters, sliders, diagrams = WITHOUT_AN_OPTIMUM[name]
    outputs = run_all(parameters, "best is None")
    html = shown(outputs, "text/html")
    assert re.search(rf"{NO_ANSWER}\. \w+ \w+", shown(outputs, "text/markdown"))
    assert html.count('<input type="range"') == sliders
    assert html.count("The equilibria against") == diagrams
    assert outputs[-1].data["text/plain"] == "True"


def test_a_typo_shows_its_line_and_its_message_and_a_readers_error_is_plain():
    typo = 'numbers = dict(r=1)\nmodel = hl.Model({"x": "r*x*(1 - x/K"}, numbers)'
    outputs = run_all(typo, "assert 1 > 2, 'mine'", allow_errors=True)
    first, *_, last = (output for output in outputs if output.output_type == "error")
    place, message = first.traceback
    assert place.startswith("Line 2 of the cell: model = hl.Model(")
    assert message == f"ModelError: {first.evalue}"
    assert (last.ename, last.evalue) == ("AssertionError", "mine")


def test_the_reserve_raises_the_catch_and_its_tax_is_the_shadow_price_of_the_ground():
    names = {"hl": hl}
    exec(next(filter(is_parameters, notebook(CHAPTER).cells)).source, names)
    model, discount = names["model"], names["discount"]
    linked = hl.bionomic_equilibrium(model)
    alone = hl.bionomic_equilibrium(model.with_parameters(sigma1=0, sigma2=0))
    assert linked["x"] == approx(alone["x"]) and linked.catch > alone.catch
    assert linked.catch - alone.catch == approx(linked.evaluate("s*y*(1 - y/L)"))
    best = hl.optimal_equilibrium(model, discount)
    assert best["tau"] == approx(best.shadow_prices["x"]) and best.shadow_prices["y"] > 0
    assert [p.kind for p in hl.bifurcations(model, "tau", (0, 10)).points] == ["transcritical"]
    path = hl.optimal_path(model, linked.state, discount, {"tau": (0, 9)})
    assert [arc.kind for arc in path.arcs[:2]] == ["upper bound", "lower bound"]
    assert path.value > hl.present_value(best.model, linked.state, discount)


@pytest.mark.sweep
def test_the_elasticities_are_those_of_the_golden_rule():
    """With no cost, the optimal stock is K(1 − δ/r)/2, and the effort is (r + δ)/2."""
    cell = """
fleet = hl.Fleet("F", "F*N", "p*F*N")
model = hl.Model({"N": "r*N*(1 - N/K) - F*N"}, dict(r=1, K=7, p=3, F=0.5), [fleet])
start, discount = dict(N=1), 0.2"""
    outputs = run_all(cell, "[float(x) for row in table.rows for x in row[1:]]")
    found = json.loads(outputs[-1].data["text/plain"])
    assert found == approx([0.2 / 0.8, 1 / 1.2, 1, 0, 0, 0], abs=1e-3)
