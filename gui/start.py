"""Opens the windows that the command line asks for, and returns when they have closed."""

import contextlib
import gc
import logging
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from gui.application import application
from gui.keep_awake import keep_screen_awake
from gui.monitor_window import MonitorWindow
from gui.showing import failures_told, fill_screen, run_until, save_screenshot
from monitor.ipc.ward_client import WardClient
from monitor.model.logs import log_folder
from monitor.model.stopping import stop_on_signals
from monitor.sound.alarm_sound import AlarmSound

log = logging.getLogger(__name__)


def ask_first_use() -> Path | Literal["demo"] | None:
    from gui.dialogs.welcome_dialog import WelcomeDialog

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
    application()
    with contextlib.closing(sound or AlarmSound()) as sound:
        window = MonitorWindow(client, sound)
        if not keep_screen_awake(window):
            window.problems.append(
                "The screen may switch itself off. Turn that off in the system's settings."
            )

        def show_failure(error: BaseException) -> None:
            problem = f"Part of this window has failed. Restart Bedbeat, and report it with {log_folder()}."
            if problem not in window.problems:
                log.error("the window failed", exc_info=error)
                window.problems.append(problem)

        try:
            with failures_told(show_failure):
                fill_screen(window, full_screen=full_screen)
                gc.freeze()  # or each full collection walks all of Qt and numpy while a frame waits
                yield window
        finally:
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

    with open_monitor(client, full_screen=full_screen, sound=sound) as window:
        run_until(lambda: stopping.is_set() or time.monotonic() >= ends_s or not go_on(sound))
        save_screenshot(window, screenshot)
        return window.next_ward
