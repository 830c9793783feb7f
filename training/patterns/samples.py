"""Reads a user's folder of labelled heart sounds, and holds some persons out. It needs no torch."""

import csv
import hashlib
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.patterns.names import Pattern
from dsp.patterns.readability import flaw_in, unfit_size
from dsp.results import Samples
from dsp.streaming import GapBridge
from storage.errors import SetupError, StorageError
from storage.reader import ENDINGS, ReadOptions, open_signals
from storage.sound_channel import sound_channel
from storage.text import decode_text
from training.patterns.clips import Clip, levelled, verdicts_of

LAYOUT = f"Put each sample in a subfolder named for its pattern ({', '.join(Pattern)}), or add a labels.csv."
_MOST_SAMPLES = 20_000
_MOST_HOURS = 50
_HELD_OUT_SHARE = 0.25

Label = frozenset[Pattern]


class SamplesError(SetupError):
    """One line that names the cause and the cure."""


@dataclass(frozen=True)
class Entry:
    path: Path
    label: Label
    person: str


@dataclass(frozen=True)
class Sample:
    entry: Entry
    clip: Clip


def _label(text: str, where: str) -> Label:
    try:
        label = frozenset(Pattern(re.sub(r"[ -]", "_", word.strip().lower())) for word in text.split("+"))
    except ValueError:
        raise SamplesError(
            f"{where}: {text[:60]!r} is no pattern; use {', '.join(Pattern)}, joined by +."
        ) from None
    if Pattern.NORMAL in label and len(label) > 1:
        raise SamplesError(f"{where}: a sound cannot be normal and have a finding; leave out 'normal'.")
    return label


def list_samples(folder: Path) -> list[Entry]:
    table = folder / "labels.csv"
    entries = _from_table(table) if table.is_file() else _from_subfolders(folder)
    if not entries:
        raise SamplesError(f"{folder} holds no labelled samples. {LAYOUT}")
    if len(entries) > _MOST_SAMPLES:
        raise SamplesError(f"{folder} holds {len(entries):,} samples; leave at most {_MOST_SAMPLES:,}.")
    return entries


def _from_subfolders(folder: Path) -> list[Entry]:
    """PATTERN/FILE is a person of its own; PATTERN/PERSON/FILE names one."""
    entries = []
    for path in sorted(folder.glob("*/**/*")):
        pattern, *rest = parts = path.relative_to(folder).parts
        if path.suffix.lower() in ENDINGS and not any(part.startswith(".") for part in parts):
            person = rest[0] if len(rest) > 1 else str(path)
            entries.append(Entry(path, _label(pattern, str(folder / pattern)), person))
    return entries


def _from_table(table: Path) -> list[Entry]:
    try:
        lines = decode_text(table.read_bytes()).splitlines(keepends=True) or [""]
        reader = csv.DictReader(lines, delimiter=max(",;\t", key=lines[0].count), restval="")
        reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or ()]
        rows = list(reader)
    except (StorageError, csv.Error) as error:
        raise SamplesError(f"{table} is no table of text; save it as CSV in UTF-8.") from error
    if not {"file", "pattern"} <= set(reader.fieldnames):
        raise SamplesError(f"{table} needs the columns file and pattern, and may have person; add them.")
    entries = []
    for line, row in enumerate(rows, 2):
        if row["pattern"].strip():
            path = _with_ending(table.parent / row["file"].strip())
            person = row.get("person", "").strip() or str(path)
            entries.append(Entry(path, _label(row["pattern"], f"{table}, line {line}"), person))
    return entries


def _with_ending(path: Path) -> Path:
    return next((each for ending in ("", *ENDINGS) if (each := Path(f"{path}{ending}")).is_file()), path)


def _read(path: Path, options: ReadOptions, channel_name: str | None) -> tuple[Samples, float]:
    with open_signals(path, options) as file:
        channel = sound_channel(file, channel_name)
        if not (reason := unfit_size(channel.length, channel.rate_hz)):
            sound, lost = GapBridge().process(file.read(channel, 0, channel.length))
            if not (reason := flaw_in(sound[~lost], len(sound), channel.rate_hz)):
                return sound, channel.rate_hz
        raise StorageError(reason.sentence)


def read_samples(
    entries: list[Entry],
    options: ReadOptions,
    channel_name: str | None,
    skip: Callable[[Path, Exception], None],
) -> list[Sample]:
    """Hands each unusable file to `skip`. A copy is one: it could land on both sides of the split."""
    samples, hours = [], 0.0
    seen: dict[bytes, Path] = {}
    for entry in entries:
        try:
            sound, rate_hz = _read(entry.path, options, channel_name)
            if (digest := hashlib.sha256(sound.tobytes()).digest()) in seen:
                raise StorageError(f"It holds the same sound as {seen[digest]}.")
        except (StorageError, OSError) as error:
            skip(entry.path, error)
            continue
        seen[digest] = entry.path
        if (hours := hours + len(sound) / rate_hz / 3600) > _MOST_HOURS:
            raise SamplesError(f"The samples last over {_MOST_HOURS} hours; use fewer or shorter ones.")
        samples.append(Sample(entry, Clip(levelled(sound, rate_hz), verdicts_of(entry.label))))
    return samples


def split(samples: list[Sample], seed: int) -> tuple[list[Sample], list[Sample]]:
    """Those to train on and those held out: whole persons, and about a quarter of each pattern's."""
    patterns: dict[str, set[Pattern]] = {}
    for sample in samples:
        patterns.setdefault(sample.entry.person, set()).update(sample.entry.label)
    everyone = Counter(pattern for own in patterns.values() for pattern in own)
    if len(everyone) < 2:
        raise SamplesError(f"Training needs usable samples of at least two patterns. {LAYOUT}")
    persons = list(patterns)
    np.random.default_rng(seed).shuffle(persons)
    held_out: set[str] = set()
    taken: Counter[Pattern] = Counter()
    for pattern in sorted(everyone, key=lambda pattern: (everyone[pattern], pattern)):
        for person in persons:
            wanted = pattern in patterns[person] and taken[pattern] < _HELD_OUT_SHARE * everyone[pattern]
            if (
                wanted
                and person not in held_out
                and all(taken[p] + 1 < everyone[p] for p in patterns[person])
            ):
                held_out.add(person)
                taken.update(patterns[person])
    if not held_out:
        raise SamplesError("No one can be held out to check the result; add more persons for each pattern.")
    return (
        [sample for sample in samples if sample.entry.person not in held_out],
        [sample for sample in samples if sample.entry.person in held_out],
    )
