"""Which devices can share a bed, and how they move between beds."""

from collections.abc import Collection, Sequence

from pydantic import ValidationError

from drivers.settings import DeviceSettings
from monitor.model.ward import BedSettings, Ward
from storage.errors import SetupError


class WardError(SetupError):
    """The message names the key and what was expected."""


def bed_number(ward: Ward, name: str) -> int | None:
    names = [bed.name.casefold() for bed in ward.bed]
    return names.index(key) if (key := name.strip().casefold()) in names else None


def devices_of(ward: Ward, bed_name: str) -> list[DeviceSettings]:
    number = bed_number(ward, bed_name)
    return [] if number is None else list(ward.bed[number].device)


def rivals_of(device: DeviceSettings, others: Sequence[DeviceSettings]) -> list[DeviceSettings]:
    """Those that do the same job as it does."""
    return [other for other in others if set(other.roles) & set(device.roles)]


def with_devices_moved(ward: Ward, from_bed: str, to_bed: str, places: Collection[str]) -> Ward:
    """A device of `to_bed` that is in the way goes to `from_bed` in exchange. Raises WardError."""
    numbers = [bed_number(ward, name) for name in (from_bed, to_bed)]
    source, target = numbers
    if source is None or target is None:
        raise WardError(f"There is no bed {from_bed if source is None else to_bed} in the ward file.")
    here, there = ward.bed[source].device, ward.bed[target].device
    if missing := set(places) - {device.place for device in here}:
        raise WardError(f"Bed {from_bed} has no device at {min(missing)}. Choose its devices again.")
    if source == target:
        return ward
    going = [device for device in here if device.place in places]
    displaced = {rival.place for device in going for rival in rivals_of(device, there)}
    coming = [device for device in there if device.place in displaced]
    staying = [device for device in here if device not in going]
    for device in coming:
        if rivals := rivals_of(device, staying):
            raise WardError(
                f"The {device.title} of bed {to_bed} would have to go to bed {from_bed}, where the "
                f"{rivals[0].title} does the same job. Move that one too, or move none."
            )
    beds = list(ward.bed)
    beds[source] = _with_devices(beds[source], [*staying, *coming])
    beds[target] = _with_devices(beds[target], [*(each for each in there if each not in coming), *going])
    return ward.model_copy(update={"bed": beds})


def _with_devices(bed: BedSettings, devices: list[DeviceSettings]) -> BedSettings:
    try:
        return BedSettings.model_validate({**dict(bed), "device": devices})
    except ValidationError as error:
        raise WardError(f"Bed {bed.name} would have too many devices. Remove one of them first.") from error
