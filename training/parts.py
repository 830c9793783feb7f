"""The one split by person that every network and benchmark keeps to."""

import hashlib
from enum import StrEnum


class Part(StrEnum):
    TRAIN = "train"
    DEVELOPMENT = "development"
    HELD_OUT = "held-out"


def part_of_person(person: str) -> Part:
    """70 % train, 15 % development, 15 % held-out, by a hash that no other person can change."""
    percentile = int.from_bytes(hashlib.sha256(person.encode()).digest()[:4]) % 100
    return Part.TRAIN if percentile < 70 else Part.DEVELOPMENT if percentile < 85 else Part.HELD_OUT
