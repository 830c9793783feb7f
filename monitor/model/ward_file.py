"""Reads the ward file, and edits it while keeping its comments and layout."""

import difflib
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from drivers.settings import DeviceSettings
from monitor.model.broker_settings import BrokerSettings
from monitor.model.folders import replace_file
from monitor.model.limits import Limits
from monitor.model.ward import BedSettings, Ward, WardTable
from storage.errors import StorageError
from storage.text import decode_text

LARGEST_WARD_FILE = 2**20

_DEVICE_TYPES = {kind.model_fields["type"].default: kind for kind in get_args(DeviceSettings)}
_TABLES = {"ward": WardTable, "broker": BrokerSettings, "bed": BedSettings, "limits": Limits, **_DEVICE_TYPES}


class WardError(Exception):
    """The message names the key and what was expected."""


def load_ward(path: Path) -> Ward:
    return _parse(_read(path), path)


def add_device(path: Path, bed_name: str, device: DeviceSettings) -> Ward:
    """Makes the file and the bed where missing. A device of the same type on that bed is replaced."""

    def change(beds: list[Any]) -> None:
        if _find_bed(beds, bed_name) is None:
            beds.append({"name": bed_name})
        bed = _find_bed(beds, bed_name)
        table = {"type": device.type, **device.model_dump(exclude_defaults=True)}
        others = [other for other in bed.get("device", []) if other.get("type") != device.type]
        bed["device"] = [*others, table]

    return _edit(path, change)


def remove_device(path: Path, bed_name: str, device_type: str) -> Ward:
    def change(beds: list[Any]) -> None:
        bed = _find_bed(beds, bed_name) or {}
        if others := [device for device in bed.pop("device", []) if device.get("type") != device_type]:
            bed["device"] = others

    return _edit(path, change)


def set_recording(path: Path, bed_name: str, *, always: bool, between: tuple[str, str] | None) -> Ward:
    def change(beds: list[Any]) -> None:
        bed = _find_bed(beds, bed_name) or {}
        bed["record"] = always
        bed.pop("record_between", None)
        if between:
            bed["record_between"] = list(between)

    return _edit(path, change)


def remove_bed(path: Path, bed_name: str) -> Ward:
    def change(beds: list[Any]) -> None:
        if (bed := _find_bed(beds, bed_name)) is not None:
            del beds[beds.index(bed)]

    return _edit(path, change)


def describe_invalid(error: ValidationError, document: Mapping[str, Any] | None = None) -> str:
    """One line on the first fault, naming its key."""
    faults = error.errors()
    # A misspelt key also shows up as a missing one, and the misspelling is the cause.
    fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    place = _place(fault["loc"], document or {})
    return f"{place}: {_expectation(fault)}" if place else _expectation(fault)


def _find_bed(beds: list[Any], name: str) -> Any:
    return next((bed for bed in beds if bed["name"].strip().casefold() == name.strip().casefold()), None)


def _edit(path: Path, change: Callable[[list[Any]], None]) -> Ward:
    import tomlkit

    text = _read(path) if path.exists() else f'[ward]\nname = "{WardTable().name}"\n'
    _parse(text, path)
    document = tomlkit.parse(text)
    change(document.setdefault("bed", tomlkit.aot()))
    text = tomlkit.dumps(document)
    ward = _parse(text, path)
    try:
        replace_file(path.resolve(), text.encode())
    except OSError as error:
        raise WardError(
            f"{path} cannot be saved: {error.strerror}. Check the folder's permissions."
        ) from error
    return ward


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_WARD_FILE + 1)
        if len(data) > LARGEST_WARD_FILE:
            raise WardError(f"{path} is larger than the 1 MiB that a ward file may be. Check the path.")
        return decode_text(data)
    except OSError as error:
        raise WardError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except StorageError as error:
        raise WardError(f"{path} is not text in a known encoding. Save it as UTF-8.") from error


def _parse(text: str, path: Path) -> Ward:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " Put a Windows path in 'single quotes'." if "\\" in text else ""
        raise WardError(f"{path} is not valid TOML: {error}.{hint}") from error
    try:
        return Ward.model_validate(document)
    except ValidationError as error:
        raise WardError(f"{path}: {describe_invalid(error, document)}") from error


def _place(location: tuple[int | str, ...], document: Mapping[str, Any]) -> str:
    words: list[str] = []
    for part in location:
        if isinstance(part, str):
            if part not in _DEVICE_TYPES:
                words.append(part)
        elif words == ["bed"] and isinstance(bed := document["bed"][part], dict) and bed.get("name"):
            words[-1] = f'bed "{str(bed["name"])[:40]}"'
        else:
            words[-1] += f" {part + 1}"
    return ", ".join(words)


def _expectation(fault: ErrorDetails) -> str:
    kind, found = fault["type"], fault["input"]
    if kind == "extra_forbidden":
        table = next((_TABLES[p] for p in reversed(fault["loc"][:-1]) if p in _TABLES), Ward)
        keys = list(table.model_fields)
        close = difflib.get_close_matches(str(fault["loc"][-1]), keys, n=1)
        return f"unknown key; expected {close[0] if close else 'one of ' + ', '.join(keys)}"
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        return f"type: expected one of {', '.join(_DEVICE_TYPES)}"
    if kind == "missing":
        return "this key is missing"
    if kind == "list_type":
        return f"expected a list of tables, each under a [[{'.'.join(map(str, fault['loc'][::2]))}]] heading"
    if kind in ("model_type", "model_attributes_type"):
        return "expected a table of keys"
    message = fault["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
    message = message.replace("a valid string", "text in quotes").replace("a valid boolean", "true or false")
    may_be_secret = fault["loc"][:1] == ("broker",)  # such as a URL with a password in it
    if isinstance(found, dict) or kind == "too_long" or may_be_secret:
        return message
    return f"{message}; found {found!r:.60}"
