"""A ward's lasting history: alarms with their waveforms, what nurses did, and who is in each bed."""

import io
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, astuple, dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dsp.results import Mark
from dsp.signals import Signal
from dsp.trace import Strip, TraceChunk
from storage.errors import StorageError
from storage.permissions import make_private_folder, open_private
from storage.sqlite_errors import is_damage

FORMAT_VERSION = 3
MOST_STRIPS = 20_000  # at most about 70 kB each
MOST_ENTRIES = 2_000_000

_FORMAT_1 = """
CREATE TABLE IF NOT EXISTS bed_state (bed TEXT PRIMARY KEY, state TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS entry (
    number INTEGER PRIMARY KEY, utc_s REAL NOT NULL, bed TEXT NOT NULL, stay TEXT NOT NULL,
    patient TEXT NOT NULL, patient_id TEXT NOT NULL, what TEXT NOT NULL, text TEXT NOT NULL,
    priority INTEGER NOT NULL, alarm_id TEXT NOT NULL, origin TEXT NOT NULL
);
CREATE INDEX IF NOT EXISTS entry_by_stay ON entry (stay, number);
CREATE TABLE IF NOT EXISTS strip (
    number INTEGER PRIMARY KEY, alarm_id TEXT UNIQUE NOT NULL, data BLOB NOT NULL
);
"""
_FROM_1_TO_2 = """
ALTER TABLE entry ADD COLUMN computer TEXT NOT NULL DEFAULT '';
CREATE TABLE trend (
    last_utc_s REAL NOT NULL, stay TEXT NOT NULL, fields TEXT NOT NULL, data BLOB NOT NULL
);
CREATE INDEX trend_by_time ON trend (last_utc_s);
CREATE TABLE watched (one INTEGER PRIMARY KEY, until_utc_s REAL NOT NULL, closed INTEGER NOT NULL);
"""
_FROM_2_TO_3 = """
ALTER TABLE entry ADD COLUMN kind TEXT NOT NULL DEFAULT '';
ALTER TABLE entry ADD COLUMN round TEXT NOT NULL DEFAULT '';
CREATE INDEX entry_with_round ON entry (stay, number) WHERE round != '';
"""
_ROUNDS_IN_BEDS = """
SELECT stay, round FROM entry INDEXED BY entry_with_round WHERE round != ''
AND stay IN (SELECT json_extract(state, '$.stay.id') FROM bed_state WHERE json_valid(state)) ORDER BY number
"""
_FILTER = """
    number < :number AND :bed IN ('', bed) AND priority >= :least_priority AND utc_s >= :since_utc_s
    AND (:whats = '[]' OR what IN (SELECT value FROM json_each(:whats)))
    AND (:text = '' OR instr(casefold(text || ' ' || patient || ' ' || patient_id), casefold(:text)))
"""


@dataclass(frozen=True, slots=True)
class Entry:
    utc_s: float
    bed: str
    stay: str
    """Names one patient's time on the ward, across transfers."""
    patient: str
    patient_id: str
    what: str
    text: str
    priority: int = 0
    alarm_id: str = ""
    origin: str = ""
    """Says so where the data was simulated or replayed."""
    computer: str = ""
    """Where a nurse's action came from."""
    kind: str = ""
    """The key of its alarm's kind."""
    round: str = ""
    """The round of observations that it tells of, as JSON."""


@dataclass(frozen=True, slots=True)
class HistoryFilter:
    """An entry must meet every part that is given."""

    bed: str = ""
    whats: tuple[str, ...] = ()
    least_priority: int = 0
    since_utc_s: float = 0.0
    text: str = ""
    """Looked for in the words, and in the patient's name and ID."""

    def admits(self, entry: Entry) -> bool:
        return (
            self.bed in ("", entry.bed)
            and (not self.whats or entry.what in self.whats)
            and entry.priority >= self.least_priority
            and entry.utc_s >= self.since_utc_s
            and self.text.casefold() in f"{entry.text} {entry.patient} {entry.patient_id}".casefold()
        )


