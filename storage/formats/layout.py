"""Where a table's header and data lie, and how its text is punctuated, judged from its first rows."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import starmap
from operator import eq

from storage.errors import AmbiguousInputError, StorageError
from storage.formats.cells import is_missing, parse_number
from storage.formats.dates import is_date, is_moment
from storage.formats.heading import Column, Heading

Row = list[str]

SPACES = " "
ONE_COLUMN = "\x1f"
"""A delimiter that no line holds."""

_MOST_TITLES = 10
"""Of those that look like data."""
_UNITS = re.compile(
    r"[\[(].*[\])]|(milli|micro|[mµμunk])?(s|v|g|pa|sec\w*|volts?|ohms?|siemens)|min(utes)?|a\.?u\.?|nu|%|bpm|"
    r"mmhg|counts?|adc|°c|deg\w*|(no.)?units?|(y+\W.*)?h+:mm.*|-?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"sampl\w+[ _]?(rate|freq|interval|period)|(rate|freq\w*|fs|hz|interval|gain|range|length|counts?|"
    r"n?samples|start)(?![a-z])",
    re.IGNORECASE,
)
"""The first cell of a row that says something about each column."""


@dataclass(frozen=True)
class Layout:
    first_row: int
    """Where the data begin."""
    header: Row
    """Empty if there is none."""
    names: dict[int, str]
    """Of the columns that hold numbers or times, by position."""
    clocks: frozenset[int]
    """The columns of dates or times of day."""
    titles: list[str]
    columns: dict[int, Column] = field(default_factory=dict)
    """What is known of a column beside its name."""


def split_lines(lines: Iterable[str], delimiter: str) -> list[Row]:
    """One row for each line: an open quote never swallows the lines after it."""
    rows = []
    for line in lines:
        if delimiter == SPACES:
            line = " ".join(line.split())
        if '"' in line:
            rows.append(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        else:
            rows.append(line.split(delimiter))
    return rows


def is_blank(row: Row) -> bool:
    return not "".join(row).strip(" \t\u00a0\x1a\0")


def is_comment(row: Row) -> bool:
    first = row[0].strip().lower()
    return first.startswith(("#", "%", "//")) and not is_missing(first)


def cell_kind(cell: str) -> str:
    for decimal in ".,":
        if (number := parse_number(cell, decimal)) is not None:
            return "missing" if math.isnan(number) else "number"
    return "clock" if (is_moment(cell) if ":" in cell else is_date(cell)) else "text"


def find_delimiter(lines: list[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")):
        return declared[1]
    filled = [line for line in lines if line.strip(' \t,;|"')]
    body = filled[len(filled) // 2 :][:60]
    for delimiter in ("\t", ";", "|", ",", SPACES):
        rows = split_lines(body, delimiter)
        readable = [row for row in rows if len(row) > 1 and "number" in map(cell_kind, row)]
        if len(readable) <= len(rows) / 2:
            continue
        if delimiter == "," and _commas_are_in_numbers(filled, decimal):
            continue
        if delimiter == SPACES and all(cell_kind(line) == "number" for line in body):
            one_heading = cell_kind(filled[0]) == "text" and len(filled[0].split()) == 1
            if one_heading or any("\u00a0" in line or "\u202f" in line for line in body):
                continue
        return delimiter
    return ONE_COLUMN


def _commas_are_in_numbers(lines: list[str], decimal: str | None) -> bool:
    """Tell 0,53 the number from 0,53 the two columns."""
    body = lines[len(lines) // 2 :]
    if sum(
        bool(re.fullmatch(r"(\s*+[-+−]?\d++(,\d++)?([eE][-+]?\d++)?)+\s*", line[:200])) for line in body
    ) < (0.9 * len(body)):
        return False
    if decimal is not None:
        return decimal == ","
    headings = [line for line in lines[:20] if re.search(r"[^\W\deE]", line)]
    if headings and "," in headings[-1]:
        return False
    return bool(headings) or any(re.search(r",0\d|-0,|,\d+\s+-?\d", line) for line in body)


def find_decimal(rows: list[Row], layout: Layout, file_name: str) -> str:
    """The decimal mark. A number such as 1,234 settles nothing, so it is asked for if all are like that."""
    columns = [
        [
            row[position].strip()
            for row in rows
            if position < len(row) and cell_kind(row[position]) == "number"
        ]
        for position in layout.names
    ]
    doubtful, votes = "", Counter[str]()
    for cells in columns:
        has_hundreds = any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells)
        for cell in cells:
            marks = re.findall(r"[.,]", cell)
            if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
                doubtful = cell if marks == [","] or has_hundreds else doubtful
            elif len(marks) > 1 and len(set(marks)) == 1:
                votes["," if marks[0] == "." else "."] += 1
            elif marks:
                votes[marks[-1]] += 1
    if votes:
        return votes.most_common(1)[0][0]
    if doubtful:
        raise AmbiguousInputError(
            f"In {file_name}, {doubtful} may be thousands or a fraction; give the decimal mark: . or ,",
            "decimal",
            (".", ","),
        )
    return "."


def find_layout(rows: list[Row], file_name: str) -> Layout:
    """Each row at which the data could begin is tried. The last that has a header of its own is chosen."""
    head = _Head(rows)
    if "number" not in head.columns.values() or not head.clean:
        raise StorageError(
            f"{file_name} has no columns of numbers; give a table with one row for each sample."
        )
    headed = (head.layout_from(start) for start in reversed(head.starts_under_names()))
    return next((each for each in headed if head.is_likely(each)), head.layout_from(head.clean[0]))


class _Head:
    """A table's first rows, which are known by their index."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = rows
        self._kinds = {at: list(map(cell_kind, row)) for at, row in enumerate(rows) if not is_blank(row)}
        self._body = [
            at for at, kinds in self._kinds.items() if "number" in kinds and not is_comment(rows[at])
        ]
        self._remarks = _remarks(rows, self._body)
        self.columns = _column_kinds([self._kinds[at] for at in self._body[len(self._body) // 3 :]])
        self._usable = [at for at in self._kinds if not (is_comment(rows[at]) or at in self._remarks)]
        self.clean = [at for at in self._usable if self._is_clean(at)]

    def _pairs(self, at: int) -> list[tuple[str, str]]:
        """What each column should hold, and what it holds in this row."""
        return [(kind, "".join(self._kinds[at][p : p + 1])) for p, kind in self.columns.items()]

    def _is_clean(self, at: int) -> bool:
        is_units_row = len(self.columns) > 1 and not "".join(self._rows[at]).strip(" -")
        return not is_units_row and all(found in (kind, "missing") for kind, found in self._pairs(at))

    def starts_under_names(self) -> list[int]:
        """Under a row of names, a row with a spoilt cell is data too."""
        names = [at for at in self._kinds if all(found == "text" for _, found in self._pairs(at))]
        data = [at for at in self._usable if at in self.clean or any(starmap(eq, self._pairs(at)))]
        return sorted({next((at for at in data if at > name), 0) for name in names} - {0})

    def is_likely(self, layout: Layout) -> bool:
        """A title such as "Rate,100" passes for data. In one column, a word is rather a spoilt sample."""
        skipped = [at for at in self.clean if at < layout.first_row]
        if not skipped or len(self.columns) == 1:
            return not any("number" in self._kinds[at] for at in skipped)
        are_few = layout.first_row <= skipped[0] + _MOST_TITLES and len(skipped) <= len(self.clean) / 2
        return are_few and layout.header not in self._rows[: skipped[0]]

    def layout_from(self, first_row: int) -> Layout:
        above = [self._rows[at] for at in self._kinds if at < first_row and at not in self._remarks]
        header, titles = _split_heading(above, max(self.columns) + 1)
        titles += [" ".join(self._rows[at]) for at in self._remarks]
        # A sensor may be off for the first rows, so a named column that is empty here still counts.
        empty = [
            position
            for position, name in enumerate(header)
            if name and all(self._kinds[at][position : position + 1] == ["missing"] for at in self.clean)
        ]
        names = {position: header[position] if header else "" for position in sorted({*self.columns, *empty})}
        clocks = frozenset(position for position, kind in self.columns.items() if kind == "clock")
        return Layout(first_row, above[-1] if header else [], names, clocks, titles)


def _remarks(rows: list[Row], body: list[int]) -> list[int]:
    """The first rows with numbers, if those are rates or lengths and no samples."""
    found: list[int] = []
    for index in body[: len(body) // 2]:
        first, *others = (cell.strip() for cell in rows[index])
        lengths = set(filter(None, others))
        are_lengths = not first and all(
            cell.isdecimal() and int(cell[:18]) >= len(body) - 1 for cell in lengths
        )
        if not (
            _REMARK.match(first) or (are_lengths and parse_number(rows[body[len(found) + 1]][0], ".") == 0)
        ):
            return found
        found.append(index)
    return []


def layout_under(heading: Heading, rows: list[Row], file_name: str) -> Layout:
    """Of the rows that follow a known program's heading."""
    found = find_layout(rows, file_name)
    if not heading.columns:
        return found
    widths = (
        max((at + 1 for at, cell in enumerate(row) if cell.strip() and cell[0] != "#"), default=0)
        for row in rows
    )
    first = max(Counter(filter(None, widths)).most_common(1)[0][0] - len(heading.columns), 0)
    first = first if heading.time_comes_first else 0
    columns = {at: Column("time", "s") if at < first else Column("") for at in found.names}
    for at, column in enumerate(heading.columns, first):
        if at in found.names or all(cell_kind("".join(row[at : at + 1])) == "missing" for row in rows):
            columns[at] = column
    names = {at: column.name for at, column in sorted(columns.items())}
    return replace(found, first_row=0, header=[], names=names, titles=[], columns=columns)


def _column_kinds(kinds: list[list[str]]) -> dict[int, str]:
    columns = {}
    for position in range(max(map(len, kinds), default=0)):
        present = [row[position] for row in kinds if position < len(row)]
        counts = Counter(kind for kind in present if kind != "missing")
        if counts and len(present) > len(kinds) / 2 and (kind := counts.most_common(1)[0][0]) != "text":
            columns[position] = kind
    return columns


def _split_heading(above: list[Row], width: int) -> tuple[Row, list[str]]:
    """The columns' names, joined with a row of units if there is one, and the title rows."""
    rows = [[cell.strip(" \t'\"#%\ufeff\u00a0") for cell in row] for row in above]
    rows = [row for row in rows if not re.fullmatch(r"[-=_ ]*|sep=", "".join(row))]
    header: Row = []
    if rows and len(rows[-1]) >= width:
        header = rows.pop()
        if rows and len(rows[-1]) == len(header) and all(_UNITS.fullmatch(cell) for cell in header):
            units = [unit.strip("[]()-") for unit in header]
            header = [f"{n} ({unit})" if unit else n for n, unit in zip(rows.pop(), units, strict=True)]
    return header, [" ".join(filter(None, row)) for row in rows]
