"""The adults of PhysioNet/CinC 2016, with their publishers' timing."""

import csv
from dataclasses import dataclass
from pathlib import Path

from training.parts import Part, part_of_person


@dataclass(frozen=True)
class AdultRecording:
    path: Path
    person: str
    readable: bool
    """Only a readable recording has timing."""
    diagnosis: str


def recordings(data: Path, part: Part) -> list[AdultRecording]:
    """`data` holds the folder adults_timed/."""
    folder = data / "adults_timed"
    with (folder / "labels.csv").open(newline="", encoding="utf-8") as file:
        return [
            AdultRecording(
                folder / f"{row['file']}.flac", row["person"], row["readable"] == "1", row["diagnosis"]
            )
            for row in csv.DictReader(file)
            if part_of_person(row["person"]) == part
        ]


def timed(data: Path, part: Part) -> list[Path]:
    return [each.path for each in recordings(data, part) if each.readable]
