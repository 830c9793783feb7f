"""The sleep lab's own files, laid beside a night by the clock: their stages, events and heart rates."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from dsp.results import Samples
from monitor.night.edits import LabLink
from monitor.night.episodes import Event, Kind
from storage.errors import StorageError
from storage.progress import Progress, part_of, report
from storage.reader import Annotation, Channel, ReadOptions, SignalFile, open_signals

STAGES = ("W", "R", "N1", "N2", "N3")
"""From the top of a hypnogram to its bottom."""

_EPOCH_S, _DAY_S = 30, 86_400
_STAGE = re.compile(
    r"(?:sleep[ _-]?)?(?:stage[ _:-]*(?P<number>[0-4?])|(?:stage[ _:-]*)?"
    r"(?P<name>n(?:rem)?[ _-]?[1-4]?|s[1-4]|w|r|wake|awake|rem|movement time|mt|unscored|no stage))",
    re.IGNORECASE,
)
_STAGE_NAMES = {"w": "W", "wake": "W", "awake": "W", "0": "W", "r": "R", "rem": "R", "1": "N1", "2": "N2"}
_STAGE_NAMES |= {"3": "N3", "4": "N3"}
_STAGE_CODES = {0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "N3", 5: "R"}
_RATE_NAME = re.compile(r"(?<![a-z])(hr|pr|bpm)(?![a-z])|heart[ _-]?rate|puls(?!.*(wave|transit))|심박|맥박")
_NO_HEART_RATE = re.compile(r"resp|breath|stat|qual")
_BELIEVED_BPM = (20, 250)
_SECONDS_AT_ONCE = 600


@dataclass(frozen=True, eq=False)
class LabRate:
    name: str
    start_s: float
    bpm: Samples
    """A value or NaN for each second from its start."""


@dataclass(frozen=True)
class Lab:
    """Its fields hold times of the night as the clocks give them. Its methods add the offset."""

    link: LabLink
    stages: list[Annotation] = field(default_factory=list)
    scored: list[Annotation] = field(default_factory=list)
    rates: list[LabRate] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was assumed. They name no file."""

    def events(self) -> list[Event]:
        offset_s = self.link.offset_s
        return [Event(Kind.LAB, e.t + offset_s, e.duration_s, f"Lab: {e.text}") for e in self.scored]

    def bpm_at(self, rate: LabRate, times_s: Samples) -> Samples:
        index = np.floor(times_s - rate.start_s - self.link.offset_s).clip(-1, len(rate.bpm)).astype(np.intp)
        return np.append(rate.bpm, np.nan)[index]

    def stage_at(self, times_s: Samples) -> Samples:
        """Its place in STAGES, or NaN where none was scored."""
        rows = [(s.t, s.t + s.duration_s, STAGES.index(s.text)) for s in self.stages]
        starts_s, ends_s, places = np.array([(-np.inf, -np.inf, np.nan), *rows]).T
        index = np.searchsorted(starts_s, times_s - self.link.offset_s, "right") - 1
        return np.where(times_s - self.link.offset_s < ends_s[index], places[index], np.nan)


def read_lab(link: LabLink, night: SignalFile, progress: Progress | None = None) -> Lab:
    lab = Lab(link)
    for number, name in enumerate(link.paths):
        step = part_of(progress, number / len(link.paths), (number + 1) / len(link.paths))
        # A folder that was copied to another computer takes the lab's files along.
        beside = night.path.with_name(re.split(r"[/\\]", name)[-1] or "?")
        path = Path(name) if Path(name).exists() or not beside.exists() else beside
        with open_signals(path, ReadOptions(progress=part_of(step, 0, 0.5))) as file:
            _take(lab, file, _start_in(night, file, lab.notes.append), part_of(step, 0.5, 1))
    lab.stages.sort()
    lab.scored.sort()
    lab.notes[:] = dict.fromkeys(lab.notes)
    return lab


