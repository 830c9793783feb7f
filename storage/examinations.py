"""A ward's heart-sound examinations, as private files in its data folder.

    examinations/STAY/patient.json      whose they are; the one file that a correction rewrites
    examinations/STAY/TAKE.json         one recording from one site, and what was found in it
    examinations/STAY/TAKE.wav          its sound as received, and TAKE.cleaned.wav after subtraction

A take is never changed or replaced. Its JSON file is written last, so a listed take is whole.
"""

import io
import json
import uuid
from collections import defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from dsp.patterns.names import Doubt, Pattern, Reason
from dsp.results import Samples
from storage.errors import StorageError, explain_os_error, explaining
from storage.new_file import new_file, replace_file, safe_name
from storage.permissions import make_private_folder

FORMAT = 1

_FOLDER, _SUBJECT_FILE = "examinations", "patient.json"
_LARGEST_JSON_BYTES, _LARGEST_SOUND_BYTES = 2_000_000, 200_000_000

_Probability = Annotated[float, Field(ge=0, le=1)]


class Site(StrEnum):
    """In the order of an examination."""

    AORTIC = "aortic"
    PULMONARY = "pulmonary"
    ERB = "erb"
    TRICUSPID = "tricuspid"
    MITRAL = "mitral"

    @property
    def label(self) -> str:
        return "Erb’s point" if self is Site.ERB else self.capitalize()

    @property
    def place(self) -> str:
        return _PLACES[self]


_PLACES = {
    Site.AORTIC: "2nd intercostal space, right sternal border",
    Site.PULMONARY: "2nd intercostal space, left sternal border",
    Site.ERB: "3rd intercostal space, left sternal border",
    Site.TRICUSPID: "4th intercostal space, left sternal border",
    Site.MITRAL: "5th intercostal space, left midclavicular line",
}


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Subject(_Stored):
    """Name and ID are empty where nobody was admitted."""

    stay_id: str
    patient_id: str = ""
    name: str = ""

    def is_same_person(self, other: "Subject") -> bool:
        return self.stay_id == other.stay_id or (
            bool(self.patient_id) and self.patient_id == other.patient_id
        )


class Finding(_Stored):
    pattern: Pattern
    probability: _Probability
    cycles: tuple[int, ...]
    """Which of the take's cycles show it."""
    evidence: str
    """How the model was checked for this pattern."""


class Take(_Stored):
    """One recording from one site. Times are seconds from its first sample."""

    id: str = Field(default_factory=lambda: uuid.uuid4().hex, pattern=r"^[0-9a-f]{32}$")
    examination_id: str
    site: Site
    time: AwareDatetime
    ward: str
    bed: str
    origin: Literal["simulated", "replayed"] | None
    duration_s: float = Field(ge=0)
    model: str
    reason: Reason | None = None
    """Why it could not be read. It then has no findings and no rate."""
    findings: tuple[Finding, ...] = ()
    """The likeliest first. A normal sound has the one finding `normal`."""
    probabilities: dict[Pattern, _Probability] = Field(default_factory=dict)
    hr_bpm: float | None = Field(default=None, gt=0)
    marks: tuple[tuple[Literal["S1", "S2"], float], ...] = ()
    cycles: tuple[tuple[float, float], ...] = ()
    """Start and end."""
    doubt: Doubt | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.reason is None) == bool(self.findings) == (self.hr_bpm is not None):
            raise ValueError("a take has either a reason, or findings and a rate")
        if any(not 0 <= cycle < len(self.cycles) for finding in self.findings for cycle in finding.cycles):
            raise ValueError("a finding names a cycle that is not there")
        return self


@dataclass(frozen=True)
class KeptExamination:
    id: str
    subject: Subject
    takes: tuple[Take, ...]
    """All of them, oldest first."""

    @property
    def sites(self) -> dict[Site, Take]:
        """The take that counts at each site: the last readable one, or else the last."""
        counting = {take.site: take for take in sorted(self.takes, key=lambda take: take.reason is None)}
        return {site: counting[site] for site in Site if site in counting}

    @property
    def origin(self) -> str | None:
        return next((take.origin for take in self.takes if take.origin), None)

    @property
    def hr_bpm(self) -> float | None:
        """The mean over the readable sites."""
        rates = [take.hr_bpm for take in self.sites.values() if take.hr_bpm]
        return sum(rates) / len(rates) if rates else None


@dataclass(frozen=True)
class Listing:
    examinations: list[KeptExamination] = field(default_factory=list)
    """Newest first."""
    problems: list[str] = field(default_factory=list)
    """One line for each file that had to be left out."""


@dataclass(frozen=True, eq=False)
class Sound:
    samples: Samples
    """Full scale is 1. NaN where lost."""
    rate_hz: float


