from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli.errors import FAILED, printable, warn
from cli.lab_options import lab_options, request_with_lab, spo2_option
from cli.night_options import (
    end_option,
    lights_option,
    open_study,
    patient_options,
    progress_bar,
    signal_option,
    span_in,
    start_option,
)
from cli.options import reading_options
from cli.screen import loading_qt
from storage.patient import PatientDetails

if TYPE_CHECKING:
    from monitor.night.study import Request, Study


@click.command("report")
@click.argument("recording", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE.pdf",
    help="For a folder of nights, a folder. FILE.csv gives only the table of figures.",
)
@start_option
@end_option
@lights_option
@click.option(
    "--anonymous", is_flag=True, help="Leave out all names, the ID, the date and the text of notes."
)
@patient_options
@lab_options
@signal_option
@spo2_option
@reading_options
def command(
    recording: Path,
    out: Path,
    start: str | None,
    end: str | None,
    lights: bool,
    anonymous: bool,
    sex: str,
    birth_date: date | None,
    technician: str,
    **reading: Any,
) -> int:
    """Write a night's report as a PDF, and print its figures.

    An imported file is analysed first. A folder gives a report for each night, and figures.csv with a row
    a night.
    """
    details = PatientDetails(sex=sex, birth_date=birth_date, technician=technician)
    request = replace(request_with_lab(recording, **reading), details=details)
    if recording.is_dir() and (sex or birth_date or request.lab):
        raise click.UsageError(
            "--sex, --birth-date and --lab are of one night; name it instead of the folder."
        )
    if recording.is_dir() and out.suffix.lower() == ".pdf":
        raise click.UsageError("A folder gives a report for each night; give -o a folder, or a FILE.csv.")
    is_one = not recording.is_dir() and out.suffix.lower() != ".csv"
    if is_one and out.suffix.lower() != ".pdf":
        raise click.UsageError(f"The report is a PDF, so {out.name} must end in .pdf.")
    from storage.new_file import check_new

    if is_one:
        check_new(out)
    with loading_qt():
        from gui.report.pdf import start_without_screen
    start_without_screen()
    if is_one:
        _report_one(request, out, lambda study: span_in(study, start, end, lights), anonymous)
        return 0
    return _report_many(request, out, lambda study: study.span(start, end, lights), anonymous)


def _report_one(
    request: Request, out: Path, span_of: Callable[[Study], tuple[float, float]], anonymous: bool
) -> None:
    from gui.report.batch import report_one
    from monitor.night.tables import sections
    from monitor.night.wording import DISCLAIMER, not_recorded

    with open_study(request) as study, progress_bar("Analysing") as progress:
        summary, notes = report_one(study, span_of(study), out, anonymous, progress)
    for note in notes:
        warn(note)
    tables = sections(summary) | {f"Against the lab's {a.name}": a.rows for a in summary.agreements}
    lines = [f"{out} ({summary.identity.origin})" if summary.identity.origin else str(out)]
    for title, rows in tables.items():
        lines += [title, *(f"  {name}: {value}" for name, value in rows)]
    click.echo("\n".join(map(printable, filter(None, [*lines, not_recorded(summary), DISCLAIMER]))))


def _report_many(
    request: Request, out: Path, span_of: Callable[[Study], tuple[float, float]], anonymous: bool
) -> int:
    from gui.report.batch import report_many, requests_for

    requests, notes = requests_for(request)
    with progress_bar("Reporting") as progress:
        batch = report_many(requests, out, span_of, anonymous, progress)
    for note in [*dict.fromkeys(notes + batch.notes), *(f"bedbeat: {problem}" for problem in batch.problems)]:
        warn(note)
    click.echo("\n".join(printable(str(path)) for path in batch.written))
    return FAILED if batch.problems else 0
