"""A ward's settings, as the ward file holds them."""

from collections import Counter
from collections.abc import Iterator
from datetime import time
from itertools import combinations
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from drivers.setting_types import Table
from drivers.settings import MOST_TAGS_A_PORT, DeviceSettings, OximeterSettings, RfTagSettings
from dsp.methods import RETIRED
from dsp.signals import MOST_SOURCES, Signal
from monitor.model.broker_settings import BrokerSettings
from monitor.model.escalation_settings import EscalationSettings
from monitor.model.limits import Limits
from monitor.model.profile import MOST_PROFILES, Profile
from monitor.model.ward_size import MOST_BEDS

LONGEST_NAME = 40


def _name(text: str) -> str:
    if not text.strip() or len(text) > LONGEST_NAME or any(ord(letter) < 32 for letter in text):
        raise ValueError(f"expected a name of 1 to {LONGEST_NAME} characters on one line")
    return text.strip()


def _two_times(value: object) -> object:
    try:
        start, end = (time.fromisoformat(str(each).zfill(5)) for each in value)  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise ValueError('expected a start and an end in local time, such as ["22:00", "07:00"]') from None
    if start == end or start.tzinfo or end.tzinfo:
        raise ValueError("expected two different times, with no zone")
    return tuple(each.isoformat("seconds" if each.second else "minutes") for each in (start, end))


Name = Annotated[str, AfterValidator(_name)]
_Device = Annotated[DeviceSettings, Field(discriminator="type")]


class BedSettings(Table):
    name: Name
    record: bool = False
    record_between: Annotated[tuple[str, str], BeforeValidator(_two_times)] | None = None
    method: Literal["auto", "rules", "rftag", "entropy", "vtt", "msdf"] = "auto"
    limits: Limits = Limits()
    device: list[_Device] = Field(default=[], max_length=8)

    @property
    def device_keys(self) -> tuple[str, ...]:
        """Each names one device in the whole ward."""
        return tuple(f"{device.place} {getattr(device, 'user_id', 0)}" for device in self.device)

    @property
    def sources(self) -> dict[DeviceSettings, dict[Signal, Signal]]:
        """Which of the bed's sources each signal of each device is. An oximeter's wave is numbered last."""
        counts, sources = Counter[Signal](), {}
        for device in sorted(self.device, key=lambda each: isinstance(each, OximeterSettings)):
            counts.update(device.signals)
            sources[device] = {signal: signal.source(counts[signal]) for signal in device.signals}
        return sources

    @model_validator(mode="after")
    def _has_room_for_its_devices(self) -> Self:
        for role, count in Counter(role for device in self.device for role in device.roles).items():
            if count > 1 and role.lower() not in Signal:
                raise ValueError(f"expected one {role} device a bed, found {count}; give each its own bed")
        for signal, count in Counter(signal for device in self.device for signal in device.signals).items():
            if count > MOST_SOURCES:
                raise ValueError(
                    f"expected at most {MOST_SOURCES} {signal.name} devices a bed, found {count}"
                )
        return self


class WardTable(Table):
    name: Name = "Ward"
    data_dir: Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]+$")] = "recordings"
    keep_days: Annotated[float, Field(ge=1, le=36_500)] | None = None
    keep_gb: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """Recordings past either limit are deleted, the oldest first, a day after a warning."""
    sound: Literal["unwatched", "always"] = "unwatched"
    """When an engine with no window sounds its alarms itself."""


class Ward(Table):
    ward: WardTable = WardTable()
    broker: BrokerSettings | None = None
    escalation: EscalationSettings | None = None
    profile: list[Profile] = Field(default=[], max_length=MOST_PROFILES)
    bed: list[BedSettings] = Field(default=[], max_length=MOST_BEDS)

    @model_validator(mode="after")
    def _has_no_double_claims(self) -> Self:
        for what, named in (("beds", self.bed), ("profiles", self.profile)):
            for name, count in Counter(each.name.casefold() for each in named).items():
                if count > 1:
                    raise ValueError(
                        f'{count} {what} have the name "{name}"; expected a name of its own for each'
                    )
        for (bed, device), (other_bed, other) in combinations(self.devices(), 2):
            if clash := _clash(device, other):
                who = f'beds "{bed.name}" and "{other_bed.name}"'
                raise ValueError(
                    f"{who if bed is not other_bed else f'two devices of bed {bed.name}'} {clash}"
                )
        for place, count in Counter(device.link_key for _, device in self.devices()).items():
            if count > MOST_TAGS_A_PORT:
                raise ValueError(f"{count} tags share {place}; expected at most {MOST_TAGS_A_PORT}")
        return self

    def without_retired_method(self) -> "Ward":
        beds = [
            bed.model_copy(update={"method": "auto"}) if bed.method == RETIRED else bed for bed in self.bed
        ]
        return self.model_copy(update={"bed": beds})

    def devices(self) -> Iterator[tuple[BedSettings, DeviceSettings]]:
        return ((bed, device) for bed in self.bed for device in bed.device)

    def data_folder(self, ward_path: Path) -> Path:
        return ward_path.parent / Path(self.ward.data_dir).expanduser()


def _clash(device: DeviceSettings, other: DeviceSettings) -> str | None:
    if device.link_key != other.link_key:
        for key in ("usb_serial", "usb_location"):
            if (value := getattr(device, key, None)) and value == getattr(other, key, None):
                return f"both claim the adapter with {key} {value}"
        return None
    if not (isinstance(device, RfTagSettings) and isinstance(other, RfTagSettings)):
        return f"both claim {device.place}; expected one device on it"
    if device.user_id == other.user_id:
        return f"both claim the tag with user_id {device.user_id} on {device.place}"
    for key in RfTagSettings.line_keys:
        if getattr(device, key) != getattr(other, key):
            return f"share {device.place} but differ in {key}; expected the same for all tags on a port"
    return None
