"""When there is no pulse. Once that is found, nothing but a pulse undoes it."""

from collections.abc import Collection

from dsp.results import Condition, Signal
from monitor.alarms.delay import Delay
from monitor.model.alarm import AlarmCondition, Priority
from monitor.model.heart_rate import TAG
from monitor.model.rate_evidence import WORN_SIGNALS
from monitor.model.vitals import Vitals

_MOVING_EXTRA_S = 6
"""Movement can hide a pulse for a moment, but an arrest can also cause it."""
_MOVEMENT_EXCUSES_FOR_S = 18
_SOUGHT_FOR_S, _MISSED_AFTER_S = 60, 12
_OVERDUE_S, _MISSED_OVERDUE_S = 25, 4
"""Movement has used up most of the 30 s, so less stillness must do."""
_FRESH_REPORT_S = 1.5
_PROOF_NEEDED = 10
_PROOF_A_SECOND = {Signal.PCG.value: 5, Signal.PPG.value: 5, Signal.BCG.value: 3}
_PROOF_A_REPORT = 2

_NO_PULSE = AlarmCondition(Priority.HIGH, "No pulse")
_NOT_FOUND_AGAIN = AlarmCondition(Priority.HIGH, "No pulse found after the gap")


class ArrestRule:
    def __init__(self) -> None:
        self.condition: AlarmCondition | None = None
        self._onset = Delay(on_after_s=2, off_after_s=1, unknown_for_s=10)
        self._proof = 0
        self._sought: Collection[Signal] = ()
        self._sought_s = self._missed_s = 0
        self._unproven_s = 0

    def follow(self, other: "ArrestRule", signals: Collection[Signal]) -> None:
        """Goes on with the other's search, for the signals that have come from its bed."""
        if sought := [signal for signal in other._sought if signal in signals]:
            self._sought, self._sought_s, self._missed_s = sought, other._sought_s, other._missed_s

    def seek(self, signals: Collection[Signal]) -> None:
        """These had a pulse before their detectors started afresh, so they cannot see it stop."""
        if worn := [signal for signal in signals if signal in WORN_SIGNALS]:
            self._sought, self._sought_s, self._missed_s = worn, 0, 0

    def step(self, vitals: Vitals) -> AlarmCondition | None:
        missed = self._has_missed_sought_pulse(vitals)
        self._unproven_s = 0 if _is_proven(vitals) else self._unproven_s + 1
        if self.condition:
            self._proof = self._proof + _proof_of_pulse(vitals) if vitals.heart.chosen else 0
            if self._proof >= _PROOF_NEEDED:
                self.condition, self._proof, self._sought = None, 0, ()
                self._onset.set(on=False)
        elif self._onset.step(_pulse_is_absent(vitals), extra_s=self._extra_s(vitals)):
            self.condition = _NO_PULSE
        elif missed:
            self.condition = _NOT_FOUND_AGAIN
        return self.condition

    def _extra_s(self, vitals: Vitals) -> int:
        return _MOVING_EXTRA_S if vitals.moving and self._unproven_s < _MOVEMENT_EXCUSES_FOR_S else 0

    def _has_missed_sought_pulse(self, vitals: Vitals) -> bool:
        if not self._sought:
            return False
        self._sought_s += 1
        unclear = vitals.in_condition(Condition.NO_SIGNAL, Condition.NOISY)
        still = [signal for signal in unclear if not vitals.verdicts[signal].sensor_off]
        if _is_proven(vitals):
            self._missed_s = 0
        elif not vitals.moving and any(signal in still for signal in self._sought):
            self._missed_s += 1
        if self._sought_s > _SOUGHT_FOR_S or set(self._sought) & set(vitals.in_condition(Condition.GOOD)):
            self._sought = ()
        return self._missed_s >= (_MISSED_OVERDUE_S if self._sought_s >= _OVERDUE_S else _MISSED_AFTER_S)


def _pulse_is_absent(vitals: Vitals) -> bool | None:
    if vitals.hr_bpm is not None:
        return False
    silent = vitals.in_condition(Condition.NO_BEAT)
    # The bed often loses the heartbeat, so movement anywhere excuses it. Nothing excuses a worn sensor.
    if silent == [Signal.BCG] and (vitals.moving or vitals.in_condition(Condition.MOVEMENT)):
        return None
    return True if silent else None


def _is_proven(vitals: Vitals) -> bool:
    return _proof_of_pulse(vitals) > 0


def _proof_of_pulse(vitals: Vitals) -> int:
    """Beats that we see count for more than a number that a device reports."""
    heart = vitals.heart
    proof = 0
    for each in (heart.chosen, *heart.supporters, *heart.opponents) if heart.chosen else ():
        # A tag takes the noise of a still chest for a heart.
        fresh = each.unchanged_s < _FRESH_REPORT_S and each.source != TAG
        proof = max(proof, _PROOF_A_SECOND.get(each.source, _PROOF_A_REPORT if fresh else 0))
    return proof
