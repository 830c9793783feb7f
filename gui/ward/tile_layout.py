"""Shares a tile between its numbers and its traces. The numbers come first."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from PySide6.QtCore import QRect

from gui import theme
from gui.widgets.number_panel import NumberPanel

_NUMBER_SHARES = (0.3, 0.37, 0.44, 0.52, 0.6)  # of the width
_NARROWEST_TRACE_EM = 7
_READABLE_EM = 1.9
_FIRST_LARGER_BY = 1.9
_WIDE = 1.35


def lay_out_numbers(body: QRect, panels: Sequence[NumberPanel]) -> list[QRect]:
    """A box for each panel, at the right of `body`. The first has the largest digits and stands leftmost."""

    def digit_size(boxes: list[QRect]) -> tuple[float, float]:
        """The lesser numbers need only be readable. Beyond that, the room goes to the first."""
        first, *others = (panel.digits_px(box.size()) for panel, box in zip(panels, boxes, strict=True))
        return min(first / _FIRST_LARGER_BY, *others, theme.em(_READABLE_EM)), first

    widths = [round(share * body.width()) for share in _NUMBER_SHARES]
    widths = [width for width in widths if body.width() - width >= theme.em(_NARROWEST_TRACE_EM)]
    for width in [*widths, body.width()]:
        block = body.adjusted(body.width() - width, 0, 0, 0)
        boxes = max(_arrangements(block, len(panels) - 1), key=digit_size)
        if digit_size(boxes)[0] >= theme.em(_READABLE_EM):
            break
    return boxes


def _arrangements(block: QRect, others: int) -> Iterator[list[QRect]]:
    """The first number above the others, or in a wide block to their left."""
    for columns, share in product((2, 1, others), (0.62, 0.52, 0.42)):
        if block.width() > _WIDE * block.height():
            first = QRect(block.left(), block.top(), round(share * block.width()), block.height())
            rest = block.adjusted(first.width(), 0, 0, 0)
        else:
            first = QRect(block.left(), block.top(), block.width(), round(share * block.height()))
            rest = block.adjusted(0, first.height(), 0, 0)
        yield [first, *_grid(rest, others, columns)]


def _grid(box: QRect, count: int, columns: int) -> list[QRect]:
    width, height = box.width() // columns, box.height() // math.ceil(count / columns)
    places = (divmod(place, columns) for place in range(count))
    return [
        QRect(box.left() + column * width, box.top() + row * height, width, height) for row, column in places
    ]
