"""Rows and columns, each made in one call."""

from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QLayout, QVBoxLayout, QWidget

Part = QWidget | QLayout | None | tuple[QWidget | QLayout | None, int]
"""None stands for free space. A pair gives a part its share of the room that is to spare."""


def hbox(*parts: Part, on: QWidget | None = None, margin: int | None = None, gap: int = -1) -> QBoxLayout:
    """It becomes the layout of `on`. A margin or a gap that is not given is the style's own."""
    return _filled(QHBoxLayout(on) if on else QHBoxLayout(), parts, margin, gap)


def vbox(*parts: Part, on: QWidget | None = None, margin: int | None = None, gap: int = -1) -> QBoxLayout:
    return _filled(QVBoxLayout(on) if on else QVBoxLayout(), parts, margin, gap)


def _filled(box: QBoxLayout, parts: tuple[Part, ...], margin: int | None, gap: int) -> QBoxLayout:
    box.setSpacing(gap)
    if margin is not None:
        box.setContentsMargins(margin, margin, margin, margin)
    for each in parts:
        part, share = each if isinstance(each, tuple) else (each, 0 if each is not None else 1)
        if part is None:
            box.addStretch(share)
        elif isinstance(part, QLayout):
            box.addLayout(part, share)
        else:
            box.addWidget(part, share)
    return box
