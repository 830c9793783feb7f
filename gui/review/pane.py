"""A stretch of signals, with the events among them, the cursor and the calipers."""

import math
from collections.abc import Collection

import numpy as np
from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent

from dsp.results import Samples
from gui import theme
from gui.review.feed import Feed
from gui.review.time_plot import EVENT_COLOURS, Curve, Lane, TimePlot, faded
from gui.review.view import View
from gui.text import CENTRE, draw_text
from monitor.night.clock_face import duration_text
from monitor.night.episodes import BREATHING_EVENTS, Event, Kind
from monitor.offline.readings import breath_waves
from storage.envelope import Envelope
from storage.reader import Channel

MOST_CHANNELS = 8

_EVENT_ROWS: tuple[tuple[Kind, ...], ...] = (
    BREATHING_EVENTS,
    (Kind.PAUSE, Kind.TACHYCARDIA, Kind.BRADYCARDIA, Kind.EXIT),
    (Kind.DESATURATION,),
    (Kind.AROUSAL, Kind.LAB),
    (Kind.ALARM, Kind.TECHNICAL, Kind.DAMAGE),
    (Kind.NOTE, Kind.ARTEFACT),
)
_EVENT_ROW_EM = 1.135
_MOST_LABELLED = 40
_SOLID_FROM_S = 150
_HEADROOM = 0.14
_DAMAGED = EVENT_COLOURS[Kind.DAMAGE].darker(400)


def calipers_text(seconds: float) -> str:
    if seconds > 60:
        return duration_text(seconds)
    return f"{seconds:.3f} s" + (f" = {60 / seconds:.1f} /min" if seconds >= 0.2 else "")


