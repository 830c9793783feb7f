"""When `auto` gives no rate, and the reason that it gives."""

import numpy as np
import pytest

from drivers.simulated.physiology import Phase
from dsp.ppg.auto import AutoPulse
from dsp.results import Condition
from tests.dsp.ppg.waves import band_noise, coloured_noise, patient_wave, pulse_wave, steady_peaks_s


def conditions(samples, from_s, to_s=np.inf):
    return {r.condition for r in AutoPulse(100).process(samples).readings if from_s <= r.t <= to_s}


def assert_nothing_found(findings):
    assert not findings.marks
    assert not {reading.condition for reading in findings.readings} & {Condition.GOOD, Condition.NO_BEAT}


@pytest.mark.parametrize("exponent", [0, 1, 2, 3])
@pytest.mark.parametrize("rate_hz", [25, 100, 500])
def test_noise_is_no_pulse(exponent, rate_hz):
    assert_nothing_found(AutoPulse(rate_hz).process(coloured_noise(exponent, 200, rate_hz)))


@pytest.mark.parametrize("band_hz", [(0.5, 3), (0.5, 5), (1, 8)])
def test_noise_in_the_band_of_a_pulse_is_no_pulse(band_hz):
    assert_nothing_found(AutoPulse(100).process(band_noise(*band_hz, 200)))


@pytest.mark.parametrize("noise", [0, 0.05, 0.3])
@pytest.mark.parametrize("hum_hz", [49.8, 50, 50.1, 59.9, 60, 60.2])
@pytest.mark.parametrize("rate_hz", [25, 32, 51.2, 62.5, 64, 100, 125, 1000])
def test_hum_is_no_pulse_at_any_alias(noise, hum_hz, rate_hz):
    times_s = np.arange(round(30 * rate_hz)) / rate_hz
    samples = np.sin(2 * np.pi * hum_hz * times_s + 1) + noise * np.random.default_rng(0).normal(
        size=len(times_s)
    )
    assert_nothing_found(AutoPulse(rate_hz).process(samples))


@pytest.mark.parametrize("hr_bpm", [35, 72, 180])
@pytest.mark.parametrize(("rr_per_min", "noise"), [(0, 1), (14, 5), (35, 0.1)])
def test_an_arrest_is_no_beat_within_six_seconds_and_stays_so(hr_bpm, rr_per_min, noise):
    phases = [Phase(hr_bpm=hr_bpm), Phase(30, hr_bpm=0, rr_per_min=rr_per_min), Phase(330)]
    samples, peaks_s = patient_wave(phases, 345, noise=noise)
    last_s = peaks_s[peaks_s < 100][-1]
    assert conditions(samples, last_s + 4, 330) == {Condition.NO_BEAT}
    assert conditions(samples, 337) == {Condition.GOOD}


def test_a_pulse_that_fades_away_is_no_beat():
    peaks_s = steady_peaks_s(80)
    samples = pulse_wave(peaks_s, np.interp(peaks_s, [20, 40], [1, 0]), noise=0.01)
    assert conditions(samples, 45) == {Condition.NO_BEAT}


def test_an_arrest_outlasts_movement_a_gap_and_a_lone_beat():
    phases = [Phase(), Phase(20, hr_bpm=0), Phase(30, hr_bpm=0, moving=True), Phase(38, hr_bpm=0)]
    samples, _ = patient_wave([*phases, Phase(70), Phase(71.2, hr_bpm=0)], 90)
    samples[5000:5500] = np.nan
    assert conditions(samples, 44, 50) == conditions(samples, 58) == {Condition.NO_BEAT}


def test_an_arrest_that_begins_in_movement_is_found():
    samples, _ = patient_wave([Phase(), Phase(20, hr_bpm=0, moving=True), Phase(30, hr_bpm=0)], 60)
    assert conditions(samples, 35) == {Condition.NO_BEAT}


def test_a_smaller_pulse_that_steps_hide_is_no_arrest():
    samples = pulse_wave(steady_peaks_s(70, end_s=20))
    samples[2000:] += 0.22 * np.sin(2 * np.pi * 2.7 * np.arange(4000) / 100) + 0.06 * band_noise(1, 4, 40)
    assert Condition.NO_BEAT not in conditions(samples, 0)


def test_a_sensor_taken_off_is_never_no_beat():
    samples, _ = patient_wave([Phase(), Phase(30, wearing_sensors=False), Phase(90)], 110)
    assert Condition.NO_BEAT not in conditions(samples, 0)
    assert conditions(samples, 36, 85) == {Condition.NO_SIGNAL}
    assert conditions(samples, 98) == {Condition.GOOD}


