import sqlite3
from contextlib import closing

import pytest

from storage.errors import DamagedError, StorageError
from storage.recording import database


def lock_a_table(db):
    reading = db.execute("SELECT * FROM notes")
    reading.fetchone()
    db.execute("DROP TABLE notes")


def use_when_closed(db):
    db.close()
    db.execute("SELECT 1")


def interrupt(db):
    db.set_progress_handler(lambda: 1, 1)
    db.execute("SELECT * FROM notes")


def run_out_of_memory(db):
    raise MemoryError  # as sqlite3 does for SQLITE_NOMEM


@pytest.mark.parametrize(
    ("work", "is_damage"),
    [
        (lock_a_table, False),
        (use_when_closed, False),
        (interrupt, False),
        (run_out_of_memory, False),
        (lambda db: db.execute("COMMIT"), False),
        (lambda db: db.execute("SELECT ?", ()), False),
        (lambda db: db.execute("INSERT INTO notes VALUES (NULL)"), False),
        (lambda db: db.execute("SELECT * FROM lost"), True),
        (lambda db: db.execute("SELECT CAST(x'ff' AS TEXT)").fetchall(), True),
        (lambda db: db.execute("SELECT zeroblob(1 << 25)"), True),
    ],
)
def test_only_what_the_file_holds_is_called_damage(tmp_path, work, is_damage):
    (path := tmp_path / "night.bedbeat").touch()
    with closing(database.connect(path)) as db:
        db.executescript("CREATE TABLE notes (t NOT NULL); INSERT INTO notes VALUES (1), (2), (3)")
        with pytest.raises(StorageError) as raised, database.distrusting("read", path):
            work(db)
    assert isinstance(raised.value, DamagedError) == ("damaged" in str(raised.value)) == is_damage


def test_a_file_that_is_no_database_is_called_damaged(tmp_path):
    (path := tmp_path / "night.bedbeat").write_bytes(b"no database " * 100)
    with closing(sqlite3.connect(path)) as db, pytest.raises(DamagedError), database.explained("read", path):
        db.execute("SELECT * FROM notes")
