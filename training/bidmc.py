"""The intensive-care pulses of BIDMC, split by person."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.results import Samples
from training.parts import Part, part_of_person

RATE_HZ = 125


@dataclass(frozen=True)
class Record:
    name: str
    pulse: Samples
    chest: Samples
    hr_bpm: Samples
    """For each second from 0, from the ECG; NaN where it is not known."""
    rr_per_min: Samples


def records(data: Path, *parts: Part) -> list[Record]:
    """`data` holds the folder bidmc/."""
    paths = {path.name.removesuffix(".csv.gz"): path for path in sorted((data / "bidmc").glob("*.csv.gz"))}
    return [_read(name, path) for name, path in paths.items() if part_of_person(name) in parts]


def _read(name: str, path: Path) -> Record:
    pulse, chest = np.loadtxt(path, delimiter=",", skiprows=1).T
    reference = np.genfromtxt(path.with_name(f"{name}_reference.csv"), delimiter=",", names=True)
    return Record(name, pulse, chest, reference["hr"], reference["rr"])
