"""What the script has done so far, at the nurse's hand and to the computer. Nothing here asks the product."""

import math
from dataclasses import dataclass, field

from benchmarks.histories.script import BED_SENSOR, ECG, WAVE_DEVICES, Mishap, Scene
from drivers.simulated.faults import Fault
from monitor.model.encounter import Patient
from monitor.model.limits import Limits

FAULT_FOUND_S = 30
SETTLES_S = {BED_SENSOR: 22, **dict.fromkeys((*WAVE_DEVICES, ECG, "rftag", "heart_rate"), 12)}
"""How long each device needs, on a still patient, to give a rate."""
_WAKES_AFTER_S = 20
_GONE_FOR_S, _WATCHED_AGAIN_WITHIN_S = 45, 50


@dataclass
class Truth:
    scene: Scene
    restarts_s: list[float] = field(default_factory=list)
    forgotten_s: float = -math.inf
    """The last restart that could not read what the run before it knew."""
    discharged_s: float = -math.inf
    transferred_s: float = -math.inf
    standby_ends_s: float = -math.inf
    is_away: bool = False
    """The standby is one that the nurse began for the patient to go."""
    score_disturbed_s: float = -math.inf
    """A standby starts the score's wait afresh."""
    covered_from_s: float = math.inf
    """From then the nurse's tighter limits may name a fast pulse, in the score's place."""
    may_be_vacant: bool = False
    has_disk: bool = True
    set: tuple[Patient | None, Limits] | None = (None, Limits())
    """The patient and limits. None while they cannot be known."""
    _saved: tuple[Patient | None, Limits] | None = (None, Limits())
    _saved_vacant: bool = False

    @property
    def restarted_s(self) -> float:
        return self.restarts_s[-1] if self.restarts_s else -math.inf

    @property
    def afresh_s(self) -> float:
        """When the detectors last began with nothing."""
        return max(self.restarted_s, self.discharged_s)

    def note_admission(self, patient: Patient, limits: Limits) -> None:
        self.set, self.may_be_vacant, self.standby_ends_s = (patient, limits), False, -math.inf

    def note_discharge(self, t: float) -> None:
        self.set, self.may_be_vacant, self.discharged_s = (None, Limits()), True, t

    def note_restart(self, t: float, *, has_disk: bool) -> None:
        if self.has_disk:
            self._saved, self._saved_vacant = self.set, self.may_be_vacant
        if not (self.has_disk and has_disk):
            self.forgotten_s = t
        self.restarts_s.append(t)
        self.set, self.may_be_vacant = (self._saved, self._saved_vacant) if has_disk else (None, False)
        self.has_disk, self.standby_ends_s = has_disk, -math.inf

    def may_rest(self, t: float) -> bool:
        """Whether the alarms may be off. A vacant bed wakes when a heart has been beating in it."""
        if self.may_be_vacant and self.scene.is_well(t - _WAKES_AFTER_S - max(SETTLES_S.values()), t):
            self.may_be_vacant = not any(self.sees(each, t - _WAKES_AFTER_S, t) for each in self.scene.waves)
        if self._is_back(t - _WATCHED_AGAIN_WITHIN_S):
            self.standby_ends_s = -math.inf
        return self.may_be_vacant or t <= self.standby_ends_s

    def must_rest(self, t: float) -> bool:
        """Nothing may end a standby early while its patient is away, or about to go."""
        return self.is_away and t < self.standby_ends_s and not self._is_back(t)

    def _is_back(self, t: float) -> bool:
        back_s = self.scene.since(t, lambda phase: phase.in_bed and phase.wearing_sensors)
        was_gone = not any(phase.in_bed for phase in self.scene.during(back_s - _GONE_FOR_S, back_s - 1))
        return self.is_away and was_gone and self.scene.phase_at(t).in_bed

    def sees(self, device: str, start_s: float, end_s: float) -> bool:
        """Whether the device had settled on a still patient by `start_s`, and has been left alone since."""
        scene, start_s = self.scene, start_s - SETTLES_S[device]
        running = start_s >= max(self.afresh_s, 0) and device in scene.devices
        return running and scene.works(device, start_s, end_s) and not scene.moves(start_s, end_s)

    def lasting_mishaps(self, t: float, device: str | None = None) -> list[Mishap]:
        """Those that must have been found out. A stream that was late before a restart cannot be."""
        return [
            mishap
            for mishap in self.scene.mishaps
            if device in (None, mishap.device)
            and max(mishap.start_s, self.afresh_s) + FAULT_FOUND_S <= t <= mishap.end_s
            and not (mishap.fault is Fault.LATE and mishap.start_s <= self.restarted_s)
        ]

    def has_only_a_tags_word(self, t: float) -> bool:
        """A rate that a tag doubles, or makes of noise, looks like a true one. Only a wave shows it up."""
        return "rftag" in self.scene.devices and not any(self.sees(d, t - 8, t) for d in self.scene.waves)
