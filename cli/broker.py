from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli.errors import printable, warn
from cli.station import IDENTIFIER, Checked, load_networked_ward
from monitor.model.network_names import TLS_PORT, account_name, checked_host

if TYPE_CHECKING:
    from monitor.broker.setup.accounts import Account, Role

_ROLES: dict[Role, str] = {
    "bedside": "A computer with beds.",
    "station": "A station that may acknowledge, pause, set limits and admit.",
    "viewer": "A view-only station.",
    "nameless-viewer": "A view-only station that the broker gives no patient's name or ID.",
}
_RELOAD = "Have Mosquitto read broker/passwords and broker/access again: reload or restart it."

_folder_argument = click.argument("folder", type=click.Path(path_type=Path))
_ward_option = click.option(
    "--ward", required=True, type=IDENTIFIER, help="The ward's name on the network, such as 3-west."
)


def _computer_options(command: Callable[..., None]) -> Callable[..., None]:
    for role, meaning in reversed(_ROLES.items()):
        command = click.option(f"--{role}", multiple=True, type=IDENTIFIER, help=f"{meaning} Repeatable.")(
            command
        )
    return command


@click.group("broker")
def command() -> None:
    """Set up Mosquitto for a ward of many computers."""


@command.command()
@_folder_argument
@click.option(
    "--host",
    "hosts",
    required=True,
    multiple=True,
    type=Checked("host", checked_host),
    help="The broker's name or address. Repeat it for others; the settings get the first.",
)
@click.option("--port", type=click.IntRange(1, 65535), default=TLS_PORT, show_default=True)
@_ward_option
@_computer_options
@click.option(
    "--installed-at",
    metavar="PATH",
    help="Where the broker's computer will keep the files of FOLDER/broker; on Linux, /etc/mosquitto.",
)
def setup(
    folder: Path, hosts: tuple[str, ...], port: int, installed_at: str | None, **computers: Any
) -> None:
    """Write a new set-up: TLS, accounts, access rules, and each computer's settings."""
    from monitor.broker.setup.mosquitto import SYSTEM_FOLDER, write_setup

    accounts = _accounts(**computers)
    write_setup(folder, hosts, port, accounts, installed_at)
    click.echo(printable(f"broker: mosquitto -c {installed_at or folder / 'broker'}/mosquitto.conf"))
    if (installed_at or "").rstrip("/") != SYSTEM_FOLDER:
        warn(f"On Ubuntu, AppArmor may refuse that place. Use --installed-at {SYSTEM_FOLDER} there.")
    _list(folder, accounts)


@command.command()
@_folder_argument
@_ward_option
@_computer_options
def add(folder: Path, **computers: Any) -> None:
    """Add computers, of this ward or a new one, to a set-up."""
    from monitor.broker.setup.mosquitto import add_computers

    accounts = _accounts(**computers)
    add_computers(folder, accounts)
    _list(folder, accounts)
    if any(account.role == "bedside" for account in accounts):
        warn("Give each station its file 'bedsides' again, so that it misses one which never connects.")
    warn(_RELOAD)


@command.command()
@_folder_argument
@click.argument("computer", type=IDENTIFIER)
@_ward_option
def remove(folder: Path, computer: str, ward: str) -> None:
    """Close a computer's account. Once the broker is reloaded, stations no longer miss its beds."""
    from monitor.broker.setup.mosquitto import remove_account

    remove_account(folder, account_name(ward, computer))
    warn(_RELOAD)


@command.command()
@click.argument("path", type=click.Path(path_type=Path), metavar="SETTINGS.toml")
def check(path: Path) -> None:
    """Try the address, certificate and password in a bedside's or a station's file."""
    from monitor.broker.setup.login_check import try_login

    _, settings = load_networked_ward(path)
    began_s = time.monotonic()
    if problem := try_login(settings, path.resolve().parent):
        raise click.ClickException(problem)
    took_ms = 1000 * (time.monotonic() - began_s)
    click.echo(f"The broker at {settings.address} accepted {settings.account} in {took_ms:.0f} ms.")


def _accounts(ward: str, **names: tuple[str, ...]) -> list[Account]:
    from monitor.broker.setup.accounts import Account

    accounts = [
        Account(ward, computer, role) for role in _ROLES for computer in names[role.replace("-", "_")]
    ]
    if not accounts:
        raise click.UsageError("Name at least one computer with --bedside, --station or --viewer.")
    return accounts


def _list(folder: Path, accounts: list[Account]) -> None:
    from monitor.broker.setup.mosquitto import settings_path

    for account in accounts:
        verb = "monitor" if account.role == "bedside" else "station"
        click.echo(printable(f"{account.computer}: bedbeat {verb} {settings_path(folder, account)}"))
    warn("Give each computer its own folder and no other: it holds that computer's password.")
