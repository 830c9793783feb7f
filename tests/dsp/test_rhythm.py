import numpy as np
import pytest

from dsp.results import Mark
from dsp.rhythm import Rhythm, RhythmTracker
from dsp.transit import TransitTracker


def rhythm_of(intervals_s, unclean=()):
    tracker, beats_s = RhythmTracker(), np.cumsum(intervals_s)
    for t in range(1, int(beats_s[-1])):
        for beat_s in beats_s[(beats_s > t - 1) & (beats_s <= t)]:
            tracker.add_beat(beat_s)
        rhythm = tracker.close_second(t, clean=t not in unclean)
    return rhythm


def test_variability_of_known_intervals():
    assert rhythm_of([0.78, 0.82] * 50) == Rhythm(False, pytest.approx(40), pytest.approx(20, abs=0.3))


def test_missed_and_stray_beats_change_nothing():
    rhythm = rhythm_of([0.8] * 40 + [1.6] + [0.8] * 20 + [0.3, 0.5] + [0.8] * 9 + [1.6, 1.6] + [0.8] * 20)
    assert rhythm == Rhythm(False, pytest.approx(0, abs=0.01), pytest.approx(0, abs=0.01))


def test_beats_of_unclean_seconds_are_left_out():
    chaos = np.random.default_rng(0).uniform(0.6, 1, 25)
    assert rhythm_of([*[0.8] * 50, *chaos, *[0.8] * 30], unclean=range(40, 63)).rmssd_ms < 0.01


def test_chaos_is_irregular_and_has_no_variability_but_deep_breathing_is_regular():
    assert rhythm_of(np.random.default_rng(0).uniform(0.5, 1.1, 80)) == Rhythm(True)
    assert rhythm_of(0.9 + 0.08 * np.sin(np.arange(80) * 1.1)).irregular is False


def test_a_mild_fibrillation_and_bigeminy_are_irregular_but_frequent_early_beats_are_not():
    assert rhythm_of(np.random.default_rng(1).normal(0.55, 0.055, 90)).irregular
    assert rhythm_of([0.5, 1.1] * 40).irregular
    assert rhythm_of([0.8, 0.8, 0.6, 1.0] * 20).irregular is False


def test_a_slow_heart_that_sways_with_each_breath_is_regular():
    beats = np.arange(80)
    sway_s = 0.13 * np.sin(beats * 1.5) + np.random.default_rng(0).normal(0, 0.01, 80)
    assert rhythm_of(1.1 + sway_s).irregular is False


def test_a_fibrillation_is_not_remembered_over_a_long_gap():
    chaos = np.random.default_rng(0).uniform(0.6, 1, 50)
    assert rhythm_of([*chaos, *[0.8] * 70], unclean=range(38, 80)).irregular is False


def test_too_few_beats_say_nothing():
    assert rhythm_of([0.8] * 10) == Rhythm()


@pytest.mark.parametrize(
    ("interval_s", "now_s", "expected_ms"), [(0.8, 16, 330), (0.8, 25, None), (0.25, 5, None)]
)
def test_transit_is_told_only_while_it_is_current_and_unambiguous(interval_s, now_s, expected_ms):
    tracker = TransitTracker()
    for t in np.arange(20) * interval_s:
        tracker.add([Mark("S1", t, t), Mark("S2", t + 0.3, t), Mark("pulse", t + 0.33, t)])
    assert tracker.transit_ms(now_s) == (expected_ms and pytest.approx(expected_ms))
