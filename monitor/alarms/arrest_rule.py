"""When there is no pulse. Once that is found, nothing but a pulse undoes it."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from dsp.results import Condition
from dsp.signals import Signal
from monitor.alarms.delay import Delay
from monitor.model.alarm import AlarmCondition, Priority
from monitor.model.heart_rate import RATE_SOURCES
from monitor.model.vitals import Vitals

_MOVING_EXTRA_S = 6
"""Movement can hide a pulse for a moment, but an arrest can also cause it."""
_MOVEMENT_EXCUSES_FOR_S = 18
_SOUGHT_FOR_S, _MISSED_AFTER_S = 60, 12
_OVERDUE_S, _MISSED_OVERDUE_S = 25, 4
"""Movement has used up most of the 30 s, so less stillness must do."""
_FRESH_REPORT_S = 1.5
_PROOF_NEEDED = 10


class State(Enum):
    WATCHING = auto()
    SEEKING = auto()
    """Sensors that had a pulse have started afresh, so they cannot see it stop."""
    ARREST = auto()


class Event(Enum):
    GAP = auto()
    SILENCE = auto()
    """A working sensor has found no beat for long enough, and no other has a rate."""
    SEARCH_FAILED = auto()
    SEARCH_OVER = auto()
    PULSE_PROVEN = auto()


_NO_PULSE = AlarmCondition(Priority.HIGH, "No pulse")
_NOT_FOUND_AGAIN = AlarmCondition(Priority.HIGH, "No pulse found after the gap")

_TRANSITIONS: dict[tuple[State, Event], tuple[State, AlarmCondition | None]] = {
    (State.WATCHING, Event.GAP): (State.SEEKING, None),
    (State.WATCHING, Event.SILENCE): (State.ARREST, _NO_PULSE),
    (State.SEEKING, Event.SILENCE): (State.ARREST, _NO_PULSE),
    (State.SEEKING, Event.SEARCH_FAILED): (State.ARREST, _NOT_FOUND_AGAIN),
    (State.SEEKING, Event.SEARCH_OVER): (State.WATCHING, None),
    (State.ARREST, Event.PULSE_PROVEN): (State.WATCHING, None),
}
"""The next state and its alarm. Any other pair changes nothing."""


@dataclass
class _Search:
    signals: Collection[Signal] = ()
    lasted_s: int = 0
    missed_s: int = 0

    def step(self, vitals: Vitals) -> Iterator[Event]:
        self.lasted_s += 1
        unclear = vitals.in_condition(Condition.NO_SIGNAL, Condition.NOISY)
        still = [signal for signal in unclear if not vitals.verdicts[signal].sensor_off]
        if _proof_of_pulse(vitals):
            self.missed_s = 0
        elif not vitals.bed_moves and any(signal in still for signal in self.signals):
            self.missed_s += 1
        if self.missed_s >= (_MISSED_OVERDUE_S if self.lasted_s >= _OVERDUE_S else _MISSED_AFTER_S):
            yield Event.SEARCH_FAILED
        if self.lasted_s > _SOUGHT_FOR_S or set(self.signals) & set(vitals.in_condition(Condition.GOOD)):
            yield Event.SEARCH_OVER


class ArrestRule:
    def __init__(self) -> None:
        self.state = State.WATCHING
        self.condition: AlarmCondition | None = None
        self._silence = Delay(on_after_s=2, off_after_s=1, unknown_for_s=10)
        self._search = _Search()
        self._proof = 0
        self._unproven_s = 0

    def resume(self, condition: AlarmCondition | None) -> None:
        """Takes over an arrest that was found before a restart, or in another bed."""
        if condition and self.state is not State.ARREST:
            self.state, self.condition = State.ARREST, condition

    def follow(self, other: "ArrestRule", sources: Mapping[Signal, Signal]) -> None:
        """Goes on with the other's search. `sources` have come from its bed, and are mapped to ours."""
        sought = [sources[signal] for signal in other._search.signals if signal in sources]
        if sought and other.state is State.SEEKING:
            self._search = replace(other._search, signals=sought)
            self._happen(Event.GAP)

    def seek(self, signals: Collection[Signal]) -> None:
        """These had a pulse before their detectors started afresh."""
        if worn := [signal for signal in signals if signal.traits.worn]:
            self._search = _Search(worn)
            self._happen(Event.GAP)

    def step(self, vitals: Vitals) -> AlarmCondition | None:
        for event in list(self._events(vitals)):
            self._happen(event)
        return self.condition

    def _happen(self, event: Event) -> None:
        self.state, self.condition = _TRANSITIONS.get((self.state, event), (self.state, self.condition))

    def _events(self, vitals: Vitals) -> Iterator[Event]:
        proof = _proof_of_pulse(vitals)
        self._unproven_s = 0 if proof else self._unproven_s + 1
        if self.state is State.ARREST:
            self._proof = self._proof + proof if vitals.heart.chosen else 0
            if self._proof >= _PROOF_NEEDED:
                self._proof = 0
                self._silence.set(on=False)
                yield Event.PULSE_PROVEN
            return
        excused = vitals.bed_moves and self._unproven_s < _MOVEMENT_EXCUSES_FOR_S
        if self._silence.step(_pulse_is_absent(vitals), extra_s=_MOVING_EXTRA_S * excused):
            yield Event.SILENCE
        if self.state is State.SEEKING:
            yield from self._search.step(vitals)


def _pulse_is_absent(vitals: Vitals) -> bool | None:
    if vitals.hr_bpm is not None:
        return False
    silent = vitals.in_condition(Condition.NO_BEAT)
    # The bed often loses the heartbeat, so movement anywhere excuses it. Nothing excuses a worn sensor.
    if vitals.moving and not any(signal.traits.worn for signal in silent):
        return None
    return True if silent else None


def _proof_of_pulse(vitals: Vitals) -> int:
    """This second's share of `_PROOF_NEEDED`. Beats that we see count for more than a reported number."""
    heart = vitals.heart
    rates = (heart.chosen, *heart.supporters, *heart.opponents) if heart.chosen else ()
    fresh = [RATE_SOURCES[each.source].trust for each in rates if each.unchanged_s < _FRESH_REPORT_S]
    return max((math.ceil(_PROOF_NEEDED / trust.proves_pulse_in_s) for trust in fresh), default=0)
