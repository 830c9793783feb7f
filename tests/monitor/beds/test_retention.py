import shutil
from datetime import timedelta
from types import SimpleNamespace

import pytest

from monitor.beds.retention import DAY_S, sweep
from monitor.model.ward import WardTable
from storage.recording.nights import look_at
from storage.recording.writer import RecordingWriter
from tests.monitor.beds.ward import history, rehearse
from tests.storage.nights import START, feed, info

NOW_S = START.timestamp() + 60


def night(folder, days_ago, ward="Ward"):
    with RecordingWriter.create(folder, info(start=START - timedelta(days=days_ago), ward=ward)) as writer:
        feed(writer, 0, 1)
    return writer.path


def deleted(folder, ward, days_later):
    return [each.path for each, _ in sweep(folder, ward, NOW_S + days_later * DAY_S).deleted]


def test_nothing_is_deleted_unless_a_limit_is_set(tmp_path):
    old = night(tmp_path, 3000)
    assert deleted(tmp_path, WardTable(), 0) + deleted(tmp_path, WardTable(), 5) == []
    assert list(tmp_path.iterdir()) == [old]


def test_an_old_night_goes_a_day_after_its_warning_with_its_edits_and_no_other_file(tmp_path):
    ward, old = WardTable(keep_days=30), night(tmp_path, 40)
    edits, export = old.with_name(f"{old.name}.edits.json"), old.with_suffix(".edf")
    kept = [night(tmp_path, 10), night(tmp_path, 50, "Another ward"), export]
    edits.touch()
    export.touch()
    assert sweep(tmp_path, ward, NOW_S).notices[0].startswith("The oldest recording will be deleted")
    assert (deleted(tmp_path, ward, 0.9), deleted(tmp_path, ward, 1)) == ([], [old])
    assert [path.exists() for path in (old, edits, *kept)] == [False, False, True, True, True]


def test_raising_the_limit_withdraws_the_warning(tmp_path):
    night(tmp_path, 40)
    sweep(tmp_path, WardTable(keep_days=30), NOW_S)
    assert sweep(tmp_path, WardTable(keep_days=90), NOW_S).notices == []
    assert deleted(tmp_path, WardTable(keep_days=30), 2) == []


def test_a_size_limit_takes_the_oldest_and_never_a_night_that_is_being_recorded(tmp_path):
    newest, _, oldest = (night(tmp_path, days) for days in (2, 3, 4))
    ward = WardTable(keep_gb=2.5 * newest.stat().st_size / 1e9)
    assert (deleted(tmp_path, ward, 0), deleted(tmp_path, ward, 1)) == ([], [oldest])
    with RecordingWriter.create(tmp_path, info(start=START - timedelta(days=9), ward="Ward")) as writer:
        feed(writer, 0, 1)
        writer.commit()
        assert deleted(tmp_path, ward, 2) + deleted(tmp_path, ward, 4) == []


@pytest.mark.parametrize(
    ("free_nights", "keep_days", "warns"), [(5, None, True), (9, None, False), (5, 2, False)]
)
def test_a_full_disk_is_announced_days_ahead(tmp_path, monkeypatch, free_nights, keep_days, warns):
    free = free_nights * night(tmp_path, 0).stat().st_size
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    notices = sweep(tmp_path, WardTable(keep_days=keep_days), NOW_S).notices
    assert notices == ["At this rate the disk is full in 5.0 days. Free some space."] * warns


def test_what_was_deleted_is_in_the_history(tmp_path):
    path = night(tmp_path, 40)
    with rehearse(tmp_path, ["rftag"]) as ward:
        ward.engine._retention.deleted.append((look_at(path), "older than 30 days"))
        ward.run(1)
        assert [(entry.bed, entry.patient, entry.text) for entry in history(ward)[:1]] == [
            ("12A", "Demo 1", f"Recording {path.name} deleted: older than 30 days")
        ]
