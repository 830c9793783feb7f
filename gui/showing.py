"""What each of Bedbeat's programs does with its main window."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from gui.application import application


@contextlib.contextmanager
def failures_told(tell: Callable[[BaseException], None]) -> Iterator[None]:
    usual_hook, sys.excepthook = sys.excepthook, lambda _, error, __: tell(error)
    try:
        yield
    finally:
        sys.excepthook = usual_hook


def fill_screen(window: QWidget, *, full_screen: bool = False) -> None:
    # Sized by hand as well, since without a window manager nothing is ever maximised.
    window.setGeometry(application().primaryScreen().availableGeometry())
    if application().platformName() == "offscreen":
        window.resize(1920, 1080)
        window.show()
    elif full_screen:
        window.showFullScreen()
    else:
        window.showMaximized()


def run_until(is_over: Callable[[], object]) -> None:
    """Or until the last window is closed."""
    timer = QTimer(interval=100)
    timer.timeout.connect(lambda: is_over() and application().exit())
    timer.start()
    application().exec()
    timer.stop()


def save_screenshot(window: QWidget, path: Path | None) -> None:
    if path and not window.grab().save(str(path), "PNG"):
        raise OSError(f"{path} cannot be written. Choose another folder.")
