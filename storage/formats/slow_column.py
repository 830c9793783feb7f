"""A table's column that is empty between its samples, as an oximeter's is beside a wave."""

import math
from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from dsp.results import Samples
from storage.formats.spool import Spool

_JUDGED_SAMPLES = 2**16
_LEAST_SAMPLES = 3


class SlowColumn:
    """Places are counted in the table's own samples. Each of the column's is the nearest filled cell."""

    def __init__(self, filled: Spool, blocks: Iterable[tuple[Samples, Samples]]) -> None:
        """`blocks` are the places and the values of the filled cells, which are kept in `filled`."""
        self._filled = filled
        for block in blocks:
            filled.append(np.column_stack(block))
        places = filled.column(0, 0, _JUDGED_SAMPLES)
        steps = np.diff(places)
        self.period = 1.0
        """1 for a column that is not slow, but has lost many samples."""
        if len(places) < _LEAST_SAMPLES or (steps == 1).mean() > 0.1:
            return
        median = float(np.percentile(steps, 50, method="lower"))
        # A step of twice the usual is a lost sample, and stays one.
        usual = steps[(steps >= median / 2) & (steps < 1.9 * median)]
        if len(usual) > len(steps) / 2:
            self.period = median if (usual == median).mean() > 0.9 else float(usual.mean())
            self._first, self._reach = float(places[0] % self.period), float(usual.max() / 2)

    def length(self, table_samples: int) -> int:
        return math.ceil((table_samples - self._first) / self.period)

    def read(self, start: int, count: int) -> Samples:
        wanted = self._first + np.arange(start, start + count) * self.period
        first, end = (
            bisect_left(range(self._filled.rows), place, key=lambda row: self._filled.column(0, row, 1)[0])
            for place in (wanted[0] - self._reach, wanted[-1] + self._reach + 1)
        )
        if first == end:
            return np.full(count, np.nan)
        places, values = (self._filled.column(part, first, end - first) for part in (0, 1))
        nearest = np.searchsorted((places[1:] + places[:-1]) / 2, wanted)
        return np.where(abs(places[nearest] - wanted) <= self._reach, values[nearest], np.nan)
