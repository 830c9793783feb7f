"""Which alarms a stethoscope alone raises, with default settings, in the scenes of pcg_staging.py."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import cycle

import numpy as np

import bedbeat
from benchmarks.accuracy import pcg_staging as staging
from benchmarks.accuracy.pcg_staging import ONSET_S, Chest
from benchmarks.accuracy.scoring import RateScore, score_rates
from dsp.pcg.features import WORK_HZ
from dsp.results import Samples

NAMED_WITHIN_S = 15
_WATCHED_S = 60
_DRIFT_S, _SETTLED_S = 30, 15

Scene = Callable[[Chest, np.random.Generator], Samples]
MISHAPS: dict[str, Scene] = {
    "lifted off gently": partial(staging.lifted, seconds=75, bump=False),
    "lifted off with a bump": partial(staging.lifted, seconds=75, bump=True),
    "rubbed for 30 s, as loud as the heart": partial(staging.rubbed, seconds=75, for_s=30, gain=1),
    "rubbed for 30 s, 10 dB louder": partial(staging.rubbed, seconds=75, for_s=30, gain=3),
    "rubbed for 30 s, 20 dB louder": partial(staging.rubbed, seconds=75, for_s=30, gain=10),
}


def _watch(sound: Samples) -> bedbeat.Result:
    return bedbeat.analyze(sound, signal="pcg", rate_hz=WORK_HZ)


def _alarms_at(result: bedbeat.Result, t: float) -> set[str]:
    return {each.kind for each in result.alarms if each.start <= t and (each.end is None or each.end > t)}


def arrests(chests: list[Chest], over_s: float) -> tuple[int, int]:
    """How many are named in time and stay named, and the most seconds that any passes with no alarm."""
    random = np.random.default_rng(4)
    return _named((staging.fading(c, random, over_s, _WATCHED_S) for c in chests), ONSET_S + over_s)


def slow_arrests(chests: list[Chest], from_bpm: float) -> tuple[int, int]:
    """Likewise, for a heart that slows first."""
    random, stop_s = np.random.default_rng(8), ONSET_S + _DRIFT_S + _SETTLED_S
    slowed = ((c, staging.retimed(c, random, from_bpm, _DRIFT_S, stop_s)[0]) for c in chests)
    return _named((np.r_[sound, c.background(random, _WATCHED_S)] for c, sound in slowed), stop_s)


def _named(sounds: Iterable[Samples], stop_s: float) -> tuple[int, int]:
    named = silent_s = 0
    for result in map(_watch, sounds):
        alarms = [_alarms_at(result, stop_s + s) for s in range(_WATCHED_S)]
        named += all("no_pulse" in kinds for kinds in alarms[NAMED_WITHIN_S:])
        silent_s = max(silent_s, alarms.count(set()))
    return named, silent_s


def drifts(chests: list[Chest], to_bpm: float) -> tuple[RateScore, int, int]:
    """The rates shown at the new rate; how many end in the limit's alarm; and how many had "No pulse"."""
    random, rates, named, arrested = np.random.default_rng(5), RateScore(), 0, 0
    settled_s = ONSET_S + _DRIFT_S + _SETTLED_S
    for chest, own_systole in zip(chests, cycle((False, True))):
        sound, _ = staging.retimed(chest, random, to_bpm, _DRIFT_S, settled_s + 30, own_systole=own_systole)
        result = _watch(sound)
        rates += score_rates((each.hr, to_bpm) for each in result.vitals[settled_s:])
        named += ("hr_low" if to_bpm < chest.hr_bpm else "hr_high") in _alarms_at(result, settled_s + 29)
        arrested += any(each.kind == "no_pulse" for each in result.alarms)
    return rates, named, arrested


def false_arrests(chests: list[Chest], scene: Scene) -> int:
    random = np.random.default_rng(6)
    return sum(any(each.kind == "no_pulse" for each in _watch(scene(c, random)).alarms) for c in chests)
