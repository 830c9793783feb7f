"""All of a bed's trends on one time axis, with limits, alarms and gaps, and a cursor that reads them."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.handover.shift import PastAlarm, Shift
from gui.handover.vitals_table import clock, local_time
from gui.text import CENTRE, RIGHT, draw_text
from gui.trends.plotting import Plot
from gui.trends.tracks import Track, tracks_of
from gui.widgets.readouts import DASHES
from monitor.model.trend import TrendLines
from monitor.night.clock_face import ClockFace
from monitor.night.seconds import runs

_NO_VALUE = QColor("#232c36")
_LEFT_EM, _RIGHT_EM = 2.8, 11
_REACH_PX = 4
_KEY_STEPS = {Qt.Key.Key_Left: 1, Qt.Key.Key_Right: -1, Qt.Key.Key_Home: 10**6, Qt.Key.Key_End: -(10**6)}


class TrendChart(QWidget):
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Trends")
        self.setMinimumSize(theme.em(24), theme.em(12))
        self.setMouseTracking(True)
        self.shift: Shift | None = None
        self.tracks: list[Track] = []
        self.cursor_utc_s = math.inf
        """Infinity keeps it at the newest values."""
        self._picture: QPixmap | None = None

    def show_shift(self, shift: Shift | None) -> None:
        self.shift, self._picture = shift, None
        self.tracks = tracks_of(shift, shift.lines) if shift and shift.lines else []
        self._move(self.cursor_utc_s)

    @property
    def cursor_ago_s(self) -> float:
        return max(self.shift.end_utc_s - self.cursor_utc_s, 0) if self.shift else 0

    def reading(self, track: Track) -> tuple[str, str]:
        """The value at the cursor, and its spread; or the last charted value, and its time."""
        lines = self.shift.lines if self.shift else None
        if self.shift and not track.name:
            at_s = self.shift.end_utc_s - self.cursor_ago_s
            last = next(
                (each for each in reversed(track.charted) if each.utc_s <= at_s + self._reach_s), None
            )
            return ("/".join(map(track.text, last.values)), clock(last.utc_s)) if last else (DASHES, "")
        place = lines.count - 1 - int(self.cursor_ago_s // lines.step_s) if lines else -1
        if lines is None or place < 0 or np.isnan(lines.spread(track.name)[1][place]):
            return DASHES, ""
        low, median, high = (track.text(line[place]) for line in lines.spread(track.name))
        return track.prefix + median, f"{low}–{high}" * (low != high)

    def events_at_cursor(self) -> list[str]:
        """The alarms first, by their gravity."""
        if (shift := self.shift) is None:
            return []
        at_s, reach_s = shift.end_utc_s - self.cursor_ago_s, self._reach_s
        near = [a for a in shift.alarms if (s := shift.span_of(a))[0] - reach_s <= at_s <= s[1] + reach_s]
        texts = [f"{a.priority.mark} {a.text}, {a.when}" for a in sorted(near, key=lambda a: a.gravity)]
        return texts + [text for utc_s, text in shift.notes if abs(utc_s - at_s) <= reach_s]

    def step_to_event(self, direction: int) -> None:
        """To the start of the alarm or note before the cursor, or after it."""
        if shift := self.shift:
            at_s = shift.end_utc_s - self.cursor_ago_s
            times_s = [*(shift.span_of(alarm)[0] for alarm in shift.alarms), *(t for t, _ in shift.notes)]
            further = [t for t in times_s if direction * (t - at_s) > 0.01]
            self._move(min(further, key=lambda t: abs(t - at_s), default=self.cursor_utc_s))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.step_to_event(-1 if key is Qt.Key.Key_Up else 1)
        elif key in _KEY_STEPS and self.shift and self.shift.lines:
            steps = _KEY_STEPS[key] * (20 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
            self._move(self.shift.end_utc_s - self.cursor_ago_s - steps * self.shift.lines.step_s)
        else:
            event.ignore()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.shift:
            share = (event.position().x() - theme.em(_LEFT_EM)) / self._width
            self._move(self.shift.start_utc_s + share * self.shift.length_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture = None

    def paintEvent(self, event: QPaintEvent) -> None:
        if (shift := self.shift) is None or shift.lines is None:
            return
        strip, *plots = self._plots(shift)
        if self._picture is None:  # the cursor moves over it
            self._picture = QPixmap(self.size() * self.devicePixelRatioF())
            self._picture.setDevicePixelRatio(self.devicePixelRatioF())
            self._picture.fill(theme.GROUND)
            with QPainter(self._picture) as painter:
                self._draw_events(painter, shift, strip)
                for track, plot in zip(self.tracks, plots, strict=True):
                    self._draw_track(painter, shift, shift.lines, track, plot)
                self._draw_clock(painter, shift, plots)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            x = round(strip.x(self.cursor_ago_s))
            painter.fillRect(x, 0, 1, plots[-1].box.bottom(), theme.TEXT)
            time = f"{local_time(shift.end_utc_s - self.cursor_ago_s):%a %H:%M}"
            draw_text(painter, self._beside(strip), f"At {time}", theme.TEXT, theme.em(), RIGHT, bold=True)
            for track, plot in zip(self.tracks, plots, strict=True):
                self._draw_reading(painter, track, self._beside(plot))

    @property
    def _width(self) -> int:
        return self.width() - theme.em(_LEFT_EM + _RIGHT_EM)

    @property
    def _reach_s(self) -> float:
        return _REACH_PX * self.shift.length_s / self._width if self.shift else 0

    def _move(self, utc_s: float) -> None:
        if shift := self.shift:
            self.cursor_utc_s = math.inf if utc_s >= shift.end_utc_s else max(utc_s, shift.start_utc_s + 1)
        self.update()
        self.moved.emit()

    def _plots(self, shift: Shift) -> list[Plot]:
        """The strip of events, and then each track's."""
        left, top, gap = theme.em(_LEFT_EM), theme.em(1.5), theme.em(0.4)
        height = (self.height() - top - theme.em(1.4)) // len(self.tracks)
        boxes = [
            QRect(left, top + k * height + gap, self._width, height - gap) for k in range(len(self.tracks))
        ]
        plots = [Plot(box, shift.length_s, track.span) for box, track in zip(boxes, self.tracks, strict=True)]
        return [Plot(QRect(left, 0, self._width, top), shift.length_s, (0, 1)), *plots]

    def _beside(self, plot: Plot) -> QRect:
        return QRect(
            plot.box.right() + theme.em(0.6), plot.box.top(), theme.em(_RIGHT_EM - 0.8), plot.box.height()
        )

    def _draw_events(self, painter: QPainter, shift: Shift, strip: Plot) -> None:
        """An alarm's height tells its priority, as its colour does."""
        painter.fillRect(strip.box, theme.PANEL)
        for alarm in sorted(shift.alarms, key=lambda alarm: alarm.priority):
            _draw_alarm(painter, shift, strip, alarm, strip.box.height() * alarm.priority / 3)
        for utc_s, _ in shift.notes:
            box = QRect(round(strip.x(shift.end_utc_s - utc_s)) - theme.em(), 0, theme.em(2), theme.em())
            draw_text(painter, box, "◆", theme.TEXT, theme.em(0.8), CENTRE)

    def _draw_track(
        self, painter: QPainter, shift: Shift, lines: TrendLines, track: Track, plot: Plot
    ) -> None:
        box = plot.box
        missing = np.r_[True, np.isnan(lines.spread(track.name)[1])]
        for first, last in runs(missing) if track.name else ():
            left = plot.x((len(missing) - first) * lines.step_s if first else math.inf)
            right = plot.x((len(missing) - last) * lines.step_s)
            painter.fillRect(QRectF(left, box.top(), right - left, box.height()), _NO_VALUE)
        painter.setPen(theme.LINE)
        painter.drawRect(box.adjusted(0, 0, -1, -1))
        pen = QPen(theme.STALE, 1, Qt.PenStyle.DashLine) if track.alarm_kinds else QPen(theme.LINE)
        for level in track.levels:
            plot.level(painter, level, pen)
            label = QRect(0, round(plot.y(level)) - theme.em(0.5), box.left() - 4, theme.em())
            draw_text(painter, label, f"{level:g}", theme.MUTED, theme.em(0.85), RIGHT)
        for alarm in sorted(shift.alarms, key=lambda alarm: alarm.priority):
            if alarm.kind in track.alarm_kinds:
                _draw_alarm(painter, shift, plot, alarm, theme.em(0.3))
        plot.draw(painter, lines, track.name, track.colour)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(track.colour, 1.5))
        painter.setBrush(theme.GROUND)
        for each in track.charted:
            points = [QPointF(plot.x(shift.end_utc_s - each.utc_s), plot.y(value)) for value in each.values]
            painter.drawPolyline(points)
            for point in points:
                painter.drawEllipse(point, theme.em(0.3), theme.em(0.3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, on=False)

    def _draw_clock(self, painter: QPainter, shift: Shift, plots: list[Plot]) -> None:
        face = ClockFace(lambda t: local_time(shift.start_utc_s + t), shift.length_s)
        for t, text in face.ticks(0, shift.length_s, max(self._width // theme.em(6), 2)):
            x, time = round(plots[0].x(shift.length_s - t)), local_time(shift.start_utc_s + t)
            is_midnight = not (time.hour or time.minute)
            for plot in plots:
                painter.fillRect(x, plot.box.top(), 1, plot.box.height(), QColor(255, 255, 255, 22))
            label = QRect(x - theme.em(3), plots[-1].box.bottom() + 1, theme.em(6), theme.em(1.3))
            words = f"{time:%a %d}" if is_midnight else text
            draw_text(painter, label, words, theme.MUTED, theme.em(0.9), CENTRE, bold=is_midnight)

    def _draw_reading(self, painter: QPainter, track: Track, box: QRect) -> None:
        line, (value, spread) = theme.em(1.2), self.reading(track)
        heading = QRect(box.left(), box.top(), box.width(), line)
        draw_text(painter, heading, track.title, track.colour, theme.em(0.95), bold=True)
        size = min(theme.em(1.7), box.height() - line)
        below = QRect(box.left(), box.top() + line, box.width(), size)
        used = draw_text(
            painter, below, value, theme.MUTED if value == DASHES else track.colour, size, bold=True
        )
        draw_text(painter, below.adjusted(used + 4, 0, 0, 0), spread, theme.MUTED, theme.em(0.85), RIGHT)


def _draw_alarm(painter: QPainter, shift: Shift, plot: Plot, alarm: PastAlarm, height: float) -> None:
    left, right = (plot.x(shift.end_utc_s - utc_s) for utc_s in shift.span_of(alarm))
    bar = QRectF(left - 1, plot.box.bottom() + 1 - height, max(right - left, 3), height)
    painter.fillRect(bar, theme.ALARM_COLOURS[alarm.priority])
