"""`auto` for heart sounds: a causal network, a cardiac-cycle decoder, and a verdict each second."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from dsp.detector import Detector
from dsp.pcg.absence import AbsenceJudge, Loudness
from dsp.pcg.candidates import HumpFinder
from dsp.pcg.cycle import CycleDecoder
from dsp.pcg.features import FRAME_HZ, HEART_BANDS, LOOKAHEAD_FRAMES, WINDOW_CENTRE_S, WORK_HZ, BandPowers
from dsp.pcg.intake import HOPS_PER_S, Hops, SoundIntake
from dsp.pcg.parameters import AutoPcgParameters
from dsp.pcg.rate import RateMeter
from dsp.pcg.segmenter import Segmenter
from dsp.results import Condition, Findings, Mark, Reading, Samples

_FRAMES_PER_HOP = FRAME_HZ // HOPS_PER_S
_LOOKAHEAD_S = LOOKAHEAD_FRAMES / FRAME_HZ


class AutoPcg(Detector):
    def __init__(self, rate_hz: float, parameters: AutoPcgParameters = AutoPcgParameters()) -> None:
        self._parameters = parameters
        self._intake = SoundIntake(rate_hz, WORK_HZ)
        self._bands = BandPowers()
        self._segmenter = Segmenter()
        self._first_frame_s = 1 / FRAME_HZ - WINDOW_CENTRE_S - self._intake.delay_s
        self._s1_humps, self._s2_humps = HumpFinder("S1", parameters), HumpFinder("S2", parameters)
        self._decoder = CycleDecoder(parameters)
        self._meter = RateMeter(parameters)
        self._judge = AbsenceJudge(parameters)
        self._heart = 0.5
        self._gaps_s: list[tuple[float, float]] = []
        self._powers: list[Samples] = []
        self._lost_share = self._clipped_share = 0.0

    def add_pulses(self, pulses: Sequence[Mark]) -> None:
        self._decoder.transit.offer(pulses)

    def process(self, samples: Samples) -> Findings:
        findings = Findings()
        for hops in self._intake.process(samples):
            powers = self._bands.process(hops.sound)
            s1, s2, heart = self._listen(hops, powers)
            for index, (lost_share, clipped_share) in enumerate(hops.flaws):
                hop = hops.first + index
                frames = slice(index * _FRAMES_PER_HOP, (index + 1) * _FRAMES_PER_HOP)
                if lost_share >= self._parameters.lost_share:
                    self._note_gap(hop)
                findings.marks += self._decode(hop, s1[frames], s2[frames], heart[frames])
                self._powers.append(powers[frames])
                self._lost_share += lost_share / HOPS_PER_S
                self._clipped_share += clipped_share / HOPS_PER_S
                if (hop + 1) % HOPS_PER_S == 0:
                    findings.readings.append(self._read((hop + 1) // HOPS_PER_S))
                    self._powers, self._lost_share, self._clipped_share = [], 0.0, 0.0
        return findings

    def _listen(self, hops: Hops, powers: Samples) -> list[list[float]]:
        """For each frame, the probability of S1 and of S2 if there is a heart, and that there is one."""
        heard = np.array([lost < self._parameters.lost_share for lost, _ in hops.flaws]).repeat(
            _FRAMES_PER_HOP
        )
        states = self._segmenter.process(powers, heard)
        rows = states.tolist()  # ten rows a hop, on which plain Python beats numpy
        heart = [sum(row[:4]) + 1e-30 for row in rows]
        s1, s2 = ([row[state] / total for row, total in zip(rows, heart, strict=True)] for state in (0, 2))
        if self.tap:
            start_s = self._first_frame_s + hops.first / HOPS_PER_S
            self.tap("envelope", start_s, FRAME_HZ, np.sqrt(powers[:, HEART_BANDS].sum(axis=1)))
            for name, values in (("S1", s1), ("S2", s2), ("heart", heart)):
                self.tap(f"probability of {name}", start_s - _LOOKAHEAD_S, FRAME_HZ, np.array(values))
        return [s1, s2, heart]

    def _note_gap(self, hop: int) -> None:
        start_s, end_s = hop / HOPS_PER_S, (hop + 1) / HOPS_PER_S
        if self._gaps_s and self._gaps_s[-1][1] == start_s:
            start_s = self._gaps_s.pop()[0]
        self._gaps_s = [*self._gaps_s[-15:], (start_s, end_s)]

    def _decode(self, hop: int, s1: list[float], s2: list[float], heart: list[float]) -> list[Mark]:
        p = self._parameters
        now_s = (hop + 1) / HOPS_PER_S
        first_s = self._first_frame_s + hop / HOPS_PER_S - _LOOKAHEAD_S
        heart_now = sum(heart) / len(heart)
        self._heart += (heart_now - self._heart) / (p.heart_memory_s * HOPS_PER_S)
        candidates = self._s1_humps.process(s1, first_s) + self._s2_humps.process(s2, first_s)
        if min(heart_now, self._heart) < p.heart_for_marks:
            candidates = []
        candidates = [
            each
            for each in sorted(candidates, key=attrgetter("t"))
            if each.t > each.duration_s / 2  # the first sample's own step sounds like the end of a beat
            and not any(start_s <= each.t <= end_s for start_s, end_s in self._gaps_s)
        ]
        marks = []
        for sound in self._decoder.process(candidates, now_s):
            if any(self._meter.last_sound_s < start_s < sound.t for start_s, _ in self._gaps_s):
                self._meter.interrupt()
            self._meter.add(sound)
            marks.append(Mark(sound.kind, round(sound.t, 3), now_s, round(sound.duration_s, 3)))
        return marks

    def _read(self, t: int) -> Reading:
        p = self._parameters
        if self._lost_share >= p.lost_share:
            self._judge.note_lost()
            return Reading(t, Condition.NO_SIGNAL)
        loudness = Loudness.of(np.concatenate(self._powers))
        hr_bpm, trust = self._meter.read(t) or (0.0, 0.0)
        if trust >= p.trust_for_rate and self._heart >= p.heart_for_rate:
            self._judge.note_rate(t, loudness, hr_bpm)
            margin = (trust - p.trust_for_rate) / (1 - p.trust_for_rate) * self._heart
            intact = max(1 - 2 * (self._lost_share + self._clipped_share), 0)
            return Reading(t, Condition.GOOD, round(hr_bpm, 1), round(0.5 + 0.47 * margin * intact, 2))
        clipped = self._clipped_share >= p.clipped_share
        condition = self._judge.judge(t, loudness, t - self._meter.last_sound_s, self._heart, clipped)
        return Reading(t, condition, moving=condition is Condition.MOVEMENT)
