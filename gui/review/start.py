"""Opens the review window for the command line, and returns when it has closed."""

import contextlib
import logging
import math
import time
from pathlib import Path

from PySide6.QtWidgets import QMessageBox

from gui.application import application
from gui.review.review_window import ReviewWindow
from gui.showing import failures_told, fill_screen, run_until, save_screenshot
from gui.text import tell
from monitor.model.logs import log_folder, start_log
from monitor.model.stopping import stop_on_signals
from monitor.night.study import Request
from storage.errors import AmbiguousInputError, CancelledError, StorageError

log = logging.getLogger(__name__)


class _CommandWindow(ReviewWindow):
    """A file that was named in the command and cannot be opened ends the command."""

    def __init__(self, target: Request | Path, start: str | None, *, is_attended: bool) -> None:
        super().__init__(target.path.absolute().parent if isinstance(target, Request) else target)
        self.failure: StorageError | None = None
        self.is_waiting = isinstance(target, Request)
        self._start, self._is_attended = start, is_attended
        if isinstance(target, Request):
            self.opened.connect(self._go_to_start)
            self.open(target)

    def refuse(self, request: Request, error: StorageError) -> None:
        if self.is_waiting and not (
            self._is_attended and isinstance(error, AmbiguousInputError | CancelledError)
        ):
            self.failure = error
        else:
            self.is_waiting = False
            super().refuse(request, error)

    def _go_to_start(self) -> None:
        start, self._start, self.is_waiting = self._start, None, False
        if self.night and start:
            try:
                self.night.view.go_to(self.night.study.span(start)[0], lead=0)
            except StorageError as error:
                self.failure = error


def show_review(
    target: Request | Path, start: str | None, *, duration_s: float | None, screenshot: Path | None
) -> None:
    """`target` is a file or a folder. `duration_s` counts from when a file has opened."""
    start_log("review")
    stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    application()
    window = _CommandWindow(target, start, is_attended=duration_s is None)
    shown_s = time.monotonic()

    def is_over() -> object:
        nonlocal shown_s
        shown_s = time.monotonic() if window.is_waiting else shown_s
        return window.failure or stopping.is_set() or time.monotonic() - shown_s >= (duration_s or math.inf)

    def show_failure(error: BaseException) -> None:
        log.error("the review window failed", exc_info=error)
        if not window.findChild(QMessageBox):
            tell(
                window, "Bedbeat failed", f"What is shown may be wrong. Please report it with {log_folder()}."
            )

    fill_screen(window)
    with contextlib.closing(window), failures_told(show_failure):
        run_until(is_over)
        if window.failure:
            raise window.failure
        save_screenshot(window, screenshot)
