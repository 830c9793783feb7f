"""The public bed-sensor recordings, their references, and which parts shaped the design."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.accuracy.scoring import labelled_rate_bpm
from dsp.results import Samples

PIEZO_HZ = 226.0
PIEZO_WINDOW_S = 30
FIRST_SCORED_S = 20
HELD_OUT_SLEEPERS = (22, 30, 40, 46, 52, 56, 60)
_RATE_WINDOW_S = 10
_FIBRE_HZ = 50


@dataclass(frozen=True)
class Recording:
    name: str
    samples: Samples
    rate_hz: float
    held_out_from_s: float
    hr_bpm: dict[int, float]
    """The reference, by the second at which its window ends."""
    window_s: int = 1
    """The median of this many readings is compared with each reference."""
    rr_per_min: dict[int, float] = field(default_factory=dict)
    beats_s: Samples = field(default_factory=lambda: np.empty(0))


def rates_from_beats(beats_s: Samples, duration_s: float) -> dict[int, float]:
    seconds = range(FIRST_SCORED_S, int(duration_s) + 1)
    return {t: rate for t in seconds if (rate := labelled_rate_bpm(beats_s, t, _RATE_WINDOW_S))}


def loadcell(data: Path) -> Iterator[Recording]:
    folder = data / "bed" / "loadcell"
    beats_s = np.loadtxt(folder / "r_peaks_s.txt")
    for name, held_out_from_s in (("cell0", 60), ("cell1", 0)):
        samples = np.loadtxt(folder / f"{name}.csv.gz")
        rates = rates_from_beats(beats_s, len(samples) / 1000)
        yield Recording(name, samples, 1000.0, held_out_from_s, rates, beats_s=beats_s)


def fibre_mat(data: Path) -> Iterator[Recording]:
    table = np.loadtxt(data / "bed" / "fibre_mat" / "sample_data.csv", delimiter=",", skiprows=1)
    duration_s = len(table) // _FIBRE_HZ
    rates = {t: float(table[t * _FIBRE_HZ - 1, 2]) for t in range(FIRST_SCORED_S, duration_s + 1)}
    yield Recording("fibre_mat", table[:, 1], _FIBRE_HZ, duration_s / 3, rates)


def piezo(data: Path) -> Iterator[Recording]:
    for folder in sorted((data / "bed" / "piezo").iterdir()):
        start_s = int(folder.name.partition("_")[2])
        yield Recording(
            folder.name,
            np.loadtxt(folder / f"{folder.name}.csv"),
            PIEZO_HZ,
            np.inf if folder.name == "Subject39_1526417507" else 0,
            _windowed_rates(folder / "heartrates.csv", start_s),
            PIEZO_WINDOW_S,
            _windowed_rates(folder / "breathrates.csv", start_s),
            np.loadtxt(folder / "jpeaks.csv") - start_s,
        )


def unlabelled_piezo(data: Path, *, held_out: bool) -> Iterator[tuple[int, Samples]]:
    """Each record, after its person's number."""
    for path in sorted((data / "bed" / "piezo_unlabelled").glob("*.csv.gz")):
        person = int(path.name.partition("_")[0].removeprefix("Subject"))
        if (person in HELD_OUT_SLEEPERS) == held_out:
            yield person, np.loadtxt(path)


def _windowed_rates(path: Path, start_s: int) -> dict[int, float]:
    """A negative rate means that the publisher gave none."""
    rows = np.loadtxt(path, delimiter=",")
    return {int(t) - start_s + PIEZO_WINDOW_S: float(rate) for t, rate in rows if rate > 0}
