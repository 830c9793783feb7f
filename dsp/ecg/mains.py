"""Parts the ECG from mains hum, without knowing the mains' frequency or the board's exact rate."""

from functools import lru_cache

from scipy import signal

from dsp.results import Samples
from dsp.streaming import Filter, QuickFilter

_LOWEST_MAINS_HZ, _HIGHEST_MAINS_HZ = 47.0, 63.0
_REJECTION_DB = 54


def _edge_hz(rate_hz: float) -> float:
    """Hum lies above this. A slow board folds 60 Hz down below 50."""
    return min(_LOWEST_MAINS_HZ, rate_hz - _HIGHEST_MAINS_HZ)


@lru_cache(maxsize=64)
def _low_pass(rate_hz: float) -> Samples:
    return signal.cheby2(8, _REJECTION_DB, _edge_hz(rate_hz), fs=rate_hz, output="sos")


def without_hum(rate_hz: float) -> QuickFilter:
    """Passes up to about 35 Hz. Notches would let the hum through when the stated rate is a little off."""
    return QuickFilter(_low_pass(rate_hz))


def hum_alone(rate_hz: float) -> Filter:
    return QuickFilter.butterworth(4, rate_hz, low_hz=0.9 * _edge_hz(rate_hz))
