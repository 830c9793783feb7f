"""Every failure ends as one plain line on standard error, and an exit status."""

import io
import sys
from collections.abc import Callable

import click

from storage.errors import AmbiguousInputError, SetupError, StorageError

FAILED, WRONG_USAGE = 1, 2


class SettingsError(click.ClickException):
    exit_code = WRONG_USAGE


def printable(text: str) -> str:
    """One line with no terminal escapes, whatever a file or a device put into it."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def warn(text: str) -> None:
    click.echo(printable(text), err=True)


def describe(error: Exception) -> str:
    if isinstance(error, AmbiguousInputError) and error.option:
        return f"{error} Use --{error.option}."
    if isinstance(error, OSError) and error.strerror:
        return (
            f"{error.strerror}: {error.filename}. Check the path and the disk."
            if error.filename
            else str(error)
        )
    return str(error)


def run_reporting_errors(work: Callable[[], object]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the console cannot show
    try:
        status = work()
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "bedbeat"
        warn(f"bedbeat: {' '.join(error.format_message().split())} See '{command} --help'.")
        return WRONG_USAGE
    except click.ClickException as error:
        warn(f"bedbeat: {error.format_message()}")
        return error.exit_code
    except click.Abort:
        warn("bedbeat: stopped before it was done.")
    except (SetupError, StorageError, OSError) as error:
        warn(f"bedbeat: {describe(error)}")
        return WRONG_USAGE if isinstance(error, AmbiguousInputError | SetupError) else FAILED
    except Exception as error:
        _report_bug(error)
    else:
        return status if isinstance(status, int) else 0
    return FAILED


def _report_bug(error: Exception) -> None:
    import logging

    from monitor.model.logs import log_folder, start_log

    start_log("command")
    logging.getLogger(__name__).error("unexpected failure", exc_info=error)
    warn(f"bedbeat: failed unexpectedly: {error!r}. Please report it with the logs in {log_folder()}.")
