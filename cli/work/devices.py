"""The device that the options of `probe`, `bench` and `check` describe, or that is found on a port."""

import sys
import tomllib
from dataclasses import replace
from typing import Any

import click
from pydantic import ValidationError

from cli.errors import SettingsError, printable, warn
from drivers.bringup.probe import Hints
from drivers.device import SerialDevice
from drivers.links.link import LinkError
from drivers.protocols.oximeters.contec9 import ERASE
from drivers.setting_types import command_bytes
from drivers.settings import MOST_TAGS_A_PORT, DeviceSettings, EmfitSettings
from dsp.signals import Signal
from monitor.bringup.identify import Identity, identify
from monitor.bringup.target import make_device
from monitor.model.ward_file import describe_invalid

_LINE_KEYS = ("start", "parity", "dtr", "rts")


def make_hints(
    baud: int | None, user_ids: tuple[int, ...], search_ids_to: int | None = None, signal: str | None = None
) -> Hints:
    if len(user_ids) > MOST_TAGS_A_PORT:
        raise click.UsageError(f"At most {MOST_TAGS_A_PORT} tags share a port.")
    return Hints(baud, tuple(dict.fromkeys(user_ids)), search_ids_to, Signal(signal) if signal else None)


def with_line_settings(hints: Hints, settings: tuple[str, ...]) -> Hints:
    """What `--set` can say before the type is known."""
    table = dict(map(_key_and_value, settings))
    if unknown := sorted(table.keys() - set(_LINE_KEYS)):
        raise click.UsageError(
            f"--set {unknown[0]} needs --type. A probe takes only {', '.join(_LINE_KEYS)}."
        )
    try:
        SerialDevice.model_validate(table)
    except ValidationError as error:
        raise SettingsError(f"{describe_invalid(error)}.") from error
    if ERASE.search(command_bytes(table.get("start", ""))):
        raise SettingsError("That start command would erase an oximeter's stored night. Give another.")
    return replace(hints, **table)


def given_devices(
    place: str, device_type: str | None, hints: Hints, settings: tuple[str, ...]
) -> tuple[DeviceSettings, ...] | None:
    """None where the options name no type."""
    if device_type is None:
        return None
    table: dict[str, Any] = {"baud": hints.baud} if hints.baud else {}
    table |= {"signal": hints.signal.value} if hints.signal and device_type == "text" else {}
    table |= dict(map(_key_and_value, settings)) | {"type": device_type}
    if device_type == "rftag" and not hints.user_ids and "user_id" not in table:
        raise click.UsageError("An rftag needs --user-id.")
    user_ids = hints.user_ids[: None if device_type == "rftag" else 1]
    return tuple(make_device(place, table | more) for more in [{"user_id": n} for n in user_ids] or [{}])


def _key_and_value(setting: str) -> tuple[str, Any]:
    key, equals, value = setting.partition("=")
    if not equals:
        raise click.UsageError(f"--set takes KEY=VALUE, not {setting}.")
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        parsed = value.strip()
    return key.strip(), value if key.strip() == "start" and not isinstance(parsed, str) else parsed


def identify_aloud(place: str, hints: Hints) -> Identity:
    """Progress is shown only on a terminal, so that a failure stays one line in a log."""
    watched, said = sys.stderr.isatty(), set()

    def progress(step: str) -> None:
        if watched and step not in said:
            said.add(step)
            warn(f"{step}…")

    try:
        return identify(place, hints, progress)
    except LinkError as error:
        raise click.ClickException(str(error)) from error


def for_inspection(identity: Identity) -> Identity:
    """Lines in the bed board's own format can be held to it whatever they measure, as no bed gets them."""
    if identity.asks_for_signal and isinstance(identity.measuring(Signal.BCG).target.device, EmfitSettings):
        return identity.measuring(Signal.BCG)
    return identity


def with_signal(identity: Identity) -> Identity:
    """Asks what an unlabelled wave measures. With no terminal, that is an error."""
    if not identity.asks_for_signal:
        return identity
    seen = printable(identity.summary)
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        flags = ", ".join(f"--signal {each} ({each.traits.title})" for each in Signal)
        raise SettingsError(f"{seen} Say what it measures, with one of {flags}.")
    warn(seen)
    question = f"What does it measure: {', '.join(f'{each} ({each.traits.title})' for each in Signal)}?"
    choices = click.Choice([each.value for each in Signal], case_sensitive=False)
    return identity.measuring(Signal(click.prompt(question, type=choices, show_choices=False, err=True)))
