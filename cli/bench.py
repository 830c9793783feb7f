from pathlib import Path
from typing import Any

import click

from cli.bench_options import device_options
from cli.options import duration_option, screenshot_option

_PANES = ("connect", "traffic", "link", "scope", "check", "gatt")


@click.command("bench")
@click.argument("place", metavar="[PORT|CAPTURE]", required=False)
@device_options
@click.option("--replay", is_flag=True, help="Play the capture through the driver, at its own pace.")
@click.option(
    "--capture", type=click.Path(path_type=Path), metavar="FILE", help="Save the bytes to this new file."
)
@click.option("--headless", is_flag=True, help="Open no window; print a line a frame.")
@click.option("--pane", type=click.Choice(_PANES), help="The pane to show first.")
@duration_option
@screenshot_option
def command(**options: Any) -> None:
    """Inspect a device's bytes, frames, link and signals.

    PORT is a serial port, a pyserial URL or a BLE address. CAPTURE is a .bbcap file, or - for standard input.
    """
    from cli.work.bench import run

    run(**options)
