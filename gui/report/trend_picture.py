"""The night at a glance, on paper."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from dsp.results import Samples
from gui.report.lanes import GAP, SIGN_COLOURS, STRIP_HEIGHT, Lanes
from gui.report.paper import INK
from gui.report.rate_scale import RateScale, rate_scale
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2, VitalSign
from monitor.night.episodes import RULES, Event, Kind
from monitor.night.seconds import Flags
from monitor.night.summary import Summary
from monitor.offline.oxygen import OXYGEN_RULES

HEIGHT, LEAST_HEIGHT = 1000.0, 800.0
LEGEND = (
    "Lines are means, and bands reach from the lowest to the highest. "
    "Grey is time that was not usable, as high as its share of that moment."
)

_CLOCK_HEIGHT = 36
_STRIPS = {
    "Breathing pauses": (Kind.PAUSE,),
    "Desaturations": (Kind.DESATURATION,),
    "Tachy-, bradycardia": (Kind.TACHYCARDIA, Kind.BRADYCARDIA),
    "Patient alarms": (Kind.ALARM,),
    "Notes, lights": (Kind.NOTE,),
    "Artefact": (Kind.ARTEFACT,),
    "Damaged": (Kind.DAMAGE,),
}


def night_lanes(painter: QPainter, box: QRectF, summary: Summary) -> Lanes:
    start_s, count = summary.seconds.start_s, len(summary.seconds)
    span_s = start_s, start_s + count
    return Lanes(painter, box, span_s, count, summary.clock.ticks(*span_s, 10))


def spans_of(events: Iterable[Event]) -> list[tuple[float, float]]:
    return [(event.start_s, event.end_s) for event in events]


def draw_scale(lanes: Lanes, lane: QRectF, scale: RateScale, limits: tuple[int, ...] = ()) -> None:
    for level in sorted({*scale.ticks, *limits}):
        share = float(scale.share(np.array(float(level))))
        lanes.level(lane, share, str(level) if level in scale.ticks else "", dashed=level in limits)


class TrendPicture:
    """What no sensor measured gets no lane, since an empty one would say that nothing happened."""

    def __init__(self, summary: Summary, box: QRectF) -> None:
        self._summary, self._box = summary, box

    def draw(self, painter: QPainter) -> None:
        summary, seconds = self._summary, self._summary.seconds
        has_bed = summary.figures.presence is not None
        limits_bpm = (RULES.bradycardia_under_bpm, RULES.tachycardia_over_bpm)
        rates: list[tuple[VitalSign, Samples, Flags, tuple[int, ...]]] = [
            (HEART_RATE, seconds["hr_bpm"], seconds.heart_usable, limits_bpm)
        ]
        watched = {Kind.TACHYCARDIA, Kind.ALARM, Kind.NOTE}
        if has_bed or seconds.breathing_usable.any():
            breathing = np.where(seconds.breathless, np.nan, seconds["rr_per_min"])
            rates.append((BREATHING, breathing, seconds.breathing_usable, ()))
            watched.add(Kind.PAUSE)
        if summary.oximetry:
            percent = summary.oximetry.at(seconds.times_s)
            rates.append((SPO2, percent, np.isfinite(percent), (OXYGEN_RULES.low_under_percent,)))
            watched.add(Kind.DESATURATION)
        strips = {title: ks for title, ks in _STRIPS.items() if ks[0] in watched or summary.of_kind(*ks)}
        spare = self._box.height() - _CLOCK_HEIGHT - (len(strips) + 2 * has_bed) * (STRIP_HEIGHT + GAP)
        lanes = night_lanes(painter, self._box, summary)
        for sign, values, usable, limits in rates:
            title = sign.title if len(sign.title) < 12 else sign.short_title
            lane = lanes.lane(f"{title}\n{sign.unit}", spare / len(rates) - 2 * GAP, usable)
            _draw_rate(lanes, lane, sign, values, limits)
        if has_bed:
            known = seconds.known("occupied")
            lanes.bars(lanes.lane("In bed", usable=known), lanes.shares(seconds.in_bed), QColor("#51708f"))
            lanes.bars(lanes.lane("Movement", usable=known), np.sqrt(lanes.shares(seconds.moving)), INK)
        for title, kinds in strips.items():
            lanes.strip(title, spans_of(summary.of_kind(*kinds)))
        lanes.clock()


def _draw_rate(lanes: Lanes, lane: QRectF, sign: VitalSign, values: Samples, limits: tuple[int, ...]) -> None:
    scale = rate_scale(sign.field, values, values)
    draw_scale(lanes, lane, scale, limits)
    lanes.trend(lane, scale.share(values), SIGN_COLOURS[sign.colour])
