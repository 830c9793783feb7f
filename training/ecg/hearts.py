"""Synthetic ECGs, for the shapes, rates and rhythms that the few real people lack."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from dsp.ecg.features import WORK_HZ
from dsp.results import Samples
from training.ecg.draws import between
from training.ecg.strips import Strip, tachycardia_of
from training.ecg.working_wave import working_wave

_DRAWN_HZ = 2 * WORK_HZ
_LENGTH_S = 48
_TIMES_S = np.arange(-0.4, 0.7, 1 / _DRAWN_HZ)
_RHYTHMS = {"steady": 0.33, "uneven": 0.12, "ectopic": 0.16, "run": 0.16, "pause": 0.15, "fibrillation": 0.08}


def _bump(centre_s: float, width_s: float) -> Samples:
    return np.asarray(np.exp(-0.5 * ((_TIMES_S - centre_s) / width_s) ** 2))


@dataclass(frozen=True)
class _Shape:
    qrs: Samples
    t_height: float
    t_width_s: float
    t_after_s: float
    st_height: float

    def at(self, interval_s: float) -> Samples:
        squeeze = min(interval_s, 1.3) ** 0.5
        centre_s, width_s = self.t_after_s * squeeze, self.t_width_s * squeeze
        t_wave = _bump(centre_s, width_s) + 0.3 * _bump(centre_s - 1.3 * width_s, width_s)
        return self.qrs + 0.85 * self.t_height * t_wave + self.st_height * _bump(centre_s / 2, centre_s / 4)


def _shape(random: Generator, width_s: float, *, ventricular: bool = False) -> _Shape:
    """`width_s` is that of the main deflection, about an eighth of the whole complex."""
    qrs = _bump(0, width_s)
    for side, most in ((-1, 0.4), (1, 1.0)):
        lobe = _bump(side * width_s * random.uniform(1.5, 3), width_s * random.uniform(0.7, 1.5))
        qrs -= most * random.uniform(-0.3, 1) * lobe
    if random.random() < 0.3:
        qrs += random.uniform(-0.5, 0.8) * _bump(random.uniform(0.02, 0.06), random.uniform(0.008, 0.025))
    qrs *= random.choice((-1, 1)) / np.ptp(qrs)
    against = -np.sign(qrs.sum())
    if ventricular:
        t_height, t_width_s = against * random.uniform(0.15, 0.9), random.uniform(0.055, 0.09)
        return _Shape(qrs, t_height, t_width_s, random.uniform(0.26, 0.36), t_height * random.uniform(0, 0.5))
    tall = random.random() < 0.2
    t_height = random.choice((-1, 1)) * (random.uniform(0.5, 1.4) if tall else random.uniform(0.03, 0.45))
    return _Shape(
        qrs, t_height, random.uniform(0.035, 0.07), random.uniform(0.22, 0.36), random.normal(0, 0.07)
    )


def ventricular_shape(random: Generator, times_s: Samples) -> Samples:
    """One beat, at these times from its peak."""
    drawn = _shape(random, between(random, 0.016, 0.05), ventricular=True).at(0.7)
    shape = np.interp(times_s, _TIMES_S, drawn)
    return np.asarray((shape - np.linspace(shape[0], shape[-1], len(shape))) / np.ptp(shape))


def _chaos(random: Generator, length: int) -> Samples:
    centre_hz = random.uniform(3.2, 7)
    if random.random() < 0.3:  # flutter, as fibrillation often begins
        drift = np.interp(np.arange(length), np.linspace(0, length, 60), random.normal(1, 0.05, 60))
        angle = np.cumsum(2 * np.pi * random.uniform(3, 6) * drift) / _DRAWN_HZ
        wave = np.sin(angle) + random.uniform(0, 0.3) * np.sin(2 * angle + random.uniform(0, 7))
        return np.asarray(wave * drift**4 * between(random, 0.2, 0.9))
    band = signal.butter(2, (0.8 * centre_hz, 1.25 * centre_hz), "bandpass", fs=_DRAWN_HZ, output="sos")
    wave = signal.sosfilt(band, random.normal(size=length))
    wave /= wave.std()
    return np.asarray((wave + random.uniform(-0.25, 0.25) * wave**2) * between(random, 0.07, 0.5))


def _schedule(
    random: Generator, rhythm: str, event: tuple[float, float], *, wide: bool
) -> list[tuple[float, bool]]:
    """Each beat's time, and whether it is ventricular."""
    extreme = rhythm == "steady" and random.random() < 0.5
    usual_s = 60 / (between(random, 14, 310) if extreme else between(random, 45, 150))
    usual_s = max(usual_s, 0.45) if wide else usual_s
    changed_s = usual_s if wide or random.random() < 0.6 else 60 / between(random, 25, 260)
    run_s = 60 / (between(random, 105, 240) if random.random() < 0.9 else random.uniform(50, 95))
    scatter = 0.25 if rhythm == "uneven" or random.random() < 0.1 else between(random, 0.005, 0.05)
    ectopic_share = random.uniform(0.05, 0.5) if rhythm == "ectopic" else 0.02 * (usual_s > 0.4)
    beats, t, owed_s = [], random.uniform(0, 1), 0.0
    while t < _LENGTH_S - 1:
        during = event[0] < t < event[1]
        if during and rhythm == "run":
            t, ventricular = t + run_s * random.normal(1, 0.04), True
        elif random.random() < ectopic_share:
            step_s = max(min(usual_s, 1) * random.uniform(0.5, 0.8), 0.3)
            t, ventricular, owed_s = t + step_s, random.random() < 0.75, usual_s - step_s
        else:
            step_s = (changed_s if during else usual_s) * np.exp(random.normal(0, scatter))
            t, ventricular, owed_s = t + max(step_s + owed_s, 0.195), False, 0.0
        if t < _LENGTH_S - 1 and not (event[0] < t < event[1] and rhythm in ("pause", "fibrillation")):
            beats.append((t, ventricular))
    return beats


