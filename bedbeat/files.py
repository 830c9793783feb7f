"""Reading any file of signals, and converting it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, get_args

from bedbeat import arguments
from bedbeat.arguments import AnyPath, File, Paths
from monitor.night.exporting import export_study
from monitor.night.study import Study
from storage import reader
from storage.export import exporting
from storage.export.kinds import Table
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
    raw: bool = False,
    lab: Paths = (),
    lab_offset: float = 0.0,
    lab_anyway: bool = False,
    signal: str | None = None,
    spo2: str | int | None = None,
    rate_hz: float | None = None,
    **reading: Any,
) -> list[str]:
    """Write `out` in the format that its ending names, and return what you should know about the result.

    `start` and `end` are seconds from the beginning, or times on the clock such as "23:30".
    An imported file is analysed first, unless the export is `raw`. No file is ever overwritten.
    """
    if table not in get_args(Table):
        raise ValueError(f"table is {table!r}; give one of {', '.join(get_args(Table))}.")
    channels = (channel,) if isinstance(channel, str) else tuple(channel)
    details, link = (
        arguments.patient_details(sex, birth_date, technician),
        arguments.lab_link(lab, lab_offset, lab_anyway),
    )
    with arguments.opened(source, rate_hz, reading) as file:
        study = Study(
            replace(arguments.request(file.path, signal, None, spo2, link), details=details), file=file
        )
        options = exporting.ExportOptions(*study.span(start, end, lights), channels, anonymous, marks, table)
        return export_study(study, Path(out), options, raw=raw)
