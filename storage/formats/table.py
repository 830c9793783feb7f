"""Turns a table's columns into channels, for text files and spreadsheets alike."""

import math
import re
from bisect import bisect_right

import numpy as np

from dsp.results import Samples
from storage.errors import AmbiguousInputError, StorageError
from storage.formats import time_column
from storage.formats.cells import parse_date, parse_moment, parse_number
from storage.formats.layout import Layout, Row, is_blank, is_comment
from storage.formats.spool import Spool
from storage.formats.time_column import Timing
from storage.signal_file import LIMITS, Channel, ReadOptions, SignalFile, signal_named

HEAD_ROWS = 200
"""How many rows the layout is judged from."""

_STATED_RATE = re.compile(r"(?:sampl\w+[ _]?(?:rate|freq\w*)|\bfs)\W{0,4}(\d+(?:\.\d+)?) ?hz", re.IGNORECASE)


class TableFile(SignalFile):
    """A subclass calls `_begin`, adds rows, and calls `_finish`."""

    def _begin(self, layout: Layout, first_row: Row, decimal: str) -> None:
        self.check_limit("columns", len(layout.names), LIMITS.channels)
        self._layout, self._decimal = layout, decimal
        self._spool = Spool(len(layout.names))
        self._resources.callback(self._spool.close)
        self._blank_rows = self._bad_rows = self._bad_rows_at_end = 0
        self._first_bad = ""
        self.start = next(filter(None, (parse_date(first_row[at]) for at in layout.clocks)), None)
        if layout.titles:
            self.notes.append(f"Title rows skipped: {len(layout.titles)}.")
        if unread := [
            name for at, name in enumerate(layout.header) if name.strip() and at not in layout.names
        ]:
            self.notes.append(f"Columns without numbers skipped: {', '.join(unread)[:200]}.")

    def _add_numbers(self, numbers: Samples) -> None:
        self._spool.append(numbers)
        self.check_limit("cells", self._spool.rows * self._spool.width, LIMITS.table_cells)

    def _add_rows(self, rows: list[Row], first_line: int) -> None:
        """Cell by cell. A cell that is no number is a lost sample, so that later ones keep their time."""
        layout, parsed = self._layout, []
        for line, row in enumerate(rows, first_line):
            if is_blank(row) or is_comment(row) or row == layout.header:
                self._blank_rows += 1
                continue
            cells = {at: row[at] if at < len(row) else "" for at in layout.names}
            values = [
                parse_moment(cell) if at in layout.clocks else parse_number(cell, self._decimal)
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
        names = list(self._layout.names.values())
        times = [column for column in range(len(names)) if self._is_time(column, positions[column])]
        self._columns = [column for column in range(len(names)) if column not in times]
        if not self._columns:
            raise StorageError(f"{self.path.name} holds times but no signal; open the file with the samples.")
        timing = self._find_timing(times, options)
        self._run_rows = [row for row, _ in timing.runs] + [self._spool.rows]
        self._run_samples = [sample for _, sample in timing.runs]
        lost = self._run_samples[-1] - self._run_rows[-2]
        if lost:
            gaps = len(timing.runs) - 1
            self.notes.append(f"Jumps in time kept as gaps: {gaps}, {lost / timing.rate_hz:g} s in all.")
        for column in self._columns:
            self._add_column(names[column] or f"column {positions[column] + 1}", timing, lost)

    def _add_column(self, name: str, timing: Timing, lost: int) -> None:
        if labelled := re.fullmatch(r"(.+?) \{(.+)\}", name):
            name, self.origin = labelled[1], labelled[2]
        unit = re.search(r"[(\[]([^()\[\]]{1,12})[)\]]$", name)
        self._add_channel(name, timing.rate_hz, self._spool.rows + lost, unit[1] if unit else "")

    def _is_time(self, column: int, position: int) -> bool:
        name = self._layout.names[position]
        if position in self._layout.clocks:
            return True
        if self._spool.width == 1 or signal_named(name):
            return False
        if time_column.is_time_name(name):
            return True
        values = self._spool.column(column, 0, 5000)
        steps = np.diff(values[np.isfinite(values)])
        may_count = time_column.is_counter_name(name) or (not name and column == 0)
        return bool(may_count and len(steps) and (steps >= 0).mean() > 0.99 and (steps > 0).mean() > 0.001)

    def _find_timing(self, times: list[int], options: ReadOptions) -> Timing:
        if options.rate_hz is not None:
            return self._timing_at(options.rate_hz, times)
        if timing := self._timing_of_columns(times):
            return timing
        if stated := _STATED_RATE.search(" ".join([*self._layout.titles, *self._layout.header])):
            self.notes.append(f"The rate, {stated[1]} Hz, was taken from the title.")
            return Timing(float(stated[1]), [(0, 0)])
        raise AmbiguousInputError(
            f"{self.path.name} has no time column from which its rate follows; give the rate in Hz.", "rate"
        )

    def _timing_at(self, rate_hz: float, times: list[int]) -> Timing:
        """The rate given, and the time column's gaps if it agrees."""
        kept = len(self.notes)
        try:
            found = self._timing_of_columns(times)
        except AmbiguousInputError:
            found = None
        del self.notes[kept:]
        if found and abs(found.rate_hz / rate_hz - 1) < 0.02:
            return Timing(rate_hz, found.runs)
        if found:
            self.notes.append(
                f"The time column suggests {found.rate_hz:g} Hz; the {rate_hz:g} Hz given was used."
            )
        return Timing(rate_hz, [(0, 0)])

    def _timing_of_columns(self, times: list[int]) -> Timing | None:
        for column in times:
            position, name = list(self._layout.names.items())[column]
            is_clock = position in self._layout.clocks
            if time_column.is_counter_name(name):
                continue

            def read(start: int, count: int, column: int = column) -> Samples:
                return self._spool.column(column, start, count)

            stated_s = 1.0 if is_clock else time_column.stated_unit_s(name)
            unit_s = stated_s or time_column.likely_unit_s(read(0, 5000))
            if unit_s is None:
                continue
            timing = time_column.find_timing(read, self._spool.rows, unit_s, is_clock, self.path.name)
            if timing and timing.rate_hz:
                unit = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds"}.get(unit_s, "nanoseconds")
                assumed = "" if stated_s else f", taken as {unit}"
                source = repr(name) if name else f"column {position + 1}"
                self.notes.append(f"The rate, {timing.rate_hz:g} Hz, follows from {source}{assumed}.")
                return timing
        return None

    def stretches(self, channel: Channel) -> list[tuple[int, int]]:
        sizes = np.diff(self._run_rows).tolist()
        return [(first, first + size) for first, size in zip(self._run_samples, sizes, strict=True)]

    def _read(self, index: int, start: int, count: int) -> Samples:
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
