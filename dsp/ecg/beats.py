"""Turns the network's probabilities into beats and marks. Times have the filters' delay taken out."""

from bisect import insort
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter
from statistics import median

from dsp.ecg import features
from dsp.ecg.features import FRAME_SAMPLES, FRAMES_PER_S, WORK_HZ
from dsp.ecg.parameters import AutoEcgParameters
from dsp.ecg.usual_beat import AFTER, BEFORE, UsualBeat
from dsp.results import Mark, Samples

_KEPT_S = 14.0
_SAME_BEAT_S = 0.12
_PEAK_FRAMES = 5
_SEARCH_SAMPLES = 9
_SETTLED_AFTER_S = (features.CONSIDERED_FRAMES + _PEAK_FRAMES) / FRAMES_PER_S


@dataclass(slots=True)
class Candidate:
    t: float
    height: float
    probability: float
    ventricular: float
    """A probability too."""
    peak: int
    """Its place in the wave that it was found in."""
    unlike: float = 0.0
    """How far it is from the usual beat, once it has been `considered`."""
    considered: bool = False
    marked: bool = False


class _Peaks:
    """Finds each peak of a probability once: when it is passed, or as soon as it reaches `sure_from`."""

    def __init__(self, least: float, sure_from: float) -> None:
        self._least, self._sure_from = least, sure_from
        self._top: tuple[int, float, float] | None = None
        self._found_frame = -_PEAK_FRAMES
        self._before = 0.0

    def step(self, frame: int, beat: float, ventricular: float) -> tuple[int, float, float] | None:
        rising, self._before = beat > self._before, beat
        top = self._top
        if top is None:
            if not rising or beat < self._least or frame - self._found_frame < _PEAK_FRAMES - 1:
                return None
        elif beat <= top[1]:
            return self._found(top) if beat < top[1] / 2 or frame - top[0] > 2 else None
        self._top = frame, beat, ventricular
        # The first sure frame lies just before the beat.
        return self._found((frame + 1, beat, ventricular)) if beat >= self._sure_from else None

    def _found(self, peak: tuple[int, float, float]) -> tuple[int, float, float]:
        self._top, self._found_frame = None, peak[0]
        return peak


class BeatFinder:
    def __init__(self, parameters: AutoEcgParameters, delay_s: float) -> None:
        self._parameters, self._delay_s = parameters, delay_s
        self._prompt = _Peaks(parameters.candidate_from, parameters.sure_from)
        self._considered = _Peaks(parameters.candidate_from, 2.0)
        self.candidates: list[Candidate] = []
        """The last few seconds', in order of time."""
        self._open: list[Candidate] = []
        self._heights: deque[float] = deque(maxlen=parameters.learned_beats)
        self.height = 0.0
        """Of the usual QRS complex, from top to bottom; 0 until one has been seen."""
        self._usual = UsualBeat()
        self._upward = 0.0
        self._marked_s = -1.0

    def step(self, hops: int, frames: list[list[float]], wave: Samples, least_height: float) -> None:
        """`frames` are the network's verdicts on the hop with which `wave` ends."""
        for frame, (beat, kind, later_beat, later_kind) in enumerate(frames, (hops - 1) * len(frames)):
            if peak := self._prompt.step(frame, beat, kind):
                self._add(self._locate(peak, features.PROMPT_FRAMES, hops, wave, least_height))
            if peak := self._considered.step(frame, later_beat, later_kind):
                self._reconsider(
                    self._locate(peak, features.CONSIDERED_FRAMES, hops, wave, least_height), wave
                )

    def marks(self, now_s: float) -> list[Mark]:
        """A ventricular beat has a `V` beside its `R`. A beat that must wait holds back those after it."""
        p, marks, waiting = self._parameters, [], False
        for each in self._open[:]:
            if not each.considered and each.t + self._delay_s + _SETTLED_AFTER_S < now_s:
                each.considered, each.probability = True, 0.0
            sure = (
                each.probability >= p.sure_from and not p.unsure_kind[0] < each.ventricular < p.unsure_kind[1]
            )
            waiting |= not (each.considered or sure or each.marked)
            if (
                not waiting
                and each.probability >= p.beat_from
                and each.t >= self._marked_s + p.shortest_interval_s
            ):
                each.marked, self._marked_s = True, each.t
                marks += [Mark(kind, each.t, now_s) for kind in ("RV" if each.ventricular >= 0.5 else "R")]
            if each.considered and (each.marked or not waiting):
                self._open.remove(each)
        return marks

    def _add(self, new: Candidate) -> None:
        if self._twin_of(new) is None:
            while self.candidates and self.candidates[0].t < new.t - _KEPT_S:
                del self.candidates[0]
            insort(self.candidates, new, key=attrgetter("t"))
            insort(self._open, new, key=attrgetter("t"))

    def _twin_of(self, new: Candidate) -> Candidate | None:
        return next((each for each in self.candidates[-6:] if abs(each.t - new.t) < _SAME_BEAT_S), None)

    def _reconsider(self, new: Candidate, wave: Samples) -> None:
        sure, new.considered = new.probability >= self._parameters.sure_from, True
        shape = wave[new.peak - BEFORE : new.peak + AFTER]
        new.unlike = self._usual.compare(shape, plain=sure and new.ventricular < 0.5)
        if (twin := self._twin_of(new)) is None:
            self._add(new)
        elif not twin.considered or new.probability > twin.probability:
            twin.considered, twin.probability, twin.ventricular = True, new.probability, new.ventricular
            twin.unlike = new.unlike
        if sure:
            self._heights.append(new.height)
            self.height = median(self._heights)

    def _locate(
        self, peak: tuple[int, float, float], lag_frames: int, hops: int, wave: Samples, least_height: float
    ) -> Candidate:
        """The complex's peak, on the side where this lead's complexes usually have theirs."""
        p, (frame, probability, ventricular) = self._parameters, peak
        centre = (frame - lag_frames + 1) * FRAME_SAMPLES - 1
        index = len(wave) - (hops * WORK_HZ // features.HOPS_PER_S - centre)
        near = wave[index - _SEARCH_SAMPLES - 1 : index + _SEARCH_SAMPLES + 2].tolist()
        inner, level = near[1:-1], (near[0] + near[-1]) / 2
        top, bottom = max(inner), min(inner)
        height = top - bottom
        upward = (top + bottom - 2 * level) / height if height else 0.0
        self._upward += 0.05 * probability * (max(min(upward, 1), -1) - self._upward)
        at = 1 + inner.index(top if upward + (0.5 if self._upward >= 0 else -0.5) > 0 else bottom)
        before, here, after = near[at - 1 : at + 2]
        curve = before - 2 * here + after
        between = max(min((before - after) / (2 * curve), 0.5), -0.5) if curve else 0.0
        if height <= least_height:
            probability = 0.0
        elif height < p.tiny_heights * self.height:
            steepness_hz = WORK_HZ * max(abs(b - a) for a, b in pairwise(inner)) / height
            odds = p.tiny_odds * probability * (steepness_hz >= p.tiny_steepness_hz)
            probability = odds and odds / (odds + 1 - probability)
        t = (centre - _SEARCH_SAMPLES - 1 + at + between) / WORK_HZ - self._delay_s
        return Candidate(round(t, 4), height, probability, ventricular, index - _SEARCH_SAMPLES - 1 + at)
