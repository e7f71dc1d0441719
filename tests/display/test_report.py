"""`report` gives every part that has an answer, in every format."""

import csv
import io
import math
import pickle

import pytest

import harvestlib as hl
from harvestlib.papers import pradhan
from harvestlib.papers.gordon_schaefer import MODEL
from tests.book_pages import elements


@pytest.fixture(scope="module")
def report():
    return hl.report(MODEL, discount=0.05)


def test_the_parts_are_the_closed_forms(report):
    assert report["equilibria"].interior["x"] == pytest.approx(20)
    assert report["sustainable yield"].catch == pytest.approx(25)
    assert report["open access"]["E"] == pytest.approx(80)
    b = 0.2 + 1 - 0.05  # the golden rule, with c/(pqK) = 0.2 and δ/r = 0.05
    assert report["optimum"]["x"] == pytest.approx(25 * (b + math.sqrt(b**2 + 8 * 0.2 * 0.05)))
    assert [point.value for point in report["bifurcations in tau"].points] == pytest.approx([8])


def test_each_tax_gets_its_diagram():
    report = hl.report(pradhan.MODEL, pradhan.DISCOUNT)
    assert [report[f"bifurcations in {x}"].parameter for x in ("tau1", "tau2")] == ["tau1", "tau2"]


@pytest.mark.parametrize(
    ("model", "part", "reason"),
    [
        (hl.Model({"x": "x*(1 - x)"}), "optimum", "no fleet"),
        (MODEL.with_parameters(p=1), "bifurcations in tau", "closed even with no tax"),
    ],
)
def test_a_part_with_no_answer_says_why_and_the_rest_still_shows(model, part, reason):
    report = hl.report(model, 0.05)
    assert report["equilibria"] == hl.equilibria(model)
    with pytest.raises(hl.NoSolutionError, match=reason):
        report[part]
    for text in (repr(report), report._repr_html_(), report.to_latex(), report.to_csv()):
        assert reason in text and "stable" in text


def test_plain_text_has_the_equations_and_every_table(report):
    text = str(report)
    assert text.startswith("dx/dt = r*x*(1 - x/K) - q*E*x\n")
    assert all(repr(part) in text for part in report.parts.values())


def test_html_has_the_parameters_and_one_table_for_each_part(report):
    tags = [tag for tag, _ in elements(report._repr_html_())]
    assert tags.count("table") == 1 + len(report.parts)


def test_latex_is_balanced_and_written(report, tmp_path):
    text = report.to_latex(tmp_path / "report.tex")
    assert (tmp_path / "report.tex").read_text(encoding="utf-8") == text
    assert text.count(r"\begin{tabular}") == text.count(r"\end{tabular}") == 1 + len(report.parts)
    assert text.count("{") == text.count("}") and text.count("$") % 2 == 0
    assert text.isascii()


def test_csv_keeps_every_digit(report, tmp_path):
    text = report.to_csv(tmp_path / "report.csv")
    assert (tmp_path / "report.csv").read_text(encoding="utf-8") == text
    rows = list(csv.reader(io.StringIO(text)))
    title = rows.index([report["optimum"].table().title])
    assert float(rows[title + 2][0]) == report["optimum"]["x"]


def test_pickles(report):
    twin = pickle.loads(pickle.dumps(report))
    assert twin == report and repr(twin) == repr(report)


def test_an_unknown_part_is_named(report):
    with pytest.raises(hl.ModelError, match="Did you mean 'optimum'"):
        report["optimun"]


@pytest.mark.parametrize(
    ("model", "discount", "cause"),
    [
        (None, 0.05, "Expected a Model"),
        (MODEL, -0.05, "must not be negative"),
        (MODEL, math.nan, "must be finite"),
        (MODEL, "5%", "must be a number"),
    ],
)
def test_bad_input_is_an_error_and_not_a_part_with_no_answer(model, discount, cause):
    with pytest.raises(hl.ModelError, match=cause):
        hl.report(model, discount)
