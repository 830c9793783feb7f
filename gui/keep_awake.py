"""Keeps the screen on for as long as this process lives."""

import ctypes
import functools
import os
import sys

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QGuiApplication

from monitor.beds.sleep_inhibitor import SleepInhibitor

_NUDGE_EVERY_MS = 20_000
_wakefulness = SleepInhibitor(screen=True)


def keep_screen_awake(owner: QObject) -> bool:
    """Returns whether the system offered a way."""
    if sys.platform != "linux":
        _wakefulness.hold(True)
        return not _wakefulness.refused
    platform = QGuiApplication.platformName()
    if platform == "offscreen":
        return True
    return _ask_the_desktop() | (platform == "xcb" and _keep_nudging_x11(owner))


@functools.cache
def _ask_the_desktop() -> bool:
    if not os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        return False
    from PySide6.QtDBus import QDBus, QDBusConnection, QDBusMessage

    name = "org.freedesktop.ScreenSaver"
    request = QDBusMessage.createMethodCall(name, "/org/freedesktop/ScreenSaver", name, "Inhibit")
    request.setArguments(["Bedbeat", "Monitoring patients"])
    reply = QDBusConnection.sessionBus().call(request, QDBus.CallMode.Block, 1000)
    return reply.type() == QDBusMessage.MessageType.ReplyMessage


@functools.cache
def _x11() -> tuple[ctypes.CDLL, ctypes.c_void_p] | None:
    try:
        library = ctypes.CDLL("libX11.so.6")
    except OSError:
        return None
    library.XOpenDisplay.restype = ctypes.c_void_p
    display = library.XOpenDisplay(None)
    return (library, ctypes.c_void_p(display)) if display else None


def _keep_nudging_x11(owner: QObject) -> bool:
    if (x11 := _x11()) is None:
        return False
    library, display = x11

    def nudge() -> None:
        library.XResetScreenSaver(display)
        library.XFlush(display)

    timer = QTimer(owner)
    timer.timeout.connect(nudge)
    timer.start(_NUDGE_EVERY_MS)
    return True
