"""The colours of an examination's pictures."""

from dataclasses import dataclass

from PySide6.QtGui import QColor

from gui import theme
from gui.report.paper import GREY, INK


@dataclass(frozen=True)
class Palette:
    text: QColor
    muted: QColor
    band: QColor
    trace: QColor
    shades: tuple[str, ...]
    """The spectrogram's, from faint to loud."""


SCREEN = Palette(
    theme.TEXT, theme.MUTED, theme.LINE, theme.HEART, ("#0a0e14", "#16305a", "#1d7a86", "#4fd06c", "#f4fbd8")
)
PAPER = Palette(
    INK,
    GREY,
    QColor("#dde3e9"),
    QColor("#0c6b2c"),
    ("#ffffff", "#c4e6c0", "#4fae9a", "#1f5a9a", "#0a1440"),
)
