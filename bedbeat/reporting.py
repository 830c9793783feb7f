"""The report on a night, or on a folder of nights."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from bedbeat import arguments
from bedbeat.arguments import AnyPath, File, Paths
from monitor.night.study import Study
from storage.signal_file import SignalFile


@dataclass(frozen=True)
class Report:
    files: list[Path]
    figures: list[Mapping[str, str | float | None]] = field(repr=False)
    """One for each night, by the columns of figures.csv. What was not measured is None."""
    notes: list[str]
    """What you should know before you trust the figures."""
    problems: list[str]
    """One for each night of a folder that has no figures."""


def report(
    source: File,
    out: AnyPath,
    *,
    start: float | str | None = None,
    end: float | str | None = None,
    lights: bool = False,
    anonymous: bool = False,
    lab: Paths = (),
    lab_offset: float = 0.0,
    lab_anyway: bool = False,
    sex: str = "",
    birth_date: date | str | None = None,
    technician: str = "",
    signal: str | None = None,
    channel: str | int | None = None,
    spo2: str | int | None = None,
    rate_hz: float | None = None,
    **reading: Any,
) -> Report:
    """Write a night's report as a PDF, as `bedbeat report` does. No file is ever overwritten.

    For a folder of nights, `out` is a folder, or a CSV file for the table of figures alone.
    """
    # Imported here, so that no other part of this package loads Qt.
    from gui.report.batch import report_many, report_one, requests_for
    from gui.report.pdf import start_without_screen
    from monitor.night.figures_table import figures_row, in_all_columns

    path, out = source.path if isinstance(source, SignalFile) else Path(source), Path(out)
    request = arguments.request(path, signal, channel, spo2, arguments.lab_link(lab, lab_offset, lab_anyway))
    request = replace(request, details=arguments.patient_details(sex, birth_date, technician))
    if path.is_dir() and (sex or birth_date or request.lab):
        raise ValueError("sex, birth_date and lab are of one night; name it instead of the folder.")
    if out.suffix.lower() != ".csv" and (out.suffix.lower() == ".pdf") == path.is_dir():
        raise ValueError(f"out is {out.name!r}; give a .pdf for one night, a folder for a folder, or a .csv.")
    start_without_screen()
    with arguments.as_value_errors():
        if out.suffix.lower() == ".pdf":
            with arguments.opened(source, rate_hz, reading) as file:
                study = Study(request, file=file)
                summary, notes = report_one(study, study.span(start, end, lights), out, anonymous)
            return Report([out], [in_all_columns(figures_row(summary))], notes, [])
        requests, notes = requests_for(replace(request, options=arguments.read_options(rate_hz, reading)))
        batch = report_many(requests, out, lambda study: study.span(start, end, lights), anonymous)
    return Report(batch.written, list(map(in_all_columns, batch.rows)), notes + batch.notes, batch.problems)
