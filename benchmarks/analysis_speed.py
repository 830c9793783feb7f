"""Speed and memory of `bedbeat analyze --out`, on real recordings looped to length."""

import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.cost import MAIN, cost
from dsp.results import Samples
from dsp.signals import Signal
from storage.reader import ReadOptions, open_signals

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
                costs.append(
                    cost(MAIN, "analyze", Path(folder, "looped.wav"), "--signal", signal, "--out", folder)
                )
        (start_up_s, _), (hour_s, hour_mb), (_, long_mb) = costs
        rows.append(
            f"| {signal.name} at {rate_hz} Hz | {hour_s - start_up_s:.1f} s "
            f"| {hour_mb:.0f} MB | {long_mb:.0f} MB |"
        )
    return "\n".join(rows)
