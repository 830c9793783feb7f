"""The rows of vitals by column, read from their packed copy where there is one, which is ten times as quick.

A row that has been packed is read again only to salvage a damaged night.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from dsp.results import Samples
from storage.recording import database, packing, rows
from storage.recording.schema import PACKED_FROM_FORMAT

_BLOCK_S = 256
_ROWS_AT_ONCE = 1800


@dataclass(frozen=True)
class Block:
    values: Samples
    """A row for each column of the table, in order of time, with each value as `rows.stand_in` gives it."""
    words: list[str]
    """The texts among them."""


def pack(db: sqlite3.Connection, seconds: Iterable[int]) -> None:
    """The blocks that these seconds fall into, apart from the one that is still growing."""
    if database.format_version(db) < PACKED_FROM_FORMAT:
        return
    (newest,) = db.execute("SELECT max(t) FROM vitals").fetchone()
    for number in sorted({t // _BLOCK_S for t in seconds} - {newest // _BLOCK_S}):
        for block in _from_rows(db, number * _BLOCK_S, (number + 1) * _BLOCK_S):
            rows.put(db, "packed_vitals", [(number, *_encode(block))])


def _encode(block: Block) -> tuple[int, str, bytes]:
    """Most columns keep one value for minutes, and are left out of the data."""
    varies = (block.values != block.values[:, :1]).any(axis=1)
    constants = [None if is_varying else row[0] for row, is_varying in zip(block.values, varies, strict=True)]
    heading = json.dumps({"constants": constants, "words": block.words})
    return block.values.shape[1], heading, packing.deflate(block.values[varies].astype("<f8"))


def _decode(count: int, heading: str, data: bytes) -> Block:
    if not 0 < count <= _BLOCK_S:
        raise ValueError(f"a block of vitals claims {count} seconds")
    told = json.loads(heading)
    constants = np.array(told["constants"], np.float64)
    values, varies = np.repeat(constants[:, None], count, axis=1), np.isnan(constants)
    values[varies] = packing.inflate(data, "<f8", (int(varies.sum()), count))
    return Block(values, told["words"])


def read(db: sqlite3.Connection, first: float, last: float) -> Iterator[Block]:
    """Every stored second from `first` up to `last`. A wrong checksum raises ValueError."""
    if database.format_version(db) >= PACKED_FROM_FORMAT:
        clauses = "WHERE block > ? AND block < ? ORDER BY block"
        span = first / _BLOCK_S - 1, last / _BLOCK_S
        for number, *packed in rows.select(db, "packed_vitals", clauses, span):
            if not first / _BLOCK_S - 1 < number < last / _BLOCK_S:
                raise ValueError("a block of vitals is out of place")
            yield from _from_rows(db, first, number * _BLOCK_S)
            whole = _decode(*packed)
            yield Block(whole.values[:, slice(*whole.values[0].searchsorted([first, last]))], whole.words)
            first = (number + 1) * _BLOCK_S
    yield from _from_rows(db, first, last)


def _from_rows(db: sqlite3.Connection, first: float, last: float) -> Iterator[Block]:
    clauses = f"WHERE t >= ? AND t < ? ORDER BY t LIMIT {_ROWS_AT_ONCE}"
    while first < last:
        block = Block(*rows.doubles(db, "vitals", clauses, (first, last)))
        if not block.values.size:
            return
        yield block
        first = float(block.values[0, -1]) + 1
