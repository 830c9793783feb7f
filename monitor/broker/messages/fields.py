"""What all messages are made of. Every number, text and list has a bound."""

import re
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from monitor.model.broker_settings import IDENTIFIER

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


class Message(BaseModel):
    """Unknown keys are ignored, so that a later release can add some within version 1."""

    model_config = ConfigDict(frozen=True, extra="ignore", strict=True, allow_inf_nan=False, defer_build=True)

    def encoded(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()


def _line(longest: int) -> BeforeValidator:
    """Text is cut and cleaned, not refused: a long remark must not cost a bed its alarms."""

    return BeforeValidator(lambda text: _CONTROLS.sub(" ", text[:longest]) if isinstance(text, str) else text)


Label = Annotated[str, _line(80)]
Sentence = Annotated[str, _line(500)]
Word = Annotated[str, Field(pattern=r"^[a-z0-9_]{1,32}$")]
Token = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
Computer = Annotated[str, Field(pattern=f"^{IDENTIFIER}$")]
BedName = Annotated[str, Field(min_length=1, max_length=40, pattern=r"^[^\x00-\x1f]+$")]
ClockTime = Annotated[float, Field(ge=-1e10, le=1e10)]
"""Seconds on the sender's monotonic clock, whose zero means nothing."""
UtcTime = Annotated[float, Field(ge=0, le=1e10)]
Amount = Annotated[float, Field(ge=0, le=1e15)]
Measure = Annotated[float, Field(ge=-1e6, le=1e6)]
PriorityWord = Literal["low", "medium", "high"]
