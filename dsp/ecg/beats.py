"""Turns the network's probabilities into beats and marks. Times have the filters' delay taken out."""

from bisect import insort
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from dsp.ecg import features
from dsp.ecg.features import FRAME_SAMPLES, FRAMES_PER_S, HOP_FRAMES, HOPS_PER_S, WORK_HZ
from dsp.ecg.parameters import AutoEcgParameters
from dsp.ecg.peaks import PEAK_FRAMES, Peak, PeakFinder
from dsp.ecg.usual_beat import AFTER, BEFORE, UsualBeat
from dsp.results import Mark, Samples

_KEPT_S = 14.0
_HISTORY = 3 * WORK_HZ
_SAME_BEAT_SAMPLES, _SEARCH_SAMPLES = 14, 9
_SETTLED_AFTER_S = (features.CONSIDERED_FRAMES + PEAK_FRAMES) / FRAMES_PER_S
_HISS_SAMPLES = 150
_NOTCHES = np.linspace(2, -1.5, 15)[:, None]
"""Each takes one steady tone out, from 0 to 46 Hz."""
_P_WAVE = (-32, -8)  # samples from a beat's peak
_P_WAVE_CLEAR_S, _P_WAVE_EVERY_S = 0.5, 2.0
TIME = attrgetter("t")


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


