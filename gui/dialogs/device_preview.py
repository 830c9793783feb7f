"""Probes a port, and shows what a device sends, before it is put on a bed."""

import contextlib
import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QWidget

from drivers.settings import DeviceSettings
from dsp.signals import Signal as Wave
from gui import theme
from gui.background import run_in_background
from gui.layout import vbox
from gui.text import hint
from gui.widgets.painted import Painted
from gui.widgets.polyline import draw_line

if TYPE_CHECKING:  # loaded by the threads below, so that the monitor's window never waits for them
    from monitor.bringup.identify import Identity
    from monitor.bringup.session import Session

_FRAME_MS = 50
_DECODING_S = 0.005
_SPAN_S = 5.0
_COLUMNS = 250
_CURRENT_S = 2.0

_Trace = tuple[Wave, list[float]]
"""Heights from 0 to 1."""


class _Traces(Painted[list[_Trace]]):
    def paint(self, painter: QPainter) -> None:
        painter.setPen(theme.LINE)
        painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        height = self.height() / max(len(self.content), 1)
        for lane, (wave, heights) in enumerate(self.content):
            painter.setPen(QPen(theme.SIGNAL_COLOURS[wave], 1.0))
            ys = [height * (lane + 0.92 - 0.84 * each) for each in heights]
            draw_line(painter, 0, self.width() / max(len(ys) - 1, 1), ys)


class _Turn:
    """One use of a link. The next waits until this one has let go of it."""

    def __init__(self, link_is_free: threading.Lock) -> None:
        self.stopping = threading.Event()
        self.step = "Opening…"
        self.session: Session | None = None
        self._link_is_free = link_is_free

    def identify(self, place: str, hints: dict[str, Any]) -> "Identity":
        from drivers.bringup.line import ProbeStoppedError
        from drivers.bringup.probe import Hints
        from monitor.bringup.identify import identify

        with self._link_is_free:
            if self.stopping.is_set():
                raise ProbeStoppedError
            return identify(
                place, Hints(**hints), lambda step: setattr(self, "step", f"{step}…"), self.stopping.is_set
            )

    def watch(self, device: DeviceSettings) -> None:
        from monitor.bringup.session import link_session
        from monitor.bringup.target import Target, origin_of

        with self._link_is_free:
            if not self.stopping.is_set():
                target = Target(device.place, (device,), origin=origin_of(device.place))
                with contextlib.closing(link_session(target)) as self.session:
                    self.stopping.wait()


class DevicePreview(QWidget):
    identified = Signal(object)
    """Carries an Identity, or the error that kept the link from being used."""

    def __init__(self) -> None:
        super().__init__()
        self.traces = _Traces([])
        self.traces.setMinimumHeight(theme.em(5))
        self.traces.setAccessibleName("The device's wave")
        self.state = hint()
        vbox((self.traces, 1), self.state, on=self, margin=0)
        self._link_is_free = threading.Lock()
        self._turn: _Turn | None = None
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._refresh)

    def identify(self, place: str, **hints: Any) -> None:
        self._begin(lambda turn: turn.identify(place, hints), self.identified.emit)

    def watch(self, device: DeviceSettings) -> None:
        self._begin(lambda turn: turn.watch(device), lambda error: self.state.setText(str(error)))

    def stop(self, words: str = "") -> None:
        if self._turn:
            self._turn.stopping.set()
        self._turn = None
        self._timer.stop()
        self.traces.show_content([])
        self.state.setText(words)

    def _begin(self, work: Callable[[_Turn], object], then: Callable[[object], object]) -> None:
        def finish(result: object) -> None:
            if turn is self._turn:
                self.stop()
                then(result)

        self.stop()
        self._turn = turn = _Turn(self._link_is_free)
        self.destroyed.connect(turn.stopping.set)
        run_in_background(self, partial(work, turn), finish)
        self._timer.start()

    def _refresh(self) -> None:
        assert self._turn is not None
        if (session := self._turn.session) is None:
            self.state.setText(self._turn.step)
            return
        session.advance(_DECODING_S)
        seen = session.inspection
        current = [
            wave
            for wave, each in seen.channels.items()
            if each.heard_s and seen.silence_s(each.heard_s) < _CURRENT_S
        ]
        self.traces.show_content([(wave, _heights(session, wave)) for wave in current])
        origin = f"{session.target.origin.upper()}. " if session.target.origin else ""
        self.state.setText(origin + _describe(session, current))


def _heights(session: "Session", wave: Wave) -> list[float]:
    window = session.signals[wave]
    _, values = window.outline(-_SPAN_S, 0, _COLUMNS)
    if not np.isfinite(values).any():
        return []
    low, high = np.nanmin(values), np.nanmax(values)
    heights = (values - low) / (high - low) if high > low else values * 0 + 0.5
    shown = min((window.end - window.start) / window.rate_hz / _SPAN_S, 1)
    return [float("nan")] * round(len(values) * (1 / shown - 1)) + [float(each) for each in heights]


def _describe(session: "Session", current: list[Wave]) -> str:
    seen, report = session.inspection, session.report
    if not current and (seen.channels or seen.valid_s is None or seen.silence_s(seen.valid_s) > _CURRENT_S):
        return session.state()
    if report and report.sensor_off:
        return "The device says that its sensor is off. Put it on."
    rates = [(wave, seen.channels[wave].meter.rate_hz()) for wave in current]
    parts = [f"{wave.name} at {rate_hz:.0f} Hz" if rate_hz else wave.name for wave, rate_hz in rates]
    if report:
        own = (
            (report.hr_bpm, "{:.0f} bpm"),
            (report.spo2_percent, "SpO2 {:.0f} %"),
            (report.temp_c, "{:.1f} °C"),
        )
        parts += (
            [f"it reports {', '.join(said)}"] if (said := [form.format(v) for v, form in own if v]) else []
        )
    return f"Receiving: {'; '.join(parts) or 'no value yet'}."
