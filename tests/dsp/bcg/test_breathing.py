from itertools import islice

import numpy as np
import pytest

from benchmarks.accuracy.bcg_sleepers import real_chests, score_breathing
from drivers.simulated.physiology import Phase
from tests.dsp.bcg.beds import RATE_HZ, bed, read


@pytest.mark.parametrize("rr_per_min", [6, 9, 14, 22, 31, 40])
def test_rate_is_within_two_and_steady_breathing_has_no_pause(rr_per_min):
    readings = read(bed(Phase(rr_per_min=rr_per_min), duration_s=80))
    assert [reading.rr_per_min for reading in readings[40:]] == pytest.approx([rr_per_min] * 40, abs=2)
    assert not any(reading.breath_pause_s for reading in readings)


@pytest.mark.parametrize(("hr_bpm", "pause_s"), [(72, 10), (35, 40), (130, 90)])
def test_a_pause_is_measured_and_has_no_rate(hr_bpm, pause_s):
    phases = Phase(hr_bpm=hr_bpm), Phase(50, hr_bpm=hr_bpm, rr_per_min=0), Phase(50 + pause_s, hr_bpm=hr_bpm)
    readings = read(bed(*phases, duration_s=60 + pause_s))
    assert pause_s <= max(reading.breath_pause_s for reading in readings) <= pause_s + 3
    assert not any(reading.rr_per_min for reading in readings[57 : 50 + pause_s])
    assert readings[-1].breath_pause_s == 0


@pytest.mark.parametrize("hr_bpm", [30, 40, 72])
def test_a_heartbeat_alone_is_not_breathing(hr_bpm):
    samples = bed(Phase(hr_bpm=hr_bpm, rr_per_min=0), duration_s=70)
    # Some sensors pass the beat's slow part strongly.
    samples += 6 * np.convolve(samples - np.median(samples), np.hanning(60) / 30, "same")
    assert not any(reading.rr_per_min for reading in read(samples))


@pytest.mark.parametrize("rr_per_min", [30, 34, 38])
def test_breathing_at_the_heart_rate_is_no_pause(rr_per_min):
    phases = Phase(hr_bpm=60, rr_per_min=rr_per_min), Phase(50, hr_bpm=34, rr_per_min=rr_per_min)
    assert not any(reading.breath_pause_s for reading in read(bed(*phases, duration_s=100)))


def test_shallower_breathing_after_a_turn_is_no_lasting_pause():
    samples = bed(Phase(), Phase(50, moving=True), Phase(55), duration_s=120) - 2048
    samples[5450:] *= 0.2
    readings = read(samples)
    assert not any(reading.breath_pause_s for reading in readings)
    assert readings[-1].rr_per_min == pytest.approx(14, abs=1)


def test_a_pause_goes_on_across_a_short_gap():
    samples = bed(Phase(), Phase(50, rr_per_min=0), duration_s=80)
    samples[6500:6600] = np.nan
    assert read(samples)[-1].breath_pause_s >= 25


@pytest.mark.parametrize(("undertone", "rr_per_min"), [(0.0, 30), (0.4, 15)])
def test_a_breath_with_two_humps_counts_once(undertone, rr_per_min):
    samples = bed(Phase(hr_bpm=80, rr_per_min=0), duration_s=80)
    phase = 2 * np.pi * 15 / 60 * np.arange(len(samples)) / RATE_HZ
    samples += 150 * (np.sin(2 * phase) + undertone * np.sin(phase + 1))
    assert [reading.rr_per_min for reading in read(samples)[40:]] == pytest.approx([rr_per_min] * 40, abs=1)


def test_small_breaths_end_a_pause():
    samples = bed(Phase(rr_per_min=0), duration_s=85)
    times_s = np.arange(len(samples)) / RATE_HZ
    depth = np.select([times_s < 50, times_s < 62], [300, 0], 90)
    readings = read(samples + depth * np.sin(2 * np.pi * 0.25 * times_s))
    assert 10 <= max(reading.breath_pause_s for reading in readings) <= 17


