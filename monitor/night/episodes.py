"""The things that happened in a night. None is ever made of seconds that could not be read."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.results import Samples
from monitor.model.alarm import AlarmKind
from monitor.night.clock_face import duration_text
from monitor.night.edits import Edit, Rejection
from monitor.night.seconds import Flags, Seconds, runs
from monitor.offline.desaturations import Desaturation
from storage.recording.entries import Note


@dataclass(frozen=True)
class NightRules:
    tachycardia_over_bpm: int = 90
    bradycardia_under_bpm: int = 40
    lasting_over_s: int = 30
    longest_dropout_s: int = 5
    """So many seconds without a rate do not end an episode, and do not count towards it."""
    shortest_pause_s: int = 10
    shortest_stay_s: int = 10
    """In the bed or out of it. Anything shorter is no exit and no return."""
    movements_apart_s: int = 5
    extremes_over_s: int = 5
    """The lowest and the highest are medians over this long, so that one stray second is neither."""


RULES = NightRules()


class Kind(Enum):
    PAUSE = "Breathing pause"
    TACHYCARDIA = "Tachycardia"
    BRADYCARDIA = "Bradycardia"
    EXIT = "Bed exit"
    ALARM = "Alarm"
    TECHNICAL = "Technical"
    NOTE = "Note"
    DESATURATION = "Desaturation"
    ARTEFACT = "Artefact"
    DAMAGE = "Damaged"
    OBSTRUCTIVE_APNOEA = "Obstructive apnoea"
    CENTRAL_APNOEA = "Central apnoea"
    MIXED_APNOEA = "Mixed apnoea"
    APNOEA = "Apnoea of no stated type"
    HYPOPNOEA = "Hypopnoea"
    RERA = "Effort-related arousal (RERA)"
    AROUSAL = "Arousal"
    LAB = "Scored by the lab"
    """Whatever else the lab scored."""


APNOEAS = (Kind.OBSTRUCTIVE_APNOEA, Kind.CENTRAL_APNOEA, Kind.MIXED_APNOEA, Kind.APNOEA)
BREATHING_EVENTS = (*APNOEAS, Kind.HYPOPNOEA, Kind.RERA)
SCORED_EVENTS = (*BREATHING_EVENTS, Kind.AROUSAL)
"""Only a person scores these."""
EPISODES = (Kind.PAUSE, Kind.DESATURATION, Kind.TACHYCARDIA, Kind.BRADYCARDIA, Kind.EXIT)
"""Bedbeat finds these."""


@dataclass(frozen=True, slots=True)
class Event:
    kind: Kind
    start_s: float
    duration_s: float
    text: str
    note: Note | None = None
    """Set where it can be edited."""
    unusable_s: int = 0
    """Dropouts within it."""
    desaturation: Desaturation | None = None
    """Of one that was found. One that was added has only its edit."""
    edit: Edit | None = None
    """The technician's, which made it or rejected it."""
    alarm: AlarmKind | None = None

    @property
    def is_rejected(self) -> bool:
        return isinstance(self.edit, Rejection)

    @property
    def length_s(self) -> float:
        return self.duration_s - self.unusable_s

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    @property
    def title(self) -> str:
        """On one line."""
        return ("Rejected: " if self.is_rejected else "") + " ".join(self.text.split())

    @property
    def label(self) -> str:
        return f"{self.title}, {duration_text(self.length_s)}" if self.duration_s >= 0.5 else self.title


def held_values(values: Samples) -> Samples:
    """The median of every few known seconds in a row, among which the extremes are looked for."""
    if len(values) < RULES.extremes_over_s:
        return np.empty(0)
    windows = sliding_window_view(values, RULES.extremes_over_s)
    ordered = np.sort(windows, axis=1)  # NaN comes last
    return np.asarray(ordered[~np.isnan(ordered[:, -1]), RULES.extremes_over_s // 2])


def find_episodes(seconds: Seconds) -> list[Event]:
    shown_bpm = np.round(seconds["hr_bpm"])
    found = [
        *_pauses(seconds),
        *_exits(seconds),
        *_rate_episodes(seconds, Kind.TACHYCARDIA, shown_bpm > RULES.tachycardia_over_bpm),
        *_rate_episodes(seconds, Kind.BRADYCARDIA, shown_bpm < RULES.bradycardia_under_bpm),
    ]
    return sorted(found, key=lambda event: event.start_s)


def _pauses(seconds: Seconds) -> list[Event]:
    return [
        Event(Kind.PAUSE, seconds.start_s + first, last - first, Kind.PAUSE.value)
        for first, last in runs(seconds.breathless)
        if last - first >= RULES.shortest_pause_s
    ]


def _exits(seconds: Seconds) -> list[Event]:
    stays = [run for run in runs(seconds.in_bed) if run[1] - run[0] >= RULES.shortest_stay_s]
    found = []
    for index, (_, left) in enumerate(stays, 1):
        returns = index < len(stays)
        empty = left + np.flatnonzero(seconds.out_of_bed[left : stays[index][0] if returns else None])
        if len(empty) >= RULES.shortest_stay_s:
            text = Kind.EXIT.value if returns else f"{Kind.EXIT.value} with no return"
            found.append(
                Event(Kind.EXIT, seconds.start_s + int(empty[0]), int(empty[-1] + 1 - empty[0]), text)
            )
    return found


def _rate_episodes(seconds: Seconds, kind: Kind, beyond: Flags) -> list[Event]:
    found = []
    for first, last in runs(beyond | ~seconds.heart_usable):
        if last - first <= RULES.lasting_over_s:
            continue
        for start, end in runs(beyond[first:last], bridging=RULES.longest_dropout_s):
            rates_bpm = seconds["hr_bpm"][first + start : first + end]
            unusable_s = int(np.isnan(rates_bpm).sum())
            if end - start - unusable_s > RULES.lasting_over_s:
                held_bpm = held_values(rates_bpm)
                worst_bpm = (np.max if kind is Kind.TACHYCARDIA else np.min)(
                    held_bpm if len(held_bpm) else np.nanmedian(rates_bpm)
                )
                text = f"{kind.value} to {worst_bpm:.0f}"
                found.append(
                    Event(kind, seconds.start_s + first + start, end - start, text, None, unusable_s)
                )
    return found
