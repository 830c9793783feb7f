"""The whole night in one picture, with the stretch that the traces show."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent

from dsp.results import Samples
from dsp.signals import all_sources
from gui import theme
from gui.review.feed import Feed
from gui.review.rate_lanes import RateLanes
from gui.review.time_plot import EVENT_COLOURS, IN_BED, LAB_COLOUR, Curve, Lane, TimePlot, faded
from gui.review.view import View
from gui.text import CENTRE, draw_text
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2
from monitor.night.episodes import BREATHING_EVENTS, Kind
from monitor.night.hypnogram import Hypnogram
from storage.recording.vitals import Trend

_STRIP_EM = 0.92
_UNKNOWN = QColor("#2c343d")
_RATE_WEIGHTS = {SPO2: 2.5, HEART_RATE: 2.5, BREATHING: 2}
_EVENT_LANES = {
    "Lab's events": BREATHING_EVENTS,
    "Arousals": (Kind.AROUSAL,),
    "Breathing pauses": (Kind.PAUSE,),
    "Desaturations": (Kind.DESATURATION,),
    "Fast, slow heart": (Kind.TACHYCARDIA, Kind.BRADYCARDIA),
    "Alarms": (Kind.TECHNICAL, Kind.ALARM),
    "Notes": (Kind.NOTE,),
    "Artefact": (Kind.ARTEFACT,),
    "Damaged": (Kind.DAMAGE,),
}


class Overview(TimePlot):
    def __init__(self, feed: Feed, view: View) -> None:
        super().__init__(feed.study)
        self._feed, self._view = feed, view
        self._unknown = {name: Curve(self, _UNKNOWN) for name in ("hr_bpm", "occupied", SPO2.field)}
        self._rates = RateLanes(self, _RATE_WEIGHTS)
        self._stages = Lane("Stages", LAB_COLOUR, 3)
        strips = [("occupied", "In bed", IN_BED), ("moving", "Movement", theme.TEXT)]
        strips += [
            (f"quality_{s}", f"{s.name} quality", theme.SIGNAL_COLOURS[s].darker(170)) for s in all_sources()
        ]
        self._strips = {
            name: (Lane(title, theme.MUTED, height_em=_STRIP_EM), Curve(self, colour))
            for name, title, colour in strips
        }
        self._event_lanes = {
            kinds: Lane(title, theme.MUTED, height_em=_STRIP_EM) for title, kinds in _EVENT_LANES.items()
        }
        self._picture: QPixmap | None = None
        self._dragged_from_s = 0.0
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Overview of the night")
        view.moved.connect(self.viewport().update)
        feed.changed.connect(self.reload_soon)

    def span(self) -> tuple[float, float]:
        return 0.0, max(self.study.duration_s, 1.0)

    def choose_lanes(self) -> list[Lane]:
        feed = self._feed
        rates = [self._stages] if feed.lab.scoring.stages else []
        rates += self._rates.lanes_of(feed)
        held = {f"quality_{signal}" for signal in feed.signals} | (
            {"occupied", "moving"} if feed.has_bed else set()
        )
        strips = [lane for name, (lane, _) in self._strips.items() if name in held]
        strips += [
            lane for kinds, lane in self._event_lanes.items() if any(len(feed.spans_s(k)) for k in kinds)
        ]
        self.setMinimumHeight(theme.em(1.5 + 1.07 * len(strips) + 1.2 * sum(lane.weight for lane in rates)))
        return rates + strips

    def load(self) -> None:
        self._picture = None
        for curve in self.curves:
            curve.clear()
        trends = self._feed.trends(self.start_s, self.end_s, self.area.width())
        self._rates.load(trends)
        for name, curve in self._unknown.items():
            lane = self._rates.lanes.get(name) or self._strips[name][0]
            if name in trends and lane in self.lanes:
                xs, known = self.each_pixel(trends[name], trends[name].coverage)
                curve.bars(xs, lane.y(np.ones(len(xs))), lane.y(np.where(known < 1, known, np.nan)))
        for name, (lane, curve) in self._strips.items():
            if name in trends and lane in self.lanes:
                xs, shares = self.each_pixel(trends[name], _strip_heights(name, trends[name]))
                shares = np.where(shares > 0, shares.clip(0, 1), np.nan)
                curve.bars(xs, lane.y(np.zeros(len(xs))), lane.y(0.92 * shares))
        self._stages.label(Hypnogram(self._feed.lab.scoring).levels)

    def draw_over(self, painter: QPainter) -> None:
        if self._stages in self.lanes:
            self._draw_stages(painter)
        for kinds, lane in self._event_lanes.items():
            for kind in kinds if lane in self.lanes else ():
                height = (lane.box.height() - 3) // (2 if kind is Kind.TECHNICAL else 1)
                for box in self.boxes_of(self._feed.spans_s(kind), lane.box.bottom() - height, height):
                    painter.fillRect(box, EVENT_COLOURS[kind])
        heart = self._rates.lanes[HEART_RATE.field]
        has_pulse = self._feed.readings is not None and self._feed.readings.heart_usable.any()
        if self.problem or (self.study.needs_analysis and heart in self.lanes and not has_pulse):
            box = self.area if self.problem else heart.box
            draw_text(painter, box, self.problem or self._feed.why_no_trends, theme.TEXT, theme.em(), CENTRE)

    def _draw_stages(self, painter: QPainter) -> None:
        lane, hypnogram = self._stages, Hypnogram(self._feed.lab.scoring)
        last: QPointF | None = None
        for start_s, end_s, share in hypnogram.steps:
            if end_s <= self.start_s or start_s >= self.end_s:
                continue
            y = round(float(lane.y(np.array(share))))
            left, right = QPointF(self.x_of(start_s), y), QPointF(self.x_of(end_s), y)
            if last is not None and left.x() - last.x() < 0.5:
                painter.setPen(QPen(faded(lane.colour, 130), 1))
                painter.drawLine(last, left)
            painter.setPen(
                QPen(lane.colour, 5 if share == hypnogram.rem_share else 2, c=Qt.PenCapStyle.FlatCap)
            )
            painter.drawLine(left, right)
            last = right

    def paintEvent(self, event: QPaintEvent) -> None:
        """The night stands still while the view moves over it, so it is drawn once and kept."""
        whole = self.viewport().rect()
        if self._picture is None:
            self._picture = QPixmap(whole.size() * self.devicePixelRatioF())
            self._picture.setDevicePixelRatio(self.devicePixelRatioF())
            with QPainter(self._picture) as painter:
                self.render(painter, QRectF(whole), whole)
        left, right = self.x_of(self._view.start_s), self.x_of(self._view.end_s)
        with QPainter(self.viewport()) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(theme.TEXT)
            painter.setBrush(faded(theme.TEXT, 24))
            painter.drawRect(
                QRectF(left - 1, self.area.top(), max(right - left + 1, 3), self.area.height() - 2)
            )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._dragged_from_s = self.time_at(event.position().x())
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        t = self.time_at(event.position().x())
        if not event.buttons():
            return
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier and t != self._dragged_from_s:
            self._view.show(min(t, self._dragged_from_s), abs(t - self._dragged_from_s))
        else:
            self._view.go_to(t)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._view.zoom(0.998 ** event.angleDelta().y())


def _strip_heights(name: str, trend: Trend) -> Samples:
    """Seconds with no data count as nothing. A brief movement still shows."""
    shares = trend.mean * trend.coverage
    return np.sqrt(shares) if name == "moving" else shares
