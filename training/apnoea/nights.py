"""The nights of HuGCDN2014-OXI: SpO2 and pulse each second, and the lab's verdict on each minute."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.results import Samples
from training.parts import Part, part_of_person

FOLDER = "apnoea_oximetry"


@dataclass(frozen=True, eq=False)
class Night:
    path: Path
    spo2_percent: Samples
    pulse_bpm: Samples
    apnoea: Samples


def nights(data: Path, *parts: Part) -> list[Night]:
    """Each night is another person's."""
    found = []
    for path in sorted((data / FOLDER).glob("*.csv.gz")):
        person = path.name.removesuffix(".csv.gz")
        if part_of_person(person) in parts:
            apnoea = np.loadtxt(path.with_name(f"{person}_minutes.csv"), skiprows=1)
            _, spo2, pulse = np.loadtxt(path, delimiter=",", skiprows=1)[: 60 * len(apnoea)].T
            found.append(
                Night(path, np.where(spo2 >= 50, spo2, np.nan), np.where(pulse > 0, pulse, np.nan), apnoea)
            )
    return found
