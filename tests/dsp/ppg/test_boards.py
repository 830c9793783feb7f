"""`auto` gives the same pulse whatever the board has done to it."""

import numpy as np
import pytest

from benchmarks.accuracy.ppg_sets import BOARDS, Board
from benchmarks.accuracy.scoring import score_marks
from drivers.simulated.physiology import Phase
from dsp.ppg.auto import AutoPulse
from dsp.results import Condition
from tests.dsp.ppg.waves import patient_wave, pulse_wave, steady_peaks_s

OXIMETERS = [Board(rate_hz, (0.4, 10), order=1, bits=7) for rate_hz in (50, 60, 75, 100)]
WORN_BOARDS = [Board(), Board(25, inverted=True), Board(band_hz=(0.5, 4), order=4), OXIMETERS[1]]


def readings_through(board, samples):
    return AutoPulse(board.rate_hz).process(board.pass_on(samples - samples[0], 100)).readings


def conditions(readings, from_s):
    return {reading.condition for reading in readings if reading.t >= from_s}


@pytest.mark.parametrize("board", [*BOARDS, *OXIMETERS, Board(12.5, inverted=True)], ids=str)
@pytest.mark.parametrize(("hr_bpm", "dicrotic"), [(52, 0.3), (74, 0.45), (150, 0.1)])
def test_the_rate_is_neither_doubled_nor_halved(board, hr_bpm, dicrotic):
    samples = pulse_wave(steady_peaks_s(hr_bpm, end_s=31), seconds=30, dicrotic=dicrotic)
    shown = [reading.hr_bpm for reading in readings_through(board, samples)[9:] if reading.hr_bpm]
    assert len(shown) >= 19
    assert shown == pytest.approx([hr_bpm] * len(shown), rel=0.05)


@pytest.mark.parametrize("sign", [1, -1])
def test_raw_light_is_turned_over_and_marked_at_its_peaks(sign):
    peaks_s, detector = steady_peaks_s(66), AutoPulse(100)
    marks = detector.process(np.round(2**31 - 10**6 + sign * 900 * pulse_wave(peaks_s))).marks
    assert detector.inverted == (sign < 0)
    assert score_marks([mark.t for mark in marks if mark.t > 5], peaks_s[peaks_s > 5]).f1_percent == 100


def test_a_setting_overrides_the_polarity_and_a_wrong_one_keeps_the_rate():
    detector = AutoPulse(100)
    detector.fix_polarity()
    readings = detector.process(-pulse_wave(steady_peaks_s(66))).readings
    assert not detector.inverted
    assert [reading.hr_bpm for reading in readings[10:58]] == pytest.approx([66] * 48, abs=2)


@pytest.mark.parametrize("board", WORN_BOARDS, ids=str)
@pytest.mark.parametrize(("hr_bpm", "rr_per_min"), [(40, 14), (75, 0), (160, 30)])
def test_an_arrest_is_found_in_time_and_held_through_a_turn(board, hr_bpm, rr_per_min):
    stopped = [Phase(20, 0, rr_per_min), Phase(60, 0, rr_per_min, moving=True), Phase(68, 0, rr_per_min)]
    samples, _ = patient_wave([Phase(hr_bpm=hr_bpm), *stopped], 150)
    assert conditions(readings_through(board, samples), 28) == {Condition.NO_BEAT}


@pytest.mark.parametrize("board", WORN_BOARDS, ids=str)
@pytest.mark.parametrize("rr_per_min", [0, 14])
def test_an_arrest_in_a_turn_is_found_within_27_seconds(board, rr_per_min):
    turn = [Phase(18, moving=True), Phase(20, 0, rr_per_min, moving=True), Phase(28, 0, rr_per_min)]
    readings = readings_through(board, patient_wave([Phase(), *turn], 70)[0])
    assert Condition.GOOD not in conditions(readings, 24)
    assert conditions(readings, 47) == {Condition.NO_BEAT}


@pytest.mark.parametrize("board", WORN_BOARDS[:3], ids=str)
def test_a_sensor_taken_off_is_never_no_beat(board):
    readings = readings_through(board, patient_wave([Phase(), Phase(24, wearing_sensors=False)], 90)[0])
    assert Condition.NO_BEAT not in conditions(readings, 0)
    assert conditions(readings, 40) == {Condition.NO_SIGNAL}


def test_a_coarse_converter_that_comes_to_rest_shows_an_arrest():
    wave = pulse_wave(steady_peaks_s(70, end_s=20), noise=0) - pulse_wave([], noise=0)
    readings = AutoPulse(100).process(np.round(20 + 70 * wave)).readings
    assert conditions(readings, 26) == {Condition.NO_BEAT}
