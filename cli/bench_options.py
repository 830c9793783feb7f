"""How `probe`, `bench` and `check` are told about a device."""

import click

from cli.options import LateChoice, together
from dsp.signals import Signal

baud_option = click.option(
    "--baud", type=click.IntRange(300, 4_000_000), metavar="BIT/S", help="The baud rate, where it is known."
)
user_id_option = click.option(
    "--user-id",
    "user_ids",
    type=click.IntRange(0, 0xFFFF),
    multiple=True,
    metavar="ID",
    help="An RF-Tag's user ID; may be repeated.",
)
signal_option = click.option(
    "--signal",
    type=click.Choice([each.value for each in Signal]),
    help="What a board that prints numbers measures.",
)


device_options = together(
    click.option(
        "--type",
        "device_type",
        type=LateChoice("drivers.settings:DEVICE_TYPES"),
        help="Without it, the port is probed.",
    ),
    baud_option,
    signal_option,
    user_id_option,
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="Any ward-file key of that type, as in format=u16le; may be repeated.",
    ),
)
