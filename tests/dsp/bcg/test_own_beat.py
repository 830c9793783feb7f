import numpy as np
import pytest

from benchmarks.accuracy.bcg_beds import ringing_bed
from dsp.results import Condition
from tests.dsp.bcg.beds import RATE_HZ, conditions, rates, read

LENGTH_S = 130
TIMES_S = np.arange(LENGTH_S * RATE_HZ) / RATE_HZ
WHITE = np.random.default_rng(0).standard_normal(len(TIMES_S))
BREATH = 3 * np.sin(2 * np.pi * 0.25 * TIMES_S)


def beat(seed, hr_bpm):
    samples = ringing_bed(seed, hr_bpm, duration_s=LENGTH_S, breath_pause_s=(0, LENGTH_S)).samples
    return samples / samples.std()


PATIENT = beat(3, 64)
PUMP = np.exp(-(TIMES_S % 0.9) / 0.08) * np.sin(2 * np.pi * 7 * (TIMES_S % 0.9)) * 7
OTHERS = {"partner": 0.3 * beat(8, 80), "partner at the same rate": 0.15 * beat(4, 64), "pump": 0.1 * PUMP}


def gain(*points):
    return np.interp(TIMES_S, *zip(*points, strict=True))


def shaking(start_s):
    return 15 * WHITE * (np.abs(TIMES_S - start_s - 3) < 3)


@pytest.mark.parametrize("other", OTHERS)
def test_what_was_there_all_along_does_not_end_an_arrest_but_the_patient_does(other):
    alive = gain((40, 1), (40.3, 0), (100, 0), (100.3, 1))
    readings = read(alive * (PATIENT + BREATH) + OTHERS[other] + 0.02 * WHITE)
    assert conditions(readings[52:100]) == {Condition.NO_BEAT}
    assert not any(reading.hr_bpm for reading in readings[44:100])
    assert rates(readings[115:]) == pytest.approx(64, abs=4)


@pytest.mark.parametrize("shaken_at_s", [37, 70])
def test_a_pump_is_no_pulse_after_an_exit_or_a_shaking_of_the_bed(shaken_at_s):
    alive = gain((40, 1), (40.3, 0))
    readings = read(alive * (PATIENT + BREATH) + OTHERS["pump"] + shaking(shaken_at_s) + 0.02 * WHITE)
    assert not any(reading.hr_bpm for reading in readings[44:])


@pytest.mark.parametrize("seed", [3, 5])
def test_a_pump_of_half_the_patients_level_gives_no_rate_after_an_arrest(seed):
    alive = gain((50, 1), (50.3, 0))
    readings = read(alive * (beat(seed, 64) + BREATH) + 0.5 * PUMP / PUMP.std() + 0.02 * WHITE)
    assert not any(reading.hr_bpm for reading in readings[60:])
    assert conditions(readings[85:]) == {Condition.NO_BEAT}


@pytest.mark.parametrize("hr_bpm", [170, 250])
def test_a_heart_that_races_with_weak_beats_is_measured(hr_bpm):
    racing = np.where(TIMES_S < 40, PATIENT, 0.45 * beat(3, hr_bpm))
    assert rates(read((racing + BREATH + 0.02 * WHITE)[:7000])[60:]) == pytest.approx(hr_bpm, rel=0.05)


def test_a_partner_does_not_end_the_arrest_of_a_patient_who_never_had_a_rate():
    blurred = np.convolve(WHITE, np.sin(2 * np.pi * np.arange(30) / 15) * np.hanning(30), "same")
    alive = gain((50, 1), (50.3, 0))
    readings = read(alive * (blurred / blurred.std() + BREATH) + 0.2 * beat(8, 80) + 0.02 * WHITE)
    assert conditions(readings[70:]) == {Condition.NO_BEAT}


def test_the_patients_own_beat_may_come_back_weak():
    readings = read(gain((40, 1), (40.3, 0), (70, 0), (70.3, 0.2)) * PATIENT + BREATH + 0.02 * WHITE)
    assert conditions(readings[47:70]) == {Condition.NO_BEAT}
    assert rates(readings[90:]) == pytest.approx(64, abs=4)


def test_a_turn_may_leave_another_and_much_weaker_beat():
    turned = np.where(TIMES_S < 40, PATIENT + BREATH, 0.15 * (beat(8, 70) + BREATH))
    readings = read(turned + shaking(37) + 0.005 * WHITE)
    assert all(reading.occupied and reading.breath_pause_s < 10 for reading in readings[10:])
    assert rates(readings[60:]) == pytest.approx(70, abs=4)


@pytest.mark.parametrize("noise", [0.1, 0.3])
def test_a_beat_that_fades_into_the_noise_is_no_beat(noise):
    readings = read(gain((25, 1), (105, 0)) * PATIENT + BREATH + noise * WHITE)
    assert Condition.NO_BEAT not in conditions(readings[:80])
    assert conditions(readings[120:]) == {Condition.NO_BEAT}
