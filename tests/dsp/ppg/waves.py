"""Pulse waves and noise for the tests. The pulse has another shape than the synthetic patient's."""

import numpy as np
from scipy import signal

from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal

RISE_S = 0.13


def pulse_wave(peaks_s, heights=1.0, *, seconds=60, rate_hz=100, dicrotic=0.1, noise=0.005, seed=0):
    """A quick rise and an exponential run-off for each beat, on a breathing baseline."""
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    wave = 0.1 * np.sin(2 * np.pi * 0.25 * times_s)
    for peak_s, height in zip(peaks_s, np.broadcast_to(heights, len(peaks_s)), strict=True):
        near = slice(*np.searchsorted(times_s, [peak_s - RISE_S, peak_s + 3]))
        since_s = times_s[near] - peak_s
        rise = np.cos(np.pi / 2 * since_s / RISE_S) ** 2
        fall = np.exp(-(np.hypot(since_s, 0.05) - 0.05) / 0.15)
        echo = dicrotic * np.exp(-0.5 * ((since_s - 0.3) / 0.05) ** 2)
        wave[near] += height * (np.where(since_s < 0, rise, fall) + echo)
    return wave + noise * np.random.default_rng(seed).standard_normal(len(wave))


def steady_peaks_s(hr_bpm, start_s=0.5, end_s=59.0):
    return np.arange(start_s, end_s, 60 / hr_bpm)


def fibrillation(hr_bpm, seed=0):
    """Peak times and heights: a beat that comes early has had little time to fill."""
    spread = np.random.default_rng(seed).lognormal(0, 0.35, 400)
    intervals_s = 0.25 + (60 / hr_bpm - 0.25) * spread / spread.mean()
    peaks_s = np.cumsum(intervals_s)
    heights = 1 - np.exp(-(intervals_s - 0.18) / 0.3)
    return peaks_s[peaks_s < 59], heights[peaks_s < 59]


def coloured_noise(exponent, seconds, rate_hz=100, seed=0):
    """Power falls as frequency to the `exponent`: 0 is white, 1 pink, 2 brown."""
    white = np.random.default_rng(seed).standard_normal(seconds * rate_hz)
    frequencies_hz = np.maximum(np.fft.rfftfreq(len(white), 1 / rate_hz), 0.05)
    return np.fft.irfft(np.fft.rfft(white) / frequencies_hz ** (exponent / 2), len(white))


def band_noise(low_hz, high_hz, seconds, rate_hz=100):
    band = signal.butter(2, [low_hz, high_hz], "bandpass", fs=rate_hz, output="sos")
    return signal.sosfilt(band, coloured_noise(0, seconds, rate_hz))


def patient_wave(phases, seconds, rate_hz=100, **options):
    """The synthetic patient's finger pulse and its true peak times."""
    patient = SyntheticPatient(phases, **options)
    peaks_s = np.array([beat.pulse_s for beat in patient.physiology.beats(0, seconds)])
    return patient.counts(Signal.PPG, rate_hz, 0, seconds * rate_hz), peaks_s
