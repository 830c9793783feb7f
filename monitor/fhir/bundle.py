"""Gathers the Observations of recordings, histories and data folders into one Bundle file."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from monitor.fhir.findings import finding_observations
from monitor.fhir.observation import Json, resolvable
from monitor.fhir.rounds import round_observations
from monitor.fhir.vitals import vitals_observations
from storage.errors import StorageError
from storage.examinations import list_examinations
from storage.new_file import new_file
from storage.recording.reading import Recording

MOST_OBSERVATIONS = 100_000


@dataclass(frozen=True)
class BundleOptions:
    every_s: int = 60
    patient_id: str | None = None
    """Only this patient's."""
    id_system: str | None = None
    """The URI of the hospital's patient IDs."""
    transaction: bool = False


@dataclass(frozen=True)
class Written:
    observations: int
    unidentified: int
    test_data: int
    left_out: list[str]
    """A line for each file of a folder that could not be read."""


def write_bundle(sources: Sequence[Path], out: Path, options: BundleOptions) -> Written:
    left_out: list[str] = []
    with new_file(out) as draft:
        found: dict[str, Json] = {}
        for resource in (each for source in sources for each in _observations(source, options, left_out)):
            found[resource["id"]] = resource
            if len(found) > MOST_OBSERVATIONS:
                raise StorageError(
                    f"That is more than the {MOST_OBSERVATIONS:,} Observations that a bundle may hold. "
                    "Name fewer recordings, or a longer --every."
                )
        if not found:
            whose = "" if options.patient_id is None else f" of patient {options.patient_id}"
            cure = left_out[0] if left_out else "Check the path and the ID, or try a shorter --every."
            raise StorageError(f"No vitals, observations or examination{whose} were found. {cure}")
        resources = list(found.values())
        draft.write_bytes(json.dumps(_bundle(resources, options), ensure_ascii=False).encode() + b"\n")
    unidentified = sum("identifier" not in resource["subject"] for resource in resources)
    return Written(len(resources), unidentified, sum("meta" in resource for resource in resources), left_out)


def _observations(source: Path, options: BundleOptions, left_out: list[str]) -> Iterator[Json]:
    if not source.is_dir():
        yield from _of_file(source, options)
        return
    for path in sorted([*source.glob("*.bedbeat"), *source.glob("*.history")]):
        try:
            yield from _of_file(path, options)
        except StorageError as error:
            left_out.append(str(error))
    listing = list_examinations(source)
    left_out += listing.problems
    for examination in reversed(listing.examinations):
        if options.patient_id in (None, examination.subject.patient_id):
            yield from finding_observations(examination, options.id_system)


def _of_file(path: Path, options: BundleOptions) -> Iterator[Json]:
    if path.suffix == ".history":
        yield from round_observations(path, options.patient_id, options.id_system)
        return
    with Recording(path) as recording:
        if options.patient_id in (None, recording.info.patient_id):
            yield from vitals_observations(recording, options.every_s, options.id_system)


def _bundle(resources: list[Json], options: BundleOptions) -> Json:
    entries = [{"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource} for resource in resources]
    if options.transaction:
        for entry, resource in zip(entries, resources, strict=True):
            resource["subject"] = resolvable(resource["subject"])
            entry["request"] = {"method": "PUT", "url": f"Observation/{resource['id']}"}
    # A bundle labelled as test data may be purged whole, so one real value takes the label off it.
    label = {"meta": resources[0]["meta"]} if all("meta" in resource for resource in resources) else {}
    return {
        "resourceType": "Bundle",
        **label,
        "type": "transaction" if options.transaction else "collection",
        "timestamp": datetime.now(UTC).isoformat(timespec="seconds"),
        "entry": entries,
    }
