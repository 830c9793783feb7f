"""Reads the rounds of observations out of a history, which an engine may be writing meanwhile."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from storage.errors import StorageError
from storage.history import FORMAT_VERSION, Entry

_FIRST_FORMAT_WITH_ROUNDS = 3
_QUERY = """
SELECT latest.patient, latest.patient_id, charted.* FROM entry AS charted, entry AS latest
WHERE charted.round != ''
AND latest.number = (SELECT max(number) FROM entry WHERE stay = charted.stay AND what != 'recording')
ORDER BY charted.number
"""


def charted_entries(path: Path) -> list[Entry]:
    """Oldest first, under the name and ID that each stay had last, since these may have been corrected."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise StorageError(f"{path} was written by a newer Bedbeat; upgrade this one.")
            rows = database.execute(_QUERY).fetchall() if version >= _FIRST_FORMAT_WITH_ROUNDS else []
    except sqlite3.Error as error:
        raise StorageError(f"{path} cannot be read as a history: {error}. Check the path.") from error
    return [replace(Entry(*row), patient=name, patient_id=patient_id) for name, patient_id, _, *row in rows]
