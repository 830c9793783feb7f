"""The check of a whole night. Any fault raises ValueError."""

import sqlite3

from storage.progress import Progress, report
from storage.recording import chunks, database, rows, vitals
from storage.recording.salvage import format_1
from storage.recording.salvage.shapes import shapes

_CHUNKS_AT_ONCE, _ROWS_AT_ONCE = 16, 2000


def check_night(db: sqlite3.Connection, progress: Progress | None, sound_seconds: range = range(0)) -> None:
    """SQLite's own check shows that every row can be found, and the checksums that each is right.

    The vitals of `sound_seconds` have been checked as they were read.
    """
    database.check_structure(db)
    version = database.format_version(db)
    tables = shapes(version)
    if version > 1:
        # Most rows are marks, which few readers want, and which are checked as they are read.
        del tables["marks"], tables["vitals"]
        tables.pop("packed_vitals", None)
        vitals.check_seconds(db, but=sound_seconds)
    for done, (table, shape) in enumerate(tables.items()):
        for batch in rows.batches(db, table, _CHUNKS_AT_ONCE if table == "chunks" else _ROWS_AT_ONCE):
            report(progress, done / len(tables))
            if version == 1 and not shape.allows(batch):
                raise ValueError(f"a row of {table} is impossible")
            if version == 1 and table == "chunks":
                list(map(chunks.from_row, batch))
    if version == 1 and not _tables_agree(db):
        raise ValueError("its tables disagree")
    report(progress, 1)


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
