"""One synthetic patient, as sensors would report them, in converter counts."""

from collections.abc import Sequence
from pkgutil import resolve_name

import numpy as np

from drivers.simulated.physiology import Beat, Phase, Physiology
from dsp.results import Samples
from dsp.signals import Signal

# The H, I, J, K, L, M and N waves of a ballistocardiogram: seconds from J, and height.
_BCG_WAVES = np.array(
    [(-0.14, 0.3), (-0.07, -0.7), (0.0, 1.0), (0.08, -0.8), (0.16, 0.4), (0.24, -0.25), (0.32, 0.12)]
)


def bell(times_s: Samples, centre_s: float, width_s: float) -> Samples:
    return np.exp(-0.5 * ((times_s - centre_s) / width_s) ** 2)


class SyntheticPatient:
    """The same seed and phases give the same samples, however they are asked for."""

    def __init__(
        self,
        phases: Sequence[Phase] = (Phase(),),
        *,
        seed: int = 0,
        turn_every_s: float | None = None,
        noise: float = 1.0,
    ) -> None:
        self.physiology = Physiology(phases, seed=seed, turn_every_s=turn_every_s)
        self._seed = seed
        self._noise = noise
        random = np.random.default_rng([seed, 2])
        self._s1_pitch_hz = random.uniform(38, 52)
        self._s2_pitch_hz = random.uniform(65, 90)
        self._s2_loudness = random.uniform(0.55, 0.8)
        self._latest_second: dict[tuple[Signal, int], tuple[int, Samples]] = {}

    def temp_c(self, t: float) -> float:
        return self.physiology.phase_at(t).temp_c + 0.08 * float(np.sin(t / 47 + self._seed))

    def spo2_percent(self, t: float) -> float:
        return self.physiology.phase_at(t).spo2_percent

    def is_worn(self, t: float) -> bool:
        return self.physiology.phase_at(t).wearing_sensors

    def beats(self, start_s: float, end_s: float) -> list[Beat]:
        return self.physiology.beats(start_s, end_s)

    def counts(self, signal: Signal, rate_hz: int, start: int, count: int) -> Samples:
        """Samples `start` to `start + count` of one channel."""
        first, last = start // rate_hz, (start + max(count, 1) - 1) // rate_hz
        seconds = [self._second(signal, rate_hz, second) for second in range(first, last + 1)]
        offset = start - first * rate_hz
        return np.concatenate(seconds)[offset : offset + count]

    def _second(self, signal: Signal, rate_hz: int, second: int) -> Samples:
        cached = self._latest_second.get((signal, rate_hz))
        if cached is None or cached[0] != second:
            times_s = second + np.arange(rate_hz) / rate_hz
            random = np.random.default_rng([self._seed, 3, list(Signal).index(signal.kind), second])
            samples = resolve_name(signal.traits.simulator)(
                self, times_s, self._noise * random.standard_normal(rate_hz)
            )
            cached = self._latest_second[signal, rate_hz] = (second, np.round(samples))
        return cached[1]

    def sound(self, times_s: Samples, noise: Samples) -> Samples:
        heart = np.zeros(len(times_s))
        for beat in self.physiology.beats(times_s[0] - 0.7, times_s[-1] + 0.2):
            for centre_s, width_s, pitch_hz, loudness in (
                (beat.s1_s, 0.021, self._s1_pitch_hz, 1.0),
                (beat.s2_s, 0.015, self._s2_pitch_hz, self._s2_loudness),
            ):
                near = slice(*np.searchsorted(times_s, [centre_s - 0.1, centre_s + 0.1]))
                angle = 2 * np.pi * pitch_hz * (times_s[near] - centre_s) + 7 * beat.s1_s
                tone = np.sin(angle) + 0.4 * np.sin(1.9 * angle) + 0.12 * np.sin(3.1 * angle)
                heart[near] += loudness * bell(times_s[near], centre_s, width_s) * tone
        chest = self.physiology.chest(times_s)
        rumble = np.convolve(noise, np.hanning(9) / 2, "same")
        if self.physiology.phase_at(times_s[0]).wearing_sensors:
            body = 7000 * heart * (1 + 0.08 * chest) + 110 * rumble * (1 + 0.3 * chest)
        else:
            body = 30 * rumble
        rubbing = 7000 * self.physiology.movement(times_s) * self.sway(times_s) * rumble
        return np.clip(body + rubbing + 20 * noise, -32768, 32767)

    def pulse(self, times_s: Samples, noise: Samples) -> Samples:
        wave = np.zeros(len(times_s))
        for beat in self.physiology.beats(times_s[0] - 2.5, times_s[-1] + 0.2):
            stretch = min(beat.interval_s / 0.8, 1.15) ** 0.8
            since_s = (times_s - beat.pulse_s) / stretch
            systolic = np.where(since_s < 0, bell(since_s, 0, 0.055), bell(since_s, 0, 0.1))
            wave += systolic + 0.33 * bell(since_s, 0.31, 0.09) + 0.1 * bell(since_s, 0.5, 0.15)
        chest = self.physiology.chest(times_s)
        if self.physiology.phase_at(times_s[0]).wearing_sensors:
            light = 120_000 + 3000 * wave * (1 + 0.06 * chest) + 200 * chest
        else:
            light = np.full(len(times_s), 900.0)
        artefact = 5000 * self.physiology.movement(times_s) * self.sway(times_s)
        return np.clip(light + artefact + 12 * noise, 0, 2**18 - 1)

    def bed(self, times_s: Samples, noise: Samples) -> Samples:
        recoil = np.zeros(len(times_s))
        for beat in self.physiology.beats(times_s[0] - 0.8, times_s[-1] + 0.2):
            posture = np.random.default_rng([self._seed, 4, self.physiology.posture(beat.j_s)])
            heights = _BCG_WAVES[:, 1] * posture.uniform(0.8, 1.1, len(_BCG_WAVES))
            heights[2] = 1.1
            stretch = min(beat.interval_s / 0.6, 1.0) ** 0.6
            since_s = (times_s[:, None] - beat.j_s) / stretch - _BCG_WAVES[:, 0]
            recoil += posture.uniform(0.7, 1.3) * (bell(since_s, 0, 0.026) @ heights)
        chest = self.physiology.chest(times_s)
        in_bed = self.physiology.phase_at(times_s[0]).in_bed
        body = in_bed * (130 * recoil * (1 + 0.12 * chest) + 380 * chest)
        shaking = 2600 * self.physiology.movement(times_s) * self.sway(times_s)
        return np.clip(2048 + body + shaking + 5 * noise, 0, 4095)

    def sway(self, times_s: Samples) -> Samples:
        """An uneven swing of about -1 to 1 that stands for a body in motion."""
        random = np.random.default_rng([self._seed, 5])
        rates_hz, offsets = np.geomspace(0.4, 6, 14) * random.uniform(0.9, 1.1, 14), random.uniform(0, 7, 14)
        knots_s = np.linspace(times_s[0], times_s[-1], 100)
        swing = np.sin(2 * np.pi * rates_hz * knots_s[:, None] + offsets) @ rates_hz**-0.5
        return np.asarray(np.interp(times_s, knots_s, swing / 2.5))
