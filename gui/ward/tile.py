"""One bed in the ward view."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtCore import Signal as QtSignal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from dsp.results import Condition, Signal
from gui import theme
from gui.text import CENTRE, draw_text
from gui.ward_model import BedModel, WardModel
from gui.widgets import readouts
from gui.widgets.alarm_band import AlarmBand, Notice, alarm_notice, resting_notice
from gui.widgets.bed_title import BedTitle, Title
from gui.widgets.number_panel import NumberPanel
from gui.widgets.sweep import SweepTrace
from monitor.model.status import BedStatus, LinkState

_SPEED_MM_S = 25.0
_FRAME_PX = 2
_TRACE_HEIGHT_EM = 4.6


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
        self.heart_rate = NumberPanel("HR", "bpm", theme.HEART, parent=self)
        self.breathing = NumberPanel("Resp", "/min", theme.BREATH, digits=3.5, parent=self)
        self.temperature = NumberPanel("Skin", "°C", theme.TEMPERATURE, digits=3.5, parent=self)
        self.traces = {signal: SweepTrace(signal, speed_mm_s=_SPEED_MM_S, parent=self) for signal in Signal}
        self._shown: list[Signal] = []
        self._trace_box = QRect()
        self._frame_colour = theme.LINE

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
        self.heart_rate.show_content(readouts.heart_rate(status, brief=True))
        self.breathing.show_content(_unsourced(readouts.breathing(status)))
        self.temperature.show_content(_unsourced(readouts.temperature(status)))
        for signal, trace in self.traces.items():
            trace.show_ring(self.bed.traces[signal])
            trace.hold_range = readouts.holds_gain(status, signal)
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
            painter.fillRect(self.rect(), theme.TEXT if self.hasFocus() else self._frame_colour)
            painter.fillRect(self._inside(), theme.GROUND)
            painter.rotate(-90)
            for signal in self._shown:
                trace = self.traces[signal].geometry()
                gutter = QRect(-trace.bottom(), _FRAME_PX, trace.height(), trace.left() - _FRAME_PX)
                draw_text(
                    painter, gutter, signal.name, theme.SIGNAL_COLOURS[signal], 0.8 * gutter.height(), CENTRE
                )

    def resizeEvent(self, event: QResizeEvent) -> None:
        inside = self._inside()
        line = max(16, min(inside.height() // 6, theme.em(2.1)))
        self.title.setGeometry(inside.left(), inside.top(), inside.width(), line)
        self.band.setGeometry(inside.left(), inside.bottom() + 1 - line, inside.width(), line)
        body = inside.adjusted(0, line, 0, -line)
        if body.height() > 0.3 * body.width():
            width, split = int(0.3 * body.width()), int(0.62 * body.height())
            left, below, rest = body.right() + 1 - width, body.top() + split, body.height() - split
            self.heart_rate.setGeometry(left, body.top(), width, split)
            self.breathing.setGeometry(left, below, width // 2, rest)
            self.temperature.setGeometry(left + width // 2, below, width - width // 2, rest)
        else:
            large, small, half = int(0.23 * body.width()), int(0.21 * body.width()), body.height() // 2
            left = body.right() + 1 - large - small
            self.heart_rate.setGeometry(left, body.top(), large, body.height())
            self.breathing.setGeometry(left + large, body.top(), small, half)
            self.temperature.setGeometry(left + large, body.top() + half, small, body.height() - half)
        gutter = max(12, line // 2)
        self._trace_box = QRect(
            body.left() + gutter, body.top(), left - body.left() - gutter - 2, body.height()
        )
        self._place_traces(resized=True)

    def _inside(self) -> QRect:
        return self.rect().adjusted(_FRAME_PX, _FRAME_PX, -_FRAME_PX, -_FRAME_PX)

    def _place_traces(self, *, resized: bool = False) -> None:
        box = self._trace_box
        shown = _signals_to_show(
            self.bed.status, max(box.height() // theme.em(_TRACE_HEIGHT_EM), 1), self._shown
        )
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


def _unsourced(readout: readouts.Readout) -> readouts.Readout:
    note = readout.note if readout.value == readouts.DASHES else ""
    return readouts.Readout(readout.value, note, alarm=readout.alarm)


def _notice(status: BedStatus) -> Notice:
    if status.alarms:
        return alarm_notice(status.alarms[0], more=len(status.alarms) - 1)
    if resting := resting_notice(status):
        return resting
    reasons = {"HR": status.no_hr_reason, "Resp": status.no_rr_reason, "Skin": status.no_temp_reason}
    remarks = [
        f"{title}: {reason.lower()}" for title, reason in reasons.items() if reason not in ("", "No sensor")
    ]
    return Notice("   ".join(remarks))
