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
    print("| method | live, in blocks of 40 ms: ms a second | an hour, in blocks of a minute: s |")
    print("|---|---|---|")
    for method in ("auto", "msdf"):
        hour_s = 3.6 * _ms_per_s(method, np.tile(samples, 6), 60)
        print(f"| `{method}` | {_ms_per_s(method, samples, 0.04):.1f} | {hour_s:.1f} |")


if __name__ == "__main__":
    main()
