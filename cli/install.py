from pathlib import Path

import click

from cli.errors import printable, warn


@click.command("install")
@click.argument("path", required=False, type=click.Path(path_type=Path), metavar="[FILE.toml]")
@click.option("--at-login", is_flag=True, help="Open the window whenever this user logs in.")
@click.option("--at-boot", is_flag=True, help="Monitor with no window from the moment the computer starts.")
@click.option("--full-screen", is_flag=True, help="Have the window fill the screen.")
def command(path: Path | None, at_login: bool, at_boot: bool, full_screen: bool) -> None:
    """Add Bedbeat to the desktop's menu, and start it at log-in or at boot.

    FILE is a ward's or a station's. Without one, the last ward opens.
    """
    if full_screen and path is None:
        raise click.UsageError("--full-screen needs a ward file or a station file.")
    from monitor.install import startup

    written = startup.install(path, at_login=at_login, at_boot=at_boot, full_screen=full_screen)
    for each in written:
        click.echo(printable(str(each)))
    if at_boot:
        warn(startup.AFTER_BOOT_SET_UP)
