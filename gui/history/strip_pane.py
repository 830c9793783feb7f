"""Shows one alarm's waveforms, and prints them."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, QMarginsF, Qt
from PySide6.QtGui import QPageLayout, QPageSize, QPainter, QPaintEvent, QPdfWriter
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.dialogs.file_chooser import ask_for_file
from gui.history.strip_drawing import Captioned, draw_strip, print_strip
from gui.text import CENTRE, tell
from storage.errors import explain_os_error
from storage.new_file import replace_file

if TYPE_CHECKING:
    from PySide6.QtPrintSupport import QPrinter

_PAGE = QPageLayout(
    QPageSize(QPageSize.PageSizeId.A4),
    QPageLayout.Orientation.Landscape,
    QMarginsF(12, 12, 12, 12),
    QPageLayout.Unit.Millimeter,
)
_PAPER_DPI = 200


class StripPane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(theme.em(12))
        self.shown: Captioned | str = "Choose an alarm to see its waveforms."

    def show_strip(self, shown: Captioned | str) -> None:
        """Text stands in where there is no strip."""
        self.shown = shown
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if isinstance(self.shown, str):
                painter.setPen(theme.MUTED)
                painter.drawText(self.rect(), CENTRE | Qt.TextFlag.TextWordWrap, self.shown)
            else:
                draw_strip(painter, self.rect(), self.shown)

    def ask_to_print(self) -> None:
        from gui.dialogs.print_dialog import PrintDialog

        if isinstance(shown := self.shown, Captioned):
            PrintDialog(self, "Print the strip", partial(_print, shown)).open()

    def ask_to_save(self) -> None:
        if isinstance(shown := self.shown, Captioned):
            ask_for_file(self, "Save the strip", "strip", "pdf", partial(self.save_pdf, shown))

    def save_pdf(self, captioned: Captioned, path: Path) -> None:
        content = QBuffer()
        content.open(QBuffer.OpenModeFlag.WriteOnly)
        _print(captioned, QPdfWriter(content))
        try:
            replace_file(path, bytes(content.data().data()))
        except OSError as error:
            tell(self, "Not saved", str(explain_os_error(error, "write", path)))


def _print(captioned: Captioned, paper: "QPdfWriter | QPrinter") -> bool:
    paper.setResolution(_PAPER_DPI)
    paper.setPageLayout(_PAGE)
    return print_strip(paper, captioned)
