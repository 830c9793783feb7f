"""What every command with a window checks first."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from storage.errors import StorageError


def has_screen() -> bool:
    return sys.platform != "linux" or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    )


@contextlib.contextmanager
def loading_qt(*, has_headless: bool = False) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        cure = f"Install its system libraries{', or use --headless' * has_headless}."
        raise StorageError(f"Qt cannot be loaded: {error}. {cure}") from error


def check_screenshot(path: Path | None) -> None:
    if path and (path.suffix.lower() != ".png" or not path.parent.is_dir()):
        raise click.UsageError(f"--screenshot needs a .png name in a folder that exists, not {path}.")
