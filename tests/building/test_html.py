"""`harvestlib book`, again and again on a tiny book: no page is stale, and no fault forgotten."""

import os
import re

import pytest
from bs4 import BeautifulSoup
from sphinx.search import js_index

from harvestlib import book, cli
from tests.building.tiny_book import write_notebook, write_settings


@pytest.fixture
def build(tmp_path, monkeypatch, capfd):
    """Runs the command. Returns its status, the notebooks that ran, and its errors."""
    write_settings(tmp_path, "a", "b")
    monkeypatch.setattr(book, "sources", dict)

    def run():
        status = cli.main(["book", str(tmp_path)])
        out, err = capfd.readouterr()
        return status, sorted(re.findall(r"Ran notebooks/(\w+)", out)), err

    return run


def passages(root):
    """What the search can quote, as the reader sees it."""
    index = js_index.loads((root / "_build/html/searchindex.js").read_text("utf-8"))
    return {BeautifulSoup(entry[-1], "html.parser").get_text() for entry in index["objects"][""]}


def test_the_search_quotes_text_as_text_and_a_folded_model_keeps_its_output(build, tmp_path):
    prose = "# A\n\n" + r"The tax $\tau_{1} \le 2$ is `<b>low</b>`. Then $\frac{a}{b}$ falls."
    write_notebook(tmp_path, "a", prose, "import math", ("print('one' * 2)", "parameters"), "1")
    write_notebook(tmp_path, "b", "# B")
    assert build()[0] == 0
    assert {"The tax τ_1 ≤ 2 is <b>low</b>.", "Then … falls.", "import math"} <= passages(tmp_path)
    page = BeautifulSoup((tmp_path / "_build/html/notebooks/a.html").read_bytes(), "html.parser")
    folded = [code.get_text().strip() for code in page.select("details.hl-model pre")]
    assert folded == ["import math", "print('one' * 2)"] and "oneone" in page.article.get_text()


@pytest.mark.sweep
def test_an_edit_reruns_its_chapter_and_rechecks_the_links_to_it(build, tmp_path):
    page = tmp_path / "_build" / "html" / "notebooks" / "b.html"
    write_notebook(tmp_path, "a", "# A\n\nSee [the end](b.ipynb#the-end).", "1")
    write_notebook(tmp_path, "b", "# B\n\n## The end", "print('one' * 2)")
    assert build() == (0, ["a", "b"], "")
    assert "oneone" in page.read_text("utf-8")

    written = page.stat().st_mtime_ns
    assert build() == (0, [], "") and page.stat().st_mtime_ns == written

    os.utime(write_notebook(tmp_path, "b", "# B\n\n## The end", "print('two' * 2)"), (0, 0))
    assert build() == (0, ["b"], "")
    assert page.read_text("utf-8").count("twotwo") == 1  # the source to download has no outputs

    assert {"See the end.", "twotwo"} <= passages(tmp_path)
    assert "oneone" not in passages(tmp_path)

    write_notebook(tmp_path, "b", "# B\n\n## Renamed", "print('two' * 2)")
    status, ran, errors = build()
    assert (status, ran) == (1, []) and "the-end" in errors


@pytest.mark.sweep
def test_another_page_is_written_again_only_if_it_shows_what_changed(build, tmp_path):
    other = tmp_path / "_build" / "html" / "notebooks" / "c.html"
    write_settings(tmp_path, "a", "b", "c")
    for name in "abc":
        write_notebook(tmp_path, name, f"# {name}\n\nThe text of {name}.")
    assert build()[0] == 0
    written = other.stat().st_mtime_ns

    write_notebook(tmp_path, "b", "# b\n\nNew text.")
    assert build()[0] == 0 and other.stat().st_mtime_ns == written
    assert {"New text.", "The text of c."} <= passages(tmp_path)
    assert "The text of b." not in passages(tmp_path)

    write_notebook(tmp_path, "b", "# Retitled\n\nNew text.")
    assert build()[0] == 0 and "Retitled" in other.read_text("utf-8")


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("target", "link"),
    [("(here)=\nText.", "{ref}`it <here>`"), ("$$x$$ (here)", "{eq}`here`")],
)
def test_a_label_that_goes_breaks_the_link_to_it(build, tmp_path, target, link):
    write_notebook(tmp_path, "a", f"# A\n\nSee {link}.")
    write_notebook(tmp_path, "b", f"# B\n\n{target}")
    assert build()[0] == 0
    write_notebook(tmp_path, "b", "# B\n\nText.")
    status, _, errors = build()
    assert status == 1 and "here" in errors


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("prose", "code", "message"),
    [
        ("# B", "assert 1 + 1 == 3", "AssertionError"),
        ("# B", "import sys; print('Careful', file=sys.stderr)", "stderr"),
        ("# B\n\n#### Too deep", "1", "Non-consecutive header"),
    ],
)
def test_a_fault_fails_the_second_build_too(build, tmp_path, prose, code, message):
    write_notebook(tmp_path, "a", "# A")
    write_notebook(tmp_path, "b", prose, code)
    for _ in range(2):
        status, _, errors = build()
        assert status == 1 and message in errors and "the build failed" in errors


def test_a_readers_own_settings_for_running_hold(build, tmp_path):
    settings = tmp_path / "_config.yml"
    text = settings.read_text("utf-8").replace("execute:", "execute:\n  allow_errors: true")
    settings.write_text(text, "utf-8")
    write_notebook(tmp_path, "a", "# A", "1 / 0")
    (tmp_path / "notebooks" / "b.md").write_text("# B")
    assert build()[0] == 0
    assert "ZeroDivisionError" in (tmp_path / "_build/html/notebooks/a.html").read_text("utf-8")
