"""Where a simulated device can be reached: a pseudo-terminal or a loopback port. Neither ever blocks."""

import contextlib
import os
import socket
import sys
import tempfile
from pathlib import Path
from typing import Protocol

_LARGEST_READ = 4096


class Outlet(Protocol):
    port: str
    """What goes into the ward file."""

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None:
        """What nobody takes is dropped, as on a wire."""

    def set_plugged(self, plugged: bool) -> None: ...

    def close(self) -> None: ...


class LoopbackOutlet:
    """Serves one client at a time."""

    def __init__(self, port_number: int = 0) -> None:
        self._listener = socket.create_server(("127.0.0.1", port_number))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self._plugged = True
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self) -> bytes:
        if self._client is None:
            self._accept()
        if self._client is None:
            return b""
        try:
            data = self._client.recv(_LARGEST_READ)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        if not data:
            self._hang_up()
        return data

    def write(self, data: bytes) -> None:
        if self._client is not None:
            with contextlib.suppress(OSError):  # the next read notices a client that has gone
                self._client.send(data)

    def set_plugged(self, plugged: bool) -> None:
        self._plugged = plugged
        if not plugged:
            self._hang_up()

    @property
    def is_connected(self) -> bool:
        return self._client is not None

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            self._client, _ = self._listener.accept()
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if not self._plugged:
            self._hang_up()

    def _hang_up(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            client.close()


class PtyOutlet:
    """POSIX only. An unplugged terminal returns under a new name, so `pluggable` adds a fixed link to it."""

    def __init__(self, *, pluggable: bool = False) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="bedbeat-") if pluggable else None
        self._ends: tuple[int, int] | None = None
        self.port = str(Path(self._folder.name, "tty")) if self._folder else ""
        self.set_plugged(True)

    def read(self) -> bytes:
        with contextlib.suppress(OSError):
            return os.read(self._ends[0], _LARGEST_READ) if self._ends else b""
        return b""

    def write(self, data: bytes) -> None:
        if self._ends:
            with contextlib.suppress(OSError):
                os.write(self._ends[0], data)

    def set_plugged(self, plugged: bool) -> None:
        if plugged and self._ends is None:
            self._plug_in()
        elif not plugged and self._ends is not None:
            if self._folder:
                Path(self.port).unlink()
            for end in self._ends:
                os.close(end)
            self._ends = None

    def close(self) -> None:
        self.set_plugged(False)
        if self._folder:
            self._folder.cleanup()

    def _plug_in(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals; use a loopback port")
        import tty

        ours, theirs = self._ends = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        if self._folder:
            Path(self.port).symlink_to(os.ttyname(theirs))
        else:
            self.port = os.ttyname(theirs)
