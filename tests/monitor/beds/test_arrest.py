"""An arrest is never hidden, and no action or failure ends its alarm."""

import pytest

from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase
from monitor.model import commands
from monitor.model.alarm import Priority
from monitor.model.encounter import Patient
from tests.monitor.beds.ward import acknowledge, do, faults, history, present, rehearse, run_until, status

PATIENT = Patient(name="Demo 1", id="DEMO-01")
ARREST = (Phase(), Phase(20, hr_bpm=0, rr_per_min=0))
ARREST_IN_A_TURN = (
    Phase(),
    Phase(30, moving=True),
    Phase(32, hr_bpm=0, rr_per_min=0, moving=True),
    Phase(35, hr_bpm=0, rr_per_min=0),
)


def stays_named(ward, seconds, bed="1"):
    return all(
        "no_pulse" in present(ward, bed) and status(ward, bed).vitals.hr_bpm is None
        for _ in ward.seconds(seconds)
    )


@pytest.mark.parametrize("wave", ["text", "stethoscope"])
@pytest.mark.parametrize("holding", ["rftag", "heart_rate"])
def test_a_device_that_holds_its_rate_hides_no_arrest_even_when_the_wave_is_lost(tmp_path, wave, holding):
    with rehearse(tmp_path, [wave, holding], *ARREST) as ward:
        ward.run(19)
        faults(ward, holding).add(Fault.HOLD)
        run_until(ward, "no_pulse", 35)
        faults(ward, wave).add(Fault.SILENCE)
        assert stays_named(ward, 40)


def test_an_arrest_in_a_turn_is_named_although_the_bed_reads_empty(tmp_path):
    with rehearse(tmp_path, ["text", "emfit"], *ARREST_IN_A_TURN) as ward:
        run_until(ward, "no_pulse", 62)
        assert stays_named(ward, 45)
        assert status(ward).vitals.occupied is False


@pytest.mark.parametrize("again_s", [45, 49, 53])
def test_a_second_turn_does_not_put_off_the_alarm(tmp_path, again_s):
    again = Phase(again_s, hr_bpm=0, rr_per_min=0, moving=True), Phase(again_s + 8, hr_bpm=0, rr_per_min=0)
    with rehearse(tmp_path, ["oximeter", "emfit"], *ARREST_IN_A_TURN, *again) as ward:
        run_until(ward, "no_pulse", 62)


@pytest.mark.parametrize(("answered", "priority"), [(False, Priority.HIGH), (True, Priority.MEDIUM)])
def test_a_bed_sensor_alone_allows_for_an_arrest_and_escalates_unanswered(tmp_path, answered, priority):
    with rehearse(tmp_path, ["emfit"], *ARREST_IN_A_TURN) as ward:
        alarm = run_until(ward, "bed_exit", 62)
        assert (alarm.text, alarm.priority) == ("Left the bed, or no pulse", Priority.MEDIUM)
        if answered:
            acknowledge(ward)
        ward.run(62)
        assert present(ward)["bed_exit"].priority is priority


def test_no_pulse_ends_when_the_heart_beats_again(tmp_path):
    with rehearse(tmp_path, ["stethoscope"], *ARREST, Phase(45)) as ward:
        run_until(ward, "no_pulse", 35)
        ward.run(60 - ward.t)
        assert (present(ward), status(ward).vitals.hr_bpm) == ({}, pytest.approx(72, abs=5))


def test_admitting_keeps_a_sounding_no_pulse(tmp_path):
    with rehearse(tmp_path, ["text"], *ARREST) as ward:
        alarm = run_until(ward, "no_pulse", 35)
        do(ward, commands.Admit, "1", PATIENT)
        assert stays_named(ward, 20)
        assert present(ward)["no_pulse"] == alarm


