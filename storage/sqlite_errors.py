"""What an error of SQLite says about its file."""

import sqlite3

_DAMAGE_CODES = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_TOOBIG,
    sqlite3.SQLITE_MISMATCH,
)


def error_code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def is_damage(error: sqlite3.Error) -> bool:
    """Whether it comes of what the file holds."""
    if error_code(error) == sqlite3.SQLITE_ERROR:
        # Every statement fits a sound file. SQLite gives a misplaced BEGIN or COMMIT no code of its own.
        return "transaction" not in str(error)
    is_bad_text = isinstance(error, sqlite3.OperationalError) and not error_code(error)
    return is_bad_text or error_code(error) in _DAMAGE_CODES
