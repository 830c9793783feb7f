"""The buttons under the bedside traces."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QBoxLayout, QComboBox, QHBoxLayout, QPushButton, QSizePolicy, QWidget

from gui import theme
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
        self._halves = QHBoxLayout(), QHBoxLayout()
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(theme.em(0.3))
        traces = (self.back, self.trends, self.freeze, self.details, self.speed, self.gain)
        for half, widgets in zip(self._halves, (traces, bed_buttons), strict=True):
            for widget in widgets:
                widget.setMinimumHeight(theme.em(2.2))
                half.addWidget(widget)
            self._row.addLayout(half)
        for box in (self.speed, self.gain):
            box.hide()
            self.details.toggled.connect(box.setVisible)
        self.details.toggled.connect(self._fit)
        self._halves[0].addStretch(1)
        self._halves[1].insertStretch(0, 1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        fits = sum(half.sizeHint().width() for half in self._halves) <= self.width()
        self._row.setDirection(QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom)
