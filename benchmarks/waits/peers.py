"""Other libraries on the same work as Bedbeat. Each function gives rows: the work, their cost and ours."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.checkouts import HERE
from benchmarks.waits import inputs
from dsp.results import Samples

Rows = Iterator[tuple[str, float, float]]
Method = Callable[[Samples, float], object]

_HOUR_S = 3600
_PIECE_S, _PIECES = 30, 10


def _cpu_s_an_hour(method: Method, samples: Samples, rate_hz: float, seconds: float, times: int = 1) -> float:
    """After a first run, which loads its code."""
    method(np.resize(samples, round(_PIECE_S * rate_hz)), rate_hz)
    pieces, began_s = np.resize(samples, (times, round(seconds * rate_hz))), time.process_time()
    for piece in pieces:
        method(piece, rate_hz)
    return (time.process_time() - began_s) * _HOUR_S / seconds / times


def _ours(signal: str) -> Method:
    import bedbeat

    return lambda samples, rate_hz: bedbeat.analyze(samples, signal, rate_hz)


def _neurokit(signal: str) -> Method:
    import neurokit2

    clean, find_peaks = (getattr(neurokit2, f"{signal}_{step}") for step in ("clean", "findpeaks"))
    return lambda samples, rate_hz: find_peaks(clean(samples, sampling_rate=rate_hz), sampling_rate=rate_hz)


def _biosppy(samples: Samples, rate_hz: float) -> object:
    from biosppy.signals import pcg

    return pcg.pcg(samples, rate_hz, show=False)


def analysis(data: Path, scale: float) -> Rows:
    """Bedbeat also works out rates, quality and alarms. A peer that is not installed is left out."""
    seconds = _HOUR_S * scale
    waves = {"ppg": inputs.pulse, "ecg": inputs.ecg} if find_spec("neurokit2") else {}
    for signal, read in waves.items():
        wave = read(data)
        theirs, ours = (_cpu_s_an_hour(way(signal), *wave, seconds) for way in (_neurokit, _ours))
        yield f"An hour of {signal.upper()} beside NeuroKit2's peaks, CPU s", theirs, ours
    if find_spec("biosppy"):
        sound = inputs.one_heart(data)
        # BioSPPy slows down with length, and does not finish an hour in one piece.
        theirs = _cpu_s_an_hour(_biosppy, *sound, _PIECE_S, round(_PIECES * scale))
        ours = _cpu_s_an_hour(_ours("pcg"), *sound, seconds)
        yield f"An hour of heart sounds beside BioSPPy on pieces of {_PIECE_S} s, CPU s", theirs, ours


def drawing() -> Rows:
    table = subprocess.check_output([sys.executable, "-m", "benchmarks.drawing"], cwd=HERE, text=True)
    (_, ours_ms), *stock = (line.strip("| ").split(" | ")[:2] for line in table.splitlines()[2:])
    for title, theirs_ms in stock:
        yield f"A frame of 16 beds beside {title}, CPU ms", float(theirs_ms[:-3]), float(ours_ms[:-3])
