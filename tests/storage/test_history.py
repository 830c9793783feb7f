import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from dsp.trace import Strip
from storage import history as history_module
from storage.errors import StorageError
from storage.history import Entry, History, TrendPiece, Watched, recall

FIXTURES = Path(__file__).parents[1] / "monitor"


@pytest.fixture
def history(tmp_path):
    with closing(History(tmp_path / "ward.history")) as history:
        yield history


def test_only_the_newest_entries_are_kept(history, monkeypatch):
    monkeypatch.setattr(history_module, "MOST_ENTRIES", 3)
    for number in range(7):
        history.add(Entry(number, "1", "stay", "", "", "limits", str(number)))
    assert [entry.text for entry in history.page().entries] == ["6", "5", "4"]


def test_only_the_newest_strips_are_kept_though_each_is_saved_twice(history, monkeypatch):
    monkeypatch.setattr(history_module, "MOST_STRIPS", 2)
    for alarm_id in "aabbccdd":
        history.save_strip(alarm_id, Strip(0, 1, 0.5, (), ()))
    assert [alarm_id for alarm_id in "abcd" if history.strip(alarm_id)] == ["c", "d"]


def test_trends_older_than_a_screen_shows_are_dropped(history):
    for utc_s in (100, 200, 300):
        history.add_trends([TrendPiece("stay", utc_s, {"hr_bpm": np.float32([utc_s, np.nan])})], utc_s - 150)
    assert [piece.lines["hr_bpm"][0] for piece in history.memory().trends] == [200, 300]


def test_a_history_is_recalled_without_being_written_even_from_its_log(history, tmp_path):
    history.save_bed_states({"1": "state"}, Watched(5, closed=False))
    for name in ("ward.history", "ward.history-wal"):
        shutil.copyfile(tmp_path / name, tmp_path / name.replace("ward", "crashed"))
    memory = recall(tmp_path / "crashed.history")
    assert (memory.states, memory.watched) == ({"1": "state"}, Watched(5, closed=False))


def test_format_1_is_recalled_as_it_is_and_keeps_every_entry_when_it_is_upgraded(tmp_path):
    path = Path(shutil.copyfile(FIXTURES / "format-1.history", tmp_path / "ward.history"))
    states = recall(path).states
    assert path.read_bytes() == (FIXTURES / "format-1.history").read_bytes()
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute("SELECT * FROM entry ORDER BY number DESC").fetchall()
    with closing(History(path)) as history:
        assert (history.memory().states, history.page().entries) == (
            states,
            tuple(Entry(*r[1:]) for r in rows),
        )


def test_only_a_history_that_is_damaged_is_called_so(history, tmp_path):
    history.close()
    with pytest.raises(StorageError, match=r"cannot be used: .*closed database"):
        history.page()
    (path := tmp_path / "other.history").write_bytes(b"no database " * 100)
    with pytest.raises(StorageError, match="is damaged"):
        History(path)
