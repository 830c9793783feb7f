import errno
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from benchmarks.rehearsal import START_UTC_S, Rehearsal, ward_of
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.signals import Signal
from monitor.beds.recording import writer_thread
from monitor.beds.recording.plan import RecordingPlan
from monitor.model import commands
from monitor.model.encounter import Patient
from monitor.model.limits import Limits
from monitor.model.ward import BedSettings
from storage.recording import database
from storage.recording.entries import NoteKind, State
from storage.recording.nights import list_nights
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from tests.monitor.beds.test_bed_commands import do
from tests.other_systems import needs_posix
from tests.waiting import wait_until


@pytest.fixture(autouse=True)
def quick_commits(monkeypatch):
    monkeypatch.setattr(writer_thread, "COMMIT_EVERY_S", 0.02)


def nights(folder):
    listing = list_nights(folder / "recordings")
    assert not listing.unreadable
    return listing.nights[::-1]


def raw(night, signal):
    return np.concatenate([chunk.samples for chunk in night.chunks(signal, 0, night.duration_s + 1)])


def test_a_night_holds_the_raw_samples_and_all_that_was_found_and_done(tmp_path):
    phases = [Phase(), Phase(12, hr_bpm=160), Phase(24)]
    with Rehearsal(
        ward_of({"1": ["stethoscope", "emfit"]}, record=True), tmp_path, {"1": SyntheticPatient(phases)}
    ) as ward:
        ward.run(5)
        do(ward, commands.AddNote, "1", NoteKind.TEXT, "=1+1", 2.0)
        do(ward, commands.SetLimits, "1", Limits(hr=(45, 130)))
        (alarm,) = ward.run(35)["1"].alarms
        do(ward, commands.Acknowledge, "1", frozenset([alarm.id]))
        ward.run(2)
    (listed,) = nights(tmp_path)
    assert (listed.state, listed.duration_s) == (State.CLOSED, pytest.approx(42.5, abs=0.6))
    assert list(listed.path.parent.glob("*.bedbeat*")) == [listed.path]
    with Recording(listed.path) as night:
        for signal, rate_hz in ((Signal.PCG, 2000), (Signal.PPG, 100), (Signal.BCG, 100)):
            samples = raw(night, signal)
            assert len(samples) > 42 * rate_hz
            assert np.array_equal(samples, SyntheticPatient(phases).counts(signal, rate_hz, 0, len(samples)))
        assert [row.t for row in night.vitals()] == list(range(1, 43))
        assert night.vitals(10, 11)[0].hr_bpm == pytest.approx(72, abs=4)
        assert {mark.kind for mark in night.marks(0, 40)} == {"S1", "S2", "pulse", "J"}
        (stored,) = night.alarms()
        assert (stored.kind, stored.acknowledged, 12 < stored.start_s < stored.end_s < 40) == (
            "hr_high",
            True,
            True,
        )
        assert [(note.text, note.t) for note in night.notes()] == [("=1+1", pytest.approx(3, abs=0.3))]
        assert night.settings_history()[-1][1]["limits"]["hr"] == [45, 130]


def test_each_patient_gets_a_file_and_a_transfer_goes_on_recording(tmp_path):
    with Rehearsal(ward_of({"1": ["emfit"], "2": ["emfit"]}), tmp_path) as ward:
        ward.run(1)
        assert "not being recorded" in do(ward, commands.AddNote, "1", NoteKind.LIGHTS_OFF).reason
        do(ward, commands.Admit, "1", Patient(name="../Demo 1"))
        do(ward, commands.Record, "1", True)
        ward.run(3)
        do(ward, commands.Transfer, "1", "2")
        ward.run(3)
        do(ward, commands.Discharge, "2")
        assert [status.recording for status in ward.run(2).values()] == [None, None]
    assert [(night.info.bed, night.info.patient_name) for night in nights(tmp_path)] == [
        ("1", "../Demo 1"),
        ("2", "../Demo 1"),
    ]


def test_a_clock_set_back_changes_no_duration(tmp_path):
    with Rehearsal(ward_of({"1": ["emfit"]}, record=True), tmp_path) as ward:
        ward.run(10)
        ward.utc_offset_s -= 3600
        ward.run(10)
    with Recording(nights(tmp_path)[0].path) as night:
        assert night.duration_s == pytest.approx(20, abs=0.3)
        assert night.local_time(15).timestamp() == pytest.approx(START_UTC_S + 15 - 3600, abs=0.5)


def test_the_indicator_follows_samples_that_are_written(tmp_path, monkeypatch):
    monkeypatch.setattr(writer_thread, "_FRESH_S", 0.3)
    with Rehearsal(ward_of({"1": ["emfit"]}, record=True), tmp_path) as ward:
        assert wait_until(lambda: (status := ward.run(1)["1"].recording).writing and status).hours_left > 0
        ward.wires["1/emfit"].simulator.faults.active.add(Fault.SILENCE)
        wait_until(lambda: not ward.run(1)["1"].recording.writing)


