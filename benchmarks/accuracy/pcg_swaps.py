"""How often S1 is called S2, judged by an ECG on the same clock and not by the labels alone."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import bedbeat
from benchmarks.accuracy import pcg_staging
from benchmarks.accuracy.pcg_scoring import Labelled
from dsp.pcg.auto import AutoPcg
from dsp.pcg.features import WORK_HZ
from dsp.results import Mark, Samples
from training import adults
from training.parts import Part

_S1_AFTER_R_S, _S1_WITHIN_S = 0.06, 0.09
_RETIMED_WITHIN_S = 0.05
_DRIFT_S, _WATCHED_S = 5, 20


def _are_near(times_s: Samples, others_s: Sequence[float] | Samples, within_s: float) -> Samples:
    return np.asarray((np.abs(times_s[:, None] - np.asarray(others_s)) < within_s).any(axis=1), np.float64)


def _swapped(s1_s: Samples, marks: list[Mark], within_s: float) -> Samples:
    return _are_near(s1_s, [mark.t for mark in marks if mark.kind == "S2"], within_s)


def with_ecg(data: Path) -> Iterator[tuple[Labelled, Samples]]:
    """The recordings that were not trained on, each with the times at which its ECG puts S1."""
    for path in adults.timed(data, Part.DEVELOPMENT) + adults.timed(data, Part.HELD_OUT):
        if (header := data / "ecg_with_sound" / f"{path.stem}.hea").exists():
            events = bedbeat.analyze(header, signal="ecg").events
            yield Labelled.read(path), np.array([e.t + _S1_AFTER_R_S for e in events if e.kind == "R"])


def as_recorded(recordings: list[tuple[Labelled, Samples]]) -> Samples:
    """For each beat, 1 if its S1 was called S2."""
    return np.concatenate(
        [
            _swapped(s1_s, AutoPcg(each.rate_hz).process(each.sound).marks, _S1_WITHIN_S)
            for each, s1_s in recordings
        ]
    )


def hurried(recordings: list[tuple[Labelled, Samples]], to_bpm: float) -> Samples:
    """Likewise at a fast rate, for the recordings whose labels the ECG bears out."""
    borne_out = [r for r, s1_s in recordings if _are_near(r.centres_s("S1"), s1_s, _S1_WITHIN_S).mean() > 0.8]
    random, from_s, swapped = np.random.default_rng(7), pcg_staging.ONSET_S + _DRIFT_S, []
    for chest in pcg_staging.chests(borne_out):
        sound, centres_s = pcg_staging.retimed(chest, random, to_bpm, _DRIFT_S, from_s + _WATCHED_S)
        s1_s = centres_s["S1"][centres_s["S1"] > from_s]
        swapped.append(_swapped(s1_s, AutoPcg(WORK_HZ).process(sound).marks, _RETIMED_WITHIN_S))
    return np.concatenate(swapped)
