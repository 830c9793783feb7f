"""The check of a whole night. Any fault raises ValueError."""

import sqlite3
from collections import deque

from storage.progress import Progress, part_of, report
from storage.recording import chunks, database, rows, schema, vitals
from storage.recording.salvage import format_1
from storage.recording.salvage.shapes import shapes

_CHUNKS_AT_ONCE, _ROWS_AT_ONCE = 16, 2000


def check_night(db: sqlite3.Connection, progress: Progress | None, sound_seconds: range = range(0)) -> None:
    """SQLite's own check shows that every row can be found, and the checksums that each is right.

    The vitals of `sound_seconds` have been checked as they were read.
    """
    if (version := database.format_version(db)) == 1:
        _check_format_1(db, progress)
        return
    _check_chunks(db, part_of(progress, 0, 0.7))
    for table in schema.statements(version).keys() - {"chunks"}:
        database.check_structure(db, table)
        # Most rows are marks, which few readers want, and which are checked as they are read.
        if table not in ("marks", "vitals", "packed_vitals"):
            deque(rows.batches(db, table, _ROWS_AT_ONCE), maxlen=0)
    vitals.check_seconds(db, but=sound_seconds)
    report(progress, 1)


def _check_format_1(db: sqlite3.Connection, progress: Progress | None) -> None:
    database.check_structure(db)
    tables = shapes(1)
    for done, (table, shape) in enumerate(tables.items()):
        for batch in rows.batches(db, table, _CHUNKS_AT_ONCE if table == "chunks" else _ROWS_AT_ONCE):
            report(progress, done / len(tables))
            if not shape.allows(batch):
                raise ValueError(f"a row of {table} is impossible")
            if table == "chunks":
                list(map(chunks.from_row, batch))
    if not _tables_agree(db):
        raise ValueError("its tables disagree")
    report(progress, 1)


def _check_chunks(db: sqlite3.Connection, progress: Progress | None) -> None:
    """Each is looked up in the index, since SQLite's check would read most of the file a second time."""
    in_order = "ORDER BY signal, start_s"
    keys, found = db.execute(f"SELECT signal, start_s FROM chunks {in_order}").fetchall(), list[rows.Row]()
    for batch in rows.batches(db, "chunks", _CHUNKS_AT_ONCE, in_order):
        found += [row[:2] for row in batch]
        report(progress, len(found) / len(keys))
    stored = db.execute("SELECT signal, start_s FROM chunks NOT INDEXED").fetchall()
    if not keys == found == sorted(set(stored)):
        raise ValueError("the index of chunks disagrees with them")


def _tables_agree(db: sqlite3.Connection) -> bool:
    meta, runs = database.read_meta(db), rows.select(db, "runs")
    found = db.execute("SELECT signal, start_s, end_s FROM chunks").fetchall()
    return (
        format_1.starts_agree(meta["start_utc"], rows.select(db, "clock", "WHERE t = 0")[0][1])
        and all(signal in meta["rates_hz"] and end_s <= meta["duration_s"] for signal, _, end_s in runs)
        and all({(run[0], run[at]) for run in runs} <= {(row[0], row[at]) for row in found} for at in (1, 2))
        and not any(format_1.doubtful_chunks(db))
        and not format_1.doubtful_seconds(db, vitals.BINS_S, all_trends=True)
        and format_1.envelopes_agree(db)
    )
