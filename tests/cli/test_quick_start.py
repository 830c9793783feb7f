"""Help, usage errors and the monitor's window come before any slow library that they can do without."""

import subprocess
import sys

import pytest

from tests.cli.running import MAIN

_SCRIPT = """
import sys
from cli.app import run

for line in sys.argv[1:]:
    sys.argv = ["bedbeat", *line.split()]
    assert run() == (0 if "--help" in line else 2), line
    slow = {"numpy", "scipy", "pydantic", "PySide6", "onnxruntime", "paho", "asyncio"} & set(sys.modules)
    assert not slow, (line, slow)
"""
_LINES = (
    "--help",
    "analyze --help",
    "analyze",
    "analyze a.wav --signal eeg",
    "classify",
    "demo --beds 99",
    "demo --headless --screenshot a.png",
    "export a.wav -o a.doc",
    "fhir a -o a.xml",
    "simulate --loud",
    "check",
    "broker setup here --host http://a --ward a",
    "station --bedside A",
)


def test_help_and_usage_errors_load_no_slow_library():
    done = subprocess.run(
        [sys.executable, "-c", _SCRIPT, *_LINES], cwd=MAIN.parent, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("module", "slow"),
    [
        ("gui.start", "scipy onnxruntime pyqtgraph storage.recording.reading gui.dialogs.device_dialog"),
        ("monitor.runners.demo_process", "numpy pydantic"),
    ],
)
def test_the_window_and_the_demos_ports_wait_for_nothing_slow(module, slow):
    script = f"import sys, {module}; sys.exit(' '.join(sys.modules.keys() & sys.argv) or None)"
    subprocess.run([sys.executable, "-c", script, *slow.split()], cwd=MAIN.parent, check=True)
