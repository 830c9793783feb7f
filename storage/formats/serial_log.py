"""What a serial monitor saved of a board's lines, read as the text device reads them."""

import math
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from dsp.results import Samples
from dsp.text_lines import LineReader, Row, parse_line
from storage.formats.clock_column import ClockColumn

_STAMP = re.compile(
    r"\s*(?P<bracket>\[)?(?P<stamp>(?:\d[\d./-]{5,9}[ T])?\d\d?:\d\d:\d\d(?:[.:]\d{1,6}|,\d{3}(?![\d.,]))?)"
    r"(?:\]|Z)?(?P<arrow> -?> ?)?[\s,;:|]*"
)
_LEAST_LINES = 3
"""A label that comes less often is part of a message, such as `Baud: 115200`."""


def _unstamped(line: str) -> tuple[str, str]:
    line = line.replace('"', "") if line.startswith('"') else line  # as a spreadsheet saves it again
    found = _STAMP.match(line)
    return (found["stamp"], line[found.end() :]) if found else ("", line)


def is_serial_log(lines: list[str]) -> bool:
    """Whether most of these lines have a monitor's stamp or labelled values. Others are a plain table."""

    def is_logged(line: str) -> bool:
        stamp, text = _STAMP.match(line.lstrip('"')), _unstamped(line)[1]
        rows = [] if re.search(r"\d:\d\d:\d\d|^\s*[#%]", text) else parse_line(text)
        return bool(rows and (rows[0].labels[0] or (stamp and (stamp["arrow"] or stamp["bracket"]))))

    filled = [line for line in lines if line.strip()]
    return sum(map(is_logged, filled)) > len(filled) / 2


class SerialLog:
    """Makes a table with a column for each field, and a last one for the time."""

    def __init__(self, lines: list[str]) -> None:
        """`lines` are the log's first, from which its fields are learnt."""
        self._reader = LineReader()
        rows = [(stamp, row) for line in lines for stamp, row in self._rows(line)]
        self.messages = [_unstamped(line)[1] for line in lines[:30]]
        """What the board said first, which may give its rate."""
        counts = Counter(key for _, row in rows for key in self._keys(row))
        most = max(counts.values())
        kept = [key for key, count in counts.items() if count >= min(_LEAST_LINES, most)]
        # Bare lines of a rare length were cut or run together, so their numbers may be any field's.
        kept = [key for key in kept if isinstance(key, str) or counts[key] > most / 2]
        self._places = {key: place for place, key in enumerate(kept)}
        self._main = [place for key, place in self._places.items() if counts[key] > most / 2]
        named = {
            k: n
            for _, row in rows[-50:]
            for k, n in zip(self._keys(row), self._reader.names(row), strict=True)
        }
        names = [key if isinstance(key, str) else named.get(key, "") for key in kept]
        self.names = [re.sub(r"^column \d+$", "", name) for name in names]
        stamps = [stamp for stamp, row in rows if any(key in self._places for key in self._keys(row))]
        self.clock = ClockColumn(stamps[:200]) if any(stamps) else None
        self.has_times = bool(self.clock) or any(row.time_s is not None for _, row in rows)
        self.skipped_lines = 0
        self._reader = LineReader()
        self._row: dict[int, float] = {}

    def _rows(self, line: str) -> Iterator[tuple[str, Row]]:
        stamp, text = _unstamped(line)
        return ((stamp, row) for row in self._reader.read(text))

    @staticmethod
    def _keys(row: Row) -> list[str | tuple[int, int]]:
        return [label or (place, len(row.labels)) for place, label in enumerate(row.labels)]

    def read(self, lines: list[str]) -> Samples:
        """A row ends when one of its fields comes again, since a board may print each on its own line."""
        done = []
        for line in lines:
            is_used = not line.strip()
            for stamp, row in self._rows(line):
                pairs = zip(self._keys(row), row.values, strict=True)
                fields = {self._places[key]: value for key, value in pairs if key in self._places}
                if any(place in fields and place in self._row for place in self._main):
                    done.append(self._take_row())
                if fields and len(self.names) not in self._row:
                    time_s = self.clock.stamp(stamp) if self.clock else row.time_s
                    fields[len(self.names)] = math.nan if time_s is None else time_s
                self._row |= fields
                is_used |= bool(fields)
            self.skipped_lines += not is_used
        return self._table(done)

    def finish(self) -> Samples:
        return self._table([self._take_row()] if self._row else [])

    def _take_row(self) -> list[float]:
        row, self._row = self._row, {}
        return [row.get(place, math.nan) for place in range(len(self.names) + self.has_times)]

    def _table(self, rows: list[list[float]]) -> Samples:
        return np.reshape(np.array(rows, float), (-1, len(self.names) + self.has_times))
