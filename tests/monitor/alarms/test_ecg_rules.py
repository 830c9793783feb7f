"""The alarm rules that only an ECG brings into play, second by second."""

import pytest

from dsp.results import Condition, Reading
from dsp.signals import Signal
from dsp.tracker import Verdict
from monitor.alarms.rules import AlarmRules
from monitor.model.alarm import AlarmKind
from monitor.model.limits import Limits
from monitor.model.vitals import VitalsEstimator

NOISY, NO_BEAT = Reading(0, Condition.NOISY), Reading(0, Condition.NO_BEAT)


def good(bpm, quality=0.95, **more):
    return Reading(0, Condition.GOOD, bpm, quality, **more)


def sounding(kind, seconds):
    """Each second has the ECG's reading, and the finger's if there is one."""
    estimator, rules = VitalsEstimator(), AlarmRules()
    verdicts = [dict(zip((Signal.ECG, Signal.PPG), map(Verdict, each), strict=False)) for each in seconds]
    return [kind in rules.step(estimator.estimate(each), Limits()) for each in verdicts]


@pytest.mark.parametrize(("bpm", "kind"), [(39, AlarmKind.HR_LOW), (142, AlarmKind.HR_HIGH)])
@pytest.mark.parametrize(("quality", "at_once"), [(0.95, True), (0.6, False)])
def test_only_a_clean_ecg_alarms_as_soon_as_it_passes_a_limit(bpm, kind, quality, at_once):
    assert sounding(kind, [[good(70)]] * 10 + [[good(bpm, quality)]] * 2)[-2:] == [at_once, True]


@pytest.mark.parametrize(("ecg", "after_s"), [(good(70), 7), (NOISY, 7), (NO_BEAT, 2)])
def test_a_moment_of_noise_in_the_ecg_does_not_hurry_a_lost_pulse(ecg, after_s):
    seconds = [[good(70), good(70)]] * 10 + [[ecg, NO_BEAT]] * 10
    assert sounding(AlarmKind.NO_PULSE, seconds).index(True) == 9 + after_s


@pytest.mark.parametrize(("after", "lasts"), [(good(80, 0.5), False), (good(160, 0.5), True), (NOISY, True)])
def test_a_slow_rate_ends_v_tach_even_in_a_noisy_ecg(after, lasts):
    seconds = [[good(160, v_tach=True)]] * 3 + [[after]] * 6
    assert sounding(AlarmKind.V_TACH, seconds)[-1] == lasts
