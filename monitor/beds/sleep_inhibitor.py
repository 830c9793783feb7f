"""Keeps the computer from sleeping. Each way of asking ends by itself if this process dies."""

import contextlib
import ctypes
import functools
import os
import subprocess
import sys
from pathlib import Path

_WINDOWS_UNTIL_CHANGED, _WINDOWS_SYSTEM, _WINDOWS_DISPLAY = 0x80000000, 1, 2


class SleepInhibitor:
    def __init__(self, *, screen: bool = False) -> None:
        """`screen` keeps that on too, under Windows and macOS."""
        self._screen = screen
        self._held = self._granted = False
        self._helper: subprocess.Popen[bytes] | None = None

    @property
    def refused(self) -> bool:
        granted = self._granted or (self._helper is not None and self._helper.poll() is None)
        return self._held and not granted and _can_sleep()

    def hold(self, awake: bool) -> None:
        if awake == self._held:
            return
        self._held = awake
        if sys.platform == "win32":
            wanted = awake * (_WINDOWS_SYSTEM | _WINDOWS_DISPLAY * self._screen)
            self._granted = bool(
                ctypes.windll.kernel32.SetThreadExecutionState(_WINDOWS_UNTIL_CHANGED | wanted)
            )
        elif awake:
            with contextlib.suppress(OSError):
                quiet = subprocess.DEVNULL
                self._helper = subprocess.Popen(
                    self._command(), stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
                )
        elif self._helper is not None:
            with self._helper:
                self._helper.terminate()
            self._helper = None

    def close(self) -> None:
        self.hold(False)

    def _command(self) -> list[str]:
        if sys.platform == "darwin":
            return ["/usr/bin/caffeinate", "-di" if self._screen else "-i", "-w", str(os.getpid())]
        return ["systemd-inhibit", "--what=sleep:idle", "--who=Bedbeat", "--why=Monitoring patients", "cat"]


@functools.cache
def _can_sleep() -> bool:
    """Where Linux has no init system, as in a container, nothing puts it to sleep."""
    return sys.platform != "linux" or any(
        Path("/run", name).exists() for name in ("systemd/system", "openrc", "runit")
    )
