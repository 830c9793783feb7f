"""Whole beds, from the devices' bytes to numbers and alarms."""

import random

import numpy as np
import pytest

from benchmarks.rehearsal import ALL_DEVICES, START_S, Rehearsal, ward_of
from drivers.simulated.devices import BareBoard, SimulatedDevice
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.signals import Signal
from dsp.trace import Traces
from monitor.model.status import LinkState
from monitor.model.vital_signs import HEART_RATE
from tests.stethoscope import stethoscope


def one_bed(folder, devices, *phases, **bed_keys):
    return Rehearsal(
        ward_of({"1": devices}, **bed_keys), folder, {"1": SyntheticPatient(phases or [Phase()])}
    )


def kinds(status):
    return {alarm.kind for alarm in status.alarms if alarm.present}


def first_time(ward, seconds, condition):
    return next(ward.t for statuses in ward.seconds(seconds) if condition(statuses["1"]))


def watch_traces(ward, seconds, traces=None):
    traces, ends_at = traces or Traces(), ward.t + seconds
    while ward.t < ends_at:
        for bed in ward.tick().beds:
            traces.add(bed.chunks, bed.marks)
    return traces


class Babble(SimulatedDevice):
    def __init__(self):
        self._noise = random.Random(6)

    def exchange(self, received, device_s):
        return [self._noise.randbytes(400)]


def test_a_full_bed_shows_every_number_and_puts_marks_on_the_beats(tmp_path):
    physiology = SyntheticPatient().physiology
    with one_bed(tmp_path, ALL_DEVICES) as ward:
        traces = watch_traces(ward, 55)
    status = ward.statuses["1"]
    vitals = status.vitals
    assert (vitals.hr_bpm, vitals.rr_per_min) == (pytest.approx(72, abs=3), pytest.approx(14, abs=2))
    assert vitals.of("temp") == pytest.approx(36.5, abs=0.12)
    assert vitals.transit_ms == pytest.approx(1000 * physiology.transit_s, abs=25)
    assert (vitals.irregular, len(vitals.heart.supporters), status.alarms) == (False, 3, ())
    assert 5 < vitals.rmssd_ms < 60
    assert status.devices[0].battery_percent == 87
    for signal, kind, landmark in (
        (Signal.PCG, "S1", "s1_s"),
        (Signal.PPG, "pulse", "pulse_s"),
        (Signal.BCG, "J", "j_s"),
    ):
        marks_s = np.array([mark.t - START_S for mark in traces[signal].marks if mark.kind == kind])
        for beat in physiology.beats(30, 50):
            assert np.abs(marks_s - getattr(beat, landmark)).min() < 0.08


@pytest.mark.parametrize("method", ["rftag", "entropy", "vtt"])
def test_a_published_method_runs_live(tmp_path, method):
    with one_bed(tmp_path, ["stethoscope"], method=method) as ward:
        verdict = ward.run(20)["1"].vitals.verdicts[Signal.PCG]
    assert verdict.reading.hr_bpm == pytest.approx(72, abs=5)


def test_a_silent_strap_is_lost_although_its_temperature_is_still_current(tmp_path):
    with one_bed(tmp_path, ["text", "heart_rate"]) as ward:
        ward.run(15)
        ward.wires["1/heart_rate"].simulator.faults.active.add(Fault.SILENCE)
        assert kinds(ward.run(5)["1"]) == {"link_lost"}


@pytest.mark.parametrize("device", ALL_DEVICES)
def test_silence_gives_dashes_and_link_lost_within_five_seconds_then_recovers(tmp_path, device):
    with one_bed(tmp_path, [device]) as ward:
        assert ward.run(25.4)["1"].vitals.hr_bpm
        faults = ward.wires[f"1/{device}"].simulator.faults
        faults.active.add(Fault.SILENCE)
        status = ward.run(5)["1"]
        vitals = status.vitals
        assert (vitals.hr_bpm, vitals.rr_per_min, vitals.of("temp"), vitals.transit_ms) == (None,) * 4
        assert (status.no_value_reason(HEART_RATE), status.devices[0].battery_percent) == ("Link lost", None)
        assert all(kinds(statuses["1"]) == {"link_lost"} for statuses in ward.seconds(30))
        faults.active.clear()
        status = ward.run(25)["1"]
    assert (status.vitals.hr_bpm, status.alarms) == (pytest.approx(72, abs=5), ())