@dataclass(frozen=True, slots=True)
class Page:
    entries: tuple[Entry, ...]
    """Newest first."""
    older_than: int | None
    """Asks for the next page; None on the last."""


@dataclass(frozen=True, slots=True)
class Watched:
    until_utc_s: float
    closed: bool
    """Whether monitoring ended then on purpose."""


@dataclass(frozen=True, slots=True)
class TrendPiece:
    stay: str
    last_utc_s: float
    lines: dict[str, NDArray[np.float32]]
    """By a vital sign's field, oldest value first."""
    replaces_s: float = 0.0
    """It holds all that the stay's short pieces hold which end within this time before it."""


@dataclass(frozen=True, slots=True)
class Memory:
    """What an engine needs to go on where the last one stopped."""

    states: dict[str, str] = field(default_factory=dict)
    watched: Watched | None = None
    trends: tuple[TrendPiece, ...] = ()
    rounds: tuple[tuple[str, str], ...] = ()
    """Of those who are in a bed: each round with its stay, oldest first."""


def recall(path: Path) -> Memory | None:
    """Reads what it can of a history that cannot be written, as on a full disk."""
    try:
        if path.parent.is_dir() and not (path.exists() and path.stat().st_size):
            return Memory()
        # A read needs room for the log's index unless it has the file to itself, or there is no log.
        options = "mode=rw" if Path(f"{path}-wal").exists() else "immutable=1"
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{options}", uri=True)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            return _read_memory(database)
    except (OSError, sqlite3.Error, StorageError):
        return None


