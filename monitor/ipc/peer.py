"""The process at the other end of a local link, as the system names it."""

import contextlib
import ctypes
import os
import signal
import socket
import struct
import sys

_MACOS_LOCAL, _MACOS_PEER_PID = 0, 2


def peer_pid(handle: int) -> int | None:
    """Raises PermissionError on Linux if it is another user's. Elsewhere the key keeps those out."""
    if sys.platform == "win32":
        number = ctypes.c_ulong()
        ctypes.windll.kernel32.GetNamedPipeServerProcessId(ctypes.c_void_p(handle), ctypes.byref(number))
        return number.value or None
    with socket.socket(fileno=os.dup(handle)) as link:
        if sys.platform != "linux":
            return link.getsockopt(_MACOS_LOCAL, _MACOS_PEER_PID) if sys.platform == "darwin" else None
        pid, user, _ = struct.unpack("iII", link.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    if user != os.geteuid():
        raise PermissionError("the link leads to another user")
    return int(pid) or None


def kill(pid: int | None) -> None:
    if pid and pid != os.getpid():
        with contextlib.suppress(OSError):
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
