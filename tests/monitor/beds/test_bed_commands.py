import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from benchmarks.rehearsal import Rehearsal, ward_of
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from monitor.model import commands
from monitor.model.encounter import Patient
from monitor.model.limits import CHILD_LIMITS, Limits
from storage.history import HistoryFilter, recall
from tests.monitor.beds.ward import do, history

FIRST = Patient(name="데모 1 <b>'; DROP TABLE entry;--", id="A-1")
SECOND = Patient(name="Demo 2", category="child")
TWO_BEDS = {"1": ["stethoscope"], "2": ["stethoscope"]}


def rehearse(folder, **bed_keys):
    """Bed 1's heart races from 12 s to 26 s."""
    racing = SyntheticPatient([Phase(), Phase(12, hr_bpm=160), Phase(26)])
    return Rehearsal(ward_of(TWO_BEDS, **bed_keys), folder, {"1": racing})


@pytest.fixture
def ward(tmp_path):
    with rehearse(tmp_path) as ward:
        ward.run(1)
        yield ward


def test_admission_sets_the_limits_of_the_age(ward):
    do(ward, commands.Admit, "1", SECOND)
    assert (ward.statuses["1"].stay.patient, ward.statuses["1"].stay.limits) == (SECOND, CHILD_LIMITS)
    assert "Discharge or transfer" in do(ward, commands.Admit, "1", FIRST).reason
    assert "name or ID" in do(ward, commands.Admit, "2", Patient(name="  ")).reason


def test_an_adult_keeps_the_limits_that_were_set_before_admission(ward):
    do(ward, commands.SetLimits, "1", Limits(hr=(100, 150)))
    do(ward, commands.Admit, "1", Patient(name="Demo 1"))
    assert ward.engine.beds["1"].stay.limits.hr == (100, 150)


def test_one_patient_id_is_never_in_two_beds(ward):
    do(ward, commands.Admit, "1", FIRST)
    assert "is in bed 1" in do(ward, commands.Admit, "2", Patient(name="Demo 2", id="a-1")).reason
    do(ward, commands.Admit, "2", SECOND)
    assert "is in bed 1" in do(ward, commands.CorrectPatient, "2", FIRST).reason
    assert do(ward, commands.CorrectPatient, "1", Patient(name="Demo 1", id="A-1")) is None


def test_the_history_names_the_computer_of_an_action_and_can_be_filtered(ward):
    ward.engine.execute(
        commands.Admit("1", ward.statuses["1"].stay.id, FIRST), ward.moment, print, "station-1"
    )
    ward.run(25)
    assert [(entry.what, entry.computer) for entry in history(ward)] == [
        ("admitted", "station-1"),
        ("raised", ""),
    ]
    for only, whats in (
        (HistoryFilter(least_priority=3), ["raised"]),
        (HistoryFilter(whats=("admitted", "gap")), ["admitted"]),
        (HistoryFilter(text="OVER 140"), ["raised"]),
        (HistoryFilter(text="%"), []),
        (HistoryFilter(bed="2"), []),
        (HistoryFilter(since_utc_s=ward.moment.utc_s - 20), ["raised"]),
    ):
        assert [entry.what for entry in history(ward, only=only)] == whats
        assert [entry.what for entry in history(ward) if only.admits(entry)] == whats


def test_nothing_of_one_patient_shows_under_the_next(ward):
    do(ward, commands.Admit, "1", FIRST)
    do(ward, commands.SetLimits, "1", Limits(hr=(50, 100)))
    old_stay = ward.run(25)["1"].stay.id
    assert ward.statuses["1"].alarms
    do(ward, commands.Discharge, "1")
    status = ward.statuses["1"]
    assert (status.stay.patient, status.stay.limits, status.alarms) == (None, Limits(), ())
    assert (status.vitals.hr_bpm, status.vitals.verdicts, status.stay.vacant) == (None, {}, True)
    do(ward, commands.Admit, "1", SECOND)
    assert ward.run(1)["1"].vitals.hr_bpm is None
    assert np.isnan(do(ward, commands.AskTrend, "1").medians["hr_bpm"]).all()
    assert [entry.what for entry in history(ward, stay=ward.statuses["1"].stay.id)] == ["admitted"]
    (late,) = ward.send(commands.SetLimits("1", old_stay, Limits(hr=(30, 200))))
    assert "change of patient" in late.reason


