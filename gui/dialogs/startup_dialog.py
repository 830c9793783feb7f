"""Adds Bedbeat to the desktop's menu, has it open at log-in, or undoes both."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QWidget

from gui.background import run_in_background
from gui.dialogs.form_dialog import FormDialog
from gui.text import hint, plain_label, tell
from monitor.install import startup


class StartupDialog(FormDialog):
    def __init__(self, parent: QWidget, path: Path) -> None:
        """`path` is the file of the ward or station that is open."""
        super().__init__(parent, "Desktop and log-in", "Add to the menu")
        self._window, self._path = parent, path
        self.at_login, self.full_screen = QCheckBox("Also open it at &log-in"), QCheckBox("&Fill the screen")
        self.at_login.setChecked(startup.starts_at_login(path))
        self.full_screen.setChecked(parent.isFullScreen())
        self.form.addRow(plain_label(f"The desktop's menu gets an entry that opens {path}.", wrap=True))
        self.form.addRow(self.at_login)
        self.form.addRow(self.full_screen)
        note = "This replaces Bedbeat's earlier entries for the menu and for log-in."
        self.form.addRow(hint(note))
        remove = self.buttons.addButton("Remove every entry", QDialogButtonBox.ButtonRole.ResetRole)
        remove.clicked.connect(lambda: self._do(startup.uninstall, "Removed"))

    def submit(self) -> None:
        choices = {"at_login": self.at_login.isChecked(), "full_screen": self.full_screen.isChecked()}
        self._do(partial(startup.install, self._path, **choices), "Added")

    def _do(self, work: Callable[[], list[Path]], done: str) -> None:
        window = self._window  # this dialog is gone by the time of the report

        def report(result: list[Path] | Exception) -> None:
            if isinstance(result, Exception):
                tell(window, "Not done", str(result))
            else:
                tell(window, done, "\n".join(map(str, result)) or "There was no entry.")

        self.accept()
        run_in_background(window, work, report)