def list_examinations(data_folder: Path, of: Subject | None = None) -> Listing:
    """The whole ward's, or one person's: those of that stay, and of any stay with that patient ID."""
    listing = Listing()
    for folder in _entries(data_folder / _FOLDER, listing.problems):
        if not folder.is_dir() or not (paths := _take_files(folder, listing.problems)):
            continue
        subject = _read(folder / _SUBJECT_FILE, Subject, listing.problems)
        if subject is None or (of and not of.is_same_person(subject)):
            continue
        groups = defaultdict(list)
        for take in filter(None, (_read(path, Take, listing.problems) for path in paths)):
            groups[take.examination_id].append(take)
        for key, takes in groups.items():
            listing.examinations.append(
                KeptExamination(key, subject, tuple(sorted(takes, key=lambda t: t.time)))
            )
    listing.examinations.sort(key=lambda examination: examination.takes[0].time, reverse=True)
    return listing


def save_take(data_folder: Path, subject: Subject, take: Take, received: Sound, cleaned: Sound) -> None:
    folder = _stay_folder(data_folder, subject)
    with explaining("write", folder):
        data_folder.mkdir(parents=True, exist_ok=True)
        for each in (folder.parent, folder):
            make_private_folder(each)
        if not (folder / _SUBJECT_FILE).exists():
            _write_subject(folder, subject)
    contents = {
        ".wav": wav_bytes(received.samples, received.rate_hz, take.origin),
        ".cleaned.wav": wav_bytes(cleaned.samples, cleaned.rate_hz, take.origin),
        ".json": _encoded(take),
    }
    for ending, content in contents.items():
        path = folder / f"{take.id}{ending}"
        if not path.exists():  # it does after a try that failed half-way
            with new_file(path) as draft:
                draft.write_bytes(content)


def correct_subject(data_folder: Path, subject: Subject) -> None:
    """Moves a stay's examinations to a corrected name or ID, so that the wrong ID no longer finds them."""
    folder = _stay_folder(data_folder, subject)
    with explaining("write", folder):
        if folder.is_dir() and _read(folder / _SUBJECT_FILE, Subject, []) != subject:
            _write_subject(folder, subject)


def read_sounds(data_folder: Path, subject: Subject, take: Take) -> tuple[Sound, Sound]:
    """As received, and cleaned. `subject` is that of the take's examination."""
    folder = _stay_folder(data_folder, subject)
    return _read_sound(folder / f"{take.id}.wav"), _read_sound(folder / f"{take.id}.cleaned.wav")


def wav_bytes(samples: Samples | NDArray[np.int16], rate_hz: float, origin: str | None) -> bytes:
    """Through memory, since libsndfile does not say why a write failed. The one reader finds `origin`."""
    import soundfile

    content, subtype = io.BytesIO(), "PCM_16" if samples.dtype == np.int16 else "FLOAT"
    with soundfile.SoundFile(content, "w", round(rate_hz), 1, subtype, format="WAV") as file:
        file.comment = f"Bedbeat pcg; {origin}" if origin else "Bedbeat pcg"
        file.write(samples)
    return content.getvalue()


def _read_sound(path: Path) -> Sound:
    import soundfile

    try:
        samples, rate_hz = soundfile.read(io.BytesIO(_content(path, _LARGEST_SOUND_BYTES)), always_2d=True)
    except soundfile.LibsndfileError as error:
        raise _damaged(path) from error
    return Sound(np.asarray(samples[:, 0], np.float64), rate_hz)


def _stay_folder(data_folder: Path, subject: Subject) -> Path:
    if not (name := safe_name(subject.stay_id)):
        raise StorageError("The bed's patient is not known yet; wait until the monitor has started.")
    return data_folder / _FOLDER / name


def _entries(folder: Path, problems: list[str]) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except FileNotFoundError:
        return []
    except OSError as error:
        problems.append(str(explain_os_error(error, "open", folder)))
        return []


def _take_files(folder: Path, problems: list[str]) -> list[Path]:
    named = (path for path in _entries(folder, problems) if path.suffix == ".json")
    return [path for path in named if path.name != _SUBJECT_FILE and not path.name.startswith(".")]


def _write_subject(folder: Path, subject: Subject) -> None:
    replace_file(folder / _SUBJECT_FILE, _encoded(subject))


def _encoded(stored: _Stored) -> bytes:
    return json.dumps({"format": FORMAT, **stored.model_dump(mode="json")}).encode() + b"\n"


_Kind = TypeVar("_Kind", bound=_Stored)


def _read(path: Path, kind: type[_Kind], problems: list[str]) -> _Kind | None:
    try:
        fields = json.loads(_content(path, _LARGEST_JSON_BYTES))
        if fields["format"] > FORMAT:
            raise StorageError(f"{path} was written by a newer Bedbeat; update this one.")
        return kind.model_validate(fields)
    except StorageError as error:
        problems.append(str(error))
    except (ValueError, TypeError, KeyError, RecursionError):
        problems.append(str(_damaged(path)))
    return None


def _content(path: Path, most_bytes: int) -> bytes:
    with explaining("open", path):
        if path.stat().st_size > most_bytes or not path.is_file():
            raise _damaged(path)
        return path.read_bytes()


def _damaged(path: Path) -> StorageError:
    return StorageError(f"{path} is damaged; restore it from a backup.")
