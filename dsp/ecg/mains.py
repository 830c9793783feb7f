"""Parts the ECG from mains hum, without knowing the mains' frequency or the board's exact rate."""

from scipy import signal

from dsp.streaming import QuickFilter

_LOWEST_MAINS_HZ, _HIGHEST_MAINS_HZ = 47.0, 63.0
_REJECTION_DB = 54


def _edge_hz(rate_hz: float) -> float:
    """Hum lies above this. A slow board folds 60 Hz down below 50."""
    return min(_LOWEST_MAINS_HZ, rate_hz - _HIGHEST_MAINS_HZ)


def without_hum(rate_hz: float) -> QuickFilter:
    """Passes up to about 35 Hz. Notches would let the hum through when the stated rate is a little off."""
    return QuickFilter(signal.cheby2(8, _REJECTION_DB, _edge_hz(rate_hz), fs=rate_hz, output="sos"))


def hum_alone(rate_hz: float) -> QuickFilter:
    return QuickFilter(signal.butter(4, 0.9 * _edge_hz(rate_hz), "highpass", fs=rate_hz, output="sos"))
