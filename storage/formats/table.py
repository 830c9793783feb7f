"""Turns a table's columns into channels, for text files and spreadsheets alike."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from dsp.results import Samples
from storage.errors import StorageError
from storage.formats.cells import parse_number
from storage.formats.clock_column import ClockColumn
from storage.formats.heading import Column, Heading
from storage.formats.layout import Layout
from storage.formats.punctuation import Row, is_blank, is_comment
from storage.formats.slow_column import SlowColumn
from storage.formats.spool import Spool
from storage.formats.table_times import TableTimes
from storage.formats.time_column import Timing
from storage.signal_file import LIMITS, Channel, ReadOptions, SignalFile, signal_named
from storage.spans import joined

HEAD_ROWS = 200
"""How many rows the layout is judged from."""

_MOST_BLANK_ROWS = 2**20
"""Beyond four for each row of data."""
_ROWS_AT_ONCE = 2**17
_ID_NAME = re.compile(
    r"(.*[ _./-])?(u?u?id|serial[ _]?(no\.?|number))|(device|subject|patient|participant|user|session)"
    r"[ _]?(id|serial|no\.?|number)?",
    re.IGNORECASE,
)
_NO_SATURATION, _NO_PULSE = (127, 255, 500), (255, 500, 511, 65535)
"""What oximeters write while they are off the finger."""
_FASTEST_OXIMETER_HZ = 5


def with_cell_units(layout: Layout, marked_row: Row) -> Layout:
    """`marked_row` is a row of data that went through `CellUnits.marked`."""
    units = {
        at: cell.partition("\0")[2].strip(' "') for at, cell in enumerate(marked_row) if at in layout.names
    }
    found = {at: Column(layout.names[at], unit) for at, unit in units.items() if unit}
    return replace(layout, columns=layout.columns | found)


class TableFile(SignalFile):
    """A subclass calls `_begin`, adds rows, and calls `_finish`."""

    def _begin(self, layout: Layout, heading: Heading, head: list[Row], decimal: str = ".") -> None:
        """`head` are the first rows of data."""
        self.check_limit("columns", len(layout.names), LIMITS.channels)
        self._layout, self._heading, self._decimal = layout, heading, decimal
        self._clocks = {
            at: ClockColumn("".join(row[at : at + 1]) for row in head) for at in sorted(layout.clocks)
        }
        self._spool = Spool(len(layout.names))
        self._resources.callback(self._spool.close)
        self._blank_rows = self._bad_rows = self._bad_rows_at_end = 0
        self._worded_rows, self._first_bad, self._first_word = 0, "", ""
        self._empty_cells = np.zeros(len(layout.names), np.int64)
        if layout.titles:
            self.notes.append(f"Title rows skipped: {len(layout.titles)}.")
        if unread := [
            name for at, name in enumerate(layout.header) if name.strip() and at not in layout.names
        ]:
            self.notes.append(f"Columns without numbers skipped: {', '.join(unread)[:200]}.")

    def _add_numbers(self, numbers: Samples) -> None:
        self._spool.append(numbers)
        if (is_empty := np.isnan(numbers)).any():
            self._empty_cells += is_empty.sum(axis=0)
        self.check_limit("cells", self._spool.rows * self._spool.width, LIMITS.table_cells)

    def _skip_rows(self, count: int) -> None:
        self._blank_rows += count
        self.check_limit("rows without data", self._blank_rows, _MOST_BLANK_ROWS + 4 * self._spool.rows)

    def _add_rows(self, rows: list[Row], first_line: int) -> None:
        """Cell by cell. A cell that is no number is a lost sample, so that later ones keep their time."""
        layout, parsed = self._layout, []
        for line, row in enumerate(rows, first_line):
            if is_blank(row) or is_comment(row) or row == layout.header:
                continue
            cells = {at: row[at] if at < len(row) else "" for at in layout.names}
            values = [
                self._clocks[at].stamp(cell) if at in self._clocks else parse_number(cell, self._decimal)
                for at, cell in cells.items()
            ]
            unread = [cell for cell, value in zip(cells.values(), values, strict=True) if value is None]
            if unread and values[0] is not None and not re.search(r"\d", "".join(unread)):
                # Beside a row's time, a word such as "Off" is the recorder's own, however often it comes.
                self._worded_rows, self._bad_rows_at_end = self._worded_rows + 1, 0
                self._first_word = self._first_word or f"{unread[0][:30]!r} in line {line}"
            elif unread:
                self._bad_rows += 1
                self._bad_rows_at_end += 1
                self._first_bad = self._first_bad or f"{unread[0][:30]!r} in line {line}"
            else:
                self._bad_rows_at_end = 0
            parsed.append([math.nan if value is None else value for value in values])
        if parsed:
            self._add_numbers(np.array(parsed))
        self._skip_rows(len(rows) - len(parsed))
        if self._bad_rows > 20 + self._spool.rows / 10:
            raise StorageError(
                f"{self.path.name} has many cells that are no numbers, first {self._first_bad}; "
                "keep one table in the file, with one row for each sample."
            )

    def _finish(self, options: ReadOptions) -> None:
        self._spool.rows -= self._bad_rows_at_end
        if self._blank_rows:
            self.notes.append(f"Blank, comment or repeated header rows skipped: {self._blank_rows}.")
        if self._bad_rows_at_end:
            self.notes.append(f"Rows of text after the data skipped: {self._bad_rows_at_end}.")
        if lost := self._bad_rows - self._bad_rows_at_end + self._worded_rows:
            first = self._first_word or self._first_bad
            self.notes.append(f"Rows with a cell that is no number, taken as lost: {lost}, first {first}.")
        positions = list(self._layout.names)
        columns = [self._layout.columns.get(at, Column(name)) for at, name in self._layout.names.items()]
        names = [f"{column.name} ({column.unit})" if column.unit else column.name for column in columns]
        clocks = {positions.index(at): clock for at, clock in self._clocks.items() if at in positions}
        times = TableTimes(self._spool, names, clocks, self._heading, self.path.name, self.notes)
        if ids := [name for name in names if _ID_NAME.fullmatch(name)]:
            self.notes.append(f"Columns of IDs skipped: {', '.join(ids)[:200]}.")
        self._columns = [at for at, name in enumerate(names) if at not in times.columns and name not in ids]
        if not (self._columns and self._spool.rows):
            raise StorageError(
                f"{self.path.name} holds times or IDs but no signal; open the file with the samples."
            )
        timing = self._timing(times, options)
        self._rate_hz, self.start = timing.rate_hz, times.start(timing.rate_hz)
        self.possible_days = times.possible_days
        self._run_rows = [row for row, _ in timing.runs] + [self._spool.rows]
        self._run_samples = [sample for _, sample in timing.runs]
        lost = self._run_samples[-1] - self._run_rows[-2]
        if lost:
            gaps = len(timing.runs) - 1
            self.notes.append(f"Jumps in time kept as gaps: {gaps}, {lost / timing.rate_hz:g} s in all.")
        self._slow = [self._slow_column(column) for column in self._columns]
        total = self._spool.rows + lost
        for column, slow in zip(self._columns, self._slow, strict=True):
            period, length = (slow.period, slow.length(total)) if slow else (1, total)
            self._add_column(columns[column], positions[column], timing.rate_hz / period, length)

    def _timing(self, times: TableTimes, options: ReadOptions) -> Timing:
        return times.timing(options.rate_hz)

    def _slow_column(self, column: int) -> SlowColumn | None:
        if self._spool.width == 1 or self._empty_cells[column] < 0.4 * self._spool.rows:
            return None
        slow = SlowColumn(self._resources.enter_context(closing(Spool(2))), self._filled_cells(column))
        return slow if 1 < slow.period <= self._rate_hz / LIMITS.min_rate_hz else None

    def _filled_cells(self, column: int) -> Iterator[tuple[Samples, Samples]]:
        lost_before = np.subtract(self._run_samples, self._run_rows[:-1])
        for first in range(0, self._spool.rows, _ROWS_AT_ONCE):
            values = self._spool.column(column, first, _ROWS_AT_ONCE)
            rows = first + np.flatnonzero(~np.isnan(values))
            places = rows + lost_before[np.searchsorted(self._run_rows, rows, "right") - 1]
            yield places.astype(np.float64), values[rows - first]

    def _add_column(self, column: Column, position: int, rate_hz: float, length: int) -> None:
        name = column.name or f"column {position + 1}"
        if labelled := re.fullmatch(r"(.+?) \{(.+)\}", name):
            name, self.origin = labelled[1], labelled[2]
        unit = re.search(r"[(\[]([^()\[\]]{1,12})[)\]]$", name)
        self._add_channel(name, rate_hz, length, column.unit or (unit[1] if unit else ""))
        signal = None if column.is_spare else self.channels[-1].signal or signal_named(column.sensor)
        self.channels[-1] = replace(self.channels[-1], signal=signal, transducer=column.sensor)

    def stretches(self, channel: Channel) -> list[tuple[int, int]]:
        if self._run_samples[-1] == self._run_rows[-2]:
            return super().stretches(channel)
        sizes = np.diff(self._run_rows).tolist()
        runs = [(first, first + size) for first, size in zip(self._run_samples, sizes, strict=True)]
        if not (slow := self._slow[self.channels.index(channel)]):
            return runs
        slower = [(first // slow.period - 1, end // slow.period + 2) for first, end in runs]
        return [(int(first), int(end)) for first, end in joined(slower, 0, channel.length)]

    def _time_of(self, row: int) -> float:
        run = bisect_right(self._run_rows, row, hi=len(self._run_samples)) - 1
        return (self._run_samples[run] + row - self._run_rows[run]) / self._rate_hz

    def _read(self, index: int, start: int, count: int) -> Samples:
        slow, channel = self._slow[index], self.channels[index]
        samples = slow.read(start, count) if slow else self._read_rows(index, start, count)
        if channel.rate_hz <= _FASTEST_OXIMETER_HZ and (channel.is_oxygen or channel.is_pulse_rate):
            samples[np.isin(samples, _NO_SATURATION if channel.is_oxygen else _NO_PULSE)] = np.nan
        return samples

    def _read_rows(self, index: int, start: int, count: int) -> Samples:
        samples = np.full(count, np.nan)
        for run in range(bisect_right(self._run_samples, start) - 1, len(self._run_samples)):
            row, sample = self._run_rows[run], self._run_samples[run]
            if sample >= start + count:
                break
            first, last = max(start, sample), min(start + count, sample + self._run_rows[run + 1] - row)
            if first < last:
                values = self._spool.column(self._columns[index], row + first - sample, last - first)
                samples[first - start : last - start] = values
        return samples
