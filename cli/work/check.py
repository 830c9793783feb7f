"""Checks a device against its protocol, and prints the rulings."""

import contextlib
import json
import sys
from dataclasses import asdict, replace
from pathlib import Path

import click

from cli.errors import FAILED, SettingsError, printable, warn
from cli.work.devices import (
    for_inspection,
    given_devices,
    identify_aloud,
    make_hints,
    with_line_settings,
    with_signal,
)
from drivers.bringup.check_length import DEFAULT_CHECK_S
from drivers.bringup.conformance import BED_LIMITS, Outcome, Ruling, conforms, sum_up
from drivers.bringup.probe import Hints
from drivers.links.link import LinkError
from drivers.settings import DeviceSettings
from monitor.bringup.checking import run_check
from monitor.bringup.session import Session, capture_session, link_session
from monitor.bringup.target import Target, origin_of
from storage.capture import is_capture

_OVERTIME_S = 12.0


def run(
    place: str,
    device_type: str | None,
    baud: int | None,
    user_ids: tuple[int, ...],
    settings: tuple[str, ...],
    signal: str | None,
    duration_s: float | None,
    rate_tolerance: float | None,
    capture: Path | None,
    as_json: bool,
) -> int:
    hints = make_hints(baud, user_ids, signal=signal)
    devices = given_devices(place, device_type, hints, settings)
    hints = hints if devices else with_line_settings(hints, settings)
    if capture and is_capture(Path(place)):
        raise click.UsageError("That is a capture already; leave out --capture.")
    with contextlib.closing(_open(place, devices, hints)) as session:
        if session.target.device is None:
            raise SettingsError("The capture does not say which device it is of. Give --type.")
        if capture:
            session.start_capture(capture)
        try:
            tolerances = replace(BED_LIMITS, rate_percent=rate_tolerance)
            check = run_check(
                session, duration_s or DEFAULT_CHECK_S, tolerances, 0 if duration_s else _OVERTIME_S
            )
        except LinkError as error:
            raise click.ClickException(str(error)) from error
    rulings, target = check.rulings, session.target
    if as_json:
        facts = {
            "device": target.title,
            "origin": target.origin,
            "duration_s": round(check.seen.duration_s, 1),
        }
        click.echo(json.dumps({**facts, "conforms": conforms(rulings), "rules": list(map(asdict, rulings))}))
    else:
        origin = f" ({target.origin})" if target.origin else ""
        _print(f"{target.title}{origin}, watched for {check.seen.duration_s:.0f} s", rulings)
    if problem := session.feed.inbox.capture_problem if session.feed.inbox else session.feed.damage:
        raise click.ClickException(problem)
    return 0 if conforms(rulings) else FAILED


def _open(place: str, devices: tuple[DeviceSettings, ...] | None, hints: Hints) -> Session:
    if is_capture(Path(place)):
        return capture_session(Path(place), devices=devices)
    if devices:
        target = Target(devices[0].place, devices, origin=origin_of(place))
    else:
        identity = with_signal(for_inspection(identify_aloud(place, hints)))
        if not identity.target.devices:
            raise click.ClickException(f"No device was recognised. {identity.account[0]}")
        target = identity.target
    if sys.stderr.isatty():
        warn(f"Checking {target.title}…")
    return link_session(target)


def _print(title: str, rulings: list[Ruling]) -> None:
    click.echo(printable(title))
    width = max(len(ruling.rule) for ruling in rulings)
    for ruling in rulings:
        outcome = ruling.outcome.upper() if ruling.outcome is Outcome.FAILED else ruling.outcome
        evidence = f": {ruling.evidence}" if ruling.evidence else ""
        click.echo(printable(f"  {outcome:8}  {ruling.rule:{width}}  {ruling.demand}{evidence}"))
    click.echo(sum_up(rulings))
