"""A test that needs Linux, or a program that is not installed, skips by itself."""

import ctypes
import os
import re
import shutil
import subprocess
import sys
from types import ModuleType

import pytest

from drivers.simulated.outlets import PtyOutlet

_UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")
_ABOUT_WINE = re.compile(r"Error in cpuinfo|cpuid_info\.cc|Unable to open monitor interface")
WINDOWS_FONTS = (
    r"Z:\usr\share\fonts\truetype\dejavu" if _UNDER_WINE else os.path.expandvars(r"%WINDIR%\Fonts")
)


def needs_linux(what):
    return pytest.mark.skipif(sys.platform != "linux", reason=f"needs Linux, for {what}")


def needs_posix(what):
    return pytest.mark.skipif(sys.platform == "win32", reason=f"needs {what}, which Windows lacks")


def own_errors(standard_error):
    """Under Wine, onnxruntime says in UTF-16 that it cannot count cores, and Qt cannot name the screen."""
    if not _UNDER_WINE:
        return standard_error
    lines = standard_error.replace("\0", "").splitlines(keepends=True)
    return "".join(line for line in lines if line.strip() and not _ABOUT_WINE.search(line))


class _NeedsBlueZ:
    def __init__(self, *_, **__):
        pytest.skip("needs Linux, for its stand-in for BlueZ")


if sys.platform != "linux":  # where dbus_fast, which that module imports, is not installed
    _stand_in = sys.modules["tests.drivers.fake_bluez"] = ModuleType("tests.drivers.fake_bluez")
    vars(_stand_in).update(
        dict.fromkeys(("fake_bluez", "Characteristic", "Peripheral", "UartPeripheral"), _NeedsBlueZ)
    )


@pytest.fixture(autouse=True)
def skip_what_cannot_run_here(monkeypatch):
    usual_run = subprocess.run

    def run(command, *arguments, **options):
        if command[0] in ("pdftotext", "pdftoppm", "pdfinfo"):
            pytest.skip("needs poppler-utils")
        return usual_run(command, *arguments, **options)

    if not shutil.which("pdftotext"):
        monkeypatch.setattr(subprocess, "run", run)
    if sys.platform == "win32":
        monkeypatch.setattr(PtyOutlet, "__init__", lambda *_, **__: pytest.skip("needs a pseudo-terminal"))
