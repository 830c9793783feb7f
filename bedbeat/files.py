"""Reading any file of signals, and converting it."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, get_args

from bedbeat import arguments
from bedbeat.arguments import AnyPath, File
from monitor.night.study import Request, Study
from storage import reader
from storage.export import exporting
from storage.export.selection import Table
from storage.patient import PatientDetails
from storage.signal_file import SignalFile


def open_signals(path: AnyPath, rate_hz: float | None = None, **reading: Any) -> SignalFile:
    """Open a recording, or any file that Bedbeat imports. Use it in a `with` block.

    `rate_hz` and `reading` settle what the file leaves open, as the commands' options do:
    `encoding`, `decimal`, `sheet` and so on.
    """
    return reader.open_signals(Path(path), arguments.read_options(rate_hz, reading))


def export(
    source: File,
    out: AnyPath,
    *,
    start: float | str | None = None,
    end: float | str | None = None,
    lights: bool = False,
    channel: str | Sequence[str] = (),
    anonymous: bool = False,
    marks: bool = False,
    table: Table = "signals",
    sex: str = "",
    birth_date: date | str | None = None,
    technician: str = "",
    rate_hz: float | None = None,
    **reading: Any,
) -> list[str]:
    """Write `out` in the format that its ending names, and return what you should know about the result.

    `start` and `end` are seconds from the beginning, or times on the clock such as "23:30".
    No file is ever overwritten.
    """
    if table not in get_args(Table):
        raise ValueError(f"table is {table!r}; give one of {', '.join(get_args(Table))}.")
    channels = (channel,) if isinstance(channel, str) else tuple(channel)
    born = date.fromisoformat(birth_date) if isinstance(birth_date, str) else birth_date
    details = PatientDetails(sex=sex.upper(), birth_date=born, technician=technician)
    with arguments.opened(source, rate_hz, reading) as file:
        study = Study(Request(file.path, details=details), file=file)
        options = exporting.ExportOptions(*study.span(start, end, lights), channels, anonymous, marks, table)
        notes = exporting.export(study.timeline, Path(out), study.export_options(options))
        return file.notes + notes
