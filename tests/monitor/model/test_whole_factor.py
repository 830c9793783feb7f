import numpy as np
import pytest

from dsp.results import Condition, Reading
from dsp.signals import Signal
from dsp.tracker import Verdict
from monitor.model.vitals import VitalsEstimator

BEATS_S = np.arange(9) * 0.83


def shown(sound_bpm, s1_s, pulse_bpm, pulses_s):
    """The pulse seems the cleaner signal, so it would win on quality."""
    verdicts = {
        Signal.PCG: Verdict(Reading(8, Condition.GOOD, sound_bpm, 0.7), beats_s=tuple(sorted(s1_s))),
        Signal.PPG: Verdict(Reading(8, Condition.GOOD, pulse_bpm, 0.95), beats_s=tuple(sorted(pulses_s))),
    }
    estimator = VitalsEstimator()
    vitals = [estimator.estimate(verdicts) for _ in range(6)][-1]
    return vitals.hr_bpm, bool(vitals.hr_doubt)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        pytest.param((72, BEATS_S, 144, [*BEATS_S + 0.28, *BEATS_S + 0.6]), (72, False), id="dicrotic waves"),
        pytest.param(
            (72, BEATS_S, 165, [*BEATS_S + 0.28, *BEATS_S + 0.6]), (72, False), id="a ragged double"
        ),
        pytest.param(
            (72, BEATS_S, 144, [*BEATS_S + 0.28, *BEATS_S + 0.7]), (72, True), id="even spare pulses"
        ),
        pytest.param((144, [*BEATS_S, *BEATS_S + 0.3], 72, BEATS_S + 0.28), (72, True), id="S2 taken for S1"),
        pytest.param(
            (144, [*BEATS_S, *BEATS_S + 0.415], 72, BEATS_S + 0.28), (144, True), id="pulse deficit"
        ),
        pytest.param((72, BEATS_S, 144, np.arange(18) * 0.39), (144, True), id="two people"),
        pytest.param((72, BEATS_S, 110, np.arange(14) * 0.545), (110, True), id="no whole factor"),
    ],
)
def test_the_beats_settle_a_whole_factor(case, expected):
    assert shown(*case) == expected
