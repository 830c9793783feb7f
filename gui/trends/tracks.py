"""The lanes of the trends: each vital sign, the score, and what only nurses measure."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor

from gui import theme
from gui.handover.shift import Shift
from gui.trends.plotting import value_span
from gui.widgets.care_words import SCORE_TITLE
from gui.widgets.lanes import in_screen_order
from monitor.model.alarm import AlarmKind
from monitor.model.news2 import EMERGENCY_TOTAL, URGENT_TOTAL
from monitor.model.observations import QUANTITIES
from monitor.model.trend import SCORE, TrendLines
from monitor.model.vital_signs import VITAL_SIGNS

_CHARTED_ONLY = {
    "BP": (("systolic", "diastolic"), (60.0, 140.0)),
    "Core temp": (("core_temp",), (36.0, 38.0)),
}
"""Each lane's quantities, and two round values that give it a scale."""


class Charted(NamedTuple):
    utc_s: float
    values: tuple[float, ...]


@dataclass(frozen=True)
class Track:
    name: str
    """Of its line, or empty where it has only charted values."""
    title: str
    colour: QColor
    span: tuple[float, float]
    levels: tuple[float, ...]
    charted: tuple[Charted, ...] = ()
    alarm_kinds: tuple[AlarmKind, ...] = ()
    digits: int = 0
    prefix: str = ""

    def text(self, value: float) -> str:
        return f"{value:.{self.digits}f}"


def tracks_of(shift: Shift, lines: TrendLines) -> list[Track]:
    tracks = []
    for sign in in_screen_order(VITAL_SIGNS):
        charted, limits = _charted(shift, (sign.key,)), shift.status.stay.limits.of(sign)
        if sign in shift.signs or charted:
            span = value_span(
                sign, lines.spread(sign.field), [*limits, *(each.values[0] for each in charted)]
            )
            name = sign.field if sign in shift.signs else ""
            title, colour = f"{sign.spoken} {sign.unit}", theme.SIGN_COLOURS[sign.colour]
            tracks.append(Track(name, title, colour, span, limits, charted, sign.alarm_kinds, sign.digits))
    for title, (keys, levels) in _CHARTED_ONLY.items():
        if charted := _charted(shift, keys):
            values, quantity = [*levels, *(v for each in charted for v in each.values)], QUANTITIES[keys[0]]
            margin = (max(values) - min(values)) / 6
            span = min(values) - margin, max(values) + margin
            tracks.append(
                Track("", f"{title} {quantity.unit}", theme.TEXT, span, levels, charted, (), quantity.digits)
            )
    highs = lines.spread(SCORE)[2]
    if np.isfinite(highs).any():
        span = -0.7, max(float(np.nanmax(highs)), EMERGENCY_TOTAL) + 1.0
        # The line holds the total of what was known, which may not have been all.
        levels, kinds = (0, URGENT_TOTAL), (AlarmKind.EARLY_WARNING,)
        tracks.append(Track(SCORE, SCORE_TITLE, theme.TEXT, span, levels, alarm_kinds=kinds, prefix="≥"))
    return tracks


def _charted(shift: Shift, keys: tuple[str, ...]) -> tuple[Charted, ...]:
    rounds = ((each.utc_s, [getattr(each.observations, key, None) for key in keys]) for each in shift.rounds)
    return tuple(
        Charted(utc_s, tuple(value for value in values if value is not None))
        for utc_s, values in rounds
        if values[0] is not None
    )
