"""CSV, TSV and plain text, also gzipped."""

import gzip
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from dsp.results import Samples
from storage.errors import StorageError
from storage.formats import labchart
from storage.formats.cell_units import CellUnits
from storage.formats.clock_column import ClockColumn
from storage.formats.heading import Heading, read_titles
from storage.formats.layout import Layout, find_layout, layout_under
from storage.formats.long_rows import long_row_delimiter, read_long_rows
from storage.formats.plain_numbers import parse_plain
from storage.formats.punctuation import SPACES, find_decimal, find_delimiter, refuse_lists, split_lines
from storage.formats.serial_log import SerialLog, is_serial_log
from storage.formats.table import HEAD_ROWS, TableFile, with_cell_units
from storage.formats.table_times import TableTimes
from storage.formats.text_blocks import TextFile
from storage.formats.time_column import Timing
from storage.formats.tool_headings import read_tool_heading
from storage.signal_file import LIMITS, Annotation, ReadOptions

_HEAD_CHARACTERS = 2**17
_FILLED_LINE = re.compile(r"^(?!#(?![A-Z])|%|//)[ \t,;]*+\S", re.MULTILINE)
"""Neither blank nor a comment. `#N/A` is a lost sample."""


class DelimitedFile(TableFile):
    _BAD_BYTES = (gzip.BadGzipFile, EOFError, zlib.error)
    _labchart: labchart.TextBlocks | None = None

    def load(self, options: ReadOptions) -> None:
        if options.decimal not in (None, ".", ","):
            raise StorageError(f"{options.decimal!r} is no decimal mark; give a point or a comma.")
        with ExitStack() as opened:
            text = TextFile(self.path, options, self.notes, opened)
            start = next(text.pieces(), "")
            refuse_lists(start.split("\n", HEAD_ROWS), self.path.name)
            if delimiter := long_row_delimiter(start):
                self._load_long_rows(text, delimiter, options)
            elif options.block and start.startswith("Interval="):
                self._load_lines(labchart.only_block(text.blocks(), options.block, self.path.name), options)
            else:
                self._load_lines(text.blocks(), options)
        self._finish(options)
        for row, comment in self._labchart.comments if self._labchart else ():
            self.annotations.append(Annotation(self._time_of(row), 0.0, comment))

    def _load_long_rows(self, text: TextFile, delimiter: str, options: ReadOptions) -> None:
        rows, titles = read_long_rows(text.pieces(), delimiter, options.decimal, self.path.name)
        self.notes.append("Each long row was read as a signal.")
        names = dict(enumerate(name for name, _ in rows))
        self._begin(Layout(0, [], names, frozenset(), []), read_titles(titles), [])
        table = np.full((max(len(samples) for _, samples in rows), len(rows)), np.nan)
        for column, (_, samples) in enumerate(rows):
            table[: len(samples), column] = samples
        self._add_numbers(table)

    def _load_lines(self, blocks: Iterator[str], options: ReadOptions) -> None:
        line = 1
        for block in blocks:
            line += block.count("\n", 0, len(block) - len(block.lstrip()))
            if block.strip():
                break
            line += 1
        else:
            raise StorageError(f"{self.path.name} is empty; copy or export it again.")
        lines = block[block.rfind("\n", 0, len(block) - len(block.lstrip())) + 1 :].split("\n")
        heading = read_tool_heading(lines[: 2 * LIMITS.channels + 20], self.path.name, self.notes)
        if heading is None and is_serial_log(lines[min(len(lines) // 3, HEAD_ROWS) :][:HEAD_ROWS]):
            self._load_log(lines, blocks)
            return
        skipped = self._study(lines, heading, options)
        if heading and heading.tool == labchart.TOOL:
            self._labchart = labchart.TextBlocks(self.path.name, heading, lambda: self._spool.rows)
        line += skipped
        for block in chain(["\n".join(lines[skipped:])], blocks):
            for data in self._labchart.data_in(block) if self._labchart else [block]:
                line += self._add_block(self._units.removed(data), line)

    def _load_log(self, lines: list[str], blocks: Iterator[str]) -> None:
        log = SerialLog(lines[:5000])
        names = dict(enumerate([*log.names, "time (s)"] if log.has_times else log.names))
        self._begin(Layout(0, [], names, frozenset(), []), read_titles(log.messages), [])
        self._clocks = {len(log.names): log.clock} if log.clock else {}
        for part in chain([lines], (block.split("\n") for block in blocks)):
            numbers = log.read(list(filter(None, part)))
            self._add_numbers(numbers)
            self.check_limit("lines without data", log.skipped_lines, 2**17 + 4 * self._spool.rows)
        self._add_numbers(log.finish())
        if log.skipped_lines:
            self.notes.append(f"Lines of the log that hold no sample skipped: {log.skipped_lines}.")

    def _study(self, lines: list[str], heading: Heading | None, options: ReadOptions) -> int:
        """Learn the layout, and return how many lines stand before the data."""
        above = heading.lines if heading else 0
        lines = lines[above:] or [""]
        if heading and heading.tool == labchart.TOOL:
            lines = labchart.first_block(lines)
        ends = np.cumsum([len(line) for line in lines[:HEAD_ROWS]])
        count = max(4, int(np.searchsorted(ends, _HEAD_CHARACTERS)))
        # The decimal mark may first show far down, as when a signal starts with zeros.
        sample = lines[:count] + lines[count :: max(1, len(lines) // count)]
        self._units = CellUnits(sample[len(sample) // 3 :])
        sample = list(map(self._units.removed, sample))
        self._delimiter = (heading and heading.delimiter) or find_delimiter(sample, options.decimal)
        rows = split_lines(sample, self._delimiter)
        self.check_limit("columns", max(map(len, rows[:count])), LIMITS.channels)
        head = rows[:count]
        layout = layout_under(heading, head, self.path.name) if heading else find_layout(head, self.path.name)
        first = layout.first_row
        layout = with_cell_units(layout, split_lines([self._units.marked(lines[first])], self._delimiter)[0])
        decimal = options.decimal or find_decimal(rows[first:], layout.names, self.path.name)
        self._begin(layout, heading or read_titles(lines[:first]), head[first:], decimal)
        if decimal == ",":
            self.notes.append("Commas in numbers were read as decimal marks.")
        return above + first

    def _timing(self, times: TableTimes, options: ReadOptions) -> Timing:
        if self._labchart and self._labchart.has_several:
            rate_hz = options.rate_hz or round(self._heading.rate_hz or 0, 9)
            return Timing(rate_hz, self._labchart.runs(rate_hz, self.notes))
        return super()._timing(times, options)

    def _add_block(self, block: str, first_line: int) -> int:
        """By the fastest way that can read it. Returns its number of lines."""
        if not _FILLED_LINE.search(block):
            self._skip_rows(count := block.count("\n") + 1)
            return count
        positions = list(self._layout.names)
        numbers = parse_plain(block, self._delimiter, self._decimal, positions[-1] + 1)
        if numbers is not None and not self._layout.clocks:
            self._bad_rows_at_end = 0
            self._add_numbers(numbers[:, positions])
            return len(numbers)
        lines = block.split("\n")
        if not self._add_regular_lines(lines):
            self._add_rows(split_lines(lines, self._delimiter), first_line)
        return len(lines)

    def _add_regular_lines(self, lines: list[str]) -> bool:
        """For lines in which no cell is missing or spoilt."""
        if self._decimal == ",":
            text = "\n".join(lines)
            if self._delimiter == "," or ("." in text and not self._layout.clocks):
                return False
            lines = text.replace(",", ".").split("\n")
        if not any(map(str.strip, lines)):
            return False
        try:
            numbers = self._load_numbers(lines)
        except ValueError:
            return False
        blank = len(lines) - len(numbers)
        if blank and blank != lines.count(""):
            return False
        self._bad_rows_at_end = 0
        self._add_numbers(numbers)
        self._skip_rows(blank)
        return True

    def _load_numbers(self, lines: list[str]) -> Samples:
        positions, clocks = list(self._layout.names), self._clocks
        delimiter = None if self._delimiter == SPACES else self._delimiter
        load: Any = partial(
            np.loadtxt, lines, delimiter=delimiter, usecols=positions, comments=None, quotechar='"'
        )
        if clocks and all(clock.is_plain_iso for clock in clocks.values()):
            # NumPy reads plain ISO dates much faster, and warns where it meets a zone.
            with (
                suppress(ValueError, UserWarning),
                warnings.catch_warnings(action="error", category=UserWarning),
            ):
                table = load(
                    dtype=[(str(at), "M8[us]" if at in clocks else "f8") for at in positions], ndmin=1
                )
                return np.column_stack([_as_seconds(table[str(at)]) for at in positions])
        numbers: Samples = load(
            converters={at: partial(_moment, c) for at, c in clocks.items()} or None, ndmin=2
        )
        return numbers


def _as_seconds(column: Any) -> Any:
    return (column - np.datetime64(0, "s")) / np.timedelta64(1, "s") if column.dtype.kind == "M" else column


def _moment(clock: ClockColumn, cell: str) -> float:
    seconds = clock.stamp(cell)
    if seconds is None:
        raise ValueError(cell)
    return seconds
