"""Packs annotations into the records of EDF+, however many there are in a second."""

import math
import re
from collections.abc import Iterator

from storage.signal_file import Annotation

_MAX_TEXT_BYTES = 500
"""EDFlib, and so pyedflib and EDFbrowser, cuts a text at 512 bytes. A longer one goes on in another."""


def _seconds(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def _pieces(text: str) -> Iterator[bytes]:
    rest = re.sub(r"[\x00-\x1f]+", " ", text).strip().encode(errors="replace")
    while rest:
        piece = rest[:_MAX_TEXT_BYTES].decode(errors="ignore").encode()
        rest = rest[len(piece) :]
        yield piece


class AnnotationSignal:
    """`offset_s` is the part of a second by which the first sample follows the header's start time.

    `last_record` is the number of the last one, where records are left out between the others.
    """

    def __init__(
        self,
        annotations: list[Annotation],
        records: int,
        record_s: int,
        offset_s: float,
        last_record: int = 0,
    ) -> None:
        self._record_s, self._offset_s = record_s, offset_s
        self._lists = []
        for note in annotations:
            duration = f"\x15{_seconds(note.duration_s)}" if note.duration_s else ""
            for order, piece in enumerate(_pieces(note.text)):
                # Readers sort by time, so a microsecond keeps the pieces of a long text in order.
                onset = _seconds(note.t + offset_s + order * 1e-6)
                self._lists.append(f"+{onset}{duration}\x14".encode() + piece + b"\x14\0")
        self._lists.reverse()
        sizes = [len(entry) for entry in self._lists]
        # Every record takes at least its share, since the longest entry always fits on top of that.
        needed = (
            len(self._stamp(max(records, last_record)))
            + math.ceil(sum(sizes) / records)
            + max(sizes, default=0)
        )
        self.record_bytes = 6 * math.ceil(needed / 6)

    def _stamp(self, record: int) -> bytes:
        return f"+{_seconds(record * self._record_s + self._offset_s)}\x14\x14\0".encode()

    def encode(self, first: int, count: int) -> bytes:
        """The next records' bytes. Call it in order."""
        cells = []
        for record in range(first, first + count):
            cell = self._stamp(record)
            while self._lists and len(cell) + len(self._lists[-1]) <= self.record_bytes:
                cell += self._lists.pop()
            cells.append(cell.ljust(self.record_bytes, b"\0"))
        return b"".join(cells)
