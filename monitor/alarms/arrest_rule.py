"""When there is no pulse. Once that is found, nothing but a pulse undoes it."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from dsp.results import Condition
from dsp.signals import Signal
from monitor.alarms.delay import Delay
from monitor.model.alarm import AlarmCondition, Priority
from monitor.model.ecg_check import is_electrical
from monitor.model.heart_rate import RATE_SOURCES, Candidate
from monitor.model.vitals import Vitals

_MOVING_EXTRA_S = 6
"""Movement can hide a pulse for a moment, but an arrest can also cause it."""
_MOVEMENT_EXCUSES_FOR_S = 18
_SOUGHT_FOR_S, _MISSED_AFTER_S = 60, 12
_OVERDUE_S, _MISSED_OVERDUE_S = 25, 4
"""Movement has used up most of the 30 s, so less stillness must do."""
_BEATING_ECG_EXTRA_S, _BEATING_ECG_BED_EXTRA_S = 5, 15
"""Under a beating ECG, a pulse that goes for a moment has more often been lost by its sensor."""
_ECG_REMEMBERED_S = 10
_FRESH_REPORT_S = 1.5
_PROOF_NEEDED = 10
_BED_CHANGES = (Condition.NO_BEAT, Condition.EMPTY_BED, Condition.MOVEMENT, Condition.SATURATED)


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
_LOST_UNDER_ECG, _ASYSTOLE = "No pulse, though the ECG beats", "No pulse: asystole"
_PUMP_STOPPED = "pump stopped"
"""The cause of an arrest that a pulse, sound or bed sensor has found. The ECG's beats cannot end it."""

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
        still = self.still(vitals)
        working = [signal for signal in _pumps(still) if vitals.verdicts[signal].repeats_every_s is None]
        if _proof_of_pulse(_felt_rates(vitals) if working else vitals.heart.rates):
            self.missed_s = 0
        elif still and not vitals.bed_moves:
            self.missed_s += 1
        if self.missed_s >= (_MISSED_OVERDUE_S if self.lasted_s >= _OVERDUE_S else _MISSED_AFTER_S):
            yield Event.SEARCH_FAILED
        wanted = _pumps(self.signals) or self.signals
        if self.lasted_s > _SOUGHT_FOR_S or set(wanted) & set(vitals.in_condition(Condition.GOOD)):
            yield Event.SEARCH_OVER

    def still(self, vitals: Vitals) -> list[Signal]:
        """Those that are on the patient and find nothing. An ECG's noise says nothing of the heart."""
        unclear = [*vitals.in_condition(Condition.NO_SIGNAL), *_pumps(vitals.in_condition(Condition.NOISY))]
        return [s for s in unclear if s in self.signals and not vitals.verdicts[s].sensor_off]


class _FreshBeds:
    """A bed sensor that starts afresh in an arrest takes a pump or a partner for the patient.

    The patient's own beat changes what the bed feels when it comes back. Until then a rate proves nothing.
    """

    def __init__(self) -> None:
        self.unchanged: set[Signal] = set()
        self._seconds: dict[Signal, int] = {}

    def step(self, vitals: Vitals) -> None:
        for signal, verdict in vitals.verdicts.items():
            if not signal.traits.worn:
                if verdict.reading.t < self._seconds.get(signal, math.inf):
                    self.unchanged.add(signal)
                if verdict.reading.condition in _BED_CHANGES:
                    self.unchanged.discard(signal)
                self._seconds[signal] = verdict.reading.t


