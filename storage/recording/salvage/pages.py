"""Reads records straight from the pages of an SQLite file, where SQLite itself gives up at the first fault.

The layout is that of https://www.sqlite.org/fileformat2.html. Any byte may be wrong.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, BinaryIO

from storage.recording.database import PAGE_BYTES

_INDEX_BRANCH, _TABLE_BRANCH, _INDEX_LEAF, _TABLE_LEAF = 2, 5, 10, 13
_MOST_LOCAL_IN_TABLE = PAGE_BYTES - 35
_MOST_LOCAL_IN_INDEX = (PAGE_BYTES - 12) * 64 // 255 - 23
_LEAST_LOCAL = (PAGE_BYTES - 12) * 32 // 255 - 23
_MAX_RECORD_BYTES = 2**24
_MAX_DEPTH = 12
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_LOG_HEADER_BYTES, _FRAME_HEADER_BYTES = 32, 24
_BAD_BYTES = (IndexError, ValueError, struct.error)

Record = tuple[int, list[Any]]
"""The rowid, or 0 in a table that has none, and the values in the order in which they are stored."""


@dataclass(frozen=True)
class Tree:
    root: int
    has_rowid: bool
    width: int
    """The number of values in each record."""


class Pages:
    def __init__(self, file: BinaryIO, log: BinaryIO | None) -> None:
        self._file, self._log = file, log
        self._logged = _committed_frames(log) if log else {}
        self.count = -(-file.seek(0, 2) // PAGE_BYTES)

    def walk(self, tree: Tree, seen: set[int]) -> Iterator[list[Record | None]]:
        """The records in order, about a page at a time. None stands where any number of them may be lost."""
        return self._walk(tree, tree.root, seen, 0)

    def strays(self, tree: Tree, seen: set[int]) -> Iterator[list[Record | None]]:
        """Records of the tree's shape on the pages that `walk` did not reach."""
        kinds = (_TABLE_LEAF,) if tree.has_rowid else (_INDEX_LEAF, _INDEX_BRANCH)
        for number, kind in self._kinds.items():
            if kind in kinds and number not in seen:
                page = self._page(number)
                places = _cell_places(page)
                if any(self._cell(tree, page, place)[0] for place in places[:3]):
                    yield [self._cell(tree, page, place)[0] for place in places]

    @cached_property
    def _kinds(self) -> dict[int, int]:
        numbers = sorted({*range(1, self.count + 1), *self._logged})
        return {number: kind for number in numbers if (kind := self._page(number)[0])}

    def _page(self, number: int) -> bytes:
        """Zeros stand in for what is cut off or cannot be read."""
        data = b""
        with suppress(OSError):
            if self._log and number in self._logged:
                self._log.seek(self._logged[number])
                data = self._log.read(PAGE_BYTES)
            elif 1 < number <= self.count:
                self._file.seek((number - 1) * PAGE_BYTES)
                data = self._file.read(PAGE_BYTES)
        return data.ljust(PAGE_BYTES, b"\0")

    def _walk(self, tree: Tree, number: int, seen: set[int], depth: int) -> Iterator[list[Record | None]]:
        page = self._page(number)
        branch, leaf = (_TABLE_BRANCH, _TABLE_LEAF) if tree.has_rowid else (_INDEX_BRANCH, _INDEX_LEAF)
        if number in seen or depth > _MAX_DEPTH or page[0] not in (branch, leaf):
            yield [None]
            return
        seen.add(number)
        places = _cell_places(page)
        cells = [self._cell(tree, page, place) for place in places]
        unaccounted = [] if _is_filled(page, sum(size for _, size in cells)) else [None]
        if page[0] == leaf:
            records = [record for record, _ in cells]
            yield records if None in records else [*records, *unaccounted]
            return
        for place, (record, _) in zip(places, cells, strict=True):
            yield from self._walk(tree, int.from_bytes(page[place : place + 4]), seen, depth + 1)
            if not tree.has_rowid:
                yield [record]
        yield [*unaccounted]
        yield from self._walk(tree, int.from_bytes(page[8:12]), seen, depth + 1)

    def _cell(self, tree: Tree, page: bytes, place: int) -> tuple[Record | None, int]:
        """Its record, if it has a readable one of the tree's width, and its size on the page."""
        try:
            size, at = _varint(page, place + 4 * (page[0] in (_INDEX_BRANCH, _TABLE_BRANCH)))
            if page[0] == _TABLE_BRANCH:
                return None, at - place
            rowid, at = _varint(page, at) if tree.has_rowid else (0, at)
            local = _local_size(size, _MOST_LOCAL_IN_TABLE if tree.has_rowid else _MOST_LOCAL_IN_INDEX)
            kinds, first = _value_kinds(page[at : at + local], tree.width)
            payload, end = page[at : at + local], at + local
            if local < size:
                payload += self._overflow(int.from_bytes(page[end : end + 4]), size - local)
                end += 4
            return (rowid, _values(payload, kinds, first)), end - place
        except _BAD_BYTES:
            return None, 0

    def _overflow(self, number: int, size: int) -> bytes:
        if size > _MAX_RECORD_BYTES:
            raise ValueError("too large")
        parts = []
        for _ in range(0, size, PAGE_BYTES - 4):
            if not number:
                raise ValueError("cut short")
            page = self._page(number)
            number = int.from_bytes(page[:4])
            parts.append(page[4:])
        return b"".join(parts)[:size]


