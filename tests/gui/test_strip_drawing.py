"""An alarm's waveforms, as the history draws them."""

import numpy as np
import pytest
from PySide6.QtGui import QImage, QPainter

from dsp.results import Mark
from dsp.signals import Signal
from dsp.trace import Strip, TraceChunk
from gui.history.ecg_paper import EcgPaper, scale_words
from gui.history.strip_drawing import Captioned, draw_strip


def drawn_rows(marks):
    """How many rows of pixels the trace covers, to the right of all words."""
    wave = np.sin(np.arange(15 * Signal.PPG.traits.trace.rate_hz, dtype=np.float32) / 20)
    strip = Strip(0, 15, 1, (TraceChunk(Signal.PPG, 0, wave),), marks)
    image = QImage(1200, 500, QImage.Format.Format_RGB32)
    image.fill(0)
    with QPainter(image) as painter:
        draw_strip(painter, image.rect(), Captioned(strip, "", "", ""))
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(500, 1200, 4)[:, 900:].astype(int)
    return (pixels[..., 0] - pixels[..., 2] > 50).any(axis=1).sum()


def test_a_wave_with_no_beat_is_not_magnified(themed):
    assert 0 < drawn_rows(()) < drawn_rows((Mark("pulse", 2, 2),)) / 5


@pytest.mark.parametrize(("gains", "height_mm"), [({Signal.ECG: 1000}, 20), ({}, 15)])
def test_an_ecg_prints_at_25_mm_a_second_and_10_mm_a_millivolt_if_known(themed, gains, height_mm):
    wave = np.zeros(2500, np.float32)
    wave[500:1000] = 2000
    strip = Strip(0, 10, 20, (chunk := TraceChunk(Signal.ECG, 0, wave),), (), gains)
    image = QImage(1100, 200, QImage.Format.Format_RGB32)
    image.fill("white")
    with QPainter(image) as painter:
        EcgPaper(painter, image.rect(), strip, chunk, mm=4).draw()
    ink = np.frombuffer(image.constBits(), np.uint8).reshape(200, 1100, 4)[:155, 45:, 2] < 190
    rows, columns = np.nonzero(ink)
    assert np.ptp(rows) / 4 == pytest.approx(height_mm, abs=0.5)
    assert np.ptp(columns[rows < rows.min() + 3]) / 4 == pytest.approx(50, abs=0.5)
    assert ("10 mm/mV" in scale_words(strip, chunk)) == bool(gains)
