from pathlib import Path
from typing import Any

import click

from cli.bench_options import device_options
from cli.options import Number
from drivers.bringup.check_length import DEFAULT_CHECK_S


@click.command("check")
@click.argument("place", metavar="PORT|CAPTURE")
@device_options
@click.option(
    "--duration",
    "duration_s",
    type=Number(5, 86_400),
    metavar="SECONDS",
    help=f"How long to watch a device. A capture is judged whole.  [default: {DEFAULT_CHECK_S:g}]",
)
@click.option(
    "--rate-tolerance",
    type=Number(0.01, 50),
    metavar="PERCENT",
    help="How far a sample rate may be from nominal.  [default: what a bed allows]",
)
@click.option(
    "--capture", type=click.Path(path_type=Path), metavar="FILE", help="Save the bytes to this new file."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, for programs.")
def command(**options: Any) -> int:
    """Check a device against each rule of its protocol. The exit status is 1 if it breaks one.

    In a firmware build give --type, so that the board is held to what it should be and not to what it seems.
    """
    from cli.work.check import run

    return run(**options)
