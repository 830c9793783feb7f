"""`auto` for heart sounds: a causal network, a cardiac-cycle decoder, and a verdict each second."""

from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from dsp.detector import Detector
from dsp.pcg.absence import AbsenceJudge
from dsp.pcg.candidates import Candidate, HumpFinder
from dsp.pcg.cycle import CycleDecoder
from dsp.pcg.features import (
    BANDS,
    FRAME_HZ,
    HEART_BANDS,
    LOOKAHEAD_FRAMES,
    WINDOW_CENTRE_S,
    WORK_HZ,
    BandPowers,
)
from dsp.pcg.intake import HOPS_PER_S, Hops, SoundIntake
from dsp.pcg.likeness import BeatMatcher
from dsp.pcg.loudness import Loudness, loudness_of
from dsp.pcg.parameters import AutoPcgParameters
from dsp.pcg.rate import RateMeter
from dsp.pcg.segmenter import Segmenter
from dsp.pcg.slow_rate import SlowRateMeter
from dsp.results import Condition, Findings, Mark, Reading, Samples

_FRAMES_PER_HOP = FRAME_HZ // HOPS_PER_S
_LOOKAHEAD_S = LOOKAHEAD_FRAMES / FRAME_HZ
_LEAST_QUALITY = 0.5
_TIME = attrgetter("t")


