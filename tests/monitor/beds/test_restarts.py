"""What outlives an engine, with a disk and without, and the gaps that it leaves."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.rehearsal import Rehearsal, ward_of
from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase
from monitor.beds.restoring import find_renamed
from monitor.model import commands
from monitor.model.encounter import Patient
from monitor.model.limits import CHILD_LIMITS, Limits
from monitor.model.ward_file import load_ward
from tests.monitor.beds.ward import acknowledge, do, faults, history, present, rehearse, run_until, status
from tests.waiting import wait_until

CHILD = Patient(name="Demo 1", id="DEMO-01", category="child")


def named(ward, *names):
    beds = [bed.model_copy(update={"name": name}) for bed, name in zip(ward.bed, names, strict=True)]
    return ward.model_copy(update={"bed": beds})


@pytest.mark.parametrize("running", [True, False])
@pytest.mark.parametrize("names", [("Window", "2"), ("2", "3")])
def test_a_renamed_bed_keeps_its_patient_and_alarms(tmp_path, names, running):
    with rehearse(tmp_path, ["text"], Phase(hr_bpm=190), spare=["rftag"]) as ward:
        do(ward, commands.Admit, "1", CHILD)
        alarm = run_until(ward, "hr_high", 25)
        if running:
            assert ward.ask(commands.ApplyWard(named(ward.engine.ward, *names))) is None
        with ward.stopped(1, ward=named(ward.engine.ward, *names)):
            pass
        ward.run(2)
        assert [status(ward, name).stay.patient for name in names] == [CHILD, None]
        assert present(ward, names[0])["hr_high"].id == alarm.id
        assert f"Bed 1 is now called {names[0]}" in [entry.text for entry in history(ward)]


def test_beds_that_trade_devices_or_get_new_ones_are_not_renamed():
    one, two = ward_of({"1": ["emfit"], "2": ["emfit"]}).bed
    assert find_renamed({"1": two.device_keys, "2": one.device_keys}, [one, two]) == {}
    assert find_renamed({"0": ("elsewhere",), "1": one.device_keys}, [one, two]) == {}
    assert find_renamed({"0": one.device_keys, "1": ("elsewhere",)}, [one]) == {}
    assert find_renamed({"0": (), "1": ()}, [one, two]) == {"2": "0"}


def test_a_patient_whose_bed_has_left_the_file_is_told_of_and_comes_back_with_it(tmp_path):
    with rehearse(tmp_path, ["text"]) as ward:
        do(ward, commands.Admit, "1", CHILD)
        whole = ward.engine.ward
        with ward.stopped(1, ward=whole.model_copy(update={"bed": whole.bed[1:]})):
            pass
        (notice,) = ward.tick().status.notices
        assert "Bed 1 has left the ward file, but had a patient" in notice
        with ward.stopped(1, ward=whole):
            pass
        assert status(ward).stay.patient == CHILD


def test_a_history_that_cannot_be_read_is_not_taken_for_empty(tmp_path):
    folder = tmp_path / "recordings"
    with rehearse(tmp_path, ["text"]) as ward:
        do(ward, commands.Admit, "1", CHILD)
        with ward.stopped(1):
            folder.rename(tmp_path / "away")
            folder.write_text("not a folder")
        ward.run(5)
        assert (status(ward).stay.patient, list(present(ward))) == (None, ["patient_unknown"])
        folder.unlink()
        (tmp_path / "away").rename(folder)
        wait_until(lambda: history(ward) and ward.tick() and status(ward).stay.patient)
        ward.run(1)
        assert (status(ward).stay.limits, "patient_unknown" in present(ward)) == (CHILD_LIMITS, False)
        with ward.stopped(1):
            pass
        assert (status(ward).stay.patient, status(ward).stay.limits) == (CHILD, CHILD_LIMITS)


_ON_A_FULL_DISK = """
import resource, signal, sys
from pathlib import Path
from tests.monitor.beds.ward import rehearse, status
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
with rehearse(Path(sys.argv[1]), ["rftag"]) as ward:
    print(status(ward).stay.limits.hr, *ward.tick().status.notices)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_restart_on_a_full_disk_has_the_childs_limits(tmp_path):
    with rehearse(tmp_path, ["rftag"]) as ward:
        do(ward, commands.Admit, "1", CHILD)
    command = [sys.executable, "-B", "-c", _ON_A_FULL_DISK, str(tmp_path)]
    ran = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True, check=False)
    assert ran.stdout.startswith("(60.0, 170.0) History and patients are not being saved"), ran.stderr
    with rehearse(tmp_path, ["rftag"]) as ward:
        assert status(ward).stay.limits == CHILD_LIMITS


