from datetime import date
from pathlib import Path
from typing import Any, get_args

import click

from cli.errors import printable, warn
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
from storage.export.kinds import EXPORT_ENDINGS, Table
from storage.patient import PatientDetails


@click.command("export")
@click.argument("recording", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help=f"Its ending gives the format: {', '.join(EXPORT_ENDINGS)}.",
)
@start_option
@end_option
@lights_option
@click.option("--anonymous", is_flag=True, help="Leave out whom it is of, and who made it where and when.")
@click.option("--marks", is_flag=True, help="Annotate every beat and heart sound.")
@click.option("--raw", is_flag=True, help="Only convert: analyse nothing, and add no events that were found.")
@click.option(
    "--table",
    type=click.Choice(get_args(Table)),
    default="signals",
    show_default=True,
    help="What a CSV holds.",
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
    marks: bool,
    raw: bool,
    table: Table,
    sex: str,
    birth_date: date | None,
    technician: str,
    **reading: Any,
) -> None:
    """Convert a recording, or any file that Bedbeat reads, with what was found in it.

    Name several channels with commas: --channel ppg,bcg.
    """
    if out.suffix.lower() not in EXPORT_ENDINGS:
        raise click.UsageError(
            f"Cannot tell the format of {out.name}; end it in {', '.join(EXPORT_ENDINGS)}."
        )
    if table != "signals" and out.suffix.lower() != ".csv":
        raise click.UsageError(f"A table of {table} is written as CSV; end the name in .csv.")
    from monitor.night.exporting import export_study
    from storage.export.exporting import ExportOptions

    with open_study(request_with_lab(recording, **reading)) as study:
        named = study.request.channel or ""
        is_one = any(channel.name == named for channel in study.file.channels)
        channels = (named,) if is_one else tuple(filter(None, map(str.strip, named.split(","))))
        patient = PatientDetails(sex=sex, birth_date=birth_date, technician=technician)
        span = span_in(study, start, end, lights)
        options = ExportOptions(*span, channels, anonymous, marks, table, patient)
        with progress_bar("Exporting") as progress:
            notes = export_study(study, out, options, progress, raw=raw)
        for note in notes:
            warn(note)
    click.echo(printable(str(out)))
