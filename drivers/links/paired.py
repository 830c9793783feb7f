"""The Bluetooth serial devices that this computer has been paired with."""

import sys

from drivers.links.link import LinkError

_SERIAL_PORT_PROFILE = "00001101-0000-1000-8000-00805f9b34fb"
_WINDOWS_DEVICES = r"SYSTEM\CurrentControlSet\Services\BTHPORT\Parameters\Devices"
_ANSWER_S = 5.0


def paired_devices() -> list[tuple[str, str]]:
    """Each one's address and name. Windows also lists devices that have no serial service."""
    if sys.platform == "win32":
        return sorted(_from_registry())
    if sys.platform != "linux":
        raise LinkError("Paired devices cannot be listed on this system. Choose the device's port instead.")
    from drivers.links.radio import radio

    return sorted(radio().call(_from_bluez(), _ANSWER_S))


if sys.platform == "win32":
    import contextlib
    import winreg

    def _from_registry() -> list[tuple[str, str]]:
        found = []
        with (
            contextlib.suppress(OSError),
            winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, _WINDOWS_DEVICES) as devices,
        ):
            for number in range(winreg.QueryInfoKey(devices)[0]):
                digits = winreg.EnumKey(devices, number)
                with contextlib.suppress(OSError, ValueError), winreg.OpenKey(devices, digits) as device:
                    name = bytes(winreg.QueryValueEx(device, "Name")[0]).partition(b"\0")[0]
                    found.append((bytes.fromhex(digits).hex(":").upper(), name.decode(errors="replace")))
        return found


async def _from_bluez() -> list[tuple[str, str]]:
    from dbus_fast import BusType, Message, MessageType, unpack_variants
    from dbus_fast.aio import MessageBus

    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
    try:
        reply = await bus.call(
            Message("org.bluez", "/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects")
        )
    finally:
        bus.disconnect()
        await bus.wait_for_disconnect()  # type: ignore[no-untyped-call]
    if reply.message_type is MessageType.ERROR:
        raise OSError(reply.error_name)
    devices = (each.get("org.bluez.Device1", {}) for each in unpack_variants(reply.body[0]).values())
    return [
        (device["Address"], device.get("Alias", ""))
        for device in devices
        if device.get("Paired") and _SERIAL_PORT_PROFILE in device.get("UUIDs", ())
    ]
