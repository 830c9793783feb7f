"""A test that needs Linux, or a program that is not installed, skips by itself."""

import shutil
import subprocess
import sys
from types import ModuleType

import pytest

from drivers.simulated.outlets import PtyOutlet

_LINUX_ONLY = {
    "test_a_computer_with_no_bluetooth_service": "D-Bus",
    "test_each_failure_to_open_names_its_cause_and_cure": "ports that are files",
    "test_two_names_of_one_port_or_one_adapter_are_one_claim": "symbolic links",
    "test_a_take_comes_back_whole_and_is_private": "files' modes",
}


class _NeedsBlueZ:
    def __init__(self, *_, **__):
        pytest.skip("needs Linux, for its stand-in for BlueZ")


if sys.platform != "linux":  # where dbus_fast, which that module imports, is not installed
    _stand_in = sys.modules["tests.drivers.fake_bluez"] = ModuleType("tests.drivers.fake_bluez")
    vars(_stand_in).update(
        dict.fromkeys(("fake_bluez", "Characteristic", "Peripheral", "UartPeripheral"), _NeedsBlueZ)
    )


@pytest.fixture(autouse=True)
def skip_what_cannot_run_here(request, monkeypatch):
    if sys.platform == "win32" and request.node.name in _LINUX_ONLY:
        pytest.skip(f"needs Linux, for {_LINUX_ONLY[request.node.name]}")
    usual_run = subprocess.run

    def run(command, *arguments, **options):
        if command[0] in ("pdftotext", "pdftoppm", "pdfinfo"):
            pytest.skip("needs poppler-utils")
        return usual_run(command, *arguments, **options)

    if not shutil.which("pdftotext"):
        monkeypatch.setattr(subprocess, "run", run)
    if sys.platform == "win32":
        monkeypatch.setattr(PtyOutlet, "__init__", lambda *_, **__: pytest.skip("needs a pseudo-terminal"))