def test_a_vacant_bed_wakes_when_a_heart_beats_in_it(ward):
    do(ward, commands.Discharge, "2")
    assert not ward.run(25)["2"].stay.vacant


def test_a_transfer_takes_limits_trend_and_waiting_alarms_along(ward):
    do(ward, commands.Admit, "1", FIRST)
    do(ward, commands.SetLimits, "1", Limits(hr=(50, 130)))
    ward.run(25)
    assert do(ward, commands.Transfer, "1", "2") is None
    left, reached = ward.statuses["1"], ward.statuses["2"]
    assert (left.stay.patient, left.alarms) == (None, ())
    assert (reached.stay.patient, reached.stay.limits.hr) == (FIRST, (50, 130))
    assert reached.vitals.hr_bpm == pytest.approx(72, abs=4)  # from the new bed's own sensor
    assert [(alarm.kind, alarm.audible) for alarm in reached.alarms] == [("hr_high", True)]
    assert np.nanmax(do(ward, commands.AskTrend, "2").medians["hr_bpm"]) > 150


def test_standby_is_timed_and_what_is_wrong_at_its_end_sounds_at_once(ward):
    assert "at most" in do(ward, commands.Standby, "1", 10_000).reason
    do(ward, commands.Standby, "1", 0.4)
    assert all(not s["1"].alarms and s["1"].standby_left_s for s in ward.seconds(23))
    status = ward.run(2)["1"]
    assert ([alarm.kind for alarm in status.alarms], status.standby_left_s) == (["hr_high"], 0)


def test_the_history_holds_alarms_acknowledgements_limits_and_the_waveform(ward):
    do(ward, commands.Admit, "1", FIRST)
    do(ward, commands.SetLimits, "1", Limits(hr=(45, 130)))
    (alarm,) = ward.run(40)["1"].alarms
    do(ward, commands.Acknowledge, "1", frozenset([alarm.id]))
    entries = history(ward)
    assert [entry.what for entry in entries] == ["admitted", "limits", "raised", "ended", "acknowledged"]
    assert (entries[1].text, entries[2].patient) == ("Heart rate 40–140 to 45–130", FIRST.name)
    strip = ward.ask(commands.AskStrip(alarm.id))
    pulses_s = [mark.t - strip.event_s for mark in strip.marks if mark.kind == "pulse"]
    assert (min(pulses_s) < -10, max(pulses_s) > 6) == (True, True)
    assert [chunk.signal for chunk in strip.chunks] == ["pcg", "ppg"]


def test_a_restart_brings_back_patients_limits_and_unacknowledged_alarms(tmp_path):
    with rehearse(tmp_path) as ward:
        ward.run(1)
        do(ward, commands.Admit, "1", FIRST)
        do(ward, commands.SetLimits, "1", Limits(hr=(45, 130)))
        do(ward, commands.Standby, "2", 60)
        (alarm,) = ward.run(25)["1"].alarms
        ward.send(commands.PauseSound())
    with Rehearsal(ward_of(TWO_BEDS), tmp_path) as ward:
        status = ward.run(2)["1"]
        assert (status.stay.patient, status.stay.limits.hr) == (FIRST, (45, 130))
        assert [(each.id, each.audible) for each in status.alarms] == [(alarm.id, True)]
        assert ward.statuses["2"].standby_left_s == 0
        assert [each.present for each in status.alarms + ward.run(16)["1"].alarms] == [True, False]
        do(ward, commands.Acknowledge, "1", frozenset([alarm.id]))
    with rehearse(tmp_path, limits={"rr": [8, 25]}) as ward:
        status = ward.run(2)["1"]
        assert (status.alarms, status.stay.limits.hr, status.stay.limits.rr) == ((), (45, 130), (8, 25))


def test_adding_a_bed_disturbs_no_other(ward):
    wire = ward.wires["2/stethoscope"]
    assert ward.run(10)["2"].vitals.hr_bpm
    ward.send(commands.ApplyWard(ward_of(TWO_BEDS | {"3": ["emfit"]})))
    assert all(statuses["2"].vitals.hr_bpm for statuses in ward.seconds(3))
    assert (ward.wires["2/stethoscope"] is wire, ward.statuses["3"].devices[0].state) == (True, "live")


