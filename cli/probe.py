from typing import Any

import click

from cli.bench_options import baud_option, signal_option, user_id_option


@click.command("probe")
@click.argument("port")
@signal_option
@baud_option
@user_id_option
@click.option(
    "--search-ids",
    type=click.IntRange(0, 0xFFFF),
    metavar="HIGHEST",
    help="Ask for every tag ID up to this one, however long it takes: 10 IDs a second on a wire.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="What the board needs of start, parity, dtr and rts; may be repeated.",
)
@click.option("--bed", default="1", show_default=True, metavar="NAME", help="The bed's name in the lines.")
def command(**options: Any) -> None:
    """Find out which device is on a port, and print its ward-file lines.

    PORT is a serial port, a pyserial URL or a Bluetooth address. To a silent one, the probe sends read
    requests and start commands.
    """
    from cli.work.probe import run

    run(**options)
