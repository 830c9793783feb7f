"""Shortcuts in the Start menu and its Startup folder, and a scheduled task for a start at boot."""

import base64
import getpass
import os
import subprocess
import sys
import uuid
from importlib import import_module
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from monitor.install.command import FOLDER, Start, run_tool
from monitor.model.folders import config_folder
from storage.errors import StorageError
from storage.new_file import replace_file

ctypes: Any = import_module("ctypes")  # its Windows parts are unknown to a type checker on another system

_TASK = "Bedbeat"
_NOT_ALLOWED = "A start at boot needs an administrator's consent, and perhaps this user's password."
_ADMINISTRATORS = "S-1-5-32-544"
_ANSWER_S = 600
_THIS_SESSION, _USER_NAME = -1, 5

AFTER_BOOT_SET_UP = "To start it now: schtasks /Run /TN Bedbeat. Its errors are in Bedbeat's log."
AFTER_BOOT_REMOVAL = "A Bedbeat that is running goes on until the computer is restarted."

_SHELL_LINK, _SHELL_LINK_W, _PERSIST_FILE = (
    uuid.UUID(f"{first}-0000-0000-c000-000000000046").bytes_le
    for first in ("00021401", "000214f9", "0000010b")
)
# Places in those interfaces' tables of methods.
_QUERY_INTERFACE, _RELEASE, _SAVE, _SET_FOLDER, _SET_ARGUMENTS, _SET_PATH = 0, 2, 6, 9, 11, 20


def menu_path() -> Path:
    roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
    return roaming / "Microsoft" / "Windows" / "Start Menu" / "Programs" / "Bedbeat.lnk"


def login_path() -> Path:
    return menu_path().parent / "Startup" / "Bedbeat.lnk"


def boot_path() -> Path:
    return config_folder() / "boot-task.xml"


def write_entry(path: Path, start: Start) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    link, file = ctypes.c_void_p(), ctypes.c_void_p()
    ctypes.windll.ole32.CoInitialize(None)
    ctypes.oledll.ole32.CoCreateInstance(_SHELL_LINK, None, 1, _SHELL_LINK_W, ctypes.byref(link))
    try:
        _call(link, _SET_PATH, _program())
        _call(link, _SET_ARGUMENTS, _arguments(start.arguments()))
        _call(link, _SET_FOLDER, str(FOLDER))
        _call(link, _QUERY_INTERFACE, _PERSIST_FILE, ctypes.byref(file))
        _call(file, _SAVE, str(path), 1)
    finally:
        for interface in filter(None, (file, link)):
            _call(interface, _RELEASE)


def check_user(*, at_boot: bool) -> None:
    """The task would be the administrator's, whose engine no other user's window can reach."""
    if (at_screen := _user_at_screen()) and at_screen.casefold() != getpass.getuser().casefold():
        raise StorageError(
            f"This prompt belongs to {getpass.getuser()}, but {at_screen} is logged in. Run this in an "
            "ordinary prompt of the user who monitors; Windows asks for an administrator where it needs one."
        )


def add_to_boot(start: Start) -> None:
    replace_file(boot_path(), task_text(start).encode("utf-16"))
    run_tool("icacls", str(boot_path()), "/grant", f"*{_ADMINISTRATORS}:R", cure=_NOT_ALLOWED)
    # An administrator who registers another user's task must give that user's password.
    is_own = _ADMINISTRATORS in run_tool("whoami", "/groups", cure=_NOT_ALLOWED)
    password = [] if is_own else ["/RU", _account(), "/RP", "*"]
    _schedule("/Create", "/F", "/TN", _TASK, "/XML", str(boot_path()), *password)


def remove_from_boot() -> None:
    _schedule("/Delete", "/F", "/TN", _TASK)


def _schedule(*arguments: str) -> None:
    """Only this step runs as an administrator. It has a console of its own, to ask for a password in."""
    line = base64.b64encode(subprocess.list2cmdline(arguments).encode()).decode()
    script = (
        f"$line = [Text.Encoding]::UTF8.GetString([Convert]::FromBase64String('{line}')); "
        "exit (Start-Process schtasks $line -Verb RunAs -Wait -PassThru -ErrorAction Stop).ExitCode"
    )
    run_tool("powershell", "-NoProfile", "-Command", script, cure=_NOT_ALLOWED, timeout_s=_ANSWER_S)


def _account() -> str:
    return "\\".join(filter(None, [os.environ.get("USERDOMAIN"), getpass.getuser()]))


def _user_at_screen() -> str:
    """Empty where nobody is, as over SSH."""
    name, size, sessions = ctypes.c_wchar_p(), ctypes.c_ulong(), ctypes.windll.wtsapi32
    sessions.WTSQuerySessionInformationW(
        None, _THIS_SESSION, _USER_NAME, ctypes.byref(name), ctypes.byref(size)
    )
    user = name.value or ""
    sessions.WTSFreeMemory(name)
    return user


def task_text(start: Start) -> str:
    """It is tried again each minute, which starts it anew if it has ended."""
    return f"""\
<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers><BootTrigger><Repetition><Interval>PT1M</Interval></Repetition></BootTrigger></Triggers>
  <Principals>
    <Principal id="Author">
      <UserId>{escape(_account())}</UserId><LogonType>S4U</LogonType><RunLevel>LeastPrivilege</RunLevel>
    </Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>4</Priority>
  </Settings>
  <Actions Context="Author">
    <Exec>
      <Command>{escape(_program())}</Command>
      <Arguments>{escape(_arguments(start.arguments(headless=True)))}</Arguments>
      <WorkingDirectory>{escape(str(FOLDER))}</WorkingDirectory>
    </Exec>
  </Actions>
</Task>
"""


def _program() -> str:
    """The Python that has no console, which could be closed."""
    windowed = Path(sys.executable).with_name("pythonw.exe")
    return str(windowed if windowed.exists() else sys.executable)


def _arguments(arguments: list[str]) -> str:
    return subprocess.list2cmdline(["-m", "cli.windowed", *arguments])


def _call(interface: object, place: int, *arguments: object) -> None:
    """Raises OSError if the method fails."""
    methods = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p))).contents
    shape = ctypes.WINFUNCTYPE(ctypes.HRESULT, *[ctypes.c_void_p] * (1 + len(arguments)))
    shape(methods[place])(interface, *arguments)
