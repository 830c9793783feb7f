"""What a row of each table must look like, whatever its checksum says and where it has none."""

import json
import sqlite3
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from dsp.results import Condition
from dsp.signals import Signal, all_sources
from storage.recording import schema
from storage.recording.clock import fixed
from storage.recording.entries import NoteKind
from storage.recording.header import create_tables
from storage.recording.rows import Row
from storage.recording.salvage.pages import Record, Tree
from storage.signal_file import LIMITS

_TYPES: dict[str, set[type]] = {"TEXT": {str}, "BLOB": {bytes}, "INTEGER": {int}, "REAL": {float, int}}
_TIMES = ("t", "start_s", "end_s")


def _word(text: str) -> None:
    if not (text and text.isprintable()):
        raise ValueError(text)


_PARSERS: dict[str, Callable[[Any], object]] = {
    "signal": Signal,
    "kind": _word,
    "notes.kind": NoteKind,
    "value": json.loads,
    "settings.value": lambda text: json.loads(text).keys(),
    "time": lambda text: fixed(datetime.fromisoformat(text)).timestamp(),
    **{f"condition_{signal}": Condition for signal in all_sources()},
}


@dataclass(frozen=True)
class Column:
    name: str
    types: set[type]
    parse: Callable[[Any], object] | None

    def allows(self, values: Row) -> bool:
        if not set(map(type, values)) <= self.types:
            return False
        if self.name in _TIMES:
            return all(t is None or -LIMITS.duration_s <= t <= LIMITS.duration_s for t in values)
        try:
            if self.parse:
                for value in set(values) - {None}:
                    self.parse(value)
        except (AttributeError, OverflowError, RecursionError, ValueError):
            return False
        return True


@dataclass(frozen=True)
class Shape:
    table: str
    tree: Tree
    columns: list[Column]
    """With the checksum, if the table has one."""
    key: list[int]

    @property
    def time_column(self) -> int | None:
        return next((at for at, column in enumerate(self.columns) if column.name in _TIMES), None)

    def allows(self, rows: list[Row]) -> bool:
        return all(map(Column.allows, self.columns, zip(*rows, strict=True)))

    def row(self, record: Record) -> Row:
        """The values in the order of the table's columns."""
        rowid, values = record
        if self.tree.has_rowid:
            key_is_rowid = self.columns[0].types == {int}
            return (rowid, *values[1:]) if key_is_rowid else tuple(values)
        # A table without a rowid stores its key first.
        row = values[len(self.key) :]
        for at, value in sorted(zip(self.key, values, strict=False)):
            row.insert(at, value)
        return tuple(row)


def shapes(version: int, extra_columns: Iterable[str] = ()) -> dict[str, Shape]:
    """Taken from a new, empty night, since the first page of a damaged one may be gone."""
    with closing(sqlite3.connect(":memory:")) as db:
        create_tables(db, version, extra_columns)
        return {table: _shape(db, table) for table in schema.statements(version)}


def _shape(db: sqlite3.Connection, table: str) -> Shape:
    root, sql = db.execute("SELECT rootpage, sql FROM sqlite_master WHERE name = ?", (table,)).fetchone()
    columns, key = [], {}
    for at, name, kind, is_required, _, place_in_key in db.execute(f"PRAGMA table_info({table})"):
        types = _TYPES[kind] if is_required or place_in_key else {*_TYPES[kind], type(None)}
        columns.append(Column(name, types, _PARSERS.get(f"{table}.{name}", _PARSERS.get(name))))
        if place_in_key:
            key[place_in_key] = at
    tree = Tree(root, "WITHOUT ROWID" not in sql, len(columns))
    return Shape(table, tree, columns, [key[place] for place in sorted(key)])
