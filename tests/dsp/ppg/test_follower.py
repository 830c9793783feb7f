"""Which rates are shown in lasting movement."""

import numpy as np
import pytest

from dsp.ppg.follower import RateFollower
from dsp.ppg.parameters import FollowerParameters
from dsp.results import Condition, Reading

TIMES_S = np.arange(8000) / 100


def tone(bpm):
    return np.sin(2 * np.pi * np.cumsum(np.broadcast_to(bpm, TIMES_S.shape)) / 6000)


def shown(wave, found):
    """The beats are clear at 110 for 10 s. From then on `found` gives each second's rate and quality."""
    follower, rates = RateFollower(FollowerParameters()), []
    for t in range(1, 81):
        bpm, quality = (110, 0.98) if t <= 10 else found(t)
        reading = Reading(t, Condition.GOOD if bpm else Condition.NOISY, bpm, quality)
        rates.append(follower.vet(reading, wave[: 100 * t]).hr_bpm)
    return rates


def test_a_pulse_is_followed_between_the_times_when_its_beats_are_seen():
    bpm = np.interp(TIMES_S, [10, 80], [110, 145])
    rates = shown(tone(bpm) + 0.5 * tone(80), lambda t: (None, 0) if t % 6 else (bpm[100 * t], 0.6))
    assert rates[35:] == pytest.approx(bpm[3500::100], rel=0.04)


def test_a_line_with_no_beats_in_it_is_no_pulse():
    assert not any(shown(tone(110), lambda _: (None, 0))[35:])


def test_a_line_that_ends_takes_its_rate_with_it():
    rates = shown(tone(110) * (TIMES_S < 40) + 0.3 * tone(170), lambda t: (110, 0.6) if t < 38 else (None, 0))
    assert rates[38] == pytest.approx(110, abs=2)
    assert not any(rates[41:])


@pytest.mark.parametrize("stride_bpm", [65, 130])
def test_a_stride_that_passes_for_beats_is_not_shown(stride_bpm):
    wave = np.where(TIMES_S < 10, tone(110), tone(65) + tone(130))
    assert not any(shown(wave, lambda t: (stride_bpm, 0.8) if t % 10 > 4 else (None, 0))[35:])


@pytest.mark.parametrize(("found_bpm", "quality"), [(78, 0.8), (78, 0.94), (156, 0.7), (156, 0.94)])
def test_steps_that_pass_for_beats_beside_the_pulse_are_not_shown(found_bpm, quality):
    wave = tone(np.interp(TIMES_S, [10, 80], [110, 135])) + (TIMES_S > 10) * (tone(78) + 2 * tone(156))
    assert not any(shown(wave, lambda _: (found_bpm, quality))[22:])


def test_poor_beats_on_the_line_of_the_pulse_are_shown_among_steps():
    bpm = np.interp(TIMES_S, [10, 80], [110, 135])
    wave = tone(bpm) + (TIMES_S > 10) * (tone(78) + tone(156))
    rates = shown(wave, lambda t: (bpm[100 * t - 1], 0.6) if t > 40 else (None, 0))
    assert rates[41:] == pytest.approx(bpm[4100::100], rel=0.02)


@pytest.mark.parametrize(("size", "expected_bpm"), [(0.6, 170), (4, None)])
def test_poor_fast_beats_after_movement_are_shown_unless_the_wave_has_grown(size, expected_bpm):
    noise = np.random.default_rng(0).normal(0, 0.3, 8000)
    wave = np.select([TIMES_S < 20, TIMES_S < 56], [tone(110), noise], size * tone(170))
    rates = shown(wave, lambda t: (110, 0.98) if t <= 20 else (170, 0.65) if t > 58 else (None, 0))
    assert rates[58:62] == [expected_bpm] * 4


def test_a_tremor_does_not_take_away_a_rate_of_poor_beats():
    wave = tone(110) + 1.4 * (TIMES_S > 20) * tone(310)
    assert shown(wave, lambda t: (110, 0.98 if t <= 20 else 0.7)) == [110] * 80


def test_the_lines_of_beats_that_come_in_pairs_are_no_steps():
    wave = sum(tone(48 * order) * size / order for order, size in enumerate([0.3, 1, 0.5, 0.8, 0.4, 0.3], 1))
    assert shown(wave, lambda _: (96, 0.92))[10:] == [96] * 70


@pytest.mark.parametrize(("bpm", "quality"), [(70, 0.97), (35, 0.8), (180, 0.86)])
def test_clear_beats_and_emergencies_are_shown_after_movement(bpm, quality):
    noise = np.random.default_rng(0).normal(size=8000)
    assert shown(noise, lambda t: (bpm, quality) if t > 60 else (None, 0))[61:] == [bpm] * 19