class History:
    """Used by one thread at a time."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._explaining():
            make_private_folder(path.parent)  # recordings are named after patients
            os.close(open_private(path, os.O_CREAT | os.O_RDWR))
            self._database = sqlite3.connect(path, check_same_thread=False)
            try:
                self._prepare()
            except BaseException:
                self._database.close()
                raise

    def close(self) -> None:
        self._database.close()

    def memory(self) -> Memory:
        with self._explaining():
            return _read_memory(self._database)

    def save_bed_states(self, states: Mapping[str, str | None], watched: Watched | None = None) -> None:
        """All or none, so that a crash cannot leave a transferred patient in two beds. None forgets a bed."""
        with self._explaining(), self._database:
            self._database.executemany("DELETE FROM bed_state WHERE bed = ?", [(bed,) for bed in states])
            kept = [(bed, state) for bed, state in states.items() if state is not None]
            self._database.executemany("INSERT INTO bed_state VALUES (?, ?)", kept)
            if watched:
                self._database.execute("REPLACE INTO watched VALUES (1, ?, ?)", astuple(watched))

    def add_trends(self, pieces: Sequence[TrendPiece], oldest_utc_s: float) -> None:
        rows = [
            (p.last_utc_s, p.stay, " ".join(p.lines), np.array(list(p.lines.values()), "<f4").tobytes())
            for p in pieces
        ]
        with self._explaining(), self._database:
            for piece, (last_utc_s, stay, _, data) in zip(pieces, rows, strict=True):
                if piece.replaces_s:
                    # By their size too, so that a clock that was set back costs no long piece.
                    self._database.execute(
                        "DELETE FROM trend WHERE last_utc_s BETWEEN ? AND ? "
                        "AND stay = ? AND 4 * length(data) < ?",
                        (last_utc_s - piece.replaces_s, last_utc_s, stay, len(data)),
                    )
            self._database.executemany("INSERT INTO trend VALUES (?, ?, ?, ?)", rows)
            self._database.execute("DELETE FROM trend WHERE last_utc_s < ?", (oldest_utc_s,))

    def add(self, entry: Entry) -> None:
        with self._explaining(), self._database:
            added = self._database.execute(f"INSERT INTO entry VALUES (NULL{', ?' * 13})", astuple(entry))
            self._database.execute("DELETE FROM entry WHERE number <= ? - ?", (added.lastrowid, MOST_ENTRIES))

    def page(
        self,
        *,
        stay: str | None = None,
        older_than: int | None = None,
        size: int = 500,
        only: HistoryFilter = HistoryFilter(),
    ) -> Page:
        query = f"SELECT * FROM entry WHERE {_FILTER} {'AND stay = :stay' if stay else ''}"
        values = asdict(only) | {"number": older_than or 2**62, "stay": stay, "size": size + 1}
        values["whats"] = json.dumps(only.whats)
        with self._explaining():
            rows = self._database.execute(f"{query} ORDER BY number DESC LIMIT :size", values).fetchall()
        return Page(tuple(Entry(*row[1:]) for row in rows[:size]), rows[size - 1][0] if rows[size:] else None)

    def save_strip(self, alarm_id: str, strip: Strip) -> None:
        with self._explaining(), self._database:
            added = self._database.execute(
                "REPLACE INTO strip VALUES (NULL, ?, ?)", (alarm_id, _encode(strip))
            )
            # Each strip is saved twice: at the alarm, and with the seconds after it.
            self._database.execute(
                "DELETE FROM strip WHERE number <= ? - ?", (added.lastrowid, 2 * MOST_STRIPS)
            )

    def strip(self, alarm_id: str) -> Strip | None:
        with self._explaining():
            row = self._database.execute("SELECT data FROM strip WHERE alarm_id = ?", (alarm_id,)).fetchone()
        return _decode(row[0]) if row else None

    def _prepare(self) -> None:
        (version,) = self._database.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise StorageError(f"{self._path} was written by a newer Bedbeat; upgrade this one.")
        self._database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
        self._database.create_function("casefold", 1, str.casefold, deterministic=True)
        if steps := (_FORMAT_1, _FROM_1_TO_2, _FROM_2_TO_3)[version:]:
            self._database.executescript(
                f"BEGIN; {''.join(steps)} PRAGMA user_version = {FORMAT_VERSION}; COMMIT"
            )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            if isinstance(error, sqlite3.Error) and is_damage(error):
                problem = f"is damaged: {error}. Move it away to start a new one."
            else:
                cause = str(getattr(error, "strerror", None) or error).rstrip(".")
                problem = f"cannot be used: {cause}. Check the disk and data_dir."
            raise StorageError(f"{self._path} {problem}") from error


def _read_memory(database: sqlite3.Connection) -> Memory:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise StorageError("The history was written by a newer Bedbeat.")
    states = dict(database.execute("SELECT bed, state FROM bed_state")) if version else {}
    if version < 2:
        return Memory(states)
    row = database.execute("SELECT until_utc_s, closed FROM watched").fetchone()
    trends = []
    for last_utc_s, stay, fields, data in database.execute("SELECT * FROM trend"):
        with suppress(ValueError):  # a damaged piece is a gap in the trend, and no reason to lose the patient
            lines = np.frombuffer(data, "<f4").reshape(len(fields.split()), -1)
            trends.append(TrendPiece(stay, last_utc_s, dict(zip(fields.split(), lines, strict=True))))
    rounds = database.execute(_ROUNDS_IN_BEDS).fetchall() if version >= 3 else []
    return Memory(states, Watched(row[0], bool(row[1])) if row else None, tuple(trends), tuple(rounds))


def _encode(strip: Strip) -> bytes:
    header = {
        "times_s": [strip.start_s, strip.end_s, strip.event_s],
        "firsts": {chunk.signal: chunk.first for chunk in strip.chunks},
        "counts_per_mv": dict(strip.counts_per_mv),
        "marks": [[mark.kind, mark.t] for mark in strip.marks],
    }
    arrays = {chunk.signal.value: chunk.values for chunk in strip.chunks}
    data = io.BytesIO()
    np.savez_compressed(data, allow_pickle=False, header=np.array(json.dumps(header)), **arrays)
    return data.getvalue()


def _decode(data: bytes) -> Strip:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        header = json.loads(str(arrays["header"]))
        chunks = tuple(
            TraceChunk(Signal(name), first, arrays[name]) for name, first in header["firsts"].items()
        )
    start_s, end_s, event_s = header["times_s"]
    marks = tuple(Mark(kind, t, t) for kind, t in header["marks"])
    gains = {Signal(name): gain for name, gain in header.get("counts_per_mv", {}).items()}
    return Strip(start_s, end_s, event_s, chunks, marks, gains)
