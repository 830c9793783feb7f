"""The National Early Warning Score 2 (Royal College of Physicians, 2017): its table, and one score."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Literal, Self

Spo2Scale = Literal[1, 2]

RED_POINTS, URGENT_TOTAL, EMERGENCY_TOTAL = 3, 5, 7
CREDIT = "National Early Warning Score (NEWS) 2, © Royal College of Physicians 2017"


class Parameter(StrEnum):
    """Its key, its name as a nurse says it, and its decimals. A monitored one has its vital sign's key."""

    BREATHING = "rr", "Breathing"
    SPO2 = "spo2", "SpO2"
    OXYGEN = "oxygen", "Oxygen"
    SYSTOLIC = "systolic", "BP"
    PULSE = "hr", "Pulse"
    CONSCIOUSNESS = "consciousness", "Consciousness"
    CORE_TEMPERATURE = "core_temp", "Temperature", 1

    label: str
    digits: int

    def __new__(cls, key: str, label: str = "", digits: int = 0) -> Self:
        parameter = str.__new__(cls, key)
        parameter._value_, parameter.label, parameter.digits = key, label, digits
        return parameter


class Consciousness(StrEnum):
    ALERT = "alert"
    CONFUSED = "confused"
    VOICE = "voice"
    PAIN = "pain"
    UNRESPONSIVE = "unresponsive"

    @property
    def label(self) -> str:
        words = {"confused": "New confusion", "voice": "Responds to voice", "pain": "Responds to pain"}
        return words.get(self, self.capitalize())


class Risk(StrEnum):
    NONE = "none"
    LOW = "low"
    RED = "red"
    """Under 5 in all, with 3 in one parameter."""
    URGENT = "urgent"
    EMERGENCY = "emergency"


class Direction(StrEnum):
    RISING = "rising"
    STEADY = "steady"
    FALLING = "falling"

    @property
    def arrow(self) -> str:
        return {"rising": "↑", "steady": "→", "falling": "↓"}[self]


Value = float | bool | Consciousness
"""Oxygen is True, and air is False."""

# The highest value of each band, with its points.
_Bands = Mapping[float, int]
_BANDS: dict[Parameter, _Bands] = {
    Parameter.BREATHING: {8: 3, 11: 1, 20: 0, 24: 2, math.inf: 3},
    Parameter.SPO2: {91: 3, 93: 2, 95: 1, math.inf: 0},
    Parameter.SYSTOLIC: {90: 3, 100: 2, 110: 1, 219: 0, math.inf: 3},
    Parameter.PULSE: {40: 3, 50: 1, 90: 0, 110: 1, 130: 2, math.inf: 3},
    Parameter.CORE_TEMPERATURE: {35.0: 3, 36.0: 1, 38.0: 0, 39.0: 1, math.inf: 2},
}
_SCALE_2_ON_AIR: _Bands = {83: 3, 85: 2, 87: 1, math.inf: 0}
_SCALE_2_ON_OXYGEN: _Bands = {83: 3, 85: 2, 87: 1, 92: 0, 94: 1, 96: 2, math.inf: 3}
_OXYGEN_POINTS = 2


def points_of(values: Mapping[Parameter, Value], spo2_scale: Spo2Scale = 1) -> dict[Parameter, int]:
    """A number is judged as it is shown. Where oxygen is not known, scale 2 is read as on air."""
    on_oxygen = bool(values.get(Parameter.OXYGEN))
    bands = dict(_BANDS)
    if spo2_scale == 2:
        bands[Parameter.SPO2] = _SCALE_2_ON_OXYGEN if on_oxygen else _SCALE_2_ON_AIR

    def points(parameter: Parameter, value: Value) -> int:
        if isinstance(value, Consciousness):
            return 0 if value is Consciousness.ALERT else RED_POINTS
        if parameter is Parameter.OXYGEN:
            return _OXYGEN_POINTS * on_oxygen
        return list(bands[parameter].values())[_band_in(bands[parameter], parameter, value)]

    return {parameter: points(parameter, value) for parameter, value in values.items()}


