"""Raw counts, their spectrum, and every stage of a method."""

import copy
import time
from functools import partial

import numpy as np
from PySide6.QtWidgets import QComboBox, QWidget

from drivers.bringup.field_log import FieldLog
from drivers.bringup.signal_window import SPECTRUM_S, SignalWindow, spectrum_of
from dsp.methods import METHODS, signals_of
from dsp.signals import Signal
from gui import theme
from gui.background import run_in_background
from gui.bench import look
from gui.bench.field_lanes import field_lanes
from gui.bench.lanes import Lane, Lanes
from gui.bench.pane import Pane
from gui.bench.parameter_form import ParameterForm
from gui.bench.plots import SpectrumPlot
from gui.layout import hbox, vbox
from gui.text import bold_label, hint, plain_label
from monitor.bringup.method_run import MethodRun, MethodView, Stage, adjustable_parameters
from monitor.bringup.session import Session
from monitor.model.reasons import Reason, in_words

_SPANS_S = (2, 5, 10, 30, 60)
_RUN_EVERY_S = 0.2
_EVERY_FIELD = "Every field"
_NO_FIELDS = "No lines of numbers have come. Frames of other kinds are under Traffic."
_STALE_S = 2.5
_NO_WAVEFORM = "This device sends no waveform, or its type is not set. Its frames are under Traffic."


