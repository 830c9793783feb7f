"""Text with a row for each signal, instead of a column."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from dsp.results import Samples
from storage.errors import StorageError
from storage.formats.cells import parse_number
from storage.formats.plain_numbers import parse_plain
from storage.signal_file import LIMITS

_MOST_ROWS = 32
_MOST_VALUES = 2**27
_LEAST_CELLS = 64
_LONGEST_CELL = 200
_BRACKETS = str.maketrans("", "", '[]"')


def long_row_delimiter(start: str) -> str | None:
    """None unless the text that begins so has far more cells in a row than it has rows."""
    lines = re.split(r"\n+", start.strip(), maxsplit=_MOST_ROWS)
    longest = max(lines[:_MOST_ROWS], key=len, default="")
    delimiter = next((mark for mark in "\t;|, " if longest.count(mark) >= _LEAST_CELLS), None)
    if delimiter is None or len(lines) > _MOST_ROWS:
        return None
    cells = [cell for cell in longest.translate(_BRACKETS).split(delimiter) if cell.strip()]
    are_numbers = sum(parse_number(cell.replace(",", "."), ".") is not None for cell in cells[1:_LEAST_CELLS])
    is_long = len(cells) > LIMITS.channels or len(lines) <= 2
    return delimiter if is_long and are_numbers > 0.9 * _LEAST_CELLS else None


def read_long_rows(
    pieces: Iterable[str], delimiter: str, decimal: str | None, file_name: str
) -> tuple[list[tuple[str, Samples]], list[str]]:
    """Each row's name and samples, and the short rows, which are titles."""
    rows: list[tuple[str, Samples]] = []
    titles: list[str] = []
    parts: list[Samples] = []
    start, count = "", 0
    for text, ends_row in _whole_cells(pieces, delimiter):
        start = start if parts else text[: _LONGEST_CELL * 2]
        parts.append(_numbers(text, delimiter, decimal or ("," if delimiter != "," and "," in text else ".")))
        count += len(parts[-1])
        if count > _MOST_VALUES or len(rows) + len(titles) > _MOST_ROWS:
            raise StorageError(
                f"{file_name} has long rows, and the limit is {LIMITS.channels:,} columns, or {_MOST_ROWS} "
                f"rows of {_MOST_VALUES:,} values in all; give a table with one row for each sample."
            )
        if ends_row:
            samples, parts = np.concatenate(parts), []
            label = start.partition(delimiter)[0].strip()
            if len(samples) < _LEAST_CELLS or np.isnan(samples).all():
                titles += [start] if start.strip() else []
            elif parse_number(label.replace(",", "."), ".") is None:
                rows.append((label, samples[1:]))
            else:
                rows.append((titles[-1] if titles and re.fullmatch(r"[\w ()]+", titles[-1]) else "", samples))
    return rows, titles


def _whole_cells(pieces: Iterable[str], delimiter: str) -> Iterator[tuple[str, bool]]:
    """Parts of rows that are cut between cells, each with whether it is the last of its row."""
    rest = ""
    for piece in pieces:
        *lines, rest = (rest + piece.translate(_BRACKETS)).split("\n")
        yield from ((line.rstrip(f" {delimiter}"), True) for line in [*lines[:1], *filter(None, lines[1:])])
        cells, cut, last = rest.rpartition(delimiter)
        if cut:
            yield cells, False
        rest = last[:_LONGEST_CELL]
    yield rest, True


def _numbers(text: str, delimiter: str, decimal: str) -> Samples:
    if not text.strip():
        return np.empty(0)
    cells = text.split(None if delimiter == " " else delimiter)
    if (plain := parse_plain("\n".join(cells), "\x1f", decimal, 1)) is not None:
        return plain.ravel()
    found = (parse_number(cell, decimal) for cell in cells)
    return np.array([math.nan if value is None else value for value in found])
