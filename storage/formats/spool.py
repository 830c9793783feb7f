"""Rows of numbers in a private temporary file, so that memory does not grow with a file's length."""

import errno
import shutil
import tempfile
from pathlib import Path

import numpy as np

from dsp.results import Samples
from storage.errors import explaining

_CELLS_AT_ONCE = 2**20
_MEMORY_BYTES = 2**22
_RESERVE_BYTES = 2**30
"""Left free, or a tenth of a small disk, since a night may be being recorded to the same one."""


class Spool:
    def __init__(self, width: int, dtype: type[np.floating] = np.float64) -> None:
        self.width, self._dtype = width, np.dtype(dtype)
        self._row_bytes = width * self._dtype.itemsize
        self.rows = 0
        self._file = tempfile.SpooledTemporaryFile(max_size=_MEMORY_BYTES)  # noqa: SIM115

    def append(self, rows: Samples) -> None:
        with explaining("write to", Path(tempfile.gettempdir())):
            if (self.rows + len(rows)) * self._row_bytes > _MEMORY_BYTES:
                disk = shutil.disk_usage(tempfile.gettempdir())
                if disk.free - len(rows) * self._row_bytes < min(_RESERVE_BYTES, disk.total / 10):
                    raise OSError(errno.ENOSPC, "Too little room is left for the file's samples")
            self._file.seek(self.rows * self._row_bytes)
            self._file.write(np.ascontiguousarray(rows, self._dtype).data)
        self.rows += len(rows)

    def column(self, index: int, start: int, count: int) -> Samples:
        values = np.empty(max(0, min(count, self.rows - start)))
        step = max(1, _CELLS_AT_ONCE // self.width)
        self._file.seek(start * self._row_bytes)
        for first in range(0, len(values), step):
            part = values[first : first + step]
            part[:] = np.frombuffer(self._file.read(len(part) * self._row_bytes), self._dtype)[
                index :: self.width
            ]
        return values

    def close(self) -> None:
        self._file.close()
