import itertools

import numpy as np
import pytest

from dsp.results import Mark
from dsp.signals import Signal
from dsp.trace import TraceChunk, TraceRing
from gui import theme
from gui.widgets.alarm_band import AlarmBand
from gui.widgets.gain import fitting_range
from gui.widgets.notices import Notice
from gui.widgets.sweep import LAG_S, SweepTrace
from monitor.model.alarm import Priority

FRAME_S = 1 / 30


def pixels(pixmap):
    image = pixmap.toImage().convertToFormat(pixmap.toImage().Format.Format_Grayscale8)
    return np.array(image.constBits()).reshape(image.height(), -1)[:, : image.width()].astype(int)


def sine(ring, start_s, end_s, height=1000):
    first, end = round(start_s * ring.rate_hz), round(end_s * ring.rate_hz)
    values = height * np.sin(np.arange(first, end) / ring.rate_hz * 2 * np.pi * 1.25)
    ring.add(TraceChunk(ring.signal, first, values.astype(np.float32)))


class Sweep:
    def __init__(self, qtbot, qapp, signal=Signal.PPG):
        self.ring, self.trace, self.now_s, self._qapp = (
            TraceRing(signal),
            SweepTrace(signal, speed_mm_s=25),
            1000,
            qapp,
        )
        qtbot.addWidget(self.trace)
        self.trace.resize(400, 100)
        self.trace.show_ring(self.ring)
        with qtbot.waitExposed(self.trace):
            self.trace.show()

    def play(self, seconds, *, data=True):
        for frame in range(round(seconds / FRAME_S)):
            if data:
                sine(self.ring, self.now_s, self.now_s + FRAME_S)
                if frame % 24 == 23:
                    self.ring.marks.append(
                        Mark(next(iter(self.ring.signal.traits.marks)), self.now_s - 0.5, self.now_s)
                    )
            self.now_s += FRAME_S
            self.trace.advance(self.now_s)
            self._qapp.processEvents()

    def on_screen(self):
        return pixels(self._qapp.primaryScreen().grabWindow(self.trace.winId()))

    def empty_columns(self):
        return int((self.on_screen()[20:].max(axis=0) < 40).sum())


@pytest.mark.parametrize("signal", [Signal.PCG, Signal.PPG])
def test_strips_painted_one_by_one_make_the_same_picture_as_one_whole_painting(qtbot, themed, signal):
    sweep = Sweep(qtbot, themed, signal)
    sweep.play(14)
    differing = np.abs(sweep.on_screen() - pixels(sweep.trace.grab())) > 100
    assert differing.any(axis=0).sum() <= 12  # at the erase bar's two edges
    assert sweep.empty_columns() == pytest.approx(theme.em(1.4), abs=5)
    assert sweep.trace.drawn_s == pytest.approx(sweep.now_s - LAG_S)


def test_a_gap_is_drawn_as_a_gap_and_old_data_is_swept_away(qtbot, themed):
    sweep = Sweep(qtbot, themed)
    sweep.play(5)
    sweep.play(1, data=False)
    sweep.play(1)
    assert sweep.empty_columns() == pytest.approx(25 * 96 / 25.4 + theme.em(1.4), abs=8)
    sweep.play(5, data=False)
    assert sweep.empty_columns() == 400


def test_freeze_holds_the_picture_and_gain_and_speed_change_it(qtbot, themed):
    sweep = Sweep(qtbot, themed)
    sweep.play(6)
    sweep.trace.set_frozen(True)
    frozen = pixels(sweep.trace.grab())
    sine(sweep.ring, sweep.now_s, sweep.now_s + 60, height=0)
    sweep.play(0.2, data=False)
    assert np.array_equal(pixels(sweep.trace.grab()), frozen)

    def height_and_crossings():
        lit = pixels(sweep.trace.grab())[16:] > 100
        return lit.any(axis=1).sum(), np.count_nonzero(np.diff(lit[40]) & lit[40, 1:])

    height, crossings = height_and_crossings()
    sweep.trace.set_gain(0.5)
    sweep.trace.set_speed(12.5)
    assert height_and_crossings()[0] == pytest.approx(height / 2, abs=4)
    assert height_and_crossings()[1] > 1.2 * crossings


def test_automatic_gain_ignores_one_jolt_and_does_not_blow_up_silence():
    ring = TraceRing(Signal.PPG)
    sine(ring, 0, 10)
    fitted = fitting_range(ring, None)
    assert fitted == pytest.approx((-1200, 1200), rel=0.01)
    sine(ring, 10, 11, height=50_000)
    assert fitting_range(ring, fitted) == fitted
    sine(ring, 11, 30, height=1)
    assert fitting_range(ring, fitted) == pytest.approx((-120, 120), abs=1)


@pytest.mark.parametrize(
    ("priority", "acknowledged", "lowest_hz", "highest_hz"),
    [
        (Priority.HIGH, False, 1.4, 2.8),
        (Priority.MEDIUM, False, 0.4, 0.8),
        (Priority.LOW, False, 0, 0),
        (Priority.HIGH, True, 0, 0),
    ],
)
def test_each_priority_flashes_at_its_rate_in_its_colour(
    qtbot, themed, priority, acknowledged, lowest_hz, highest_hz
):
    band = AlarmBand()
    qtbot.addWidget(band)
    band.resize(60, 20)
    band.show_content(Notice("", "", priority, acknowledged))
    filled = []
    for frame in range(300):
        band.advance(frame * FRAME_S)
        filled.append(band.grab().toImage().pixelColor(30, 10) == theme.ALARM_COLOURS[priority])
    assert (
        lowest_hz
        <= sum(after and not before for before, after in itertools.pairwise(filled)) / 10
        <= highest_hz
    )
    assert all(filled) if acknowledged else any(filled)
