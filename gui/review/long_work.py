"""Long work on a thread, with its progress and a way to cancel it."""

import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QWidget

from gui import theme
from gui.background import run_in_background
from gui.layout import vbox
from gui.text import plain_label
from storage.errors import StorageError
from storage.progress import Progress

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_SHOWN_AFTER_MS = 300
_STEPS = 1000
_TIDYING_S = 5.0


class LongWork(QDialog):
    """`then` gets the result or a StorageError, which is a CancelledError after Cancel."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        work: Callable[[Progress], Result],
        then: Callable[[Result | StorageError], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Bedbeat")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setMinimumWidth(theme.em(28))
        self._then: Callable[[Any], object] = then
        self._state = state = SharedProgress()
        self.label, self.bar = plain_label(title, wrap=True), QProgressBar(maximum=_STEPS)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        vbox(self.label, self.bar, buttons, on=self)
        self._timer = QTimer(self, interval=_SHOWN_AFTER_MS)
        self._timer.timeout.connect(self._show_progress)
        self._timer.start()

        def run() -> Result:
            try:
                return work(state.advance)
            finally:
                state.ended.set()

        run_in_background(self, run, self._finish)

    def reject(self) -> None:
        """It stays until the work has tidied up."""
        self._state.is_cancelled = True
        self.label.setText("Cancelling…")

    def abandon(self) -> None:
        """For a window that closes: no half-written file may be left."""
        self._state.is_cancelled, self._then = True, lambda _: None
        self._timer.stop()
        self._state.ended.wait(_TIDYING_S)

    def _show_progress(self) -> None:
        self.bar.setValue(round(self._state.share * _STEPS))
        self.show()

    def _finish(self, result: object) -> None:
        self._timer.stop()
        self.accept()
        self.deleteLater()
        if isinstance(result, Exception) and not isinstance(result, StorageError):
            log.error("long work failed", exc_info=result)
            result = StorageError(
                f"That failed inside Bedbeat ({result!r:.200}). Please report it with the log."
            )
        self._then(result)


def abandon_work(owner: QWidget) -> None:
    for work in owner.findChildren(LongWork):
        work.abandon()


class SharedProgress:
    """All that the thread touches, since a widget must not be freed there."""

    def __init__(self) -> None:
        self.share = 0.0
        self.is_cancelled = False
        self.ended = threading.Event()

    def advance(self, share: float) -> bool:
        self.share = share
        return not self.is_cancelled
