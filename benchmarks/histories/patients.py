"""A history's patient: beats that fade or alternate, a tremor, and someone or something else on the bed."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.histories.real_people import RealPerson
from benchmarks.histories.script import Scene
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.results import Samples
from dsp.signals import Signal

_SPARE_S = 5


class StagedPatient(SyntheticPatient):
    """With `data`, the beats and breaths are those of real people, set to the scene's times."""

    def __init__(self, scene: Scene, data: Path | None = None) -> None:
        super().__init__(scene.phases, seed=scene.seed)
        self._scene = scene
        self._real = RealPerson(data, scene.seed) if data else None
        self._pulseless = SyntheticPatient([replace(p, hr_bpm=0) for p in scene.phases], seed=scene.seed)
        if self._real:
            self._real.lend_chest(self._pulseless.physiology)
        self._whole = cache(self._render)

    def counts(self, signal: Signal, rate_hz: int, start: int, count: int) -> Samples:
        if self._scene.is_plain and not self._real:
            return super().counts(signal, rate_hz, start, count)
        return self._whole(signal, rate_hz)[start : start + count]

    def _render(self, signal: Signal, rate_hz: int) -> Samples:
        scene, count = self._scene, (self._scene.length_s + _SPARE_S) * rate_hz
        times_s = np.arange(count) / rate_hz
        rest = self._pulseless.counts(signal, rate_hz, 0, count)
        if self._real and signal in self._real.signals:
            heart = self._real.heart(signal, times_s, self.beats(-1, times_s[-1])) * self._touches(
                signal, times_s
            )
        else:
            heart = super().counts(signal, rate_hz, 0, count) - rest
        size = np.ptp(heart[: 10 * rate_hz])
        samples = rest + heart * self._strength(signal, times_s)
        if signal is Signal.PPG:
            shaking = np.sin(2 * np.pi * (4 + scene.seed % 20 / 10) * times_s + np.sin(times_s / 2))
            samples += scene.tremor * size / 2 * shaking * (times_s > scene.first_event_s)
        if signal is Signal.BCG and scene.bedfellow:
            other = self._bedfellow(times_s, rate_hz)
            samples += scene.bedfellow_share * heart[: 10 * rate_hz].std() / other.std() * other
        return np.asarray(np.round(samples).clip(*signal.traits.counts))

    def _touches(self, signal: Signal, times_s: Samples) -> Samples:
        phases = self._scene.phases
        on = np.array([p.wearing_sensors if signal.traits.worn else p.in_bed for p in phases], float)
        return on[np.searchsorted([phase.start_s for phase in phases], times_s, "right") - 1]

    def _strength(self, signal: Signal, times_s: Samples) -> Samples:
        strength = np.ones(len(times_s))
        for start_s, end_s in self._scene.fadings_s:
            fading = (times_s >= start_s) & (times_s < end_s + 1)
            strength[fading] = np.clip((end_s - times_s[fading]) / (end_s - start_s), 0, 1)
        if signal is Signal.PPG and self._scene.every_second_beat < 1:
            beats = self.beats(0, times_s[-1])
            sizes = [
                self._scene.every_second_beat if n % 2 and b.interval_s < 0.43 else 1
                for n, b in enumerate(beats)
            ]
            strength *= np.interp(times_s, [beat.pulse_s for beat in beats], sizes)
        return strength

    def _bedfellow(self, times_s: Samples, rate_hz: int) -> Samples:
        if self._scene.bedfellow == "pump":
            since_s = times_s % 1.1
            return np.asarray(np.exp(-since_s / 0.08) * np.sin(2 * np.pi * 6 * since_s))
        seed = self._scene.seed + 1
        partner = SyntheticPatient([Phase(hr_bpm=55 + seed % 30, rr_per_min=0)], seed=seed, noise=0)
        if self._real:
            return RealPerson(self._real.data, seed).heart(
                Signal.BCG, times_s, partner.beats(-1, times_s[-1])
            )
        counts = partner.counts(Signal.BCG, rate_hz, 0, len(times_s))
        return np.asarray(counts - counts.mean())
