"""When something is wrong with the patient."""

from dataclasses import dataclass

from dsp.results import Condition, Signal
from monitor.alarms.delay import Delay
from monitor.model.alarm import AlarmCondition, AlarmConditions, AlarmKind, Priority
from monitor.model.heart_rate import BLE_SENSOR, TAG
from monitor.model.limits import Limits
from monitor.model.vitals import Vitals

# How much longer a heart rate must stay past its limit when no second sensor bears it out.
_ALONE_EXTRA_S = {"ppg": 0, "pcg": 1, BLE_SENSOR: 1, "bcg": 4, TAG: 5}
_CONTRADICTED_EXTRA_S = 5
_CLEARLY_PAST = 0.05
"""An undoubted heart rate this share beyond its limit alarms at once: it is a mean of beats already."""
_SETTLED_IN_BED_S = 5


@dataclass(frozen=True)
class _Quantity:
    title: str
    low: AlarmKind
    high: AlarmKind
    priority: Priority
    delay_s: int
    hysteresis: float
    digits: int = 0


_HEART_RATE = _Quantity("HR", AlarmKind.HR_LOW, AlarmKind.HR_HIGH, Priority.HIGH, delay_s=2, hysteresis=3)
_BREATHING = _Quantity("Resp", AlarmKind.RR_LOW, AlarmKind.RR_HIGH, Priority.MEDIUM, delay_s=15, hysteresis=1)
_TEMPERATURE = _Quantity(
    "Skin temp", AlarmKind.TEMP_LOW, AlarmKind.TEMP_HIGH, Priority.MEDIUM, delay_s=5, hysteresis=0.2, digits=1
)


class _LimitRule:
    """One side of one quantity's limits."""

    def __init__(self, quantity: _Quantity, kind: AlarmKind) -> None:
        self.kind = kind
        self._quantity = quantity
        self._side = 1 if kind is quantity.high else -1
        # It outlasts the delay of poor_signal, so one alarm hands over to the other.
        self._delay = Delay(on_after_s=quantity.delay_s, off_after_s=3, unknown_for_s=8)
        self._worst: float | None = None

    def beyond(self, value: float, limits: tuple[float, float]) -> bool:
        """Judged as shown, so that "140" never alarms against a limit of 140."""
        margin = self._quantity.hysteresis if self._delay.on else 0
        return self._side * (round(value, self._quantity.digits) - limits[self._side > 0]) > -margin

    def clearly_beyond(self, value: float | None, limits: tuple[float, float]) -> bool:
        limit = limits[self._side > 0]
        return value is not None and self._side * (value - limit) > _CLEARLY_PAST * limit

    def step(
        self, value: float | None, limits: tuple[float, float], extra_s: int = 0
    ) -> AlarmCondition | None:
        if not self._delay.step(None if value is None else self.beyond(value, limits), extra_s=extra_s):
            self._worst = None
            return None
        if value is not None and (self._worst is None or self._side * (value - self._worst) > 0):
            self._worst = value
        word, extreme = ("high", "max") if self._side > 0 else ("low", "min")
        text = f"{self._quantity.title} {word}, {extreme} {self._worst:.{self._quantity.digits}f}"
        return AlarmCondition(self._quantity.priority, text)


class PatientRules:
    def __init__(self) -> None:
        self._heart_rate, self._breathing, self._temperature = (
            [_LimitRule(quantity, quantity.low), _LimitRule(quantity, quantity.high)]
            for quantity in (_HEART_RATE, _BREATHING, _TEMPERATURE)
        )
        self._no_pulse = Delay(on_after_s=2, off_after_s=2, unknown_for_s=10)
        self._no_breathing = Delay(on_after_s=1, off_after_s=2, unknown_for_s=3)
        self._irregular = Delay(on_after_s=10, off_after_s=15, unknown_for_s=30)
        self._bed_exit = Delay(on_after_s=2, off_after_s=3, unknown_for_s=60)
        self._in_bed_s = 0

    def step(self, vitals: Vitals, limits: Limits) -> AlarmConditions:
        found: dict[AlarmKind, AlarmCondition | None] = {}
        if self._no_pulse.step(_pulse_is_absent(vitals)):
            found[AlarmKind.NO_PULSE] = AlarmCondition(Priority.HIGH, "No pulse")
        if self._no_breathing.step(_breath_is_absent(vitals, limits)):
            found[AlarmKind.NO_BREATHING] = AlarmCondition(Priority.HIGH, "No breathing")
        if self._irregular.step(vitals.irregular):
            found[AlarmKind.IRREGULAR] = AlarmCondition(Priority.LOW, "Irregular pulse")
        if self._bed_exit.step(self._has_left(vitals)) and limits.bed_exit:
            found[AlarmKind.BED_EXIT] = AlarmCondition(Priority.MEDIUM, "Left the bed")
        for rule in self._heart_rate:
            extra_s = _doubt_s(rule, vitals, limits) or -rule.clearly_beyond(vitals.hr_bpm, limits.hr)
            found[rule.kind] = rule.step(vitals.hr_bpm, limits.hr, extra_s)
        for rule in self._breathing:
            found[rule.kind] = rule.step(vitals.rr_per_min, limits.rr)
        for rule in self._temperature:
            found[rule.kind] = rule.step(vitals.temp_c, limits.temp)
        return {kind: concern for kind, concern in found.items() if concern}

    def _has_left(self, vitals: Vitals) -> bool | None:
        """A bed that nobody was seen in has not been left."""
        self._in_bed_s += bool(vitals.occupied)
        if vitals.occupied is None:
            return None
        return not vitals.occupied and self._in_bed_s >= _SETTLED_IN_BED_S


def _doubt_s(rule: _LimitRule, vitals: Vitals, limits: Limits) -> int:
    heart = vitals.heart
    others = (*heart.supporters, *heart.opponents)
    if heart.chosen is None or any(rule.beyond(other.hr_bpm, limits.hr) for other in others):
        return 0
    return _CONTRADICTED_EXTRA_S if heart.opponents else _ALONE_EXTRA_S.get(heart.chosen.source, 1)


def _pulse_is_absent(vitals: Vitals) -> bool | None:
    silent = vitals.in_condition(Condition.NO_BEAT)
    beating = vitals.in_condition(Condition.GOOD)
    if len(silent) > max(len(beating), 1) and not vitals.moving:
        return True  # two sensors outvote a third, and a tag that holds its last rate
    if vitals.hr_bpm is not None:
        return False
    if not silent or vitals.moving or vitals.occupied is False:
        return None
    # The bed often loses the heartbeat, so a worn sensor that feels movement has the last word.
    worn_and_moving = set(vitals.in_condition(Condition.MOVEMENT)) - {Signal.BCG}
    return None if silent == [Signal.BCG] and worn_and_moving else True


def _breath_is_absent(vitals: Vitals, limits: Limits) -> bool | None:
    if Signal.BCG not in vitals.verdicts:
        return None
    return bool(vitals.occupied) and not vitals.moving and vitals.breath_pause_s >= limits.no_breathing_s