@pytest.mark.parametrize(("device", "signal"), [("stethoscope", Signal.PCG), ("emfit", Signal.BCG)])
def test_a_gap_is_a_gap_in_the_trace_and_no_stopped_heart(tmp_path, device, signal):
    with one_bed(tmp_path, [device]) as ward:
        traces = watch_traces(ward, 20)
        ward.wires[f"1/{device}"].simulator.faults.active.add(Fault.SILENCE)
        watch_traces(ward, 2, traces)
        ward.wires[f"1/{device}"].simulator.faults.active.clear()
        watch_traces(ward, 8, traces)
        assert not ward.statuses["1"].alarms or kinds(ward.statuses["1"]) == {"poor_signal"}
    ring = traces[signal]
    first = int((START_S + 1) * ring.rate_hz)
    missing_s = 1 + np.flatnonzero(np.isnan(ring.read(first, first + 28 * ring.rate_hz))) / ring.rate_hz
    assert (missing_s[0], missing_s[-1]) == (pytest.approx(20, abs=0.1), pytest.approx(22, abs=0.1))


@pytest.mark.parametrize("device", ALL_DEVICES)
@pytest.mark.parametrize("foreign", ["noise", "another device"])
def test_noise_or_a_foreign_device_never_yields_a_number(tmp_path, device, foreign):
    with one_bed(tmp_path, [device]) as ward:
        other = (
            BareBoard(SyntheticPatient(), "lines") if device != "emfit" else stethoscope(SyntheticPatient())
        )
        ward.wires[f"1/{device}"].simulator.device = Babble() if foreign == "noise" else other
        assert all(statuses["1"].vitals.hr_bpm is None for statuses in ward.seconds(30))
    (status,) = ward.statuses["1"].devices
    assert (status.state, kinds(ward.statuses["1"])) == (LinkState.LOST, {"link_lost"})
    assert "check the" in status.problem.lower() or "bedbeat probe" in status.problem


def test_a_board_at_another_rate_than_set_gives_its_rate_and_no_number(tmp_path):
    with one_bed(tmp_path, ["emfit"]) as ward:
        ward.wires["1/emfit"].simulator.device = BareBoard(SyntheticPatient(), "lines", rate_hz=125)
        assert all(statuses["1"].vitals.hr_bpm is None for statuses in ward.seconds(40))
    assert "BCG arrives at 125 Hz, not the 100 Hz" in ward.statuses["1"].devices[0].problem
    assert kinds(ward.statuses["1"]) == {"poor_signal"}


@pytest.mark.parametrize("fault", [Fault.FLIP, Fault.LOSE, Fault.REPEAT, Fault.DRIFT])
@pytest.mark.parametrize("device", ALL_DEVICES)
def test_a_faulty_link_never_gives_a_wrong_rate_or_a_patient_alarm(tmp_path, device, fault):
    with one_bed(tmp_path, [device]) as ward:
        ward.wires[f"1/{device}"].simulator.faults.active.add(fault)
        seen = [statuses["1"] for statuses in ward.seconds(50)]
    assert all(abs((status.vitals.hr_bpm or 72) - 72) < 7 for status in seen)
    assert all(kind.is_technical for status in seen for kind in kinds(status))
    assert sum(status.vitals.hr_bpm is not None for status in seen[20:]) >= 20


def test_one_signal_that_stops_on_a_live_device_is_told(tmp_path):
    with one_bed(tmp_path, ["stethoscope"]) as ward:
        ward.run(12)
        ward.wires["1/stethoscope"].simulator.device._converters.pop(0)
        status = ward.run(7)["1"]
    assert (status.signals[Signal.PPG], status.vitals.hr_source) == ("no_data", "pcg")
    assert (kinds(status), "PPG has stopped" in status.devices[0].problem) == ({"poor_signal"}, True)


def test_a_device_that_restarts_is_followed(tmp_path):
    with one_bed(tmp_path, ["stethoscope"]) as ward:
        ward.run(20)
        simulator = ward.wires["1/stethoscope"].simulator
        simulator.device, simulator._device_s = stethoscope(SyntheticPatient([Phase(hr_bpm=100)])), 0
        vitals = ward.run(15)["1"].vitals
    assert (vitals.hr_bpm, vitals.transit_ms is not None) == (pytest.approx(100, abs=4), True)


@pytest.mark.parametrize("devices", [["stethoscope"], ["emfit"], ALL_DEVICES])
def test_a_stopped_heart_is_no_pulse_within_ten_seconds_and_stays_so(tmp_path, devices):
    with one_bed(tmp_path, devices, Phase(), Phase(40, hr_bpm=0)) as ward:
        assert first_time(ward, 60, lambda status: "no_pulse" in kinds(status)) <= 50
        assert all("no_pulse" in kinds(statuses["1"]) for statuses in ward.seconds(40))
    assert ward.statuses["1"].vitals.hr_bpm is None


