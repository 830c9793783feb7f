"""When the early-warning score calls a nurse. It sounds once, and again only if the patient is worse."""

from collections.abc import Collection

from monitor.alarms.delay import Delay
from monitor.alarms.limit_rule import NO_READING
from monitor.model.alarm import AlarmCondition, AlarmKind, Priority
from monitor.model.news2 import EMERGENCY_TOTAL, RED_POINTS, URGENT_TOTAL, Parameter, Part, Score
from monitor.model.scorer import MEDIAN_OVER_S, MONITORED
from monitor.model.vital_signs import VITAL_SIGNS

_ON_AFTER_S = 90
_OFF_AFTER_S = 1800
_RECOVERED_AFTER_S = 120
"""A score that is far under both thresholds ends its alarm this soon."""
_RECOVERED_TOTAL, _RECOVERED_POINTS = 2, 1
_COVERED_FOR_S = 300
"""A median lags behind the alarm of its own sign, and dips that come again and again are one trouble."""
_SOUNDS_AGAIN_AT_RISE = 2
_MOST_NAMED = 3
_COVERED_BY = {
    kind: Parameter(sign.key) for sign in VITAL_SIGNS if sign.key in MONITORED for kind in sign.alarm_kinds
}


class EarlyWarningRule:
    """A parameter that has gone keeps its last points, so a lost sensor or an overdue round ends nothing."""

    def __init__(self) -> None:
        self._t = 0
        self._delay = Delay(
            on_after_s=_ON_AFTER_S, off_after_s=_OFF_AFTER_S, unknown_for_s=60, holds_unknown=True
        )
        self._last: dict[Parameter, tuple[int, Part]] = {}
        self._covered_until: dict[Parameter, int] = {}
        self._reached_at: dict[int, int] = {}
        """When the total was last at each threshold."""
        self._recovered_s = 0
        self._charted: set[Part] | None = set()
        self._resumed: AlarmCondition | None = None
        self._withdrawn = False

    def resume(self, condition: AlarmCondition | None) -> None:
        if condition:
            self._delay.set(on=True)
            self._resumed, self._charted = condition, None
            self._reached_at = dict.fromkeys(map(int, condition.causes), self._t)

    def end(self) -> None:
        self._delay.set(on=False)
        self._last, self._reached_at, self._resumed = {}, {}, None

    def withdraw_charted(self) -> None:
        """What was charted before was a mistake, or of someone else."""
        self._last = {p: last for p, last in self._last.items() if last[1].charted_utc_s is None}
        self._withdrawn = True

    def step(self, score: Score | None, others: Collection[AlarmKind]) -> AlarmCondition | None:
        """Called once a second, with the other alarms that there are. No score switches it off."""
        self._t += 1
        if score is None:
            self.end()
            return None
        for kind in others:
            if kind in _COVERED_BY:
                self._covered_until[_COVERED_BY[kind]] = self._t + _COVERED_FOR_S
        parts = self._with_last_known(score)
        withdrawn, self._withdrawn = self._withdrawn, False
        charted = {part for part in score.parts if part.charted_utc_s is not None}
        fresh, self._charted = set() if self._charted is None else charted - self._charted, charted
        if self._resumed and len(charted) == len(score.parts) and not (fresh or withdrawn):
            return self._resumed  # the medians are not back yet
        self._resumed = None
        may_hold = self._calls(parts)
        holds = may_hold and self._calls(score.parts)
        self._delay.step(holds or (None if may_hold else False))
        if holds and any(part.points for part in fresh):  # what a nurse has seen is no passing artefact
            self._delay.set(on=True)
        if not self._delay.on:
            self._recovered_s = 0
            return None
        total = sum(part.points for part in parts)
        is_well = total <= _RECOVERED_TOTAL and all(part.points <= _RECOVERED_POINTS for part in parts)
        self._recovered_s = self._recovered_s + 1 if is_well else 0
        if self._recovered_s >= _RECOVERED_AFTER_S or (withdrawn and not self._calls(parts)):
            self.end()
        return self._condition(score, total, holds=holds) if self._delay.on else None

    def _with_last_known(self, score: Score) -> list[Part]:
        for part in score.parts:
            self._last[part.parameter] = self._t, part
        if not self._delay.on and len(self._last) > len(score.parts):
            self._last = {p: last for p, last in self._last.items() if last[0] > self._t - MEDIAN_OVER_S}
        return [part for _, part in self._last.values()]

    def _calls(self, parts: Collection[Part]) -> bool:
        """Another alarm is a reason not to begin, and no reason to end."""
        total = 0
        for part in parts:
            total += part.points
            if part.points == RED_POINTS and (
                self._delay.on or self._t > self._covered_until.get(part.parameter, 0)
            ):
                return True
        return total >= URGENT_TOTAL

    def _condition(self, score: Score, total: int, *, holds: bool) -> AlarmCondition:
        self._reached_at |= {level: self._t for level in (URGENT_TOTAL, EMERGENCY_TOTAL) if total >= level}
        levels = frozenset(str(level) for level, t in self._reached_at.items() if t > self._t - _OFF_AFTER_S)
        if holds:
            worst = sorted((part for part in score.parts if part.points), key=lambda part: -part.points)
            text = f"NEWS2 {score.text}: {', '.join(part.text for part in worst[:_MOST_NAMED])}"
        elif self._calls([part for _, part in self._last.values()]):
            text = f"NEWS2 was {total}{NO_READING}"
        else:
            text = f"NEWS2 has eased to {score.text}" if score.parts else f"NEWS2 was high{NO_READING}"
        return AlarmCondition(Priority.MEDIUM, text, levels, total / _SOUNDS_AGAIN_AT_RISE)
