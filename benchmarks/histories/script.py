"""What happens in one history: to the patient, to the devices, and at the nurse's hand."""

import random
from dataclasses import dataclass, replace
from enum import StrEnum, auto

from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase

WAVE_DEVICES = ("stethoscope", "oximeter", "text")
"""Worn, and their signal goes through our own detectors."""
BED_SENSOR = "emfit"
REPORTING_DEVICES = ("rftag", "heart_rate")

_CAN_BE_SEEN_LATE = ("stethoscope", "rftag")
"""With no number or time in it, a late stream is the same bytes as one that was silent for a while."""
_GETTING_UP_S = 4.0
HISTORIES_A_SCENE = 4
_LAST_EVENT_WATCHED_S = 34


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


_ACTION_WEIGHTS = dict.fromkeys(Action, 2) | {Action.ACKNOWLEDGE: 8, Action.RESTART: 4, Action.DISCHARGE: 1}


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

    def phase_at(self, t: float) -> Phase:
        return next((phase for phase in reversed(self.phases) if phase.start_s <= t), self.phases[0])

    def during(self, start_s: float, end_s: float) -> list[Phase]:
        return [self.phase_at(start_s), *(p for p in self.phases if start_s < p.start_s <= end_s)]

    def rate_since(self, t: float) -> float:
        """When the heart took up the rate that it has at `t`."""
        since_s, hr_bpm = t, self.phase_at(t).hr_bpm
        for phase in reversed(self.during(0, t)):
            if phase.hr_bpm != hr_bpm:
                break
            since_s = phase.start_s
        return since_s

    def moves(self, start_s: float, end_s: float) -> bool:
        places = {(p.in_bed, p.wearing_sensors) for p in self.during(start_s - 1, end_s + _GETTING_UP_S)}
        return len(places) > 1 or any(phase.moving for phase in self.during(start_s, end_s))

    def works(self, device: str, start_s: float, end_s: float) -> bool:
        on_patient = all(
            p.in_bed if device == BED_SENSOR else p.wearing_sensors for p in self.during(start_s, end_s)
        )
        return on_patient and not any(
            m.device == device and m.start_s <= end_s and m.end_s >= start_s for m in self.mishaps
        )


@dataclass(frozen=True)
class Script:
    scene: Scene
    admitted: bool
    actions: tuple[tuple[int, Action], ...]

    def in_words(self) -> str:
        events = [(p.start_s, _phase_in_words(p)) for p in self.scene.phases]
        events += [(m.start_s, f"{m.device} {m.fault} to {m.end_s}") for m in self.scene.mishaps]
        timeline = "; ".join(f"{t:g} {what}" for t, what in sorted([*events, *self.actions]))
        return f"{' + '.join(self.scene.devices)}: {timeline}"


def _phase_in_words(phase: Phase) -> str:
    states = {"moving": phase.moving, "out of bed": not phase.in_bed, "bare": not phase.wearing_sensors}
    return " ".join([f"HR {phase.hr_bpm:g}/{phase.rr_per_min:g}", *(word for word in states if states[word])])


def draw(seed: int) -> Script:
    """Neighbouring seeds share a scene, and differ in what is done to it."""
    scene, dice = _draw_scene(seed // HISTORIES_A_SCENE), random.Random(f"actions {seed}")
    times_s = sorted(dice.sample(range(scene.first_event_s - 2, scene.length_s - 4), dice.randrange(1, 6)))
    kinds = dice.choices(list(_ACTION_WEIGHTS), list(_ACTION_WEIGHTS.values()), k=len(times_s))
    actions = dict(zip(times_s, kinds, strict=True))
    if dice.random() < 0.3:
        actions[int(scene.phases[-1].start_s) - 1] = Action.ACKNOWLEDGE
    return Script(scene, dice.random() < 0.6, tuple(sorted(actions.items())))


def _draw_scene(seed: int) -> Scene:
    dice = random.Random(seed)
    devices = _draw_devices(dice)
    first_s = (24 if devices == (BED_SENSOR,) else 14) + dice.randrange(6)
    phases = [Phase(hr_bpm=dice.randrange(62, 96), rr_per_min=dice.randrange(12, 19))]
    phases += _draw_event(dice, phases[-1], first_s)
    if dice.random() < 0.6:
        phases += _draw_event(dice, phases[-1], phases[-1].start_s + dice.randrange(8, 26))
    length_s = int(phases[-1].start_s) + _LAST_EVENT_WATCHED_S
    mishaps = []
    for device in dice.sample(devices, min(dice.choice((0, 1, 1, 2)), len(devices))):
        stuck = Fault.HOLD if device in REPORTING_DEVICES else Fault.FREEZE
        late = Fault.LATE if device in _CAN_BE_SEEN_LATE else Fault.SILENCE
        fault = dice.choice((stuck, stuck, late, Fault.SILENCE, Fault.OFF))
        # Half of them strike just before something happens to the patient.
        just_before_s = int(dice.choice(phases[1:]).start_s) - dice.randrange(3)
        start_s = dice.choice((just_before_s, dice.randrange(first_s - 4, length_s - 20)))
        mishaps.append(Mishap(device, fault, start_s, start_s + dice.choice((15, 40, 200))))
    return Scene(seed, devices, tuple(phases), tuple(mishaps), first_s, length_s)


def _draw_devices(dice: random.Random) -> tuple[str, ...]:
    wave = [dice.choice(WAVE_DEVICES)] if dice.random() < 0.8 else []
    others = [device for device in (BED_SENSOR, *REPORTING_DEVICES) if dice.random() < 0.35]
    return (*wave, *others) or (BED_SENSOR,)


def _draw_event(dice: random.Random, before: Phase, t: float) -> list[Phase]:
    now, turned_s = replace(before, start_s=t), t + dice.randrange(3, 9)
    breathing = dice.choice((0, before.rr_per_min))
    if not before.hr_bpm:
        events = ["recover", "turn"]
    elif not 40 < before.hr_bpm < 140:
        events = ["worsen", "worsen", "arrest", "recover", "turn"]
    else:
        events = ["arrest", "arrest", "arrest in a turn", "fast", "slow", "turn", "exit"]
    match dice.choice(events):
        case "arrest":
            return [replace(now, hr_bpm=0, rr_per_min=breathing)]
        case "arrest in a turn":
            stopped = replace(now, hr_bpm=0, rr_per_min=breathing)
            moving = [replace(now, moving=True), replace(stopped, start_s=t + 2, moving=True)]
            return [*moving, replace(stopped, start_s=turned_s)]
        case "fast":
            return [replace(now, hr_bpm=dice.randrange(150, 160))]
        case "slow":
            return [replace(now, hr_bpm=dice.randrange(35, 38))]
        case "worsen":
            return [replace(now, hr_bpm=dice.randrange(195, 219) if before.hr_bpm > 100 else 24)]
        case "recover":
            return [replace(now, hr_bpm=dice.randrange(62, 96), rr_per_min=14)]
        case "turn":
            return [replace(now, moving=True), replace(now, start_s=turned_s)]
        case _:
            return [replace(now, in_bed=False, wearing_sensors=dice.random() < 0.5)]
