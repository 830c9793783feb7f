"""The cardiac-cycle decoder: keeps the candidates that the network, the rhythm and the pulse vouch for."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import median

from dsp.pcg.candidates import Candidate
from dsp.pcg.parameters import AutoPcgParameters
from dsp.pcg.transit import Transit

_LONGEST_SYSTOLE_S = 0.55


class CycleDecoder:
    def __init__(self, parameters: AutoPcgParameters) -> None:
        self._parameters = parameters
        self.transit = Transit(parameters)
        self._waiting: deque[Candidate] = deque()
        self._last_s = {"S1": -math.inf, "S2": -math.inf}
        self._systoles_s: deque[float] = deque(maxlen=7)
        self._periods_s: deque[float] = deque(maxlen=9)
        self._systole_s = self._period_s = 0.0
        """The medians of those, once there are any."""

    def process(self, candidates: Sequence[Candidate], now_s: float) -> list[Candidate]:
        """The sounds decided in this hop, each with its probability after all the evidence."""
        self.transit.advance(now_s)
        self._waiting.extend(candidates)
        sounds = []
        while self._waiting and not self._awaits_pulse(self._waiting[0], now_s):
            candidate = self._waiting.popleft()
            evidence = self._evidence(candidate)
            if evidence > 0:
                self._remember(candidate)
                kind, t, duration_s, _ = candidate
                sounds.append(Candidate(kind, t, duration_s, 1 / (1 + math.exp(-evidence))))
        return sounds

    def _beat_s(self, candidate: Candidate) -> float | None:
        """When the S1 of this candidate's beat would have been."""
        if candidate.kind == "S1":
            return candidate.t
        return candidate.t - self._systole_s if self._systole_s else None

    def _awaits_pulse(self, candidate: Candidate, now_s: float) -> bool:
        if candidate.probability >= self._parameters.sure:
            return False
        beat_s = self._beat_s(candidate)
        return beat_s is not None and self.transit.worth_waiting(beat_s, now_s)

    def _evidence(self, candidate: Candidate) -> float:
        p = self._parameters
        cycle_s = candidate.t - self._last_s[candidate.kind]
        gap_s = candidate.t - self._last_s["S2" if candidate.kind == "S1" else "S1"]
        if cycle_s < p.shortest_cycle_s or gap_s < p.shortest_gap_s:
            return -math.inf
        probability = min(candidate.probability, 0.999)
        evidence = math.log(probability / (1 - probability)) + p.prior_evidence
        if self._period_s and self._systole_s:
            beats = cycle_s / self._period_s
            if beats < 0.6:
                evidence += p.too_soon_evidence
            elif abs(beats - 1) < p.period_tolerance or (
                candidate.kind == "S2" and abs(gap_s - self._systole_s) < p.timing_tolerance_s
            ):
                evidence += p.on_time_evidence
        if candidate.probability < p.sure and (beat_s := self._beat_s(candidate)) is not None:
            evidence += self.transit.evidence(beat_s)
        return evidence

    def _remember(self, sound: Candidate) -> None:
        cycle_s = sound.t - self._last_s[sound.kind]
        if cycle_s < 60 / self._parameters.lowest_bpm:
            self._periods_s.append(cycle_s)
            self._period_s = median(self._periods_s)
        if sound.kind == "S2" and sound.t - self._last_s["S1"] < min(_LONGEST_SYSTOLE_S, cycle_s):
            self._systoles_s.append(sound.t - self._last_s["S1"])
            self._systole_s = median(self._systoles_s)
        if sound.kind == "S1" and sound.probability >= self._parameters.sure:
            self.transit.add_sure_s1(sound.t)
        self._last_s[sound.kind] = sound.t
