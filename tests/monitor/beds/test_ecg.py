"""An ECG on a bed, from a device's bytes to the alarms."""

import pytest

from benchmarks.rehearsal import Rehearsal
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.text_board import SKETCHES, sketch_board
from dsp.signals import Signal
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.reasons import Reason
from monitor.model.ward import Ward
from storage.reader import open_signals

ECG = {"type": "text", "port": "1/ecg", "signal": "ecg", "rate_hz": 250}
FINGER = {"type": "text", "port": "1/ppg", "signal": "ppg", "rate_hz": 50}
STRAP = {"type": "polar_h10", "port": "1/strap"}
EVENT_S = 15


def rehearsal(folder, devices, *phases, sensed=None):
    ward = Ward.model_validate({"bed": [{"name": "1", "device": devices}]})
    patients = {"1": SyntheticPatient([Phase(), *phases]), **(sensed or {})}
    return Rehearsal(ward, folder, patients)


def present(status):
    return {alarm.kind: alarm for alarm in status.alarms if alarm.present}


def ever_raised(ward, seconds):
    return {kind for statuses in ward.seconds(seconds) for kind in present(statuses["1"])}


@pytest.mark.parametrize(
    ("event", "kind", "text"),
    [
        (Phase(EVENT_S, 0), AlarmKind.NO_PULSE, "No pulse: asystole"),
        (Phase(EVENT_S, 0, fibrillating=True), AlarmKind.V_FIB, "Ventricular fibrillation"),
        (Phase(EVENT_S, 170, ventricular=True), AlarmKind.V_TACH, "Ventricular tachycardia"),
    ],
)
def test_a_lethal_rhythm_is_named_in_10_s_and_ends_with_it(tmp_path, event, kind, text):
    with rehearsal(tmp_path, [STRAP], event, Phase(EVENT_S + 12)) as ward:
        assert not ever_raised(ward, EVENT_S)
        assert ward.statuses["1"].vitals.hr_bpm == pytest.approx(72, abs=3)
        alarm = present(ward.run(10)["1"])[kind]
        assert (alarm.priority, alarm.text) == (Priority.HIGH, text)
        assert not present(ward.run(20)["1"])


def test_fibrillation_lasts_through_lost_leads_and_a_restart(tmp_path):
    phases = Phase(EVENT_S, 0, fibrillating=True), Phase(EVENT_S + 10, 0, wearing_sensors=False)
    with rehearsal(tmp_path, [ECG], *phases) as ward:
        ward.run(EVENT_S + 25)
        with ward.stopped(3):
            pass
        assert present(ward.run(15)["1"])[AlarmKind.V_FIB].text.endswith("no reading now")


@pytest.mark.parametrize("sketch", [None, "ad8232"], ids=["at a rail", "prints !"])
def test_leads_off_is_technical_and_passes(tmp_path, sketch):
    patient = SyntheticPatient([Phase(), Phase(EVENT_S, wearing_sensors=False), Phase(EVENT_S + 30)])
    with rehearsal(tmp_path, [ECG | {"rate_hz": None}], sensed={"1": patient}) as ward:
        if sketch:
            ward.wires["1/ecg"].simulator.device = sketch_board(patient, SKETCHES[sketch])
        assert ever_raised(ward, EVENT_S + 25) == {AlarmKind.POOR_SIGNAL}
        status = ward.statuses["1"]
        assert "ECG leads off" in status.alarms[0].text
        assert (status.vitals.hr_bpm, status.signals[Signal.ECG]) == (None, Reason.LEADS_OFF)
        assert ever_raised(ward, 22) == {AlarmKind.POOR_SIGNAL}
        assert (present(ward.statuses["1"]), ward.statuses["1"].vitals.hr_source) == ({}, "ecg")


def test_a_beating_ecg_neither_hides_a_lost_pulse_nor_ends_its_alarm(tmp_path):
    with rehearsal(tmp_path, [ECG, FINGER], Phase(EVENT_S, 0, pulseless_bpm=65)) as ward:
        status = ward.run(EVENT_S + 14)["1"]
        assert present(status)[AlarmKind.NO_PULSE].text == "No pulse, though the ECG beats"
        assert status.vitals.hr_bpm is None
        ward.wires["1/ppg"].simulator.faults.active.add(Fault.SILENCE)
        ward.run(10)
        with ward.stopped(3):
            pass
        assert AlarmKind.NO_PULSE in present(ward.run(20)["1"])


@pytest.mark.parametrize("false", [Phase(EVENT_S, 0), Phase(EVENT_S, 0, fibrillating=True)])
def test_a_steady_pulse_overrules_the_ecg(tmp_path, false):
    devices, sensed = [ECG | {"port": "other/ecg"}, FINGER], {"other": SyntheticPatient([Phase(), false])}
    with rehearsal(tmp_path, devices, sensed=sensed) as ward:
        assert all(kind.is_technical for kind in ever_raised(ward, EVENT_S + 20))
        assert ward.statuses["1"].vitals.hr_source == "ppg"


@pytest.mark.parametrize(("pulse_bpm", "alarms"), [(60, set()), (33, {AlarmKind.HR_LOW})])
def test_a_slower_pulse_is_a_deficit_and_no_dispute(tmp_path, pulse_bpm, alarms):
    sensed = {
        "other": SyntheticPatient([Phase(hr_bpm=100)]),
        "1": SyntheticPatient([Phase(hr_bpm=pulse_bpm)]),
    }
    with rehearsal(tmp_path, [ECG | {"port": "other/ecg"}, FINGER], sensed=sensed) as ward:
        assert ever_raised(ward, 35) == alarms
        vitals = ward.statuses["1"].vitals
        assert (vitals.hr_source, vitals.hr_doubt) == ("ecg", "")
        assert vitals.of("pulse_deficit") == pytest.approx(100 - pulse_bpm, abs=4)


def test_delays_from_r_are_given_for_one_board_and_not_for_two(tmp_path):
    board = ECG | {"field": "ecg", "ppg_field": "ppg", "pcg_field": "pcg", "rate_hz": 1000}
    with rehearsal(tmp_path, [board]) as ward:
        vitals = ward.run(12)["1"].vitals
    assert vitals.of("r_to_s1_ms") == pytest.approx(60, abs=15)
    assert vitals.of("r_to_pulse_ms") == pytest.approx(
        60 + 1000 * SyntheticPatient().physiology.transit_s, abs=20
    )
    with rehearsal(tmp_path, [ECG, FINGER]) as ward:
        vitals = ward.run(12)["1"].vitals
    assert (vitals.of("r_to_pulse_ms"), vitals.of("pulse_deficit")) == (None, 0)


@pytest.mark.parametrize(("device", "unit"), [(STRAP, "uV"), (ECG, "counts")])
def test_a_recording_gives_the_unit_where_it_is_known(tmp_path, device, unit):
    with Rehearsal(
        Ward.model_validate({"bed": [{"name": "1", "record": True, "device": [device]}]}), tmp_path
    ) as ward:
        ward.run(4)
    (path,) = (tmp_path / "recordings").glob("*.bedbeat")
    with open_signals(path) as night:
        assert [channel.unit for channel in night.channels] == [unit]
