"""Works out NEWS2 from steady medians of the values that can be trusted, and from charted ones."""

from collections import deque
from collections.abc import Mapping
from itertools import islice
from operator import itemgetter
from statistics import median

from monitor.model.news2 import Parameter, Part, Score, Spo2Scale, Value, points_of
from monitor.model.vitals import Vitals

MONITORED = (Parameter.BREATHING, Parameter.SPO2, Parameter.PULSE)
"""Skin temperature is not the table's temperature."""
MEDIAN_OVER_S = 120

_LEAST_VALUES = 30
_CURRENT_FOR_S = 30
_SCORED_EVERY_S = 5
_RECOVERED_FOR_S = 20
_VALUE = itemgetter(1)
_FAR = {Parameter.BREATHING: 4, Parameter.SPO2: 3, Parameter.PULSE: 20}


class Scorer:
    def __init__(self) -> None:
        self.medians: dict[Parameter, float] = {}
        self._values = {parameter: deque[tuple[int, float]]() for parameter in MONITORED}
        self._t = 0
        self._score = Score()
        self._given: object = None
        self._scored: object = None

    def forget(self) -> None:
        """After a gap, or with no pulse, what was measured before says nothing of now."""
        for values in self._values.values():
            values.clear()
        self._given = None

    def step(
        self, vitals: Vitals, spo2_scale: Spo2Scale = 1, charted: Mapping[Parameter, Part] | None = None
    ) -> Score:
        """Called once a second. Where the nurse and the monitor both have a value, the worse one counts."""
        self._t += 1
        trusted = {
            **vitals.values,
            Parameter.PULSE: None if vitals.hr_doubt or vitals.heart.untried else vitals.hr_bpm,
        }
        for parameter, values in self._values.items():
            if (value := trusted.get(parameter)) is not None:
                values.append((self._t, float(value)))
            if values and values[0][0] <= self._t - MEDIAN_OVER_S:
                values.popleft()
        if self._t % _SCORED_EVERY_S == 0 or self._given != (spo2_scale, charted):
            self._given = spo2_scale, charted
            self._rescore(spo2_scale, charted or {})
        return self._score

    def _rescore(self, spo2_scale: Spo2Scale, charted: Mapping[Parameter, Part]) -> None:
        self.medians = {
            parameter: round(median(map(_VALUE, values)), parameter.digits)
            for parameter, values in self._values.items()
            if len(values) >= _LEAST_VALUES and values[-1][0] > self._t - _CURRENT_FOR_S
        }
        self._follow_recoveries(spo2_scale)
        if self._scored == (given := (dict(self.medians), spo2_scale, dict(charted))):
            return
        self._scored = given
        noted: dict[Parameter, Value] = {parameter: part.value for parameter, part in charted.items()}
        times = {}
        if charted:
            by_nurse, by_monitor = points_of(noted, spo2_scale), points_of(noted | self.medians, spo2_scale)
            times = {
                parameter: part.charted_utc_s or 0.0
                for parameter, part in charted.items()
                if parameter not in self.medians or by_nurse[parameter] > by_monitor[parameter]
            }
        self._score = Score.of({**self.medians, **{p: noted[p] for p in times}}, spo2_scale, times)

    def _follow_recoveries(self, spo2_scale: Spo2Scale) -> None:
        """A median would go on scoring an episode for a minute after it has plainly ended."""
        for parameter, steady in self.medians.items():
            values, far = self._values[parameter], _FAR[parameter]
            if abs(values[-1][1] - steady) <= far:
                continue
            latest = [value for _, value in islice(reversed(values), _RECOVERED_FOR_S)]
            if all(abs(value - steady) > far for value in latest):
                now = round(median(latest), parameter.digits)
                before, after = (
                    points_of({parameter: each}, spo2_scale)[parameter] for each in (steady, now)
                )
                if after < before:
                    self.medians[parameter] = now
