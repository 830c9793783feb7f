import json
from dataclasses import asdict

import numpy as np
import pytest

import bedbeat
from drivers.simulated.patient import SyntheticPatient
from dsp.airflow import RATE_HZ, breaths_a_minute
from dsp.apnoea.screening import Apnoea, screen, screen_beats
from dsp.signals import Signal
from tests.cli.test_night_commands import run
from tests.monitor.night.lab_files import write_edf
from tests.monitor.night.scripted import summary_of
from training.apnoea.nights import nights
from training.parts import Part

APNOEAS = np.round(np.tile(np.r_[np.linspace(96, 86, 35), np.linspace(86, 96, 15)], 36))


@pytest.mark.parametrize("pulse_bpm", [None, np.full(100, 60.0)])
def test_repeated_falls_are_disordered_calm_is_not_and_no_reading_is_not_judged(pulse_bpm):
    minutes = screen(np.r_[np.full(1800, 96.0), APNOEAS, np.full(630, np.nan)], pulse_bpm).minutes
    assert (minutes[:25], minutes[33:57], minutes[60:]) == ([0] * 25, [1] * 24, [None] * 10)


def test_a_night_is_positive_from_15_percent_of_an_hour_of_judged_minutes():
    nights = ([1] * 9 + [0] * 51 + [None] * 9, [1] * 8 + [0] * 52, [1] * 59, [None])
    assert [(each.disordered_percent, each.suspected) for each in map(Apnoea.of, nights)] == [
        (15, True),
        (13.3, False),
        (100, None),
        (None, None),
    ]


def beats(interval_s, seconds=1800):
    times_s = [0.0]
    while times_s[-1] < seconds:
        times_s.append(times_s[-1] + interval_s(times_s[-1]))
    return np.array(times_s)


def test_beats_that_slow_and_race_each_minute_are_disordered_and_fibrillation_or_a_gap_is_not_judged():
    calm = beats(lambda t: 1 + 0.04 * np.sin(2 * np.pi * t / 4))
    cycling = beats(
        lambda t: 0.95 + 0.18 * np.tanh(3 * np.sin(2 * np.pi * t / 55) + 1) + 0.01 * np.sin(1.5 * t)
    )
    random = np.random.default_rng(0)
    uneven = beats(lambda t: random.uniform(0.45, 1.1))
    found = [screen_beats(each, 1800).minutes[5:25] for each in (calm, cycling, uneven, calm[:200], calm[:3])]
    assert found == [[0] * 20, [1] * 20, *[[None] * 20] * 3]


def test_a_file_with_only_an_ecg_is_screened_by_its_beats_alike_everywhere(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", {"ECG": (SyntheticPatient().counts(Signal.ECG, 128, 0, 128 * 125), 128)}
    )
    result = bedbeat.analyze(path)
    assert run("analyze", path, "--out", tmp_path) == 0
    assert json.loads((tmp_path / "a.json").read_text())["apnoea"] == asdict(result.apnoea)
    assert (result.apnoea.source, len(result.apnoea.minutes)) == ("ecg", 2)
    assert (
        summary_of(path).apnoea == result.apnoea == bedbeat.screen_beats([event.t for event in result.events])
    )
    with pytest.raises(ValueError, match="not the intervals"):
        bedbeat.screen_beats([0.9, 1.0, 0.9])


def test_held_out_nights_are_judged_as_the_lab_scored_them(real_data):
    held_out = nights(real_data, Part.HELD_OUT)
    found = [screen(night.levels, night.pulse_bpm) for night in held_out]
    ours = np.concatenate([np.array(each.minutes, float) for each in found])
    judged = np.isfinite(ours)
    assert judged.mean() >= 0.95
    assert (ours == np.concatenate([night.apnoea for night in held_out]))[judged].mean() >= 0.91
    assert [each.suspected for each in found] == [night.apnoea.mean() >= 0.15 for night in held_out]


def test_noise_a_flat_line_and_the_hearts_ripple_in_an_apnoea_are_no_breathing():
    t, noise = np.arange(600 * RATE_HZ) / RATE_HZ, np.random.default_rng(0).normal(size=600 * RATE_HZ)
    assert all(
        np.isfinite(breaths_a_minute(wave)).mean() < 0.03 for wave in (noise, noise.cumsum(), t * 0 + 3.3)
    )
    rates = breaths_a_minute(np.where((t > 300) & (t < 340), 0.05 * np.sin(5 * t), np.sin(2 * np.pi * t / 5)))
    assert (rates[299], np.isnan(rates[315:340]).all(), rates[420]) == (pytest.approx(12, abs=0.3), True, 12)
