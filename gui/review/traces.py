"""The signals at any zoom, with their marks, the events among them, the cursor and the calipers."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QRect, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPen, QWheelEvent

from dsp.results import Samples, Signal
from gui import theme
from gui.review.feed import LAB_RATE, Feed
from gui.review.time_plot import EVENT_COLOURS, Curve, Lane, TimePlot, faded
from gui.review.view import View
from gui.text import CENTRE, RIGHT, draw_text
from monitor.model.vital_signs import SPO2
from monitor.night.clock_face import duration_text
from monitor.night.episodes import Event, Kind
from monitor.night.study import Study
from storage.envelope import Envelope
from storage.reader import Channel, channel_named
from storage.recording.entries import StoredMark

MOST_CHANNELS = 8

_TICKS_FROM_EM_A_S, _LETTERS_FROM_EM_A_S = 1.2, 4.5
_EVENT_ROWS = (
    (Kind.PAUSE, Kind.TACHYCARDIA, Kind.BRADYCARDIA, Kind.EXIT),
    (Kind.DESATURATION,),
    (Kind.ALARM, Kind.TECHNICAL, Kind.DAMAGE),
    (Kind.NOTE, Kind.ARTEFACT),
    (Kind.LAB,),
)
_EVENT_ROW_EM = 1.135
_MOST_LABELLED = 20
_SOLID_FROM_S = 150
_HEADROOM = 0.14
_DAMAGED = EVENT_COLOURS[Kind.DAMAGE].darker(400)


def first_channels(study: Study) -> list[Channel]:
    """Where a file has more than fit, the one asked for and the heart's signals come first.

    The oxygen has a lane of its own, in which the values that mean "no reading" are gaps.
    """
    spo2, name = study.spo2_channel, study.request.channel
    channels = [channel for channel in study.file.channels if channel != spo2]
    asked = channel_named(study.file, name) if name else None
    chosen = sorted(channels, key=lambda channel: (channel != asked, channel.signal is None))[:6]
    return [channel for channel in channels if channel in chosen]


def calipers_text(seconds: float) -> str:
    if seconds > 60:
        return duration_text(seconds)
    return f"{seconds:.3f} s" + (f" = {60 / seconds:.1f} /min" if seconds >= 0.2 else "")


class Traces(TimePlot):
    def __init__(self, feed: Feed, view: View) -> None:
        super().__init__(feed.study)
        self._feed, self._view = feed, view
        self.names = [channel.name for channel in first_channels(self.study)]
        self.scales: dict[str, tuple[float, float]] = {}
        self.scales_locked = False
        self._signal_curves = [Curve(self, theme.TEXT) for _ in range(MOST_CHANNELS)]
        self._heart_curves = Curve(self, faded(theme.HEART, 90)), Curve(self, theme.HEART)
        self._lab_rate = Curve(self, EVENT_COLOURS[Kind.LAB])
        oxygen = theme.SIGN_COLOURS[SPO2.colour]
        self._oxygen_curves = Curve(self, faded(oxygen, 90)), Curve(self, oxygen)
        self._oxygen_lane = Lane(SPO2.short_title, oxygen, 0.55)
        self._event_lane = Lane("Events", theme.MUTED)
        self._event_rows: list[tuple[Kind, ...]] = []
        self._heart_lane = Lane("Heart rate", theme.HEART, 0.55)
        self._shown: list[tuple[Channel, Lane]] = []
        self._gaps: list[tuple[QRect, bool]] = []
        """Each with whether it is damage."""
        self._marks: list[StoredMark] = []
        self._labelled: list[Event] = []
        self._pressed: tuple[float, float] | None = None
        self._fixed_leg_s: float | None = None
        self.setAccessibleName("Signals")
        view.moved.connect(self.reload_soon)
        view.pointed.connect(self.viewport().update)
        feed.changed.connect(self.reload_soon)

    def span(self) -> tuple[float, float]:
        return self._view.start_s, self._view.end_s

    def choose_lanes(self) -> list[Lane]:
        channels = [c for c in self.study.file.channels if c.name in self.names or self.study.recording]
        channels = [c for c in channels if c.name in self.names or c.name not in self.scales][:MOST_CHANNELS]
        self.names = [channel.name for channel in channels]  # a live night may have gained a signal
        self._shown = [
            (c, Lane(c.name, theme.SIGNAL_COLOURS[s] if (s := self._signal_of(c)) else theme.TEXT, 1))
            for c in channels
        ]
        heart = [self._heart_lane] if self.study.findings else []
        oxygen = [self._oxygen_lane] if self._feed.has_oxygen else []
        self._event_rows = [row for row in _EVENT_ROWS if len(row) > 1 or len(self._feed.spans_s(row[0]))]
        self._event_lane.height_em = _EVENT_ROW_EM * len(self._event_rows)
        return [self._event_lane, *(lane for _, lane in self._shown), *heart, *oxygen]

    def load(self) -> None:
        self._gaps, self._marks = [], []
        self._labelled = self._feed.between(self.start_s, self.end_s, _MOST_LABELLED)
        for curve in self._signal_curves[len(self._shown) :]:
            curve.clear()
        columns = round(self.area.width() * min(self.devicePixelRatioF(), 2))
        for (channel, lane), curve in zip(self._shown, self._signal_curves, strict=False):
            envelope = self.study.timeline.envelope(channel, self.start_s, self.end_s, columns)
            self._plot(channel, lane, curve, envelope)
        findings, trends = (
            self.study.findings,
            self._feed.trends(self.start_s, self.end_s, self.area.width() // 2),
        )
        if findings is None or LAB_RATE not in trends:
            for curve in (self._lab_rate, *(() if findings else self._heart_curves)):
                curve.clear()
        if findings:
            beside = (trends[LAB_RATE], self._lab_rate) if LAB_RATE in trends else None
            self.plot_rate(self._heart_lane, "hr_bpm", trends["hr_bpm"], *self._heart_curves, beside)
        if self._feed.has_oxygen:
            self.plot_rate(self._oxygen_lane, SPO2.field, trends[SPO2.field], *self._oxygen_curves)
        if findings and self._px_a_s >= theme.em(_TICKS_FROM_EM_A_S):
            self._marks = findings.marks(self.start_s, self.end_s, limit=4000)

    @property
    def _px_a_s(self) -> float:
        return self.area.width() / (self.end_s - self.start_s)

    def _signal_of(self, channel: Channel) -> Signal | None:
        return next((s for s, name in self._feed.signals.items() if name == channel.name), channel.signal)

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
        is_solid = self.end_s - self.start_s > _SOLID_FROM_S  # and would glare in a dark room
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
        for k in np.flatnonzero(np.diff(edges) > max(1.5 * self._px_a_s / channel.rate_hz, 1.6))[:500]:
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
            self._feed.spans_s(Kind.ARTEFACT),
            EVENT_COLOURS[Kind.ARTEFACT],
            below_events,
            self.area.bottom(),
        )
        self._draw_events(painter)
        self._draw_marks(painter)
        if self._feed.lab and self._feed.lab.rates and self._heart_lane in self.lanes:
            box = QRect(self._heart_lane.box.topLeft(), QSize(self.area.width() - 4, theme.em()))
            legend = f"The lab's {self._feed.lab.rates[0].name}"
            draw_text(painter, box, legend, EVENT_COLOURS[Kind.LAB], theme.em(0.75), RIGHT)
        self.upright(painter, self._view.cursor_s, theme.MUTED, Qt.PenStyle.DashLine)
        if self._view.playing_s is not None:
            self.upright(painter, self._view.playing_s, theme.HEART)
        self._draw_calipers(painter)

    def _draw_events(self, painter: QPainter) -> None:
        lane, em = self._event_lane.box, theme.em()
        height, taken_to = lane.height() // len(self._event_rows), [0] * len(self._event_rows)
        rows = {kind: row for row, kinds in enumerate(self._event_rows) for kind in kinds}
        for kind, row in rows.items():
            colour = EVENT_COLOURS[kind]
            top, dim = lane.top() + row * height + 1, faded(colour, 70)
            for box in self.boxes_of(self._feed.spans_s(kind), top, height - 1):
                painter.fillRect(box, dim if box.width() > 4 else colour)
        for event in self._labelled:
            row, left = rows.get(event.kind, 0), round(self.x_of(event.start_s))
            if left + 4 * em > taken_to[row]:
                left = max(left, taken_to[row]) + em // 3
                box = QRect(left, lane.top() + row * height, min(lane.right() - left, 30 * em), height)
                taken_to[row] = left + draw_text(painter, box, event.label[:200], theme.TEXT, 0.85 * em)

    def _draw_marks(self, painter: QPainter) -> None:
        em, signals = theme.em(), self._feed.signals
        tops = {channel.name: lane.box.top() + 1 for channel, lane in self._shown}
        painter.setFont(theme.font(round(0.75 * em)))
        painter.setPen(theme.TEXT)
        for signal, kind in ((each, kind) for each in signals for kind in each.traits.marks):
            stored = signal.mark_kind(kind)
            xs = self.xs_of(np.array([mark.t for mark in self._marks if mark.kind == stored])).tolist()
            if xs and (top := tops.get(signals[signal])):
                end = top + em * (0.2 if kind in signal.traits.between_beats else 0.45)
                painter.drawLines([QLineF(x, top, x, end) for x in xs])
                for x in xs if self._px_a_s >= em * _LETTERS_FROM_EM_A_S else []:
                    painter.drawText(round(x) + 3, round(top + 0.75 * em), kind)

    def _draw_calipers(self, painter: QPainter) -> None:
        if (legs_s := self._view.measured) is None or legs_s[1] < self.start_s or legs_s[0] > self.end_s:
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
        x, legs_s = event.position().x(), self._view.calipers_s
        self._pressed, self._fixed_leg_s = (x, self._view.start_s), None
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
            self._view.set_calipers((self._fixed_leg_s, self.time_at(x)))
        elif self._pressed and abs(x - self._pressed[0]) > 2:
            self._view.show(self._pressed[1] - (x - self._pressed[0]) / self._px_a_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed and abs(event.position().x() - self._pressed[0]) <= 2:
            self._view.point_at(self.time_at(event.position().x()))
        self._pressed = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()):
            self._view.pan(-turn.x() / 1000)
        else:
            self._view.zoom(0.998 ** turn.y(), self.time_at(event.position().x()))
