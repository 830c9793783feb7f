"""The one way to write a file: it is private, and appears whole or not at all."""

import errno
import os
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from storage.errors import explaining
from storage.permissions import copy_permissions, make_private, open_private

_MAX_PART_BYTES = 60


def safe_name(text: str) -> str:
    """A part of a file name that is harmless on every system. Letters of any script are kept."""
    kept = "".join(
        letter if unicodedata.category(letter)[0] in "LNM" else " "
        for letter in unicodedata.normalize("NFC", text)
    )
    return "-".join(kept.split()).encode()[:_MAX_PART_BYTES].decode(errors="ignore").strip("-")


@contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """An empty private file, which is removed afterwards unless it was published."""
    handle, name = tempfile.mkstemp(prefix=".bedbeat-", suffix=".part", dir=folder)
    os.close(handle)
    try:
        make_private(Path(name))
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)


def publish(draft: Path, path: Path) -> None:
    """Give a finished draft its name, or raise FileExistsError."""
    _flush(draft)
    try:
        os.link(draft, path)
    except FileExistsError:
        raise
    except OSError:
        # FAT and some shares have no hard links, so the name is claimed first.
        os.close(open_private(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY))
        draft.replace(path)
    draft.unlink(missing_ok=True)


def check_new(path: Path) -> None:
    """Refuses, before long work begins, a path that `new_file` would refuse after it."""
    with explaining("write", path):
        if os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, "It exists already")
        with draft_in(path.parent):
            pass


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which becomes `path` if the block ends well. It never replaces a file."""
    check_new(path)
    with explaining("write", path), draft_in(path.parent) as draft:
        yield draft
        publish(draft, path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """As `new_file`, but a file that exists is replaced and keeps its permissions. It raises OSError."""
    with draft_in(path.parent) as draft:
        yield draft
        _flush(draft)
        if path.exists():
            copy_permissions(path, draft)
        draft.replace(path)


def replace_file(path: Path, data: bytes) -> None:
    """`replacing` for content that is at hand. It also makes the folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(data)


def _flush(draft: Path) -> None:
    with draft.open("r+b") as stream:
        os.fsync(stream.fileno())