class ScopePane(Pane):
    def __init__(self) -> None:
        super().__init__()
        self.view = MethodView()
        self._run: MethodRun | None = None
        self._working: MethodRun | None = None
        self._run_due_s = 0.0
        self._held: dict[Signal, SignalWindow] | None = None
        self._held_fields: FieldLog | None = None
        self._drawn: object = None
        self._loaded: tuple[str, Signal] | None = None
        self.signal, self.method, self.span = QComboBox(), QComboBox(), QComboBox()
        for box in (self.signal, self.method):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        for span_s in _SPANS_S:
            self.span.addItem(f"{span_s} s", span_s)
        self.hold = look.button("&Hold", self._hold_clicked, checkable=True)
        self.levels = plain_label()
        self.levels.setMinimumWidth(1)
        self.result = bold_label("", 1.1, wrap=True)
        self.lanes, self._spectrum, self.parameters = Lanes(), SpectrumPlot(), ParameterForm()
        self._lay_out()
        self.signal.currentIndexChanged.connect(lambda _: self._list_methods())
        self.method.currentIndexChanged.connect(lambda _: self._load_method())
        self.span.currentIndexChanged.connect(lambda _: self.lanes.set_span(self.span.currentData()))
        self.span.setCurrentIndex(_SPANS_S.index(10))
        self.parameters.changed.connect(self._start_over)

    def _lay_out(self) -> None:
        choices = (*look.labelled("S&ignal", self.signal), *look.labelled("S&pan", self.span))
        plots = vbox(
            hbox(self.hold, *choices, (self.levels, 1)), (self.lanes.plot, 5), (self._spectrum.plot, 2)
        )
        side = self._side = QWidget()
        side.setFixedWidth(theme.em(23))
        method = hbox(
            *look.labelled("&Method", self.method), None, look.button("&Defaults", self.parameters.reset)
        )
        note = hint("Changes act here alone, never on a bed.")
        vbox(method, self.result, (self.parameters, 1), note, on=side, margin=0)
        hbox((plots, 1), side, on=self)

    @property
    def _windows(self) -> dict[Signal, SignalWindow]:
        return self._held or (self.session.signals if self.session else {})

    @property
    def _chosen(self) -> Signal | None:
        return next((each for each in Signal if each.name == self.signal.currentText()), None)

    def show_session(self, session: Session | None) -> None:
        super().show_session(session)
        self._held = self._held_fields = None
        self.hold.setChecked(False)
        self.signal.clear()
        self.signal.addItems([signal.name for signal in self._windows])
        if session and session.fields:
            self.signal.addItem(_EVERY_FIELD)
        self.setEnabled(self.signal.count() > 0)
        self._start_over()
        self.levels.setText("" if self.signal.count() else _NO_WAVEFORM)
        self.result.clear()
        self.lanes.draw([], 0, (), None, retitle=True)
        self._spectrum.show_spectrum(None, theme.TEXT)

    def refresh(self) -> None:
        if (signal := self._chosen) is None:
            if self.session and (log := self._held_fields or self.session.fields):
                self._draw_fields(log)
            return
        window, colour = self._windows[signal], theme.SIGNAL_COLOURS[signal]
        self._run_method(signal)
        if slow := self.slow_turn(0.5):
            self._spectrum.show_spectrum(spectrum_of(window), colour)
            self.levels.setText(self._describe_levels(signal, window))
            self.result.setText(self._describe_result(signal, window))
        from_s, to_s = self.lanes.plot.viewRange()[0]
        picture = (signal, window.end, id(self.view), (from_s, to_s))
        if slow or picture != self._drawn:
            self._drawn = picture
            raw = window.outline(from_s, to_s, self.lanes.plot.width())
            lanes = [Lane(f"{signal.name}, raw counts", *raw, colour)]
            lanes += [Lane(name, s.times_s, s.values, theme.MUTED) for name, s in self.view.stages.items()]
            self.lanes.draw(
                lanes, window.end / window.rate_hz, self.view.marks, self._rails(signal), retitle=slow
            )

    def _draw_fields(self, log: FieldLog) -> None:
        slow, span_s = self.slow_turn(0.5), -self.lanes.plot.viewRange()[0][0]
        if slow or self._drawn != (log.lines, span_s):
            self._drawn, lanes = (log.lines, span_s), field_lanes(log, span_s)
            self.lanes.draw(lanes, 0, (), None, retitle=slow)
            self.levels.setText("Set the one with the signal under Settings." if lanes else _NO_FIELDS)

    def _rails(self, signal: Signal) -> tuple[int, int] | None:
        return self.session.inspection.channels[signal].rails if self.session else None

    def _describe_levels(self, signal: Signal, window: SignalWindow) -> str:
        samples, rails = window.latest(SPECTRUM_S), self._rails(signal)
        if not len(present := samples[~np.isnan(samples)]):
            return "No samples yet."
        lost = f", {len(samples) - len(present)} samples lost" * (len(samples) > len(present))
        if rails is None:
            return f"Last {SPECTRUM_S:g} s: mean {present.mean():.6g}, RMS {present.std():.3g}{lost}"
        clipped = np.mean((present <= rails[0]) | (present >= rails[1]))
        used = np.ptp(present) / (rails[1] - rails[0])
        clipping = (
            f"CLIPPED {100 * clipped:.2g} %"
            if 0 < clipped < 0.99
            else "CLIPPED"
            if clipped
            else "no clipping"
        )
        level = f"mean {present.mean():.0f}, RMS {present.std():.1f}, {100 * used:.1f} % of full scale"
        return f"Last {SPECTRUM_S:g} s: {level}, {clipping}{lost}"

    def _describe_result(self, signal: Signal, window: SignalWindow) -> str:
        assert self.session is not None
        seen, reading, still = (
            self.session.inspection,
            self.view.reading,
            self._held or self.session.feed.ending,
        )
        if self.view.failure:
            return self.view.failure
        if not still and seen.silence_s(seen.channels[signal].heard_s) > _STALE_S:
            return "--- No samples are arriving"
        if reading is None or window.end / window.rate_hz - self.view.until_s > _STALE_S:
            return "Working…"
        measured_hz = seen.channels[signal].meter.rate_hz()
        if self.session.report and self.session.report.sensor_off and not self._held:
            return "--- Sensor off"
        if measured_hz and seen.device and abs(measured_hz / window.rate_hz - 1) > seen.device.rate_tolerance:
            return f"--- Samples come at {measured_hz:.0f} Hz, not {window.rate_hz:g}"
        if reading.hr_bpm is None:
            return f"--- {in_words(Reason.of(reading.condition))}"
        when = "Held: " if self._held else "At the end: " if still else ""
        return f"{when}{reading.hr_bpm:.0f} bpm, quality {reading.quality:.2f}"

    def _list_methods(self) -> None:
        self.method.clear()
        for part in (self._spectrum.plot, self._side):
            part.setVisible(self.signal.currentText() != _EVERY_FIELD)
        self.method.addItems([method for method in METHODS if self._chosen in signals_of(method)])

    def _load_method(self) -> None:
        self._loaded = None
        self.parameters.show_parameters({})
        self._start_over()

    def _hold_clicked(self) -> None:
        holds = self.session and self.hold.isChecked()
        self._held = copy.deepcopy(self._windows) if holds else None
        self._held_fields = copy.deepcopy(self.session.fields) if self.session and holds else None
        self._start_over()

    def _start_over(self) -> None:
        """The method runs again over all that is kept, so a change shows at once on the same beats."""
        if self._run:
            self._run.cancelled = True
        self._run, self._run_due_s = None, time.monotonic() + _RUN_EVERY_S / 2
        nothing = Stage(np.empty(0), np.empty(0))  # the lanes keep their places meanwhile
        self.view = MethodView(dict.fromkeys(self.view.stages if self._loaded else (), nothing))

    def _run_method(self, signal: Signal) -> None:
        method = self.method.currentText()
        if self._loaded != (method, signal):
            self._loaded = loading = (method, signal)
            run_in_background(
                self, partial(adjustable_parameters, *loading), partial(self._take_parameters, loading)
            )
        if self._run and self._run.outdated:
            self._start_over()
        if self._working or time.monotonic() < self._run_due_s:
            return
        self._run_due_s = time.monotonic() + _RUN_EVERY_S
        device = self.session.target.device if self.session else None
        inverted = bool(device and device.is_inverted(Signal.PPG))
        run = self._run or MethodRun(
            method, signal, self._windows, self.parameters.changes, ppg_inverted=inverted
        )
        self._run = run
        if fresh := run.gather():
            self._working = run
            run_in_background(self, partial(run.advance, fresh), self._take_view)

    def _take_parameters(self, loaded: tuple[str, Signal], defaults: dict[str, float] | Exception) -> None:
        if loaded is self._loaded and not isinstance(defaults, Exception):  # the run reports a failure
            self.parameters.show_parameters(defaults)

    def _take_view(self, view: MethodView | Exception) -> None:
        run, self._working = self._working, None
        if run is self._run:
            self.view = (
                MethodView(failure=f"The method failed: {view}") if isinstance(view, Exception) else view
            )
