from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli.errors import SettingsError, warn
from cli.options import watching_options
from cli.screen import has_screen
from cli.watching import Watching
from monitor.model.network_names import checked_identifier

if TYPE_CHECKING:
    from monitor.model.broker_settings import BrokerSettings
    from monitor.model.ward import Ward

_HUNG_AFTER_S = 15.0  # its own sound alarms after 5 s


class Checked(click.types.StringParamType):
    def __init__(self, name: str, check: Callable[[str], str]) -> None:
        self.name, self._check = name, check

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return self._check(value)
        except ValueError as error:
            self.fail(f"{error}.", param, ctx)


IDENTIFIER = Checked("name", checked_identifier)


def load_networked_ward(path: Path) -> tuple[Ward, BrokerSettings]:
    from monitor.model.ward_file import load_ward

    ward = load_ward(path)
    if ward.broker is None:
        raise SettingsError(f"{path} has no [broker] table. Use a file that 'bedbeat broker setup' wrote.")
    return ward, ward.broker


@click.command("station")
@click.argument("path", type=click.Path(path_type=Path), default="station.toml", metavar="[STATION.toml]")
@click.option(
    "--bedside",
    "bedsides",
    multiple=True,
    type=IDENTIFIER,
    help="Watch only this computer's beds, and alarm if it is not there. Repeatable.",
)
@watching_options
def command(path: Path, bedsides: tuple[str, ...], **options: Any) -> None:
    """Show the beds that a ward's bedside computers publish."""
    from monitor.ipc.supervisor import Supervisor
    from monitor.sound.alarm_sound import AlarmSound

    watching = Watching(**options)
    ward, settings = load_networked_ward(path)
    if watching.screenshot and not has_screen():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if not (watching.headless or has_screen()):
        raise SettingsError("There is no screen for the station. Start it on a desktop, or use --headless.")
    from monitor.model.logs import start_log

    start_log("supervisor")
    Supervisor(
        module="cli.station_process",
        job=(path.resolve(), ward.ward.name, settings, bedsides, watching),
        title="The station",
        hung_after_s=_HUNG_AFTER_S,
        duration_s=watching.duration_s,
        say=click.echo,
        warn=warn,
        make_sound=None if watching.headless else AlarmSound,
    ).run()
