"""Colours and type. Filled red, yellow and cyan belong to alarms alone, and no trace comes near them."""

import functools

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from dsp.signals import all_sources
from monitor.model.alarm import Priority

GROUND = QColor("#05070a")
PANEL = QColor("#141a21")
LINE = QColor("#2a343f")
WHITE = QColor("#ffffff")
TEXT = QColor("#e8edf2")
MUTED = QColor("#94a3b1")
STALE = QColor("#5b6672")

HEART = QColor("#3df06e")
PULSE = QColor("#7ea6ff")
BREATH = QColor("#ffffff")
TEMPERATURE = QColor("#e3b3f5")
SIGN_COLOURS = {"heart": HEART, "pulse": PULSE, "breath": BREATH, "temperature": TEMPERATURE}
"""In their order on the screen, from the top."""
SIGNAL_COLOURS = {
    wave: SIGN_COLOURS[wave.traits.trace.colour] for source in all_sources() for wave in source.waves
}

ALARM_COLOURS = {
    Priority.HIGH: QColor("#ff2d2d"),
    Priority.MEDIUM: QColor("#ffd000"),
    Priority.LOW: QColor("#00d5e8"),
}
NOT_REAL = QColor("#b04cf0")
"""Labels simulated and replayed data."""
RESTING = QColor("#46525f")
_DISABLED = QColor("#75828f")

_USUAL_TEXT_PX = 13

_STYLE = f"""
QPushButton, QToolButton {{
    background: {PANEL.name()}; border: 1px solid {LINE.name()}; border-radius: 4px; padding: 0.3em 0.7em;
}}
QPushButton:hover, QToolButton:hover {{ background: {LINE.name()}; }}
QPushButton:focus, QToolButton:focus, QPushButton:default {{ border-color: {MUTED.name()}; }}
QPushButton:checked, QPushButton[urgent="true"] {{ background: {TEXT.name()}; color: {GROUND.name()}; }}
QPushButton:disabled {{ background: {PANEL.name()}; color: {_DISABLED.name()}; }}
QPushButton:checked:disabled {{ background: {LINE.name()}; }}
QFileDialog QToolButton, QFileDialog QToolButton:hover {{ background: {MUTED.name()}; padding: 2px; }}
QPushButton::menu-indicator {{ width: 0; }}
QDialog {{ border: 1px solid {MUTED.name()}; }}
#sheet {{ background: {GROUND.name()}; border: 2px solid {MUTED.name()}; }}
#sheet QDialog {{ border: none; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QCheckBox::indicator:unchecked, QRadioButton::indicator {{
    border: 1px solid {MUTED.name()}; background: {PANEL.name()};
}}
QRadioButton::indicator {{ width: 12px; height: 12px; border-radius: 7px; }}
QRadioButton::indicator:checked {{ background: {TEXT.name()}; }}
QMenu {{ background: {PANEL.name()}; border: 1px solid {RESTING.name()}; }}
QMenu::item {{ padding: 0.4em 1.2em; }}
QMenu::item:selected {{ background: {RESTING.name()}; }}
QMenu::item:disabled {{ color: {_DISABLED.name()}; }}
"""


def apply_theme(app: QApplication) -> None:
    app.setStyle("Fusion")
    palette = QPalette(LINE, GROUND)
    role = QPalette.ColorRole
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText), TEXT),
        ((role.Base, role.ToolTipBase), PANEL),
        ((role.AlternateBase,), GROUND),
        ((role.Highlight, role.Accent), RESTING),
        ((role.PlaceholderText,), MUTED),
    ):
        for each in roles:
            palette.setColor(each, colour)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, _DISABLED)
    palette.setColor(QPalette.ColorGroup.Disabled, role.Button, PANEL)
    app.setPalette(palette)
    base = app.font()
    base.setPixelSize(text_px(app.primaryScreen().size()))
    app.setFont(base)
    app.setStyleSheet(_STYLE)


def text_px(screen: QSize) -> int:
    """Text grows with the screen. It shrinks only where scaling leaves too little room for every number."""
    wanted = max(screen.height() / 68, _USUAL_TEXT_PX)
    return round(min(wanted, screen.height() / 40, screen.width() / 62))


def em(count: float = 1.0) -> int:
    """A length in text heights, which grow with the screen."""
    pixels = QApplication.font().pixelSize()
    return round(count * (pixels if pixels > 0 else _USUAL_TEXT_PX))


def smallest_text_px() -> float:
    """On a scaled screen this is less than one `em`, and still sharp."""
    return min(_USUAL_TEXT_PX / _pixel_ratio(), em())


def _pixel_ratio() -> float:
    return QApplication.primaryScreen().devicePixelRatio()


@functools.lru_cache(maxsize=256)
def font(pixels: int, *, bold: bool = False) -> QFont:
    made = QFont(QApplication.font())
    made.setPixelSize(max(pixels, 1))
    made.setBold(bold)
    return made
