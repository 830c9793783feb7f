"""The serial ports of this computer."""

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports


@dataclass(frozen=True)
class PortInfo:
    name: str
    description: str = ""
    usb_id: str | None = None
    """Vendor and product, as in 0403:6001."""
    usb_serial: str | None = None
    usb_interface: str = ""
    """Tells apart the ports of an adapter that has several."""
    usb_location: str = ""
    """The socket that it is plugged into, as in 1-2.3:1.0."""


def serial_ports() -> list[PortInfo]:
    """Can block for seconds where there are Bluetooth ports."""
    return [
        PortInfo(
            port.device,
            "" if port.description in ("n/a", port.name) else port.description,
            f"{port.vid:04X}:{port.pid:04X}" if port.vid is not None and port.pid is not None else None,
            port.serial_number or None,
            (port.location or "").partition(":")[2],
            port.location or "",
        )
        for port in sorted(list_ports.comports())
    ]


def other_readers(port: str) -> list[str]:
    """The programs that have it open too, as far as Linux shows them. Each byte reaches only one reader."""
    device, readers = os.path.realpath(port), []
    for process in Path("/proc").glob("[0-9]*") if device.startswith("/dev/") else ():
        with contextlib.suppress(OSError):
            files = set(map(os.path.realpath, (process / "fd").iterdir()))
            # Whoever makes a pseudo-terminal, as a simulator does, holds both its ends.
            made_it = device.startswith("/dev/pts/") and files & {"/dev/ptmx", "/dev/pts/ptmx"}
            if device in files and not made_it and int(process.name) != os.getpid():
                readers.append(f"{(process / 'comm').read_text(errors='replace').strip()} ({process.name})")
    return readers
