"""Rows in and out of a table, each with its checksum where the table has one."""

import math
import sqlite3
import struct
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import repeat
from typing import Any

import numpy as np
from fastcrc import crc32
from numpy.typing import NDArray

from storage.recording.schema import CHECKSUM

Row = tuple[Any, ...]

_NUMBERS = {float, int}


def checksums(table: str, rows: Sequence[Row]) -> list[int]:
    """The CRC-32 of the table's name and a row's values as doubles.

    NULL counts as infinity, and a text or blob as its own CRC-32.
    """
    seed, pack = zlib.crc32(table.encode()), struct.Struct(f"<{len(rows[0]) if rows else 0}d").pack
    # Adding 0 turns -0 into 0, as SQLite does.
    return [
        zlib.crc32(pack(*[v + 0.0 if type(v) in _NUMBERS and v == v else stand_in(v) for v in row]), seed)
        for row in rows
    ]


def stand_in(value: Any) -> float:
    if isinstance(value, str):
        return zlib.crc32(value.encode())
    if isinstance(value, bytes):
        return crc32.iso_hdlc(value)  # the same as zlib's, and ten times as fast on a chunk
    return math.inf if value is None or math.isnan(value) else float(value) + 0.0


def _names(db: sqlite3.Connection, table: str) -> list[str]:
    return [column[0] for column in db.execute(f"SELECT * FROM {table} LIMIT 0").description]


def column_names(db: sqlite3.Connection, table: str) -> list[str]:
    return [name for name in _names(db, table) if name != CHECKSUM]


def put(db: sqlite3.Connection, table: str, rows: Sequence[Row], *, in_place: bool = False) -> None:
    """A row replaces the one with its key.

    `in_place` keeps it on its page, for a table that has one column besides its key.
    """
    if not rows:
        return
    names = _names(db, table)
    if names[-1] == CHECKSUM:
        rows = [(*row, crc) for row, crc in zip(rows, checksums(table, rows), strict=True)]
    statement = f"INTO {table} VALUES ({', '.join('?' * len(names))})"
    if in_place:
        changes = ", ".join(f"{name} = excluded.{name}" for name in names[-2:])
        db.executemany(f"INSERT {statement} ON CONFLICT DO UPDATE SET {changes}", rows)
    else:
        db.executemany(f"REPLACE {statement}", rows)


def select(
    db: sqlite3.Connection, table: str, clauses: str = "", values: Row | Mapping[str, Any] = ()
) -> list[Row]:
    """Whole rows, less their checksums. One that is wrong raises ValueError."""
    cursor = db.execute(f"SELECT * FROM {table} {clauses}", values)
    return _verified(table, cursor, cursor.fetchall())


def batches(db: sqlite3.Connection, table: str, size: int, clauses: str = "") -> Iterator[list[Row]]:
    """As `select`, for a table that may not fit in memory."""
    cursor = db.execute(f"SELECT * FROM {table} {clauses}")
    while rows := cursor.fetchmany(size):
        yield _verified(table, cursor, rows)


def doubles(
    db: sqlite3.Connection, table: str, clauses: str, values: Row
) -> tuple[NDArray[np.float64], list[str]]:
    """As `select`, by column, with each value as the checksum counts it; and the texts among them."""
    cursor = db.execute(f"SELECT * FROM {table} {clauses}", values)
    stored, words = cursor.fetchall(), set[str]()
    columns = zip(*stored, strict=True) if stored else [()] * len(cursor.description)
    found = np.array([_as_doubles(column, words) for column in columns], "<f8")
    if cursor.description[-1][0] == CHECKSUM:
        found, stored_sums = found[:-1], found[-1]
        if list(map(zlib.crc32, found.T.copy(), repeat(zlib.crc32(table.encode())))) != stored_sums.tolist():
            raise ValueError(f"a row of {table} has a wrong checksum")
    return found, sorted(words)


def _as_doubles(column: Row, words: set[str]) -> NDArray[np.float64]:
    """Adds its texts to `words`."""
    is_constant = bool(column) and column.count(column[0]) == len(column)  # as all that is not measured
    if not is_constant:
        with suppress(ValueError):
            numbers = np.array(column, np.float64)
            return np.where(np.isnan(numbers), math.inf, numbers + 0.0)
    stand_ins = {value: stand_in(value) for value in set(column[:1] if is_constant else column)}
    words.update(value for value in stand_ins if isinstance(value, str))
    if is_constant:
        return np.full(len(column), float(stand_ins[column[0]]))
    return np.fromiter(map(stand_ins.__getitem__, column), np.float64, len(column))


def _verified(table: str, cursor: sqlite3.Cursor, stored: list[Row]) -> list[Row]:
    if cursor.description[-1][0] != CHECKSUM:
        return stored
    rows = [row[:-1] for row in stored]
    if checksums(table, rows) != [row[-1] for row in stored]:
        raise ValueError(f"a row of {table} has a wrong checksum")
    return rows
