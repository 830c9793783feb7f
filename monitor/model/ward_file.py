"""Reads the ward file, and edits it while keeping its comments and layout."""

import difflib
import tomllib
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from drivers.settings import DEVICE_TYPES, DeviceSettings
from monitor.model.broker_settings import BrokerSettings
from monitor.model.escalation_settings import EscalationSettings
from monitor.model.limits import Limits
from monitor.model.placement import WardError, bed_number, devices_of, rivals_of, with_devices_moved
from monitor.model.profile import Profile
from monitor.model.ward import BedSettings, Ward, WardTable
from storage.errors import StorageError
from storage.new_file import replace_file
from storage.text import decode_text

if TYPE_CHECKING:
    from monitor.model.ward_document import WardDocument

LARGEST_WARD_FILE = 2**20

_TABLES = {
    "ward": WardTable,
    "broker": BrokerSettings,
    "escalation": EscalationSettings,
    "bed": BedSettings,
    "profile": Profile,
    "limits": Limits,
    **DEVICE_TYPES,
}


def load_ward(path: Path) -> Ward:
    return _parse(_read(path), path)


def device_table(device: DeviceSettings) -> dict[str, Any]:
    """Its keys as a ward file holds them, without those that have their default."""
    return {"type": device.type, **device.model_dump(mode="json", exclude_defaults=True)}


def add_device(
    path: Path, bed_name: str, device: DeviceSettings, *, replacing: Sequence[DeviceSettings] | None = None
) -> Ward:
    """Makes the file and the bed where missing.

    Without `replacing`, it replaces a device of its own type that does the same job.
    """

    def change(document: "WardDocument", ward: Ward) -> None:
        present = devices_of(ward, bed_name)
        if (number := bed_number(ward, bed_name)) is None:
            number = len(ward.bed)
            document.beds.append({"name": bed_name})
        alike = [rival for rival in rivals_of(device, present) if rival.type == device.type]
        replaced = set(map(_identity, alike if replacing is None else replacing))
        gone = [n for n, each in enumerate(present) if _identity(each) in replaced]
        tables = document.device_tables(number)
        if gone:
            _rewrite(tables[gone[0]], present[gone[0]], device)
        else:
            tables.append(device_table(device))
        document.set_device_tables(number, [table for n, table in enumerate(tables) if n not in gone[1:]])

    return _edit(path, change)


def remove_device(path: Path, bed_name: str, device_type: str, place: str | None = None) -> Ward:
    """Without `place`, every device of that type goes."""

    def change(document: "WardDocument", ward: Ward) -> None:
        if (number := bed_number(ward, bed_name)) is not None:
            pairs = zip(ward.bed[number].device, document.device_tables(number), strict=True)
            kept = [table for d, table in pairs if d.type != device_type or place not in (None, d.place)]
            document.set_device_tables(number, kept)

    return _edit(path, change)


def move_devices(path: Path, from_bed: str, to_bed: str, places: Collection[str]) -> Ward:
    """Does to the file what `with_devices_moved` does to a ward. Each device takes its comments along."""

    def change(document: "WardDocument", ward: Ward) -> None:
        tables = {
            _identity(device): table
            for number, bed in enumerate(ward.bed)
            for device, table in zip(bed.device, document.device_tables(number), strict=True)
        }
        for number, bed in enumerate(with_devices_moved(ward, from_bed, to_bed, places).bed):
            if bed != ward.bed[number]:
                document.set_device_tables(number, [tables[_identity(device)] for device in bed.device])

    return _edit(path, change)


def set_recording(path: Path, bed_name: str, *, always: bool, between: tuple[str, str] | None) -> Ward:
    def change(document: "WardDocument", ward: Ward) -> None:
        bed = {} if (number := bed_number(ward, bed_name)) is None else document.beds[number]
        bed["record"] = always
        bed.pop("record_between", None)
        if between:
            bed["record_between"] = list(between)

    return _edit(path, change)


def remove_bed(path: Path, bed_name: str) -> Ward:
    def change(document: "WardDocument", ward: Ward) -> None:
        if (number := bed_number(ward, bed_name)) is not None:
            document.remove_bed(number)

    return _edit(path, change)


def set_escalation(path: Path, settings: EscalationSettings | None) -> Ward:
    keys = settings.model_dump(exclude_defaults=True) if settings else None
    return _edit(path, lambda document, _: document.set_table("escalation", keys))


def set_profile(path: Path, name: str, profile: Profile | None) -> Ward:
    """Takes the place of the profile with that name, if there is one. None removes it."""

    def change(document: "WardDocument", ward: Ward) -> None:
        names = [each.name.casefold() for each in ward.profile]
        number = names.index(name.casefold()) if name.casefold() in names else len(names)
        document.set_in_list("profile", number, _profile_table(profile) if profile else None)

    return _edit(path, change)


def _profile_table(profile: Profile) -> dict[str, Any]:
    usual, limits = profile.usual_limits.model_dump(mode="json"), profile.limits.model_dump(mode="json")
    own = {key: value for key, value in limits.items() if value != usual[key]}
    return profile.model_dump(include={"name", "category"}, exclude_defaults=True) | {"limits": own}


def describe_invalid(
    error: ValidationError, document: Mapping[str, Any] | None = None, *, in_form: bool = False
) -> str:
    """One line on the first fault, naming its key."""
    faults = error.errors()
    # A misspelt key also shows up as a missing one, and the misspelling is the cause.
    fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    place = _place(fault["loc"], document or {})
    problem = "please fill this in" if in_form and fault["type"] == "missing" else _expectation(fault)
    return f"{place}: {problem}" if place else problem


def _identity(device: DeviceSettings) -> tuple[str, int]:
    """No two devices of a ward have the same."""
    return device.link_key, getattr(device, "user_id", 0)


def _rewrite(table: Any, old: DeviceSettings, new: DeviceSettings) -> None:
    """Touches only the keys that differ, so the others keep their comments."""
    before, after, wanted = old.model_dump(), new.model_dump(), device_table(new)
    for key in [key for key in table if key not in wanted]:
        if key not in after or before[key] != after[key]:
            del table[key]
    table.update({key: value for key, value in wanted.items() if table.get(key) != value})


def _edit(path: Path, change: Callable[["WardDocument", Ward], None]) -> Ward:
    from monitor.model.ward_document import WardDocument  # tomlkit is slow to load, and most runs only read

    text = _read(path) if path.exists() else f'[ward]\nname = "{WardTable().name}"\n'
    ward = _parse(text, path)
    change(document := WardDocument(text), ward)
    text = document.text()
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
            if part not in DEVICE_TYPES:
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
        return f"type: expected one of {', '.join(DEVICE_TYPES)}"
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
