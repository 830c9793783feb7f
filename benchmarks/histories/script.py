"""What happens in one history: to the patient, to the devices, and at the nurse's hand."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum, auto

from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase

WAVE_DEVICES = ("stethoscope", "oximeter", "text")
"""Worn, and their signal goes through our own detectors."""
BED_SENSOR, ECG = "emfit", "polar_h10"
REPORTING_DEVICES = ("rftag", "heart_rate")

_GETTING_UP_S = 4.0


class Action(StrEnum):
    ACKNOWLEDGE = auto()
    PAUSE = auto()
    ADMIT = auto()
    SET_LIMITS = auto()
    STANDBY = auto()
    DISCHARGE = auto()
    TRANSFER = auto()
    RENAME = auto()
    RESTART = auto()
    RESTART_RENAMED = auto()
    RESTART_WITHOUT_DISK = auto()
    AWAY = auto()
    LONG_STANDBY = auto()


@dataclass(frozen=True)
class Mishap:
    device: str
    fault: Fault
    start_s: int
    end_s: int


@dataclass(frozen=True)
class Scene:
    seed: int
    devices: tuple[str, ...]
    phases: tuple[Phase, ...]
    mishaps: tuple[Mishap, ...]
    first_event_s: int
    length_s: int
    fadings_s: tuple[tuple[float, float], ...] = ()
    """The spans in which the beat fades away. Each ends in an arrest."""
    every_second_beat: float = 1.0
    """Its height, in a fast pulse."""
    tremor: float = 0.0
    """As a share of the pulse's height."""
    bedfellow: str = ""
    """A partner or a pump that the bed feels too."""
    bedfellow_share: float = 0.0

    @property
    def is_plain(self) -> bool:
        return not (self.fadings_s or self.every_second_beat < 1 or self.tremor or self.bedfellow)

    @property
    def worn_waves(self) -> list[str]:
        return [device for device in self.devices if device in (*WAVE_DEVICES, ECG)]

    @property
    def waves(self) -> list[str]:
        return [device for device in self.devices if device not in REPORTING_DEVICES]

    def phase_at(self, t: float) -> Phase:
        return next((phase for phase in reversed(self.phases) if phase.start_s <= t), self.phases[0])

    def during(self, start_s: float, end_s: float) -> list[Phase]:
        return [self.phase_at(start_s), *(p for p in self.phases if start_s < p.start_s <= end_s)]

    def since(self, t: float, holds: Callable[[Phase], bool]) -> float:
        """When the state began that holds at `t`. It is `t` if it does not hold."""
        since_s = t
        for phase in reversed(self.during(0, t)):
            if not holds(phase):
                break
            since_s = phase.start_s
        return since_s

    def fades(self, start_s: float, end_s: float) -> bool:
        return any(first_s <= end_s and last_s >= start_s for first_s, last_s in self.fadings_s)

    def fading_from(self, stopped_s: float) -> float:
        return next((first_s for first_s, last_s in self.fadings_s if last_s == stopped_s), stopped_s)

    def is_well(self, start_s: float, end_s: float) -> bool:
        return all(map(_is_well, self.during(start_s, end_s))) and not self.fades(start_s, end_s)

    def mishaps_of(self, device: str, start_s: float, end_s: float) -> list[Mishap]:
        return [m for m in self.mishaps if m.device == device and m.start_s <= end_s and m.end_s >= start_s]

    def moves(self, start_s: float, end_s: float) -> bool:
        places = {(p.in_bed, p.wearing_sensors) for p in self.during(start_s - 1, end_s + _GETTING_UP_S)}
        return len(places) > 1 or any(phase.moving for phase in self.during(start_s, end_s))

    def works(self, device: str, start_s: float, end_s: float) -> bool:
        on_patient = all(
            p.in_bed if device == BED_SENSOR else p.wearing_sensors for p in self.during(start_s, end_s)
        )
        return on_patient and device in self.devices and not self.mishaps_of(device, start_s, end_s)


def _is_well(phase: Phase) -> bool:
    return 55 < phase.hr_bpm < 110 and 10 < phase.rr_per_min < 24 and phase.spo2_percent > 92 and phase.in_bed


@dataclass(frozen=True)
class Script:
    scene: Scene
    admitted: bool
    actions: tuple[tuple[int, Action], ...]
    seed: int = 0

    def in_words(self) -> str:
        events = [(p.start_s, _phase_in_words(p)) for p in self.scene.phases]
        events += [(m.start_s, f"{m.device} {m.fault} to {m.end_s}") for m in self.scene.mishaps]
        events += [(start_s, "the beat begins to fade") for start_s, _ in self.scene.fadings_s]
        scene = self.scene
        traits = {
            "tremor": scene.tremor,
            scene.bedfellow: scene.bedfellow_share,
            "alternans": scene.every_second_beat % 1,
        }
        timeline = "; ".join(f"{t:g} {what}" for t, what in sorted([*events, *self.actions]))
        return f"{' + '.join([*scene.devices, *(f'{k} {v}' for k, v in traits.items() if v)])}: {timeline}"


def _phase_in_words(phase: Phase) -> str:
    states = {"moving": phase.moving, "out of bed": not phase.in_bed, "bare": not phase.wearing_sensors}
    states |= {
        "wide": phase.ventricular,
        "fibrillating": phase.fibrillating,
        "ECG beats": bool(phase.pulseless_bpm),
    }
    states[f"SpO2 {phase.spo2_percent:g}"] = phase.spo2_percent < 95
    return " ".join([f"HR {phase.hr_bpm:g}/{phase.rr_per_min:g}", *(word for word in states if states[word])])
