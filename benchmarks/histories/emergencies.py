"""Which alarm each state of the patient calls for, and how soon each device must raise it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from benchmarks.histories.script import BED_SENSOR, ECG, WAVE_DEVICES
from benchmarks.histories.truth import SETTLES_S, Truth
from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase
from monitor.model.alarm import AlarmKind, Priority

_ARREST_S, _ARREST_IN_MOVEMENT_S = 15, 30
_BREATH_SEEN_S = 20


@dataclass(frozen=True)
class Emergency:
    name: str
    holds: Callable[[Phase], bool]
    kinds: tuple[AlarmKind, ...]
    """Any of these names it."""
    priority: Priority
    within_s: Mapping[str, int]
    """By device, on a still patient."""
    seen_before_s: int = 0
    """For what is known only by its end: how long the device must have watched the patient before."""


def _beats(phase: Phase) -> bool:
    return 40 < phase.hr_bpm < 140


_RATE_S = {**dict.fromkeys((*WAVE_DEVICES, ECG, "heart_rate"), 15), BED_SENSOR: 35}

ARREST = Emergency(
    "an arrest", lambda p: not p.hr_bpm, (AlarmKind.NO_PULSE,), Priority.HIGH, {BED_SENSOR: 30}, 1
)
EMERGENCIES = (
    ARREST,
    Emergency("fibrillation", lambda p: p.fibrillating, (AlarmKind.V_FIB,), Priority.HIGH, {ECG: 15}),
    Emergency("a ventricular run", lambda p: p.ventricular, (AlarmKind.V_TACH,), Priority.HIGH, {ECG: 10}),
    Emergency("a fast heart", lambda p: p.hr_bpm >= 150, (AlarmKind.HR_HIGH,), Priority.HIGH, _RATE_S),
    Emergency("a slow heart", lambda p: 25 <= p.hr_bpm <= 37, (AlarmKind.HR_LOW,), Priority.HIGH, _RATE_S),
    Emergency(
        "a heart under the lowest limit",
        lambda p: 0 < p.hr_bpm < 25,
        (AlarmKind.HR_LOW, AlarmKind.NO_PULSE),
        Priority.HIGH,
        {device: delay_s + 10 for device, delay_s in _RATE_S.items()},
    ),
    Emergency(
        "an apnoea",
        lambda p: _beats(p) and not p.rr_per_min,
        (AlarmKind.NO_BREATHING,),
        Priority.HIGH,
        {BED_SENSOR: 32},
        _BREATH_SEEN_S,
    ),
    Emergency(
        "slow breathing",
        lambda p: _beats(p) and 0 < p.rr_per_min <= 4,
        (AlarmKind.RR_LOW, AlarmKind.NO_BREATHING),
        Priority.MEDIUM,
        {BED_SENSOR: 90},
    ),
    Emergency(
        "fast breathing",
        lambda p: _beats(p) and p.rr_per_min >= 40,
        (AlarmKind.RR_HIGH,),
        Priority.MEDIUM,
        {BED_SENSOR: 60},
    ),
    Emergency(
        "a desaturation",
        lambda p: _beats(p) and p.spo2_percent <= 88,
        (AlarmKind.SPO2_LOW,),
        Priority.MEDIUM,
        {"oximeter": 15},
    ),
    Emergency(
        "a deep desaturation",
        lambda p: _beats(p) and p.spo2_percent <= 78,
        (AlarmKind.SPO2_LOW,),
        Priority.HIGH,
        {"oximeter": 8},
    ),
    Emergency(
        "a worsening inside every limit",
        lambda p: _beats(p) and (p.spo2_percent == 91 or 133 <= p.hr_bpm <= 135),
        (AlarmKind.EARLY_WARNING,),
        Priority.MEDIUM,
        {"oximeter": 180},
    ),
)
NAMED_KINDS = {kind for emergency in EMERGENCIES for kind in emergency.kinds}


def overdue(truth: Truth, t: float) -> Iterator[Emergency]:
    """Those that must have their alarm by now."""
    for emergency in EMERGENCIES:
        if emergency.holds(truth.scene.phase_at(t)):
            since_s = truth.scene.since(t, emergency.holds)
            if any(_has_seen(truth, emergency, device, since_s, t) for device in emergency.within_s) or (
                emergency is ARREST
                and any(_has_felt_arrest(truth, d, since_s, t) for d in truth.scene.worn_waves)
            ):
                yield emergency


def _has_seen(truth: Truth, emergency: Emergency, device: str, since_s: float, t: float) -> bool:
    due_from_s = t - emergency.within_s[device]
    if AlarmKind.EARLY_WARNING in emergency.kinds:
        is_covered = truth.covered_from_s <= t and truth.scene.phase_at(t).spo2_percent > 91
        if is_covered or truth.score_disturbed_s > due_from_s:
            return False
    if not emergency.seen_before_s:
        return since_s <= due_from_s and truth.sees(device, due_from_s, t)
    start_s = truth.scene.fading_from(since_s) - emergency.seen_before_s
    was_well = truth.scene.is_well(start_s - SETTLES_S[device], start_s + emergency.seen_before_s - 1)
    return since_s <= due_from_s and was_well and truth.sees(device, start_s, t)


def _has_felt_arrest(truth: Truth, device: str, stopped_s: float, t: float) -> bool:
    """A worn sensor that knew the pulse must miss it, even across movement, a restart or a lost link."""
    scene, due_s = truth.scene, stopped_s + _ARREST_S
    if device == ECG and any(p.fibrillating or p.pulseless_bpm for p in scene.during(stopped_s, t)):
        return False
    known_s, works_from_s = scene.fading_from(stopped_s), None
    for lost in scene.mishaps:
        if (lost.device, lost.fault) == (device, Fault.SILENCE) and lost.start_s <= stopped_s <= lost.end_s:
            known_s, works_from_s = min(known_s, lost.start_s - 1), lost.end_s + 1
            due_s = lost.end_s + _ARREST_IN_MOVEMENT_S
    first_s = known_s - SETTLES_S[device]
    restarts_s = [each for each in truth.restarts_s if each > first_s]
    if restarts_s and works_from_s is not None:
        return False
    if restarts_s and restarts_s[0] <= known_s + 8:
        first_s = restarts_s[0] - 8 - SETTLES_S[device]  # the pulse was known before it
    if scene.moves(stopped_s - 3, t):
        due_s = max(due_s, stopped_s + _ARREST_IN_MOVEMENT_S)
    due_s = max([due_s, *(each + _ARREST_IN_MOVEMENT_S for each in restarts_s)])
    knew = first_s >= max(truth.discharged_s, 0) and all(p.hr_bpm for p in scene.during(first_s, known_s - 1))
    knew = knew and scene.works(device, first_s, known_s) and not scene.moves(first_s, known_s - 7)
    return t >= due_s and knew and scene.works(device, works_from_s or known_s, t)
