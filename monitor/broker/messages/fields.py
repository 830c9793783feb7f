"""What all messages are made of. Every number, text and list has a bound."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from monitor.model.network_names import IDENTIFIER
from monitor.model.vital_signs import VITAL_SIGNS

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


class Message(BaseModel):
    """Unknown keys are ignored, so that a later release can add some within version 1."""

    model_config = ConfigDict(frozen=True, extra="ignore", strict=True, allow_inf_nan=False, defer_build=True)

    def encoded(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()


_Shape = TypeVar("_Shape", bound=Message)


def with_vital_signs(keys: Mapping[str, Any]) -> Callable[[type[_Shape]], type[_Shape]]:
    """Gives a message these keys for each vital sign, whose own key goes in place of `{}`.

    Those that the class does not name itself came after the first release, so a sender may lack them.
    """

    def extend(shape: type[_Shape]) -> type[_Shape]:
        named = {pattern.format(sign.key): kind for sign in VITAL_SIGNS for pattern, kind in keys.items()}
        added: dict[str, Any] = {
            k: (kind | None, None) for k, kind in named.items() if k not in shape.model_fields
        }
        return create_model(
            shape.__name__, __base__=shape, __module__=shape.__module__, __doc__=shape.__doc__, **added
        )

    return extend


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
