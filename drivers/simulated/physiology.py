"""When a synthetic patient's heart beats, when they breathe, and when they move."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsp.results import Samples

_GETTING_UP_S = 4.0
_S1_TO_J_S = 0.16


@dataclass(frozen=True)
class Phase:
    """The patient's state from `start_s` until the next phase."""

    start_s: float = 0.0
    hr_bpm: float = 72.0
    """0 stops the heart."""
    rr_per_min: float = 14.0
    """0 stops the breath."""
    temp_c: float = 36.5
    irregular: bool = False
    in_bed: bool = True
    wearing_sensors: bool = True
    moving: bool = False
    spo2_percent: float = 97.0
    ventricular: bool = False
    """The beats begin in the ventricles, and are wide in the ECG."""
    fibrillating: bool = False
    pulseless_bpm: float = 0.0
    """These two are what the ECG still shows of a stopped heart."""


@dataclass(frozen=True)
class Beat:
    """The true times of one heartbeat's landmarks."""

    s1_s: float
    s2_s: float
    pulse_s: float
    j_s: float
    interval_s: float
    """Since the beat before."""


class Physiology:
    def __init__(self, phases: Sequence[Phase], *, seed: int, turn_every_s: float | None) -> None:
        self._phases = sorted(phases, key=lambda phase: phase.start_s)
        self._starts_s = [phase.start_s for phase in self._phases]
        self._seed = seed
        self._turn_every_s = turn_every_s
        self._random = np.random.default_rng([seed, 0])
        self.transit_s = float(self._random.uniform(0.26, 0.32))
        self._s1_times_s = array("d")
        self._intervals_s = array("d")
        self._clock_s = float(self._random.uniform(-2.0, -1.5))
        self._slow_drift = 0.0
        self._breaths_before = [0.0]
        for phase, following in pairwise(self._phases):
            breaths = (following.start_s - phase.start_s) * phase.rr_per_min / 60
            self._breaths_before.append(self._breaths_before[-1] + breaths)
        self._sensor_changes_s = [
            following.start_s
            for phase, following in pairwise(self._phases)
            if (phase.in_bed, phase.wearing_sensors) != (following.in_bed, following.wearing_sensors)
        ]

    def phase_at(self, t: float) -> Phase:
        return self._phases[max(bisect_right(self._starts_s, t) - 1, 0)]

    def beats(self, start_s: float, end_s: float) -> list[Beat]:
        """The beats whose S1 falls in the span."""
        while self._clock_s < end_s:
            self._add_beat()
        span = range(bisect_left(self._s1_times_s, start_s), bisect_left(self._s1_times_s, end_s))
        return [self._beat(self._s1_times_s[index], self._intervals_s[index]) for index in span]

    def breaths(self, times_s: Samples) -> Samples:
        """How many have been taken."""
        index = np.maximum(np.searchsorted(self._starts_s, times_s, side="right") - 1, 0)
        rates_hz = np.array([phase.rr_per_min / 60 for phase in self._phases])[index]
        since_s = times_s - np.take(self._starts_s, index)
        return np.asarray(np.take(self._breaths_before, index) + rates_hz * since_s)

    def chest(self, times_s: Samples) -> Samples:
        """How far the chest has risen, about -1 to 1."""
        breaths = self.breaths(times_s)
        angle = 2 * np.pi * (breaths + 0.06 * np.sin(1.1 * breaths + self._seed))
        depth = 1 + 0.12 * np.sin(0.7 * breaths)
        return np.asarray(depth * (np.sin(angle) + 0.22 * np.sin(2 * angle + 0.9)))

    def movement(self, times_s: Samples) -> Samples:
        """How hard the patient moves, 0 to 1, over a short run of times."""
        first_s, last_s = float(times_s[0]), float(times_s[-1])
        spans = [(t - _GETTING_UP_S, t + 0.5) for t in self._sensor_changes_s]
        ends_s = [*self._starts_s[1:], math.inf]
        spans += [(p.start_s, end_s) for p, end_s in zip(self._phases, ends_s, strict=True) if p.moving]
        if self._turn_every_s and self.phase_at(first_s).in_bed:
            spans += {self._turn(int(t // self._turn_every_s), self._turn_every_s) for t in (first_s, last_s)}
        strength = np.zeros(len(times_s))
        for start_s, end_s in spans:
            if start_s < last_s and end_s > first_s:
                ramp = np.clip(np.minimum(times_s - start_s, end_s - times_s) / 0.5, 0, 1)
                strength = np.maximum(strength, ramp)
        return strength

    def posture(self, t: float) -> int:
        """Counts the turns so far; each one changes how the bed feels the heart."""
        if not self._turn_every_s:
            return 0
        slot = int(max(t, 0) // self._turn_every_s)
        return slot + (t > sum(self._turn(slot, self._turn_every_s)) / 2)

    def _turn(self, slot: int, every_s: float) -> tuple[float, float]:
        random = np.random.default_rng([self._seed, 1, slot])
        start_s = (slot + random.uniform(0.4, 0.8)) * every_s
        return start_s, min(start_s + random.uniform(3, 10), (slot + 1) * every_s)

    def _beat(self, s1_s: float, interval_s: float) -> Beat:
        systole_s = min(0.41 - 0.0013 * 60 / interval_s, 0.46 * interval_s)
        return Beat(s1_s, s1_s + max(systole_s, 0.12), s1_s + self.transit_s, s1_s + _S1_TO_J_S, interval_s)

    def _add_beat(self) -> None:
        phase = self.phase_at(self._clock_s)
        if not phase.hr_bpm:
            self._clock_s += 0.25
            return
        self._slow_drift = 0.9 * self._slow_drift + self._random.normal(0, 0.005)
        sinus_arrhythmia = -0.02 * float(self.chest(np.array([self._clock_s]))[0])
        scatter = self._random.uniform(-0.3, 0.3) if phase.irregular else self._random.normal(0, 0.006)
        interval_s = 60 / phase.hr_bpm * (1 + self._slow_drift + sinus_arrhythmia + scatter)
        self._clock_s += interval_s
        if self.phase_at(self._clock_s).hr_bpm:
            self._s1_times_s.append(self._clock_s)
            self._intervals_s.append(interval_s)