class Pane(TimePlot):
    event_clicked = Signal(object)

    def __init__(self, feed: Feed, view: View) -> None:
        super().__init__(feed.study)
        self.feed, self.view = feed, view
        self.scales: dict[str, tuple[float, float]] = {}
        self.scales_locked = False
        self.shown: list[tuple[Channel, Lane]] = []
        self._signal_curves = [Curve(self, theme.TEXT) for _ in range(MOST_CHANNELS)]
        self._event_lane = Lane("Events", theme.MUTED)
        self._event_rows: list[tuple[Kind, ...]] = []
        self._gaps: list[tuple[QRect, bool]] = []
        """Each with whether it is damage."""
        self._labelled: list[Event] = []
        self._pressed: tuple[float, float, float] | None = None
        self._fixed_leg_s: float | None = None
        view.moved.connect(self.reload_soon)
        view.pointed.connect(self.viewport().update)
        feed.changed.connect(self.reload_soon)

    def event_lane(self, kinds: Collection[Kind]) -> Lane:
        """With a row for each group of these kinds that the night has."""
        rows = [row for row in _EVENT_ROWS if any(k in kinds and len(self.feed.spans_s(k)) for k in row)]
        self._event_rows = rows or [_EVENT_ROWS[0]]
        self._event_lane.height_em = _EVENT_ROW_EM * len(self._event_rows)
        return self._event_lane

    def channel_lanes(self, channels: list[Channel]) -> list[Lane]:
        self.shown = [(channel, Lane(channel.name, self._colour_of(channel), 1)) for channel in channels]
        return [lane for _, lane in self.shown]

    def load(self) -> None:
        self._gaps = []
        self._labelled = self.feed.between(self.start_s, self.end_s, _MOST_LABELLED)
        for curve in self._signal_curves[len(self.shown) :]:
            curve.clear()
        columns = round(self.area.width() * min(self.devicePixelRatioF(), 2))
        for (channel, lane), curve in zip(self.shown, self._signal_curves, strict=False):
            envelope = self.study.timeline.envelope(channel, self.start_s, self.end_s, columns)
            self._plot(channel, lane, curve, envelope)

    def label_of(self, event: Event) -> str:
        return event.label

    def draw_more(self, painter: QPainter) -> None:
        """Over the signals, and under the cursor."""
        raise NotImplementedError

    @property
    def px_a_s(self) -> float:
        return self.area.width() / (self.end_s - self.start_s)

    def _colour_of(self, channel: Channel) -> QColor:
        signal = next((s for s, name in self.feed.signals.items() if name == channel.name), channel.signal)
        if signal:
            return theme.SIGNAL_COLOURS[signal]
        return theme.BREATH if channel in breath_waves(self.study.file) else theme.TEXT

    def _plot(self, channel: Channel, lane: Lane, curve: Curve, envelope: Envelope) -> None:
        xs, values = self.xs_of(envelope.t), envelope.low
        self._note_gaps(channel, lane, xs[~np.isnan(values)])
        if np.isnan(values).all():
            self.scales.setdefault(channel.name, (0.0, 0.0))
            curve.clear()
            return
        low, high = self.scales.get(channel.name, (0.0, 0.0))
        if not self.scales_locked or low == high:
            low, high = self.scales[channel.name] = float(np.nanmin(values)), float(np.nanmax(envelope.high))
        digits = max(2 - math.floor(math.log10(high - low or 1)), 0)
        lane.levels = [(1, f"{round(high, digits):.7g} {channel.unit[:8]}"), (0, f"{round(low, digits):.7g}")]
        is_sampled = envelope.low is envelope.high
        if not is_sampled:  # up one column and down the next, so that each is joined to its neighbour
            pairs = np.column_stack([envelope.low, envelope.high])
            pairs[1::2] = pairs[1::2, ::-1]
            xs, values = np.repeat(xs, 2), pairs.ravel()
        shares = (values - low) / (high - low) if high > low else values * 0 + 0.5
        is_solid = self.view.span_s > _SOLID_FROM_S  # and would glare in a dark room
        curve.item.setPen(QPen(lane.colour.darker(150) if is_solid else lane.colour, 0))
        ys = lane.y((0.03 + (0.97 - _HEADROOM) * shares).clip(0, 1))
        if is_sampled:  # a slow channel's nearest samples lie well outside the view
            inside = xs.clip(self.area.left(), self.area.right() + 1)
            xs, ys = inside, np.where(inside == xs, ys, np.interp(inside, xs, ys))
        curve.line(xs, ys, smooth=is_sampled and len(xs) < self.area.width())

    def _note_gaps(self, channel: Channel, lane: Lane, known_xs: Samples) -> None:
        """Wherever points with a value lie further apart than they should."""
        edges = np.concatenate([[self.area.left()], known_xs, [self.x_of(self.study.duration_s)]])
        edges, top, height = (
            edges.clip(self.area.left(), self.area.right()),
            lane.box.top(),
            lane.box.height(),
        )
        for k in np.flatnonzero(np.diff(edges) > max(1.5 * self.px_a_s / channel.rate_hz, 1.6))[:500]:
            self._gaps.append((QRect(round(edges[k]), top, round(edges[k + 1] - edges[k]), height), False))
        damaged_s = np.reshape(self.study.damaged(channel.signal or ""), (-1, 2))
        self._gaps += [(box, True) for box in self.boxes_of(damaged_s, top, height)]

    def draw_over(self, painter: QPainter) -> None:
        if self.problem:
            draw_text(painter, self.area, self.problem, theme.TEXT, theme.em(), CENTRE)
            return
        for gap, is_damaged in self._gaps:
            painter.fillRect(gap, _DAMAGED if is_damaged else faded(theme.RESTING, 110))
            if gap.width() > theme.em(5):
                draw_text(
                    painter, gap, "Damaged" if is_damaged else "No data", theme.TEXT, theme.em(0.9), CENTRE
                )
        below_events = self._event_lane.box.bottom() + 2
        self.hatch(
            painter,
            self.feed.spans_s(Kind.ARTEFACT),
            EVENT_COLOURS[Kind.ARTEFACT],
            below_events,
            self.area.bottom(),
        )
        self._draw_events(painter)
        self.draw_more(painter)
        self.upright(painter, self.view.cursor_s, theme.MUTED, Qt.PenStyle.DashLine)
        if self.view.playing_s is not None:
            self.upright(painter, self.view.playing_s, theme.HEART)
        self._draw_calipers(painter)

    def _draw_events(self, painter: QPainter) -> None:
        lane, em = self._event_lane.box, theme.em()
        height, taken_to = lane.height() // len(self._event_rows), [0] * len(self._event_rows)
        rows = {kind: row for row, kinds in enumerate(self._event_rows) for kind in kinds}
        for kind, row in rows.items():
            colour = EVENT_COLOURS[kind]
            top, dim = lane.top() + row * height + 1, faded(colour, 70)
            for box in self.boxes_of(self.feed.spans_s(kind), top, height - 1):
                painter.fillRect(box, dim if box.width() > 4 else colour)
        for event in self._labelled:
            row, left = rows.get(event.kind, -1), round(self.x_of(event.start_s))
            if row >= 0:  # events that touch are drawn as one box
                painter.fillRect(
                    left, lane.top() + row * height + 1, 2, height - 1, EVENT_COLOURS[event.kind]
                )
            if row >= 0 and left + 4 * em > taken_to[row]:
                left = max(left, taken_to[row]) + em // 3
                box = QRect(left, lane.top() + row * height, min(lane.right() - left, 30 * em), height)
                taken_to[row] = left + draw_text(
                    painter, box, self.label_of(event)[:200], theme.TEXT, 0.85 * em
                )

    def _draw_calipers(self, painter: QPainter) -> None:
        if (legs_s := self.view.measured) is None or legs_s[1] < self.start_s or legs_s[0] > self.end_s:
            return
        left, right = (round(self.x_of(t)) for t in legs_s)
        top = self._event_lane.box.bottom() + 2
        painter.fillRect(QRect(left, top, right - left, self.area.bottom() - top), faded(theme.TEXT, 22))
        for t in legs_s:
            self.upright(painter, t, theme.TEXT)
        box = QRect(0, 0, theme.em(13), theme.em(1.5))
        box.moveBottom(self.area.bottom() - 3)
        box.moveLeft(
            min(max((left + right - box.width()) // 2, self.area.left()), self.area.right() - box.width())
        )
        painter.fillRect(box, theme.TEXT)
        draw_text(
            painter, box, calipers_text(legs_s[1] - legs_s[0]), theme.GROUND, theme.em(), CENTRE, bold=True
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x, legs_s = event.position().x(), self.view.calipers_s
        self._pressed, self._fixed_leg_s = (x, self.view.start_s, self.px_a_s), None
        is_measuring = event.button() == Qt.MouseButton.RightButton or bool(
            event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        )
        if legs_s and min(abs(self.x_of(t) - x) for t in legs_s) <= theme.em(0.6):
            self._fixed_leg_s = max(legs_s, key=lambda t: abs(self.x_of(t) - x))
        elif is_measuring:
            self._fixed_leg_s = self.time_at(x)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._pressed and self._fixed_leg_s is not None:
            self.view.set_calipers((self._fixed_leg_s, self.time_at(x)))
        elif self._pressed and abs(x - self._pressed[0]) > 2:
            self.view.show(self._pressed[1] - (x - self._pressed[0]) / self._pressed[2])

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed and abs(event.position().x() - self._pressed[0]) <= 2:
            t = self.time_at(event.position().x())
            self.view.point_at(t) if self.view.start_s <= t <= self.view.end_s else self.view.go_to(t)
            if clicked := self._event_at(t, event.position().y()):
                self.event_clicked.emit(clicked)
        self._pressed = None

    def _event_at(self, t: float, y: float) -> Event | None:
        box = self._event_lane.box
        row = math.floor((y - box.top()) / box.height() * len(self._event_rows))
        kinds = self._event_rows[row] if 0 <= row < len(self._event_rows) else ()
        return next((e for e in self._labelled if e.kind in kinds and e.start_s <= t <= e.end_s), None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()):
            self.view.pan(-turn.x() / 1000)
        else:
            t = self.time_at(event.position().x())
            self.view.zoom(0.998 ** turn.y(), min(max(t, self.view.start_s), self.view.end_s))
