"""Whether each number that is shown as good is near the truth."""

from collections import Counter
from collections.abc import Iterator

from benchmarks.histories.script import BED_SENSOR, ECG, REPORTING_DEVICES
from benchmarks.histories.truth import FAULT_FOUND_S, Truth
from drivers.simulated.faults import Fault
from monitor.model.status import BedStatus

_WRONG_FOR_S = 6
"""No method is right in every second, so a number is wrong when it stays so for this long."""
_RATE_LAGS_S = {BED_SENSOR: 25}
_WORN_LAG_S, _BREATH_LAG_S, _SPO2_LAG_S = 12, 60, 12


class Numbers:
    def __init__(self, truth: Truth, devices_by_source: dict[str, str]) -> None:
        self._truth, self._devices = truth, devices_by_source
        self._wrong_s: Counter[str] = Counter()

    def faults(self, t: float, status: BedStatus) -> Iterator[str]:
        vitals = status.vitals
        device = self._devices.get(vitals.hr_source or "", vitals.hr_source or "")
        hr_bpm = None if vitals.hr_doubt or self._is_unknowable(t, device) else vitals.hr_bpm
        shown = {
            "hr_bpm": (hr_bpm, device, _RATE_LAGS_S.get(device, _WORN_LAG_S), 5, 0.1),
            "rr_per_min": (vitals.of("rr"), BED_SENSOR, _BREATH_LAG_S, 3, 0.2),
            "spo2_percent": (vitals.of("spo2"), "oximeter", _SPO2_LAG_S, 1, 0),
        }
        for name, (value, device, lag_s, margin, share) in shown.items():
            if value is None:
                self._wrong_s[name] = 0
                continue
            phases = self._truth.scene.during(self._sampled_from(t, device) - lag_s, t)
            true = [getattr(p, name) for p in phases if name == "rr_per_min" or p.hr_bpm]
            true += [p.pulseless_bpm for p in phases if p.pulseless_bpm and device == ECG]
            if not any(true):
                yield f"3: {name} shows {value:.0f}, where there is none"
                continue
            near = (
                min(true) - max(margin, share * min(true))
                <= value
                <= max(true) + max(margin, share * max(true))
            )
            self._wrong_s[name] = 0 if near else self._wrong_s[name] + 1
            if self._wrong_s[name] >= _WRONG_FOR_S:
                yield f"3: {name} shows {value:.0f}, and is {true[-1]:.0f}"
            if self._is_from_a_faulty_device(t, device):
                yield f"3: {name} shows as good from a faulty {device}"

    def _is_unknowable(self, t: float, device: str) -> bool:
        return device == "rftag" and self._truth.has_only_a_tags_word(t) and not self._is_stuck(t, device)

    def _is_stuck(self, t: float, device: str) -> bool:
        """Off the body a tag goes on making lively rates of noise."""
        return any(mishap.fault is not Fault.OFF for mishap in self._truth.lasting_mishaps(t, device))

    def _sampled_from(self, t: float, device: str) -> float:
        """A device that has gone wrong may show its last number until it must have been found out."""
        truth = self._truth
        excused = (
            mishap.start_s
            for mishap in truth.scene.mishaps
            if mishap.device == device
            and mishap.start_s <= t <= mishap.end_s + FAULT_FOUND_S
            and (mishap not in truth.lasting_mishaps(t) or self._looks_steady(mishap.start_s, t, device))
        )
        return min(excused, default=t)

    def _looks_steady(self, held_s: float, t: float, device: str) -> bool:
        """Nothing tells an oximeter that holds from a steady patient, until its wave finds another rate."""
        scene = self._truth.scene
        held_bpm = [phase.hr_bpm for phase in scene.during(held_s - 5, held_s)]
        differs = all(abs(p.hr_bpm - bpm) > 0.2 * bpm for p in scene.during(t - 25, t) for bpm in held_bpm)
        return device == "oximeter" and not (differs and not scene.moves(t - 25, t))

    def _is_from_a_faulty_device(self, t: float, device: str) -> bool:
        """A held number that is still right misleads nobody while a wave bears it out."""
        truth = self._truth
        faults = {mishap.fault for mishap in truth.lasting_mishaps(t, device)}
        if device in REPORTING_DEVICES:
            return self._is_stuck(t, device) and not any(
                truth.scene.works(d, t - 1, t) for d in truth.scene.waves
            )
        return bool(faults - {Fault.HOLD})
