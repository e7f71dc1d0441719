"""``harvestlib book DIR`` writes the sources, and never overwrites the reader's work."""

import hashlib
import importlib.util
import json

import pytest

from harvestlib import book, cli
from tests.book_pages import PAGES, ROOT

FIRST = {"_toc.yml": b"contents", "notebooks/a.ipynb": b"a", "notebooks/b.ipynb": b"b"}
SECOND = {name: content + b", revised" for name, content in FIRST.items()}


@pytest.fixture
def write(monkeypatch, tmp_path, capsys):
    """Runs the command with these sources. Returns what it printed."""

    def run(sources):
        monkeypatch.setattr(book, "sources", lambda: sources)
        assert cli.main(["book", "--no-build", str(tmp_path)]) == 0
        return capsys.readouterr().out

    return run


def files_in(directory):
    paths = (path for path in directory.rglob("*") if path.is_file() and path.name != book.MANIFEST)
    return {path.relative_to(directory).as_posix(): path.read_bytes() for path in paths}


def test_writes_every_page_and_nothing_hidden(tmp_path):
    directory = tmp_path / "new" / "my book"
    assert cli.main(["book", "--no-build", str(directory)]) == 0
    written = files_in(directory)
    assert {*PAGES, "_config", "_toc", "book/_static/book"} <= {x.split(".")[0] for x in written}
    assert all(content == (ROOT / name).read_bytes() for name, content in written.items())
    assert not any("/." in name or "__pycache__" in name for name in written)


def test_a_new_version_replaces_only_the_files_that_the_reader_left_alone(write, tmp_path):
    write(FIRST)
    mine = {"notebooks/a.ipynb": b"my notes", "notebooks/new.ipynb": b"my model"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    for _ in range(2):
        printed = write(SECOND)
        assert files_in(tmp_path) == SECOND | mine
        assert printed.count("Kept") == 1 and "a.ipynb" in printed


def test_a_change_that_is_undone_no_longer_holds_back_the_new_version(write, tmp_path):
    write(FIRST)
    (tmp_path / "_toc.yml").write_bytes(b"mine")
    write(SECOND)
    (tmp_path / "_toc.yml").write_bytes(FIRST["_toc.yml"])
    write(SECOND)
    assert files_in(tmp_path) == SECOND


def test_a_deleted_file_comes_back(write, tmp_path):
    write(FIRST)
    (tmp_path / "_toc.yml").unlink()
    assert "Kept" not in write(FIRST)
    assert files_in(tmp_path) == FIRST


def test_a_file_that_was_there_before_is_the_readers(write, tmp_path):
    (tmp_path / "_toc.yml").write_bytes(b"another book")
    write(FIRST)
    assert files_in(tmp_path) == FIRST | {"_toc.yml": b"another book"}


@pytest.mark.parametrize(
    "record", [None, b"", b'{"files": {"_t', b"\xff\xfe", b"[]", b'{"files": 1}']
)
def test_a_lost_or_damaged_record_costs_the_reader_nothing(write, tmp_path, record):
    write(FIRST)
    (tmp_path / "_toc.yml").write_bytes(b"mine")
    (tmp_path / book.MANIFEST).unlink()
    if record is not None:
        (tmp_path / book.MANIFEST).write_bytes(record)
    write(FIRST)
    write(SECOND)
    assert files_in(tmp_path) == SECOND | {"_toc.yml": b"mine"}


def test_a_link_or_a_directory_in_the_place_of_a_file_is_kept(write, tmp_path):
    (tmp_path / "notebooks" / "a.ipynb").mkdir(parents=True)
    (tmp_path / "_toc.yml").symlink_to(tmp_path / "elsewhere")
    assert write(FIRST).count("Kept") == 2
    assert files_in(tmp_path) == {"notebooks/b.ipynb": b"b"}


@pytest.mark.parametrize("directory", ["notes", "notes/book"])
def test_a_file_is_no_place_for_the_book(tmp_path, capsys, directory):
    (tmp_path / "notes").write_bytes(b"mine")
    assert cli.main(["book", str(tmp_path / directory)]) == 2
    error = capsys.readouterr().err
    assert "notes" in error and error.count("\n") == 1
    assert files_in(tmp_path) == {"notes": b"mine"}


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    assert cli.main(["book", str(tmp_path)]) == 2
    assert "pip install '.[book]'" in capsys.readouterr().err


def test_a_record_of_version_1_is_read_and_written(write, tmp_path):
    (tmp_path / "_toc.yml").write_bytes(b"old")
    files = {"_toc.yml": hashlib.sha256(b"old").hexdigest()}
    (tmp_path / book.MANIFEST).write_text(json.dumps({"version": 1, "files": files}))
    write({"_toc.yml": b"new"})
    files = {"_toc.yml": hashlib.sha256(b"new").hexdigest()}
    assert json.loads((tmp_path / book.MANIFEST).read_text()) == {"version": 1, "files": files}


@pytest.mark.parametrize("name", ["_config.yml", "_toc.yml", "notebooks/primer.ipynb"])
def test_a_damaged_source_is_named(tmp_path, capsys, name):
    book.write_sources(tmp_path)
    (tmp_path / name).write_text("{ [")
    assert cli.main(["book", str(tmp_path)]) == 2
    assert f"{tmp_path / name} cannot be read" in capsys.readouterr().err
