"""Writes one night. Everything is held in memory until `commit`, which alone touches the disk."""

import itertools
import json
import math
import shutil
from collections.abc import Callable, Collection
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from dsp.signals import Signal
from storage.closing import Closing
from storage.errors import StorageError, UnfitError
from storage.new_file import draft_in, publish, safe_name
from storage.permissions import make_private, make_private_folder
from storage.recording import chunks, database, events, pyramid, rows, vitals
from storage.recording.chunker import HELD_S, Chunker
from storage.recording.clock import fixed
from storage.recording.entries import FIRST_SOURCES, Alarm, MonitoringGap, NightInfo, Note, Vitals
from storage.recording.header import check_limits, read_header, write_header, write_spares
from storage.recording.packing import Counts
from storage.recording.schema import PACKED_FROM_FORMAT

_MARKS_PER_S = 20
_BYTES_PER_SAMPLE = 2.2
_OTHER_BYTES_PER_S = 600
_CLOSE_WAIT_S = 3.0
_MOST_SPEED_UP = 1.5
"""A signal is read at the rate that the night knows, which would thin out a much faster device's."""
_SPARE_HEADER_EVERY_S = 3600


class RecordingWriter(Closing):
    """Get one from `create` or `resume`, and use it from one thread at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with database.distrusting("record to", path), ExitStack() as opened:
            path.stat()
            opened.enter_context(database.writer_lock(path))
            self._db = opened.enter_context(closing(database.connect(path)))
            header = read_header(self._db, path)
            if header.is_closed:
                raise StorageError(f"{path.name} is closed; start a new recording.")
            self._db.execute("PRAGMA journal_mode = WAL").fetchall()
            self._db.execute("PRAGMA synchronous = FULL")
            self._db.execute("PRAGMA journal_size_limit = 8388608")
            # A freed page is emptied, so that salvage never meets a row that was replaced.
            self._db.execute("PRAGMA secure_delete = ON")
            ends_s = {signal: end_s for signal, _, end_s in rows.select(self._db, "runs")}
            for kind in ("wal", "shm"):
                make_private(database.sidecar(path, kind))
            self.bytes_written = self._size()
            """The size of what is safely on the disk."""
            self._opened = opened.pop_all()
        self.info = header.info
        self.duration_s = self.saved_s = header.duration_s
        """The latest time handed in, and the latest that is on the disk."""
        self.resumed_at_s = 0.0
        """The recording's time at the `now` given to `resume`."""
        self.is_open = True
        self._clock, self._version, self._fractional = header.clock, header.version, header.fractional
        self._extra = header.info.extra_columns
        self._chunkers = {
            signal: Chunker(signal, ends_s.get(signal, 0.0))
            for signal in (*FIRST_SOURCES, *header.info.further_sources)
        }
        self._marks: list[rows.Row] = []
        self._vitals: list[rows.Row] = []
        self._changes: list[Callable[[], object]] = []
        self._meta: dict[str, Any] = {}
        self._clock_readings: list[rows.Row] = []

    @classmethod
    def create(cls, folder: Path, info: NightInfo) -> Self:
        """Start a file in `folder`, named after the start, the bed and the patient."""
        check_limits("A recording", 0, *info.rates_hz.values())
        parts = [f"{fixed(info.start):%Y-%m-%d_%H%M}", safe_name(info.bed), safe_name(info.patient_name)]
        stem = "_".join(filter(None, parts))
        with database.explained("record in", folder):
            make_private_folder(folder)
            with draft_in(folder) as draft:
                with closing(database.connect(draft)) as db:
                    db.execute("PRAGMA journal_mode = MEMORY")
                    write_header(db, info)
                for copy in itertools.count(1):
                    path = folder / f"{stem}{f'_{copy}' if copy > 1 else ''}{database.ENDING}"
                    # SQLite would apply the log of a removed file of this name to the new one.
                    if not any(database.sidecar(path, kind).exists() for kind in ("wal", "journal", "lock")):
                        with suppress(FileExistsError):
                            publish(draft, path)
                            break
        return cls(path)

    @classmethod
    def resume(cls, path: Path, now: datetime) -> Self:
        """Go on with an unfinished night from `resumed_at_s`. The break is a gap, and ends every alarm."""
        writer = cls(path)
        try:
            writer._mend()
            # If the clock was set back during the break, its length cannot be known.
            writer.resumed_at_s = writer.saved_s + max(writer._clock.lead_s(writer.saved_s, now), 0.001)
            writer.add_clock_reading(writer.resumed_at_s, now)
            writer.add_gap(MonitoringGap(writer.saved_s, writer.resumed_at_s, "Bedbeat was not running"))
        except BaseException:
            writer._opened.close()
            raise
        return writer

    @classmethod
    def finish(cls, path: Path) -> None:
        """Close an unfinished night as it stands."""
        with cls(path) as writer:
            writer._mend()

    def _mend(self) -> None:
        with database.distrusting("record to", self.path), database.transaction(self._db):
            database.check_structure(self._db)
            events.end_alarms(self._db, self.saved_s)
            for signal, rate_hz in self.info.rates_hz.items():
                start_s = chunks.last_start_s(self._db, signal)
                if newest := list(chunks.read_chunks(self._db, signal, start_s, math.inf)):
                    pyramid.add_chunks(self._db, newest, rate_hz)

    def add_samples(
        self,
        signal: Signal,
        start_s: float,
        rate_hz: float,
        samples: ArrayLike,
        follows: bool = True,
        nominal_rate_hz: float = 0.0,
    ) -> None:
        """Raw values, with the time of the first and the measured rate. `follows` is False after a gap.

        A signal that the night does not know yet gets its rate from `nominal_rate_hz`, or else `rate_hz`.
        """
        counts = chunks.as_counts(samples)
        if not counts.size:
            return
        self._require_place_for([signal])
        if counts.dtype.kind == "f":
            self._allow_floats(signal, counts)
        check_limits(self.path.name, 0, rate_hz, nominal_rate_hz or rate_hz)
        if nominal_rate_hz > _MOST_SPEED_UP * self.info.rates_hz.get(signal, math.inf):
            raise UnfitError(f"{self.path.name} has {signal.name} at a lower rate; start a new recording.")
        self._reach(start_s + len(counts) / rate_hz)
        if signal not in self.info.rates_hz:
            nominal_hz = round(2 * nominal_rate_hz) / 2 if nominal_rate_hz else float(round(rate_hz))
            self.info = replace(self.info, rates_hz={**self.info.rates_hz, signal: nominal_hz})
            self._meta["rates_hz"] = self.info.rates_hz
        chunker = self._chunkers[signal]
        chunker.add(float(start_s), float(rate_hz), counts, follows)
        self._reach(chunker.end_s)

    def _require_place_for(self, sources: Collection[Signal]) -> None:
        if unknown := set(sources) - self._chunkers.keys():
            raise UnfitError(f"{self.path.name} has no place for {min(unknown).name}; start a new recording.")

    def _allow_floats(self, signal: Signal, samples: Counts) -> None:
        if self._version == 1:
            raise UnfitError(f"{self.path.name} holds only whole 32-bit samples; start a new recording.")
        if signal not in self._fractional and (samples % 1).any():
            self._fractional = self._meta["fractional"] = (*self._fractional, signal)

    def add_mark(self, kind: str, t: float, duration_s: float | None = None) -> None:
        self._marks.append((self._reach(t), kind, None if duration_s is None else float(duration_s)))

    def add_vitals(self, row: Vitals) -> None:
        if unknown := row.extra.keys() - self._extra:
            raise UnfitError(f"{self.path.name} has no column for {min(unknown)}; start a new recording.")
        self._require_place_for(row.condition)
        self._reach(row.t)
        self._vitals.append(vitals.as_row(row, self._extra))

    def set_alarm(self, alarm: Alarm) -> None:
        """Call it when an alarm starts, and again whenever it changes."""
        end_s = None if alarm.end_s is None else self._reach(alarm.end_s)
        plain = replace(
            alarm, start_s=self._reach(alarm.start_s), end_s=end_s, acknowledged=bool(alarm.acknowledged)
        )
        self._changes.append(partial(events.write_alarm, self._db, plain))

    def add_gap(self, gap: MonitoringGap) -> None:
        self._reach(gap.end_s)
        self._changes.append(partial(events.write_gap, self._db, gap))

    def add_note(self, note: Note) -> None:
        plain = Note(self._reach(note.t), database.checked_note(note.text), note.kind)
        self._changes.append(partial(events.write_note, self._db, plain))

    def add_settings(self, t: float, settings: dict[str, Any]) -> None:
        """The settings from `t` on, as when a limit is changed."""
        row = (self._reach(t), json.dumps(settings, default=str))
        self._changes.append(partial(rows.put, self._db, "settings", [row]))

    def add_clock_reading(self, t: float, now: datetime) -> None:
        """Call it often, with `datetime.now().astimezone()`. Only steps and changes of offset are kept."""
        if self._clock.observe(self._reach(t), now):
            self._clock_readings.append((float(t), fixed(now).isoformat()))

    def set_patient(self, name: str, patient_id: str) -> None:
        """Correct who this night is of. The file keeps its name."""
        self.info = replace(self.info, patient_name=name, patient_id=patient_id)
        self._meta |= {"patient_name": name, "patient_id": patient_id}

    def set_bed(self, bed: str) -> None:
        """Follow a bed that was renamed. The file keeps its name."""
        self.info = replace(self.info, bed=bed)
        self._meta["bed"] = bed

    def _reach(self, t: float) -> float:
        if not self.is_open:
            raise StorageError(f"{self.path.name} is closed; start a new recording.")
        if not t <= self.duration_s:
            check_limits(self.path.name, t)
            self.duration_s = float(t)
        return float(t)

    def commit(self) -> int:
        """Put all that was added on the disk, and return the bytes of samples that this wrote.

        After a StorageError, go on adding and call it again: the last ten minutes are kept.
        """
        self._reach(0)
        try:
            return self._write_all()
        except StorageError:
            for chunker in self._chunkers.values():
                chunker.drop_oldest()
            del self._marks[: -HELD_S * _MARKS_PER_S], self._vitals[:-HELD_S]
            raise

    def _write_all(self) -> int:
        with database.distrusting("record to", self.path):
            if not self.path.exists():
                raise StorageError(f"{self.path} was removed or its disk is gone; start a new recording.")
            with database.transaction(self._db):
                written = sum(self._write_samples(c) for c in self._chunkers.values() if c.has_news or c.full)
                rows.put(self._db, "marks", self._marks)
                vitals.write_vitals(self._db, self._vitals)
                for change in self._changes:
                    change()
                self._write_header()
                size = self._size()
        for chunker in self._chunkers.values():
            chunker.mark_saved()
        for pending in (self._marks, self._vitals, self._changes, self._meta, self._clock_readings):
            pending.clear()
        self.saved_s, self.bytes_written = self.duration_s, size
        return written

    def _write_header(self) -> None:
        rows.put(self._db, "clock", self._clock_readings)
        database.write_meta(self._db, self._meta | {"duration_s": self.duration_s})
        before, now = (int(t // _SPARE_HEADER_EVERY_S) for t in (self.saved_s, self.duration_s))
        if self._version > 1 and (self._meta or self._clock_readings or now > before):
            write_spares(self._db, 1 + now + ("closed" in self._meta))

    def _write_samples(self, chunker: Chunker) -> int:
        if chunker.full:
            pyramid.add_chunks(self._db, chunker.full, self.info.rates_hz[chunker.signal])
        tightly = self._version >= PACKED_FROM_FORMAT
        written = sum(chunks.write_chunk(self._db, chunk, tightly=tightly) for chunk in chunker.full)
        if growing := chunker.growing():  # it is replaced at the next commit
            written += chunks.write_chunk(self._db, growing, tightly=False)
        return written

    def _size(self) -> int:
        return math.prod(
            int(self._db.execute(f"PRAGMA {n}").fetchone()[0]) for n in ("page_count", "page_size")
        )

    def hours_left(self) -> float:
        """How long the disk lasts for this night alone, if its signals hardly compress."""
        bytes_per_s = _BYTES_PER_SAMPLE * sum(self.info.rates_hz.values()) + _OTHER_BYTES_PER_S
        try:
            return shutil.disk_usage(self.path.parent).free / bytes_per_s / 3600
        except OSError:
            return 0.0

    def close(self) -> None:
        """Commit, and leave a single file. If that fails, what was committed stays as an unfinished night."""
        if not self.is_open:
            return
        with self._opened:
            try:
                for chunker in self._chunkers.values():
                    chunker.seal()
                self._changes.append(partial(events.end_alarms, self._db, self.duration_s))
                self._meta["closed"] = True
                self.commit()
                with database.explained("close", self.path):
                    database.fold_log(self._db, _CLOSE_WAIT_S)
            finally:
                self.is_open = False
