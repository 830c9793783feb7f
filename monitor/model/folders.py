"""Where Bedbeat keeps what belongs to its user and to no ward."""

import contextlib
import os
from pathlib import Path

import platformdirs

from storage.new_file import replace_file


def config_folder() -> Path:
    return Path(os.environ.get("BEDBEAT_HOME") or platformdirs.user_config_dir("bedbeat", appauthor=False))


def state_folder() -> Path:
    return Path(os.environ.get("BEDBEAT_HOME") or platformdirs.user_state_dir("bedbeat", appauthor=False))


def default_ward_path() -> Path:
    return Path(os.environ.get("BEDBEAT_HOME") or Path.home() / "Bedbeat", "ward.toml")


def last_ward_path() -> Path | None:
    try:
        return Path(os.fsdecode((config_folder() / "last-ward").read_bytes()))
    except OSError:
        return None


def remember_ward(path: Path) -> None:
    with contextlib.suppress(OSError):  # a convenience, never a reason not to monitor
        replace_file(config_folder() / "last-ward", os.fsencode(path.resolve()))
