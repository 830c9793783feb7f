"""Ventricular fibrillation and tachycardia. Each ends only when a better rhythm is seen."""

from dsp.results import Condition
from monitor.alarms.delay import Delay
from monitor.alarms.limit_rule import NO_READING
from monitor.model.alarm import AlarmCondition, AlarmConditions, AlarmKind, Priority
from monitor.model.ecg_check import beats_slowly
from monitor.model.vitals import Vitals

_CLEAR_FROM_QUALITY = 0.6
_WORDS = {AlarmKind.V_FIB: "Ventricular fibrillation", AlarmKind.V_TACH: "Ventricular tachycardia"}


class LethalRhythmRule:
    def __init__(self) -> None:
        self._delays = {
            kind: Delay(on_after_s=1, off_after_s=4, unknown_for_s=8, holds_unknown=True) for kind in _WORDS
        }
        self._fibrillation, self._tachycardia = self._delays[AlarmKind.V_FIB], self._delays[AlarmKind.V_TACH]

    def resume(self, ongoing: AlarmConditions) -> None:
        for kind in self._delays.keys() & ongoing.keys():
            self._delays[kind].set(on=True)

    def let_go(self) -> None:
        """Fibrillation is an arrest, so only a heartbeat ends it."""
        self._tachycardia.set(on=False)

    def step(self, vitals: Vitals, *, pulseless: bool) -> AlarmConditions:
        """`pulseless` says that "No pulse" sounds, which takes over when the line has gone flat."""
        readings = [each.reading for signal, each in vitals.verdicts.items() if signal.traits.electrical]
        fibrillates = races = False
        for reading in readings:
            fibrillates |= reading.condition is Condition.FIBRILLATION
            races |= reading.v_tach
        if not (fibrillates or races or self._fibrillation.on or self._tachycardia.on):
            return {}
        flat = pulseless and any(reading.condition is Condition.NO_BEAT for reading in readings)
        clear = any(reading.quality >= _CLEAR_FROM_QUALITY for reading in readings)
        pumps = not pulseless and any(
            each.reading.quality >= _CLEAR_FROM_QUALITY and signal.traits.worn
            for signal, each in vitals.verdicts.items()
        )
        self._fibrillation.step(_found(fibrillates, over=clear or flat or pumps))
        self._tachycardia.step(_found(races, over=clear or flat or beats_slowly(vitals.verdicts)))
        if self._fibrillation.on:
            self._tachycardia.set(on=False)
        return {
            kind: AlarmCondition(Priority.HIGH, _WORDS[kind] + NO_READING * delay.is_blind)
            for kind, delay in self._delays.items()
            if delay.on
        }


def _found(seen: bool, *, over: bool) -> bool | None:
    return True if seen else False if over else None
