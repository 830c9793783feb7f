"""What the commands can be told of a night's oximeter and of the lab's own file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli.night_options import request_for
from cli.options import Number, together
from monitor.night.lab_limits import LONGEST_OFFSET_S, MOST_LAB_FILES

if TYPE_CHECKING:
    from monitor.night.study import Request

spo2_option = click.option(
    "--spo2", metavar="NAME", help="The oximeter's channel, where its name does not say so."
)
lab_options = together(
    click.option(
        "--lab",
        multiple=True,
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        metavar="FILE",
        help="The lab's EDF, or DOMINO's stages or events, of this night. Give it once for each file.",
    ),
    click.option(
        "--lab-offset",
        type=Number(-LONGEST_OFFSET_S, LONGEST_OFFSET_S),
        metavar="SECONDS",
        help="Move the lab's file so much later than its clock says.",
    ),
    click.option(
        "--lab-anyway",
        is_flag=True,
        help="Use the lab's files even if they seem to be of another patient or night.",
    ),
)


def request_with_lab(
    path: Path,
    spo2: str | None,
    lab: tuple[Path, ...],
    lab_offset: float | None,
    lab_anyway: bool,
    **reading: Any,
) -> Request:
    if (lab_offset is not None or lab_anyway) and not lab:
        raise click.UsageError("--lab-offset and --lab-anyway go with --lab; name the lab's file too.")
    if len(lab) > MOST_LAB_FILES:
        raise click.UsageError(f"At most {MOST_LAB_FILES} lab files can lie beside a night; give fewer.")
    from monitor.night.edits import LabLink

    link = LabLink.of(lab, lab_offset or 0.0, lab_anyway)
    return replace(request_for(path, **reading), spo2=spo2, lab=link)
