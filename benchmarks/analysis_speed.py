"""Speed and memory of `bedbeat analyze --out`, on real recordings looped to length."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import soundfile

from dsp.results import Samples
from dsp.signals import Signal
from storage.reader import ReadOptions, open_signals

_MAIN = Path(__file__).parents[1] / "main.py"
_SOURCES = {
    Signal.PCG: ("circor/2530_PV.flac", None),
    Signal.PPG: ("capnobase/0009_8min_signal.csv.gz", 300),
    Signal.BCG: ("bed/piezo/Subject39_1526591202/Subject39_1526591202.csv", 226),
}
_START_UP_S = 10


def _write_looped(path: Path, samples: Samples, rate_hz: int, seconds: float) -> None:
    level = (samples - samples.mean()) / np.ptp(samples)
    with soundfile.SoundFile(path, "w", rate_hz, 1, "PCM_16") as file:
        for start in range(0, int(seconds * rate_hz), len(level)):
            file.write(level[: int(seconds * rate_hz) - start])


def _cost(path: Path, signal: Signal) -> tuple[float, float]:
    """CPU seconds, and the most memory in MB."""
    before = os.times()
    command = [
        sys.executable,
        str(_MAIN),
        "analyze",
        str(path),
        "--signal",
        signal,
        "--out",
        str(path.parent),
    ]
    memory_mb = 0.0
    with subprocess.Popen(command) as process:
        while process.poll() is None:
            memory_mb = max(memory_mb, psutil.Process(process.pid).memory_info().rss / 1e6)
            time.sleep(0.05)
    assert process.returncode == 0
    return sum(os.times()[2:4]) - sum(before[2:4]), memory_mb


def report(data: Path) -> str:
    rows = ["| `analyze` | CPU for an hour, start-up aside | memory at 1 h | at 10 h |", "|---|---|---|---|"]
    for signal, (name, given_hz) in _SOURCES.items():
        with open_signals(data / name, ReadOptions(rate_hz=given_hz)) as file:
            channel = file.channels[0]
            samples, rate_hz = file.read(channel, 0, channel.length), round(channel.rate_hz)
        costs = []
        with tempfile.TemporaryDirectory() as folder:
            for seconds in (_START_UP_S, 3600 + _START_UP_S, 36_000):
                _write_looped(Path(folder, "looped.wav"), samples, rate_hz, seconds)
                costs.append(_cost(Path(folder, "looped.wav"), signal))
        (start_up_s, _), (hour_s, hour_mb), (_, long_mb) = costs
        rows.append(
            f"| {signal.name} at {rate_hz} Hz | {hour_s - start_up_s:.1f} s "
            f"| {hour_mb:.0f} MB | {long_mb:.0f} MB |"
        )
    return "\n".join(rows)
