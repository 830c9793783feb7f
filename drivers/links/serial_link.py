"""A serial port, or anything else that pyserial has a URL for."""

import contextlib
import errno
import os
import re
from collections.abc import Callable

import serial

from drivers.links.adapters import AdapterClaim
from drivers.links.link import LinkError
from drivers.links.ports import PortInfo, serial_ports
from drivers.setting_types import Parity

_WRITE_TIMEOUT_S = 1.0
_LARGEST_READ = 2**18
_SYSTEM_READ = 4000  # a terminal hands over about this much at a time
_PARITIES = {"none": serial.PARITY_NONE, "odd": serial.PARITY_ODD, "even": serial.PARITY_EVEN}
_PSEUDO_TERMINAL = re.compile(r"/dev/pts/\d+")
_WINDOWS_ERROR = re.compile(r"Error\(\d+, .*, (\d+)\)")
_WINDOWS_REFUSED = "[WinError 10061]"  # the words after it are in the user's language
_WINDOWS_CAUSES = {
    5: "{name} is in use by another program. Close that program.",
    31: "The adapter at {name} does not work. Plug it in again; if that does not help, change its driver.",
    87: "{name} refuses this baud rate or parity. Choose another.",
    121: "The Bluetooth device at {name} does not answer. Switch it on and bring it within range.",
    1168: "{name} is a Bluetooth port with no device behind it. Choose the outgoing port, or pair again.",
}


class SerialLink:
    def __init__(
        self,
        port: str,
        baud: int,
        *,
        parity: Parity = "none",
        dtr: bool | None = None,
        rts: bool | None = None,
        usb_serial: str | None = None,
        usb_location: str | None = None,
        list_ports: Callable[[], list[PortInfo]] = serial_ports,
    ) -> None:
        self._name = port
        self._baud = baud
        self._parity = parity
        self._control_lines = {"dtr": dtr, "rts": rts}
        self._claim = AdapterClaim(port, usb_serial, usb_location)
        self._list_ports = list_ports
        self._port: serial.Serial | None = None

    def open(self) -> None:
        name = self._name if "://" in self._name else self._claim.find(self._list_ports())
        # RFC 2217 refuses a write timeout; it has a socket timeout of its own.
        write_timeout_s = None if name.startswith("rfc2217:") else _WRITE_TIMEOUT_S
        try:
            port = serial.serial_for_url(
                name,
                baudrate=self._baud,
                parity=_parity_of(name, self._parity),
                timeout=0,
                write_timeout=write_timeout_s,
                exclusive=True,
                do_not_open=True,
            )
            # Before opening, since it is the change of these lines that resets a board.
            for line, level in self._control_lines.items():
                if level is not None:
                    setattr(port, line, level)
            port.open()
        except Exception as error:  # pyserial lets through OSError, ValueError, termios.error and more
            raise LinkError(explain_open_failure(name, error)) from error
        self._port = port

    def retune(self, baud: int, parity: Parity = "none") -> bool:
        """Keeps the port open, since opening it resets many boards. False if the port refuses."""
        assert self._port is not None
        try:
            self._port.apply_settings({"baudrate": baud, "parity": _parity_of(self._name, parity)})
        except Exception:  # as on opening, each system has errors of its own
            return False
        return True

    def read(self) -> bytes:
        assert self._port is not None
        data = b""
        try:
            if self._name.startswith("rfc2217:"):
                return _read_rfc2217(self._port)
            while len(data) < _LARGEST_READ:
                data += (piece := self._port.read(_LARGEST_READ // 4))
                if len(piece) < _SYSTEM_READ:
                    break
        except OSError as error:
            if not data:
                raise self._went_away() from error
        return data

    @property
    def never_waits(self) -> bool:
        """Terminals and sockets are read without blocking. A Windows driver can hang in any call."""
        return os.name == "posix" and ("://" not in self._name or self._name.startswith("socket://"))

    def read_some(self, most: int) -> bytes:
        assert self._port is not None
        try:
            # A terminal gives nothing both when it is idle and when it has gone; pyserial can tell which.
            return os.read(self._port.fileno(), most) or self._port.read(most)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._went_away() from error

    def write(self, data: bytes) -> None:
        assert self._port is not None
        try:
            self._port.write(data)
        except serial.SerialTimeoutException as error:
            raise LinkError(
                f"{self._name} takes no data. Check that the device is on and in range."
            ) from error
        except OSError as error:
            raise self._went_away() from error

    def close(self) -> None:
        port, self._port = self._port, None
        if port is None:
            return
        connection = getattr(port, "_socket", None)  # pyserial leaks it when the other end has reset it
        with contextlib.suppress(OSError):
            port.close()
        if connection:
            connection.close()

    def _went_away(self) -> LinkError:
        return LinkError(f"{self._name} was disconnected. Check the cable or the Bluetooth pairing.")


def _parity_of(name: str, parity: Parity) -> str:
    """A pseudo-terminal has no wire, and Linux refuses to give it a parity."""
    has_wire = not (name.startswith("/") and _PSEUDO_TERMINAL.fullmatch(os.path.realpath(name)))
    return _PARITIES[parity if has_wire else "none"]


def _read_rfc2217(port: serial.Serial) -> bytes:
    """With no timeout, pyserial hands over one byte a read here, however many are asked for."""
    return b"".join(port.read(1) for _ in range(min(port.in_waiting, _LARGEST_READ) or 1))


def explain_open_failure(name: str, error: Exception) -> str:
    # On Windows and for URLs pyserial keeps only the text of the system's error.
    text, number = str(error), getattr(error, "errno", None)
    if "://" in name and ("refused" in text.lower() or _WINDOWS_REFUSED in text):
        return f"Nothing listens at {name}. Start the device or its simulator."
    # Python gives several Windows errors one class, so only their number tells them apart.
    if (windows := _WINDOWS_ERROR.search(text)) and int(windows[1]) in _WINDOWS_CAUSES:
        return _WINDOWS_CAUSES[int(windows[1])].format(name=name)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"There is no port {name}. Plug in or pair the device, or choose another port."
    if number in (errno.EAGAIN, errno.EBUSY):
        return f"{name} is in use by another program. Close that program."
    if number in (errno.EACCES, errno.EPERM):
        return f"No permission to open {name}. Add your user to the dialout group, then log in again."
    if "Could not configure port" in text or number == errno.EISDIR:
        return f"{name} is not a serial port. Choose another port."
    return f"{name} cannot be opened: {text.rstrip('.')}. Check the port's name and the device."
