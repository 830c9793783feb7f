"""Bluetooth serial by address, through an RFCOMM socket."""

import errno
import socket
import sys
from collections.abc import Callable

from drivers.links.link import LinkError

_CHANNEL = 1  # where serial modules offer their one service
_CONNECT_S = 12.0
_LARGEST_READ = 2**16
_NO_RADIO = (errno.EAFNOSUPPORT, errno.EPROTONOSUPPORT, errno.ENODEV, errno.ENETDOWN, errno.ENETUNREACH)
_REFUSED = (errno.ECONNREFUSED, errno.EACCES, errno.EPERM, errno.ECONNRESET)


def _rfcomm_socket() -> socket.socket:
    family, protocol = getattr(socket, "AF_BLUETOOTH", None), getattr(socket, "BTPROTO_RFCOMM", None)
    if family is None or protocol is None:
        port = {"win32": "its outgoing COM port", "darwin": "its /dev/cu.* port"}.get(
            sys.platform, "/dev/rfcomm0, made with rfcomm bind"
        )
        raise LinkError(
            f"This Python has no Bluetooth sockets. Pair the device, "
            f"and in place of address set port to {port}."
        )
    return socket.socket(family, socket.SOCK_STREAM, protocol)


class RfcommLink:
    def __init__(self, address: str, *, make_socket: Callable[[], socket.socket] = _rfcomm_socket) -> None:
        self._address = address
        self._make_socket = make_socket
        self._socket: socket.socket | None = None

    def open(self) -> None:
        try:
            self._socket = self._make_socket()
            self._socket.settimeout(_CONNECT_S)
            self._socket.connect((self._address, _CHANNEL))
            self._socket.setblocking(False)
        except OSError as error:
            raise LinkError(self._explain(error)) from error

    def read(self) -> bytes:
        assert self._socket is not None
        try:
            data = self._socket.recv(_LARGEST_READ)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._went_away() from error
        if not data:
            raise self._went_away()
        return data

    def write(self, data: bytes) -> None:
        assert self._socket is not None
        try:
            self._socket.sendall(data)
        except BlockingIOError as error:
            raise LinkError(f"{self._address} takes no data. Check that it is on and in range.") from error
        except OSError as error:
            raise self._went_away() from error

    def close(self) -> None:
        connection, self._socket = self._socket, None
        if connection is not None:
            connection.close()

    def _went_away(self) -> LinkError:
        return LinkError(f"{self._address} disconnected. Check that it is charged and in range.")

    def _explain(self, error: OSError) -> str:
        if error.errno in _NO_RADIO:
            return "Bluetooth is switched off or missing. Switch it on, or plug in an adapter."
        if error.errno in _REFUSED:
            return f"{self._address} refused the connection. Pair it in the system's Bluetooth settings."
        if error.errno in (errno.EBUSY, errno.EADDRINUSE):
            return f"{self._address} is in use by another program. Close that program."
        if error.errno == errno.EHOSTUNREACH:  # what Linux says with its adapter off, too
            return f"{self._address} cannot be reached. Check that Bluetooth is on, and the device in range."
        return f"{self._address} does not answer. Switch it on and bring it within range."
