"""An alarm's waveforms, as the history draws them."""

import numpy as np
from PySide6.QtGui import QImage, QPainter

from dsp.results import Mark, Signal
from dsp.trace import Strip, TraceChunk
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
