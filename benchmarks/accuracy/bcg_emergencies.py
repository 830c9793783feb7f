"""Emergencies staged on real sleepers, and changes that are none, through the alarms with default limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks.accuracy import bcg_staging as stage
from benchmarks.accuracy.bcg_recordings import PIEZO_HZ
from benchmarks.accuracy.bcg_staging import CHANGE_S, Chest, Sleeper, falling, with_beat
from dsp.results import Samples
from dsp.signals import Signal
from monitor.model.alarm import AlarmKind, Priority
from monitor.offline.analysis import Analysis, Recorded

_SLOW_BREATHS = (AlarmKind.RR_LOW, AlarmKind.NO_BREATHING)
_ARREST = (AlarmKind.NO_PULSE,)
_LAST_S = 20


@dataclass(frozen=True)
class Cast:
    patient: Sleeper
    partner: Sleeper
    chest: Chest


@dataclass(frozen=True)
class Trial:
    name: str
    signal: Callable[[Cast], Samples]
    alarms: tuple[AlarmKind, ...] = ()
    """Those that name it. With none, there must be a heart rate at the end and no high alarm."""
    begins_s: int = CHANGE_S
    lasts_s: int = 110


def _breathing(rr_per_min: float, depth: float, cast: Cast) -> Samples:
    return stage.breathing_at(cast.patient, cast.chest, rr_per_min, depth)


def _beating(hr_bpm: float, cast: Cast) -> Samples:
    return stage.beating_at(cast.patient, hr_bpm)


def _fading(over_s: float, to: float, cast: Cast) -> Samples:
    return cast.patient.breath + with_beat(cast.patient, falling(over_s, to))


def _arrest(cast: Cast) -> Samples:
    return cast.patient.breath * falling(3) + with_beat(cast.patient, falling(0.3))


def _beside_partner(share: float, cast: Cast) -> Samples:
    partner = cast.partner
    return _arrest(cast) + share * cast.patient.level / partner.level * (partner.breath + partner.beat)


def _beside_pump(share: float, cast: Cast) -> Samples:
    return _arrest(cast) + stage.pump(share * cast.patient.level, 66)


def _trembling(share: float, cast: Cast) -> Samples:
    return cast.patient.breath + cast.patient.beat + stage.tremor(cast.patient, share)


def _turning(gain: float, cast: Cast) -> Samples:
    return (cast.patient.breath + cast.patient.beat) * falling(1, gain) + stage.turn(cast.patient)


def _trials() -> Iterator[Trial]:
    for rate in (2, 3, 4):
        yield Trial(f"breathing at {rate}", partial(_breathing, rate, 1), _SLOW_BREATHS, lasts_s=150)
    yield Trial("4 breaths a minute, far apart", lambda c: stage.breaths_apart(c.patient, 4), _SLOW_BREATHS)
    for rate, depth in ((40, 1), (55, 1), (70, 1), (50, 0.5)):
        name = f"breathing at {rate}" + (", half as deep" if depth < 1 else "")
        yield Trial(name, partial(_breathing, rate, depth), (AlarmKind.RR_HIGH,))
    yield Trial("apnoea", lambda c: c.patient.beat + c.patient.breath * falling(1), (AlarmKind.NO_BREATHING,))
    for rate in (15, 25, 35, 180, 240, 300):
        kind = AlarmKind.HR_LOW if rate < 40 else AlarmKind.HR_HIGH
        yield Trial(f"heart at {rate}", partial(_beating, rate), (kind,))
    yield Trial("arrest", _arrest, _ARREST)
    for share in (0.15, 0.3, 0.5):
        yield Trial(f"arrest beside a partner at {share}", partial(_beside_partner, share), _ARREST)
    for share in (0.1, 0.3, 0.5):
        yield Trial(f"arrest beside a pump at {share}", partial(_beside_pump, share), _ARREST)
    for over_s in (60, 240):
        yield Trial(
            f"beat fades over {over_s} s", partial(_fading, over_s, 0), _ARREST, CHANGE_S + over_s, 60
        )
    yield Trial("beat weakens to 0.3 over 60 s", partial(_fading, 60, 0.3))
    for share in (1, 2):
        yield Trial(f"a tremor at {share} times the beat's level", partial(_trembling, share))
    for gain in (0.2, 3):
        yield Trial(f"a turn makes the level {gain} times as great", partial(_turning, gain))


def _play(trial: Trial, cast: Cast) -> float | None:
    """How long the right alarm took; 0 where none is due and all went well; None for a failure."""
    end_s = trial.begins_s + trial.lasts_s
    analysis = Analysis({Signal.BCG: Recorded.of(trial.signal(cast)[: round(end_s * PIEZO_HZ)], PIEZO_HZ)})
    rated = [vitals.hr_bpm is not None for stretch in analysis.stretches() for _, vitals in stretch.vitals]
    alarms = [alarm for alarm in analysis.alarms if alarm.start_s > CHANGE_S]
    if not trial.alarms:
        return 0 if any(rated[-_LAST_S:]) and all(a.priority is not Priority.HIGH for a in alarms) else None
    if trial.alarms == _ARREST:
        alarms = [alarm for alarm in alarms if alarm.end_s is None]
    if AlarmKind.RR_HIGH in trial.alarms and any(alarm.kind is AlarmKind.NO_BREATHING for alarm in alarms):
        return None
    return next((alarm.start_s - trial.begins_s for alarm in alarms if alarm.kind in trial.alarms), None)


def _casts(data: Path, *, held_out: bool) -> list[Cast]:
    sleepers = list(stage.still_sleepers(data, held_out=held_out))
    chests = cycle(stage.steady_chests(data, held_out=held_out))
    return [
        Cast(
            one, next(other for other in sleepers[at:] + sleepers if other.person != one.person), next(chests)
        )
        for at, one in enumerate(sleepers)
    ]


def _cell(trial: Trial, casts: list[Cast]) -> str:
    delays_s = [delay_s for cast in casts if (delay_s := _play(trial, cast)) is not None]
    delay = f", after {np.median(delays_s):.0f} s (at most {max(delays_s):.0f})" if any(delays_s) else ""
    return f"{len(delays_s)} of {len(casts)}{delay}"


def emergency_table(data: Path) -> list[str]:
    parts = [_casts(data, held_out=held_out) for held_out in (False, True)]
    rows = (" | ".join([trial.name, *(_cell(trial, casts) for casts in parts)]) for trial in _trials())
    return [
        "| staged on real sleepers: right | development | held out |",
        "|---|---|---|",
        *(f"| {row} |" for row in rows),
    ]
