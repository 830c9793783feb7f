"""Floors on the development records; benchmarks/accuracy/ppg.py reports the held-out ones."""

import numpy as np
import pytest

from benchmarks.accuracy import ppg_sets
from benchmarks.accuracy.alarms import icu_outcomes, icu_percents
from benchmarks.accuracy.ppg import live, read_capnobase, score, through
from dsp.ppg.auto import AutoPulse
from dsp.results import Condition
from training import bidmc
from training.parts import Part


def test_capnobase_as_recorded_and_through_boards(real_data):
    records = [record for record in read_capnobase(real_data) if record.development]
    result = score(records, live("auto"))
    assert result.marks.f1_percent >= 99.9
    assert np.percentile(result.delays_s, 95) <= 0.6
    assert result.rates.shown_percent >= 98
    assert result.rates.mae_bpm <= 1.0
    assert result.rates.wrong_percent <= 0.5
    for board in ppg_sets.BOARDS[:3]:
        rates = score(records, through(board)).rates
        assert rates.shown_percent >= 90, board
        assert rates.wrong_percent <= 2, board


def test_intensive_care(real_data):
    rates, high_alarms_an_hour = ppg_sets.intensive_care(bidmc.records(real_data, Part.DEVELOPMENT))
    assert rates.shown_percent >= 95
    assert rates.wrong_percent <= 2
    assert high_alarms_an_hour < 1


@pytest.mark.parametrize(("name", "most_wrong_percent"), [("running", 5), ("treadmill", 3)])
def test_exercise(real_data, name, most_wrong_percent):
    rates, false_alarms = ppg_sets.exercise(real_data, name, development=True)
    assert rates.shown_percent >= 25
    assert rates.wrong_percent <= most_wrong_percent
    assert false_alarms <= 1


@pytest.mark.parametrize("name", ["run_02", "run_04", "run_05"])
def test_running_is_no_arrest(real_data, name):
    findings = AutoPulse(125).process(np.loadtxt(real_data / "running" / f"{name}.csv.gz", skiprows=1))
    assert Condition.NO_BEAT not in {reading.condition for reading in findings.readings}


def test_rhythms(real_data):
    scores = ppg_sets.rhythms(real_data, development=True)
    assert scores["af"].irregular_percent >= 90
    assert scores["sinus"].irregular == 0
    assert min(each.shown_percent for each in scores.values()) >= 90


def test_intensive_care_alarms(real_data):
    named, heard, not_repeated = icu_percents(icu_outcomes(real_data, slice(0, None, 2)))
    assert named >= 58
    assert heard >= 90
    assert not_repeated >= 85


@pytest.mark.parametrize(
    ("name", "reading", "rate_hz", "hr_bpm", "inverted"),
    [
        ("captures/analog_ppg_100hz.txt", {}, 100, 59, False),
        ("captures/max30100_rawdata_100hz.txt", {"usecols": 0}, 97.5, 60, True),
        ("captures/max30102_sparkfun_spo2_25hz.txt", {"delimiter": "=", "usecols": 2}, 25, 63, True),
        ("awkward/dicrotic55.csv", {"delimiter": ",", "skiprows": 1, "usecols": 1}, 100, 98, False),
        ("awkward/inverted.csv", {"delimiter": ",", "skiprows": 1, "usecols": 1}, 55, 52, True),
    ],
)
def test_home_made_boards(real_data, name, reading, rate_hz, hr_bpm, inverted):
    detector = AutoPulse(rate_hz)
    readings = detector.process(np.loadtxt(real_data / name, **reading)).readings
    shown = [each.hr_bpm for each in readings if each.hr_bpm]
    assert len(shown) >= 0.7 * len(readings)
    assert shown == pytest.approx([hr_bpm] * len(shown), rel=0.15)
    assert detector.inverted == inverted


def test_fibrillation_is_told_from_sinus_rhythm_by_its_beats(real_data):
    fibrillation_percent, sinus_percent = ppg_sets.fibrillation_beats(real_data, development=True)
    assert fibrillation_percent >= 96
    assert sinus_percent < 3
