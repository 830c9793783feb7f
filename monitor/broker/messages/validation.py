"""Lets in only the messages that are well formed, and counts the others."""

import logging
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import ValidationError

from monitor.broker.messages.fields import Message
from monitor.broker.messages.topics import Source, parse_topic

log = logging.getLogger(__name__)

LARGEST_MESSAGE = 2**20
LARGEST_SMALL_MESSAGE = 2**16
_TOLD_FOR_S = 60.0


@dataclass(frozen=True)
class Expected:
    shape: type[Message]
    largest: int = LARGEST_SMALL_MESSAGE
    may_be_retained: bool = False


class Intake:
    def __init__(self, kinds: Mapping[str, Expected]) -> None:
        self.dropped = 0
        self._kinds = kinds
        self._last = ""
        self._dropped_s = self._logged_s = -math.inf

    @property
    def notice(self) -> str | None:
        if time.monotonic() - self._dropped_s > _TOLD_FOR_S:
            return None
        return f"Bad network messages are being dropped ({self.dropped} so far; the last {self._last})."

    def read(
        self, topic: str, payload: bytes | bytearray, *, retained: bool
    ) -> tuple[Source, Message] | None:
        source = parse_topic(topic)
        expected = self._kinds.get(source.kind) if source else None
        if source is None or expected is None:
            self.drop("an unknown computer", "had a malformed topic")
        elif not payload and expected.may_be_retained:
            pass  # how MQTT clears a retained message
        elif len(payload) > expected.largest:
            self.drop(source.computer, "was too large")
        elif retained and not expected.may_be_retained:
            self.drop(source.computer, "was an old one that the broker had kept")
        else:
            try:
                return source, expected.shape.model_validate_json(payload)
            except ValidationError:  # its text quotes the message, which may name a patient
                self.drop(source.computer, "was malformed")
        return None

    def drop(self, sender: str, why: str) -> None:
        self.dropped += 1
        self._last, self._dropped_s = f"from {sender} {why}", time.monotonic()
        if self._dropped_s - self._logged_s > _TOLD_FOR_S:
            self._logged_s = self._dropped_s
            log.warning("%s", self.notice)
