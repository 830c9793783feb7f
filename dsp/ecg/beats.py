"""Turns the network's probabilities into beats and marks. Times have the filters' delay taken out."""

from bisect import insort
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter
from statistics import median

import numpy as np
from numpy.typing import NDArray

from dsp.ecg import features
from dsp.ecg.features import FRAME_SAMPLES, FRAMES_PER_S, HOP_FRAMES, WORK_HZ
from dsp.ecg.parameters import AutoEcgParameters
from dsp.ecg.peaks import PEAK_FRAMES, Peak, PeakFinder
from dsp.ecg.usual_beat import AFTER, BEFORE, UsualBeat
from dsp.results import Mark, Samples

_KEPT_S = 14.0
_HISTORY = 3 * WORK_HZ
_SAME_BEAT_SAMPLES, _SEARCH_SAMPLES = 14, 9
_SETTLED_AFTER_S = (features.CONSIDERED_FRAMES + PEAK_FRAMES) / FRAMES_PER_S
_TIME = attrgetter("t")


@dataclass(slots=True, eq=False)
class Candidate:
    t: float
    sample: int
    """Of its peak, at the working rate."""
    height: float
    odds_factor: float
    """What its size and shape make of the network's odds."""
    probability: float = 0.0
    ventricular: float = 0.0
    """A probability too."""
    considered: bool = False
    unlike: float = 0.0
    """How far it is from the usual beat, once it has been `considered`."""
    marked: bool = False

    def judge(self, peak: Peak) -> None:
        odds = self.odds_factor * peak.probability
        self.probability, self.ventricular = odds and odds / (odds + 1 - peak.probability), peak.ventricular


class BeatFinder:
    def __init__(self, parameters: AutoEcgParameters, delay_s: float) -> None:
        self._parameters, self._delay_s = parameters, delay_s
        self._prompt = PeakFinder(parameters.candidate_from, parameters.sure_from)
        self._considered = PeakFinder(parameters.candidate_from)
        self._due: dict[int, list[tuple[Peak, bool]]] = {}
        self._wave, self._wave_start = np.zeros(_HISTORY), -_HISTORY
        self.candidates: list[Candidate] = []
        """The last few seconds', in order of time."""
        self._open: list[Candidate] = []
        self._heights: deque[float] = deque(maxlen=parameters.learned_beats)
        self.height = 0.0
        """Of the usual QRS complex, from top to bottom; 0 until one has been seen."""
        self._usual = UsualBeat()
        self._upward = 0.0
        self._marked_s = -1.0

    def load(self, first_hop: int, wave: Samples, verdicts: NDArray[np.float32]) -> None:
        """Takes a run of hops, with the network's verdict on each frame. `step` then goes through them."""
        self._wave_start += len(self._wave) - _HISTORY
        self._wave = np.concatenate((self._wave[-_HISTORY:], wave))
        for finder, beat, kind in (
            (self._prompt, features.PROMPT_BEAT, features.PROMPT_VENTRICULAR),
            (self._considered, features.CONSIDERED_BEAT, features.CONSIDERED_VENTRICULAR),
        ):
            for peak in finder.process(first_hop * HOP_FRAMES, verdicts[:, beat], verdicts[:, kind]):
                self._due.setdefault(peak.found_in // HOP_FRAMES + 1, []).append(
                    (peak, finder is self._considered)
                )

    def step(self, hops: int, least_height: float) -> list[Mark]:
        """The marks that are known when so many hops have arrived."""
        for peak, considered in self._due.pop(hops, ()):
            lag_frames = features.CONSIDERED_FRAMES if considered else features.PROMPT_FRAMES
            centre = (peak.frame - lag_frames + 1) * FRAME_SAMPLES - 1
            beat = self._near(centre) or self._add(self._locate(centre, least_height))
            if considered:
                self._reconsider(beat, peak)
            elif not beat.probability:
                beat.judge(peak)
        return self._marks(hops / features.HOPS_PER_S) if self._open else []

    def _marks(self, now_s: float) -> list[Mark]:
        """A ventricular beat has a `V` beside its `R`. A beat that must wait holds back those after it."""
        p, marks, waiting = self._parameters, [], False
        for each in self._open[:]:
            if not each.considered and each.t + self._delay_s + _SETTLED_AFTER_S < now_s:
                each.considered, each.probability = True, 0.0
            if not (each.marked or waiting):
                sure = (
                    each.probability >= p.sure_from
                    and not p.unsure_kind[0] < each.ventricular < p.unsure_kind[1]
                )
                waiting = not (sure or each.considered)
                if (
                    not waiting
                    and each.probability >= p.beat_from
                    and each.t >= self._marked_s + p.shortest_interval_s
                ):
                    each.marked, self._marked_s = True, each.t
                    marks += [
                        Mark(kind, each.t, now_s) for kind in ("RV" if each.ventricular >= 0.5 else "R")
                    ]
            if each.considered and (each.marked or not waiting):
                self._open.remove(each)
        return marks

    def _near(self, sample: int) -> Candidate | None:
        for each in self.candidates[:-7:-1]:
            if abs(each.sample - sample) <= _SAME_BEAT_SAMPLES:
                return each
        return None

    def _add(self, new: Candidate) -> Candidate:
        if twin := self._near(new.sample):
            return twin
        while self.candidates and self.candidates[0].t < new.t - _KEPT_S:
            del self.candidates[0]
        insort(self.candidates, new, key=_TIME)
        insort(self._open, new, key=_TIME)
        return new

    def _reconsider(self, beat: Candidate, peak: Peak) -> None:
        if beat.considered and peak.probability <= beat.probability:
            return
        beat.considered = True
        beat.judge(peak)
        sure, at = beat.probability >= self._parameters.sure_from, beat.sample - self._wave_start
        beat.unlike = self._usual.compare(
            self._wave[at - BEFORE : at + AFTER], plain=sure and beat.ventricular < 0.5
        )
        if sure:
            self._heights.append(beat.height)
            self.height = median(self._heights)

    def _locate(self, centre: int, least_height: float) -> Candidate:
        """The complex's peak, on the side where this lead's complexes usually have theirs."""
        p, first = self._parameters, centre - _SEARCH_SAMPLES - 1
        near = self._wave[first - self._wave_start :][: 2 * _SEARCH_SAMPLES + 3].tolist()
        inner, level = near[1:-1], (near[0] + near[-1]) / 2
        top, bottom = max(inner), min(inner)
        height = top - bottom
        upward = max(min((top + bottom - 2 * level) / height, 1), -1) if height else 0.0
        self._upward += 0.05 * (upward - self._upward)
        at = 1 + inner.index(top if upward + (0.5 if self._upward >= 0 else -0.5) > 0 else bottom)
        before, here, after = near[at - 1 : at + 2]
        curve = before - 2 * here + after
        between = max(min((before - after) / (2 * curve), 0.5), -0.5) if curve else 0.0
        odds_factor = float(height > least_height)
        if odds_factor and height < p.tiny_heights * self.height:
            steepness_hz = WORK_HZ * max(abs(b - a) for a, b in pairwise(inner)) / height
            odds_factor = p.tiny_odds * (steepness_hz >= p.tiny_steepness_hz)
        return Candidate(
            round((first + at + between) / WORK_HZ - self._delay_s, 4), first + at, height, odds_factor
        )
