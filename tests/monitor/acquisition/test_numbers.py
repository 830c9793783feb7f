"""The numbers that devices give themselves."""

import pytest

from drivers.events import Delivery, Report
from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase
from dsp.results import Condition
from dsp.signals import Signal
from monitor.acquisition.device_readings import DeviceReadings
from monitor.model.status import LinkState
from monitor.model.vital_signs import HEART_RATE, SPO2
from tests.monitor.acquisition.bedside import OXIMETER, STRAP, TAG, TEXT_PPG, Bedside


def unchanged_s(rates, intervals):
    readings = DeviceReadings("heart_rate")
    for t, (hr_bpm, intervals_s) in enumerate(zip(rates, intervals, strict=True)):
        readings.add(Report(has_rate=True, hr_bpm=hr_bpm, intervals_s=intervals_s), t)
    return readings.candidate(t).unchanged_s


def test_a_new_rate_or_a_new_interval_is_a_sign_of_life_and_a_repeat_is_none():
    assert unchanged_s([60] * 15 + [61] * 5, [()] * 20) == 4
    assert unchanged_s([60] * 20, [(1 + t**2 % 23 / 1024,) for t in range(20)]) == 0
    assert unchanged_s([60] * 20, [(1.0,)] * 20) == 19
    assert unchanged_s([60] * 20, [(0.98,), (1.0,), (1.03,), (1.01,)] * 5) == 13


def test_a_strap_that_stops_its_intervals_loses_its_number_even_for_a_new_patient():
    bedside = Bedside(STRAP)
    assert bedside.rates(10)[-1] == pytest.approx(72, abs=4)
    bedside.faults.active.add(Fault.HOLD)
    bedside.run(7)
    bedside.sensors.forget()
    for status, faults in bedside.run(10)[1:]:
        assert (status.vitals.hr_bpm, faults) == (None, ("BLE sensor intervals stopped",))
    bedside.faults.active.clear()
    assert bedside.rates(4)[-1] == pytest.approx(72, abs=4)


def test_tag_replies_that_come_ever_later_are_not_current():
    bedside = Bedside(TAG)
    assert bedside.rates(12)[-1]
    bedside.faults.active.add(Fault.LATE)
    status, _ = bedside.run(15)[-1]
    assert (status.vitals.hr_bpm, status.vitals.of("temp")) == (None, None)
    assert "late" in status.devices[0].problem


def test_a_reply_left_over_from_before_a_suspend_is_not_shown():
    bedside = Bedside(TAG)
    bedside.run(3)
    bedside.sensors.interrupt(bedside.now_s)
    bedside.faults.active.add(Fault.SILENCE)
    bedside.watch.waiting.append(Delivery(bedside.now_s + 0.05, [Report.of_tag(7, 70, 36.0)] * 3))
    assert bedside.run(1)[0][0].vitals.of("temp") is None


def test_a_value_that_comes_seldom_is_shown_with_its_age_and_its_device_is_live():
    bedside = Bedside(STRAP)
    bedside.faults.active.add(Fault.SILENCE)
    report = Report(has_temp=True, temp_c=36.6, current_for_s=25, age_s=2)
    bedside.watch.waiting.append(Delivery(bedside.now_s, [report]))
    seen = [status for status, _ in bedside.run(26)]
    assert (seen[19].vitals.of("temp"), seen[19].vitals.ages_s) == (36.6, {"temp": 22})
    assert seen[19].devices[0].state is LinkState.LIVE
    assert (seen[25].vitals.of("temp"), seen[25].devices[0].state) == (None, LinkState.LOST)


def test_a_board_that_boots_is_still_connecting():
    bedside = Bedside(TEXT_PPG)
    bedside.faults.active.add(Fault.SILENCE)
    seen = [status.devices[0].state for status, _ in bedside.run(20)]
    assert (seen[15], seen[-1]) == (LinkState.CONNECTING, LinkState.LOST)


def test_one_board_gives_two_signals_and_a_temperature():
    status, _ = Bedside(TEXT_PPG | {"bcg_field": "bed", "temp_field": "skin"}).run(20)[-1]
    assert status.vitals.in_condition(Condition.GOOD) == [Signal.PPG, Signal.BCG]
    assert status.vitals.of("temp") == pytest.approx(36.5, abs=0.2)
    assert SPO2 not in status.signs


def test_a_finger_out_is_sensor_off_at_once_and_never_a_stopped_heart():
    bedside = Bedside(OXIMETER)
    status, _ = bedside.run(12)[-1]
    assert (status.vitals.of("spo2"), status.vitals.hr_source) == (97, "ppg")
    assert (SPO2 in status.signs, status.devices[0].worn) == (True, True)
    bedside.faults.active.add(Fault.OFF)
    for status, faults in bedside.run(15):
        assert (status.no_value_reason(HEART_RATE), status.no_value_reason(SPO2)) == (
            "Sensor off",
            "Sensor off",
        )
        assert (status.vitals.in_condition(Condition.NO_BEAT), faults) == ([], ("Sensor off: Oximeter",))
    bedside.faults.active.clear()
    seen = bedside.run(12)
    assert not any(status.vitals.in_condition(Condition.NO_BEAT) for status, _ in seen)
    assert (seen[-1][0].vitals.of("spo2"), seen[-1][1]) == (97, ())


def test_an_oximeter_that_holds_its_numbers_does_not_hide_a_stopped_heart():
    bedside = Bedside(OXIMETER, Phase(), Phase(15, hr_bpm=0))
    bedside.run(14)
    bedside.faults.active.add(Fault.HOLD)
    for status, _ in bedside.run(30)[8:]:
        assert (status.vitals.hr_bpm, status.vitals.of("spo2")) == (None, None)
        assert status.vitals.in_condition(Condition.NO_BEAT)


def test_a_real_oximeters_held_numbers_go_when_its_wave_dies(real_data):
    lines = (real_data / "captures" / "pc60fw_notifications.hex").read_text().splitlines()
    stream = b"".join(bytes.fromhex(line.removeprefix("<")) for line in lines)
    first, *waves = stream.split(b"\xaa\x55\x0f\x07\x02")
    frames = [first, *(b"\xaa\x55\x0f\x07\x02" + wave for wave in waves)]
    # After the capture, its last second goes on: no pulse, and the same numbers.
    frames[-1:] = frames[-11:-1] * 10
    bedside = Bedside({"type": "oximeter", "model": "pc60fw"})
    bedside.simulator.step = lambda t: (bedside.read(), bedside.write(frames.pop(0)))
    seen = [status.vitals for status, _ in bedside.run(20)]
    assert (seen[7].of("spo2"), seen[7].hr_bpm) == (98, pytest.approx(59, abs=4))
    assert all((vitals.of("spo2"), vitals.hr_bpm) == (None, None) for vitals in seen[10:])
    assert not any(vitals.in_condition(Condition.NO_BEAT) for vitals in seen)


def test_a_sketch_that_says_no_finger_loses_only_its_pulse():
    bedside = Bedside(TEXT_PPG | {"bcg_field": "bed"})
    bedside.run(15)
    bedside.watch.waiting.append(Delivery(bedside.now_s, [Report(sensor_off=True)]))
    status, faults = bedside.run(1)[0]
    assert (status.signals, faults) == (
        {Signal.PPG: "sensor_off", Signal.BCG: None},
        ("Sensor off: Text board",),
    )
