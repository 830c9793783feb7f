"""Why a signal or a vital sign has no value, as a code, and the words for it."""

from enum import StrEnum
from typing import Self

from dsp.results import Condition

UNSOUNDED_ARREST = "No pulse found; alarms are off"
"""The notice of a bed that is vacant or in standby."""


class Reason(StrEnum):
    """One that stands for a detector's condition has that condition's key."""

    SEARCHING = Condition.STARTING, "Searching"
    NO_BEAT = Condition.NO_BEAT, "No beat"
    NO_SIGNAL = Condition.NO_SIGNAL, "No signal"
    NOISY = Condition.NOISY, "Unclear signal"
    MOVEMENT = Condition.MOVEMENT, "Movement"
    SATURATED = Condition.SATURATED, "Saturated"
    EMPTY_BED = Condition.EMPTY_BED, "Bed empty"
    FIBRILLATION = Condition.FIBRILLATION, "Fibrillation"
    NONE_FOUND = "none_found", "None found"
    NO_READING = "no_reading", "No reading"
    FROZEN = "frozen", "Frozen"
    UNUSABLE = "unusable", "Data unusable"
    NO_DATA = "no_data", "No data"
    SENSOR_OFF = "sensor_off", "Sensor off"
    LEADS_OFF = "leads_off", "Leads off"
    NO_SENSOR = "no_sensor", "No sensor"
    CONNECTING = "connecting", "Connecting"
    LINK_LOST = "link_lost", "Link lost"
    FAILED = "failed", "Failed"
    ENGINE_STARTING = "engine_starting", "Starting"
    NO_ENGINE = "no_engine", "No engine"
    NO_CONTACT = "no_contact", "No contact"
    UPGRADE_STATION = "upgrade_station", "Upgrade station"

    words: str

    def __new__(cls, key: str, words: str = "") -> Self:
        reason = str.__new__(cls, key)
        reason._value_, reason.words = str(key), words
        return reason

    @classmethod
    def of(cls, condition: Condition) -> Self | None:
        return None if condition is Condition.GOOD else cls(condition.value)


def in_words(reason: Reason | None) -> str:
    return reason.words if reason else ""
