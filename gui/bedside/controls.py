"""The buttons under the bedside traces."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QBoxLayout, QComboBox, QPushButton, QSizePolicy, QWidget

from gui import theme
from gui.layout import hbox
from gui.widgets.buttons import keyed_button
from gui.widgets.wave_row import USUAL_SPEED_MM_S

SPEEDS_MM_S = (12.5, 25.0, 50.0, 100.0)
GAINS = (None, 0.25, 0.5, 1.0, 2.0, 4.0)


def _chooser(name: str, texts: Sequence[str], key: str) -> QComboBox:
    box = QComboBox()
    box.addItems(list(texts))
    box.setAccessibleName(name)
    box.setToolTip(f"{name}. Key: {key}")
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    QShortcut(QKeySequence(key), box, lambda: box.setCurrentIndex((box.currentIndex() + 1) % box.count()))
    return box


class Controls(QWidget):
    def __init__(self, bed_buttons: Sequence[QPushButton]) -> None:
        super().__init__()
        self.back = keyed_button("◀ All beds", "Esc")
        self.freeze = keyed_button("Freeze", "F", checkable=True)
        self.trends = keyed_button("Trends", "G")
        self.details = keyed_button("Details", "E", checkable=True)
        self.speed = _chooser("Sweep speed", [f"{speed:g} mm/s" for speed in SPEEDS_MM_S], "S")
        self.speed.setCurrentIndex(SPEEDS_MM_S.index(USUAL_SPEED_MM_S))
        self.gain = _chooser("Gain", [f"Gain ×{gain:g}" if gain else "Gain auto" for gain in GAINS], "Z")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        traces = (self.back, self.trends, self.freeze, self.details, self.speed, self.gain)
        for widget in (*traces, *bed_buttons):
            widget.setMinimumHeight(theme.em(2.2))
        self._halves = hbox(*traces, None), hbox(None, *bed_buttons)
        self._row = hbox(*self._halves, on=self, margin=0, gap=theme.em(0.3))
        for box in (self.speed, self.gain):
            box.hide()
            self.details.toggled.connect(box.setVisible)
        self.details.toggled.connect(self._fit)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        fits = sum(half.sizeHint().width() for half in self._halves) <= self.width()
        self._row.setDirection(QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom)
