"""Tells a sensor's column from the others on a line: counters, held numbers, and idle pins."""

import numpy as np

from dsp.results import Samples
from dsp.signals import Signal

_BEAT_S = (0.27, 1.7)
_ENVELOPE_S = 0.1
_MAINS_HZ = (50, 60)
_FEWEST_CHANGES_HZ = 4.5  # a rate or an interval changes once a beat at most


def counts_up(values: Samples) -> bool:
    """As a time or a line number does, though it may wrap or stand for a few lines."""
    steps = np.diff(values)
    rises = steps[steps > 0]
    falls = steps[steps < 0]
    if len(rises) < 3:
        return False
    low, middle, high = np.percentile(rises, [10, 50, 90])
    return bool(high - low <= max(2, middle) and np.all(falls < -6 * middle) and len(falls) <= len(rises) / 6)


def is_held(values: Samples, rate_hz: float) -> bool:
    """It stands still, or changes as seldom as a number that the board works out."""
    changes = np.count_nonzero(np.diff(values))
    return bool(changes < min(_FEWEST_CHANGES_HZ / rate_hz, 0.4) * len(values))


def likeness(values: Samples, rate_hz: float, signal: Signal) -> float:
    """From 0 to 1: how much of it lies in the signal's band, and how well that repeats at a heart's pace."""
    if len(values) < 8 or is_held(values, rate_hz) or counts_up(values):
        return 0.0
    centred = values - np.linspace(values[0], values[-1], len(values))
    spectrum = np.fft.rfft(centred / (np.abs(centred).max() or 1))
    frequencies_hz = np.fft.rfftfreq(len(values), 1 / rate_hz)
    low_hz, high_hz = signal.traits.energy_band_hz
    in_band = (frequencies_hz >= low_hz) & (frequencies_hz <= min(high_hz, 0.35 * rate_hz))
    for mains_hz in _MAINS_HZ:
        in_band &= np.abs(frequencies_hz - mains_hz) > 2
    power = np.abs(spectrum) ** 2
    if not power[in_band].any():
        return 0.0
    share = power[in_band].sum() / power[frequencies_hz >= low_hz].sum()
    slope = np.diff(np.fft.irfft(spectrum * in_band, len(values)))
    return float(share * (0.1 + 0.9 * _repetition(slope**2, rate_hz)))


def _repetition(energy: Samples, rate_hz: float) -> float:
    width = max(round(_ENVELOPE_S * rate_hz), 1)
    sums = np.cumsum(energy)
    envelope = np.sqrt(np.abs(sums[width:] - sums[:-width]))
    shortest, longest = (round(beat_s * rate_hz) for beat_s in _BEAT_S)
    if len(envelope) <= 2 * shortest or not np.ptp(envelope):
        return 0.0
    alike = np.fft.irfft(np.abs(np.fft.rfft(envelope - envelope.mean(), 2 * len(envelope))) ** 2)
    return float(max(alike[shortest : min(longest, len(envelope) // 2) + 1].max() / alike[0], 0))
