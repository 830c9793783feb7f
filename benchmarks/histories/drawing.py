"""Draws histories at random. Neighbouring seeds share a scene, and differ in what is done to it."""

import random
from dataclasses import replace

from benchmarks.histories.script import (
    BED_SENSOR,
    ECG,
    REPORTING_DEVICES,
    WAVE_DEVICES,
    Action,
    Mishap,
    Scene,
    Script,
)
from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase

HISTORIES_A_SCENE = 4
_LAST_EVENT_WATCHED_S = 34
_LONG_S, _DAILY_S = 600, 1100
_CAN_BE_SEEN_LATE = ("stethoscope", "rftag")
"""With no number or time in it, a late stream is the same bytes as one that was silent for a while."""
_LONG_RESTS = (Action.AWAY, Action.LONG_STANDBY)
"""They would outlast any history but a daily one."""
_ACTION_WEIGHTS = {action: 2 for action in Action if action not in _LONG_RESTS} | {
    Action.ACKNOWLEDGE: 8,
    Action.RESTART: 4,
    Action.DISCHARGE: 1,
}


def brief(seed: int) -> Script:
    """One or two events in about a minute, with faults and actions crowded around them."""
    scene, dice = _draw_scene(seed // HISTORIES_A_SCENE), random.Random(f"actions {seed}")
    times_s = sorted(dice.sample(range(scene.first_event_s - 2, scene.length_s - 4), dice.randrange(1, 6)))
    kinds = dice.choices(list(_ACTION_WEIGHTS), list(_ACTION_WEIGHTS.values()), k=len(times_s))
    actions = dict(zip(times_s, kinds, strict=True))
    if dice.random() < 0.3:
        actions[int(scene.phases[-1].start_s) - 1] = Action.ACKNOWLEDGE
    return Script(scene, dice.random() < 0.6, tuple(sorted(actions.items())), seed)


def with_ecg(seed: int) -> Script:
    """A brief history with an ECG beside its devices or in their place, and rhythms that only it tells."""
    script, dice = brief(seed), random.Random(f"ecg {seed // HISTORIES_A_SCENE}")
    scene = script.scene
    stopped = dice.choice(({}, {"fibrillating": True}, {"pulseless_bpm": dice.randrange(45, 110)}))
    fast = {"ventricular": dice.random() < 0.6}
    # Wide beats at over 200 a minute are flutter, which may be named either way.
    phases = [
        replace(p, **(fast if 140 < p.hr_bpm < 200 else {} if p.hr_bpm else stopped)) for p in scene.phases
    ]
    devices = (ECG,) if dice.random() < 0.35 else (*scene.devices, ECG)
    mishaps = [mishap for mishap in scene.mishaps if mishap.device in devices]
    if dice.random() < 0.4:
        fault = dice.choice((Fault.OFF, Fault.OFF, Fault.FREEZE, Fault.SILENCE, Fault.LATE))
        start_s = dice.randrange(scene.first_event_s - 4, scene.length_s - 20)
        mishaps.append(Mishap(ECG, fault, start_s, start_s + dice.choice((15, 40, 200))))
    return replace(
        script, scene=replace(scene, devices=devices, phases=tuple(phases), mishaps=tuple(mishaps))
    )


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


def long(seed: int) -> Script:
    """Ten minutes of a patient who is hard to read, with time for slow emergencies to show."""
    scene, dice = _draw_long_scene(seed // HISTORIES_A_SCENE), random.Random(f"long actions {seed}")
    times_s = sorted(dice.sample(range(scene.first_event_s, scene.length_s - 10, 10), dice.randrange(1, 7)))
    kinds = dice.choices(list(_ACTION_WEIGHTS), list(_ACTION_WEIGHTS.values()), k=len(times_s))
    return Script(scene, dice.random() < 0.6, tuple(zip(times_s, kinds, strict=True)), seed)


def _draw_long_scene(seed: int) -> Scene:
    dice = random.Random(f"long {seed}")
    worn = dice.sample(WAVE_DEVICES, dice.choice((0, 1, 1, 2)))
    devices = (*worn, *([BED_SENSOR] if not worn or dice.random() < 0.6 else []))
    well = Phase(hr_bpm=dice.randrange(62, 96), rr_per_min=dice.randrange(12, 19))
    phases, fadings_s, t = [well], [], 60
    while t < _LONG_S - 70:
        ill, lasts_s = _draw_illness(dice, well, devices)
        if not ill.hr_bpm and dice.random() < 0.5:
            fadings_s.append((t, t := t + dice.choice((20, 40, 60))))
        phases += [replace(ill, start_s=t), replace(well, start_s=t + lasts_s)]
        t += lasts_s + dice.randrange(50, 110)
    mishaps = []
    if dice.random() < 0.5:
        device, start_s = dice.choice(devices), dice.randrange(40, _LONG_S - 60)
        fault = dice.choice((Fault.FREEZE, Fault.SILENCE, Fault.HOLD if device == "oximeter" else Fault.OFF))
        mishaps.append(Mishap(device, fault, start_s, start_s + dice.choice((40, 200))))
    bedfellow, share = dice.choice((("", 0.0), ("", 0.0), ("pump", 0.1), ("partner", 0.15), ("partner", 0.3)))
    return Scene(
        seed,
        devices,
        tuple(phases),
        tuple(mishaps),
        60,
        _LONG_S,
        fadings_s=tuple(fadings_s),
        every_second_beat=dice.choice((1, 0.5, 0.4)),
        tremor=dice.choice((0, 0, 0, 0.4)),
        bedfellow=bedfellow,
        bedfellow_share=share,
    )


def _draw_illness(dice: random.Random, well: Phase, devices: tuple[str, ...]) -> tuple[Phase, int]:
    """With how long it lasts."""
    illnesses = [
        (replace(well, hr_bpm=0, rr_per_min=dice.choice((0, well.rr_per_min))), dice.choice((45, 140))),
        (replace(well, hr_bpm=dice.randrange(155, 195)), 55),
        (replace(well, hr_bpm=dice.randrange(28, 37)), 55),
        (replace(well, moving=True), 8),
    ]
    if BED_SENSOR in devices:
        illnesses += [
            (replace(well, rr_per_min=0), 50),
            (replace(well, rr_per_min=dice.choice((3, 4))), 110),
            (replace(well, rr_per_min=dice.choice((42, 48, 55))), 80),
        ]
    if "oximeter" in devices:
        illnesses.append((replace(well, spo2_percent=dice.choice((86, 76))), 35))
    return dice.choice(illnesses)


def daily(seed: int) -> Script:
    """A patient who goes away and comes back, and later gets worse inside every limit."""
    dice = random.Random(f"daily {seed // HISTORIES_A_SCENE}")
    devices = ("oximeter", *(each for each in (BED_SENSOR, "stethoscope") if dice.random() < 0.4))
    well = Phase(hr_bpm=dice.randrange(62, 88), rr_per_min=dice.randrange(13, 19))
    leaves_s = dice.randrange(50, 70)
    back_s = leaves_s + dice.randrange(50, 120)
    ill_s = back_s + dice.randrange(70, 100)
    takes_sensors_along = BED_SENSOR in devices and dice.random() < 0.5
    hr_bpm, spo2_percent = dice.choice(((120, 91), (well.hr_bpm, 91), (134, well.spo2_percent)))
    phases = (
        well,
        replace(well, start_s=leaves_s, in_bed=False, wearing_sensors=takes_sensors_along),
        replace(well, start_s=back_s),
        replace(well, start_s=ill_s, hr_bpm=hr_bpm, spo2_percent=spo2_percent),
        replace(well, start_s=ill_s + 540),
    )
    dice = random.Random(f"daily actions {seed}")
    actions = {leaves_s - dice.randrange(6, 20): dice.choice(_LONG_RESTS), ill_s + 190: Action.ACKNOWLEDGE}
    actions |= {dice.randrange(ill_s, ill_s + 500): dice.choice(list(_ACTION_WEIGHTS))}
    scene = Scene(seed // HISTORIES_A_SCENE, devices, phases, (), leaves_s, _DAILY_S)
    return Script(scene, True, tuple(sorted(actions.items())), seed)
