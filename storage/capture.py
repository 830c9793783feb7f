"""Captures: a link's raw bytes with their time and direction.

A file begins with the bytes 89 "BBCAP1" 0A, where the digit is the format's version. Each entry that follows
has, little-endian: its kind (1 byte), the seconds since the link was first opened (float64), the length of
its data (4 bytes; at most 1 MiB), the data, and the CRC-32 of all that.

Kind 0 comes first, and is JSON with place, baud, origin, and devices as ward-file tables. Kinds 1 and 2 are
the bytes of one read or write, 3 is an opening, 4 the reason for a loss, and 5 a note. Others are skipped.
"""

import math
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import IO

from storage.errors import StorageError, explaining
from storage.permissions import open_private

SUFFIX = ".bbcap"
MAGIC = b"\x89BBCAP1\n"
LARGEST_ENTRY = 2**20
LONGEST_CAPTURE_S = 1e9

_HEAD = struct.Struct("<BdI")
_CRC = struct.Struct("<I")


class Kind(IntEnum):
    SETUP = 0
    RECEIVED = 1
    SENT = 2
    OPENED = 3
    LOST = 4
    NOTE = 5


_KINDS = {kind.value: kind for kind in Kind}


@dataclass(frozen=True, slots=True)
class Entry:
    t: float
    """Seconds since the link was first opened."""
    kind: Kind
    data: bytes = b""


def encode_entry(entry: Entry) -> bytes:
    body = _HEAD.pack(entry.kind, entry.t, len(entry.data)) + entry.data
    return body + _CRC.pack(zlib.crc32(body))


def is_capture(path: Path) -> bool:
    """Only a regular file is opened, since opening a port can reset the board on it."""
    try:
        return path.suffix.lower() == SUFFIX or path.is_file()
    except (OSError, ValueError):
        return False


class CaptureReader:
    """Yields entries as far as they are whole. The stream may be a pipe."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.damage: str | None = None
        """Set once the reading has stopped short."""
        self._stream = stream
        self._name = name
        self._offset = len(MAGIC)
        self._t = 0.0
        if (magic := stream.read(len(MAGIC))) != MAGIC:
            newer = len(magic) == len(MAGIC) and magic.startswith(MAGIC[:-2])
            raise StorageError(
                f"{name} is a capture in a newer format. Update Bedbeat."
                if newer
                else f"{name} is not a capture. Choose a {SUFFIX} file that the bench saved."
            )

    def __iter__(self) -> Iterator[Entry]:
        try:
            while head := self._stream.read(_HEAD.size):
                if entry := self._read_entry(head):
                    yield entry
        except (ValueError, struct.error, OSError):
            place = f"{self._name} is damaged or cut short at byte {self._offset}"
            self.damage = f"{place}. It is whole up to {self._t:.1f} s."

    def close(self) -> None:
        self._stream.close()

    def _read_entry(self, head: bytes) -> Entry | None:
        """None for a kind that a later version has added."""
        kind, t, size = _HEAD.unpack(head)
        if size > LARGEST_ENTRY or not (math.isfinite(t) and 0 <= t < LONGEST_CAPTURE_S):
            raise ValueError
        data = self._stream.read(size)
        if _CRC.unpack(self._stream.read(_CRC.size)) != (zlib.crc32(head + data),):
            raise ValueError
        self._offset += len(head) + size + _CRC.size
        self._t = max(self._t, t)
        return Entry(self._t, _KINDS[kind], data) if kind in _KINDS else None


def open_capture(path: Path) -> CaptureReader:
    with explaining("read", path):
        stream = path.open("rb")
        try:
            return CaptureReader(stream, path.name)
        except BaseException:
            stream.close()
            raise


class CaptureWriter:
    """Each entry is handed to the system at once, so a crash of the program loses none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        with explaining("write", path):
            # Private like a recording, since the bytes may be a patient's signals.
            self._file = open(path, "xb", opener=open_private)  # noqa: SIM115
        self._put(MAGIC)

    def write(self, *entries: Entry) -> None:
        self._put(b"".join(map(encode_entry, entries)))

    def close(self) -> None:
        with explaining("write", self.path), self._file:
            if not self._file.closed:
                os.fsync(self._file.fileno())

    def _put(self, data: bytes) -> None:
        with explaining("write", self.path):
            self._file.write(data)
            self._file.flush()
        self.size += len(data)
