from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.errors import FAILED, printable

if TYPE_CHECKING:
    from monitor.runners.health import Health


@click.command("status")
@click.argument("path", required=False, type=click.Path(path_type=Path), metavar="[FILE.toml]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(path: Path | None, as_json: bool) -> int:
    """Say whether a ward is monitored and its equipment is well. The exit status is 0 only if so.

    FILE is a ward's on this computer, by default the last one. A station's file asks every bedside.
    """
    from monitor.install.startup import is_station_file
    from monitor.model.folders import last_ward_path
    from monitor.model.ward_file import load_ward
    from monitor.runners.health import network_health, ward_health

    if (path := path or last_ward_path()) is None:
        raise click.UsageError("No ward has been opened here yet. Name a ward file or a station file.")
    ward = load_ward(path)
    if ward.broker and is_station_file(path, ward):
        health = network_health(path.resolve(), ward.ward.name, ward.broker)
    else:
        health = ward_health(path)
    if as_json:
        click.echo(json.dumps({"ward": ward.ward.name, "ok": not health.problems, **asdict(health)}))
    else:
        _print(ward.ward.name, health)
    return FAILED if health.problems else 0


def _print(title: str, health: Health) -> None:
    verdict = "NOT MONITORED" if not health.monitored else "PROBLEMS" if health.problems else "OK"
    lines = [f"{title}: {verdict}", *(f"Problem: {problem}" for problem in health.problems)]
    for bed in health.beds:
        links = (f"{device} {state}" for device, state in bed.links.items())
        lines.append(", ".join([f"Bed {bed.bed}: {bed.state}", *["recording"] * bed.recording, *links]))
    for line in lines:
        click.echo(printable(line))
