"""What `review`, `export` and `report` share: naming a file and a span, and showing progress."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli.options import together
from dsp.signals import Signal
from storage.errors import StorageError
from storage.patient import SEXES
from storage.progress import Progress

if TYPE_CHECKING:
    from monitor.night.study import Request, Study

_BAR_STEPS = 1000

signal_option = click.option(
    "--signal", type=click.Choice([s.value for s in Signal]), help="What an imported file holds."
)
start_option = click.option(
    "--start", metavar="TIME", help="A time on the clock, such as 23:30, or seconds from the beginning."
)
end_option = click.option("--end", metavar="TIME", help="Given as --start is.")
lights_option = click.option("--lights", is_flag=True, help='Only from "lights off" to "lights on".')


def _birth_date(context: click.Context, option: click.Parameter, value: datetime | None) -> date | None:
    if value and not (value.year >= 1900 and value.date() <= datetime.now().astimezone().date()):
        raise click.BadParameter(f"{value.date()} is not between 1900 and today.")
    return value.date() if value else None


patient_options = together(
    click.option(
        "--sex",
        type=click.Choice(SEXES, case_sensitive=False),
        callback=lambda context, option, value: value or "",
        metavar="F|M",
        help="The patient's.",
    ),
    click.option(
        "--birth-date",
        type=click.DateTime(["%Y-%m-%d"]),
        callback=_birth_date,
        metavar="YYYY-MM-DD",
        help="The patient's.",
    ),
    click.option("--technician", default="", metavar="NAME", help="Who made the recording."),
)


def request_for(path: Path, signal: str | None = None, channel: str | None = None, **reading: Any) -> Request:
    from monitor.night.study import Request
    from storage.reader import ReadOptions

    return Request(path, ReadOptions(**reading), Signal(signal) if signal else None, channel)


def span_in(
    study: Study, start: str | None, end: str | None = None, lights: bool = False
) -> tuple[float, float]:
    if not study.duration_s:
        raise StorageError(f"{study.file.path.name} holds nothing yet; choose another recording.")
    try:
        return study.span(start, end, lights)
    except StorageError as error:
        raise click.UsageError(str(error)) from error


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """On a terminal, once there is progress to show. Ctrl+C cancels."""
    with contextlib.ExitStack() as shown:
        bar = None

        def advance(share: float) -> None:
            nonlocal bar
            if bar is None and share < 1 and sys.stderr.isatty():
                bar = shown.enter_context(click.progressbar(length=_BAR_STEPS, label=label, file=sys.stderr))
            if bar is not None:
                bar.update(round(share * _BAR_STEPS) - bar.pos)

        yield advance


def open_study(request: Request) -> Study:
    from monitor.night.study import Study

    with progress_bar("Reading") as progress:
        return Study(request, progress)
