"""The SQLite side of a .bedbeat file: its version, its lock and its errors."""

import json
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from storage.errors import DamagedError, StorageError, explaining
from storage.permissions import make_private
from storage.recording import rows
from storage.sqlite_errors import error_code, is_damage

ENDING = ".bedbeat"
FORMAT_VERSION = 3
APPLICATION_ID = int.from_bytes(b"BedB")
MAX_NOTE_CHARACTERS = 10_000
PAGE_BYTES = 4096

_BUSY_WAIT_S = 5.0
_MAX_VALUE_BYTES = 2**24
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full; free some room",
    sqlite3.SQLITE_IOERR: "the disk failed or is full; check it and free some room",
    sqlite3.SQLITE_BUSY: "another program is holding it; close that program",
    sqlite3.SQLITE_READONLY: "it is read-only; copy it to a place that can be written to",
    sqlite3.SQLITE_CANTOPEN: "it is gone or not allowed; check the path and its permissions",
    sqlite3.SQLITE_PROTOCOL: "other programs are busy with it; try again",
}
_BAD_VALUES = (zlib.error, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def connect(path: Path, wait_s: float = _BUSY_WAIT_S, *, read_only: bool = False) -> sqlite3.Connection:
    """Never creates a file. A write-protected one opens for reading."""
    # The empty host keeps the server of a Windows share in the path, where SQLite wants it.
    address = path.absolute().as_uri().removeprefix("file://")
    address = address if address.startswith("/") else f"//{address}"
    uri = f"file://{address}?mode={'ro' if read_only else 'rw'}"
    db = sqlite3.connect(uri, timeout=wait_s, isolation_level=None, check_same_thread=False, uri=True)
    db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MAX_VALUE_BYTES)
    db.execute("PRAGMA trusted_schema = OFF")
    return db


@contextmanager
def explained(action: str, path: Path) -> Iterator[None]:
    try:
        with explaining(action, path):
            yield
    except sqlite3.Error as error:
        if is_damage(error):
            raise _damaged(action, path, error) from error
        cause = _CAUSES.get(error_code(error), f"SQLite failed ({error!s:.80}); try again, or report this")
        raise StorageError(f"Cannot {action} {path.name}: {cause}.") from error
    except MemoryError as error:
        raise StorageError(f"Cannot {action} {path.name}: memory ran out; close other programs.") from error


@contextmanager
def distrusting(action: str, path: Path) -> Iterator[None]:
    """As `explained`, around code that works on stored values, and so can fail in any way on bad ones."""
    try:
        with explained(action, path):
            yield
    except _BAD_VALUES as error:
        raise _damaged(action, path, error) from error


def _damaged(action: str, path: Path, error: Exception) -> DamagedError:
    return DamagedError(
        f"Cannot {action} {path.name}: it is damaged or no recording ({error!s:.80}); use another copy."
    )


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.execute("COMMIT")
    finally:
        if db.in_transaction:
            db.execute("ROLLBACK")


def fold_log(db: sqlite3.Connection, wait_s: float) -> None:
    """Leaving WAL mode needs the file alone, and does not wait by itself for a reader to finish."""
    # Else SQLite lets go between removing the log and changing the header, and a reader makes a new log.
    db.execute("PRAGMA locking_mode = EXCLUSIVE")
    deadline = time.monotonic() + wait_s
    while True:
        try:
            db.execute("PRAGMA journal_mode = DELETE").fetchall()
        except sqlite3.OperationalError as error:
            if error_code(error) != sqlite3.SQLITE_BUSY:
                raise
            if time.monotonic() < deadline:
                time.sleep(0.002)
                continue
            # The log is emptied now, and the last program to let go of the file removes it.
            db.execute("PRAGMA locking_mode = NORMAL")
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return


def format_version(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def check_format(db: sqlite3.Connection, path: Path) -> None:
    """A mark that is one bit from a right one is damage. The next format's number is always believed."""
    mark, version = db.execute("PRAGMA application_id").fetchone()[0], format_version(db)
    if mark != APPLICATION_ID and not _is_one_bit_off(mark, APPLICATION_ID):
        raise StorageError(f"{path.name} is no Bedbeat recording; check its name, or use another copy.")
    is_flipped = any(_is_one_bit_off(version, known) for known in range(1, FORMAT_VERSION + 1))
    if mark != APPLICATION_ID or version < 1 or (is_flipped and version > FORMAT_VERSION + 1):
        raise DamagedError(f"{path.name} has a damaged header; use another copy.")
    check_version(version, path)
    # A view or a trigger could make a query run for ever.
    if db.execute("SELECT 1 FROM sqlite_master WHERE type IN ('view', 'trigger')").fetchone():
        raise StorageError(f"{path.name} was changed by another program; use another copy.")


def _is_one_bit_off(found: int, right: int) -> bool:
    return ((found ^ right) & 0xFFFFFFFF).bit_count() == 1


def check_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path.name} is of format {version}, newer than format {FORMAT_VERSION}; update Bedbeat."
        )


def check_structure(db: sqlite3.Connection, table: str | None = None) -> None:
    """Raises ValueError unless every page is in its place, and every row can be found by its key."""
    for (verdict,) in db.execute(f"PRAGMA integrity_check({table or 1_000_000})"):
        # SQLite 3.40 takes one column for another here, in a table whose key is not its first column.
        if verdict != "ok" and not verdict.startswith("NULL value in alarms."):
            raise ValueError(verdict)


def read_meta(db: sqlite3.Connection) -> dict[str, Any]:
    return {key: json.loads(value) for key, value in rows.select(db, "meta")}


def write_meta(db: sqlite3.Connection, values: dict[str, Any]) -> None:
    rows.put(db, "meta", [(key, json.dumps(value)) for key, value in values.items()])


def checked_note(text: str) -> str:
    if len(text) > MAX_NOTE_CHARACTERS:
        raise StorageError(f"A note holds at most {MAX_NOTE_CHARACTERS:,} characters; shorten or split it.")
    return text.encode(errors="replace").decode()


def sidecar(path: Path, kind: str) -> Path:
    return path.with_name(f"{path.name}-{kind}")


def _lock(path: Path, wait_s: float) -> FileLock:
    return FileLock(sidecar(path, "lock"), wait_s, mode=0o600, thread_local=False)


@contextmanager
def writer_lock(path: Path) -> Iterator[None]:
    """Held for as long as a writer lives. The system frees it when its process dies."""
    lock = _lock(path, wait_s=0.3)
    try:
        lock.acquire()
    except Timeout as error:
        raise StorageError(f"{path.name} is being recorded already; stop that monitor first.") from error
    try:
        make_private(sidecar(path, "lock"))
        yield
    finally:
        lock.release()
        with suppress(OSError):
            sidecar(path, "lock").unlink()


def is_being_written(path: Path) -> bool:
    try:
        if sidecar(path, "lock").exists():
            with _lock(path, wait_s=0.01):  # another reader may be asking at the same moment
                pass
    except OSError as error:
        return isinstance(error, Timeout)
    return False