def chest_at(rr_per_min, duration_s, *, hr_bpm=72, depth=1.0):
    """Breaths at 14 a minute, and from 40 s on at this rate and depth."""
    samples = bed(Phase(hr_bpm=hr_bpm, rr_per_min=0), duration_s=duration_s)
    later = np.arange(len(samples)) >= 40 * RATE_HZ
    angle = 2 * np.pi * np.cumsum(np.where(later, rr_per_min, 14)) / 60 / RATE_HZ
    return samples + 150 * np.where(later, depth, 1) * np.sin(angle)


@pytest.mark.parametrize("rr_per_min", [2, 3, 4])
def test_slow_breathing_is_counted(rr_per_min):
    readings = read(chest_at(rr_per_min, 60 + 150 // rr_per_min))
    assert [reading.rr_per_min for reading in readings[-10:]] == pytest.approx([rr_per_min] * 10, abs=0.5)


def test_slow_breaths_keep_their_rate_between_them_and_lose_it_when_they_stop():
    samples = bed(Phase(rr_per_min=0), duration_s=130)
    for start_s in (*range(0, 32, 4), 43, 58, 73, 88):
        samples[start_s * RATE_HZ : (start_s + 4) * RATE_HZ] += 300 * np.hanning(4 * RATE_HZ)
    readings = read(samples)
    assert [reading.rr_per_min for reading in readings[66:105]] == pytest.approx([4] * 39, abs=0.3)
    assert (readings[-1].rr_per_min, readings[-1].breath_pause_s) == (None, pytest.approx(38, abs=3))


@pytest.mark.parametrize(
    ("rr_per_min", "hr_bpm", "depth"),
    [(45, 60, 1), (55, 55, 1), (60, 90, 0.4), (70, 50, 1), (90, 130, 1), (112, 80, 1)],
)
def test_fast_breathing_is_measured_and_no_long_pause(rr_per_min, hr_bpm, depth):
    readings = read(chest_at(rr_per_min, 75, hr_bpm=hr_bpm, depth=depth))
    assert [reading.rr_per_min for reading in readings[60:]] == pytest.approx([rr_per_min] * 15, abs=2)
    assert max(reading.breath_pause_s for reading in readings) < 15


def test_a_pause_after_fast_breathing_is_timed_from_the_last_breath():
    samples = chest_at(55, 95)
    samples[70 * RATE_HZ :] = bed(Phase(rr_per_min=0), duration_s=95)[70 * RATE_HZ :]
    assert read(samples)[-1].breath_pause_s == pytest.approx(25, abs=3)


def test_breaths_that_go_on_much_shallower_are_no_long_pause():
    samples = bed(Phase(rr_per_min=0), duration_s=80)
    times_s = np.arange(len(samples)) / RATE_HZ
    readings = read(samples + np.where(times_s < 45, 900, 120) * np.sin(2 * np.pi * 0.3 * times_s))
    assert max(reading.breath_pause_s for reading in readings) < 20
    assert readings[-1].rr_per_min == pytest.approx(18, abs=1)


def test_a_sigh_among_very_small_breaths_is_followed_by_no_pause():
    samples = bed(Phase(rr_per_min=0), duration_s=100) + 12 * np.sin(
        2 * np.pi * 0.3 * np.arange(10_000) / RATE_HZ
    )
    samples[5000:5400] += 300 * np.hanning(400)
    assert max(reading.breath_pause_s for reading in read(samples)) < 15


def test_accuracy_floor_on_real_chest_movement(real_data):
    score = score_breathing(islice(real_chests(real_data, held_out=True), 3))
    assert (score.shown_percent >= 90, score.mae_per_min <= 1, score.wrong_percent <= 2) == (True,) * 3
    assert not score.long_pauses
