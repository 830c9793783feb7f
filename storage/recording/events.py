"""The tables of alarms, notes and marks."""

import sqlite3
from collections import defaultdict
from dataclasses import astuple

import numpy as np

from dsp.results import Samples
from storage.recording import rows
from storage.recording.entries import Alarm, MonitoringGap, Note, NoteKind

_GAP = "monitoring_gap"
"""A gap is kept among the alarms, so that a night of format 1 can take one too."""
_MARKS_OF_S = 1800
_TOUCHING = "start_s < ? AND (end_s IS NULL OR end_s >= ?) ORDER BY start_s"


def write_alarm(db: sqlite3.Connection, alarm: Alarm) -> None:
    rows.put(db, "alarms", [astuple(alarm)])


def end_alarms(db: sqlite3.Connection, end_s: float) -> None:
    going_on = rows.select(db, "alarms", "WHERE end_s IS NULL")
    rows.put(db, "alarms", [(*row[:3], end_s, *row[4:]) for row in going_on])


def read_alarms(db: sqlite3.Connection, start_s: float, end_s: float) -> list[Alarm]:
    found = rows.select(db, "alarms", f"WHERE kind != ? AND {_TOUCHING}", (_GAP, end_s, start_s))
    return [Alarm(kind, rank, first, last, bool(seen), by) for kind, rank, first, last, seen, by in found]


def write_gap(db: sqlite3.Connection, gap: MonitoringGap) -> None:
    """It takes in those that it overlaps, so that a gap which is told twice is one event."""
    clauses, values = "WHERE kind = ? AND start_s < ? AND end_s > ?", (_GAP, gap.end_s, gap.start_s)
    times_s = [t for row in rows.select(db, "alarms", clauses, values) for t in row[2:4]]
    times_s += [gap.start_s, gap.end_s]
    db.execute(f"DELETE FROM alarms {clauses}", values)
    write_alarm(db, Alarm(_GAP, "low", min(times_s), max(times_s), source=gap.cause))


def read_gaps(db: sqlite3.Connection, start_s: float, end_s: float) -> list[MonitoringGap]:
    found = rows.select(db, "alarms", f"WHERE kind = ? AND {_TOUCHING}", (_GAP, end_s, start_s))
    return [MonitoringGap(first, last, cause) for _, _, first, last, _, cause in found]


def write_note(db: sqlite3.Connection, note: Note) -> Note:
    """Returns it with its id, which the checksum covers and so is chosen here."""
    query = "SELECT coalesce(max(seq), 0) + 1 FROM sqlite_sequence WHERE name = 'notes'"
    number = db.execute(query).fetchone()[0] if note.id is None else note.id
    rows.put(db, "notes", [(number, float(note.t), note.text, note.kind)])
    return Note(note.t, note.text, note.kind, number)


def read_notes(db: sqlite3.Connection, start_s: float, end_s: float) -> list[Note]:
    found = rows.select(db, "notes", "WHERE t >= ? AND t < ? ORDER BY t, id", (start_s, end_s))
    return [Note(t, text, NoteKind(kind), number) for number, t, text, kind in found]


def read_mark_times(db: sqlite3.Connection, start_s: float, end_s: float) -> dict[str, Samples]:
    found = defaultdict[str, list[Samples]](list)
    query = "SELECT t FROM marks WHERE t >= ? AND t < ? ORDER BY t LIMIT 1"
    while first := db.execute(query, (start_s, end_s)).fetchone():
        span_s = start_s, min(max(first[0], start_s) + _MARKS_OF_S, end_s)
        (times_s, stand_ins, _), kinds = rows.doubles(
            db, "marks", "WHERE t >= ? AND t < ? ORDER BY t", span_s
        )
        for kind in kinds:
            found[kind].append(times_s[stand_ins == rows.stand_in(kind)])
        start_s = span_s[1]
    return {kind: np.concatenate(parts) for kind, parts in found.items()}