def synthetic(random: Generator) -> Strip:
    rhythm = str(random.choice(list(_RHYTHMS), p=list(_RHYTHMS.values())))
    start_s = random.uniform(0, 32)
    event = start_s, start_s + between(random, 1.5, 40) + 5 * (rhythm == "fibrillation")
    wide = random.random() < 0.25
    width_s = random.uniform(0.014, 0.03) if wide else random.uniform(0.006, 0.014)
    usual = _shape(random, width_s, ventricular=wide and random.random() < 0.5)  # as a paced beat is
    ectopic = _shape(random, between(random, 0.015, 0.048), ventricular=True)
    ectopic_height = between(random, 0.6, 2.5)
    p_wave = random.normal(0, 0.16) * _bump(-random.uniform(0.13, 0.26), random.uniform(0.018, 0.032))
    beats = _schedule(random, rhythm, event, wide=wide)
    wave = np.zeros((_LENGTH_S + 3) * _DRAWN_HZ)

    def add(t: float, drawn: Samples) -> None:
        wave[round((t + 1 + _TIMES_S[0]) * _DRAWN_HZ) :][: len(drawn)] += drawn

    blocked = random.random() < (0.6 if rhythm == "pause" else 0.12)
    before_s = -1.0
    for t, ventricular in beats:
        drawn = ectopic_height * ectopic.at(t - before_s) if ventricular else usual.at(t - before_s)
        add(t, drawn * random.normal(1, 0.07) + p_wave * (not (ventricular or blocked or rhythm == "uneven")))
        before_s = t
    if blocked or rhythm == "uneven":  # the atria beat by themselves, or flutter
        step_s = random.uniform(0.55, 1.1) if blocked else random.uniform(0.17, 0.26)
        for atrial_s in np.arange(0, _LENGTH_S, step_s):
            add(atrial_s + random.normal(0, 0.008), p_wave)
    wave = wave[_DRAWN_HZ:][: _LENGTH_S * _DRAWN_HZ]
    times_s = np.arange(len(wave)) / _DRAWN_HZ
    during = (times_s > event[0]) & (times_s < event[1]) & (rhythm == "fibrillation")
    if during.any():
        wave += during * _chaos(random, len(wave))
    beats_s, kinds = np.array(beats, float).reshape(-1, 2).T
    places = beats_s * WORK_HZ
    length = _LENGTH_S * WORK_HZ
    tachycardia = tachycardia_of(places, kinds, length)
    settled = np.convolve(during[::2], np.ones(2 * WORK_HZ))[:length] / (2 * WORK_HZ)
    fibrillation = np.where((settled == 0) | (settled == 1), settled, np.nan)
    tachycardia[settled > 0] = np.nan
    if rhythm == "run" and len(places) > 1 and np.diff(places).min() < 0.3 * WORK_HZ:
        fibrillation[tachycardia != 0] = np.nan  # so fast a run may as well be called flutter
    return Strip(working_wave(wave, _DRAWN_HZ), places, kinds, np.ones(length), fibrillation, tachycardia)
