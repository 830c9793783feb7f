"""A version 5 .mat file. SciPy writes the small variables, and the signals are appended piece by piece."""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

from storage.errors import StorageError
from storage.export.selection import Selection
from storage.progress import Progress, report

_MAX_VARIABLE_BYTES = 2**31 - 256
_INT8, _INT32, _UINT32, _SINGLE, _DOUBLE, _MATRIX = 1, 5, 6, 7, 9, 14
_CLASS_OF = {_SINGLE: 7, _DOUBLE: 6}
_EXACT_IN_SINGLE = 2**24
_OTHER_VARIABLES = ("annotations", "vitals", "origin", "start")


def write_mat(selection: Selection, path: Path, progress: Progress | None) -> None:
    selection.need_no_long_gap()
    names: list[str] = []
    for channel in selection.channels:
        name = re.sub(r"[^a-z0-9]+", "_", channel.name.lower()).strip("_")[:40]
        is_free = (
            name[:1].isalpha()
            and name not in (*names, *_OTHER_VARIABLES, *selection.identity)
            and not name.endswith(("_rate_hz", "_unit"))
        )
        names.append(name if is_free else f"channel__{len(names) + 1}")
    variables: dict[str, Any] = {
        f"{n}_rate_hz": c.rate_hz for n, c in zip(names, selection.channels, strict=True)
    }
    variables |= {f"{n}_unit": c.unit for n, c in zip(names, selection.channels, strict=True) if c.unit}
    annotations = selection.annotations()
    variables["annotations"] = {
        "t": np.array([note.t for note in annotations]),
        "duration_s": np.array([note.duration_s for note in annotations]),
        "text": np.array([note.text for note in annotations], object),
    }
    if vitals := selection.vitals():
        variables["vitals"] = {"t": np.arange(float(selection.length(1))), **vitals}
    if selection.origin:
        variables["origin"] = selection.origin
    if selection.start and not selection.options.anonymous:
        variables["start"] = (selection.start if selection.shows_date else selection.start.time()).isoformat()
    stream: Any
    with path.open("wb") as stream:
        savemat(stream, variables | selection.identity, oned_as="column", long_field_names=True)
        for done, (name, channel) in enumerate(zip(names, selection.channels, strict=True)):
            is_single = (
                selection.is_whole(channel) and max(map(abs, selection.extremes(channel))) <= _EXACT_IN_SINGLE
            )
            kind, dtype = (_SINGLE, np.dtype(np.float32)) if is_single else (_DOUBLE, np.dtype(np.float64))
            length = selection.length(channel.rate_hz)
            size = length * dtype.itemsize
            if size > _MAX_VARIABLE_BYTES:
                raise StorageError(
                    f"{channel.name} is over the 2 GB of a .mat variable; export a shorter span."
                )
            stream.write(_column_header(name, length, kind, size))
            for samples, share in selection.blocks(channel, channel.rate_hz):
                stream.write(samples.astype(dtype).data)
                report(progress, (done + min(share, 1)) / len(names))
            stream.write(bytes(-size % 8))


def _column_header(name: str, length: int, kind: int, size: int) -> bytes:
    """Flags, shape, name and the tag of the values, in the machine's byte order as SciPy's part is."""
    head = struct.pack("=4I", _UINT32, 8, _CLASS_OF[kind], 0) + struct.pack("=4I", _INT32, 8, length, 1)
    head += struct.pack("=2I", _INT8, len(name)) + name.encode() + bytes(-len(name) % 8)
    head += struct.pack("=2I", kind, size)
    return struct.pack("=2I", _MATRIX, len(head) + size + -size % 8) + head
