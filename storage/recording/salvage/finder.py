"""The sound rows of a damaged file, and the times between which others were lost."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from storage.recording.rows import Row, checksums
from storage.recording.salvage.pages import Pages, Record
from storage.recording.salvage.shapes import shapes
from storage.spans import Span


class RowFinder:
    def __init__(self, pages: Pages, version: int, extra_columns: Iterable[str] = ()) -> None:
        self.version = version
        self.holes: defaultdict[str, list[Span]] = defaultdict(list)
        """For each table that has been read, the times of the sound rows on either side of each fault."""
        self._pages, self._shapes = pages, shapes(version, extra_columns)

    def rows(self, table: str) -> list[Row]:
        return [row for batch in self.batches(table) for row in batch]

    def batches(self, table: str) -> Iterator[list[Row]]:
        """Each row once, less its checksum, in no order."""
        shape, keys = self._shapes[table], set[Row]()
        for found in self._search(table):
            new = {tuple(row[at] for at in shape.key): row for row in found if row}
            yield [row for key, row in new.items() if key not in keys]
            keys.update(new)

    def _search(self, table: str) -> Iterator[list[Row | None]]:
        shape, seen = self._shapes[table], set[int]()
        holes = self.holes[table] = []
        time_column, last_s, is_lost = shape.time_column or 0, 0.0, False
        for records in self._pages.walk(shape.tree, seen):
            yield (found := self._checked(table, records))
            for row in found:
                if row and is_lost:
                    holes.append((last_s, row[time_column]))
                last_s, is_lost = row[time_column] if row else last_s, row is None
        if is_lost:
            holes.append((last_s, math.inf))
        # Without a checksum, a row of `runs` cannot be told from an entry in the index of `chunks`.
        if holes and (self.version > 1 or table != "runs"):
            for records in self._pages.strays(shape.tree, seen):
                yield self._checked(table, records)

    def _checked(self, table: str, records: list[Record | None]) -> list[Row | None]:
        shape = self._shapes[table]
        found = [record and shape.row(record) for record in records]
        if not shape.allows([row for row in found if row]):
            found = [row if row and shape.allows([row]) else None for row in found]
        if self.version == 1:
            return found
        right = iter(checksums(table, [row[:-1] for row in found if row]))
        return [row[:-1] if row and row[-1] == next(right) else None for row in found]
