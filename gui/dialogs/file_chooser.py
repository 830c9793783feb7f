"""Asks for a file. It is Qt's own chooser, because the system's would block the monitor's window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QWidget

from gui import theme
from gui.dialogs.dialog_area import show_dialog
from gui.text import confirm, tell


def ask_for_file(parent: QWidget, title: str, name: str, ending: str, then: Callable[[Path], object]) -> None:
    """With a name it asks where to save, and without one what to open."""
    chooser = FileChooser(parent, title, name, ending)
    chooser.fileSelected.connect(lambda chosen: then(Path(chosen)))
    show_dialog(chooser)


class FileChooser(QFileDialog):
    """It asks its own questions, since those of QFileDialog are modal."""

    def __init__(self, parent: QWidget, title: str, name: str, ending: str) -> None:
        super().__init__(parent, title)
        self.setOptions(QFileDialog.Option.DontUseNativeDialog | QFileDialog.Option.ReadOnly)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setSizeGripEnabled(False)
        self.setNameFilter(f"{ending.upper()} (*.{ending})")
        if name:
            self.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            self.setDefaultSuffix(ending)
            self.selectFile(f"{name}.{ending}")

    def sizeHint(self) -> QSize:
        return QSize(theme.em(52), theme.em(30))

    def accept(self) -> None:
        path = Path(next(iter(self.selectedFiles()), ""))
        saving = self.acceptMode() is QFileDialog.AcceptMode.AcceptSave
        try:
            is_folder, exists = path.is_dir(), path.exists()
        except OSError as error:
            tell(self, "Not possible", f"{path} cannot be used: {error.strerror}. Choose another.")
            return
        if is_folder:
            super().accept()  # which goes into the folder
        elif saving and exists:
            confirm(self, f"{path.name} exists already. Replace it?", "Replace", self._choose)
        elif saving or exists:
            self._choose()
        else:
            tell(self, "Not found", f"There is no file {path}. Choose another.")

    def _choose(self) -> None:
        self.fileSelected.emit(self.selectedFiles()[0])
        self.done(QDialog.DialogCode.Accepted)