@pytest.mark.parametrize("devices", [(), ("1/text",)])
def test_no_pulse_follows_a_transferred_patient(tmp_path, devices):
    with rehearse(tmp_path, ["text"], *ARREST) as ward:
        do(ward, commands.Admit, "1", PATIENT)
        alarm = run_until(ward, "no_pulse", 35)
        assert do(ward, commands.Transfer, "1", "2", devices) is None
        assert stays_named(ward, 20, "2")
        assert (present(ward, "2")["no_pulse"], status(ward).alarms) == (alarm, ())


def test_a_transfer_to_a_bed_with_no_devices_raises_nothing(tmp_path):
    with rehearse(tmp_path, ["text"]) as ward:
        do(ward, commands.Admit, "1", PATIENT)
        ward.run(15)
        do(ward, commands.Transfer, "1", "2", ("1/text",))
        ward.run(5)
        assert not [entry.text for entry in history(ward) if entry.text.startswith("Cannot read pulse")]


def test_an_alarm_outlasts_its_sensor_until_standby(tmp_path):
    with rehearse(tmp_path, ["oximeter"], Phase(spo2_percent=85), spare=["text"]) as ward:
        do(ward, commands.Admit, "1", PATIENT)
        run_until(ward, "spo2_low", 30)
        do(ward, commands.Transfer, "1", "2")
        ward.run(12)
        assert present(ward, "2")["spo2_low"].text.endswith("no reading now")
        do(ward, commands.Standby, "2", 0.05)
        ward.run(8)
        assert not present(ward, "2")


def test_leaving_a_bed_is_over_in_one_that_has_no_bed_sensor_and_finds_the_pulse(tmp_path):
    with rehearse(tmp_path, ["emfit"], Phase(), Phase(20, in_bed=False), spare=["text"]) as ward:
        do(ward, commands.Admit, "1", PATIENT)
        run_until(ward, "bed_exit", 40)
        do(ward, commands.Transfer, "1", "2")
        ward.run(3)
        assert not present(ward, "2")


def test_a_pulse_that_is_brought_to_a_bed_does_not_end_anothers_arrest(tmp_path):
    with rehearse(tmp_path, ["text"], *ARREST, spare=["text"]) as ward:
        do(ward, commands.Admit, "2", PATIENT)
        run_until(ward, "no_pulse", 35)
        assert "someone may be in it" in do(ward, commands.Transfer, "2", "1", ("2/text",)).reason
        assert stays_named(ward, 10)


@pytest.mark.parametrize("acknowledged", [False, True])
def test_no_pulse_sounds_on_through_a_restart(tmp_path, acknowledged):
    with rehearse(tmp_path, ["text"], *ARREST) as ward:
        alarm = run_until(ward, "no_pulse", 35)
        if acknowledged:
            acknowledge(ward)
        with ward.stopped(3):
            pass
        assert present(ward)["no_pulse"] == alarm
        assert stays_named(ward, 30)


@pytest.mark.parametrize("bed", ["1", "2"], ids=["staying", "then transferred"])
def test_a_heart_that_stops_during_a_restart_is_found(tmp_path, bed):
    with rehearse(tmp_path, ["text"], *ARREST) as ward:
        do(ward, commands.Admit, "1", PATIENT)
        ward.run(18)
        with ward.stopped(5):
            pass
        if bed == "2":
            do(ward, commands.Transfer, "1", "2", ("1/text",))
        assert run_until(ward, "no_pulse", 50, bed).priority is Priority.HIGH


def lose_link(ward, wave, from_s, to_s):
    ward.run(from_s - ward.t)
    faults(ward, wave).add(Fault.SILENCE)
    ward.run(to_s - from_s)
    faults(ward, wave).discard(Fault.SILENCE)


@pytest.mark.parametrize(("wave", "back_s"), [("oximeter", 60), ("text", 30), ("stethoscope", 30)])
def test_a_heart_that_stops_while_its_link_is_lost_is_found(tmp_path, wave, back_s):
    with rehearse(tmp_path, [wave], *ARREST) as ward:
        lose_link(ward, wave, 18, back_s)
        assert run_until(ward, "no_pulse", back_s + 30).priority is Priority.HIGH


