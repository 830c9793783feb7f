"""The numbers at the right of one trace: the first is large, and the others stand in a column beside it."""

from collections.abc import Collection, Sequence

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from gui.widgets.number_panel import NumberPanel

_LESSER_SHARE = 0.43


class NumberGroup(QWidget):
    def __init__(self, panels: Sequence[NumberPanel]) -> None:
        super().__init__()
        self._panels = self._shown = list(panels)
        for panel in panels:
            panel.setParent(self)

    def leave_out(self, unwanted: Collection[NumberPanel]) -> None:
        shown = [panel for panel in self._panels if panel not in unwanted]
        if shown != self._shown:
            self._shown = shown
            self._lay_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _lay_out(self) -> None:
        first, *lesser = self._shown
        left = round(_LESSER_SHARE * self.width()) if lesser else 0
        first.setGeometry(left, 0, self.width() - left, self.height())
        for place, panel in enumerate(lesser):
            height = self.height() // len(lesser)
            panel.setGeometry(0, place * height, left, height)
        for panel in self._panels:
            panel.setVisible(panel in self._shown)
