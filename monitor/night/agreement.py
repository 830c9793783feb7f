"""How well Bedbeat's heart rate agrees with the lab's, second by second (Bland and Altman, 1986)."""

from dataclasses import dataclass

import numpy as np

from dsp.results import Samples
from monitor.night.clock_face import duration_text, share_text
from monitor.night.lab import Lab
from monitor.night.seconds import Seconds

CLOSE_BPM = 5
LEAST_COMPARED_S = 30

_95_PERCENT = 1.96


@dataclass(frozen=True, eq=False)
class Agreement:
    name: str
    """Of the lab's channel."""
    lab_s: int
    """The seconds in which the lab has a rate."""
    ours_bpm: Samples
    lab_bpm: Samples
    """In the seconds in which both have one."""

    @property
    def compared_s(self) -> int:
        return len(self.ours_bpm)

    @property
    def is_enough(self) -> bool:
        return self.compared_s >= LEAST_COMPARED_S

    @property
    def differences_bpm(self) -> Samples:
        return self.ours_bpm - self.lab_bpm

    @property
    def bias_bpm(self) -> float:
        return float(self.differences_bpm.mean())

    @property
    def limits_bpm(self) -> tuple[float, float]:
        reach_bpm = _95_PERCENT * float(self.differences_bpm.std(ddof=1))
        return self.bias_bpm - reach_bpm, self.bias_bpm + reach_bpm

    @property
    def mean_error_bpm(self) -> float:
        return float(np.abs(self.differences_bpm).mean())

    @property
    def close_s(self) -> int:
        return int((np.abs(self.differences_bpm) <= CLOSE_BPM).sum())

    @property
    def rows(self) -> list[tuple[str, str]]:
        share = share_text(self.compared_s, self.lab_s)
        rows = [("Compared", f"{duration_text(self.compared_s)} ({share} of the lab's)")]
        if not self.is_enough:
            return [*rows, ("Agreement", "too little time to tell")]
        low_bpm, high_bpm = self.limits_bpm
        return [
            *rows,
            ("Mean absolute difference", f"{self.mean_error_bpm:.1f} bpm"),
            ("Bias, Bedbeat less the lab", f"{self.bias_bpm:+z.1f} bpm"),
            ("95 % limits of agreement", f"{low_bpm:+z.1f} to {high_bpm:+z.1f} bpm"),
            (f"Within {CLOSE_BPM} bpm", share_text(self.close_s, self.compared_s)),
        ]


def agreements(seconds: Seconds, lab: Lab) -> list[Agreement]:
    """One for each of the lab's heart rates."""
    times_s, found = seconds.times_s, []
    for rate in lab.rates:
        lab_bpm = lab.bpm_at(rate, times_s)
        both = np.isfinite(lab_bpm) & (seconds.heart_from_wave if rate.is_own else seconds.heart_usable)
        found.append(
            Agreement(rate.name, int(np.isfinite(lab_bpm).sum()), seconds["hr_bpm"][both], lab_bpm[both])
        )
    return found
