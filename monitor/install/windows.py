"""Shortcuts in the Start menu and its Startup folder, and a scheduled task for a start at boot."""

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
from storage.new_file import replace_file

ctypes: Any = import_module("ctypes")  # its Windows parts are unknown to a type checker on another system

_TASK = "Bedbeat"
_NOT_ADMINISTRATOR = "A start at boot needs a command prompt that was opened with 'Run as administrator'."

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


def add_to_boot(start: Start) -> None:
    replace_file(boot_path(), task_text(start).encode("utf-16"))
    run_tool("schtasks", "/Create", "/F", "/TN", _TASK, "/XML", str(boot_path()), cure=_NOT_ADMINISTRATOR)


def remove_from_boot() -> None:
    run_tool("schtasks", "/Delete", "/F", "/TN", _TASK, cure=_NOT_ADMINISTRATOR)


def task_text(start: Start) -> str:
    """It is tried again each minute, which starts it anew if it has ended."""
    return f"""\
<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers><BootTrigger><Repetition><Interval>PT1M</Interval></Repetition></BootTrigger></Triggers>
  <Principals>
    <Principal id="Author"><UserId>{escape(getpass.getuser())}</UserId><LogonType>S4U</LogonType></Principal>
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