@pytest.mark.parametrize(
    ("level", "noise", "condition"),
    [
        (0.3, 0, Condition.NO_SIGNAL),
        (-9, 0.005, Condition.NO_SIGNAL),
        (9, 0, Condition.SATURATED),
        (np.nan, 0, Condition.NO_SIGNAL),
    ],
)
@pytest.mark.parametrize("at", [3000, 3037, 3085])
def test_a_dead_line_is_a_technical_fault(level, noise, condition, at):
    samples = pulse_wave(steady_peaks_s(75))
    samples[at:] = level + noise * np.random.default_rng(0).normal(size=6000 - at)
    assert Condition.NO_BEAT not in conditions(samples, 0)
    assert conditions(samples, 36) == {condition}


@pytest.mark.parametrize("gain", [0.02, 0.12, 0.3, 10, 100])
def test_a_change_of_gain_is_not_an_arrest(gain):
    samples = pulse_wave(steady_peaks_s(65))
    samples[3000:] *= gain
    assert Condition.NO_BEAT not in conditions(samples, 0)
    assert conditions(samples, 39) == {Condition.GOOD}


def test_movement_withholds_the_rate_and_the_marks():
    samples, _ = patient_wave([Phase(), Phase(20, moving=True), Phase(50)], 60)
    assert conditions(samples, 25, 50) <= {Condition.MOVEMENT, Condition.NOISY}
    assert not [mark for mark in AutoPulse(100).process(samples).marks if 23 < mark.t < 49]
    assert conditions(samples, 56) == {Condition.GOOD}


def test_a_restless_sleeper_has_no_arrest_and_no_wild_rate():
    samples, _ = patient_wave([Phase(hr_bpm=60)], 1200, turn_every_s=40)
    readings = AutoPulse(100).process(samples).readings
    shown = [reading.hr_bpm for reading in readings if reading.hr_bpm]
    assert Condition.NO_BEAT not in {reading.condition for reading in readings}
    assert len(shown) > 0.7 * len(readings)
    assert 50 < min(shown) < max(shown) < 72


@pytest.mark.parametrize("fault", ["gaps", "clipping", "noise"])
def test_a_small_fault_lowers_the_quality_and_keeps_the_rate(fault):
    clean = pulse_wave(steady_peaks_s(75))
    spoilt = {
        "gaps": np.where(np.arange(6000) % 100 < 4, np.nan, clean),
        "clipping": np.minimum(clean, 0.6),
        "noise": clean + 0.2 * coloured_noise(0, 60),
    }[fault]
    good, worse = (AutoPulse(100).process(samples).readings[10:58] for samples in (clean, spoilt))
    assert [reading.hr_bpm for reading in worse] == pytest.approx([75] * 48, abs=2)
    assert np.mean([r.quality for r in worse]) < np.mean([r.quality for r in good]) - 0.03


def test_beats_lost_in_a_gap_do_not_lower_the_rate():
    samples = pulse_wave(steady_peaks_s(75))
    samples[3000:3150] = np.nan
    shown = [reading.hr_bpm for reading in AutoPulse(100).process(samples).readings[10:58] if reading.hr_bpm]
    assert shown == pytest.approx([75] * len(shown), abs=3)
    assert len(shown) >= 44


def test_a_square_wave_between_the_rails_is_saturation():
    samples = np.where(np.arange(3000) % 50 < 25, 4095.0, 0.0)
    assert conditions(samples, 9) == {Condition.SATURATED}


@pytest.mark.parametrize("tone_hz", [0.3, 0.6, 4.8, 5.5, 6.1, 6.5, 8, 11, 20, 40])
def test_a_tone_too_slow_or_too_fast_for_a_heart_is_no_pulse(tone_hz):
    assert_nothing_found(AutoPulse(100).process(np.sin(2 * np.pi * tone_hz * np.arange(3000) / 100)))


def test_beats_hidden_by_a_blanked_oximeter_do_not_lower_the_rate():
    samples = pulse_wave(steady_peaks_s(75))
    samples[3000:3150] = 0.5
    shown = [reading.hr_bpm for reading in AutoPulse(100).process(samples).readings[10:58] if reading.hr_bpm]
    assert shown == pytest.approx([75] * len(shown), abs=3)
    assert conditions(samples, 36, 58) == {Condition.GOOD}