def gaps(ward):
    return [entry.text for entry in history(ward) if entry.bed == "1" and "Not monitored" in entry.text]


def test_two_hours_asleep_are_one_entry_an_alarm_and_a_gap_in_the_trend(tmp_path):
    with rehearse(tmp_path, ["text"]) as ward:
        ward.run(20)
        ward.asleep_s = 7200
        ward.tick()
        assert status(ward).vitals.hr_bpm is None
        ward.run(40)
        assert gaps(ward) == ["Not monitored for 2 h 0 min: the computer slept"]
        assert [(alarm.kind, alarm.audible) for alarm in status(ward).alarms] == [("monitoring_gap", True)]
        known = np.flatnonzero(np.isfinite(do(ward, commands.AskTrend, "1").medians["hr_bpm"]))
        assert np.diff(known).max() * 5 == pytest.approx(7200, abs=20)
        acknowledge(ward)
        assert status(ward).alarms == ()


@pytest.mark.parametrize(
    ("seconds", "on_purpose", "text", "alarms"),
    [
        (40, False, "Not monitored for 40 s: Bedbeat stopped unexpectedly", True),
        (4, False, "Not monitored for 4 s: Bedbeat stopped unexpectedly", False),
        (40, True, "Not monitored for 40 s: Bedbeat was closed", False),
    ],
)
def test_a_restart_is_one_entry_and_a_long_unexpected_one_alarms(tmp_path, seconds, on_purpose, text, alarms):
    with rehearse(tmp_path, ["rftag"]) as ward:
        do(ward, commands.SetLimits, "1", Limits(hr=(45, 130)))
        do(ward, commands.SetLimits, "1", Limits())
        with ward.stopped(seconds, on_purpose=on_purpose):
            pass
        ward.run(2)
        assert (gaps(ward), "monitoring_gap" in present(ward)) == ([text], alarms)


def test_a_trend_outlasts_a_restart_and_follows_its_patient(tmp_path):
    with rehearse(tmp_path, ["text"], Phase(hr_bpm=100)) as ward:
        do(ward, commands.Admit, "1", CHILD)
        ward.run(45)
        do(ward, commands.Transfer, "1", "2")
        with ward.stopped(60, on_purpose=True):
            pass
        ward.run(1)
        line = do(ward, commands.AskTrend, "2").medians["hr_bpm"]
        known = np.flatnonzero(np.isfinite(line))
        assert (len(known) >= 6, np.nanmedian(line)) == (True, pytest.approx(100, abs=4))
        assert (len(line) - known[-1]) * 5 == pytest.approx(65, abs=10)
        assert np.isnan(do(ward, commands.AskTrend, "1").medians["hr_bpm"]).all()


def test_worn_devices_go_with_the_patient_without_a_break_and_stay_there(tmp_path):
    path = tmp_path / "ward.toml"
    path.write_text(
        '[[bed]]\nname = "1"\n[[bed.device]]\ntype = "stethoscope"\nport = "1/s"\n'
        '[[bed.device]]\ntype = "emfit"\nport = "1/e"\n[[bed]]\nname = "2"\n'
    )
    with Rehearsal(load_ward(path), tmp_path) as ward:
        do(ward, commands.Admit, "1", CHILD)
        ward.run(12)
        assert ward.ask(commands.Transfer("1", status(ward).stay.id, "2", ("1/s",))) is None
        assert ward.tick().ward == ward.engine.ward
        assert all(statuses["2"].vitals.hr_bpm for statuses in ward.seconds(3))
    assert [[device.type for device in bed.device] for bed in load_ward(path).bed] == [
        ["emfit"],
        ["stethoscope"],
    ]


def test_a_strap_that_was_stuck_before_a_restart_ends_no_alarm_after_it(tmp_path):
    with rehearse(tmp_path, ["text", "heart_rate"], Phase(), Phase(15, hr_bpm=35)) as ward:
        ward.run(14)
        faults(ward, "heart_rate").add(Fault.HOLD)
        run_until(ward, "hr_low", 45)
        faults(ward, "text").add(Fault.SILENCE)
        with ward.stopped(1):
            pass
        assert all("hr_low" in present(ward) for _ in ward.seconds(40))


def test_a_sensor_that_is_frozen_across_a_restart_gets_no_first_rate(tmp_path):
    with rehearse(tmp_path, ["oximeter"]) as ward:
        ward.run(14)
        faults(ward, "oximeter").add(Fault.FREEZE)
        ward.run(10)
        do(ward, commands.Discharge, "1")
        assert not any(status(ward).vitals.hr_bpm for _ in ward.seconds(12))
        with ward.stopped(1):
            pass
        assert not any(status(ward).vitals.hr_bpm for _ in ward.seconds(15))
