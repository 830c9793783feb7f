"""A round of observations, and a patient's chart of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from drivers.setting_types import Table
from monitor.model.news2 import Consciousness, Parameter, Part, Risk, Score, Spo2Scale, Value

MOST_ROUNDS = 500
"""Of one stay, in the engine and in a message. The history keeps them all."""
LONGEST_BACKDATED_S = 12 * 3600

_HOUR_S = 3600
_DUE_AND_OVERDUE_S = {
    Risk.NONE: (12 * _HOUR_S, 12 * _HOUR_S),
    Risk.LOW: (4 * _HOUR_S, 6 * _HOUR_S),
    Risk.RED: (_HOUR_S, _HOUR_S),
    Risk.URGENT: (_HOUR_S, _HOUR_S),
    Risk.EMERGENCY: (_HOUR_S // 4, _HOUR_S),  # NEWS2 says "all the time"
}


@dataclass(frozen=True)
class Quantity:
    """A number that a nurse charts. No living patient has one outside its range."""

    key: str
    title: str
    unit: str
    lowest: float
    highest: float
    digits: int = 0

    @property
    def rule(self) -> str:
        kind = "number" if self.digits else "whole number"
        return f"{self.title} must be a {kind} from {self.lowest:g} to {self.highest:g}."

    def allows(self, value: float) -> bool:
        return self.lowest <= value <= self.highest and bool(self.digits or value == round(value))


QUANTITIES = {
    quantity.key: quantity
    for quantity in (
        Quantity("rr", "Breathing", "/min", 0, 90),
        Quantity("spo2", "SpO2", "%", 40, 100),
        Quantity("oxygen_l_min", "Oxygen flow", "L/min", 0.1, 80, 1),
        Quantity("systolic", "Systolic pressure", "mmHg", 30, 300),
        Quantity("diastolic", "Diastolic pressure", "mmHg", 10, 200),
        Quantity("hr", "Pulse", "bpm", 10, 300),
        Quantity("core_temp", "Core temperature", "°C", 24, 45, 1),
        Quantity("pain", "Pain", "of 10", 0, 10),
    )
}


def faults_in(given: Mapping[str, object]) -> dict[str, str]:
    """What cannot be true, by the key of the value that is to blame."""
    numbers = {key: value for key in QUANTITIES if isinstance(value := given.get(key), int | float)}
    faults = {
        key: each.rule for key, each in QUANTITIES.items() if key in numbers and not each.allows(numbers[key])
    }
    if "diastolic" in numbers and "systolic" not in numbers:
        faults["systolic"] = "Give the systolic pressure too."
    elif "diastolic" in numbers and "systolic" not in faults and numbers["diastolic"] >= numbers["systolic"]:
        faults["diastolic"] = "The diastolic pressure must be under the systolic."
    if "oxygen_l_min" in numbers and not given.get("oxygen"):
        faults["oxygen_l_min"] = "A patient on air has no oxygen flow."
    return faults


class Observations(Table):
    """None is what the nurse did not take."""

    rr: float | None = None
    spo2: float | None = None
    oxygen: bool | None = None
    oxygen_l_min: float | None = None
    systolic: float | None = None
    diastolic: float | None = None
    hr: float | None = None
    consciousness: Consciousness | None = None
    core_temp: float | None = None
    pain: float | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if faults := faults_in(dict(self)):
            raise ValueError(" ".join(faults.values()))
        return self

    @property
    def scored(self) -> dict[Parameter, Value]:
        return {p: value for p in Parameter if (value := getattr(self, p)) is not None}

    @property
    def texts(self) -> dict[str, str]:
        """Each value in words, by its key. The pressures go together, and so do oxygen and its flow."""
        texts = {p.value: Part(p, value, 0).text for p, value in self.scored.items()}
        if self.diastolic is not None:
            texts["systolic"] += f"/{self.diastolic:.0f}"
        if self.oxygen_l_min is not None:
            texts["oxygen"] += f" {self.oxygen_l_min:g} L/min"
        return texts | ({} if self.pain is None else {"pain": f"Pain {self.pain:.0f}"})


class Round(Table):
    id: str
    utc_s: float
    """When the observations were taken."""
    observations: Observations
    spo2_scale: Spo2Scale | None = 1
    """None for a patient who has no score."""
    risk: Risk = Risk.NONE
    """With the monitor's values of that time. It says how long these observations count."""
    corrects: str | None = None
    """The round that this one takes the place of. With no observations, it only strikes that one out."""
    entered_utc_s: float = 0.0

    @property
    def score(self) -> Score | None:
        """Of this round's values alone."""
        scored = self.observations.scored
        if self.spo2_scale is None:
            return None
        return Score.of(scored, self.spo2_scale, dict.fromkeys(scored, self.utc_s))

    @property
    def text(self) -> str:
        score = self.score
        total = [f"NEWS2 {score.text}"] if score and score.parts else []
        return ", ".join([*self.observations.texts.values(), *total])


Chart = tuple[Round, ...]
"""In the order of entry, with the rounds that were corrected."""


def standing(chart: Sequence[Round]) -> list[Round]:
    """Oldest first, without what was corrected or struck out."""
    corrected = {each.corrects for each in chart}
    rounds = [each for each in chart if each.id not in corrected and each.observations != Observations()]
    return sorted(rounds, key=lambda each: each.utc_s)


def due_after_s(risk: Risk) -> float:
    return _DUE_AND_OVERDUE_S[risk][0]


def overdue_after_s(risk: Risk) -> float:
    return _DUE_AND_OVERDUE_S[risk][1]
