"""One side of one vital sign's limits."""

from collections import deque
from collections.abc import Iterable
from statistics import median

from monitor.alarms.delay import Delay
from monitor.model.alarm import AlarmCondition, Priority
from monitor.model.limits import Limits
from monitor.model.vital_signs import HEART_RATE, VitalSign

NO_READING = ", no reading now"

_YELLOW_DELAY_S = 10
_FAR_BELOW_DELAY_S = 3
_LEAP, _LEAP_DOUBTED_S = 0.3, 5


class LimitRule:
    """Only a value inside the limit ends its alarm. A value that has gone is not inside it."""

    def __init__(self, sign: VitalSign, *, high: bool) -> None:
        self.kind = sign.alarms.high if high else sign.alarms.low
        self._sign = sign
        self._high = high
        self._side = 1 if high else -1
        delays_s = {Priority.HIGH: _FAR_BELOW_DELAY_S, Priority.MEDIUM: _YELLOW_DELAY_S}
        delays_s[sign.alarms.priority] = sign.alarms.delay_s
        self._delays = {
            priority: Delay(on_after_s=delay_s, off_after_s=3, unknown_for_s=8, holds_unknown=True)
            for priority, delay_s in delays_s.items()
        }
        self._latest: deque[float] = deque(maxlen=3)
        """The alarm's last values that were past a limit."""
        self._worst: float | None = None
        self._leapt_s = 0
        self._is_at_rest = True
        self._in_force: tuple[Limits | None, dict[Priority, float]] = None, {}

    def resume(self, condition: AlarmCondition) -> None:
        self._delays[max(condition.priority, Priority.MEDIUM)].set(on=True)
        self._is_at_rest = False
        self._latest.clear()
        if condition.severity:
            self._worst = condition.severity * self._severity_step
            self._latest.append(self._worst)

    def end(self) -> None:
        for delay in self._delays.values():
            delay.set(on=False)
        self._worst = None

    def excess(self, value: float, limits: Limits) -> float:
        """How far past its own limit. Judged as shown, so that "140" never alarms against a limit of 140."""
        return self._excess(value, limits.of(self._sign)[self._high])

    def holds(self, value: float, limits: Limits) -> bool:
        return any(self._beyond(value, priority, limit) for priority, limit in self._limits(limits).items())

    def is_concerned(self, values: Iterable[float], limits: Limits) -> bool:
        """Unless it is, it needs no step. That spares nearly every second of nearly every rule."""
        if not self._is_at_rest:
            return True
        for value in values:
            for limit in self._limits(limits).values():
                if self._side * (value - limit) > -1:  # rounding may take it past the limit
                    return True
        return False

    def step(self, value: float | None, limits: Limits, extra_s: int = 0) -> AlarmCondition | None:
        if value is not None and self.holds(value, limits):
            self._latest.append(value)
        value = None if self._has_just_leapt(value) else value
        in_force = self._limits(limits)
        for priority, delay in self._delays.items():
            beyond = None if value is None else self._beyond(value, priority, in_force.get(priority))
            if value is None and delay.on and self._latest:
                # The nurse may have moved the limit since the last value.
                within = not any(
                    self._beyond(each, priority, in_force.get(priority)) for each in self._latest
                )
                beyond = False if within else None
            delay.step(beyond, extra_s=extra_s)
        on = [priority for priority, delay in self._delays.items() if delay.on]
        self._is_at_rest = all(delay.is_at_rest for delay in self._delays.values())
        if not on:
            self._worst = None
            self._latest.clear()
            return None
        if value is not None and (self._worst is None or self._side * (value - self._worst) > 0):
            self._worst = value
        severity = median(self._latest) / self._severity_step if self._latest else 0.0
        # Far below its limit, a sign still names the limit that the nurse set.
        limit = in_force.get(min(max(on), self._sign.alarms.priority), limits.of(self._sign)[self._high])
        text = self._text(value, limit) + NO_READING * self._delays[max(on)].is_blind
        return AlarmCondition(max(on), text, severity=severity)

    def _has_just_leapt(self, value: float | None) -> bool:
        """A sensor that freezes gives a wrong rate for the seconds until that is found out."""
        leapt = value and self._latest and self._side * (1 - value / self._latest[-1]) > _LEAP
        self._leapt_s = self._leapt_s + 1 if leapt else 0
        return 0 < self._leapt_s <= _LEAP_DOUBTED_S

    @property
    def _severity_step(self) -> float:
        return self._side * self._sign.alarms.worse_by[self._high]

    def _limits(self, limits: Limits) -> dict[Priority, float]:
        if limits is not self._in_force[0]:
            self._in_force = limits, self._by_priority(limits)
        return self._in_force[1]

    def _by_priority(self, limits: Limits) -> dict[Priority, float]:
        alarms, limit = self._sign.alarms, limits.of(self._sign)[self._high]
        in_force = {alarms.priority: limit}
        if self._sign is HEART_RATE and limits.hr_yellow:
            in_force[Priority.MEDIUM] = limits.hr_yellow[self._high]
        if alarms.high_when_below_by and not self._high:
            in_force[Priority.HIGH] = limit - alarms.high_when_below_by + 10**-self._sign.digits
        return in_force

    def _excess(self, value: float, limit: float) -> float:
        return self._side * (round(value, self._sign.digits) - limit)

    def _beyond(self, value: float, priority: Priority, limit: float | None) -> bool:
        margin = self._sign.alarms.hysteresis if self._delays[priority].on else 0
        return limit is not None and self._excess(value, limit) > -margin

    def _text(self, value: float | None, limit: float) -> str:
        """With the number on the screen. The last words, which latch and are logged, have the worst one."""
        sign, worst = self._sign, self._worst
        word, side, extreme = ("high", "over", "highest") if self._high else ("low", "under", "lowest")
        if worst is None or self._excess(worst, limit) <= 0:
            return f"{sign.spoken} {word}"
        named = worst if value is None or self._excess(value, limit) <= 0 else value
        has_eased = abs(named - worst) > sign.alarms.hysteresis
        return (
            f"{sign.spoken} {sign.text(named)}, {side} {limit:g}"
            + f" ({extreme} {sign.text(worst)})" * has_eased
        )
