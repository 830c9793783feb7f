"""CPU time of the bed-sensor methods, live and over a file: `python -m benchmarks.bcg_cost`."""

import time

import numpy as np

from drivers.simulated.patient import SyntheticPatient
from dsp.methods import make_detector
from dsp.results import Samples
from dsp.signals import Signal

_RATE_HZ = 100


def _ms_per_s(method: str, samples: Samples, block_s: float) -> float:
    """The best of three runs."""
    blocks = samples.reshape(-1, round(block_s * _RATE_HZ))
    costs_s = []
    for _ in range(3):
        detector = make_detector(method, Signal.BCG, _RATE_HZ)
        started_s = time.process_time()
        for block in blocks:
            detector.process(block)
        costs_s.append(time.process_time() - started_s)
    return 1000 * min(costs_s) / (len(samples) / _RATE_HZ)


def main() -> None:
    samples = SyntheticPatient(turn_every_s=600).counts(Signal.BCG, _RATE_HZ, 0, 600 * _RATE_HZ)
    print("| method | ms a second, in blocks of 40 ms | 0.25 s | 1 s | an hour, a minute at a time: s |")
    print("|---|---|---|---|---|")
    for method in ("auto", "msdf"):
        live = " | ".join(f"{_ms_per_s(method, samples, block_s):.2f}" for block_s in (0.04, 0.25, 1))
        print(f"| `{method}` | {live} | {3.6 * _ms_per_s(method, np.tile(samples, 6), 60):.1f} |")


if __name__ == "__main__":
    main()