class AutoPcg(Detector):
    def __init__(self, rate_hz: float, parameters: AutoPcgParameters = AutoPcgParameters()) -> None:
        self._parameters = parameters
        self._intake = SoundIntake(rate_hz, WORK_HZ)
        self._bands = BandPowers()
        self._segmenter = Segmenter()
        self._first_frame_s = 1 / FRAME_HZ - WINDOW_CENTRE_S - self._intake.delay_s
        self._finders = [HumpFinder(k, self._first_frame_s - _LOOKAHEAD_S, parameters) for k in ("S1", "S2")]
        self._decoder = CycleDecoder(parameters)
        self._meter = RateMeter(parameters)
        self._matcher = BeatMatcher(self._first_frame_s)
        self._slow_meter = SlowRateMeter(self._matcher, parameters)
        self._judge = AbsenceJudge(parameters, self._matcher.matches)
        self._heart = 0.5
        self._gaps_s: list[tuple[float, float]] = []
        self._powers = np.empty((0, BANDS))
        self._sounds: list[Candidate] = []
        """The frames and the sounds of the unfinished second."""
        self._lost_share = self._clipped_share = 0.0

    def add_pulses(self, pulses: Sequence[Mark]) -> None:
        self._decoder.transit.offer(pulses)

    def process(self, samples: Samples) -> Findings:
        p, findings = self._parameters, Findings()
        for hops in self._intake.process(samples):
            powers = self._bands.process(hops.sound)
            candidates, hearts = self._listen(hops, powers)
            seconds = iter(self._whole_seconds(powers))
            for hop, (lost_share, clipped_share) in enumerate(hops.flaws, hops.first):
                if lost_share >= p.lost_share:
                    self._note_gap(hop)
                findings.marks += self._decode(hop, candidates.get(hop, []), hearts[hop - hops.first])
                self._lost_share += lost_share / HOPS_PER_S
                self._clipped_share += clipped_share / HOPS_PER_S
                if (hop + 1) % HOPS_PER_S == 0:
                    findings.readings.append(self._read((hop + 1) // HOPS_PER_S, next(seconds)))
                    self._sounds, self._lost_share, self._clipped_share = [], 0.0, 0.0
        return findings

    def _listen(self, hops: Hops, powers: Samples) -> tuple[dict[int, list[Candidate]], list[float]]:
        """The candidates by the hop in which they end, and each hop's probability that there is a heart."""
        lost = [share >= self._parameters.lost_share for share, _ in hops.flaws]
        states = self._segmenter.process(powers, np.repeat(lost, _FRAMES_PER_HOP) if any(lost) else None)
        s1, systole, s2, diastole, _ = states.T.astype(np.float64, order="C")
        heart = s1 + systole + s2 + diastole + 1e-30
        sounds = s1 / heart, s2 / heart
        candidates = defaultdict(list)
        for finder, probabilities in zip(self._finders, sounds, strict=True):
            for frame, candidate in finder.process(probabilities.tolist(), hops.first * _FRAMES_PER_HOP):
                candidates[frame // _FRAMES_PER_HOP].append(candidate)
        if self.tap:
            start_s = self._first_frame_s + hops.first / HOPS_PER_S
            self.tap("envelope", start_s, FRAME_HZ, np.sqrt(powers[:, HEART_BANDS].sum(axis=1)))
            for name, values in zip(("S1", "S2", "heart"), (*sounds, heart), strict=True):
                self.tap(f"probability of {name}", start_s - _LOOKAHEAD_S, FRAME_HZ, values)
        return candidates, [sum(hop) / _FRAMES_PER_HOP for hop in heart.reshape(len(lost), -1).tolist()]

    def _whole_seconds(self, powers: Samples) -> list[Loudness]:
        """Those that these frames complete."""
        powers = np.concatenate((self._powers, powers))
        whole = len(powers) // FRAME_HZ * FRAME_HZ
        self._powers = powers[whole:]
        return loudness_of(powers[:whole].reshape(-1, FRAME_HZ, BANDS)) if whole else []

    def _note_gap(self, hop: int) -> None:
        start_s, end_s = hop / HOPS_PER_S, (hop + 1) / HOPS_PER_S
        if self._gaps_s and self._gaps_s[-1][1] == start_s:
            start_s = self._gaps_s.pop()[0]
        self._gaps_s = [*self._gaps_s[-15:], (start_s, end_s)]

    def _decode(self, hop: int, candidates: list[Candidate], heart: float) -> list[Mark]:
        p, now_s = self._parameters, (hop + 1) / HOPS_PER_S
        self._heart += (heart - self._heart) / (p.heart_memory_s * HOPS_PER_S)
        needed = p.heart_for_marks if now_s > p.starting_s else p.heart_for_first_marks
        if heart < needed or self._heart < needed:
            candidates = []
        elif candidates:
            candidates = sorted(filter(self._is_whole, candidates), key=_TIME)
        marks = []
        for sound in self._decoder.process(candidates, now_s):
            if self._gaps_s and any(
                self._meter.last_sound_s < start_s < sound.t for start_s, _ in self._gaps_s
            ):
                self._meter.interrupt()
            self._meter.add(sound)
            self._sounds.append(sound)
            marks.append(Mark(sound.kind, round(sound.t, 3), now_s, round(sound.duration_s, 3)))
        return marks

    def _is_whole(self, sound: Candidate) -> bool:
        """The step of the first sample, or of a gap, sounds like the end of a beat."""
        in_gap = self._gaps_s and any(start_s <= sound.t <= end_s for start_s, end_s in self._gaps_s)
        return sound.t > sound.duration_s / 2 and not in_gap

    def _read(self, t: int, loudness: Loudness) -> Reading:
        p, lost = self._parameters, self._lost_share >= self._parameters.lost_share
        hr_bpm, trust = self._meter.read(t) or (0.0, 0.0)
        rated = trust >= p.trust_for_rate and self._heart >= p.heart_for_rate and not lost
        self._matcher.add_second(loudness, self._sounds, rated=rated)
        if lost or (rated and hr_bpm >= p.slow_below_bpm) or len(self._sounds) > p.most_slow_sounds:
            self._slow_meter.interrupt(t)
        if lost:
            self._judge.note_lost()
            return Reading(t, Condition.NO_SIGNAL)
        if not rated:
            return self._read_without_rate(t, loudness)
        self._judge.note_rate(t, loudness, hr_bpm)
        margin = (trust - p.trust_for_rate) / (1 - p.trust_for_rate) * self._heart
        intact = max(1 - 2 * (self._lost_share + self._clipped_share), 0)
        return Reading(t, Condition.GOOD, round(hr_bpm, 1), round(_LEAST_QUALITY + 0.47 * margin * intact, 2))

    def _read_without_rate(self, t: int, loudness: Loudness) -> Reading:
        clipped = self._clipped_share >= self._parameters.clipped_share
        condition = self._judge.judge(t, loudness, t - self._meter.last_sound_s, self._heart, clipped)
        if condition in (Condition.MOVEMENT, Condition.SATURATED):
            self._slow_meter.interrupt(t)
        elif self._judge.may_be_slow(t) and (hr_bpm := self._slow_meter.read(t)):
            self._judge.note_rate(t, loudness, hr_bpm)
            return Reading(t, Condition.GOOD, round(hr_bpm, 1), _LEAST_QUALITY)
        return Reading(t, condition, moving=condition is Condition.MOVEMENT)
