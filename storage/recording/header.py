"""The facts about a night that are read at once when it is opened."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from dsp.signals import Signal, all_sources
from storage.errors import StorageError
from storage.recording import database, rows, schema
from storage.recording.clock import WallClock, fixed
from storage.recording.entries import FIRST_SIGNS, NightInfo, State, StoredSign
from storage.signal_file import LIMITS

MAX_RATE_HZ = 48_000
TEXTS = ("patient_name", "patient_id", "bed", "ward", "origin")
_SPARE_CHARACTERS = 2100
"""Over half a page, so that each spare has a page of its own, wherever the file ended at the time."""


@dataclass(frozen=True)
class Header:
    info: NightInfo
    duration_s: float
    is_closed: bool
    clock: WallClock
    version: int = 1
    fractional: tuple[Signal, ...] = ()
    """The signals whose samples are not all whole numbers."""

    def state(self, is_being_written: bool) -> State:
        return State.CLOSED if self.is_closed else State.RECORDING if is_being_written else State.UNFINISHED


def create_tables(db: sqlite3.Connection, version: int, extra_columns: Iterable[str]) -> None:
    """Begins a transaction, which the caller commits."""
    db.executescript(
        f"PRAGMA page_size = {database.PAGE_BYTES}; BEGIN;"
        f"PRAGMA application_id = {database.APPLICATION_ID}; PRAGMA user_version = {version};"
        + ";".join(schema.statements(version, extra_columns).values())
    )


def write_header(db: sqlite3.Connection, info: NightInfo) -> None:
    create_tables(db, database.FORMAT_VERSION, info.extra_columns)
    values = {
        "format": database.FORMAT_VERSION,
        "start_utc": info.start.astimezone(UTC).isoformat(),
        "zone": getattr(info.start.tzinfo, "key", None) or "",
        "zone_name": info.start.tzname(),
        "rates_hz": dict(info.rates_hz),
        "extra_signs": [asdict(sign) for sign in info.extra_signs],
        "further_sources": info.further_sources,
        "fractional": [],
        "duration_s": 0.0,
        "closed": False,
    }
    database.write_meta(db, values | {name: getattr(info, name) for name in TEXTS})
    rows.put(db, "clock", [(0.0, fixed(info.start).isoformat())])
    rows.put(db, "settings", [(0.0, json.dumps(dict(info.settings), default=str))])
    write_spares(db, 1)
    db.execute("COMMIT")


def write_spares(db: sqlite3.Connection, count: int) -> None:
    """Copies of the rows without which nothing else in the file could be placed or named."""
    spare = json.dumps({table: rows.select(db, table) for table in ("meta", "clock")})
    copies = [(copy, spare.ljust(_SPARE_CHARACTERS)) for copy in range(count)]
    rows.put(db, "spare_headers", copies, in_place=True)


def read_header(db: sqlite3.Connection, path: Path) -> Header:
    with database.distrusting("read", path):
        database.check_format(db, path)
        version, meta = database.format_version(db), database.read_meta(db)
        if version != meta.get("format", 1):
            raise ValueError("its header names two formats")
        added = meta if version > 1 else {"extra_signs": [], "fractional": []}
        readings = rows.select(db, "clock", "ORDER BY t")
        clock = WallClock([(float(t), fixed(datetime.fromisoformat(at))) for t, at in readings], meta["zone"])
        info = NightInfo(
            start=clock.time_at(0),
            rates_hz={s: float(meta["rates_hz"][s]) for s in all_sources() if s in meta["rates_hz"]},
            sources=tuple(map(Signal, added.get("further_sources", ()))),
            settings=dict(json.loads(rows.select(db, "settings", "ORDER BY t LIMIT 1")[0][1])),
            signs=(*FIRST_SIGNS, *(StoredSign(**sign) for sign in added["extra_signs"])),
            **{name: str(meta[name]) for name in TEXTS},
        )
        _check_tables(db, schema.statements(version, info.extra_columns))
        fractional = tuple(map(Signal, added["fractional"]))
        header = Header(info, float(meta["duration_s"]), bool(meta["closed"]), clock, version, fractional)
    check_limits(path.name, header.duration_s, *info.rates_hz.values())
    return header


def _check_tables(db: sqlite3.Connection, statements: dict[str, str]) -> None:
    """No checksum covers the tables' definitions, which say what each stored value means."""
    stored = dict(db.execute("SELECT name, sql FROM sqlite_master"))
    for table, statement in statements.items():
        if stored[table].split() != statement.split():
            raise ValueError(f"the table {table} has changed")


def check_limits(name: str, t: float, *rates_hz: float) -> None:
    if not 0 <= t <= LIMITS.duration_s:
        raise StorageError(
            f"{name} would last {t / 86400:g} days, and the limit is {LIMITS.duration_s / 86400:g}; "
            "start a new recording, or use another copy if this one is damaged."
        )
    for rate_hz in rates_hz:
        if not 1 <= rate_hz <= MAX_RATE_HZ:
            raise StorageError(
                f"{name} cannot hold a rate of {rate_hz:g} Hz, only 1 to {MAX_RATE_HZ:,} Hz; "
                "check the device's rate, or use another copy if this one is damaged."
            )
