"""Whether a lab's file is of this patient and this night, and where it lies in the night."""

import math
import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from enum import Enum

from storage.errors import AmbiguousInputError
from storage.patient import PatientDetails
from storage.signal_file import SignalFile

_DAY_S = 86_400
_CLOCKS_MAY_DIFFER_S = 3600
_NOBODY = re.compile(r"x*|anonym\w*|unknown|none|noname|na|0+")


class Mismatch(Enum):
    ID = "its patient has another ID"
    NAME = "its patient has another name"
    BIRTH_DATE = "its patient has another birth date"
    SEX = "its patient is of the other sex"
    NIGHT = "it is of another night"


class LabMismatchError(AmbiguousInputError):
    def __init__(self, name: str, mismatches: list[Mismatch]) -> None:
        super().__init__(
            f"{name} does not belong to this recording: {mismatch_text(mismatches)}. "
            "Choose the right file, or insist on this one; the report then says so.",
            "lab-anyway",
        )


@dataclass(frozen=True)
class Placing:
    start_s: float
    """When the lab's file began, in the night's seconds."""
    is_other_night: bool = False
    note: str = ""


def mismatch_text(mismatches: list[Mismatch]) -> str:
    return ", and ".join(each.value for each in mismatches)


def patient_mismatches(ours: PatientDetails, theirs: PatientDetails) -> list[Mismatch]:
    """Only what both files state can differ."""
    ids = ["".join(_words(each.id)).lstrip("0") for each in (ours, theirs)]
    differs = {
        Mismatch.ID: not any(map(_NOBODY.fullmatch, ids)) and ids[0] != ids[1],
        Mismatch.NAME: _names_differ(ours, theirs),
        Mismatch.BIRTH_DATE: ours.birth_date and theirs.birth_date and ours.birth_date != theirs.birth_date,
        Mismatch.SEX: ours.sex and theirs.sex and ours.sex != theirs.sex,
    }
    return [mismatch for mismatch, does in differs.items() if does]


def placing(night: SignalFile, file: SignalFile, offset_s: float) -> Placing:
    if night.start is None or file.start is None:
        return Placing(
            0,
            note="A file has no clock, so the lab's was laid at the night's start. Check the offset.",
        )
    length_s = max([file.duration_s, *(each.t + each.duration_s for each in file.annotations)])

    def meets(start_s: float) -> bool:
        earliest_s, latest_s = -length_s - _CLOCKS_MAY_DIFFER_S, night.duration_s + _CLOCKS_MAY_DIFFER_S
        return earliest_s < start_s < latest_s or earliest_s < start_s + offset_s < latest_s

    start_s = _seconds_between(night.start, file.start)
    by_time_of_day_s = math.remainder(start_s, _DAY_S)
    if night.has_date and file.has_date:
        return Placing(start_s) if meets(start_s) else Placing(by_time_of_day_s, is_other_night=True)
    note = "A file has no date, so the lab's was lined up by the time of day. Check that it is of this night."
    return Placing(by_time_of_day_s, not meets(by_time_of_day_s), note)


def _seconds_between(first: datetime, second: datetime) -> float:
    """An EDF has no zone, and its clock is taken to hang on the same wall."""
    if first.tzinfo and second.tzinfo:
        return second.timestamp() - first.timestamp()
    return (second.replace(tzinfo=None) - first.replace(tzinfo=None)).total_seconds()


def _names_differ(ours: PatientDetails, theirs: PatientDetails) -> bool:
    """The order of the words, accents, initials and a middle name make no other person."""
    fewer, more = sorted((_words(each.name) for each in (ours, theirs)), key=len)
    short, long = "".join(fewer), "".join(more)
    # A name in Hangul cannot be compared with the same name in Latin letters.
    if any(map(_NOBODY.fullmatch, (short, long))) or short.isascii() != long.isascii():
        return False
    if len(short) == len(long) and all(word in short for word in more):  # Min-jun is Minjun
        return False
    known = more + _words(ours.id) + _words(theirs.id)  # free text may hold the ID in place of the name
    return not all(any(word == other or _is_initial(word, other) for other in known) for word in fewer)


def _is_initial(first: str, second: str) -> bool:
    return first.isalpha() and second.isalpha() and 1 in (len(first), len(second)) and first[0] == second[0]


def _words(text: str) -> list[str]:
    """Müller, Mueller and Muller are one word."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[aou])e", "", bare))
