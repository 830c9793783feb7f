"""A text file, plain or gzipped, a few thousand lines at a time."""

import gzip
import io
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from storage.errors import StorageError
from storage.progress import report
from storage.signal_file import LIMITS, ReadOptions
from storage.text import encoding_of

_HEAD_BYTES = 2**16
_CHARACTERS_AT_ONCE = 2**18
_MOST_PACKING = 300
"""No signal packs better than this. It is checked once `_PACKING_JUDGED_AT` characters have come out."""
_PACKING_JUDGED_AT = 2**24


class TextFile:
    def __init__(self, path: Path, options: ReadOptions, notes: list[str], opened: ExitStack) -> None:
        self._name, self._size, self._progress = path.name, path.stat().st_size, options.progress
        self._raw = opened.enter_context(path.open("rb"))
        stream: Any = (
            gzip.GzipFile(fileobj=self._raw) if self._raw.peek(2).startswith(b"\x1f\x8b") else self._raw
        )
        head = stream.read(_HEAD_BYTES)
        if len(head) == _HEAD_BYTES or head.endswith(bytes(4)):
            # Cut between two letters, and before the zeros that a loss of power leaves.
            ends = range(len(head) // 4 * 4, 0, -4)
            head = head[: next((at for at in ends if head[at - 1] < 128 and any(head[at - 4 : at])), None)]
        stream.seek(0)
        # A byte-order mark outranks the encoding that is given.
        given = None if head.startswith((BOM_UTF8, BOM_UTF16_LE, BOM_UTF16_BE)) else options.encoding
        if (encoding := given or encoding_of(head)) is None:
            raise StorageError(
                f"{self._name} is not text or any format that Bedbeat reads; "
                "save it as WAV, EDF, CSV or xlsx (a WFDB .dat needs its .hea beside it)."
            )
        if not given and encoding.startswith("cp"):
            notes.append(f"The text was read as {encoding}; give the encoding if names look wrong.")
        try:
            self._text = opened.enter_context(io.TextIOWrapper(stream, encoding, errors="replace"))
        except (LookupError, ValueError) as error:
            raise StorageError(f"{given!r} is no known encoding; try utf-8, cp949 or cp1252.") from error

    def pieces(self) -> Iterator[str]:
        """From the start, cut anywhere."""
        self._text.seek(0)
        done = 0
        while piece := self._text.read(_CHARACTERS_AT_ONCE):
            done += len(piece)
            if done > max(_PACKING_JUDGED_AT, _MOST_PACKING * self._raw.tell()):
                raise StorageError(
                    f"{self._name} unpacks to over {_MOST_PACKING} times its size, so it holds little but "
                    "blank or repeated lines; if it is a signal, unpack it first."
                )
            report(self._progress, self._raw.tell() / self._size)
            yield piece

    def blocks(self) -> Iterator[str]:
        """Whole lines, less the last one's newline."""
        rest = ""
        for piece in self.pieces():
            if len(piece) < _CHARACTERS_AT_ONCE:
                rest += piece
                break
            block, newline, rest = (rest + piece).rpartition("\n")
            if len(rest) > LIMITS.line_characters:
                raise StorageError(
                    f"{self._name} has a line of over {LIMITS.line_characters:,} characters; "
                    "give a table with one row for each sample."
                )
            if newline:
                yield block
        if rest:
            yield rest.removesuffix("\n")
