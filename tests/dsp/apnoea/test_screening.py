import numpy as np
import pytest

from dsp.airflow import RATE_HZ, breaths_a_minute
from dsp.apnoea.screening import Apnoea, screen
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


def test_held_out_nights_are_judged_as_the_lab_scored_them(real_data):
    held_out = nights(real_data, Part.HELD_OUT)
    found = [screen(night.spo2_percent, night.pulse_bpm) for night in held_out]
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
