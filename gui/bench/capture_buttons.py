"""Saving, recording and opening captures."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from gui.bench import look
from gui.layout import hbox
from gui.text import tell
from monitor.bringup.session import Session
from storage.capture import SUFFIX
from storage.errors import StorageError

_FILTER = f"Captures (*{SUFFIX})"


class CaptureButtons(QWidget):
    open_wanted = Signal(object, bool)
    """Carries a capture's path, and whether to replay it."""

    def __init__(self) -> None:
        super().__init__()
        self._session: Session | None = None
        self._said = ""
        self.save = look.button("&Save capture…", lambda: self._ask_name(go_on=False))
        self.save.setToolTip("Saves the latest bytes: up to 4 MB.")
        self.record = look.button("R&ecord…", self._record_clicked)
        self.record.setToolTip("Saves the latest bytes, and all that follow.")
        self.replay = look.button("R&eplay", self._replay)
        self.replay.setToolTip("Plays the capture through the driver, at its own pace.")
        hbox(
            self.save, self.record, self.replay, look.button("&Open capture…", self._open), on=self, margin=0
        )

    def show_session(self, session: Session | None) -> None:
        self._session, self._said = session, ""
        self.save.setVisible(bool(session and not session.feed.path))
        self.record.setVisible(bool(session and not session.feed.path))
        self.replay.setVisible(bool(session and session.feed.path))

    def state(self) -> str:
        inbox = self._session.feed.inbox if self._session else None
        writer = inbox.writer if inbox else None
        self.save.setEnabled(writer is None)
        self.record.setText("Stop r&ecording" if writer else "R&ecord…")
        if writer:
            return f"Recording to {writer.path}: {writer.size / 1e6:.2f} MB."
        return (inbox.capture_problem if inbox else None) or self._said

    def capture(self, path: Path, *, go_on: bool) -> None:
        if self._session is None or self._session.feed.inbox is None:
            return
        try:
            self._session.start_capture(path)
            if not go_on:
                self._session.feed.inbox.stop_capture()
            self._said = f"Saved {path}."
        except StorageError as error:
            tell(self, "Not saved", str(error))

    def _record_clicked(self) -> None:
        inbox = self._session.feed.inbox if self._session else None
        if inbox is None or (writer := inbox.writer) is None:
            self._ask_name(go_on=True)
            return
        try:
            inbox.stop_capture()
            self._said = f"Saved {writer.path}."
        except StorageError as error:
            self._said = str(error)

    def _replay(self) -> None:
        if self._session:
            self.open_wanted.emit(self._session.feed.path, True)

    def _ask_name(self, *, go_on: bool) -> None:
        dialog = self._dialog("Save a capture", lambda path: self.capture(path, go_on=go_on))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)  # nothing is overwritten
        dialog.setDefaultSuffix(SUFFIX[1:])
        dialog.selectFile(f"capture-{datetime.now().astimezone():%Y%m%d-%H%M%S}{SUFFIX}")
        dialog.open()

    def _open(self) -> None:
        dialog = self._dialog("Open a capture", lambda path: self.open_wanted.emit(path, False))
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.open()

    def _dialog(self, title: str, then: Callable[[Path], object]) -> QFileDialog:
        dialog = QFileDialog(self, title, "", _FILTER)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(lambda name: then(Path(name)))
        return dialog
