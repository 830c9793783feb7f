"""Emergencies staged on a made-up pulse, and on real people's where the recordings are at hand."""

import numpy as np
import pytest

from benchmarks.accuracy import ppg_runs
from benchmarks.accuracy.ppg import people_of, read_capnobase
from benchmarks.accuracy.ppg_trials import Trial, outcome
from tests.dsp.ppg.waves import pulse_wave, steady_peaks_s
from training.pulse.patients import labelled
from training.pulse.retiming import cycles_of

TRIALS = [Trial(15), Trial(20), Trial(300), Trial(180, 0.4), Trial(220, 0.5), Trial(tremor=0.8)]


def assert_measured(trial, cycles):
    found = outcome(trial, cycles, np.random.default_rng(0))
    assert found.rates.shown_percent >= 80
    assert found.rates.wrong_percent <= 10
    assert (found.named, found.misnamed) == (bool(trial.hr_bpm), False)


@pytest.mark.parametrize("trial", TRIALS, ids=str)
def test_a_made_up_pulse(trial):
    assert_measured(trial, cycles_of(labelled(pulse_wave(steady_peaks_s(75)), 100, np.array([75.0]))))


def test_real_pulses(real_data):
    for cycles in people_of([each for each in read_capnobase(real_data) if each.development][:3], []):
        for trial in TRIALS:
            assert_measured(trial, cycles)


def test_made_up_runs():
    cycles = cycles_of(labelled(pulse_wave(steady_peaks_s(75)), 100, np.array([75.0])))
    rates = ppg_runs.score([cycles], 6)
    assert rates.shown_percent >= 25
    assert rates.wrong_percent <= 5
