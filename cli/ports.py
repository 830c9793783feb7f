from typing import Any

import click

from cli.options import Number


@click.command("ports")
@click.option(
    "--scan",
    "scan_s",
    type=Number(0, 60),
    default=3,
    show_default=True,
    metavar="SECONDS",
    help="How long to look for BLE devices; 0 does not look.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, for programs.")
def command(**options: Any) -> None:
    """List serial ports, running simulators, paired Bluetooth devices and the BLE devices in range."""
    from cli.work.ports import run

    run(**options)
