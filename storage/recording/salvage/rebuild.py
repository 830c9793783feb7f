"""Builds a sound night from what is left of a damaged one, which is only read."""

import math
import shutil
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import pairwise
from pathlib import Path

from dsp.signals import all_sources
from storage.errors import StorageError
from storage.progress import Progress, part_of, report
from storage.recording import chunks, database, pyramid, rows, vitals
from storage.recording.entries import Damage
from storage.recording.header import Header, create_tables, read_header
from storage.recording.salvage import format_1
from storage.recording.salvage.finder import RowFinder
from storage.recording.salvage.lost_header import FoundHeader
from storage.recording.salvage.pages import Pages
from storage.spans import Span, joined

_TABLES = ("chunks", "runs", "marks", "vitals", "alarms", "notes", "settings")
_CHUNKS_AT_ONCE, _SECONDS_AT_ONCE = 64, 4096
_EDGE_SAMPLES = 3
"""Resampling needs the neighbours of a sample, so those next to a loss count as lost too."""
_SPARE_ROOM_BYTES = 2**28


def salvage(path: Path, copy: Path, progress: Progress | None = None) -> list[Damage]:
    """`copy` is an empty file, and becomes the sound night. Returns what is missing from it."""
    with database.distrusting("salvage", path), _pages(path) as pages, closing(database.connect(copy)) as db:
        if shutil.disk_usage(copy.parent).free < pages.count * database.PAGE_BYTES + _SPARE_ROOM_BYTES:
            raise StorageError(
                f"{path.name} is damaged, and the temporary folder has no room for a copy of its sound "
                f"parts; free some room in {tempfile.gettempdir()}."
            )
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        found = FoundHeader(pages, path)
        finder = RowFinder(pages, found.version, found.extra_columns)
        create_tables(db, found.version, found.extra_columns)
        tables = _TABLES if found.version > 1 else (*_TABLES, "trends")
        for done, table in enumerate(tables):
            for batch in finder.batches(table):
                rows.put(db, table, batch)
                report(progress, 0.5 * done / len(tables))
        if found.version == 1:
            _drop_doubtful(db, finder)
        found.write(db)
        header = read_header(db, path)
        recorded = rows.select(db, "runs") if not finder.holes["runs"] else None
        _rebuild_plots(db, header, finder, part_of(progress, 0.5, 1))
        damage = [Damage(0.0, header.duration_s, "header")] if found.is_damaged else []
        for part, spans in _lost(db, header, finder, recorded):
            damage += [Damage(*span, part) for span in joined(spans, 0, header.duration_s)]
        db.execute("COMMIT")
    return sorted(damage)


def salvage_header(path: Path) -> Header:
    """Quick, and needs no room on any disk."""
    with database.distrusting("salvage", path), _pages(path) as pages:
        found = FoundHeader(pages, path)
        finder = RowFinder(pages, found.version, found.extra_columns)
        with closing(sqlite3.connect(":memory:")) as db:
            create_tables(db, found.version, found.extra_columns)
            for table in ("runs", "settings"):
                rows.put(db, table, finder.rows(table))
            found.write(db)
            return read_header(db, path)


@contextmanager
def _pages(path: Path) -> Iterator[Pages]:
    with ExitStack() as opened:
        log = database.sidecar(path, "wal")
        yield Pages(
            opened.enter_context(path.open("rb")),
            opened.enter_context(log.open("rb")) if log.exists() else None,
        )


def _drop_doubtful(db: sqlite3.Connection, finder: RowFinder) -> None:
    if doubtful := list(format_1.doubtful_chunks(db)):
        db.executemany("DELETE FROM chunks WHERE signal = ? AND start_s = ?", doubtful)
        finder.holes["chunks"].append((0, math.inf))
    for seconds in format_1.doubtful_seconds(db, vitals.BINS_S[:1], all_trends=not finder.holes["trends"]):
        db.execute("DELETE FROM vitals WHERE t >= ? AND t < ?", (seconds.start, seconds.stop))
        finder.holes["vitals"].append((seconds.start - 1, seconds.stop))


def _rebuild_plots(
    db: sqlite3.Connection, header: Header, finder: RowFinder, progress: Progress | None
) -> None:
    """Runs, envelopes and trends, so that no plot shows what the data no longer hold."""
    db.execute("DELETE FROM runs")
    db.execute("DELETE FROM trends")
    unreadable, done = [], 0
    (total,) = db.execute("SELECT count(*) FROM chunks").fetchone()
    for signal, rate_hz in header.info.rates_hz.items():
        for batch in rows.batches(
            db, "chunks", _CHUNKS_AT_ONCE, f"WHERE signal = '{signal}' ORDER BY start_s"
        ):
            sound = []
            for row in batch:
                try:
                    sound.append(chunks.from_row(row))
                    chunks.extend_runs(db, sound[-1])
                except (ValueError, zlib.error):
                    unreadable.append(row[:2])
            if sound:
                pyramid.add_chunks(db, sound, rate_hz)
            report(progress, (done := done + len(batch)) / total)
    if unreadable:
        db.executemany("DELETE FROM chunks WHERE signal = ? AND start_s = ?", unreadable)
        finder.holes["chunks"].append((0, math.inf))
    for batch in rows.batches(db, "vitals", _SECONDS_AT_ONCE):
        vitals.add_to_trends(db, batch)


def _lost(
    db: sqlite3.Connection, header: Header, finder: RowFinder, recorded: list[rows.Row] | None
) -> Iterator[tuple[str, list[Span]]]:
    """`recorded` are the runs as they were. Without them, every gap may be damage."""
    whole = [(0.0, header.duration_s)]
    for signal in all_sources() if finder.holes["chunks"] else ():
        rate_hz = header.info.rates_hz.get(signal)
        runs = [run[1:] for run in recorded or () if run[0] == signal]
        runs = whole if recorded is None and rate_hz else runs
        margin_s = _EDGE_SAMPLES / rate_hz if rate_hz else 0
        gaps = [gap for run in runs for gap in chunks.read_gaps(db, signal, *run)]
        yield signal.value, [(start_s - margin_s, end_s + margin_s) for start_s, end_s in gaps]
    holes = joined(finder.holes["vitals"], 0, header.duration_s)
    yield "vitals", [span for hole in holes for span in _missing_seconds(db, hole)]
    # Nothing tells how many of these there were, so any inside a hole may be lost.
    yield from ((table, finder.holes[table]) for table in ("marks", "alarms", "settings"))
    # Notes are stored in the order of their writing, so a lost one may be of any time.
    yield "notes", whole if finder.holes["notes"] else []


def _missing_seconds(db: sqlite3.Connection, hole: Span) -> list[Span]:
    """What the rows that were found elsewhere in the file leave of a hole."""
    inside_s = [t for (t,) in db.execute("SELECT t FROM vitals WHERE t > ? AND t < ? ORDER BY t", hole)]
    spans = pairwise([hole[0], *inside_s, hole[1]])
    return [span for span in spans if span[1] - span[0] > 1 or not inside_s]
