"""The CirCor recordings, split by person."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from training.parts import Part, part_of_person


@dataclass(frozen=True)
class Visit:
    """One patient ID. A person who came twice has two, and both fall in the same part."""

    patient_id: str
    part: Part
    facts: dict[str, str]
    """The row of training_data.csv."""
    recordings: tuple[Path, ...]


def part_of(patient_id: str, additional_id: str) -> Part:
    person = min(int(float(each)) for each in (patient_id, additional_id) if each not in ("", "nan"))
    return part_of_person(str(person))


def visits(data: Path, part: Part) -> list[Visit]:
    """`data` holds the folder circor/."""
    folder = data / "circor"
    sounds = defaultdict(list)
    for path in sorted([*folder.glob("*.flac"), *folder.glob("*.wav")]):
        sounds[path.name.partition("_")[0]].append(path)
    with (folder / "training_data.csv").open(newline="", encoding="utf-8") as file:
        rows = {row["Patient ID"]: row for row in csv.DictReader(file)}
    return [
        Visit(patient_id, part, row, tuple(sounds[patient_id]))
        for patient_id, row in rows.items()
        if part_of(patient_id, row["Additional ID"]) == part
    ]


def recordings(data: Path, part: Part) -> list[Path]:
    return [path for visit in visits(data, part) for path in visit.recordings]
