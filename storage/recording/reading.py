"""Reads one night, also while it is being written, and edits its notes."""

import json
import math
import sqlite3
from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dsp.results import Samples
from dsp.signals import Signal
from storage.closing import Closing
from storage.envelope import Columns, Envelope
from storage.errors import StorageError
from storage.progress import Progress
from storage.recording import chunks, database, events, pyramid, rows, vitals
from storage.recording.chunks import Chunk
from storage.recording.drift import corrected_samples, first_sample_from
from storage.recording.entries import Alarm, Damage, MonitoringGap, Note, StoredMark, Vitals
from storage.recording.header import read_header
from storage.recording.schema import is_words
from storage.recording.source import Result, Source
from storage.recording.vitals import Trend
from storage.spans import Span, joined


class Recording(Closing):
    """Each call connects anew, so any thread may call, and the writer is never kept from closing its file.

    A span runs from `start_s` up to but not including `end_s`. What is damaged reads as a gap.
    Samples and vitals are given only after a check of the whole file. What a plot or a list of events
    needs is given at once, and only the rows that it takes are checked.
    """

    def __init__(self, path: Path, progress: Progress | None = None) -> None:
        """`progress` follows the salvage of a night that does not open as it is."""
        self.path, self._source = path, Source(path)
        try:
            self._read_header(progress)
        except BaseException:
            self.close()
            raise

    def refresh(self) -> None:
        """Bring `info`, `duration_s` and `state` up to date with a night that is growing."""
        self._read_header(None)

    def _read_header(self, progress: Progress | None) -> None:
        is_live = database.is_being_written(self.path)
        header = self._source.read(partial(read_header, path=self.path), progress)
        self.info, self.duration_s, self._clock = header.info, header.duration_s, header.clock
        self.fractional, self.state = header.fractional, header.state(is_live and not self.is_salvaged)
        self._header_is_salvaged = self.is_salvaged

    def _read(self, query: Callable[[sqlite3.Connection], Result]) -> Result:
        result = self._source.read(query)
        self._follow_salvage()
        return result

    def _read_checked(self, query: Callable[[sqlite3.Connection], Result]) -> Result:
        self.damage()
        return self._read(query)

    def _follow_salvage(self) -> None:
        if self.is_salvaged and not self._header_is_salvaged:
            self.refresh()

    def damage(self, progress: Progress | None = None) -> list[Damage]:
        """What is lost, in order of time. The first call reads the whole file."""
        self._source.check(progress)
        self._follow_salvage()
        return self.known_damage

    @property
    def known_damage(self) -> list[Damage]:
        """Empty until damage has been met."""
        return self._source.damage or []

    @property
    def is_salvaged(self) -> bool:
        """Whether damage has been met, even if it cost nothing."""
        return self._source.damage is not None

    def local_time(self, t: float) -> datetime:
        """What the wall clock showed at `t`."""
        return self._clock.time_at(t)

    def clock_steps(self) -> list[tuple[float, float]]:
        """When the wall clock jumped, and by how many seconds."""
        return self._clock.steps()

    def envelope(self, signal: Signal, start_s: float, end_s: float, columns: int) -> Envelope:
        """At most two points for each column."""
        rate_hz, cut = self.info.rates_hz[signal], partial(Columns, start_s, end_s, columns)
        cut()  # A span that is wrong must not be taken for damage.
        return self._read(lambda db: pyramid.read_envelope(db, signal, rate_hz, cut()))

    def samples(self, signal: Signal, start: int, count: int) -> Samples:
        """At exactly the nominal rate from time 0, with drift corrected and NaN in the gaps."""
        rate_hz = self.info.rates_hz[signal]
        samples = self._read_checked(lambda db: corrected_samples(db, signal, rate_hz, start, count))
        for span in self._damaged(signal):
            samples[slice(*(max(first_sample_from(t, rate_hz) - start, 0) for t in span))] = np.nan
        return samples

    def _damaged(self, signal: Signal) -> list[Span]:
        return [(lost.start_s, lost.end_s) for lost in self.known_damage if lost.part == signal]

    def chunks(self, signal: Signal, start_s: float, end_s: float) -> list[Chunk]:
        """The raw samples as received, in the whole chunks that touch the span."""
        return self._read_checked(lambda db: list(chunks.read_chunks(db, signal, start_s, end_s)))

    def gaps(self, signal: Signal, start_s: float = 0, end_s: float = math.inf) -> list[Span]:
        """Wherever `samples` are NaN."""
        start_s, end_s = max(0.0, start_s), min(end_s, self.duration_s)
        found = self._read(lambda db: chunks.read_gaps(db, signal, start_s, end_s))
        return joined(found + self._damaged(signal), start_s, end_s)

    def marks(
        self, start_s: float = 0, end_s: float = math.inf, *, kind: str | None = None, limit: int = -1
    ) -> list[StoredMark]:
        """A night has over 100,000, so a plot asks only when it is zoomed in."""
        clauses = "WHERE t >= ? AND t < ? AND kind = coalesce(?, kind) ORDER BY t LIMIT ?"
        found = self._read(lambda db: rows.select(db, "marks", clauses, (start_s, end_s, kind, limit)))
        return [StoredMark(name, t, duration_s) for t, name, duration_s in found]

    def mark_times(self, start_s: float = 0, end_s: float = math.inf) -> dict[str, Samples]:
        """By kind, for whoever needs all of a night's."""
        return self._read(lambda db: events.read_mark_times(db, start_s, end_s))

    def vitals(self, start_s: float = 0, end_s: float = math.inf) -> list[Vitals]:
        return self._read_checked(lambda db: vitals.read_vitals(db, start_s, end_s))

    def vitals_rows(self, start_s: float, end_s: float) -> list[rows.Row]:
        """The same as plain values, in the order of the table's columns."""
        return self._read_checked(lambda db: vitals.read_rows(db, start_s, end_s))

    def vitals_table(self, start_s: float = 0, end_s: float = math.inf) -> dict[str, Samples]:
        """An array for each numeric vital, with a value or NaN for every second from `ceil(start_s)`."""
        self.damage()
        return {name: row for name, row in self.seconds_table(start_s, end_s).items() if not is_words(name)}

    def seconds_table(self, start_s: float = 0, end_s: float = math.inf) -> dict[str, Samples]:
        """As `vitals_table`, with each signal's condition in the numbers of `CONDITION_CODES`.

        Only the vitals are checked, so ask for the `damage` afterwards.
        """
        table = self._source.read_seconds(*self._seconds(start_s, end_s))
        self._follow_salvage()
        return table

    def _seconds(self, start_s: float, end_s: float) -> tuple[int, int]:
        return math.ceil(start_s), math.ceil(min(end_s, math.floor(self.duration_s) + 1))

    def trends(self, start_s: float, end_s: float, columns: int) -> dict[str, Trend]:
        """Every numeric vital at any zoom, in about `columns` points or fewer."""
        Columns(start_s, end_s, columns)
        return self._read(lambda db: vitals.read_trends(db, start_s, end_s, columns))

    def alarms(self, start_s: float = 0, end_s: float = math.inf) -> list[Alarm]:
        return self._read(lambda db: events.read_alarms(db, start_s, end_s))

    def monitoring_gaps(self, start_s: float = 0, end_s: float = math.inf) -> list[MonitoringGap]:
        return self._read(lambda db: events.read_gaps(db, start_s, end_s))

    def settings_history(self) -> list[tuple[float, dict[str, Any]]]:
        return self._read(
            lambda db: [(t, json.loads(value)) for t, value in rows.select(db, "settings", "ORDER BY t")]
        )

    def notes(self, start_s: float = 0, end_s: float = math.inf) -> list[Note]:
        return self._read(lambda db: events.read_notes(db, start_s, end_s))

    def save_note(self, note: Note) -> Note:
        """Add a note that has no id, or change the one that has. Returns it as stored."""
        if not 0 <= note.t < math.inf:
            raise StorageError(f"A note cannot stand at {note.t:g} s; put it inside the recording.")
        plain = Note(note.t, database.checked_note(note.text), note.kind, note.id)
        return self._edit(lambda db: events.write_note(db, plain))

    def delete_note(self, note: Note) -> None:
        self._edit(lambda db: db.execute("DELETE FROM notes WHERE id = ?", (note.id,)))

    def _edit(self, change: Callable[[sqlite3.Connection], Result]) -> Result:
        self.damage()
        if self.is_salvaged:
            raise StorageError(f"{self.path.name} is damaged, so it is left as it is; use another copy.")
        if self._source.is_copy:
            raise StorageError(f"{self.path.name} is read-only; copy it to a place that can be written to.")
        with database.explained("change", self.path), closing(database.connect(self.path)) as db:
            db.execute("PRAGMA secure_delete = ON")
            with database.transaction(db):
                return change(db)

    def close(self) -> None:
        self._source.close()