def test_a_clip_that_is_put_back_on_a_finger_with_no_pulse_alarms(tmp_path):
    with rehearse(tmp_path, ["oximeter"], Phase(), Phase(18, wearing_sensors=False), Phase(55, 0, 0)) as ward:
        assert not any("no_pulse" in present(ward) for _ in ward.seconds(55))
        run_until(ward, "no_pulse", 85)


@pytest.mark.parametrize(("wave", "off_s"), [("oximeter", 35), ("stethoscope", 15), ("text", 999)])
def test_a_link_that_returns_to_a_pulse_or_a_sensor_known_to_be_off_is_no_arrest(tmp_path, wave, off_s):
    with rehearse(tmp_path, [wave], Phase(), Phase(off_s, wearing_sensors=False)) as ward:
        lose_link(ward, wave, 28, 42)
        assert not any("no_pulse" in present(ward) for _ in ward.seconds(35))


def test_a_failure_of_the_beds_own_code_keeps_no_pulse(tmp_path):
    with rehearse(tmp_path, ["text"], *ARREST) as ward:
        run_until(ward, "no_pulse", 35)
        ward.engine.beds["1"].sensors.vitals = lambda _: 1 / 0
        assert stays_named(ward, 15)


def test_an_arrest_in_standby_is_logged_and_shown_and_sounds_when_standby_ends(tmp_path):
    with rehearse(tmp_path, ["text"], *ARREST) as ward:
        do(ward, commands.Standby, "1", 0.7)
        ward.run(38)
        assert (status(ward).alarms, status(ward).notice) == ((), "No pulse found; alarms are off")
        (entry,) = [entry for entry in history(ward) if entry.what == "unsounded"]
        assert entry.text == "No pulse in standby; no alarm sounded"
        assert ward.ask(commands.AskStrip(entry.alarm_id)).chunks
        assert run_until(ward, "no_pulse", 44).audible


def test_only_a_discharge_ends_it_without_a_pulse(tmp_path):
    with rehearse(tmp_path, ["text"], *ARREST) as ward:
        run_until(ward, "no_pulse", 35)
        without = ward.engine.ward.model_copy(update={"bed": ward.engine.ward.bed[1:]})
        assert "has an alarm" in ward.ask(commands.ApplyWard(without)).reason
        do(ward, commands.Discharge, "1")
        assert not any(status(ward).alarms for _ in ward.seconds(30))


@pytest.mark.parametrize("stethoscope", ["working", "unplugged"])
def test_an_oximeter_beside_a_stethoscope_finds_the_arrest_in_its_own_wave(tmp_path, stethoscope):
    with rehearse(tmp_path, ["oximeter", "stethoscope"], *ARREST) as ward:
        ward.wires["1/stethoscope"].set_plugged(stethoscope == "working")
        before = ward.run(19)["1"].vitals
        assert (before.verdicts["ppg2"].reading.hr_bpm, before.of("spo2")) == (pytest.approx(72, abs=3), 97)
        run_until(ward, "no_pulse", 30)
        assert status(ward).vitals.of("spo2") is None


@pytest.mark.parametrize("method", ["rftag", "entropy", "vtt", "msdf"])
def test_a_published_method_changes_the_rate_shown_and_not_the_arrest_alarm(tmp_path, method):
    device, stops_s = ("emfit", 65) if method == "msdf" else ("stethoscope", 20)
    with rehearse(tmp_path, [device], Phase(), Phase(stops_s, hr_bpm=0), method=method) as ward:
        assert ward.run(stops_s)["1"].vitals.hr_bpm == pytest.approx(72, abs=6)
        run_until(ward, "no_pulse", stops_s + 12)
        assert all("no_pulse" in present(ward) for _ in ward.seconds(15))
