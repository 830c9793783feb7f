"""A channel of a device's own numbers, brought to one rate, however often the file stores them."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from dsp.results import Samples
from storage.progress import Progress, report
from storage.signal_file import Channel, SignalFile

HELD_HZ = 4

_SAMPLES_AT_ONCE = 2**19
_LONGEST_HOLD_S = 1.0


def each_second(file: SignalFile, channel: Channel, progress: Progress | None = None) -> Samples:
    """The value that stands in the middle of each second."""
    return _middles(held_values(partial(file.read, channel), channel.length, channel.rate_hz, progress))


def seconds_of(samples: Samples, rate_hz: float) -> Samples:
    """As `each_second`, of an array."""
    return _middles(held_samples(samples, rate_hz))


def held_samples(samples: Samples, rate_hz: float) -> Samples:
    """As `held_values`, of an array."""
    return held_values(lambda first, count: samples[first : first + count], len(samples), rate_hz)


def _middles(held: Samples) -> Samples:
    return held[HELD_HZ // 2 :: HELD_HZ][: len(held) // HELD_HZ]


def held_values(
    read: Callable[[int, int], Samples], length: int, rate_hz: float, progress: Progress | None = None
) -> Samples:
    """The value that stands in the middle of each quarter of a second. `read` takes a start and a count.

    Beside a fast signal, a table often fills an oximeter's cell once a second, so a value holds that long.
    """
    total = round(length / rate_hz * HELD_HZ)
    at_once = max(math.floor(_SAMPLES_AT_ONCE / rate_hz * HELD_HZ), 1)
    hold = max(rate_hz * _LONGEST_HOLD_S, 1)
    parts = [np.empty(0)]
    for done in range(0, total, at_once):
        report(progress, done / total)
        places = (np.arange(done, min(done + at_once, total)) + 0.5) * rate_hz / HELD_HZ
        first = max(math.floor(places[0] - hold), 0)
        samples = read(first, math.floor(places[-1]) + 1 - first)
        known = np.flatnonzero(~np.isnan(samples))
        latest = np.searchsorted(known, places - first, "right") - 1
        is_current = places - first - np.append(known, -np.inf)[latest] < hold
        parts.append(np.where(is_current, np.append(samples[known], np.nan)[latest], np.nan))
    return np.concatenate(parts)
