"""Names a station's beds, and chooses those that get a place on its screen."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from monitor.model.alarm import Alarm, Priority
from monitor.model.ward_size import MOST_BEDS

Address = tuple[str, str]
"""A bedside computer, and a bed's name there."""


def name_beds(addresses: Iterable[Address]) -> dict[str, Address]:
    """In reading order. A name that two bedsides use is followed by its bedside's, so neither is hidden."""
    ordered = sorted(addresses, key=lambda address: (_reading_order(address[1]), address[0]))
    counts = Counter(bed.casefold() for _, bed in ordered)
    named: dict[str, Address] = {}
    for bedside, bed in ordered:
        name = f"{bed} ({bedside})" if counts[bed.casefold()] > 1 else bed
        while name in named:
            name += "+"
        named[name] = bedside, bed
    return named


def choose_shown(
    alarms: Mapping[str, Sequence[Alarm]],
    shown: Collection[str],
    open_bed: str | None,
    unsounded_arrests: Collection[str] = (),
) -> list[str]:
    """`alarms` has every bed, in order. A bed gives up its place only to one that needs a nurse more."""

    def claim(name: str) -> tuple[bool, bool, tuple[bool, int], bool]:
        is_grave = name in unsounded_arrests or any(alarm.priority is Priority.HIGH for alarm in alarms[name])
        need = max(
            ((not alarm.acknowledged, int(alarm.priority)) for alarm in alarms[name]), default=(False, 0)
        )
        return name == open_bed, is_grave, need, name in shown

    chosen = set(sorted(alarms, key=claim, reverse=True)[:MOST_BEDS])
    return [name for name in alarms if name in chosen]


def _reading_order(name: str) -> list[str]:
    """So that 2 comes before 10."""
    return [part.zfill(40) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())]
