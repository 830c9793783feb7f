"""Every number in a board's lines, field by field."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from drivers.bringup.rate_meter import RateMeter
from dsp.results import Samples
from dsp.text_lines import LEADS_OFF_LINE, MOST_FIELDS, LineReader, LineSplitter, Row, as_text

_KEPT_VALUES = 60_000
_GONE_AFTER_S = 3.0


@dataclass(eq=False)
class Series:
    where: str | int
    """Its label, or else its column, as a ward file would name it."""
    name: str
    values: deque[float] = field(default_factory=lambda: deque(maxlen=_KEPT_VALUES))
    meter: RateMeter = field(default_factory=RateMeter)
    count: int = 0
    first_s: float = 0.0
    heard_s: float = 0.0

    def latest(self, count: int = _KEPT_VALUES) -> Samples:
        """With NaN where the board printed no number."""
        values = np.fromiter(reversed(self.values), np.float64, min(count, len(self.values)))[::-1]
        return np.where(np.isfinite(values), values, np.nan)

    def rate_hz(self) -> float | None:
        if rate_hz := self.meter.rate_hz():
            return rate_hz
        return (self.count - 1) / (self.heard_s - self.first_s) if self.heard_s > self.first_s else None


class FieldLog:
    def __init__(self) -> None:
        self.series: dict[str | int, Series] = {}
        self.lines = self.unreadable_lines = self.leads_off_lines = 0
        self.says_no_finger = False
        self._splitter, self._reader = LineSplitter(), LineReader()

    def feed(self, t: float, data: bytes) -> None:
        for line in self._splitter.feed(data):
            self.lines += 1
            if (text := as_text(line)) is None:
                self.unreadable_lines += 1
            elif text.strip() == LEADS_OFF_LINE:
                self.leads_off_lines += 1
            elif (rows := self._reader.read(text)) and self.lines > 1:  # the first may be half a line
                self.says_no_finger = "no finger" in text.lower()
                for row in rows:
                    self._take(t, row)
        for series in self.series.values():
            if series.heard_s == t:
                series.meter.add(t, series.count)

    def _take(self, t: float, row: Row) -> None:
        for place, (label, name) in enumerate(zip(row.labels, self._reader.names(row), strict=True)):
            # A heading is printed once, so a reader that comes later knows only the column.
            where = label if label and row.labels.index(label) == place else place + 1
            if series := self.series.get(where) or self._new_series(t, where, name):
                series.values.append(row.values[place])
                series.name, series.count, series.heard_s = name, series.count + 1, t

    def _new_series(self, t: float, where: str | int, name: str) -> Series | None:
        """Boot messages hold numbers too, which must not use up the room."""
        if len(self.series) >= MOST_FIELDS:
            rarest = min(self.series.values(), key=lambda series: (series.count > 2, series.heard_s))
            if rarest.count > 2 and t - rarest.heard_s < _GONE_AFTER_S:
                return None
            del self.series[rarest.where]
        return self.series.setdefault(where, Series(where, name, first_s=t))
