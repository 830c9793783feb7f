import json
import os
import subprocess
import sys

import pytest

from tests.cli.running import MAIN
from tests.other_systems import own_errors


def test_the_wheel_holds_everything_and_runs_the_demo_outside_the_checkout(tmp_path):
    pytest.importorskip("hatchling", reason="needs the dev extra")
    site = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*install, "--target", site, MAIN.parent], check=True, capture_output=True)
    shipped = {path.relative_to(site) for path in (site / "resources").rglob("*.*") if path.suffix != ".pyc"}
    assert shipped == {
        path.relative_to(MAIN.parent)
        for path in (MAIN.parent / "resources").rglob("*.*")
        if path.suffix != ".pyc"
    }
    (tmp_path / "monitor.py").write_text("raise SystemExit('a file of the same name was imported')")
    command = [site / "bin" / "bedbeat", "demo", "--beds", "1", "--headless", "--duration", "2"]
    result = subprocess.run(
        command, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)}, capture_output=True
    )
    assert (result.returncode, own_errors(result.stderr.decode())) == (0, "")
    assert json.loads(result.stdout.splitlines()[0])["bed"] == "1"
