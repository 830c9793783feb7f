"""The last release's own code, taken from this checkout's history."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

COMMIT = "1ab39ae"


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """Call it with Python source and arguments. It returns the running process, with pipes."""
    packages = ("benchmarks", "compat", "drivers", "dsp", "monitor", "resources", "storage")
    try:
        command = ["git", "archive", "--format=zip", COMMIT, *packages]
        archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs git, and the project's history")
    folder = tmp_path_factory.mktemp("release")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)

    def start(source, *arguments):
        return subprocess.Popen(
            [sys.executable, "-c", source, *map(str, arguments)],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    return start
