"""The score and the rounds of observations as parts of a message. What a later release adds is left out."""

from typing import Any

from pydantic import Field, ValidationError

from monitor.broker.messages.fields import Measure, Message, Token, UtcTime, Word
from monitor.model.commands import RefusedError
from monitor.model.news2 import Consciousness, Direction, Parameter, Part, Risk, Score, Spo2Scale, Value
from monitor.model.observations import Observations, Round, faults_in

_Value = bool | Measure | Word
ObservationsPart = dict[Word, _Value]


class _ScoredPart(Message):
    value: _Value
    points: int = Field(ge=0, le=3)
    charted_utc_s: UtcTime | None = None


class ScorePart(Message):
    total: int | None = Field(default=None, ge=0, le=99)
    missing: list[Word] = Field(max_length=16)
    parts: dict[Word, _ScoredPart] = Field(max_length=16)
    direction: Word | None = None


class RoundPart(Message):
    id: Token
    utc_s: UtcTime
    observations: ObservationsPart = Field(max_length=64)
    spo2_scale: Spo2Scale | None = None
    risk: Word
    corrects: Token | None = None
    entered_utc_s: UtcTime


def encode_score(score: Score) -> ScorePart:
    return ScorePart(
        total=score.total,
        missing=[parameter.value for parameter in score.missing],
        parts={
            p.parameter.value: _ScoredPart(value=p.value, points=p.points, charted_utc_s=p.charted_utc_s)
            for p in score.parts
        },
        direction=score.direction,
    )


def decode_score(part: ScorePart) -> Score:
    parts = [
        Part(parameter, value, each.points, each.charted_utc_s)
        for parameter in Parameter
        if (each := part.parts.get(parameter)) and (value := _decode_value(parameter, each.value)) is not None
    ]
    direction = part.direction or ""
    return Score(tuple(parts), Direction(direction) if direction in list(Direction) else None)


def encode_observations(observations: Observations) -> ObservationsPart:
    return observations.model_dump(mode="json", exclude_none=True)


def decode_observations(part: ObservationsPart) -> Observations:
    """For a command: all of it is charted, or none."""
    given = _known(part)
    if len(given) < len(part):
        raise RefusedError(f"This bedside cannot chart that {min(part.keys() - given.keys())}. Upgrade it.")
    try:
        return Observations.model_validate(given)
    except ValidationError as error:
        raise RefusedError(" ".join(faults_in(given).values())) from error


def encode_round(each: Round) -> RoundPart:
    return RoundPart.model_validate(dict(each) | {"observations": encode_observations(each.observations)})


def decode_round(part: RoundPart) -> Round:
    """Unchecked, since the bedside has charted it."""
    given = _known(part.observations)
    for key in faults_in(given).keys() & {"systolic", "oxygen_l_min"}:
        given.pop("diastolic" if key == "systolic" else key, None)  # nothing to show it beside
    risk = Risk(part.risk) if part.risk in list(Risk) else Risk.NONE
    decoded = {"observations": Observations.model_construct(**given), "risk": risk}
    return Round.model_construct(None, **dict(part) | decoded)


def _known(part: ObservationsPart) -> dict[str, Any]:
    values = {
        key: _decode_value(key, value) for key, value in part.items() if key in Observations.model_fields
    }
    return {key: value for key, value in values.items() if value is not None}


def _decode_value(key: str, value: _Value) -> Value | None:
    if key == Parameter.CONSCIOUSNESS:
        return Consciousness(str(value)) if value in list(Consciousness) else None
    return None if isinstance(value, str) or isinstance(value, bool) != (key == Parameter.OXYGEN) else value