@pytest.mark.parametrize("full_from_the_start", [True, False])
def test_a_full_disk_is_an_alarm_even_in_standby_and_nothing_is_lost(
    tmp_path, monkeypatch, full_from_the_start
):
    full, transaction = [full_from_the_start], database.transaction

    def refusing(db):
        if full[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        return transaction(db)

    monkeypatch.setattr(database, "transaction", refusing)
    with Rehearsal(ward_of({"1": ["emfit"]}, record=True), tmp_path) as ward:
        ward.run(12)
        do(ward, commands.Standby, "1", 60)
        full[0] = True
        (alarm,) = wait_until(lambda: ward.run(1)["1"].alarms)
        status = ward.run(5)["1"]
        assert (alarm.kind, status.recording.writing, status.vitals.hr_bpm is not None) == (
            "recording_failed",
            False,
            True,
        )
        assert "room" in status.recording.problem
        full[0] = False
        wait_until(lambda: not ward.run(1)["1"].alarms)
    with Recording(nights(tmp_path)[0].path) as night:
        assert len(raw(night, Signal.BCG)) == pytest.approx(100 * ward.t, abs=10)


@needs_posix("the deletion of an open file")
def test_a_file_that_is_deleted_is_followed_by_a_new_one(tmp_path):
    with Rehearsal(ward_of({"1": ["emfit"]}, record=True), tmp_path) as ward:
        wait_until(lambda: ward.run(1)["1"].recording.writing)
        for path in (tmp_path / "recordings").glob("*.bedbeat*"):
            path.unlink()
        wait_until(lambda: ward.run(1) and any(night.duration_s > 3 for night in nights(tmp_path)))
    assert [night.state for night in nights(tmp_path)] == [State.CLOSED]


@pytest.mark.parametrize("break_h", [0.01, 20])
def test_a_night_started_by_hand_resumes_after_a_crash_unless_it_is_long_over(tmp_path, monkeypatch, break_h):
    settings = ward_of({"1": ["emfit"]})
    with monkeypatch.context() as crash:
        crash.setattr(RecordingWriter, "close", lambda writer: writer._opened.close())
        with Rehearsal(settings, tmp_path) as ward:
            ward.run(1)
            do(ward, commands.Record, "1", True)
            ward.run(10)
    (cut_short,) = nights(tmp_path)
    database.sidecar(cut_short.path, "lock").touch()
    monkeypatch.setattr("benchmarks.rehearsal.START_UTC_S", START_UTC_S + 3600 * break_h)
    with Rehearsal(settings, tmp_path) as ward:
        ward.run(10)
    wait_until(lambda: nights(tmp_path)[0].state is State.CLOSED)
    assert [night.duration_s for night in nights(tmp_path)] == [
        pytest.approx(45 if break_h < 1 else 10, abs=0.6)
    ]


@pytest.fixture
def berlin(monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("needs a zone that can be set")
    with monkeypatch.context() as zone:
        zone.setenv("TZ", "Europe/Berlin")
        time.tzset()
        yield lambda *parts: datetime(*parts, tzinfo=ZoneInfo("Europe/Berlin")).timestamp()
    time.tzset()


NIGHTLY = BedSettings(name="1", record_between=("22:00", "7:00"))


@pytest.mark.parametrize(("day", "hours"), [((2026, 3, 28), 8), ((2026, 10, 24), 10), ((2026, 1, 5), 9)])
def test_a_schedule_runs_by_the_wall_clock_on_daylight_saving_nights(berlin, day, hours):
    plan, noon_s = RecordingPlan(), berlin(*day, 12)
    assert sum(plan.wanted(NIGHTLY, noon_s + 60 * minute) for minute in range(24 * 60)) == 60 * hours


def test_a_schedule_survives_a_clock_set_back_and_a_stop_by_hand_lasts_one_night(berlin):
    plan = RecordingPlan()
    assert plan.wanted(NIGHTLY, berlin(2026, 1, 5, 22, 30))
    assert plan.wanted(NIGHTLY, berlin(2026, 1, 5, 21, 30))
    plan.by_hand = False
    assert not plan.wanted(NIGHTLY, berlin(2026, 1, 6, 3))
    assert plan.wanted(NIGHTLY, berlin(2026, 1, 6, 22))


def test_taps_copy_sound_and_bytes_until_nobody_asks(tmp_path):
    with Rehearsal(ward_of({"1": ["stethoscope", "emfit"]}), tmp_path) as ward:
        ward.run(1)
        do(ward, commands.Listen, "1")
        do(ward, commands.TapWire, "1", "emfit")
        update = ward.tick()
        assert [len(block.samples) for block in update.beds[0].sound] == [pytest.approx(400, abs=80)]
        assert [(wire.place, wire.data.count(b"\n")) for wire in update.wire] == [
            ("1/emfit", pytest.approx(20, abs=4))
        ]
        ward.run(11)
        update = ward.tick()
        assert (update.beds[0].sound, update.wire) == ([], [])
