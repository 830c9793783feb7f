"""Single beats and breaths, cut from public recordings so that they can be set to any rhythm."""

import csv
import random
from collections.abc import Sequence
from functools import lru_cache
from itertools import cycle, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal as filters

from drivers.simulated.physiology import Beat, Physiology
from dsp.methods import make_detector
from dsp.results import Samples
from dsp.signals import Signal

_BIDMC_HZ, _PIEZO_HZ = 125, 226
_FEWEST = 8
_POINTS_A_BREATH = 60
_HEIGHTS = {Signal.PCG: 8000, Signal.PPG: 3000, Signal.BCG: 150}
"""As the synthetic patient's, whose noise and movement they are mixed with."""


class Piece(NamedTuple):
    offsets_s: Samples
    """From the landmark by which it is placed."""
    values: Samples


class RealPerson:
    """No public set has all three signals of one person, so each comes from another."""

    signals = tuple(_HEIGHTS)

    def __init__(self, data: Path, seed: int) -> None:
        self.data, self._seed = data, seed

    def heart(self, signal: Signal, times_s: Samples, beats: Sequence[Beat]) -> Samples:
        wave = np.zeros(len(times_s))
        for landmark, pieces in _pieces(self.data, signal, self._seed).items():
            for beat, piece in zip(beats, cycle(pieces)):
                squeeze = 1 if signal is Signal.PCG else min(beat.interval_s / 0.8, 1.1) ** 0.7
                at_s = getattr(beat, landmark) + squeeze * piece.offsets_s
                span = slice(*np.searchsorted(times_s, at_s[[0, -1]]))
                wave[span] += np.interp(times_s[span], at_s, piece.values)
        return wave * _HEIGHTS[signal] / float(np.percentile(np.abs(wave[wave != 0]), 99))

    def lend_chest(self, physiology: Physiology) -> None:
        def chest(times_s: Samples) -> Samples:
            breaths = _breaths(self.data, self._seed)
            at = physiology.breaths(times_s) * _POINTS_A_BREATH
            return np.interp(at % len(breaths), np.arange(len(breaths)), breaths)

        physiology.chest = chest  # type: ignore[method-assign]


def _in_turn(paths: Sequence[Path], seed: int) -> list[Path]:
    return random.Random(seed).sample(sorted(paths), len(paths))


def _band(samples: Samples, rate_hz: float, band_hz: tuple[float, float]) -> Samples:
    return np.asarray(
        filters.sosfiltfilt(filters.butter(2, band_hz, "band", fs=rate_hz, output="sos"), samples)
    )


def _tapered(samples: Samples, rate_hz: float, start_s: float, landmark_s: float, end_s: float) -> Piece:
    first, end = round(start_s * rate_hz), round(end_s * rate_hz)
    return Piece(
        np.arange(first, end) / rate_hz - landmark_s,
        samples[first:end] * filters.windows.tukey(end - first, 0.4),
    )


def _clean_beats_s(samples: Samples, signal: Signal, rate_hz: float) -> list[float]:
    """Model-labelled, by Bedbeat's own detector. They serve only to cut the recording."""
    found = make_detector("auto", signal, rate_hz).process(samples)
    clean = {reading.t for reading in found.readings if reading.quality >= 0.8}
    return [mark.t for mark in found.marks if {int(mark.t), int(mark.t) + 2} <= clean]


@lru_cache(maxsize=8)
def _pieces(data: Path, signal: Signal, seed: int) -> dict[str, list[Piece]]:
    """By the field of `Beat` that places them."""
    if signal is Signal.PCG:
        with (data / "adults_timed" / "labels.csv").open(encoding="utf-8") as labels:
            paths = [
                data / "adults_timed" / row["file"]
                for row in csv.DictReader(labels)
                if row["readable"] == "1"
            ]
    else:
        paths = list(data.glob("bidmc/*.csv.gz" if signal is Signal.PPG else "bed/piezo_unlabelled/*.gz"))
    cut = {Signal.PCG: _sounds, Signal.PPG: _pulses, Signal.BCG: _recoils}[signal]
    return next(
        found for found in map(cut, _in_turn(paths, seed)) if min(map(len, found.values())) >= _FEWEST
    )


def _sounds(path: Path) -> dict[str, list[Piece]]:
    samples, rate_hz = soundfile.read(path.with_suffix(".flac"))
    samples, rows = (
        _band(samples, rate_hz, (20, 0.4 * rate_hz)),
        np.loadtxt(path.with_suffix(".tsv"), ndmin=2)[2:-2],
    )
    return {
        landmark: [
            _tapered(samples, rate_hz, a - 0.02, (a + b) / 2, b + 0.02) for a, b, s in rows if s == state
        ]
        for landmark, state in (("s1_s", 1), ("s2_s", 3))
    }


def _pulses(path: Path) -> dict[str, list[Piece]]:
    samples = np.loadtxt(path, delimiter=",", skiprows=1, max_rows=60 * _BIDMC_HZ)[:, 0]
    peaks = [round(t * _BIDMC_HZ) for t in _clean_beats_s(samples, Signal.PPG, _BIDMC_HZ)]
    usual = np.median(np.diff(peaks)) if len(peaks) > 1 else 0
    feet = (
        [peak - int(np.argmin(samples[peak : peak - int(0.45 * usual) : -1])) for peak in peaks]
        if usual
        else []
    )
    pieces = []
    for peak, (first, last) in zip(peaks, pairwise(feet), strict=False):
        if abs((last - first) / usual - 1) < 0.12:
            values = samples[first : last + 1] - np.linspace(samples[first], samples[last], last + 1 - first)
            pieces.append(Piece((np.arange(first, last + 1) - peak) / usual * 0.8, values))
    return {"pulse_s": pieces}


def _recoils(path: Path) -> dict[str, list[Piece]]:
    samples = np.loadtxt(path, max_rows=90 * _PIEZO_HZ)
    beats_s, heart = _clean_beats_s(samples, Signal.BCG, _PIEZO_HZ), _band(samples, _PIEZO_HZ, (1.5, 25))
    return {"j_s": [_tapered(heart, _PIEZO_HZ, t - 0.3, t, t + 0.5) for t in beats_s]}


@lru_cache(maxsize=2)
def _breaths(data: Path, seed: int) -> Samples:
    """One after the other, each of the same length, about -1 to 1."""
    for path in _in_turn(list(data.glob("bidmc/*.csv.gz")), seed):
        chest = _band(
            np.loadtxt(path, delimiter=",", skiprows=1, max_rows=120 * _BIDMC_HZ)[:, 1],
            _BIDMC_HZ,
            (0.08, 0.8),
        )
        troughs = filters.find_peaks(-chest, distance=1.5 * _BIDMC_HZ, prominence=1.5 * chest.std())[0]
        if len(troughs) > 2 * _FEWEST and np.diff(troughs).std() < 0.2 * np.diff(troughs).mean():
            at = np.interp(
                np.arange((len(troughs) - 1) * _POINTS_A_BREATH) / _POINTS_A_BREATH,
                range(len(troughs)),
                troughs,
            )
            return np.asarray(np.interp(at, np.arange(len(chest)), chest) / (1.4 * chest.std()))
    raise ValueError(f"{data} has no chest that breathes steadily")
