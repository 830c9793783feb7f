import numpy as np
import pytest
from scipy import signal

from drivers.simulated.physiology import Phase
from dsp.bcg.auto import AutoBcg
from dsp.results import Condition
from tests.dsp.bcg.beds import RATE_HZ, bed, conditions, rates, read

WHITE = np.random.default_rng(0).standard_normal(90 * RATE_HZ)
TIMES_S = np.arange(len(WHITE)) / RATE_HZ
NOISES = {
    "white": (WHITE, 15),
    "mains": (np.sin(2 * np.pi * 60 * TIMES_S) + 0.01 * WHITE, 15),
    "motor": (np.sin(2 * np.pi * 10 * TIMES_S) + 0.05 * WHITE, 15),
    "pure hum": (np.sin(2 * np.pi * 12.3 * TIMES_S) + 0.001 * WHITE, 15),
    "last bit": (np.round(0.3 * WHITE), 20),
    "drift": (np.cumsum(WHITE), 62),
    "ringing floor": (signal.lfilter(*signal.iirpeak(6, 6, fs=RATE_HZ), WHITE), 62),
}


@pytest.mark.parametrize("name", NOISES)
def test_noise_from_the_start_is_an_empty_bed(name):
    samples, known_by_s = NOISES[name]
    found = AutoBcg(RATE_HZ).process(samples)
    assert not found.marks
    assert not any(r.hr_bpm or r.rr_per_min or r.breath_pause_s or r.occupied for r in found.readings)
    assert {(r.condition, r.occupied) for r in found.readings[known_by_s:]} == {(Condition.EMPTY_BED, False)}


def test_silence_is_no_signal_and_nobody():
    assert {(r.condition, r.occupied) for r in read(np.full(3000, 7.0))[15:]} == {
        (Condition.NO_SIGNAL, False)
    }


def test_a_line_that_dies_is_neither_an_exit_nor_an_arrest():
    samples = bed()
    samples[3000:] = samples[3000]
    readings = read(samples)
    assert conditions(readings[30:]) == {Condition.NO_SIGNAL}
    assert readings[-1].occupied is None


@pytest.mark.parametrize("hr_bpm", [32, 72, 160])
@pytest.mark.parametrize("rr_per_min", [0, 14])
def test_an_arrest_is_no_beat_until_the_beat_returns(hr_bpm, rr_per_min):
    phases = Phase(hr_bpm=hr_bpm), Phase(40, hr_bpm=0, rr_per_min=rr_per_min), Phase(160, hr_bpm=hr_bpm)
    found = AutoBcg(RATE_HZ).process(bed(*phases, duration_s=180))
    assert not any(reading.hr_bpm for reading in found.readings[43:160])
    assert {(r.condition, r.occupied) for r in found.readings[46:160]} == {(Condition.NO_BEAT, True)}
    assert not [mark for mark in found.marks if 40.3 < mark.t < 160]
    assert found.readings[-1].hr_bpm == pytest.approx(hr_bpm, rel=0.05)


def test_no_beat_outlasts_a_gap_and_knocks():
    samples = bed(Phase(), Phase(30, hr_bpm=0, rr_per_min=0), duration_s=130)
    samples[5000:5300] = np.nan
    for knock in (7050, 9050, 11050):
        samples[knock : knock + 10] += 1200 * np.hanning(10)
    readings = read(samples)
    assert conditions(readings[54:69] + readings[75:89] + readings[115:]) == {Condition.NO_BEAT}


def test_a_beat_that_only_grows_faint_is_still_a_beat():
    samples = bed(duration_s=80) - 2048
    samples[4000:] *= 0.15
    readings = read(samples)
    assert Condition.NO_BEAT not in conditions(readings)
    assert rates(readings[55:]) == pytest.approx(72, abs=3)


def test_a_trace_of_rhythm_far_under_the_beat_does_not_end_no_beat():
    samples = bed(duration_s=80) - 2048
    samples[4000:] *= 0.01
    assert conditions(read(samples)[47:]) == {Condition.NO_BEAT}


def test_a_beat_lost_in_a_turn_is_a_poor_signal():
    readings = read(bed(Phase(), Phase(40, moving=True), Phase(45, hr_bpm=0), duration_s=140))
    assert {(r.condition, r.occupied) for r in readings[48:]} == {(Condition.NOISY, True)}


def test_a_beat_drowned_in_noise_is_withheld_and_no_arrest():
    samples = bed(Phase(), Phase(40, hr_bpm=0), duration_s=90)
    samples[4000:] += 60 * WHITE[4000:]
    assert conditions(read(samples)[45:]) == {Condition.NOISY}


def test_leaving_and_coming_back():
    readings = read(bed(Phase(), Phase(40, in_bed=False), Phase(140, hr_bpm=90), duration_s=170))
    assert all(reading.moving for reading in readings[37:40])
    assert {(r.condition, r.occupied) for r in readings[49:135]} == {(Condition.EMPTY_BED, False)}
    assert Condition.NO_BEAT not in conditions(readings)
    assert not any(reading.breath_pause_s for reading in readings)
    assert rates(readings[150:]) == pytest.approx(90, abs=4)


def test_leaving_during_a_gap_is_no_arrest():
    samples = bed(Phase(), Phase(30, in_bed=False), duration_s=70)
    samples[2400:3500] = np.nan
    readings = read(samples)
    assert Condition.NO_BEAT not in conditions(readings)
    assert not any(reading.breath_pause_s for reading in readings)
    assert readings[-1].occupied is False


def test_the_first_person_in_an_empty_bed_is_found():
    readings = read(bed(Phase(in_bed=False), Phase(40), duration_s=70))
    assert readings[30].occupied is False
    assert all(reading.occupied and not reading.moving for reading in readings[52:])


def test_a_restless_person_is_in_bed_until_they_leave(real_data):
    name = "Subject54_1539288817"
    readings = read(np.loadtxt(real_data / "bed" / "piezo" / name / f"{name}.csv"), 226)
    assert all(reading.occupied for reading in readings[10:145])
    assert {reading.occupied for reading in readings[200:]} == {False}
    assert Condition.NO_BEAT not in conditions(readings)


def test_a_turning_sleeper_alarms_nobody():
    readings = read(bed(duration_s=900, turn_every_s=60))[10:]
    assert conditions(readings) <= {Condition.GOOD, Condition.NOISY, Condition.MOVEMENT, Condition.SATURATED}
    assert all(reading.occupied and not reading.breath_pause_s for reading in readings)
    assert not any(reading.moving and reading.hr_bpm for reading in readings)
    assert np.mean(np.isfinite(rates(readings))) > 0.75
    assert np.nanmax(np.abs(rates(readings) - 72)) < 5
