"""One bed in the ward view."""

from dataclasses import replace

from PySide6.QtCore import QRect, Qt
from PySide6.QtCore import Signal as QtSignal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from dsp.results import Condition, Signal
from gui import theme
from gui.text import CENTRE, draw_text
from gui.ward.tile_layout import lay_out_numbers
from gui.ward_model import BedModel, WardModel
from gui.widgets import readouts
from gui.widgets.alarm_band import AlarmBand, Notice, gravest_notice, resting_notice, silent_notice
from gui.widgets.bed_title import BedTitle, Title
from gui.widgets.number_panel import NumberPanel
from gui.widgets.sweep import SweepTrace
from monitor.model.reasons import Reason
from monitor.model.status import BedStatus, LinkState
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS

_SPEED_MM_S = 25.0
_FRAME_PX = 2
_TRACE_HEIGHT_EM = 4.6
_SMALL_DIGITS = 3.5  # the same for all, so that the lesser numbers are of one size


class Tile(QWidget):
    chosen = QtSignal(str)

    def __init__(self, bed: BedModel, parent: QWidget) -> None:
        super().__init__(parent)
        self.bed = bed
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName(f"Bed {bed.name}")
        self.title = BedTitle(Title(), self)
        self.band = AlarmBand(self)
        self.panels = {
            sign: NumberPanel.of(sign, digits=None if sign is HEART_RATE else _SMALL_DIGITS, parent=self)
            for sign in VITAL_SIGNS
        }
        self.heart_rate = self.panels[HEART_RATE]
        self._signs = bed.status.signs
        self.traces = {signal: SweepTrace(signal, speed_mm_s=_SPEED_MM_S, parent=self) for signal in Signal}
        self._shown: list[Signal] = []
        self._trace_box = QRect()
        self._frame_colour = theme.LINE

    @property
    def is_alarming(self) -> bool:
        return self.band.is_alarming

    def refresh(self, model: WardModel) -> None:
        status = self.bed.status
        live = sum(device.state is LinkState.LIVE for device in status.devices)
        links = f"Links {live}/{len(status.devices)}" if status.devices else ""
        links = f"{readouts.recording_badge(status.recording)}  {links}".strip()
        patient = model.patient_text(status.stay.patient)
        self.title.show_content(
            Title(status.name, patient, status.origin, links, live == len(status.devices))
        )
        self.band.show_content(_notice(status))
        if status.signs != self._signs:
            self._signs = status.signs
            self._lay_out()
        for sign in self._signs:
            self.panels[sign].show_content(readouts.vital_sign(status, sign, brief=True))
        for signal, trace in self.traces.items():
            trace.show_ring(*self.bed.trace(signal))
            trace.set_stale(status.is_stale(signal))
        self._place_traces()
        colour = theme.ALARM_COLOURS[status.alarms[0].priority] if status.alarms else theme.LINE
        if colour is not self._frame_colour:
            self._frame_colour = colour
            self.update()

    def advance(self, now_s: float) -> None:
        self.band.advance(now_s)
        for signal in self._shown:
            self.traces[signal].advance(now_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.chosen.emit(self.bed.name)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.chosen.emit(self.bed.name)
        else:
            event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self._frame_colour)
            if self.hasFocus():  # dashed, so that an alarm's colour shows through
                painter.setPen(QPen(theme.TEXT, 2 * _FRAME_PX, Qt.PenStyle.DashLine))
                painter.drawRect(self.rect())
            painter.fillRect(self._inside(), theme.GROUND)
            painter.rotate(-90)
            for signal in self._shown:
                trace = self.traces[signal].geometry()
                gutter = QRect(-trace.bottom(), _FRAME_PX, trace.height(), trace.left() - _FRAME_PX)
                draw_text(
                    painter, gutter, signal.name, theme.SIGNAL_COLOURS[signal], 0.8 * gutter.height(), CENTRE
                )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _lay_out(self) -> None:
        inside = self._inside()
        text_px = min(max(inside.height() / 7.5, theme.smallest_text_px()), theme.em())
        for panel in self.panels.values():
            panel.text_px = text_px
        line = max(round(1.25 * text_px), min(inside.height() // 6, inside.width() // 11, theme.em(2.1)))
        self.title.setGeometry(inside.left(), inside.top(), inside.width(), line)
        self.band.setGeometry(inside.left(), inside.bottom() + 1 - line, inside.width(), line)
        body = inside.adjusted(0, line, 0, -line)
        panels = [self.panels[sign] for sign in self._signs]
        boxes = lay_out_numbers(body, panels)
        for panel, box in zip(panels, boxes, strict=True):
            panel.setGeometry(box)
        for panel in self.panels.values():
            panel.setVisible(panel in panels)
        gutter = max(theme.em(0.9), line // 2)
        width = boxes[0].left() - body.left() - gutter - 2
        self._trace_box = QRect(body.left() + gutter, body.top(), width, body.height())
        self._place_traces(resized=True)

    def _inside(self) -> QRect:
        return self.rect().adjusted(_FRAME_PX, _FRAME_PX, -_FRAME_PX, -_FRAME_PX)

    def _place_traces(self, *, resized: bool = False) -> None:
        box = self._trace_box
        room = max(box.height() // theme.em(_TRACE_HEIGHT_EM), 1) if box.isValid() else 0
        shown = _signals_to_show(self.bed.status, room, self._shown)
        if shown == self._shown and not resized:
            return
        self._shown = shown
        for signal, trace in self.traces.items():
            if signal in shown:
                height = box.height() // len(shown)
                trace.setGeometry(box.left(), box.top() + shown.index(signal) * height, box.width(), height)
            trace.setVisible(signal in shown)
        self.update()


def _signals_to_show(status: BedStatus, room: int, shown: list[Signal]) -> list[Signal]:
    """A trace gives up its place only when it has nothing to show and another has."""
    empty = set(status.vitals.in_condition(Condition.NO_SIGNAL, Condition.EMPTY_BED))
    empty |= status.signals.keys() - status.vitals.verdicts.keys()
    best = sorted(status.signals, key=lambda signal: signal in empty)[:room]
    if (
        len(shown) == len(best)
        and all(signal in status.signals for signal in shown)
        and empty.issuperset(best)
    ):
        return shown
    return [signal for signal in Signal if signal in best]


def _notice(status: BedStatus) -> Notice:
    if status.alarms:
        return gravest_notice(status.alarms)
    if resting := resting_notice(status):
        # An arrest in standby is a notice, and it comes before the countdown.
        text = f"{status.notice}   {resting.text}"
        return replace(silent_notice(status), text=text, resting=True) if status.notice else resting
    if status.notice:
        return silent_notice(status)
    remarks = [
        f"{readouts.label(sign)}: {status.no_value_reason(sign).lower()}"
        for sign in status.signs
        if status.reasons.get(sign.key) not in (None, Reason.NO_SENSOR)
    ]
    return Notice("   ".join(remarks))
