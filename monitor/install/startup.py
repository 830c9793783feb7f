"""Adds Bedbeat to the desktop's menu, and has it start by itself.

Problems are SetupError, StorageError or OSError.
"""

import contextlib
import os
import sys
from pathlib import Path

from monitor.install.command import Start
from monitor.model.folders import config_folder
from monitor.model.ward import Ward
from monitor.model.ward_file import load_ward
from storage.errors import SetupError, StorageError
from storage.new_file import replace_file

if sys.platform == "win32":
    from monitor.install import windows as system
else:
    from monitor.install import linux as system

AFTER_BOOT_SET_UP, AFTER_BOOT_REMOVAL = system.AFTER_BOOT_SET_UP, system.AFTER_BOOT_REMOVAL


def is_station_file(path: Path, ward: Ward) -> bool:
    """A bedside's own file has no beds either, until they are added."""
    return ward.broker is not None and not ward.bed and path.name != "ward.toml"


def install(
    path: Path | None, *, at_login: bool = False, at_boot: bool = False, full_screen: bool = False
) -> list[Path]:
    """Returns what it wrote. The start at log-in becomes as is asked; one at boot is only ever added here.

    With no `path`, the menu entry and the start at log-in open the last ward.
    """
    if sys.platform not in ("linux", "win32"):
        raise StorageError("This works on Linux and Windows. Here, add Bedbeat to the system's log-in items.")
    start = _start(path, at_boot=at_boot, full_screen=full_screen)
    system.check_user(at_boot=at_boot)
    entries = [system.menu_path(), *([system.login_path()] if at_login else [])]
    for entry in entries:
        system.write_entry(entry, start)
    if at_login:
        replace_file(_login_note(), os.fsencode(start.path or ""))
    else:
        system.login_path().unlink(missing_ok=True)
    if not at_boot:
        return entries
    was_there = starts_at_boot()
    try:
        system.add_to_boot(start)
    except StorageError:
        if not was_there:
            with contextlib.suppress(StorageError):
                system.remove_from_boot()
            system.boot_path().unlink(missing_ok=True)
        raise
    return [*entries, system.boot_path()]


def uninstall() -> list[Path]:
    """Returns what it removed. It stops no monitoring, and leaves settings and recordings."""
    found = [path for path in (system.menu_path(), system.login_path(), system.boot_path()) if path.exists()]
    for path in found:
        if path == system.boot_path():
            system.remove_from_boot()
        path.unlink()
    _login_note().unlink(missing_ok=True)
    return found


def starts_at_login(path: Path) -> bool:
    try:
        return system.login_path().exists() and _login_note().read_bytes() == os.fsencode(path.resolve())
    except OSError:
        return False


def starts_at_boot() -> bool:
    return system.boot_path().exists()


def _login_note() -> Path:
    return config_folder() / "starts-at-login"


def _start(path: Path | None, *, at_boot: bool, full_screen: bool) -> Start:
    if path is None:
        if at_boot:
            raise SetupError("A start at boot needs a ward file. Name one.")
        return Start()
    if not str(path := path.resolve()).isprintable():
        raise SetupError("A menu entry cannot hold a path with control characters. Rename the file.")
    ward = load_ward(path)
    is_station = is_station_file(path, ward)
    if at_boot and is_station:
        raise SetupError("A station needs a desktop. Start it at log-in, and log in automatically.")
    if at_boot and not ward.bed:
        raise SetupError(f"{path} has no bed yet. Add its beds first.")
    return Start(path, is_station, full_screen)
