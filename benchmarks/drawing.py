"""CPU time a frame for 16 beds of three traces: Bedbeat's sweep against stock pyqtgraph `setData`."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtWidgets import QGridLayout, QWidget

from benchmarks.screen import HEIGHT, WIDTH, rerun_on_virtual_screen
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.source import DEFAULT_RATES_HZ
from dsp.display import TraceMaker
from dsp.results import Mark, Samples
from dsp.signals import Signal
from dsp.trace import TraceChunk, TraceRing
from gui import theme
from gui.application import application
from gui.widgets.sweep import SweepTrace

_BEDS, _COLUMNS = 16, 4
_SHOWN_S, _FRAME_S = 5, 1 / 30

Draw = Callable[[float], None]


def _trace(signal: Signal, counts: Samples) -> NDArray[np.float32]:
    rate_hz = DEFAULT_RATES_HZ[signal]
    return TraceMaker(signal, rate_hz).process(counts, 0, 1 / rate_hz, follows=False).values


def _sweep(signal: Signal, counts: Samples) -> tuple[QWidget, Draw]:
    values = _trace(signal, counts)
    ring, trace = TraceRing(signal), SweepTrace(signal, speed_mm_s=25)
    trace.show_ring(ring)

    def draw(t: float) -> None:
        ring.add(TraceChunk(signal, ring.end, values[ring.end : int(t * ring.rate_hz)]))
        if round(t / _FRAME_S) % 25 == 0:
            ring.marks.extend(Mark(kind, t - 0.7 + 0.3 * n, t) for n, kind in enumerate(signal.traits.marks))
        trace.advance(t)

    return trace, draw


def _stock(signal: Signal, counts: Samples, *, thinned: bool) -> tuple[QWidget, Draw]:
    """It has fixed ranges, and no marks or axes to draw."""
    values = _trace(signal, counts) if thinned else counts
    rate_hz = signal.traits.trace.rate_hz if thinned else signal.traits.usual_rate_hz
    plot = pg.PlotWidget(background=theme.GROUND)
    for side in ("left", "bottom"):
        plot.hideAxis(side)
    plot.setRange(xRange=(0, _SHOWN_S * rate_hz), yRange=(float(values.min()), float(values.max())))
    curve = plot.plot(pen=pg.mkPen(theme.SIGNAL_COLOURS[signal], width=2))
    return plot, lambda t: curve.setData(values[int((t - _SHOWN_S) * rate_hz) : int(t * rate_hz)])


def _ms_a_frame(make: Callable[[Signal, Samples], tuple[QWidget, Draw]], frames: int) -> float:
    window = QWidget()
    grid, draws = QGridLayout(window), []
    for bed in range(_BEDS):
        for row, signal in enumerate((Signal.PCG, Signal.PPG, Signal.BCG)):
            rate_hz = DEFAULT_RATES_HZ[signal]
            counts = SyntheticPatient(seed=bed).counts(signal, rate_hz, 0, 30 * rate_hz)
            widget, draw = make(signal, counts)
            grid.addWidget(widget, bed // _COLUMNS * 3 + row, bed % _COLUMNS)
            draws.append(draw)
    window.setFixedSize(WIDTH, HEIGHT)
    window.show()
    costs_s = []
    for frame in range(-10, frames):
        began_s = time.process_time()
        for draw in draws:
            draw(10 + frame * _FRAME_S)
        for _ in range(2):  # a scene asks for its repaint in the first round, and gets it in the second
            application().processEvents()
        costs_s.append(time.process_time() - began_s)
    window.close()
    return 1000 * float(np.mean(costs_s[10:]))


def main() -> None:
    if rerun_on_virtual_screen("benchmarks.drawing"):
        return
    application()
    sweep_ms = _ms_a_frame(_sweep, 450)
    print("| 16 beds of three traces, 2 px pens | CPU a frame | times the sweep's |\n|---|---|---|")
    print(f"| Bedbeat's sweep | {sweep_ms:.1f} ms | 1 |")
    for thinned, given in ((False, "the devices' samples"), (True, "the sweep's thinned traces")):
        stock_ms = _ms_a_frame(partial(_stock, thinned=thinned), 20)
        print(f"| stock pyqtgraph `setData` of {given} | {stock_ms:.0f} ms | {stock_ms / sweep_ms:.0f} |")


if __name__ == "__main__":
    main()
