"""Marks and rates of `auto` on waves whose beats are known."""

import numpy as np
import pytest

from benchmarks.accuracy.scoring import labelled_rate_bpm, score_marks
from drivers.simulated.physiology import Phase
from dsp.ppg.auto import AutoPulse
from tests.dsp.ppg.waves import fibrillation, patient_wave, pulse_wave, steady_peaks_s


def f1_percent(findings, peaks_s):
    marks_s = [mark.t for mark in findings.marks if 6.01 < mark.t < 58.01]
    return score_marks(marks_s, peaks_s[(peaks_s > 6.01) & (peaks_s < 58.01)]).f1_percent


def rates_bpm(findings, from_s=10, to_s=58):
    return [reading.hr_bpm for reading in findings.readings if from_s <= reading.t <= to_s]


def assert_rate(findings, hr_bpm, from_s=10):
    shown = rates_bpm(findings, from_s)
    assert shown == pytest.approx([hr_bpm] * len(shown), rel=0.06)


@pytest.mark.parametrize("hr_bpm", [30, 45, 72, 120, 180, 240])
@pytest.mark.parametrize("rate_hz", [25, 100, 2000])
def test_every_peak_is_marked_in_place_and_in_time(hr_bpm, rate_hz):
    samples, peaks_s = patient_wave([Phase(hr_bpm=hr_bpm)], 60, rate_hz)
    findings = AutoPulse(rate_hz).process(samples)
    settled = [mark for mark in findings.marks if 8 < mark.t < 59]
    assert len(settled) == pytest.approx(np.sum((peaks_s > 8) & (peaks_s < 59)), abs=1)
    assert max(abs(peaks_s - mark.t).min() for mark in settled) < 0.025
    assert np.percentile([mark.known_at - mark.t for mark in settled], 95) <= 0.6
    assert_rate(findings, hr_bpm)
    assert min(reading.quality for reading in findings.readings[12:]) >= 0.85


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e7), (1, -1e7)])
def test_level_and_offset_do_not_matter(scale, offset):
    samples = pulse_wave(steady_peaks_s(75))
    plain, moved = (AutoPulse(100).process(wave).marks for wave in (samples, scale * samples + offset))
    assert [mark.t for mark in moved] == pytest.approx([mark.t for mark in plain], abs=1e-4)


@pytest.mark.parametrize(("hr_bpm", "dicrotic"), [(45, 0.4), (75, 0.55), (75, 0.7), (95, 0.5)])
def test_a_dicrotic_wave_is_no_beat(hr_bpm, dicrotic):
    peaks_s = steady_peaks_s(hr_bpm)
    findings = AutoPulse(100).process(pulse_wave(peaks_s, dicrotic=dicrotic))
    assert f1_percent(findings, peaks_s) == 100
    assert_rate(findings, hr_bpm)


@pytest.mark.parametrize(("hr_bpm", "weak"), [(70, 0.3), (120, 0.4), (160, 0.5)])
def test_alternating_beats_do_not_halve_the_rate(hr_bpm, weak):
    peaks_s = steady_peaks_s(hr_bpm)
    assert_rate(AutoPulse(100).process(pulse_wave(peaks_s, np.resize([1, weak], len(peaks_s)))), hr_bpm)


def test_bigeminy_is_marked():
    peaks_s = np.cumsum(np.resize([1.1, 0.5], 72))
    assert f1_percent(AutoPulse(100).process(pulse_wave(peaks_s, np.resize([1, 0.35], 72))), peaks_s) == 100


@pytest.mark.parametrize("hr_bpm", [60, 100, 160])
def test_fibrillation_is_marked_and_keeps_its_rate(hr_bpm):
    peaks_s, heights = fibrillation(hr_bpm)
    findings = AutoPulse(100).process(pulse_wave(peaks_s, heights))
    true_bpm = [labelled_rate_bpm(peaks_s, t, 6) for t in range(10, 59)]
    assert f1_percent(findings, peaks_s) >= 99
    assert np.mean(np.abs(np.subtract(rates_bpm(findings), true_bpm))) < 0.04 * hr_bpm


