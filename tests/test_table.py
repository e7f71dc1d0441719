"""`Table` and `Name`: numbers are typeset, and a user's text stays text."""

import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import harvestlib as hl
from harvestlib.table import Link, format_value

TEXTS = [r"</script><b>$\x", r"\(a\) & $b$", '"5%", #1_{a}^~', r"\input{f} \\ [1em]", "&lt;!--"]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (100 / 3, "33.33333"),
        (-0.0, "0"),
        (np.float64(4e9), "4e+09"),
        (-np.inf, "-∞"),
        (None, "–"),
        (np.True_, "yes"),
        (np.array([1 - 2j, 3]), "1-2i, 3"),
        ({"x": 0.5}, "x = 0.5"),
    ],
)
def test_a_cell_as_text(value, text):
    assert format_value(value) == text


def test_columns_line_up():
    table = hl.Table(["a", "b"], [["long", 1], ["", 2 / 3]], "Title", digits=2)
    assert repr(table) == "Title\na     b\nlong  1\n      0.67"


def test_a_ragged_row_is_refused():
    with pytest.raises(hl.ModelError, match="Row 2 has 1 cells, for 2 columns"):
        hl.Table("ab", [[1, 2], [3]])


@pytest.mark.parametrize("text", TEXTS)
def test_html_shows_text_as_typed(text):
    table = hl.Table([text, "link"], [[text, Link(text, text)]], text)
    page = ElementTree.fromstring(table._repr_html_())
    for tag in ("strong", "th", "td", "a"):
        assert "".join(page.find(f".//{tag}").itertext()) == text
    assert page.find(".//a").get("href") == text
    # MathJax finds a delimiter only within one run of text.
    assert all(len(run) == 1 for run in page.itertext() if re.search(r"[$\\]", run))


@pytest.mark.parametrize(
    ("cell", "latex"),
    [
        (r"</b>$\x", r"$<$/b$>$\$\textbackslash{}x"),
        ("5% & #1_{a}", r"5\% \& \#1\_\{a\}"),
        ("a^b~[c]*", r"a\textasciicircum{}b\textasciitilde{}{[}c{]}{*}"),
        ("τ₁ ≤ 2\nor so", r"$\tau$$_1$ $\le$ 2 or so"),
        (-2.5e-7, r"$-2.5\times10^{-7}$"),
        (np.inf, r"$\infty$"),
        (hl.Name("tau1"), r"$\tau_{1}$"),
    ],
)
def test_latex(cell, latex):
    assert hl.Table([cell], [[cell]], cell if isinstance(cell, str) else "").to_latex().count(
        latex
    ) == 2 + isinstance(cell, str)


@pytest.mark.parametrize("text", [*TEXTS, "two\nlines", "τ"])
def test_csv_gives_text_and_numbers_back(text):
    written = hl.Table([text, "n"], [[text, -1 / 3]], digits=2).to_csv()
    assert list(csv.reader(io.StringIO(written))) == [[text, "n"], [text, repr(-1 / 3)]]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@a", "\t=1"])
def test_a_spreadsheet_runs_no_text(text):
    assert hl.Table([text], [[text]]).to_csv() == f"'{text}\n" * 2


@pytest.mark.parametrize("export", [hl.Table.to_csv, hl.Table.to_latex])
def test_an_export_is_written_as_utf8(export, tmp_path):
    text = export(hl.Table(["é"], [[1]]), tmp_path / "table")
    assert (tmp_path / "table").read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("name", "latex", "html", "text"),
    [
        ("E", "E", "<i>E</i>", "E"),
        ("lambda", r"\lambda", "<i>λ</i>", "λ"),
        ("α₁", r"\alpha_{1}", "<i>α</i><sub>1</sub>", "α₁"),
        ("E_max", r"E_{\mathrm{max}}", "<i>E</i><sub>max</sub>", "E_max"),
        ("_a_b", r"\mathrm{\_a\_b}", "<i>_a_b</i>", "_a_b"),
    ],
)
def test_a_name_is_typeset(name, latex, html, text):
    name = hl.Name(name)
    assert (name.latex, name.html, name.text) == (latex, html, text)
