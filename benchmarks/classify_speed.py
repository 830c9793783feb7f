"""How long an examination takes, once the model is loaded: python -m benchmarks.classify_speed"""

import time
from statistics import median

from scipy import signal

from drivers.simulated.patient import SyntheticPatient
from dsp.patterns.examine import examine
from dsp.signals import Signal

_SIMULATED_HZ = 2000


def main() -> None:
    for duration_s, rate_hz, runs in ((15, 2000, 9), (15, 44_100, 9), (15, 48_000, 9), (600, 2000, 1)):
        counts = SyntheticPatient().counts(Signal.PCG, _SIMULATED_HZ, 0, duration_s * _SIMULATED_HZ)
        sound = signal.resample_poly(counts, rate_hz, _SIMULATED_HZ)
        costs_s = []
        for _ in range(runs):
            began = time.process_time()
            examination = examine(sound, rate_hz)
            costs_s.append(time.process_time() - began)
        print(
            f"{duration_s} s at {rate_hz} Hz: {median(costs_s):.3f} s of CPU, {max(costs_s):.3f} s at most; "
            f"{examination.pattern or examination.reason}"
        )


if __name__ == "__main__":
    main()
