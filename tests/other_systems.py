"""A test that needs Linux, or a program that is not installed, skips by itself."""

import shutil
import subprocess
import sys
from types import ModuleType

import pytest

from drivers.simulated.outlets import PtyOutlet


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
