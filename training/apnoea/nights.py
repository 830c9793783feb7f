"""Nights in which a lab scored each minute: of oximetry from HuGCDN2014-OXI, and of beats from Apnea-ECG."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.apnoea.beats import rows_of_beats
from dsp.apnoea.screening import Source
from dsp.results import Samples
from training.parts import Part, part_of_person

FOLDERS: dict[Source, str] = {"oximetry": "apnoea_oximetry", "ecg": "apnoea_beats"}


@dataclass(frozen=True, eq=False)
class Night:
    path: Path
    person: str
    levels: Samples
    pulse_bpm: Samples
    apnoea: Samples


def nights(data: Path, *parts: Part, source: Source = "oximetry") -> list[Night]:
    """Where the labels name no persons, each night is another person's."""
    folder, found = data / FOLDERS[source], []
    with (folder / "labels.csv").open(encoding="utf-8") as labels:
        persons = {row["file"]: row.get("person", row["file"]) for row in csv.DictReader(labels)}
    for path in sorted(folder.glob("*.csv.gz")):
        name = path.name.removesuffix(".csv.gz")
        if part_of_person(persons[name]) in parts:
            apnoea = np.loadtxt(folder / f"{name}_minutes.csv", skiprows=1)
            table, seconds = np.loadtxt(path, delimiter=",", skiprows=1), 60 * len(apnoea)
            rows = rows_of_beats(table, seconds) if source == "ecg" else _readings(table[:seconds])
            found.append(Night(path, persons[name], *rows, apnoea))
    return found


def _readings(table: Samples) -> tuple[Samples, Samples]:
    _, spo2, pulse = table.T
    return np.where(spo2 >= 50, spo2, np.nan), np.where(pulse > 0, pulse, np.nan)
