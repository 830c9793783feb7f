"""The night at a glance, on paper."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from dsp.results import Samples
from gui.report.lanes import GAP, SIGN_COLOURS, STRIP_HEIGHT, Lanes
from gui.report.paper import INK
from gui.report.rate_scale import RateScale, rate_scale
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2, VitalSign
from monitor.night.episodes import RULES, Event, Kind
from monitor.night.hypnogram import Hypnogram
from monitor.night.seconds import Flags
from monitor.night.summary import Summary
from monitor.offline.oxygen import LOW_UNDER_PERCENT

_CLOCK_HEIGHT, _LABEL_HEIGHT = 36, 30
_BEST_HEIGHT, _LEAST_HEIGHT = 350, 70
"""Of a lane with a weight of 1."""
_LEAST_STRIP_HEIGHT = 24
_IN_BED = QColor("#51708f")
_SCORED = {
    "Obstructive": (Kind.OBSTRUCTIVE_APNOEA,),
    "Central, mixed": (Kind.CENTRAL_APNOEA, Kind.MIXED_APNOEA),
    "Other apnoeas": (Kind.APNOEA,),
    "Hypopnoeas": (Kind.HYPOPNOEA,),
    "Arousals": (Kind.AROUSAL, Kind.RERA),
}
_FURTHER = {
    "Fast, slow heart": (Kind.TACHYCARDIA, Kind.BRADYCARDIA),
    "Patient alarms": (Kind.ALARM,),
    "Artefact, damage": (Kind.ARTEFACT, Kind.DAMAGE),
}


def night_lanes(painter: QPainter, box: QRectF, summary: Summary) -> Lanes:
    return Lanes(painter, box, summary.span_s, len(summary.seconds), summary.clock.ticks(*summary.span_s, 10))


def draw_scale(lanes: Lanes, lane: QRectF, scale: RateScale, limits: tuple[int, ...] = ()) -> None:
    ticks = scale.ticks[:: 1 if lane.height() > _LABEL_HEIGHT * (len(scale.ticks) + 1) else 2]
    for level in sorted({*ticks, *limits}):
        share = float(scale.share(np.array(float(level))))
        nearest = min((abs(level - tick) for tick in ticks if tick != level), default=scale.high)
        has_room = level in ticks or nearest / (scale.high - scale.low) * lane.height() >= _LABEL_HEIGHT
        lanes.level(lane, share, str(level) if has_room else "", dashed=level in limits)


@dataclass(frozen=True)
class _Row:
    title: str
    draw: Callable[[Lanes, QRectF], None]
    weight: float = 0.0
    """A strip has none."""
    usable: Flags | None = None


class TrendPicture:
    """What no sensor measured gets no lane, since an empty one would say that nothing happened."""

    def __init__(self, summary: Summary) -> None:
        self._summary = summary
        self._rows = [
            *self._sleep_rows(),
            *self._oxygen_rows(),
            *self._screening_rows(),
            *self._rate_rows(),
            *self._bed_rows(),
        ]
        self._rows += self._strips(_FURTHER, summary.of_kind) if self._rows else []
        self._weight = sum(row.weight for row in self._rows)
        self._strip_count = sum(not row.weight for row in self._rows)
        self.best_height = self._height(_BEST_HEIGHT, STRIP_HEIGHT) if self._rows else 0.0
        self.least_height = self._height(_LEAST_HEIGHT, _LEAST_STRIP_HEIGHT)

    @property
    def legend(self) -> str:
        lab = "Stages and scored events are the lab's. " if self._summary.lab.scoring else ""
        lab += "Screening marks the minutes that were judged disordered. " if self._summary.screening else ""
        return f"{lab}A band reaches from the lowest to the highest value. Grey is time that was not usable."

    def draw(self, box: QRectF, painter: QPainter) -> None:
        roominess = (box.height() - self.least_height) / (self.best_height - self.least_height)
        strip = _LEAST_STRIP_HEIGHT + min(2 * roominess, 1) * (STRIP_HEIGHT - _LEAST_STRIP_HEIGHT)
        unit = (box.height() - self._height(0, strip)) / (self._weight or 1)
        lanes = night_lanes(painter, box, self._summary)
        for row in self._rows:
            row.draw(lanes, lanes.lane(row.title, row.weight * unit or strip, row.usable))
        lanes.clock()

    def _height(self, unit: float, strip: float) -> float:
        gaps = GAP * (2 * len(self._rows) - self._strip_count)
        return _CLOCK_HEIGHT + gaps + unit * self._weight + strip * self._strip_count

    def _strips(self, titles: dict[str, tuple[Kind, ...]], of_kind: Callable[..., list[Event]]) -> list[_Row]:
        return [_strip(title, events) for title, kinds in titles.items() if (events := of_kind(*kinds))]

    def _sleep_rows(self) -> list[_Row]:
        summary = self._summary
        rows = [_Row("Stages", partial(_draw_stages, summary), 1)] if summary.sleep else []
        return rows + self._strips(_SCORED, summary.of_kind)

    def _oxygen_rows(self) -> list[_Row]:
        summary = self._summary
        if summary.oximetry is None or Kind.DESATURATION not in summary.figures.watched:
            return []
        percent = summary.oximetry.at(summary.seconds.times_s)
        return [
            _rate(SPO2, percent, np.isfinite(percent), (LOW_UNDER_PERCENT,), 1.4),
            _strip("Desaturations", summary.of_kind(Kind.DESATURATION)),
        ]

    def _screening_rows(self) -> list[_Row]:
        if (apnoea := self._summary.screening) is None:
            return []
        minutes = np.repeat(np.array([*apnoea.minutes, None], float), 60)[: len(self._summary.seconds)]
        return [_Row("Screening", partial(_draw_shares, minutes == 1, INK), usable=np.isfinite(minutes))]

    def _rate_rows(self) -> list[_Row]:
        seconds, figures, rows = self._summary.seconds, self._summary.figures, []
        if figures.hr_bpm:
            limits_bpm = (RULES.bradycardia_under_bpm, RULES.tachycardia_over_bpm)
            rows.append(_rate(HEART_RATE, seconds["hr_bpm"], seconds.heart_usable, limits_bpm, 1))
        if figures.rr_per_min:
            rates = np.where(seconds.breathless, np.nan, seconds["rr_per_min"])
            rows.append(_rate(BREATHING, rates, seconds.breathing_usable, (), 0.8))
        if Kind.PAUSE in figures.watched:
            rows.append(_strip("Breathing pauses", figures.of_kind(Kind.PAUSE)))
        return rows

    def _bed_rows(self) -> list[_Row]:
        seconds, known = self._summary.seconds, self._summary.seconds.known("occupied")
        if self._summary.figures.presence is None:
            return []
        return [
            _Row("In bed", partial(_draw_shares, seconds.in_bed, _IN_BED), usable=known),
            _Row(
                "Movement",
                lambda lanes, lane: lanes.bars(lane, np.sqrt(lanes.shares(seconds.moving)), INK),
                usable=known,
            ),
        ]


def _strip(title: str, events: Iterable[Event]) -> _Row:
    spans_s = [(event.start_s, event.end_s) for event in events]
    return _Row(title, lambda lanes, lane: lanes.marks(lane, spans_s))


def _rate(sign: VitalSign, values: Samples, usable: Flags, limits: tuple[int, ...], weight: float) -> _Row:
    def draw(lanes: Lanes, lane: QRectF) -> None:
        scale = rate_scale(sign.field, values, values)
        draw_scale(lanes, lane, scale, limits)
        lanes.trend(lane, scale.share(values), SIGN_COLOURS[sign.colour])

    return _Row(f"{sign.short_title if sign is SPO2 else sign.title}\n{sign.unit}", draw, weight, usable)


def _draw_shares(flags: Flags, colour: QColor, lanes: Lanes, lane: QRectF) -> None:
    lanes.bars(lane, lanes.shares(flags), colour)


def _draw_stages(summary: Summary, lanes: Lanes, lane: QRectF) -> None:
    hypnogram = Hypnogram(summary.lab.scoring)
    for share, name in hypnogram.levels[:: 1 if lane.height() > 22 * len(hypnogram.levels) else 2]:
        lanes.level(lane, share, name)
    lanes.steps(lane, hypnogram.steps, hypnogram.rem_share)
