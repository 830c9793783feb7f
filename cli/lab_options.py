"""What `review` and `report` can be told of a night's oximeter and of the lab's own file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from cli.night_options import request_for
from cli.options import Number, together
from monitor.night.edits import LONGEST_OFFSET_S, MOST_LAB_FILES, LabLink
from monitor.night.study import Request

spo2_option = click.option(
    "--spo2", metavar="NAME", help="The oximeter's channel, where its name does not say so."
)
lab_options = together(
    click.option(
        "--lab",
        multiple=True,
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        metavar="FILE.edf",
        help="The lab's own file of this night. Give it again for a hypnogram in another file.",
    ),
    click.option(
        "--lab-offset",
        type=Number(-LONGEST_OFFSET_S, LONGEST_OFFSET_S),
        metavar="SECONDS",
        help="Move the lab's file so much later than its clock says.",
    ),
)


def request_with_lab(
    path: Path, spo2: str | None, lab: tuple[Path, ...], lab_offset: float | None, **reading: Any
) -> Request:
    if lab_offset is not None and not lab:
        raise click.UsageError("--lab-offset goes with --lab; name the lab's file too.")
    if len(lab) > MOST_LAB_FILES:
        raise click.UsageError(f"At most {MOST_LAB_FILES} lab files can lie beside a night; give fewer.")
    link = (
        LabLink(tuple(dict.fromkeys(str(each.absolute()) for each in lab)), lab_offset or 0.0)
        if lab
        else None
    )
    return replace(request_for(path, **reading), spo2=spo2, lab=link)
