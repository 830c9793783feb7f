"""A start by the system, at boot, whose errors nobody reads."""

import contextlib
import os
import socket
import sys

UNATTENDED_VARIABLE = "BEDBEAT_UNATTENDED"


def is_unattended() -> bool:
    return "WATCHDOG_USEC" in os.environ or UNATTENDED_VARIABLE in os.environ


def feed_watchdog() -> None:
    """systemd's. It kills the alarm sound with all the rest, so it is only for a supervisor that hangs."""
    if sys.platform == "linux" and (address := os.environ.get("NOTIFY_SOCKET")):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(b"WATCHDOG=1", f"\0{address[1:]}" if address.startswith("@") else address)
