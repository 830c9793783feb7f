"""Settles heart sounds against a pulse at a whole multiple of their rate, or the reverse, by their beats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from statistics import median

from dsp.results import Condition, Reading
from dsp.signals import Signal
from dsp.tracker import Verdict

_FACTORS = (2, 3)
_FACTOR_TOLERANCE = 0.15
_TRANSIT_S = (0.08, 0.55)
_TRANSIT_SCATTER_S = 0.06
_FEWEST_PAIRS = 3
_UNEVEN = 0.15


@dataclass(frozen=True, slots=True)
class _Ruling:
    wrong: Signal
    certain: bool
    """Otherwise the beats only lean that way, and the rate stays marked."""


def settled(verdicts: Mapping[Signal, Verdict]) -> Mapping[Signal, Verdict]:
    """A rate that the beats prove wrong goes. One that they speak against loses its quality, but dissents."""
    for sounds, pulse in product(verdicts, repeat=2):
        if (sounds.kind, pulse.kind) == (Signal.PCG, Signal.PPG):
            verdicts = _settled_pair(verdicts, sounds, pulse)
    return verdicts


def _settled_pair(
    verdicts: Mapping[Signal, Verdict], sounds: Signal, pulse: Signal
) -> Mapping[Signal, Verdict]:
    heard, felt = verdicts[sounds], verdicts[pulse]
    if not (heard.reading.hr_bpm and felt.reading.hr_bpm):
        return verdicts
    ruling = _rule(heard.reading.hr_bpm, heard.beats_s, felt.reading.hr_bpm, felt.beats_s)
    if ruling is None:
        return verdicts
    source, wrong = (sounds, heard) if ruling.wrong is Signal.PCG else (pulse, felt)
    if ruling.certain:
        return {**verdicts, source: Verdict(Reading(wrong.reading.t, Condition.NOISY))}
    return {**verdicts, source: replace(wrong, reading=replace(wrong.reading, quality=0.0))}


def _rule(
    sound_bpm: float, s1_s: Sequence[float], pulse_bpm: float, pulses_s: Sequence[float]
) -> _Ruling | None:
    """There is one pulse for each S1."""
    ratio = max(sound_bpm, pulse_bpm) / min(sound_bpm, pulse_bpm)
    if not any(abs(ratio / factor - 1) <= _FACTOR_TOLERANCE for factor in _FACTORS):
        return None
    if not _pair_up(s1_s, pulses_s):
        return None
    if pulse_bpm > sound_bpm:
        # The spare pulses have no S1. A dicrotic wave comes early; a beat that was not heard comes on time.
        return _Ruling(Signal.PPG, certain=_is_uneven(pulses_s))
    # The spare sounds send no pulse. An S2 comes early, but so does a premature beat too weak to feel.
    return _Ruling(Signal.PCG if _is_uneven(s1_s) else Signal.PPG, certain=False)


def _pair_up(s1_s: Sequence[float], pulses_s: Sequence[float]) -> bool:
    """Whether nearly each of the rarer beats has its partner at one steady transit time."""
    transits_s = [p - s for s in s1_s for p in pulses_s if _TRANSIT_S[0] <= p - s <= _TRANSIT_S[1]]
    pairs = max(
        (sum(abs(t - each) <= _TRANSIT_SCATTER_S for t in transits_s) for each in transits_s), default=0
    )
    return pairs >= max(min(len(s1_s), len(pulses_s)) - 2, _FEWEST_PAIRS)


def _is_uneven(beats_s: Sequence[float]) -> bool:
    intervals_s = [after - before for before, after in pairwise(beats_s)]
    changes = [abs(after - before) / max(after, before, 1e-3) for before, after in pairwise(intervals_s)]
    return bool(changes) and median(changes) >= _UNEVEN
