"""CPU time of the heart-sound methods, live and over a file: `python -m benchmarks.pcg_cost`."""

import time

import numpy as np

from drivers.simulated.patient import SyntheticPatient
from dsp.methods import make_detector
from dsp.results import Samples
from dsp.signals import Signal

_RATE_HZ = 2000


def _cpu_s(method: str, sound: Samples, block: int, beds: int) -> float:
    detectors = [make_detector(method, Signal.PCG, _RATE_HZ) for _ in range(beds)]
    started_s = time.process_time()
    for start in range(0, len(sound), block):
        for detector in detectors:
            detector.process(sound[start : start + block])
    return time.process_time() - started_s


def main() -> None:
    minute = SyntheticPatient().counts(Signal.PCG, _RATE_HZ, 0, 60 * _RATE_HZ)
    print(
        "| method | live, 32 beds in blocks of 40 ms: ms a second a bed | an hour in blocks of a minute: s |"
    )
    print("|---|---|---|")
    for method in ("auto", "rftag", "entropy"):
        live_ms = 1000 * _cpu_s(method, minute[: 15 * _RATE_HZ], _RATE_HZ // 25, 32) / 15 / 32
        print(f"| `{method}` | {live_ms:.1f} | {_cpu_s(method, np.tile(minute, 60), len(minute), 1):.1f} |")


if __name__ == "__main__":
    main()
