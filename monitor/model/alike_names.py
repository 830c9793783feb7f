"""Finds the patients whose names could be taken for each other."""

import re
import unicodedata
from collections.abc import Mapping
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import combinations

from monitor.model.encounter import Encounter

_ALIKE_FROM = 0.8


def alike_beds(stays: Mapping[str, Encounter]) -> Mapping[str, tuple[str, ...]]:
    """For each bed that has any, the other beds whose patient has a like name."""
    return _alike(tuple((bed, stay.patient.name) for bed, stay in stays.items() if stay.patient))


@lru_cache(maxsize=8)
def _alike(names: tuple[tuple[str, str], ...]) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    for (bed, name), (other_bed, other) in combinations(names, 2):
        if are_alike(name, other):
            found[bed] = *found.get(bed, ()), other_bed
            found[other_bed] = *found.get(other_bed, ()), bed
    return found


@lru_cache(maxsize=4096)
def are_alike(name: str, other: str) -> bool:
    """In the family name or as a whole, in any order. Codes such as "P001" are alike only when equal."""
    words, others = _words(name), _words(other)
    if not (words and others):
        return False
    if any(letter.isdigit() for letter in name + other):
        return words == others
    pairs = (words[-1], others[-1]), ("".join(sorted(words)), "".join(sorted(others)))
    return any(SequenceMatcher(None, *pair).ratio() >= _ALIKE_FROM for pair in pairs)


def _words(name: str) -> list[str]:
    """Without accents, and with the family name last even where it was written first, before a comma."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    family, _, given = re.sub(r"['’]", "", plain).partition(",")
    return re.findall(r"\w+", f"{given} {family}")
