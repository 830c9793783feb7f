"""The tiles, laid out to fill the screen."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.text import CENTRE, draw_text
from gui.ward.tile import Tile
from gui.ward_model import WardModel

_GAP_PX = 3
_BEST_SHAPE = 2.5  # width over height
_TILES_A_FRAME = 6
"""A large ward's new numbers take turns, or the traces would stumble each second. An alarm never waits."""


def best_columns(count: int, width: int, height: int) -> int:
    def badness(columns: int) -> float:
        rows = math.ceil(count / columns)
        shape = (width / columns) / (max(height, 1) / rows)
        return abs(math.log(max(shape, 1e-3) / _BEST_SHAPE)) + 2 * (1 - count / (columns * rows))

    return min(range(1, count + 1), key=badness, default=1)


class WardView(QWidget):
    bed_chosen = Signal(str)

    def __init__(self, empty_text: str) -> None:
        super().__init__()
        self._empty_text = empty_text
        self.tiles: dict[str, Tile] = {}
        self._columns = 1
        self._waiting: dict[Tile, WardModel] = {}

    @property
    def focused_bed(self) -> str | None:
        return next((name for name, tile in self.tiles.items() if tile.hasFocus()), None)

    def refresh(self, model: WardModel) -> None:
        if [tile.bed for tile in self.tiles.values()] != model.listed():
            self._rebuild(model)
        for tile in self.tiles.values():
            if tile.has_urgent_news(model):
                self._waiting.pop(tile, None)
                tile.refresh(model)
            elif tile.has_news(model):
                self._waiting[tile] = model

    def advance(self, now_s: float) -> None:
        for tile in list(self._waiting)[:_TILES_A_FRAME]:
            tile.refresh(self._waiting.pop(tile))
        for tile in self.tiles.values():
            tile.advance(now_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.tiles:
            with QPainter(self) as painter:
                draw_text(painter, self.rect(), self._empty_text, theme.MUTED, theme.em(1.5), CENTRE)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        steps = {key.Key_Left: -1, key.Key_Right: 1, key.Key_Up: -self._columns, key.Key_Down: self._columns}
        names, step = list(self.tiles), steps.get(Qt.Key(event.key()))
        if step is None or not names:
            event.ignore()
            return
        position = names.index(self.focused_bed) + step if self.focused_bed else 0
        if 0 <= position < len(names):
            self.tiles[names[position]].setFocus()

    def _rebuild(self, model: WardModel) -> None:
        old, self.tiles = self.tiles, {}
        for bed in model.listed():
            name = bed.name
            if name in old and old[name].bed is bed:
                self.tiles[name] = old.pop(name)
            else:
                self.tiles[name] = tile = Tile(bed, self)
                tile.chosen.connect(self.bed_chosen)
                tile.show()
        for tile in old.values():
            self._waiting.pop(tile, None)
            tile.hide()
            tile.deleteLater()
        self._arrange()
        self.update()

    def _arrange(self) -> None:
        self._columns = best_columns(len(self.tiles), self.width(), self.height())
        rows = max(math.ceil(len(self.tiles) / self._columns), 1)
        width, height = (self.width() + _GAP_PX) / self._columns, (self.height() + _GAP_PX) / rows
        for position, tile in enumerate(self.tiles.values()):
            row, column = divmod(position, self._columns)
            tile.setGeometry(
                int(column * width), int(row * height), int(width) - _GAP_PX, int(height) - _GAP_PX
            )
