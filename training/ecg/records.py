"""The public ECGs and noises, split by person, or by time where there is no person."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.results import Samples
from storage.reader import open_signals
from training.parts import Part, part_of_person

FOLDERS = ("ecg_beats", "ecg_fibrillation", "ecg_noise", "icu_ecg")
ICU_ALARM_S = 90
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ")
_SAME_PERSON = {"202": "201"}
_NOISE_SHARES = {Part.TRAIN: (0.0, 0.7), Part.DEVELOPMENT: (0.7, 0.85), Part.HELD_OUT: (0.85, 1.0)}
Span = tuple[float, float]


@dataclass(frozen=True)
class Record:
    name: str
    path: Path
    samples: Samples
    rate_hz: float


@dataclass(frozen=True)
class BeatRecord(Record):
    beats_s: Samples
    symbols: list[str]
    flutter: list[Span]
    has_lethal_rhythm: bool


@dataclass(frozen=True)
class FibrillationRecord(Record):
    spans: list[Span]


@dataclass(frozen=True)
class IcuRecord(Record):
    alarm: str
    true: bool


def _read(path: Path) -> tuple[str, Path, Samples, float]:
    with open_signals(path) as file:
        channel = file.channels[0]
        return path.stem, path, file.read(channel, 0, channel.length), channel.rate_hz


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _headers(folder: Path, parts: tuple[Part, ...]) -> list[Path]:
    paths = sorted(folder.glob("*.hea"))
    return [path for path in paths if part_of_person(_SAME_PERSON.get(path.stem, path.stem)) in parts]


def beat_records(data: Path, *parts: Part) -> Iterator[BeatRecord]:
    for path in _headers(data / "ecg_beats", parts):
        rows = _rows(path.with_name(f"{path.stem}_beats.csv"))
        beats = [row for row in rows if row["symbol"] in _BEAT_SYMBOLS]
        starts_s, ends_s = ([float(row["t"]) for row in rows if row["symbol"] == edge] for edge in "[]")
        yield BeatRecord(
            *_read(path),
            beats_s=np.array([float(row["t"]) for row in beats]),
            symbols=[row["symbol"] for row in beats],
            flutter=list(zip(starts_s, [*ends_s, np.inf], strict=False)),
            has_lethal_rhythm=any(row["rhythm"] in ("VT", "VFL") for row in rows),
        )


def fibrillation_records(data: Path, *parts: Part) -> Iterator[FibrillationRecord]:
    rows = _rows(data / "ecg_fibrillation" / "fibrillation.csv")
    for path in _headers(data / "ecg_fibrillation", parts):
        spans = [(float(row["start"]), float(row["end"])) for row in rows if row["file"] == path.stem]
        yield FibrillationRecord(*_read(path), spans)


def icu_records(data: Path, *parts: Part) -> Iterator[IcuRecord]:
    labels = {row["file"]: row for row in _rows(data / "icu_ecg" / "labels.csv")}
    for path in _headers(data / "icu_ecg", parts):
        yield IcuRecord(*_read(path), labels[path.stem]["alarm"], labels[path.stem]["true_alarm"] == "1")


def noise(data: Path, kind: str, part: Part) -> Record:
    """`kind` is `em` for electrode motion, `ma` for muscle or `bw` for baseline wander."""
    name, path, samples, rate_hz = _read(data / "ecg_noise" / f"{kind}.hea")
    first, last = (round(share * len(samples)) for share in _NOISE_SHARES[part])
    return Record(name, path, samples[first:last], rate_hz)
