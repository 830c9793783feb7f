"""The nights in a folder."""

import sqlite3
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from storage.errors import DamagedError, StorageError, explain_os_error
from storage.recording.database import ENDING, explained, is_being_written
from storage.recording.entries import NightInfo, State
from storage.recording.header import read_header
from storage.recording.salvage.rebuild import salvage_header
from storage.recording.source import has_abandoned_log, query_file


@dataclass(frozen=True)
class Night:
    path: Path
    info: NightInfo
    duration_s: float
    state: State
    size_bytes: int
    end: datetime | None = None
    """What the wall clock showed when it was last saved."""


@dataclass(frozen=True)
class Listing:
    nights: list[Night]
    """The newest first."""
    unreadable: dict[Path, str]
    """With the reason for each."""


def look_at(path: Path) -> Night:
    """Reads only the header, and copies nothing, so it works on a full disk too."""
    with explained("open", path):
        size_bytes = path.stat().st_size
    is_live = is_being_written(path)
    try:
        header = query_file(path, partial(read_header, path=path), read_only=has_abandoned_log(path))
    except StorageError as error:
        # Where SQLite cannot open the file, its pages can still be read.
        if is_live or not (isinstance(error, DamagedError) or isinstance(error.__cause__, sqlite3.Error)):
            raise
        header = salvage_header(path)
    end = header.clock.time_at(header.duration_s)
    return Night(path, header.info, header.duration_s, header.state(is_live), size_bytes, end)


def list_nights(folder: Path) -> Listing:
    """Reads only each file's header. A folder that does not exist yet has no nights."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ENDING)
    except FileNotFoundError:
        paths = []
    except OSError as error:
        raise explain_os_error(error, "list", folder) from error
    nights, unreadable = [], {}
    for path in paths:
        try:
            nights.append(look_at(path))
        except StorageError as error:
            unreadable[path] = str(error)
    return Listing(sorted(nights, key=lambda night: night.info.start, reverse=True), unreadable)
