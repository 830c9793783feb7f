"""Turns a table's columns into channels, for text files and spreadsheets alike."""

import math
import re
from bisect import bisect_right
from dataclasses import replace
from functools import partial

import numpy as np

from dsp.results import Samples
from storage.errors import StorageError
from storage.formats.cells import parse_number
from storage.formats.clock_column import ClockColumn
from storage.formats.heading import Column, Heading
from storage.formats.layout import Layout, Row, is_blank, is_comment
from storage.formats.spool import Spool
from storage.formats.table_times import TableTimes
from storage.formats.time_column import Timing
from storage.signal_file import LIMITS, Channel, ReadOptions, SignalFile, signal_named

HEAD_ROWS = 200
"""How many rows the layout is judged from."""

_MOST_BLANK_ROWS = 2**20
"""Beyond four for each row of data."""
_ROWS_AT_ONCE = 2**17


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
        self._first_bad = ""
        if layout.titles:
            self.notes.append(f"Title rows skipped: {len(layout.titles)}.")
        if unread := [
            name for at, name in enumerate(layout.header) if name.strip() and at not in layout.names
        ]:
            self.notes.append(f"Columns without numbers skipped: {', '.join(unread)[:200]}.")

    def _add_numbers(self, numbers: Samples) -> None:
        self._spool.append(numbers)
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
            if None in values:
                self._bad_rows += 1
                self._bad_rows_at_end += 1
                cell = list(cells.values())[values.index(None)]
                self._first_bad = self._first_bad or f"{cell[:30]!r} in line {line}"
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
        if lost := self._bad_rows - self._bad_rows_at_end:
            self.notes.append(
                f"Rows with a cell that is no number, taken as lost: {lost}, first {self._first_bad}."
            )
        positions = list(self._layout.names)
        columns = [self._layout.columns.get(at, Column(name)) for at, name in self._layout.names.items()]
        names = [f"{column.name} ({column.unit})" if column.unit else column.name for column in columns]
        clocks = {positions.index(at): clock for at, clock in self._clocks.items() if at in positions}
        times = TableTimes(self._spool, names, clocks, self._heading, self.path.name, self.notes)
        self._columns = [column for column in range(len(names)) if column not in times.columns]
        if not (self._columns and self._spool.rows):
            raise StorageError(f"{self.path.name} holds times but no signal; open the file with the samples.")
        timing = self._timing(times, options)
        self._rate_hz, self.start = timing.rate_hz, times.start(timing.rate_hz)
        self.possible_days = times.possible_days
        self._run_rows = [row for row, _ in timing.runs] + [self._spool.rows]
        self._run_samples = [sample for _, sample in timing.runs]
        lost = self._run_samples[-1] - self._run_rows[-2]
        if lost:
            gaps = len(timing.runs) - 1
            self.notes.append(f"Jumps in time kept as gaps: {gaps}, {lost / timing.rate_hz:g} s in all.")
        self._picks = [slice(0, None, 1) if lost else self._filled_rows(column) for column in self._columns]
        for column, pick in zip(self._columns, self._picks, strict=True):
            length = len(range(self._spool.rows + lost)[pick])
            self._add_column(columns[column], positions[column], timing.rate_hz / pick.step, length)

    def _timing(self, times: TableTimes, options: ReadOptions) -> Timing:
        return times.timing(options.rate_hz)

    def _filled_rows(self, column: int) -> slice:
        """A slower signal has a value in every nth row, and is a channel at its own rate."""
        filled = np.flatnonzero(~np.isnan(self._spool.column(column, 0, 2**14)))
        step = int(np.gcd.reduce(np.diff(filled))) if len(filled) > 8 else 1
        if step == 1 or self._spool.width == 1:
            return slice(0, None, 1)
        for first in range(0, self._spool.rows, _ROWS_AT_ONCE):
            rows = first + np.flatnonzero(~np.isnan(self._spool.column(column, first, _ROWS_AT_ONCE)))
            if ((rows - filled[0]) % step).any():
                return slice(0, None, 1)
        return slice(int(filled[0]) % step, None, step)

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
        return [(first, first + size) for first, size in zip(self._run_samples, sizes, strict=True)]

    def _time_of(self, row: int) -> float:
        run = bisect_right(self._run_rows, row, hi=len(self._run_samples)) - 1
        return (self._run_samples[run] + row - self._run_rows[run]) / self._rate_hz

    def _read(self, index: int, start: int, count: int) -> Samples:
        if (pick := self._picks[index]).step > 1:
            rows = range(self._spool.rows)[pick][start : start + count]
            size = max(1, _ROWS_AT_ONCE // pick.step)
            parts = (rows[done : done + size] for done in range(0, count, size))
            read = partial(self._spool.column, self._columns[index])
            return np.concatenate(
                [read(part[0], part[-1] + 1 - part[0])[:: pick.step].copy() for part in parts]
            )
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
