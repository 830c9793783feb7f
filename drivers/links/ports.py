"""The serial ports of this computer."""

from dataclasses import dataclass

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
