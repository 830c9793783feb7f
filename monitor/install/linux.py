"""Desktop entries, and a systemd service of the user's own. None of it needs root."""

import getpass
import os
import re
import sys
from pathlib import Path

from monitor.install.command import FOLDER, Start, run_tool
from resources.paths import ICON
from storage.errors import StorageError
from storage.new_file import replace_file

_SERVICE = "bedbeat.service"
_NO_SYSTEMD = "A start at boot needs systemd, and a log-in as the user who monitors, without sudo or su."

AFTER_BOOT_SET_UP = (
    "To start it now: systemctl --user start bedbeat. Its errors: journalctl --user -u bedbeat."
)
AFTER_BOOT_REMOVAL = "A service that is running goes on. To stop it: systemctl --user stop bedbeat."


def menu_path() -> Path:
    return _folder("XDG_DATA_HOME", ".local/share") / "applications" / "bedbeat.desktop"


def login_path() -> Path:
    return _folder("XDG_CONFIG_HOME", ".config") / "autostart" / "bedbeat.desktop"


def boot_path() -> Path:
    return _folder("XDG_CONFIG_HOME", ".config") / "systemd" / "user" / _SERVICE


def write_entry(path: Path, start: Start) -> None:
    words = " ".join(map(_desktop_word, _command("cli.windowed", start.arguments())))
    keys = {
        "Type": "Application",
        "Name": "Bedbeat",
        "Comment": "Bedside heart monitor. Not a medical device.",
        "Exec": words,
        "Path": str(FOLDER),
        "Icon": str(ICON),
        "Terminal": "false",
        "Categories": "Science;MedicalSoftware;",
    }
    lines = (f"{key}={value}\n".replace("\\", "\\\\") for key, value in keys.items())
    replace_file(path, os.fsencode("[Desktop Entry]\n" + "".join(lines)))


def check_user(*, at_boot: bool) -> None:
    if os.environ.get("SUDO_USER"):
        raise StorageError("Run this without sudo, as the user who monitors.")
    # Only a user who is logged in at the screen gets the sound card without this group.
    if at_boot and not {"audio", "root"} & set(run_tool("id", "-nG", getpass.getuser(), cure="").split()):
        raise StorageError(
            "At boot, alarms would be silent, since this user may not use the sound card. Have an "
            f"administrator run: usermod -aG audio {getpass.getuser()}. Then run this again, and reboot."
        )


def add_to_boot(start: Start) -> None:
    replace_file(boot_path(), os.fsencode(service_text(start)))
    run_tool("systemctl", "--user", "daemon-reload", cure=_NO_SYSTEMD)
    run_tool("systemctl", "--user", "enable", _SERVICE, cure=_NO_SYSTEMD)
    run_tool("loginctl", "enable-linger", cure="Have an administrator run: loginctl enable-linger USER.")


def remove_from_boot() -> None:
    run_tool("systemctl", "--user", "disable", _SERVICE, cure=_NO_SYSTEMD)


def service_text(start: Start) -> str:
    words = " ".join(map(_service_word, _command("cli.app", start.arguments(headless=True))))
    return f"""\
[Unit]
Description=Bedbeat bedside
StartLimitIntervalSec=0

[Service]
ExecStart={words}
WorkingDirectory={str(FOLDER).replace("%", "%%")}
# Standard output has the patients' numbers. Standard error has the faults, and names no patient.
StandardOutput=null
StandardError=journal
SyslogIdentifier=bedbeat
Restart=always
RestartSec=2
WatchdogSec=90
NotifyAccess=main
KillMode=mixed

[Install]
WantedBy=default.target
"""


def _folder(variable: str, usual: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / usual)


def _command(module: str, arguments: list[str]) -> list[str]:
    home = os.environ.get("BEDBEAT_HOME")
    environment = ["/usr/bin/env", f"BEDBEAT_HOME={Path(home).resolve()}"] if home else []
    return [*environment, sys.executable, "-m", module, *arguments]


def _desktop_word(word: str) -> str:
    return '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("%", "%%") + '"'


def _service_word(word: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", word).replace("%", "%%").replace("$", "$$") + '"'
