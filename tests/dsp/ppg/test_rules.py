"""The method `rules`, which was `auto` in the first release."""

import pytest

from drivers.simulated.physiology import Phase
from dsp.methods import make_detector
from dsp.results import Condition, Signal
from tests.dsp.ppg.waves import coloured_noise, patient_wave


@pytest.mark.parametrize(("hr_bpm", "rate_hz"), [(35, 25), (72, 100), (200, 2000)])
def test_it_follows_a_pulse_until_it_stops(hr_bpm, rate_hz):
    samples, peaks_s = patient_wave([Phase(hr_bpm=hr_bpm), Phase(30, hr_bpm=0)], 45, rate_hz)
    findings = make_detector("rules", Signal.PPG, rate_hz).process(samples)
    assert max(abs(peaks_s - mark.t).min() for mark in findings.marks if mark.t > 3) < 0.025
    assert [each.hr_bpm for each in findings.readings[12:28]] == pytest.approx([hr_bpm] * 16, rel=0.06)
    assert {each.condition for each in findings.readings[35:]} == {Condition.NO_BEAT}


def test_noise_is_no_pulse():
    findings = make_detector("rules", Signal.PPG, 100).process(coloured_noise(1, 100))
    assert not findings.marks
    assert not {each.condition for each in findings.readings} & {Condition.GOOD, Condition.NO_BEAT}