@pytest.mark.parametrize(("hr_bpm", "kind"), [(150, "hr_high"), (35, "hr_low")])
@pytest.mark.parametrize("devices", [["stethoscope"], ALL_DEVICES])
def test_a_rate_alarm_comes_within_fifteen_seconds(tmp_path, devices, hr_bpm, kind):
    with one_bed(tmp_path, devices, Phase(), Phase(25, hr_bpm=hr_bpm)) as ward:
        assert 25 < first_time(ward, 60, kinds) <= 40
    assert kinds(ward.statuses["1"]) == {kind}


@pytest.mark.parametrize(
    ("phase", "devices", "expected"),
    [
        (Phase(40, in_bed=False), ["emfit"], {"bed_exit"}),
        (Phase(40, in_bed=False, wearing_sensors=False), ["stethoscope", "emfit"], {"bed_exit"}),
        (Phase(40, wearing_sensors=False), ["stethoscope"], set()),
        (Phase(40, moving=True), ALL_DEVICES, set()),
        (Phase(40, rr_per_min=0), ["emfit"], {"no_breathing"}),
        (Phase(40, irregular=True), ["stethoscope"], {"irregular"}),
    ],
)
def test_the_patient_alarms_of_each_event(tmp_path, phase, devices, expected):
    with one_bed(tmp_path, devices, Phase(), phase) as ward:
        seen = {kind for statuses in ward.seconds(95) for kind in kinds(statuses["1"])}
    assert {kind for kind in seen if not kind.is_technical} == expected
    assert ward.statuses["1"].alarms or ward.statuses["1"].vitals.hr_bpm


@pytest.mark.parametrize("part", ["detector", "clock", "rules"])
def test_one_beds_failure_leaves_the_other_alone_and_is_told(tmp_path, part):
    with Rehearsal(ward_of({"1": ["stethoscope"], "2": ["stethoscope"]}), tmp_path) as ward:
        ward.run(12)
        bed = ward.engine.beds["1"]
        channel = bed.sensors.watches[0].channels[Signal.PPG]
        owner, name = {
            "detector": (channel._group.trackers[Signal.PPG].detector, "process"),
            "clock": (channel.clock, "observe"),
            "rules": (bed._rules, "step"),
        }[part]
        setattr(owner, name, lambda *_: 1 / 0)
        statuses = ward.run(3)
    assert "poor_signal" in kinds(statuses["1"])
    assert (statuses["2"].alarms, statuses["2"].vitals.hr_bpm) == ((), pytest.approx(72, abs=4))


def test_a_ward_file_with_the_retired_method_starts_on_auto_and_says_so_once(tmp_path):
    with Rehearsal(ward_of({"1": ["text"], "2": ["text"]}, method="rules"), tmp_path, tick_s=0.5) as ward:
        notices = [update.status.notices for _ in range(130) if (update := ward.tick()).status]
        assert [bed.method for bed in ward.engine.ward.bed] == ["auto", "auto"]
        assert ward.statuses["1"].vitals.hr_bpm == pytest.approx(72, abs=3)
    (told,) = notices[0]
    assert ('"rules" has been removed' in told, notices[-1]) == (True, ())


def test_a_large_ward_with_no_screen_works_once_a_second_and_no_number_or_alarm_comes_later(tmp_path):
    def follow(is_seen):
        beds = {"1": ["stethoscope"], **{str(number): [] for number in range(2, 14)}}
        patient = SyntheticPatient([Phase(), Phase(12, hr_bpm=0)])
        (folder := tmp_path / str(is_seen)).mkdir()
        with Rehearsal(ward_of(beds), folder, {"1": patient}) as ward:
            ward.engine.set_seen(is_seen)
            shown, traces = [], 0
            while ward.t < 22:
                update = ward.tick()
                traces += any(bed.chunks for bed in update.beds)
                if update.stepped:
                    shown.append((ward.statuses["1"].vitals.hr_bpm, kinds(ward.statuses["1"])))
        return shown, traces

    (seen, many), (unseen, few) = follow(True), follow(False)
    assert unseen == seen
    assert seen[9][0]
    assert "no_pulse" in seen[-1][1]
    assert few <= 23 < many / 2


def test_a_window_learns_of_the_waves_at_once_and_is_told_that_the_pulse_is_sought(tmp_path):
    with one_bed(tmp_path, ["stethoscope"]) as ward:
        (first,) = ward.tick().beds
        assert first.status.signals == {Signal.PCG: "connecting", Signal.PPG: "connecting"}
        assert "none_found" not in {each["1"].reasons["hr"] for each in ward.seconds(5)}