@pytest.mark.parametrize("harm", ["damaged", "newer", "no folder"])
def test_an_unusable_history_is_told_and_kept_while_monitoring_goes_on(tmp_path, harm):
    path = tmp_path / "recordings" / "ward.history"
    if harm == "no folder":
        path.parent.write_text("a file")
    else:
        path.parent.mkdir()
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA user_version = 99")
        if harm == "damaged":
            path.write_bytes(b"not a database" * 100)
    before = path.read_bytes() if path.exists() else None
    with rehearse(tmp_path) as ward:
        assert ward.run(10)["2"].vitals.hr_bpm
        ward.engine.tell_all()
        (notice,) = ward.tick().status.notices
    assert "not being saved" in notice
    assert before == (path.read_bytes() if path.exists() else None)


def test_a_history_of_format_1_opens_whole(tmp_path):
    (tmp_path / "recordings").mkdir()
    shutil.copyfile(Path(__file__).parents[1] / "format-1.history", tmp_path / "recordings" / "ward.history")
    with rehearse(tmp_path) as ward:
        status = ward.run(2)["1"]
        assert status.stay.patient == Patient(name="데모 1", id="DEMO-01", category="child")
        (alarm,) = status.alarms
        assert (status.stay.limits.hr, alarm.kind, alarm.audible) == ((55, 160), "hr_high", True)
        assert [entry.what for entry in history(ward)][:3] == ["admitted", "limits", "raised"]
        strip = ward.ask(commands.AskStrip(alarm.id))
        assert [chunk.signal for chunk in strip.chunks] == ["pcg", "ppg"]
        assert {mark.kind for mark in strip.marks} == {"S1", "S2", "pulse"}


def test_a_history_of_format_2_opens_whole(tmp_path):
    (tmp_path / "recordings").mkdir()
    shutil.copyfile(Path(__file__).parents[1] / "format-2.history", tmp_path / "recordings" / "ward.history")
    with rehearse(tmp_path) as ward:
        status = ward.run(2)["1"]
        assert status.stay.patient == Patient(name="Demo 1", id="DEMO-01")
        assert status.stay.limits == Limits(spo2=(88, 100), hr_yellow=(50, 120))
        assert [(alarm.kind, alarm.present) for alarm in status.alarms] == [("no_pulse", True)]
        assert ward.statuses["2"].stay.vacant
        first = history(ward)[0]
        assert (first.what, first.computer) == ("admitted", "station-1")
    (piece, *_) = recall(Path(__file__).parents[1] / "format-2.history").trends
    assert np.nanmedian(piece.lines["hr_bpm"]) == pytest.approx(72, abs=4)


@pytest.mark.parametrize("same_person", [True, False])
def test_admission_keeps_the_minutes_before_it_only_for_the_same_person(tmp_path, same_person):
    with Rehearsal(ward_of({"1": ["text"]}), tmp_path, {"1": SyntheticPatient([Phase(0, 160)])}) as ward:
        ward.run(20)
        do(ward, commands.Admit, "1", FIRST, same_person)
        entries = ward.ask(commands.AskHistory(ward.statuses["1"].stay.id)).entries
        assert ("hr_high" in [entry.kind for entry in entries]) == same_person
        assert (np.isfinite(do(ward, commands.AskTrend, "1").medians["hr_bpm"]).sum() > 1) == same_person
        assert [alarm.kind for alarm in ward.statuses["1"].alarms] == ["hr_high"]


@pytest.mark.parametrize("devices", [[], ["emfit"], ["emfit", "stethoscope"]])
def test_a_new_empty_bed_is_quiet_until_someone_is_admitted_to_it(tmp_path, devices):
    nobody = SyntheticPatient([Phase(in_bed=False, wearing_sensors=False)])
    with Rehearsal(ward_of({"1": devices}), tmp_path, {"1": nobody}, tick_s=0.5) as ward:
        assert not any(statuses["1"].alarms for statuses in ward.seconds(45))
        assert ward.statuses["1"].notice == ("Bed empty" if devices else "No device is set up")
        do(ward, commands.Admit, "1", FIRST)
        assert ward.run(12)["1"].alarms


def test_a_patient_who_may_get_up_leaves_without_an_alarm(tmp_path):
    leaving = SyntheticPatient([Phase(), Phase(20, in_bed=False)])
    beds = ward_of({"1": ["emfit"]}, limits={"bed_exit": False})
    with Rehearsal(beds, tmp_path, {"1": leaving}, tick_s=0.5) as ward:
        assert not any(statuses["1"].alarms for statuses in ward.seconds(70))
        assert ward.statuses["1"].notice == "Bed empty; its alarm is off"
