"""What is shared within a build is not shared outside one."""

import pytest

from harvestlib.building.sharing import SHARED_FOLDER, once_a_build


def test_a_readers_call_always_computes(monkeypatch):
    monkeypatch.delenv(SHARED_FOLDER, raising=False)
    assert [once_a_build("name", lambda n=n: n) for n in (1, 2)] == [1, 2]


def test_an_error_is_not_shared_and_frees_the_lock(monkeypatch, tmp_path):
    monkeypatch.setenv(SHARED_FOLDER, str(tmp_path))
    with pytest.raises(ZeroDivisionError):
        once_a_build("name", lambda: 1 / 0)
    assert [once_a_build("name", lambda n=n: n) for n in (1, 2)] == [1, 1]
