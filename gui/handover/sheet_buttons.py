"""The buttons that print a sheet, and save it as a PDF."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QPushButton, QWidget

from gui.background import run_in_background
from gui.dialogs.file_chooser import ask_for_file
from gui.handover.sheet import DISCLAIMER, Sheet
from gui.text import tell
from storage.errors import StorageError, explain_os_error
from storage.new_file import replace_file


class SheetButtons:
    def __init__(
        self, window: QWidget, noun: str, maker: Callable[[], Callable[[], Sheet]], name: Callable[[], str]
    ) -> None:
        """`maker` gives what makes a sheet of what is shown now, without touching a widget."""
        self._window, self._noun, self._maker, self._name = window, noun, maker, name
        self.buttons = QPushButton(f"&Print {noun}…"), QPushButton("&Save as PDF…")
        self.buttons[0].clicked.connect(self._ask_to_print)
        self.buttons[1].clicked.connect(self._ask_to_save)

    def save_pdf(self, make: Callable[[], Sheet], path: Path) -> None:
        """On a thread, since the monitor must go on drawing."""

        def work() -> list[str]:
            sheet = make()
            replace_file(path, sheet.pdf())
            return sheet.paper.font_notes()

        def tell_of(result: list[str] | Exception) -> None:
            if isinstance(result, Exception):
                error = explain_os_error(result, "write", path) if isinstance(result, OSError) else result
                tell(self._window, "Not saved", str(error))
            else:
                tell(self._window, "Saved", "\n\n".join([f"Saved as {path}", *result]))

        run_in_background(self._window, work, tell_of)

    def _ask_to_save(self) -> None:
        save = partial(self.save_pdf, self._maker())
        ask_for_file(self._window, f"Save the {self._noun}", self._name(), "pdf", save)

    def _ask_to_print(self) -> None:
        from gui.dialogs.print_dialog import PrintDialog

        try:
            sheet = self._maker()()
        except StorageError as error:
            tell(self._window, "Not printed", str(error))
        else:
            print_on = partial(sheet.paper.print_on, sheet.whose, DISCLAIMER)
            PrintDialog(self._window, f"Print the {self._noun}", print_on).open()
