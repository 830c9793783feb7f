"""Inputs of real signals, looped to length."""

from itertools import cycle, islice
from pathlib import Path

import numpy as np
import soundfile

from dsp.results import Samples
from storage.reader import open_signals

Wave = tuple[Samples, float]
"""With its rate in Hz."""

PULSE_HZ = 125
_NIGHT_MINUTES = 30


def pulse(data: Path) -> Wave:
    paths = sorted(data.glob("bidmc/*.csv.gz"))
    return np.concatenate(
        [np.loadtxt(path, delimiter=",", skiprows=1, usecols=0) for path in paths]
    ), PULSE_HZ


def ecg(data: Path) -> Wave:
    with open_signals(data / "ecg_beats/100.hea") as file:
        lead = file.channels[0]
        return file.read(lead, 0, lead.length), lead.rate_hz


def one_heart(data: Path) -> Wave:
    samples, rate_hz = soundfile.read(data / "circor/2530_PV.flac")
    return samples, rate_hz


def _many_hearts(data: Path) -> Wave:
    parts = [soundfile.read(path, dtype="int16")[0] for path in short_sounds(data, 90)]
    return np.concatenate(parts, dtype=np.float64), 2000


def pulse_table(data: Path, folder: Path, hours: float) -> Path:
    path, cells = folder / "pulse.csv", [f"{value:g}\n" for value in pulse(data)[0].tolist()]
    path.write_text("ppg\n" + "".join(islice(cycle(cells), round(hours * 3600 * PULSE_HZ))))
    return path


def short_sounds(data: Path, count: int) -> list[Path]:
    paths = sorted(data.glob("circor/*.flac"))
    return paths[:: len(paths) // count][:count]


def night_samples(data: Path, folder: Path) -> Path:
    """Converter counts for `review_speed --samples`: sound at 2000 Hz, pulse and bed sensor at 100 Hz."""
    beds = sorted(data.glob("bed/piezo_unlabelled/*.csv.gz"))[:10]
    bed = np.concatenate([np.loadtxt(path, delimiter=",", skiprows=1, usecols=0) for path in beds])
    light = pulse(data)[0]
    light = light / np.ptp(light) * 2**14

    def minutes(samples: Samples, from_hz: float, to_hz: int) -> Samples:
        places = np.arange(_NIGHT_MINUTES * 60 * to_hz) * from_hz / to_hz % len(samples)
        return np.asarray(
            np.interp(places, np.arange(len(samples)), samples).round().reshape(_NIGHT_MINUTES, -1)
        )

    path = folder / "night.npz"
    np.savez(
        path,
        pcg=minutes(*_many_hearts(data), 2000),
        ppg=minutes(light, PULSE_HZ, 100),
        bcg=minutes(bed, 226, 100),
    )
    return path
