"""What one run of Python costs."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.checkouts import HERE

MAIN = HERE / "main.py"


def cost(*arguments: str | Path) -> tuple[float, float]:
    """CPU seconds, and the most memory in MB."""
    before, memory_mb = os.times(), 0.0
    with (
        tempfile.TemporaryFile("w+") as said,
        subprocess.Popen([sys.executable, *arguments], cwd=HERE, stdout=said, stderr=said) as process,
    ):
        while process.poll() is None:
            memory_mb = max(memory_mb, psutil.Process(process.pid).memory_info().rss / 1e6)
            time.sleep(0.02)
        said.seek(0)
        assert process.returncode == 0, said.read()
    return sum(os.times()[2:4]) - sum(before[2:4]), memory_mb
