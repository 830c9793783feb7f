import click

from cli.bench_options import (
    baud_option,
    identify_aloud,
    make_hints,
    signal_option,
    user_id_option,
    with_line_settings,
    with_signal,
)
from cli.errors import printable
from drivers.bringup.finding import Diagnosis
from monitor.bringup.target import ward_lines
from monitor.model.ward import LONGEST_NAME

_ROOM_FOR_NUMBER = 3  # further tags get beds such as 12A-2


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
def command(
    port: str,
    baud: int | None,
    user_ids: tuple[int, ...],
    search_ids: int | None,
    bed: str,
    signal: str | None,
    settings: tuple[str, ...],
) -> None:
    """Find out which device is on a port, and print its ward-file lines.

    PORT is a serial port, a pyserial URL or a Bluetooth address. To a silent one, the probe sends read
    requests and start commands.
    """
    if not bed.strip() or not bed.isprintable() or len(bed) > LONGEST_NAME - _ROOM_FOR_NUMBER:
        raise click.UsageError(f"--bed takes a name of 1 to {LONGEST_NAME - _ROOM_FOR_NUMBER} characters.")
    identity = identify_aloud(
        port, with_line_settings(make_hints(baud, user_ids, search_ids, signal), settings)
    )
    identity = with_signal(identity)
    if isinstance(identity.result, Diagnosis):
        raise click.ClickException(f"No device was recognised. {identity.result.text}")
    comments = "".join(f"# {printable(line)}\n" for line in identity.account)
    # As bytes, since a ward file is UTF-8 whatever the console's encoding is.
    click.echo(f"{comments}\n{ward_lines(identity.target.devices, bed.strip())}".encode(), nl=False)