def band_texts(parameter: Parameter, spo2_scale: Spo2Scale) -> list[str]:
    """The rows of a chart, from the bottom."""
    if parameter not in _BANDS:
        return ["Oxygen", "Air"] if parameter is Parameter.OXYGEN else ["C V P U", "Alert"]
    digits, (*tops, _) = parameter.digits, _charted_bands(parameter, spo2_scale)
    lows, highs = ([f"{top + step:.{digits}f}" for top in tops] for step in (10**-digits, 0))
    return [f"≤{highs[0]}", *map("{}–{}".format, lows, highs[1:]), f"≥{lows[-1]}"]


def band_of(parameter: Parameter, value: Value, spo2_scale: Spo2Scale) -> int:
    """Its place in `band_texts`."""
    if isinstance(value, Consciousness):
        return int(value is Consciousness.ALERT)
    if parameter is Parameter.OXYGEN:
        return int(not value)
    return _band_in(_charted_bands(parameter, spo2_scale), parameter, value)


def _charted_bands(parameter: Parameter, spo2_scale: Spo2Scale) -> _Bands:
    return _SCALE_2_ON_OXYGEN if (parameter, spo2_scale) == (Parameter.SPO2, 2) else _BANDS[parameter]


def _band_in(bands: _Bands, parameter: Parameter, value: float) -> int:
    return bisect_left(list(bands), round(value, parameter.digits))


@dataclass(frozen=True, slots=True)
class Part:
    parameter: Parameter
    value: Value
    points: int
    charted_utc_s: float | None = None
    """None for the monitor's own value."""

    @property
    def text(self) -> str:
        if isinstance(self.value, Consciousness):
            return self.value.label
        if self.parameter is Parameter.OXYGEN:
            return "On oxygen" if self.value else "On air"
        return f"{self.parameter.label} {self.value:.{self.parameter.digits}f}"


@dataclass(frozen=True)
class Score:
    parts: tuple[Part, ...] = ()
    direction: Direction | None = None
    """Over the last hours, of the parameters that were known then and are known now."""

    @classmethod
    def of(
        cls,
        values: Mapping[Parameter, Value],
        spo2_scale: Spo2Scale = 1,
        charted_utc_s: Mapping[Parameter, float] | None = None,
    ) -> "Score":
        points, times = points_of(values, spo2_scale), charted_utc_s or {}
        return cls(tuple(Part(p, values[p], points[p], times.get(p)) for p in Parameter if p in values))

    @property
    def points(self) -> dict[Parameter, int]:
        return {part.parameter: part.points for part in self.parts}

    @cached_property
    def total(self) -> int | None:
        """Of what is known."""
        return sum(part.points for part in self.parts) if self.parts else None

    @cached_property
    def missing(self) -> tuple[Parameter, ...]:
        known = self.points
        return tuple(parameter for parameter in Parameter if parameter not in known)

    @cached_property
    def risk(self) -> Risk:
        total = self.total or 0
        if total >= URGENT_TOTAL:
            return Risk.EMERGENCY if total >= EMERGENCY_TOTAL else Risk.URGENT
        if RED_POINTS in self.points.values():
            return Risk.RED
        return Risk.LOW if total else Risk.NONE

    @property
    def text(self) -> str:
        """A partial score is only the least that the whole can be."""
        return "--" if self.total is None else f"{'≥' * bool(self.missing)}{self.total}"

    @property
    def lacks_text(self) -> str:
        names = [p.label.lower() if p.label.istitle() else p.label for p in self.missing]
        return f"Lacks {', '.join(names)}" if names else ""


_NO_SCORE = Score()


def score_as_json(score: Score | None) -> dict[str, object]:
    """The keys that `--headless` and `analyze` share."""
    score = score or _NO_SCORE
    return {"news2": score.total, "news2_missing": list(map(str, score.missing))}
