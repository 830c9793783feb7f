import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile

from cli.errors import FAILED
from cli.work import many_files
from cli.work.many_files import Outcome, run_on_files
from tests.waiting import wait_until

MAIN = Path(__file__).parents[2] / "main.py"
several_cores = pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="one core needs no workers")


def sounds(folder, count, seconds):
    t = np.arange(seconds * 2000) / 2000
    paths = [folder / f"{number}.wav" for number in range(count)]
    for number, path in enumerate(paths):
        phase = t % (60 / (60 + number))
        beats = np.exp(-(((phase - 0.1) / 0.02) ** 2)) + 0.6 * np.exp(-(((phase - 0.38) / 0.015) ** 2))
        noise = np.random.default_rng(number).normal(0, 0.003, len(t))
        soundfile.write(path, 0.5 * beats * np.sin(2 * np.pi * 60 * t) + noise, 2000)
    return paths


def tell_process(path, target, progress):
    return Outcome(f"{path} {os.getpid()}", status=2 * (path.name == "3"))


@several_cores
def test_workers_that_start_afresh_tell_of_the_files_in_order(monkeypatch, capsys):
    monkeypatch.setattr(many_files.threading, "active_count", lambda: 2)
    statuses = run_on_files(tell_process, [Path(str(n)) for n in range(30)], None, "Telling")
    names, processes = zip(*map(str.split, capsys.readouterr().out.splitlines()), strict=True)
    assert names == tuple(map(str, range(30)))
    assert str(os.getpid()) not in processes
    assert statuses == [0, 0, 0, FAILED, *[0] * 26]


def test_each_of_many_files_gets_its_own_result_and_a_bad_one_stops_no_other(tmp_path):
    paths = sounds(tmp_path, 30, 12)
    paths[7].write_bytes(b"no sound")
    command = [sys.executable, MAIN, "analyze", *paths, tmp_path / "0.flac", "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == FAILED
    taken, damaged = done.stderr.splitlines()
    assert "7.wav" in damaged
    assert "already taken 0.json" in taken
    rates = {int(p.stem): json.loads(p.read_text())["vitals"][-1]["hr"] for p in (tmp_path / "out").iterdir()}
    assert rates == {n: pytest.approx(60 + n, abs=1) for n in range(30) if n != 7}


@several_cores
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_workers_end_with_the_command(tmp_path, how):
    (sound,), out = sounds(tmp_path, 1, 1200), tmp_path / "out"
    paths = [tmp_path / f"copy{number}.wav" for number in range(40)]
    for path in paths:
        path.symlink_to(sound)
    with psutil.Popen([sys.executable, MAIN, "analyze", *paths, "--out", out], stderr=subprocess.PIPE) as run:
        wait_until(lambda: out.exists() and any(out.iterdir()), 60)
        workers = run.children()
        run.send_signal(getattr(signal, how))
        said = run.stderr.read()  # it ends when the last worker has
    assert workers
    assert len(list(out.glob("*.json"))) < 10
    if how == "SIGINT":
        assert said.strip() == b"bedbeat: stopped before it was done."
        assert not list(out.glob(".*"))
