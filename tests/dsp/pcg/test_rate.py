import pytest

from dsp.pcg.candidates import Candidate
from dsp.pcg.parameters import AutoPcgParameters
from dsp.pcg.rate import RateMeter


@pytest.mark.parametrize(("probability", "expected_bpm"), [(0.99, 75), (0.85, None)])
def test_even_a_steady_run_of_doubtful_sounds_gives_no_rate(probability, expected_bpm):
    meter = RateMeter(AutoPcgParameters())
    for beat in range(10):
        for kind, after_s in (("S1", 0), ("S2", 0.3)):
            meter.add(Candidate(kind=kind, t=0.8 * beat + after_s, duration_s=0.1, probability=probability))
    reading = meter.read(8)
    assert (reading and round(reading[0])) == expected_bpm


def rate_after(periods_s):
    meter, t = RateMeter(AutoPcgParameters()), 10 - sum(periods_s)
    for period_s in (*periods_s, 0):
        for kind, after_s in (("S1", -0.6), ("S2", -0.4)):
            meter.add(Candidate(kind=kind, t=t + after_s, duration_s=0.1, probability=0.99))
        t += period_s
    reading = meter.read(10)
    return reading and round(reading[0])


@pytest.mark.parametrize(("beats", "expected_bpm"), [(3, None), (4, None), (5, 150)])
def test_the_mean_across_a_step_is_not_shown(beats, expected_bpm):
    """It would contradict the finger's rate, and put off the alarm."""
    assert rate_after([0.8] * 8 + [0.4] * beats) == expected_bpm


@pytest.mark.parametrize("last_s", [[0.4] * 2, [0.35, 0.45, 0.35, 0.45, 0.35]], ids=["two", "uneven"])
def test_early_beats_are_no_step(last_s):
    assert 75 < rate_after([0.8] * 8 + last_s) < 135
