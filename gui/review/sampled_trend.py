"""A trend of something that is not in a recording."""

import math
from collections.abc import Callable

import numpy as np

from dsp.results import Samples
from monitor.offline.oximetry import middles_s
from storage.recording.vitals import Trend


def sampled_trend(
    value_at: Callable[[Samples], Samples], start_s: float, end_s: float, columns: int
) -> Trend:
    """Of something that can be asked for its value in each second, as a recording gives its own."""
    column_s = max(math.ceil((end_s - start_s) / columns), 1)
    first, last = math.floor(start_s / column_s), math.floor(end_s / column_s) + 1
    values = value_at(middles_s(first * column_s, last * column_s)).reshape(-1, column_s)
    counts = np.isfinite(values).sum(axis=1)
    means = np.nansum(values, axis=1) / np.where(counts, counts, np.nan)
    ends_s = middles_s(first, last) * column_s + 0.5
    return Trend(
        ends_s, np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1), means, counts / column_s
    )
