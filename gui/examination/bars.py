"""Labelled bars, for a screen or for paper: the findings' scores, and the rate beside the earlier mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter

from dsp.patterns.names import FINDINGS, THRESHOLD, score_text
from gui import theme
from gui.examination.palette import SCREEN, Palette
from gui.text import RIGHT, draw_text
from gui.widgets.painted import Painted
from storage.examinations import KeptExamination, Take

_LEAST_SCALE_BPM = 120


@dataclass(frozen=True)
class Bar:
    label: str
    text: str
    share: float = 0.0
    strong: bool = False
    threshold: float | None = None


def score_bars(take: Take) -> tuple[Bar, ...]:
    """Normal has none: it is the absence of the findings, and no rival to them."""
    named = () if take.doubt else {finding.pattern for finding in take.findings}
    return tuple(
        Bar(pattern.label, score_text(value) + "?" * bool(take.doubt), value, pattern in named, THRESHOLD)
        for pattern in FINDINGS
        if (value := take.probabilities.get(pattern)) is not None
    )


def rate_bars(
    examination: KeptExamination, history: Sequence[KeptExamination], *, dated: bool = False
) -> tuple[Bar, ...]:
    """Simulated or replayed sound never enters a real patient's mean."""
    began = examination.takes[0].time.astimezone()
    earlier = [
        other.hr_bpm
        for other in history
        if other.hr_bpm and other.takes[0].time < began and other.origin == examination.origin
    ]
    rate, mean = examination.hr_bpm, fmean(earlier) if earlier else None
    scale = max(rate or 0, mean or 0, _LEAST_SCALE_BPM)
    is_today = began.date() == datetime.now().astimezone().date()
    day = "Today" if is_today and not dated else f"{began:%Y-%m-%d}"
    return (
        Bar(day, f"{rate:.0f} bpm", rate / scale, strong=True) if rate else Bar(day, "no rate"),
        Bar(f"Mean of {len(earlier)} earlier", f"{mean:.0f} bpm", mean / scale)
        if mean
        else Bar("Earlier mean", "none yet"),
    )


def draw_bars(
    painter: QPainter, box: QRect, title: str, bars: Sequence[Bar], palette: Palette, pixels: int
) -> None:
    step = round(1.3 * pixels)
    row = QRect(box.left(), box.top(), box.width(), step)
    draw_text(painter, row, title if bars else "", palette.muted, pixels)
    for bar in bars:
        row.translate(0, step)
        track = row.adjusted(round(9.6 * pixels), pixels // 4, -5 * pixels, -pixels // 4)
        label_box = QRect(row.left(), row.top(), track.left() - row.left() - pixels // 3, step)
        draw_text(painter, label_box, bar.label, palette.text, pixels, bold=bar.strong)
        draw_text(painter, row, bar.text, palette.text, pixels, RIGHT, bold=bar.strong)
        painter.fillRect(track, palette.band)
        filled = QRect(track.left(), track.top(), round(bar.share * track.width()), track.height())
        painter.fillRect(filled, palette.trace if bar.strong else palette.muted)
        if bar.threshold:
            x = track.left() + round(bar.threshold * track.width())
            painter.fillRect(QRect(x - 1, row.top() + 1, 2, step - 2), palette.text)


class Bars(Painted[tuple[Bar, ...]]):
    def __init__(self, title: str) -> None:
        super().__init__(())
        self._title = title
        self.setFixedHeight(theme.em(1.3) * (1 + len(FINDINGS)))

    def paint(self, painter: QPainter) -> None:
        draw_bars(painter, self.rect(), self._title, self.content, SCREEN, theme.em())
