"""The sleep lab's own files, laid beside a night by the clock: their stages, events and heart rates."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from dsp.results import Samples
from monitor.night.edits import LabLink
from monitor.night.lab_match import LabMismatchError, Mismatch, mismatch_text, patient_mismatches, placing
from monitor.night.lab_rates import LabRate, lab_rates, offers_rates
from monitor.night.lab_scoring import Scoring, events_among, hypnogram_of, other_events, scoring_in
from monitor.night.study import Study
from storage.errors import AmbiguousInputError, CancelledError, StorageError
from storage.formats.domino_scoring import DominoScoring, Topic, is_domino_scoring
from storage.progress import Progress, part_of
from storage.reader import ReadOptions, SignalFile, open_signals

_INSISTED = "The user insisted on a lab file that does not belong to this recording"


@dataclass(frozen=True)
class Lab:
    link: LabLink
    own: Scoring = Scoring()
    """The scoring in the night's own file."""
    in_files: Scoring = Scoring()
    """In the night's seconds as the clocks give them, before the offset."""
    rates: tuple[LabRate, ...] = ()
    """The best reference comes first."""
    notes: tuple[str, ...] = ()
    """What was assumed. They name no file and no person."""
    insisted: tuple[Mismatch, ...] = ()

    @cached_property
    def scoring(self) -> Scoring:
        return self.in_files.moved(self.link.offset_s).over(self.own)

    @property
    def warnings(self) -> list[str]:
        """They come before any other caution."""
        return [f"{_INSISTED}: {mismatch_text(list(self.insisted))}."] if self.insisted else []

    def bpm_at(self, rate: LabRate, times_s: Samples) -> Samples:
        index = np.floor(times_s - rate.start_s - self.link.offset_s).clip(-1, len(rate.bpm)).astype(np.intp)
        return np.append(rate.bpm, np.nan)[index]


def read_lab(
    link: LabLink, study: Study, progress: Progress | None = None, *, with_rates: bool = True
) -> Lab:
    """It may raise LabMismatchError. Any thread may call it, since it reads nothing from the night's file."""
    lab, patient = Lab(link, study.scoring), study.details
    for number, name in enumerate(link.paths):
        step = part_of(progress, number / len(link.paths), (number + 1) / len(link.paths))
        with _open(name, study.file, part_of(step, 0, 0.3)) as file:
            place = placing(study.file, file, link.offset_s)
            mismatches = patient_mismatches(patient, file.patient) + [Mismatch.NIGHT] * place.is_other_night
            if mismatches and not link.anyway:
                raise LabMismatchError(file.path.name, mismatches)
            patient = patient.over(file.patient)
            notes = [place.note, "The lab's file was lined up by the time of day." * place.is_other_night]
            if file.notes:
                notes.append(
                    "Something in a lab file was assumed or skipped. Open it in the review to see what."
                )
            scoring = _scoring(file, part_of(step, 0.3, 0.4)).moved(place.start_s)
            is_own = file.path.samefile(study.file.path)
            rates = lab_rates(file, place.start_s, is_own, part_of(step, 0.4, 1)) if with_rates else []
            if not (
                scoring
                or scoring.events
                or rates
                or isinstance(file, DominoScoring)
                or (not with_rates and offers_rates(file))
            ):
                raise StorageError(
                    f"{file.path.name} has no sleep stages, scored events, ECG or heart-rate channel; "
                    "export it from the lab's software as EDF+ with its scoring, or as DOMINO's text files."
                )
        lab = _with(lab, scoring, rates, notes, mismatches)
    return lab


def lab_of(study: Study, is_anonymous: bool, progress: Progress | None, *, with_rates: bool = True) -> Lab:
    """A file that was named just now must be readable. One that was kept with the night may have gone."""
    try:
        lab = read_lab(study.lab_link, study, progress, with_rates=with_rates)
    except StorageError as error:
        if study.request.lab or isinstance(error, CancelledError):
            raise
        note = "The lab's file could not be read, and was left out."
        return Lab(LabLink(), study.scoring, notes=(note if is_anonymous else f"{note} {error}",))
    if is_anonymous:
        names = ("ECG" if rate.is_from_ecg else f"rate {n}" for n, rate in enumerate(lab.rates, 1))
        return replace(
            lab, rates=tuple(replace(r, name=name) for r, name in zip(lab.rates, names, strict=True))
        )
    return lab


def _with(
    lab: Lab, scoring: Scoring, rates: list[LabRate], notes: list[str], mismatches: list[Mismatch]
) -> Lab:
    joined = lab.in_files.joined(scoring)
    if not set(scoring.stages) <= set(joined.stages):
        notes = [
            *notes,
            "Two of the lab's files have different stages for one time. Those of the first were used.",
        ]
    return replace(
        lab,
        in_files=joined,
        rates=tuple(sorted((*lab.rates, *rates), key=lambda rate: not rate.is_from_ecg)),
        notes=tuple(dict.fromkeys(filter(None, (*lab.notes, *notes)))),
        insisted=tuple(dict.fromkeys((*lab.insisted, *mismatches))),
    )


def _open(name: str, night: SignalFile, progress: Progress | None) -> SignalFile:
    # A folder that was copied to another computer takes the lab's files along.
    beside = night.path.with_name(re.split(r"[/\\]", name)[-1] or "?")
    path = Path(name) if Path(name).exists() or not beside.exists() else beside
    if not is_domino_scoring(path):
        return _open_signals(path, night, progress)
    file = DominoScoring(path, near=night.start)
    file.load(ReadOptions())
    return file


def _open_signals(path: Path, night: SignalFile, progress: Progress | None) -> SignalFile:
    """The night settles a date whose day and month can be swapped."""
    try:
        return open_signals(path, ReadOptions(progress=progress))
    except AmbiguousInputError as question:
        if question.option != "start-time":
            raise
        starts = [datetime.fromisoformat(choice) for choice in question.choices]
    near = (night.start or starts[0]).replace(tzinfo=None)
    start = min(starts, key=lambda start: abs(start - near))
    return open_signals(
        path, ReadOptions(progress=progress, start_time=start if night.has_date else start.time())
    )


def _scoring(file: SignalFile, progress: Progress | None) -> Scoring:
    if not isinstance(file, DominoScoring):
        scoring, rest = scoring_in(file, progress)
        return scoring.joined(other_events(rest))
    if file.topic is Topic.STAGES:
        return hypnogram_of(file)
    if file.topic is Topic.OTHER_STATES:
        return Scoring()
    scoring, rest = events_among(file.annotations)
    # DOMINO's other analyses, such as that of effort, have events under the same names as the scored ones.
    if file.topic is Topic.OTHER_EVENTS:
        lights = Scoring(lights=scoring.lights)
        return lights.joined(other_events(file.annotations))
    # An empty list still says that the lab looked.
    has_breathing = scoring.has_breathing or file.topic is Topic.FLOW
    has_arousals = scoring.has_arousals or file.topic is Topic.AROUSALS
    return replace(scoring, has_breathing=has_breathing, has_arousals=has_arousals).joined(other_events(rest))