class ArrestRule:
    def __init__(self) -> None:
        self.state = State.WATCHING
        self.condition: AlarmCondition | None = None
        self._silence = Delay(on_after_s=2, off_after_s=1, unknown_for_s=10)
        self._search = _Search()
        self._fresh_beds = _FreshBeds()
        self._proof = 0
        self._unproven_s = 0
        self._ecg_unread_s = _ECG_REMEMBERED_S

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
        before = self.state
        for event in self._events(vitals):
            self._happen(event)
        if self.condition:
            missed = self._search.still(vitals) if before is State.SEEKING else []
            self.condition = _as_seen(self.condition, vitals, missed)
        return self.condition

    def _happen(self, event: Event) -> None:
        self.state, self.condition = _TRANSITIONS.get((self.state, event), (self.state, self.condition))

    def _events(self, vitals: Vitals) -> list[Event]:
        self._fresh_beds.step(vitals)
        felt = _felt_rates(vitals)
        proof = _proof_of_pulse(self._able_to_end_it(vitals, felt) if self.state is State.ARREST else felt)
        self._unproven_s = 0 if proof else self._unproven_s + 1
        self._ecg_unread_s = 0 if len(vitals.heart.rates) > len(felt) else self._ecg_unread_s + 1
        if self.state is State.ARREST:
            self._proof = self._proof + proof if vitals.heart.chosen else 0
            if self._proof < _PROOF_NEEDED:
                return []
            self._proof = 0
            self._silence.set(on=False)
            return [Event.PULSE_PROVEN]
        absent, extra_s = False if felt else _pulse_is_absent(vitals), 0
        if absent:
            excused = vitals.bed_moves and self._unproven_s < _MOVEMENT_EXCUSES_FOR_S
            extra_s = max(_MOVING_EXTRA_S * excused, _wait_under_ecg_s(vitals, self._ecg_unread_s))
        events = [Event.SILENCE] if self._silence.step(absent, extra_s=extra_s) else []
        if self.state is State.SEEKING:
            events += self._search.step(vitals)
        return events

    def _able_to_end_it(self, vitals: Vitals, felt: list[Candidate]) -> list[Candidate]:
        pump_stopped = self.condition is not None and _PUMP_STOPPED in self.condition.causes
        rates = felt if pump_stopped else vitals.heart.rates
        return [each for each in rates if each.source not in self._fresh_beds.unchanged]


def _pulse_is_absent(vitals: Vitals) -> bool | None:
    """While no sensor feels one."""
    silent = vitals.in_condition(Condition.NO_BEAT)
    if vitals.hr_bpm is not None and not _pumps(silent):
        return False
    # The bed often loses the heartbeat, so movement anywhere excuses it. Nothing excuses a worn sensor.
    if vitals.moving and not any(signal.traits.worn for signal in silent):
        return None
    return True if silent else None


def _wait_under_ecg_s(vitals: Vitals, ecg_unread_s: int) -> int:
    """The movement that spoils a pulse often spoils the ECG for a moment too."""
    noisy = vitals.in_condition(Condition.NOISY)
    if vitals.hr_bpm is None and (ecg_unread_s >= _ECG_REMEMBERED_S or _pumps(noisy) == noisy):
        return 0
    worn = any(signal.traits.worn for signal in vitals.in_condition(Condition.NO_BEAT))
    return _BEATING_ECG_EXTRA_S if worn else _BEATING_ECG_BED_EXTRA_S


def _pumps(signals: Collection[Signal]) -> list[Signal]:
    """Those that feel the heart pump."""
    return [signal for signal in signals if not signal.traits.electrical]


def _felt_rates(vitals: Vitals) -> list[Candidate]:
    return [each for each in vitals.heart.rates if not is_electrical(each.source)]


def _as_seen(condition: AlarmCondition, vitals: Vitals, missed: Collection[Signal]) -> AlarmCondition:
    """An ECG tells which kind of arrest it is now."""
    silent, beating = vitals.in_condition(Condition.NO_BEAT), vitals.in_condition(Condition.GOOD)
    if _pumps([*silent, *missed]):
        condition = replace(condition, causes=frozenset({_PUMP_STOPPED}))
    if _pumps(silent) != silent:
        return replace(condition, text=_ASYSTOLE)
    if _pumps(beating) != beating and condition.causes and not _felt_rates(vitals):
        return replace(condition, text=_LOST_UNDER_ECG)
    return condition


def _proof_of_pulse(rates: Iterable[Candidate]) -> int:
    """This second's share of `_PROOF_NEEDED`. Beats that we see count for more than a reported number."""
    soonest_s = math.inf
    for each in rates:
        if each.unchanged_s < _FRESH_REPORT_S:
            soonest_s = min(soonest_s, RATE_SOURCES[each.source].trust.proves_pulse_in_s)
    return math.ceil(_PROOF_NEEDED / soonest_s)