def _committed_frames(log: BinaryIO) -> dict[int, int]:
    """Where the write-ahead log holds the newest content of each page."""
    salt, size = log.read(_LOG_HEADER_BYTES)[16:24], log.seek(0, 2)
    committed: dict[int, int] = {}
    pending = {}
    step = _FRAME_HEADER_BYTES + PAGE_BYTES
    for place in range(_LOG_HEADER_BYTES, size - step + 1, step):
        log.seek(place)
        number, pages_at_commit, frame_salt = struct.unpack(">II8s", log.read(16))
        if frame_salt == salt:
            pending[number] = place + _FRAME_HEADER_BYTES
            if pages_at_commit:
                committed |= pending
                pending = {}
    return committed


def _header_size(page: bytes) -> int:
    return 8 if page[0] in (_INDEX_LEAF, _TABLE_LEAF) else 12


def _cell_places(page: bytes) -> tuple[int, ...]:
    count = min(int.from_bytes(page[3:5]), PAGE_BYTES // 6)
    return struct.unpack_from(f">{count}H", page, _header_size(page))


def _is_filled(page: bytes, cell_bytes: int) -> bool:
    """Whether cells and free blocks add up to the area in use. If not, the page's count of cells is wrong."""
    free_bytes, place, before = page[7], int.from_bytes(page[1:3]), 0
    while before < place <= PAGE_BYTES - 4:
        before, (place, size) = place, struct.unpack_from(">HH", page, place)
        free_bytes += size
    return cell_bytes + free_bytes == PAGE_BYTES - int.from_bytes(page[5:7])


def _local_size(size: int, most: int) -> int:
    """How much of a record lies in its cell. The rest is on a chain of overflow pages."""
    if size <= most:
        return size
    fitting = _LEAST_LOCAL + (size - _LEAST_LOCAL) % (PAGE_BYTES - 4)
    return fitting if fitting <= most else _LEAST_LOCAL


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number, and where the next thing begins. Nothing in a recording needs the ninth byte."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise ValueError("too long")


def _value_kinds(payload: bytes, width: int) -> tuple[list[int], int]:
    end, at = _varint(payload, 0)
    kinds = []
    for _ in range(width):
        kind, at = _varint(payload, at)
        kinds.append(kind)
    if at != end:
        raise ValueError("another width")
    return kinds, at


def _values(payload: bytes, kinds: list[int], at: int) -> list[Any]:
    values: list[Any] = []
    for kind in kinds:
        if kind in _CONSTANTS:
            values.append(_CONSTANTS[kind])
        elif kind == 7:
            values.append(struct.unpack_from(">d", payload, at)[0])
            at += 8
        elif kind in _INTEGER_BYTES:
            values.append(int.from_bytes(payload[at : (at := at + _INTEGER_BYTES[kind])], signed=True))
        elif kind >= 12:
            data = payload[at : (at := at + (kind - 12) // 2)]
            values.append(data.decode() if kind % 2 else data)
        else:
            raise ValueError("a reserved kind")
    if at != len(payload):
        raise ValueError("another size")
    return values
