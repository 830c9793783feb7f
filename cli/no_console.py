"""Bedbeat with no console, as a menu or a log-in starts it. What ends it is told in a box, and logged."""

import contextlib
import ctypes
import io
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path

from cli.screen import has_screen
from monitor.ipc.unattended import UNATTENDED_VARIABLE
from monitor.model.logs import start_log

log = logging.getLogger(__name__)

_WINDOWS_ERROR_ICON = 0x10


class _Complaints(io.TextIOBase):
    """Stands in for standard error."""

    last = ""

    def write(self, text: str) -> int:
        if line := str.strip(text):
            self.last = line
            if logging.getLogger().handlers:
                log.warning("%s", line)
        return len(text)


def run_without_console(run: Callable[[], int]) -> int:
    """Returns the exit status, as `run` does."""
    complaints, is_headless = _Complaints(), "--headless" in sys.argv
    if is_headless:
        os.environ[UNATTENDED_VARIABLE] = "1"
    with (
        Path(os.devnull).open("w", encoding="utf-8") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(complaints),
    ):
        status = run()
    if status:
        problem = complaints.last.removeprefix("bedbeat: ")
        start_log("window")
        log.error("ended with status %s: %s", status, problem)
        if not is_headless:
            _show(f"Bedbeat has stopped, and shows no patient.\n\n{problem}")
    return status


def _show(text: str) -> None:
    if sys.platform == "win32":  # Qt itself may be what failed
        ctypes.windll.user32.MessageBoxW(None, text, "Bedbeat", _WINDOWS_ERROR_ICON)
    elif has_screen():
        from gui.start import show_last_words

        show_last_words(text)
