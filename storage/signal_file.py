"""What every readable format has in common."""

import re
from abc import abstractmethod
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

from dsp.results import Samples
from dsp.signals import Signal
from storage.closing import Closing
from storage.errors import StorageError, explain_os_error
from storage.patient import PatientDetails
from storage.progress import Progress
from storage.start_time import UNKNOWN_DATE, parse_start_time


@dataclass(frozen=True)
class Limits:
    channels: int = 1024
    min_rate_hz: float = 1e-4
    max_rate_hz: float = 1e6
    duration_s: float = 31 * 86400
    samples: int = 2**34
    """In one channel."""
    table_cells: int = 2**30
    line_characters: int = 2**20
    gaps: int = 1_000_000
    annotations: int = 1_000_000
    unpacked_bytes: int = 2**31
    """Of a .mat or .xlsx file."""


LIMITS = Limits()


@dataclass(frozen=True)
class ReadOptions:
    rate_hz: float | None = None
    """For a table or a .mat file. It outranks a time column, but not the header of another format."""
    encoding: str | None = None
    decimal: str | None = None
    """The decimal mark of a text file: a point or a comma."""
    sheet: str | None = None
    progress: Progress | None = None
    """Follows the opening of formats that must be read through first."""
    start_time: datetime | time | None = None
    """When the first sample was taken. It outranks what an imported file states."""
    block: int | None = None
    """One block of a LabChart file, counted from 1."""

    def answered(self, option: str, text: str) -> "ReadOptions":
        """With a typed answer to the `option` of an AmbiguousInputError."""
        if option == "start-time":
            return replace(self, start_time=parse_start_time(text))
        if option == "block":
            if not re.fullmatch(r"\d{1,9}", text):
                raise StorageError(f"{text!r} is no block; give its number, such as 1.")
            return replace(self, block=int(text))
        if option == "rate":
            if not re.fullmatch(r"\d*[.,]?\d+", text) or not float(text.replace(",", ".")):
                raise StorageError(f"{text!r} is no rate; give the samples in a second, such as 100.")
            return replace(self, rate_hz=float(text.replace(",", ".")))
        return replace(self, **{option: text})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Channel:
    name: str
    """Unique in its file."""
    rate_hz: float
    length: int
    unit: str = ""
    signal: Signal | None = None
    transducer: str = ""
    prefiltering: str = ""
    scale: tuple[str, str, int, int] | None = None
    """The physical and the digital range. These three are as an EDF header gives them."""

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz

    @property
    def is_oxygen(self) -> bool:
        return self.signal is None and is_oxygen_name(self.name)

    @property
    def is_pulse_rate(self) -> bool:
        """By its name. Some software gives the same name to a wave, so its values must bear it out."""
        name = self.name.casefold()
        is_named = _PULSE_RATE_NAME.search(f"{name} {self.unit.casefold()}")
        return bool(is_named) and not (self.signal or self.is_oxygen or _BESIDE_PULSE_RATE.search(name))


@dataclass(frozen=True, order=True, slots=True)
class Annotation:
    t: float
    duration_s: float
    text: str


_DERIVED = re.compile(
    r"(?<![a-z])(ibi|quality|(heart|pulse)[ _]?rate|hr|pr|bpm|pi|pvi|perf(usion)?)(?![a-z])|to_?hr(?![a-z])"
)
"""What a program worked out from a wave, and named after it."""
_OXYGEN_NAME = re.compile(
    r"(?<![a-z])(s[pa][ _-]?[o0][2₂]|osat|ox(y|ygen)?[ _-]?(sat|level)|o2[ _-]?sat|sat[ _.-]*o2|saturation|"
    r"blood[ _-]?oxygen|(sauerstoff)?sättigung|saturaci[oó]n|saturazione)|"
    r"산소 ?포화도|血氧|酸素飽和度|^(sat|oxygen|oximetry)\W*$"
)
_BESIDE_OXYGEN = re.compile(
    r"(?<![a-z])(stat(us|e)?|quality|valid|conf(idence)?|flag|alarm|reminder|events?|wave(form)?|"
    r"pulse(?![ _-]?ox)|pr|hr|rate|pi|ir|red)(?![a-z])"
)
"""An oximeter's other channels are often named after it, as in "SpO2 status"."""
_PULSE_RATE_NAME = re.compile(r"(?<![a-z])(hr|pr|bpm)(?![a-z])|heart[ _-]?rate|herzfrequenz|po?uls|심박|맥박")
_BESIDE_PULSE_RATE = re.compile(
    r"resp|breath|stat|qual|wave|transit|reminder|alarm|ampl|pressure|variab|impuls"
)


def is_oxygen_name(name: str) -> bool:
    return bool(_OXYGEN_NAME.search(name.lower())) and not _BESIDE_OXYGEN.search(name.lower())


def is_oximeter_name(name: str) -> bool:
    """Of a saturation or a pulse rate."""
    named = Channel(name, 1, 0, signal=signal_named(name))
    return named.is_oxygen or named.is_pulse_rate