def _middle(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return ordered[len(ordered) // 2]


class BeatFinder:
    def __init__(self, parameters: AutoEcgParameters, delay_s: float, hum_at: Callable[[int], float]) -> None:
        self._parameters, self._delay_s, self._hum_at = parameters, delay_s, hum_at
        self._settled_after_s = delay_s + _SETTLED_AFTER_S
        self._prompt = PeakFinder(parameters.candidate_from, parameters.sure_from)
        self._considered = PeakFinder(parameters.candidate_from)
        self._due: dict[int, list[tuple[Peak, bool]]] = {}
        self._wave, self._wave_start = np.zeros(_HISTORY), -_HISTORY
        self.candidates: list[Candidate] = []
        """The last few seconds', in order of time."""
        self._open: list[Candidate] = []
        self._heights: deque[float] = deque(maxlen=parameters.learned_beats)
        self.height = 0.0
        """Of the usual QRS complex, from top to bottom; 0 until two have been seen."""
        self._p_wave_heights: deque[float] = deque(maxlen=5)
        self._p_wave_height = self._p_wave_s = self._learned_s = 0.0
        self._usual = UsualBeat()
        self._upward = 0.0
        self._marked_s = -1.0
        self._hops = 0
        self.ventricular_count = 0

    def load(self, first_hop: int, wave: Samples, verdicts: NDArray[np.float32]) -> None:
        """Takes a run of hops, with the network's verdict on each frame. `advance` then goes through them."""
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

    def advance(self, to_hops: int) -> list[Mark]:
        """The marks that become known until so many hops have arrived."""
        marks: list[Mark] = []
        for hops in range(self._hops + 1, to_hops + 1):
            now_s = hops / HOPS_PER_S
            if hops in self._due:
                for peak, considered in self._due.pop(hops):
                    self._take(peak, hops, considered=considered)
            elif not (self._open and self._open[0].t < now_s - self._settled_after_s):
                continue
            self._mark(now_s, marks)
        self._hops = to_hops
        return marks

    def latest_s(self, otherwise_s: float) -> float:
        """The time of the last beat. A doubtful one by itself does not end a pause."""
        p, doubtful_s = self._parameters, None
        for each in reversed(self.candidates):
            if each.probability < p.beat_from:
                continue
            if doubtful_s is not None and doubtful_s - each.t < p.hold_s:
                return doubtful_s
            if each.probability >= p.sure_from:
                return each.t
            doubtful_s = each.t
        return otherwise_s

    def _take(self, peak: Peak, hops: int, *, considered: bool) -> None:
        lag_frames = features.CONSIDERED_FRAMES if considered else features.PROMPT_FRAMES
        centre = (peak.frame - lag_frames + 1) * FRAME_SAMPLES - 1
        beat = self._near(centre) or self._add(self._locate(centre, hops))
        if considered:
            self._reconsider(beat, peak)
        elif not beat.probability:
            beat.judge(peak)

    def _mark(self, now_s: float, marks: list[Mark]) -> None:
        """A ventricular beat has a `V` beside its `R`. A beat that must wait holds back those after it."""
        p, waiting, still_open = self._parameters, False, []
        for each in self._open:
            if not each.considered and each.t < now_s - self._settled_after_s:
                each.considered, each.probability = True, 0.0
            if not (each.marked or waiting):
                waiting = not each.considered and (
                    each.probability < p.sure_from or p.unsure_kind[0] < each.ventricular < p.unsure_kind[1]
                )
                spaced = each.t >= self._marked_s + p.shortest_interval_s
                if not waiting and each.probability >= p.beat_from and spaced:
                    each.marked, self._marked_s = True, each.t
                    marks.append(Mark("R", each.t, now_s))
                    if each.ventricular >= 0.5:
                        marks.append(Mark("V", each.t, now_s))
                        self.ventricular_count += 1
            if not each.considered or (waiting and not each.marked):
                still_open.append(each)
        self._open = still_open

    def _near(self, sample: int) -> Candidate | None:
        for each in reversed(self.candidates):
            if each.sample <= sample + _SAME_BEAT_SAMPLES:
                return each if each.sample >= sample - _SAME_BEAT_SAMPLES else None
        return None

    def _add(self, new: Candidate) -> Candidate:
        if twin := self._near(new.sample):
            return twin
        while self.candidates and self.candidates[0].t < new.t - _KEPT_S:
            del self.candidates[0]
        insort(self.candidates, new, key=TIME)
        insort(self._open, new, key=TIME)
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
            self._learn_heights(beat, at)

    def _learn_heights(self, beat: Candidate, at: int) -> None:
        self._heights.append(beat.height)
        self.height = _middle(self._heights) if len(self._heights) > 1 else 0.0
        after_t_wave, self._learned_s = beat.t - self._learned_s > _P_WAVE_CLEAR_S, beat.t
        if after_t_wave and beat.t > self._p_wave_s + _P_WAVE_EVERY_S:
            before = self._wave[at + _P_WAVE[0] : at + _P_WAVE[1]].tolist()
            self._p_wave_heights.append(max(before) - min(before))
            self._p_wave_height, self._p_wave_s = _middle(self._p_wave_heights), beat.t

    def _odds_factor(self, wave: list[float], height: float, centre: int, hops: int) -> float:
        """Hum, hiss and P waves are smaller than the usual beat. The network forgets how large that was."""
        p, factor = self._parameters, 1.0
        if height <= p.least_height_of_hum * self._hum_at(hops):
            return 0.0
        small = height < p.largest_p_wave_heights * self.height
        if small or len(self._heights) < p.learned_beats:
            factor = (height / max(p.clear_height_of_hiss * self._hiss(centre), height)) ** 10
        if not small:
            return factor
        steep = WORK_HZ * max(abs(b - a) for a, b in pairwise(wave)) >= p.tiny_steepness_hz * height
        if height < p.tiny_heights * self.height:
            return factor * p.tiny_odds * steep * min(height / (p.faint_heights * self.height), 1) ** 4
        return factor * (steep or height >= p.p_wave_margin * self._p_wave_height)

    def _hiss(self, centre: int) -> float:
        """The line's usual size up to just after `centre`, less its drift or a harmonic of the mains."""
        first, end = max(centre - _HISS_SAMPLES, 0), max(centre, 0) + _SEARCH_SAMPLES
        wave = self._wave[first - self._wave_start : end - self._wave_start]
        left = np.sort(np.abs(wave[2:] + wave[:-2] - _NOTCHES * wave[1:-1]))
        return float(left[:, left.shape[1] // 2].min())

    def _locate(self, centre: int, hops: int) -> Candidate:
        """The complex's peak, on the side where this lead's complexes usually have theirs."""
        first = centre - _SEARCH_SAMPLES - 1
        start = first - self._wave_start
        near = self._wave[start : start + 2 * _SEARCH_SAMPLES + 3].tolist()
        inner, level = near[1:-1], (near[0] + near[-1]) / 2
        top, bottom = max(inner), min(inner)
        height = top - bottom
        upward = max(min((top + bottom - 2 * level) / height, 1), -1) if height else 0.0
        self._upward += 0.05 * (upward - self._upward)
        at = 1 + inner.index(top if upward + (0.5 if self._upward >= 0 else -0.5) > 0 else bottom)
        before, here, after = near[at - 1 : at + 2]
        curve = before - 2 * here + after
        between = max(min((before - after) / (2 * curve), 0.5), -0.5) if curve else 0.0
        odds_factor = self._odds_factor(inner, height, centre, hops)
        return Candidate(
            round((first + at + between) / WORK_HZ - self._delay_s, 4), first + at, height, odds_factor
        )