@pytest.mark.parametrize("hr_bpm", [40, 120, 190])
def test_a_step_is_shown_within_ten_seconds(hr_bpm):
    samples, _ = patient_wave([Phase(hr_bpm=80), Phase(30, hr_bpm=hr_bpm)], 60)
    findings = AutoPulse(100).process(samples)
    assert None not in rates_bpm(findings)
    assert_rate(findings, hr_bpm, from_s=37)


def test_a_sudden_run_of_small_fast_beats_is_shown_within_three_seconds():
    peaks_s = np.concatenate((steady_peaks_s(75, end_s=30), steady_peaks_s(165, start_s=30.1)))
    findings = AutoPulse(100).process(pulse_wave(peaks_s, np.where(peaks_s < 30, 1, 0.35)))
    assert_rate(findings, 165, from_s=33)


def test_a_chance_run_in_an_uneven_rhythm_is_no_new_rate():
    peaks_s = np.cumsum([*[0.7, 0.55, 0.85, 0.62, 0.78] * 8, *[0.4] * 3, *[0.85, 0.62, 0.78, 0.7] * 10])
    for shift_s in (0.1, 0.4, 0.7):
        assert max(rates_bpm(AutoPulse(100).process(pulse_wave(peaks_s + shift_s)))) < 115


def test_one_pause_gives_no_slow_first_rate():
    peaks_s = np.cumsum([1.5, 1.3, 2.1, *[1.0] * 50])
    assert min(filter(None, rates_bpm(AutoPulse(100).process(pulse_wave(peaks_s)), 0, 20))) > 40


def test_a_halved_rate_is_believed():
    peaks_s = np.concatenate((steady_peaks_s(72, end_s=30), steady_peaks_s(36, start_s=31.33)))
    assert_rate(AutoPulse(100).process(pulse_wave(peaks_s, dicrotic=0.4, noise=0.02)), 36, from_s=37)


@pytest.mark.parametrize(("hum_hz", "rate_hz"), [(50, 1000), (60, 250), (60, 100)])
def test_the_pulse_is_read_under_loud_hum(hum_hz, rate_hz):
    samples = pulse_wave(steady_peaks_s(75), rate_hz=rate_hz)
    samples += 5 * np.sin(2 * np.pi * hum_hz * np.arange(len(samples)) / rate_hz)
    assert_rate(AutoPulse(rate_hz).process(samples), 75)


@pytest.mark.parametrize(("hr_bpm", "rate_hz"), [(72, 51.2), (150, 62.5)])
def test_a_pulse_at_the_rate_of_aliased_hum_is_read(hr_bpm, rate_hz):
    assert_rate(AutoPulse(rate_hz).process(pulse_wave(steady_peaks_s(hr_bpm), rate_hz=rate_hz)), hr_bpm)


def test_an_upside_down_pulse_keeps_its_rate():
    assert_rate(AutoPulse(100).process(-pulse_wave(steady_peaks_s(75))), 75)


def test_a_slow_pulse_may_rest_on_a_flat_line():
    peaks_s = np.concatenate((steady_peaks_s(80, end_s=30), steady_peaks_s(35, start_s=31.5)))
    samples = np.round(np.maximum(200 * pulse_wave(peaks_s), 30))
    assert_rate(AutoPulse(100).process(samples), 35, from_s=38)
    assert_rate(AutoPulse(100).process(np.tile(samples[3100:5842], 3)), 35)


def test_small_early_waves_do_not_raise_a_slow_rate():
    slow_s = steady_peaks_s(30, start_s=21.5)
    peaks_s = np.concatenate((steady_peaks_s(84, end_s=20), slow_s, slow_s[4::3] + 0.55))
    heights = np.where(np.isin(peaks_s, slow_s[4::3] + 0.55), 0.3, 1)
    assert_rate(AutoPulse(100).process(pulse_wave(peaks_s, heights)), 30, from_s=30)