def _take(lab: Lab, file: SignalFile, start_s: float, progress: Progress | None) -> None:
    stages, scored = _sort_annotations(file.annotations)
    for channel in file.channels if not stages else []:
        if "hypnogram" in channel.name.casefold():
            stages = _stages_in(_each_second(file, channel, progress))
            lab.notes.append("The lab's hypnogram channel was read as 0 wake, 1 to 4 NREM, and 5 REM.")
    rates = [
        LabRate(channel.name, start_s, bpm)
        for channel in filter(_is_named_as_rate, file.channels)
        if (bpm := _as_rate(_each_second(file, channel, progress))) is not None
    ]
    if not (stages or scored or rates):
        raise StorageError(
            f"{file.path.name} has no sleep stages, scored events or heart-rate channel; "
            "export it from the lab's software as EDF+, with its scoring and its pulse or heart rate."
        )
    if file.notes:
        lab.notes.append("Something in a lab file was assumed or skipped. Open it in the review to see what.")
    lab.rates.extend(rates)
    for kept, found in ((lab.stages, stages), (lab.scored, scored)):
        kept.extend(Annotation(start_s + each.t, each.duration_s, each.text) for each in found)


def _start_in(night: SignalFile, file: SignalFile, note: Callable[[str], object]) -> float:
    """When the lab's file began, in the night's seconds."""
    if night.start is None or file.start is None:
        note("One of the files has no clock, so the lab's was laid at the night's start. Check the offset.")
        return 0.0
    start_s = _seconds_between(night.start, file.start)
    length_s = max([file.duration_s, *(each.t + each.duration_s for each in file.annotations)])
    if -length_s - 3600 < start_s < night.duration_s + 3600:
        return start_s
    note(
        "The lab's file does not meet this night by its date, and was laid beside it by the time of day "
        "alone. Check that it is of the same night."
    )
    return math.remainder(start_s, _DAY_S)


def _seconds_between(first: datetime, second: datetime) -> float:
    """An EDF has no zone, and its clock is taken to hang on the same wall."""
    if first.tzinfo and second.tzinfo:
        return second.timestamp() - first.timestamp()
    return (second.replace(tzinfo=None) - first.replace(tzinfo=None)).total_seconds()


def _sort_annotations(annotations: list[Annotation]) -> tuple[list[Annotation], list[Annotation]]:
    """The stages, and all else."""
    staged, others = [], []
    for each in sorted(annotations):
        if match := _STAGE.fullmatch(each.text.strip()):
            word = (match["number"] or match["name"]).lower()
            stage = _STAGE_NAMES.get(word[-1] if word[-1].isdigit() else word, "")
            staged.append(Annotation(each.t, each.duration_s, stage))
        else:
            others.append(each)
    # Some software marks only where a stage changes.
    nexts_s = [*(each.t for each in staged[1:]), *(each.t + _EPOCH_S for each in staged[-1:])]
    lasting = (Annotation(s.t, s.duration_s or t - s.t, s.text) for s, t in zip(staged, nexts_s, strict=True))
    return [each for each in lasting if each.text], others


def _stages_in(codes: Samples) -> list[Annotation]:
    runs = [(code, len(list(run))) for code, run in groupby(np.nan_to_num(codes.round(), nan=-1).tolist())]
    edges_s = np.cumsum([0, *(length for _, length in runs)]).tolist()
    return [
        Annotation(start_s, end_s - start_s, _STAGE_CODES[code])
        for (code, _), (start_s, end_s) in zip(runs, pairwise(edges_s), strict=True)
        if code in _STAGE_CODES
    ]


def _is_named_as_rate(channel: Channel) -> bool:
    name = channel.name.casefold()
    return bool(_RATE_NAME.search(f"{name} {channel.unit.casefold()}")) and not _NO_HEART_RATE.search(name)


def _as_rate(values: Samples) -> Samples | None:
    """None for a waveform, which some software also calls "Pulse"."""
    bpm = np.where((values >= _BELIEVED_BPM[0]) & (values <= _BELIEVED_BPM[1]), values, np.nan)
    changes_bpm = np.abs(np.diff(bpm))
    is_rate = np.isfinite(changes_bpm).any() and np.nanmedian(changes_bpm) <= 8 and np.mean(values < -1) < 0.2
    return bpm if is_rate else None


def _each_second(file: SignalFile, channel: Channel, progress: Progress | None) -> Samples:
    """The sample in the middle of each second."""
    wanted = ((np.arange(math.floor(channel.duration_s)) + 0.5) * channel.rate_hz).astype(np.intp)
    parts = [np.empty(0)]
    for first in range(0, len(wanted), _SECONDS_AT_ONCE):
        some = wanted[first : first + _SECONDS_AT_ONCE]
        parts.append(file.read(channel, int(some[0]), int(some[-1] - some[0]) + 1)[some - some[0]])
        report(progress, first / len(wanted))
    return np.concatenate(parts)
