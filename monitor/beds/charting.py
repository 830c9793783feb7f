"""One patient's rounds and score: which charted values still count, and when the next round is due."""

import math
import uuid
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from monitor.model.commands import ChartRound, RefusedError
from monitor.model.encounter import Encounter
from monitor.model.news2 import Direction, Parameter, Part, Risk, Score, Spo2Scale, Value, points_of
from monitor.model.observations import (
    LONGEST_BACKDATED_S,
    MOST_ROUNDS,
    Chart,
    Observations,
    Round,
    due_after_s,
    overdue_after_s,
    standing,
)
from monitor.model.scorer import MONITORED, Scorer
from monitor.model.trend import TREND_STEP_S, Trend
from monitor.model.vital_signs import VITAL_SIGNS
from monitor.model.vitals import Vitals

_FIELDS = {Parameter(sign.key): sign.field for sign in VITAL_SIGNS if sign.key in MONITORED}
_OVERRULES_MONITOR_FOR_S = 900
_LEAST_STEPS = 60 // TREND_STEP_S
_DIRECTION_HOURS, _DIRECTION_AFTER_S = 4, 300
_REVIEWED_EVERY_S = 5
_RISKS = list(Risk)


class Charting:
    def __init__(self) -> None:
        self.chart: Chart = ()
        self.last_round: Round | None = None
        self.scorer = Scorer()
        self._current: dict[Parameter, Part] = {}
        """The charted values that count now."""
        self._scored: list[Round] = []
        self._earlier: dict[Parameter, Value] = {}
        self._highest_risk = Risk.NONE
        """Since the last round. A score that comes and goes must not move the next one to and fro."""
        self._begun_utc_s = math.inf
        self._reviewed_utc_s = -math.inf

    def restore(self, rounds: Iterable[Round]) -> None:
        self._keep((*rounds, *self.chart))

    def add(self, command: ChartRound, stay: Encounter, utc_s: float) -> tuple[Round, Round | None]:
        """Returns the new round, and the one that it corrects."""
        wrong = next((each for each in standing(self.chart) if each.id == command.corrects), None)
        if command.corrects and not wrong:
            raise RefusedError("That round has been corrected meanwhile. Look at the chart and try again.")
        if not wrong and command.observations == Observations():
            raise RefusedError("Give at least one value.")
        if not 0 <= (command.age_s or 0) <= LONGEST_BACKDATED_S:
            raise RefusedError(f"A round can be entered {LONGEST_BACKDATED_S // 3600} hours late at most.")
        scale = wrong.spo2_scale if wrong else stay.spo2_scale if stay.is_scored else None
        known = {**self.scorer.medians, **command.observations.scored}
        new = Round(
            id=uuid.uuid4().hex,
            utc_s=wrong.utc_s if wrong and command.age_s is None else utc_s - (command.age_s or 0),
            observations=command.observations,
            spo2_scale=scale,
            risk=Score.of(known, scale).risk if scale else Risk.LOW,
            corrects=command.corrects,
            entered_utc_s=utc_s,
        )
        self._keep((*self.chart, new))
        return new, wrong

    def score(self, vitals: Vitals, stay: Encounter, trend: Trend, utc_s: float) -> Score | None:
        """Called once a second."""
        self._begun_utc_s = min(self._begun_utc_s, utc_s)
        if abs(utc_s - self._reviewed_utc_s) >= _REVIEWED_EVERY_S:
            is_new_minute = utc_s // 60 != self._reviewed_utc_s // 60
            self._reviewed_utc_s = utc_s
            self._current = self._counting(trend, utc_s)
            if is_new_minute:
                self._earlier = self._earlier_values(trend, utc_s)
        score = self.scorer.step(vitals, stay.spo2_scale, self._current)
        self._highest_risk = max(self._highest_risk, score.risk, key=_RISKS.index)
        return self._with_direction(score, stay.spo2_scale) if stay.is_scored else None

    def due_utc_s(self, stay: Encounter) -> float | None:
        if not stay.is_scored:
            return None
        if not self._scored:
            is_wanted = stay.patient and stay.limits.early_warning  # a sleep lab takes no rounds
            return self._begun_utc_s if is_wanted and self._begun_utc_s < math.inf else None
        last = self._scored[-1]
        return last.utc_s + min(due_after_s(last.risk), due_after_s(self._highest_risk))

    def _with_direction(self, score: Score, spo2_scale: Spo2Scale) -> Score:
        """Like is compared with like, so that a value which drops out does not pass for a recovery."""
        then, now = points_of(self._earlier, spo2_scale), score.points
        if not (both := then.keys() & now.keys()):
            return score
        change = sum(now[parameter] - then[parameter] for parameter in both)
        # One point comes and goes with any value that lies at the edge of a band.
        moved = Direction.RISING if change > 0 else Direction.FALLING
        return replace(score, direction=moved if abs(change) > 1 else Direction.STEADY)

    def _keep(self, chart: Chart) -> None:
        self.chart, before = chart[-MOST_ROUNDS:], self._scored[-1:]
        rounds = standing(self.chart)
        self.last_round = rounds[-1] if rounds else None
        self._scored = [each for each in rounds if each.observations.scored]
        self._reviewed_utc_s = -math.inf
        if self._scored[-1:] != before:
            self._highest_risk = Risk.NONE

    def _counting(self, trend: Trend, utc_s: float) -> dict[Parameter, Part]:
        newest: dict[Parameter, Round] = {}
        for each in reversed(self._scored):
            if utc_s - each.utc_s > overdue_after_s(Risk.NONE):
                break
            newest = dict.fromkeys(each.observations.scored, each) | newest
        return {
            parameter: Part(parameter, each.observations.scored[parameter], 0, each.utc_s)
            for parameter, each in newest.items()
            if (age_s := utc_s - each.utc_s) <= overdue_after_s(each.risk)
            and not _was_monitored(parameter, trend, age_s - _OVERRULES_MONITOR_FOR_S)
        }

    def _earlier_values(self, trend: Trend, utc_s: float) -> dict[Parameter, Value]:
        """The monitor's medians over the older half of the last hours, and the rounds before the last."""
        earlier: dict[Parameter, Value] = {}
        for each in self._scored[-3:-1]:
            if utc_s - each.utc_s < 2 * overdue_after_s(Risk.NONE):
                earlier |= each.observations.scored
        lines = trend.lines(_DIRECTION_HOURS)
        if (steps := lines.first_value_ago_s // TREND_STEP_S) * TREND_STEP_S >= _DIRECTION_AFTER_S:
            for parameter, name in _FIELDS.items():
                values = lines.medians[name][-steps : -steps // 2]
                if np.isfinite(values).sum() >= _LEAST_STEPS:
                    earlier[parameter] = float(np.nanmedian(values))
        return earlier


def _was_monitored(parameter: Parameter, trend: Trend, within_s: float) -> bool:
    """A charted value that the monitor has outdated does not come back when the sensor is lost."""
    if parameter not in _FIELDS or within_s <= 0:
        return False
    return bool(np.isfinite(trend.lines(within_s / 3600).medians[_FIELDS[parameter]]).sum() >= _LEAST_STEPS)
