"""Where a night is read from: its own file, or a private copy if that is damaged or cannot be opened."""

import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from dsp.results import Samples
from storage.errors import DamagedError, StorageError
from storage.progress import Progress, part_of
from storage.recording import database, vitals
from storage.recording.entries import Damage
from storage.recording.salvage.check import check_night
from storage.recording.salvage.rebuild import salvage
from storage.sqlite_errors import error_code

Result = TypeVar("Result")


def query_file(path: Path, query: Callable[[sqlite3.Connection], Result], *, read_only: bool) -> Result:
    """On a connection of its own, and so from any thread."""
    with database.distrusting("read", path), closing(database.connect(path, read_only=read_only)) as db:
        db.execute("PRAGMA query_only = ON")
        db.execute("BEGIN")
        try:
            return query(db)
        except sqlite3.Error as error:
            if error_code(error) == sqlite3.SQLITE_IOERR:
                raise ValueError("the disk cannot read all of it") from error
            raise


def has_abandoned_log(path: Path) -> bool:
    """Such a night is opened read-only, or SQLite would fold the log into it on closing."""
    with suppress(OSError):
        return database.sidecar(path, "wal").stat().st_size > 0 and not database.is_being_written(path)
    return False


class Source:
    def __init__(self, path: Path) -> None:
        self.path = self._file = path
        self.damage: list[Damage] | None = None
        """None unless the night is read from a salvaged copy."""
        self._is_checked = False
        self._sound_seconds = range(0)
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._lock = threading.RLock()
        with database.explained("open", path):
            path.stat()
            self._read_only = has_abandoned_log(path)
            if not self._opens_in_place():
                self._copy_with_log()

    @property
    def is_copy(self) -> bool:
        return self._file != self.path

    def _opens_in_place(self) -> bool:
        """An unfinished night needs to write beside itself, which a read-only medium does not allow."""
        with closing(database.connect(self.path, read_only=self._read_only)) as db:
            try:
                db.execute("PRAGMA user_version")
            except sqlite3.Error as error:
                return error_code(error) not in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)
        return True

    def _copy_with_log(self) -> None:
        self._file, self._read_only = self._new_copy(), False
        try:
            shutil.copyfile(self.path, self._file)
            for kind in ("wal", "journal"):
                if (log := database.sidecar(self.path, kind)).exists():
                    shutil.copyfile(log, database.sidecar(self._file, kind))
        except BaseException:
            self.close()
            raise

    def _new_copy(self) -> Path:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="bedbeat-")
        copy = Path(tempfile.mkdtemp(dir=self._folder.name), self.path.name)
        copy.touch()
        return copy

    def read(self, query: Callable[[sqlite3.Connection], Result], progress: Progress | None = None) -> Result:
        """A query that meets damage is asked again of the salvaged copy."""
        was_salvaged = self.damage is not None
        try:
            return query_file(self._file, query, read_only=self._read_only)
        except DamagedError:
            if was_salvaged:
                raise
        self._salvage(progress)
        return query_file(self._file, query, read_only=self._read_only)

    def read_seconds(self, first: int, last: int) -> dict[str, Samples]:
        """The vitals, checked as they are read, so that a night's events need not wait for `check`."""
        if self.read(database.format_version) == 1:  # it has no checksums
            self.check()
        sound = self._sound_seconds

        def query(db: sqlite3.Connection) -> dict[str, Samples]:
            if not (self._is_checked or sound):
                database.check_structure(db, "vitals")  # a packed block that is hidden is read from its rows
            return vitals.read_table(db, first, last)

        table = self.read(query)
        if not sound or first == sound.stop < last:
            self._sound_seconds = range(sound.start if sound else first, max(first, last))
        return table

    def check(self, progress: Progress | None = None) -> None:
        """Reads the whole file, once. A checksum cannot tell of a row that a damaged index hides."""
        with self._lock:
            if not self._is_checked:
                try:
                    check = partial(
                        check_night, progress=part_of(progress, 0, 0.3), sound_seconds=self._sound_seconds
                    )
                    query_file(self._file, check, read_only=self._read_only)
                except DamagedError:
                    self._salvage(part_of(progress, 0.3, 1))
                self._is_checked = True

    def _salvage(self, progress: Progress | None) -> None:
        with self._lock, database.explained("salvage", self.path):
            if self.damage is None:
                copy = self._new_copy()
                try:
                    damage = salvage(self.path, copy, progress)
                except StorageError:
                    copy.unlink()
                    raise
                self._file, self.damage, self._is_checked = copy, damage, True

    def close(self) -> None:
        if self._folder:
            self._folder.cleanup()
