"""Probes a port, and prints ward-file lines."""

import click

from cli.errors import printable
from cli.work.devices import identify_aloud, make_hints, with_line_settings, with_signal
from drivers.bringup.finding import Diagnosis
from monitor.bringup.target import ward_lines
from monitor.model.ward import LONGEST_NAME

_ROOM_FOR_NUMBER = 3  # further tags get beds such as 12A-2


def run(
    port: str,
    baud: int | None,
    user_ids: tuple[int, ...],
    search_ids: int | None,
    bed: str,
    signal: str | None,
    settings: tuple[str, ...],
) -> None:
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
