"""Lists ports and devices."""

import json
from dataclasses import asdict

import click

from cli.errors import printable, warn
from drivers.links.link import LinkError
from drivers.links.paired import paired_devices
from drivers.links.ports import serial_ports
from drivers.links.radio import Sighting, radio
from drivers.protocols.oximeters.models import OXIMETERS
from monitor.acquisition.simulator_notice import running_simulators

_KNOWN_SERVICES = {"6e400001": "Nordic UART", "0000180d": "Heart Rate", "00001809": "Health Thermometer"}


def run(scan_s: float, as_json: bool) -> None:
    ports, simulators = serial_ports(), running_simulators()
    if not as_json:
        rows = [
            [
                p.name,
                f"USB {p.usb_id}" if p.usb_id else "",
                f"serial {p.usb_serial}" * bool(p.usb_serial),
                p.description,
            ]
            for p in ports
        ]
        rows += [[port, "", "", f"{origin} device"] for port, origin in simulators.items()]
        _print("Serial ports", rows, "None. Plug in or pair the device.")
    paired = _paired()
    if paired and not as_json:
        _print("Paired Bluetooth devices", [[address, name] for address, name in paired], "")
    sightings, problem = _scan(scan_s)
    if as_json:
        found = {
            "serial": list(map(asdict, ports)),
            "simulators": simulators,
            "paired": [{"address": address, "name": name} for address, name in paired],
            "ble": list(map(asdict, sightings)),
        }
        click.echo(json.dumps({**found, "ble_problem": problem}))
        if problem:
            warn(problem)
    elif scan_s:
        rows = [
            [each.address, f"{each.rssi_dbm} dBm", each.name or "(no name)", _services(each)]
            for each in sightings
        ]
        _print("BLE devices", rows, problem or "None in range. A connected device does not show.")


def _paired() -> list[tuple[str, str]]:
    try:
        return paired_devices()
    except LinkError:  # the scan says why
        return []


def _scan(scan_s: float) -> tuple[list[Sighting], str | None]:
    try:
        return radio().scan(scan_s) if scan_s else [], None
    except LinkError as error:
        return [], str(error)


def _services(sighting: Sighting) -> str:
    known = [_KNOWN_SERVICES.get(uuid[:8].lower()) for uuid in sighting.service_uuids]
    models = [model.title for model in OXIMETERS.values() if sighting.name.startswith(model.advertised_names)]
    return ", ".join(filter(None, [*known, *(f"probably a {title} oximeter" for title in models)]))


def _print(title: str, rows: list[list[str]], when_empty: str) -> None:
    click.echo(title)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.ljust(w) for cell, w in zip(row, widths, strict=True) if w) for row in rows]
    for line in lines or [when_empty]:
        click.echo(f"  {printable(line)}".rstrip())
