import click

from cli.errors import printable, warn


@click.command("uninstall")
def command() -> None:
    """Undo 'bedbeat install'. Settings and recordings stay."""
    from monitor.install import startup

    was_service = startup.starts_at_boot()
    removed = startup.uninstall()
    for each in removed:
        click.echo(printable(str(each)))
    if was_service:
        warn(startup.AFTER_BOOT_REMOVAL)
    elif not removed:
        warn("Nothing was installed for this user.")