def signal_named(name: str) -> Signal | None:
    """The last word decides between a wave and a saturation, as in "SpO2 pleth" and "PLETH_SPO2"."""
    if name == "i":  # a table's row number far more often than an ECG's lead I
        return None
    name = name.lower()
    found = {signal: at for signal in Signal if (at := re.search(signal.traits.channel_names, name))}
    if len(found) != 1 or _DERIVED.search(name):
        return None
    ((signal, at),) = found.items()
    return None if is_oxygen_name(name[at.end() :].partition("(")[0]) else signal


class SignalFile(Closing):
    """Evenly sampled channels that all begin at time 0. Use it from one thread at a time."""

    _BAD_BYTES: tuple[type[Exception], ...] = ()
    """What the format's library raises for a file that breaks the format."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.channels: list[Channel] = []
        self.notes: list[str] = []
        """What was assumed or skipped, for the user to see."""
        self.annotations: list[Annotation] = []
        self.start: datetime | None = None
        """Of the first sample, if the file tells. It has no zone unless the file has."""
        self.possible_days: tuple[date, ...] = ()
        """The ways to read the start's date, where its day and its month can be swapped."""
        self.origin = ""
        """The label of simulated or replayed data."""
        self.patient = PatientDetails()
        self.other_identity: dict[str, str] = {}
        """The bed, the ward, and the remaining subfields of an EDF header."""
        self.has_one_source = False
        """Its channels heard the same thing, as a phone's microphones do. A WAV file may hold two sensors."""
        self._resources = ExitStack()

    @abstractmethod
    def load(self, options: ReadOptions) -> None:
        """Open the file and list its channels. `open_signals` calls this."""

    @abstractmethod
    def _read(self, index: int, start: int, count: int) -> Samples:
        """Read a span that lies inside channel `index` and is not empty."""

    @property
    def duration_s(self) -> float:
        return max((channel.duration_s for channel in self.channels), default=0.0)

    @property
    def has_date(self) -> bool:
        """False where `start` is unknown, or only its time of day is known."""
        return self.start is not None and self.start.date() != UNKNOWN_DATE

    def stretches(self, channel: Channel) -> list[tuple[int, int]]:
        """The first sample and the end of each part between the gaps that are known without reading."""
        return [(0, channel.length)]

    def read(self, channel: Channel, start: int, count: int) -> Samples:
        """`count` samples from `start`, or fewer at the channel's end. Lost ones are NaN."""
        if start < 0:
            raise ValueError(f"start is {start}, before the first sample")
        count = min(count, channel.length - start)
        if count <= 0:
            return np.empty(0)
        index = [known.name for known in self.channels].index(channel.name)
        try:
            samples = self._read(index, start, count)
        except StorageError:
            raise
        except Exception as error:
            raise self.failure(error) from error
        if len(samples) < count:
            raise self.damaged("it is shorter than its header says")
        samples[np.isinf(samples)] = np.nan
        return samples

    def failure(self, error: Exception) -> StorageError:
        """Blames the file only for an error that is known to come of bad bytes."""
        if isinstance(error, OSError) and error.errno:
            return explain_os_error(error, "read", self.path)
        if isinstance(error, MemoryError):
            return StorageError(f"There is too little memory to read {self.path.name}; split the file.")
        if isinstance(error, self._BAD_BYTES):
            return self.damaged(error)
        return StorageError(
            f"Bedbeat failed to read {self.path.name} ({error!r:.200}); check that the file is what its "
            "name says, and if it is, keep it and report this fault."
        )

    def damaged(self, cause: object) -> StorageError:
        detail = str(cause)[:160].rstrip(". ") or type(cause).__name__
        return StorageError(
            f"{self.path.name} is damaged or not what its name says ({detail}); copy or export it again."
        )

    def check_limit(self, what: str, value: float, limit: float) -> None:
        if value > limit:
            count = f"{value:,.0f}" if value < 1e15 else "far too many"
            raise StorageError(
                f"{self.path.name} has {count} {what}, and the limit is {limit:,.0f}; "
                "split the file, or check that it is not damaged."
            )

    def _add_channel(
        self, name: str, rate_hz: float, length: int, unit: str = "", signal: Signal | None = None
    ) -> None:
        if not LIMITS.min_rate_hz <= rate_hz <= LIMITS.max_rate_hz:
            raise StorageError(
                f"{self.path.name} has a rate of {rate_hz:g} Hz, outside {LIMITS.min_rate_hz:g} to "
                f"{LIMITS.max_rate_hz:,.0f} Hz; check the rate, and that the file is not damaged."
            )
        self.check_limit("channels", len(self.channels) + 1, LIMITS.channels)
        self.check_limit("samples", length, LIMITS.samples)
        self.check_limit("hours", length / rate_hz / 3600, LIMITS.duration_s / 3600)
        name = " ".join(name.split()) or f"channel {len(self.channels) + 1}"
        taken = {channel.name for channel in self.channels}
        unique, copy = name, 1
        while unique in taken:
            copy += 1
            unique = f"{name} #{copy}"
        self.channels.append(Channel(unique, float(rate_hz), int(length), unit, signal or signal_named(name)))

    def close(self) -> None:
        self._resources.close()
