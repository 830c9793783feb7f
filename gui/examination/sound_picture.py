"""A take's waveform, with S1, S2 and the cycles of its finding, above its spectrogram."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QRect, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from gui.examination.analysis import TOP_HZ, Shown
from gui.examination.palette import Palette
from gui.text import CENTRE, RIGHT, draw_text
from storage.examinations import Sound

_WAVE_SHARE = 0.52
_HZ_STEP = 200


@dataclass(frozen=True)
class SoundPicture:
    shown: Shown
    sound: Sound
    """The received or the cleaned one, for the waveform."""
    box: QRect
    start_s: float
    span_s: float
    palette: Palette
    pixels: int

    @property
    def plot(self) -> QRect:
        return self.box.adjusted(4 * self.pixels, 0, -self.pixels, -round(1.4 * self.pixels))

    def x_of(self, t: float) -> float:
        return self.plot.left() + (t - self.start_s) / self.span_s * self.plot.width()

    def draw(self, painter: QPainter) -> None:
        wave, spectrum = QRect(self.plot), QRect(self.plot)
        wave.setHeight(round(_WAVE_SHARE * wave.height()))
        spectrum.setTop(wave.bottom() + self.pixels // 2)
        between_letters = wave.adjusted(0, self.pixels, 0, -self.pixels)
        painter.save()
        painter.setClipRect(self.plot)
        self._cycles(painter, between_letters)
        self._waveform(painter, between_letters)
        self._spectrogram(painter, spectrum)
        painter.restore()
        self._marks(painter, wave)
        self._axes(painter, spectrum)

    def _cycles(self, painter: QPainter, box: QRect) -> None:
        take = self.shown.take
        for number in take.findings[0].cycles if take.findings else ():
            left, right = map(self.x_of, take.cycles[number])
            painter.fillRect(QRectF(left + 1, box.top(), right - left - 2, box.height()), self.palette.band)

    def _waveform(self, painter: QPainter, box: QRect) -> None:
        samples = self.sound.samples
        if not (known := samples[np.isfinite(samples)]).size:
            return
        centre = np.median(known)
        # One knock must not flatten the heart.
        scale = box.height() / 2 / (1.2 * np.percentile(np.abs(known - centre), 99.8) + 1e-12)
        ys = (box.center().y() - (samples - centre) * scale).clip(box.top(), box.bottom())
        times_s = self.start_s + np.arange(box.width() + 1) / box.width() * self.span_s
        edges = (times_s * self.sound.rate_hz).astype(int).tolist()
        lines = []
        for x, (first, last) in enumerate(pairwise(edges), box.left()):
            if len(column := ys[first : last + 1]) and not math.isnan(top := column.min()):
                lines.append(QLineF(x, top, x, column.max() + 1))
        painter.setPen(QPen(self.palette.trace, 1))
        painter.drawLines(lines)

    def _marks(self, painter: QPainter, box: QRect) -> None:
        """S1 above and S2 below, so that a fast heart's letters do not run together."""
        for kind, t in self.shown.take.marks:
            if not 0 <= t - self.start_s <= self.span_s:
                continue
            top = box.top() if kind == "S1" else box.bottom() - self.pixels
            place = QRect(round(self.x_of(t)) - self.pixels, top, 2 * self.pixels, self.pixels)
            draw_text(painter, place, kind, self.palette.text, 0.85 * self.pixels, CENTRE)

    def _spectrogram(self, painter: QPainter, box: QRect) -> None:
        shades = self.shown.spectrogram
        image = QImage(
            shades.data, shades.shape[1], shades.shape[0], shades.shape[1], QImage.Format.Format_Indexed8
        )
        stops = np.array([QColor(name).getRgb() for name in self.palette.shades])
        places = np.linspace(0, len(stops) - 1, 256)
        colours = np.transpose([np.interp(places, range(len(stops)), stops[:, part]) for part in range(3)])
        image.setColorTable([QColor(*map(round, colour)).rgb() for colour in colours.tolist()])
        left, right = self.x_of(0), self.x_of(self.shown.take.duration_s)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(QRectF(left, box.top(), right - left, box.height()), image)

    def _axes(self, painter: QPainter, spectrum: QRect) -> None:
        size, colour = self.pixels, self.palette.muted
        painter.setPen(QPen(self.palette.band, 1))
        painter.drawRect(spectrum)
        for hz in range(_HZ_STEP, round(TOP_HZ) + 1, _HZ_STEP):
            y = round(spectrum.bottom() - hz / TOP_HZ * spectrum.height())
            place = QRect(self.box.left(), y - size // 2, round(3.7 * size), size)
            draw_text(painter, place, f"{hz} Hz", colour, 0.85 * size, RIGHT)
        for second in range(math.ceil(self.start_s), math.floor(self.start_s + self.span_s) + 1):
            x = round(self.x_of(second))
            place = QRect(x - 2 * size, spectrum.bottom() + size // 3, 4 * size, size)
            draw_text(painter, place, f"{second} s", colour, 0.85 * size, CENTRE)
            painter.drawLine(x, spectrum.bottom(), x, spectrum.bottom() + size // 4)


def legend(shown: Shown) -> str:
    shaded = [f"Shaded: the cycles that show “{each.pattern.label}”. " for each in shown.take.findings[:1]]
    cleaned = ["The spectrogram has the device’s noise subtracted."] if len(shown.cleaned.samples) else []
    return "".join(shaded + cleaned)
