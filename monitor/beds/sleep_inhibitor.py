"""Keeps the computer from sleeping. Each way of asking ends by itself if this process dies."""

import contextlib
import ctypes
import functools
import os
import subprocess
import sys
import uuid
from pathlib import Path

_WINDOWS_UNTIL_CHANGED, _WINDOWS_SYSTEM, _WINDOWS_DISPLAY = 0x80000000, 1, 2
_WINDOWS_BUTTONS = uuid.UUID("4f971e89-eebd-4455-a8de-9e59040e7347").bytes_le
_WINDOWS_LID_ACTION = uuid.UUID("5ca83367-6e45-459f-a27b-476b1d01c936").bytes_le
_WINDOWS_HAS_LID = 2  # its place in SYSTEM_POWER_CAPABILITIES


class SleepInhibitor:
    def __init__(self, *, screen: bool = False) -> None:
        """`screen` keeps that on too, under Windows and macOS."""
        self._screen = screen
        self._held = self._granted = False
        self._helper: subprocess.Popen[bytes] | None = None

    @property
    def refused(self) -> bool:
        granted = self._granted or (self._helper is not None and self._helper.poll() is None)
        return self._held and (not granted or _lid_stops_windows()) and _can_sleep()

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
        # By default logind sleeps on a closed lid whatever blocks sleep, unless the lid itself is taken.
        what = "--what=sleep:idle:handle-lid-switch"
        return ["systemd-inhibit", what, "--who=Bedbeat", "--why=Monitoring patients", "cat"]


def _lid_stops_windows() -> bool:
    """No program can keep Windows awake under a closed lid. Only the power plan can."""
    if sys.platform == "win32":
        power, abilities, plan = ctypes.windll.powrprof, ctypes.create_string_buffer(256), ctypes.c_void_p()
        power.GetPwrCapabilities(abilities)
        if abilities.raw[_WINDOWS_HAS_LID] and not power.PowerGetActiveScheme(None, ctypes.byref(plan)):
            on_mains, on_battery = ctypes.c_ulong(), ctypes.c_ulong()
            setting = None, plan, _WINDOWS_BUTTONS, _WINDOWS_LID_ACTION
            power.PowerReadACValueIndex(*setting, ctypes.byref(on_mains))
            power.PowerReadDCValueIndex(*setting, ctypes.byref(on_battery))
            ctypes.windll.kernel32.LocalFree(plan)
            return bool(on_mains.value or on_battery.value)
    return False


@functools.cache
def _can_sleep() -> bool:
    """Where Linux has no init system, as in a container, nothing puts it to sleep."""
    return sys.platform != "linux" or any(
        Path("/run", name).exists() for name in ("systemd/system", "openrc", "runit")
    )
