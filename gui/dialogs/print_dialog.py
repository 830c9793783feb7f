"""Asks which printer to use. The system's own dialog would block the monitor's window."""

from collections.abc import Callable

from PySide6.QtPrintSupport import QPrinter, QPrinterInfo
from PySide6.QtWidgets import QComboBox, QWidget

from gui.dialogs.form_dialog import FormDialog


class PrintDialog(FormDialog):
    def __init__(self, parent: QWidget, title: str, print_on: Callable[[QPrinter], bool]) -> None:
        """`print_on` returns whether the printer took the pages."""
        super().__init__(parent, title, "Print")
        self._print_on = print_on
        self.printer = QComboBox()
        self.printer.addItems(QPrinterInfo.availablePrinterNames())
        self.printer.setCurrentText(QPrinterInfo.defaultPrinterName())
        self.form.addRow("&Printer", self.printer)
        if not self.printer.count():
            self.refuse("This computer has no printer. Add one in the system's settings, or save a PDF.")
            self.submit_button.setEnabled(False)

    def submit(self) -> None:
        if self._print_on(QPrinter(QPrinterInfo.printerInfo(self.printer.currentText()))):
            self.accept()
        else:
            self.refuse("The printer did not take the pages. Check it, or save a PDF.")
