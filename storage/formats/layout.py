"""Where a table's header and data lie, judged from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import starmap
from operator import eq

from storage.errors import StorageError
from storage.formats.cells import parse_number
from storage.formats.heading import Column, Heading
from storage.formats.punctuation import Row, cell_kind, is_blank, is_comment
from storage.signal_file import is_oximeter_name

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


def find_layout(rows: list[Row], file_name: str) -> Layout:
    """Each row at which the data could begin is tried. The last that has a header of its own is chosen."""
    head = _Head(rows)
    if head.columns and head.clean:
        headed = (head.layout_from(start) for start in reversed(head.starts_under_names()))
        layout = next(filter(head.is_likely, headed), head.layout_from(head.clean[0]))
        if layout.names.keys() - layout.clocks:
            return layout
    raise StorageError(f"{file_name} has no columns of numbers; give a table with one row for each sample.")


class _Head:
    """A table's first rows, which are known by their index."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = rows
        self._kinds = {at: list(map(cell_kind, row)) for at, row in enumerate(rows) if not is_blank(row)}
        rest = [at for at in self._kinds if not is_comment(rows[at])]
        self._remarks = _remarks(rows, [at for at in rest if "number" in self._kinds[at]])
        body = [self._kinds[at] for at in rest if {"number", "clock"} & {*self._kinds[at]}]
        self.columns = _column_kinds(body[len(body) // 3 :])
        self._usable = [at for at in rest if at not in self._remarks]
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
        filled = [at for at, kinds in self._kinds.items() if {*kinds} != {"missing"}]
        above = [self._rows[at] for at in filled if at < first_row and at not in self._remarks]
        header, titles = _split_heading(above, max(self.columns) + 1)
        titles += [" ".join(self._rows[at]) for at in self._remarks]
        # A sensor may be off for the first rows, so a named column counts though it has no number yet.
        empty = [
            position
            for position, name in enumerate(header)
            if is_oximeter_name(name)
            or (name and all(self._kinds[at][position : position + 1] == ["missing"] for at in self.clean))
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
