"""What the ECG and the signals that feel the heart pump say about each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from dsp.results import Condition, Reading
from dsp.signals import Signal
from dsp.tracker import Verdict
from monitor.model.heart_rate import OXIMETER, Candidate, agree

_STEADY_FROM_QUALITY = 0.7
_CLEAN_FROM_QUALITY, _NOISY_BELOW_QUALITY = 0.8, 0.6
_STEADY_BEATS = 5
_STEADY_RATIO = 1.25
"""Of the longest interval to the shortest. A run of ventricular beats breaks a pulse's step."""
_TACHYCARDIA_BPM = 100


@cache
def is_electrical(source: str) -> bool:
    return source in Signal and Signal(source).traits.electrical


def with_false_rhythms_overruled(verdicts: Mapping[Signal, Verdict]) -> Mapping[Signal, Verdict]:
    """No pulse comes from a fibrillating heart, and a slow, even one is not driven by a noisy ECG's run."""
    for signal, verdict in verdicts.items():
        reading = verdict.reading
        if reading.condition is Condition.FIBRILLATION and _steady_rates_bpm(verdicts):
            verdicts = {**verdicts, signal: Verdict(Reading(reading.t, Condition.NOISY))}
        elif (
            reading.v_tach
            and reading.quality < _NOISY_BELOW_QUALITY
            and any(bpm <= _TACHYCARDIA_BPM for bpm in _steady_rates_bpm(verdicts))
        ):
            verdicts = {**verdicts, signal: replace(verdict, reading=replace(reading, v_tach=False))}
    return verdicts


def beats_slowly(verdicts: Mapping[Signal, Verdict]) -> bool:
    """Too slowly for a tachycardia, by an ECG's own rate, or by a steady pulse beside a noisy ECG."""
    readings = [verdict.reading for signal, verdict in verdicts.items() if signal.traits.electrical]
    rates_bpm = [reading.hr_bpm for reading in readings if reading.hr_bpm]
    if not rates_bpm and any(reading.condition is Condition.NOISY for reading in readings):
        rates_bpm = _steady_rates_bpm(verdicts)
    return bool(rates_bpm) and max(rates_bpm) <= _TACHYCARDIA_BPM


def _steady_rates_bpm(verdicts: Mapping[Signal, Verdict]) -> list[float]:
    return [
        verdict.reading.hr_bpm
        for signal, verdict in verdicts.items()
        if signal.traits.worn
        and not signal.traits.electrical
        and verdict.reading.hr_bpm
        and verdict.reading.quality >= _STEADY_FROM_QUALITY
        and _is_even(verdict.beats_s[-_STEADY_BEATS:])
    ]


def _is_even(beats_s: Sequence[float]) -> bool:
    intervals_s = [after - before for before, after in pairwise(beats_s)]
    return len(intervals_s) >= 2 and max(intervals_s) <= _STEADY_RATIO * min(intervals_s)


def clean_ecg(rates: Sequence[Candidate]) -> Candidate | None:
    clean = [each for each in rates if is_electrical(each.source) and each.quality >= _CLEAN_FROM_QUALITY]
    return max(clean, key=lambda each: each.quality, default=None)


def finger_rates(rates: Sequence[Candidate]) -> list[Candidate]:
    return [
        each
        for each in rates
        if each.source == OXIMETER or (each.source in Signal and Signal(each.source).kind is Signal.PPG)
    ]


def slower_pulses(rates: Sequence[Candidate]) -> list[Candidate]:
    """Some beats are too weak to reach the finger. That is a finding, and no dispute about the heart rate."""
    if (ecg := clean_ecg(rates)) is None:
        return []
    return [
        each
        for each in finger_rates(rates)
        if each.hr_bpm < ecg.hr_bpm and not agree(each.hr_bpm, ecg.hr_bpm)
    ]
