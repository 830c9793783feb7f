"""Opens the windows that the command line asks for, and returns when they have closed."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import TracebackType
from typing import Literal

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QMessageBox

from gui.application import application
from gui.dialogs.welcome_dialog import WelcomeDialog
from gui.keep_awake import keep_screen_awake
from gui.monitor_window import MonitorWindow
from monitor.ipc.ward_client import WardClient
from monitor.model.logs import log_folder
from monitor.model.stopping import stop_on_signals
from monitor.sound.alarm_sound import AlarmSound

log = logging.getLogger(__name__)


def ask_first_use() -> Path | Literal["demo"] | None:
    application()
    dialog = WelcomeDialog()
    dialog.exec()
    return dialog.choice


def show_last_words(text: str) -> None:
    application()
    box = QMessageBox(QMessageBox.Icon.Critical, "Bedbeat", text)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()


@contextlib.contextmanager
def open_monitor(
    client: WardClient, *, full_screen: bool = False, sound: AlarmSound | None = None
) -> Iterator[MonitorWindow]:
    app = application()
    with contextlib.closing(sound or AlarmSound()) as sound:
        window = MonitorWindow(client, sound)
        if not keep_screen_awake(window):
            window.problems.append(
                "The screen may switch itself off. Turn that off in the system's settings."
            )

        def show_failure(
            kind: type[BaseException], error: BaseException, traceback: TracebackType | None
        ) -> None:
            problem = f"Part of this window has failed. Restart Bedbeat, and report it with {log_folder()}."
            if problem not in window.problems:
                log.error("the window failed", exc_info=error)
                window.problems.append(problem)

        usual_hook, sys.excepthook = sys.excepthook, show_failure
        # Sized by hand as well, since without a window manager nothing is ever maximised.
        window.setGeometry(app.primaryScreen().availableGeometry())
        if app.platformName() == "offscreen":
            window.resize(1920, 1080)
            window.show()
        elif full_screen:
            window.showFullScreen()
        else:
            window.showMaximized()
        try:
            yield window
        finally:
            sys.excepthook = usual_hook
            window.close_without_asking()


def show_ward(
    client: WardClient,
    *,
    duration_s: float | None,
    screenshot: Path | None,
    full_screen: bool,
    go_on: Callable[[AlarmSound], bool] = lambda _: True,
) -> Path | None:
    """Returns the ward file to open next, if any. `go_on` is asked for as long as the window works."""
    stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    ends_s = time.monotonic() + (duration_s or float("inf"))
    application()
    sound = AlarmSound()

    def end_when_due() -> None:
        if stopping.is_set() or time.monotonic() >= ends_s or not go_on(sound):
            application().exit()

    with open_monitor(client, full_screen=full_screen, sound=sound) as window:
        timer = QTimer(window)
        timer.timeout.connect(end_when_due)
        timer.start(100)
        application().exec()
        timer.stop()
        if screenshot and not window.grab().save(str(screenshot), "PNG"):
            raise OSError(f"{screenshot} cannot be written. Choose another folder.")
        return window.next_ward
