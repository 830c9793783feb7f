"""Puts a night's header together from its sound rows, its spare copies and, failing those, its data."""

import json
import sqlite3
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from storage.errors import DamagedError
from storage.recording import database, rows
from storage.recording.entries import FIRST_SOURCES, extra_columns
from storage.recording.header import MAX_RATE_HZ, TEXTS
from storage.recording.salvage import format_1
from storage.recording.salvage.finder import RowFinder
from storage.recording.salvage.pages import Pages
from storage.signal_file import LIMITS

_USUAL_RATES_HZ = (25, 50, 100, 125, 200, 250, 500, 1000, 2000, 4000, 8000)
_UNKNOWN: dict[str, Any] = {"zone": "", "rates_hz": {}, "closed": True} | dict.fromkeys(TEXTS, "")


class FoundHeader:
    def __init__(self, pages: Pages, path: Path) -> None:
        self._path = path
        finder = _finder_of_format(pages, path)
        self.version = finder.version
        spares = [json.loads(row[1]) for row in finder.rows("spare_headers")] if self.version > 1 else []
        spare: dict[str, Any] = max(
            spares, key=lambda copy: len(copy["clock"]), default={"meta": [], "clock": []}
        )
        own_meta: dict[str, str] = dict(finder.rows("meta"))
        self._meta = {key: json.loads(text) for key, text in (dict(spare["meta"]) | own_meta).items()}
        self._clock: dict[float, str] = dict(spare["clock"]) | dict(finder.rows("clock"))
        self._has_duration = "duration_s" in own_meta and _is_within(
            self._meta["duration_s"], 0, LIMITS.duration_s
        )
        self.is_damaged = bool(finder.holes["clock"]) and not spares
        """Whether something that it said is lost."""
        database.check_version(self._meta.get("format", 1), path)

    @property
    def extra_columns(self) -> list[str]:
        signs = [sign["column"] for sign in self._meta.get("extra_signs", [])]
        return extra_columns(signs, self._meta.get("further_sources", []))

    def write(self, db: sqlite3.Connection) -> None:
        """Into the copy, once that holds the sound data and the runs as they were recorded."""
        meta = {
            key: self._meta[key] for key, like in _UNKNOWN.items() if type(self._meta.get(key)) is type(like)
        }
        self.is_damaged |= len(meta) < len(_UNKNOWN)
        meta = {"extra_signs": [], "fractional": []} | self._meta | _UNKNOWN | meta
        meta |= {"format": self.version, "duration_s": self._duration_s(db)}
        database.write_meta(db, meta | {"rates_hz": self._rates_hz(db, meta["rates_hz"])})
        if 0 not in self._clock:
            self._clock[0] = self._start(meta["duration_s"]).isoformat()
        elif "start_utc" in meta and not format_1.starts_agree(str(meta["start_utc"]), self._clock[0]):
            self.is_damaged = True
        rows.put(db, "clock", list(self._clock.items()))
        if not rows.select(db, "settings", "WHERE t = 0"):
            rows.put(db, "settings", [(0.0, "{}")])

    def _duration_s(self, db: sqlite3.Connection) -> float:
        queries = ["max(end_s) FROM chunks", "max(t) FROM vitals"]
        queries += [] if self._has_duration else ["max(end_s) FROM runs"]
        ends_s = [db.execute(f"SELECT {query}").fetchone()[0] for query in queries]
        ends_s += [0, self._meta.get("duration_s")]
        return float(max(end_s for end_s in ends_s if _is_within(end_s, 0, LIMITS.duration_s)))

    def _rates_hz(self, db: sqlite3.Connection, stated: dict[str, Any]) -> dict[str, float]:
        query = "SELECT signal, sum(count) / sum(end_s - start_s) FROM chunks GROUP BY signal"
        measured = [(signal, _nominal_hz(rate_hz or 0)) for signal, rate_hz in db.execute(query)]
        return {
            signal: rate_hz
            for signal, rate_hz in [*measured, *stated.items()]
            if signal in (*FIRST_SOURCES, *self._meta.get("further_sources", []))
            and _is_within(rate_hz, 1, MAX_RATE_HZ)
        }

    def _start(self, duration_s: float) -> datetime:
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            return datetime.fromisoformat(self._meta["start_utc"]).astimezone()
        self.is_damaged = True
        with suppress(ValueError):
            return datetime.strptime(self._path.name[:15], "%Y-%m-%d_%H%M").astimezone()
        return datetime.fromtimestamp(max(self._path.stat().st_mtime - duration_s, 0), UTC)


def _nominal_hz(measured_hz: float) -> float:
    return next((hz for hz in _USUAL_RATES_HZ if abs(measured_hz - hz) < 0.03 * hz), round(measured_hz, 0))


def _is_within(value: object, lowest: float, highest: float) -> bool:
    return isinstance(value, int | float) and lowest <= value <= highest


def _finder_of_format(pages: Pages, path: Path) -> RowFinder:
    """The format is the one whose rows the file holds, since the number in its header may be wrong.

    Format 3 has the tables of format 2 and only copies besides, so it is salvaged as format 2.
    """
    for table in ("meta", "spare_headers", "chunks"):
        for version in (2,) if table == "spare_headers" else (2, 1):
            finder = RowFinder(pages, version)
            if any(finder.batches(table)):
                return finder
    raise DamagedError(f"{path.name} is no recording, or too damaged to save any of it; use another copy.")
