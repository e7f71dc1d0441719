"""Long calls show their progress in a notebook, and leave nothing behind."""

import nbformat
import pytest
from nbclient import NotebookClient

import harvestlib as hl
from harvestlib import progress
from harvestlib.papers.gordon_schaefer import MODEL

PATH = """
import harvestlib as hl
from harvestlib.papers.gordon_schaefer import MODEL
path = hl.optimal_path(MODEL, {"x": 20, "E": 80}, 0.05, {"tau": (0, 9)})
"""


class Watcher(NotebookClient):
    """Keeps every version of a display, and not only the last."""

    def process_message(self, msg, cell, cell_index):
        if msg["msg_type"] in ("display_data", "update_display_data"):
            self.shown.append(msg["content"]["data"].get("text/html", ""))
        return super().process_message(msg, cell, cell_index)


@pytest.mark.sweep
@pytest.mark.parametrize("setting", ["1", "0"])
def test_an_optimal_path_shows_its_passes_unless_turned_off(setting, monkeypatch):
    monkeypatch.setenv("HARVESTLIB_PROGRESS", setting)
    client = Watcher(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(PATH)]))
    client.shown = []
    client.execute()
    if setting == "0":
        assert client.shown == []
    else:
        assert client.shown[0].startswith("Optimal path: guess 1 of")
        assert client.shown[-1] == ""


def test_a_map_counts_its_lines_and_not_the_diagrams_within_them(monkeypatch):
    shown = []
    monkeypatch.delenv("HARVESTLIB_PROGRESS", raising=False)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress.Progress, "_show", lambda _, text: shown.append(text))
    hl.regimes(MODEL, {"tau": (0, 9), "c": (1, 3)})
    assert shown[0].startswith("Regimes, lines done: 0/") and shown[-1] == ""
    assert all(text.startswith("Regimes") for text in shown[:-1])
