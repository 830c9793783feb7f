"""How a table's text is cut into cells, and which mark its numbers have, judged from its first rows."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable

from storage.errors import AmbiguousInputError, StorageError
from storage.formats.cells import is_missing, parse_number
from storage.formats.dates import is_date, is_moment

Row = list[str]

SPACES = " "
ONE_COLUMN = "\x1f"
"""A delimiter that no line holds."""

_LIST = r"(?:-?[\d.]++(?:[eE][-+]?\d+)?[,; ] *+){7}-?\d"
_LIST_CELL = re.compile(rf'[,;\t] ?(?:"?\[ *|"){_LIST}|[,;\t] ?(?:-?[\d.]++[ |]){{63}}')


def refuse_lists(lines: Iterable[str], file_name: str) -> None:
    """A list after a label is a long row. One after a number or a time is a cell, with a rate of its own."""
    for line in lines:
        number = re.search(r'(^|[,;\t"]) ?\d', line[:2000])
        if number and not is_comment([line]) and _LIST_CELL.search(line, number.end()):
            raise StorageError(
                f"{file_name} holds a list of samples in each cell, as Emfit's raw export does; "
                "save the list that you want as a column, with one row for each sample."
            )


def split_lines(lines: Iterable[str], delimiter: str) -> list[Row]:
    """One row for each line: an open quote never swallows the lines after it."""
    rows = []
    for line in lines:
        if delimiter == SPACES:
            line = " ".join(line.split())
        if '"' in line:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            # pandas quotes a lone missing value, so that its row is not taken for a blank line.
            rows.append(["NaN"] * len(cells) if not any(cells) else cells)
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
        readable = [row for row in rows if len(row) > 1 and {"number", "clock"} & {*map(cell_kind, row)}]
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


def find_decimal(rows: list[Row], positions: Iterable[int], file_name: str) -> str:
    """The decimal mark. A number such as 1,234 settles nothing, so it is asked for if all are like that."""
    columns = [
        [
            row[position].strip()
            for row in rows
            if position < len(row) and cell_kind(row[position]) == "number"
        ]
        for position in positions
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
