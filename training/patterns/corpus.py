"""The public recordings that the shipped weights are fitted to, and how each set is split."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view

from dsp.patterns.model import UNCLEAR
from dsp.patterns.names import FINDINGS, Pattern
from dsp.results import Samples
from training import adults, circor
from training.parts import Part
from training.patterns.clips import Beats, Clip, levelled, verdicts_of

_SYSTOLIC, _DIASTOLIC = Pattern.SYSTOLIC_MURMUR, Pattern.DIASTOLIC_MURMUR
_GALLOPS = (Pattern.S3, Pattern.S4)

# A diagnosis only hints at the sound. Those left out here say nothing about it.
_ADULT_VERDICTS = {
    **dict.fromkeys(("Normal", "Controls", "Normal: MARS500", "Normal: NHC"), verdicts_of()),
    "AS": verdicts_of([_SYSTOLIC], unknown=[*_GALLOPS, _DIASTOLIC]),
    "MR": verdicts_of([_SYSTOLIC], unknown=_GALLOPS),
    "MVP": verdicts_of([_SYSTOLIC]) * 0.7,
    "Benign": verdicts_of(unknown=[_SYSTOLIC]),
}


@dataclass(frozen=True)
class Corpus:
    children: list[Clip]
    adults: list[Clip]
    manikin: list[Clip]


def labels_of(folder: Path) -> list[tuple[Path, dict[str, str]]]:
    with (folder / "labels.csv").open(newline="", encoding="utf-8") as file:
        return [(folder / f"{row['file']}.flac", row) for row in csv.DictReader(file)]


def manikin_part(path: Path) -> Part:
    """Clips of one pattern are near copies within each of the set's two series, so a series stays whole."""
    return Part.TRAIN if path.name.startswith("H") else Part.HELD_OUT


def read_corpus(data: Path, part: Part) -> Corpus:
    children = [
        _child_clip(path, visit.facts) for visit in circor.visits(data, part) for path in visit.recordings
    ]
    # The clips with no pattern are odd rhythms with no added sound.
    manikin = [
        Clip(levelled(*soundfile.read(path)), verdicts_of([Pattern(row["pattern"] or "normal")]))
        for path, row in labels_of(data / "manikin")
        if manikin_part(path) == part
    ]
    return Corpus(children, list(map(_adult_clip, adults.recordings(data, part))), manikin)


def _adult_clip(recording: adults.AdultRecording) -> Clip:
    verdicts = _ADULT_VERDICTS.get(recording.diagnosis, verdicts_of(unknown=FINDINGS))
    if not recording.readable:
        verdicts = np.append(np.full(len(FINDINGS), np.nan), 1)
    return Clip(
        levelled(*soundfile.read(recording.path)), verdicts, _beats(recording.path.with_suffix(".tsv"))
    )


def _child_clip(path: Path, facts: dict[str, str]) -> Clip:
    return Clip(
        levelled(*soundfile.read(path)), _child_verdicts(path, facts), _beats(path.with_suffix(".tsv"))
    )


def _child_verdicts(path: Path, facts: dict[str, str]) -> Samples:
    if facts["Murmur"] == "Absent":
        return verdicts_of()
    if facts["Murmur"] == "Unknown":
        verdicts = verdicts_of(unknown=[_SYSTOLIC])
        verdicts[UNCLEAR] = 1
        return verdicts
    timings = {_SYSTOLIC: facts["Systolic murmur timing"], _DIASTOLIC: facts["Diastolic murmur timing"]}
    heard = [murmur for murmur, timing in timings.items() if timing != "nan"]
    if path.stem.split("_")[1] in facts["Murmur locations"].split("+"):
        return verdicts_of(heard)
    return verdicts_of(unknown=heard)


def _beats(path: Path) -> Beats:
    rows = np.loadtxt(path, ndmin=2) if path.exists() and path.stat().st_size else np.empty((0, 3))
    if len(rows) < 5:
        return np.empty((0, 3))
    starts = np.flatnonzero((sliding_window_view(rows[:, 2], 5) == [1, 2, 3, 4, 1]).all(axis=1))
    beats = rows[:, :2].mean(axis=1)[starts[:, None] + [0, 2, 4]]
    return np.asarray(beats[(np.diff(beats) > 0.08).all(axis=1) & (beats[:, 0] > 0.1)])
