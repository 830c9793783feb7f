"""Excel workbooks."""

import warnings
import zipfile
import zlib
from datetime import datetime, time, timedelta
from itertools import chain, islice
from typing import Any
from xml.etree.ElementTree import ParseError

import openpyxl

from storage.errors import AmbiguousInputError, StorageError
from storage.formats.cell_units import CellUnits
from storage.formats.heading import read_titles
from storage.formats.layout import find_layout, layout_under
from storage.formats.punctuation import Row, cell_kind, find_decimal, refuse_lists
from storage.formats.table import HEAD_ROWS, TableFile, with_cell_units
from storage.formats.tool_headings import read_tool_heading
from storage.progress import report
from storage.signal_file import LIMITS, ReadOptions

_ROWS_AT_ONCE = 2000
_EXCEL_ROWS = 2**20


class SpreadsheetFile(TableFile):
    _BAD_BYTES = (zipfile.BadZipFile, EOFError, zlib.error, ParseError)

    def load(self, options: ReadOptions) -> None:
        with zipfile.ZipFile(self.path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        self.check_limit("bytes when unpacked", unpacked, LIMITS.unpacked_bytes)
        # openpyxl warns of styles and extensions that it drops, none of which hold samples.
        with self.path.open("rb") as stream, warnings.catch_warnings(action="ignore", category=UserWarning):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            try:
                self._load_sheet(self._choose_sheet(book, options.sheet), options)
            finally:
                book.close()
        self._finish(options)

    def _choose_sheet(self, book: Any, name: str | None) -> Any:
        filled = {sheet.title: sheet for sheet in book.worksheets if _has_numbers(sheet)}
        if not filled:
            raise StorageError(
                f"{self.path.name} has no sheet of numbers; give one with a row for each sample."
            )
        if name is None and len(filled) == 1:
            if len(book.worksheets) > 1:
                self.notes.append(f"Only the sheet {next(iter(filled))!r} has numbers, and was read.")
            return next(iter(filled.values()))
        if name in filled:
            return filled[name]
        problem = "has several sheets" if name is None else f"has no sheet {name!r}"
        raise AmbiguousInputError(
            f"{self.path.name} {problem}; give the sheet: {', '.join(map(repr, filled))}.",
            "sheet",
            tuple(filled),
        )

    def _load_sheet(self, sheet: Any, options: ReadOptions) -> None:
        stated_rows = sheet.max_row or _EXCEL_ROWS
        # Some programs state a wrong size, and openpyxl would stop there.
        sheet.reset_dimensions()
        cells = sheet.iter_rows(values_only=True)
        first_rows = list(islice(cells, HEAD_ROWS))
        width = max(map(len, first_rows))
        self.check_limit("columns", width, LIMITS.channels)
        lines = ["\t".join("" if cell is None else str(cell) for cell in row) for row in first_rows]
        refuse_lists(lines, self.path.name)
        heading = read_tool_heading(lines, self.path.name, self.notes)
        above, units = heading.lines if heading else 0, CellUnits(lines[len(lines) // 3 :])
        rows = (list(map(units.removed, _as_text(row))) for row in chain(first_rows[above:], cells))
        head = [row + [""] * (width - len(row)) for row in islice(rows, HEAD_ROWS)]
        layout = layout_under(heading, head, self.path.name) if heading else find_layout(head, self.path.name)
        data, line = head[layout.first_row :], above + layout.first_row + 1
        layout = with_cell_units(layout, units.marked("".join(lines[line - 1 : line])).split("\t"))
        has_commas = any("," in row[at] for row in data for at in layout.names)
        decimal = options.decimal or (find_decimal(data, layout.names, self.path.name) if has_commas else ".")
        self._begin(layout, heading or read_titles(lines[: line - 1]), data, decimal)
        while data:
            self._add_rows(data, line)
            line += len(data)
            self.check_limit("rows", line - 1, _EXCEL_ROWS)
            report(options.progress, line / stated_rows)
            data = list(islice(rows, _ROWS_AT_ONCE))


def _has_numbers(sheet: Any) -> bool:
    rows = map(_as_text, sheet.iter_rows(max_row=HEAD_ROWS, values_only=True))
    numeric = (row for row in rows if any(cell_kind(cell.partition(" ")[0]) == "number" for cell in row))
    return len(list(islice(numeric, 2))) == 2


def _as_text(row: tuple[object, ...]) -> Row:
    return [_cell_text(cell) for cell in row] or [""]


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float):
        # An exponent keeps a stored 1.234 from being read as thousands.
        return f"{cell:.16e}"
    return "" if cell is None else str(cell)
