"""A night through sleeps, restarts, renames, upgrades and damage."""

import sqlite3
import sys
import threading
from contextlib import closing

import numpy as np
import pytest

from benchmarks.rehearsal import START_UTC_S, Rehearsal, ward_of
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.signals import Signal
from monitor.beds.recording import session
from monitor.model import commands
from storage.recording import database
from storage.recording.entries import FIRST_SIGNS, State
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from tests.monitor.beds.test_bed_commands import do
from tests.monitor.beds.test_recording import nights, quick_commits  # noqa: F401
from tests.waiting import wait_until

RECORDED = ward_of({"1": ["emfit"]}, record=True)


@pytest.fixture
def crashes(monkeypatch):
    """The next night that is closed is left as a crash leaves it."""
    close = RecordingWriter.close

    def crash(writer):
        monkeypatch.setattr(RecordingWriter, "close", close)
        writer._opened.close()
        database.sidecar(writer.path, "lock").touch()

    monkeypatch.setattr(RecordingWriter, "close", crash)


def test_a_sleep_is_one_event_and_bends_neither_the_clock_nor_an_alarm(tmp_path):
    with Rehearsal(RECORDED, tmp_path, {"1": SyntheticPatient([Phase(hr_bpm=160)])}) as ward:
        ward.run(20)
        ward.asleep_s += 7200
        ward.run(10)
    with Recording(nights(tmp_path)[0].path) as night:
        (gap,) = night.monitoring_gaps()
        assert (gap.start_s, gap.end_s, night.duration_s) == pytest.approx((20, 7220, 7230), abs=0.6)
        assert np.allclose(night.gaps(Signal.BCG, 1, 7229), [(20, 7220)], atol=0.6)
        assert (night.clock_steps(), night.local_time(7225).timestamp()) == (
            [],
            pytest.approx(START_UTC_S + 7225, abs=0.6),
        )
        assert [alarm.kind for alarm in night.alarms()] == ["hr_high"]


def test_a_sleep_of_days_ends_the_night(tmp_path):
    with Rehearsal(RECORDED, tmp_path) as ward:
        ward.run(3)
        ward.asleep_s += 3 * 86400
        ward.run(3)
    assert [night.duration_s for night in nights(tmp_path)] == pytest.approx([3, 3], abs=0.6)


@pytest.mark.parametrize("name", ["1", "renamed"])
def test_a_restart_is_one_event_in_the_same_file_even_under_a_new_name(tmp_path, crashes, name):
    renamed = RECORDED.model_copy(update={"bed": (RECORDED.bed[0].model_copy(update={"name": name}),)})
    with Rehearsal(RECORDED, tmp_path) as ward:
        ward.run(4)
        with ward.stopped(20, ward=renamed):
            pass
        ward.run(4)
    (listed,) = nights(tmp_path)
    with Recording(listed.path) as night:
        (gap,) = night.monitoring_gaps()
        assert (night.info.bed, night.alarms(), gap.end_s) == (name, [], pytest.approx(24, abs=0.6))


def test_a_night_started_by_hand_follows_its_bed_to_a_new_name(tmp_path):
    plain = ward_of({"1": ["emfit"]})
    with Rehearsal(plain, tmp_path) as ward:
        ward.run(1)
        do(ward, commands.Record, "1", True)
        ward.run(3)
        bed = plain.bed[0].model_copy(update={"name": "2"})
        ward.send(commands.ApplyWard(plain.model_copy(update={"bed": (bed,)})))
        ward.run(3)
    assert [(night.info.bed, round(night.duration_s)) for night in nights(tmp_path)] == [("2", 6)]


def test_a_night_that_a_full_disk_kept_from_resuming_goes_on_later(tmp_path, crashes, monkeypatch):
    def full(*_, **__):
        error = sqlite3.OperationalError("database or disk is full")
        error.sqlite_errorcode = sqlite3.SQLITE_FULL
        raise error

    with Rehearsal(RECORDED, tmp_path) as ward:
        ward.run(3)
        with monkeypatch.context() as disk:
            with ward.stopped(1):
                disk.setattr(database, "connect", full)
            assert "room" in wait_until(lambda: ward.run(1)["1"].recording.problem)
        wait_until(lambda: not ward.run(1)["1"].recording.problem)
    assert [night.state for night in nights(tmp_path)] == [State.CLOSED]


def test_oxygen_is_recorded_and_a_night_without_its_column_gets_a_successor(tmp_path, crashes, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(session, "STORED_SIGNS", FIRST_SIGNS)
        ward = Rehearsal(ward_of({"1": ["oximeter"]}, record=True), tmp_path)
        ward.tick()
    with ward:
        with ward.stopped(1):
            pass
        ward.run(15)
    newest = max(nights(tmp_path), key=lambda night: len(night.info.signs))
    with Recording(newest.path) as night:
        assert np.nanmean(night.vitals_table()["spo2_percent"]) == pytest.approx(97, abs=1)
    assert [night.state for night in nights(tmp_path)] == [State.CLOSED] * 2


def test_a_file_that_is_damaged_while_it_is_written_gets_a_successor(tmp_path):
    with Rehearsal(RECORDED, tmp_path) as ward:
        path = wait_until(lambda: (status := ward.run(1)["1"].recording).writing and status.path)
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            db.execute("UPDATE runs SET crc = 0")
        wait_until(lambda: (status := ward.run(1)["1"].recording).writing and status.path != path)


def test_the_tick_leaves_the_recordings_folder_to_other_threads(tmp_path):
    touched, tick_thread = [], [threading.get_ident()]

    def hear(event, arguments):
        if threading.get_ident() in tick_thread and event.startswith(("open", "os.", "sqlite3.connect")):
            touched.extend(part for part in map(str, arguments) if str(tmp_path / "recordings") in part)

    with Rehearsal(ward_of({"1": ["emfit"]}), tmp_path) as ward:
        sys.addaudithook(hear)
        for on in (True, False):
            ward.run(2)
            do(ward, commands.Record, "1", on)
        ward.run(1)
        tick_thread.clear()
    assert (touched, len(nights(tmp_path))) == ([], 1)


@pytest.mark.parametrize("step_s", [3600, -3600])
@pytest.mark.parametrize("later_s", [0, 10])
def test_a_step_of_the_clock_changes_no_gap_in_the_night(tmp_path, step_s, later_s):
    with Rehearsal(RECORDED, tmp_path, tick_s=0.5) as ward:
        ward.run(8)
        ward.asleep_s += 20
        if later_s:
            ward.run(later_s)
        ward.utc_offset_s += step_s
        ward.run(3)
    with Recording(nights(tmp_path)[0].path) as night:
        assert [(gap.start_s, gap.end_s) for gap in night.monitoring_gaps()] == [
            pytest.approx((8, 28), abs=0.6)
        ]
        assert [jump_s for _, jump_s in night.clock_steps()] == [pytest.approx(step_s, abs=1)]
