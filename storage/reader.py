"""The one reader: any file of signals, and the choice of its channels."""

import errno
import importlib
import math
import os
import re
from datetime import datetime
from pathlib import Path

from dsp.signals import Signal, all_sources, listed_names
from storage.errors import AmbiguousInputError, StorageError, explaining
from storage.signal_file import Annotation, Channel, ReadOptions, SignalFile
from storage.start_time import corrected_start

__all__ = [
    "ENDINGS",
    "Annotation",
    "Channel",
    "ReadOptions",
    "SignalFile",
    "base_name",
    "channel_named",
    "choose_channels",
    "open_signals",
]

# Named, not imported, so that a format's library loads only when it is needed.
_FORMATS = {
    "audio.AudioFile": (
        *(".wav", ".aif", ".aiff", ".w64", ".rf64", ".flac", ".mp3", ".ogg", ".oga", ".opus"),
        *(".m4a", ".aac", ".mp4", ".mov", ".qta", ".3gp", ".amr", ".caf", ".wma", ".webm"),
    ),
    "delimited.DelimitedFile": (".csv", ".tsv", ".txt", ".dat", ".gz"),
    "edf.EdfFile": (".edf", ".bdf", ".rec"),
    "matlab.MatlabFile": (".mat",),
    "physionet.WfdbFile": (".hea",),
    "recorded.RecordedFile": (".bedbeat",),
    "spreadsheet.SpreadsheetFile": (".xlsx", ".xlsm"),
}
ENDINGS = tuple(ending for endings in _FORMATS.values() for ending in endings)
"""For a file dialog's filter. A file with another ending is tried as text."""

_NO_OPTIONS = ReadOptions()


_LEAD_II = re.compile(r"(?<![a-z])(ml|d)?ii(?![a-z])")


def open_signals(path: Path, options: ReadOptions = _NO_OPTIONS) -> SignalFile:
    if options.rate_hz is not None and not (math.isfinite(options.rate_hz) and options.rate_hz > 0):
        raise StorageError(f"A rate of {options.rate_hz:g} Hz is impossible; give one above zero.")
    with explaining("open", path):
        path = _wfdb_header(path) or path
        if path.exists() and not path.is_file():
            raise StorageError(f"{path} is a folder or a device; name a file.")
        # Not opened to check: on POSIX, closing it would drop this process's SQLite locks on a live night.
        if not path.stat().st_size:
            raise StorageError(f"{path.name} is empty; copy or export it again.")
        if not os.access(path, os.R_OK):
            raise PermissionError(errno.EACCES, "Permission denied")
    ending = path.suffix.lower()
    found = next((name for name, endings in _FORMATS.items() if ending in endings), "delimited.DelimitedFile")
    module, class_name = found.split(".")
    file: SignalFile = getattr(importlib.import_module(f"storage.formats.{module}"), class_name)(path)
    try:
        file.load(options)
        if options.start_time is None:
            _ask_for_doubtful_date(file)
    except BaseException as error:
        file.close()
        if isinstance(error, StorageError) or not isinstance(error, Exception):
            raise
        raise file.failure(error) from error
    if options.rate_hz and file.channels and all(c.rate_hz != options.rate_hz for c in file.channels):
        file.notes.append(f"The file states its own rate, so the {options.rate_hz:g} Hz given was not used.")
    if options.start_time is not None and ending == ".bedbeat":
        file.notes.append("A recording has its own clock, so the start time given was not used.")
    elif options.start_time is not None:
        file.start = corrected_start(file.start, options.start_time)
    return file


def _ask_for_doubtful_date(file: SignalFile) -> None:
    if file.start and not file.has_date and len(days := sorted(set(file.possible_days))) > 1:
        starts = tuple(str(datetime.combine(day, file.start.time())) for day in days)
        raise AmbiguousInputError(
            f"In {file.path.name}, the day cannot be told from the month or the year; "
            f"give the start time: {' or '.join(map(repr, starts))}.",
            "start-time",
            starts,
        )


def _wfdb_header(path: Path) -> Path | None:
    """The header of the record that `path` names, or holds the samples of."""
    if not path.is_file():
        header = Path(f"{path}.hea")
        return header if header.is_file() else None
    if path.suffix.lower() not in (".dat", ".mat"):
        return None
    for header in (path.with_suffix(".hea"), path.with_name(f"{path.stem.rpartition('_')[0]}.hea")):
        if header.is_file() and path.name.encode() in header.read_bytes():
            return header
    return None


def base_name(path: Path) -> str:
    """The file's name less its ending; `.csv.gz` is one ending."""
    inner = Path(path.stem)
    return inner.stem if path.suffix.lower() == ".gz" and inner.suffix.lower() in ENDINGS else path.stem


def choose_channels(
    file: SignalFile, *, signal: Signal | None = None, name: str | None = None
) -> dict[Signal, Channel]:
    """The channel for each signal: every recognised one, unless `signal` or `name` picks one.

    `name` may also be a channel's number, counted from 1.
    """
    if not file.channels:
        raise StorageError(f"{file.path.name} holds no signals; open the recording that it belongs to.")
    if name is not None:
        return _as_signal(file, channel_named(file, name), signal)
    if len(file.channels) == 1:
        return _as_signal(file, file.channels[0], signal)
    chosen: dict[Signal, Channel] = {}
    for wanted in [signal] if signal else all_sources():
        matches = [channel for channel in file.channels if channel.signal is wanted]
        if matches and wanted.traits.electrical:
            matches = _best_lead(file, matches, optional=bool(chosen))
        if len(matches) > 1:
            raise _which_channel(file, f"has several {wanted.name} channels", matches)
        if matches:
            chosen[wanted] = matches[0]
    if not chosen:
        kind = signal.name if signal else listed_names()
        raise _which_channel(file, f"has no channel named as {kind}", file.channels)
    return chosen


def _best_lead(file: SignalFile, leads: list[Channel], *, optional: bool) -> list[Channel]:
    """Any lead shows the same beats. An `optional` ECG that is too slow must not cost the other signals."""
    lowest_hz = Signal.ECG.traits.rates_hz[0]
    usable = [lead for lead in leads if lead.rate_hz >= lowest_hz] or leads * (not optional)
    best = sorted(usable, key=lambda lead: not _LEAD_II.search(lead.name.lower()))[:1]
    if not best:
        note = f"{leads[0].name!r} was left out, since an ECG needs {lowest_hz} samples a second."
    else:
        note = f"Of {len(leads)} ECG leads, {best[0].name!r} was used; --channel chooses another."
    if len(best) < len(leads) and note not in file.notes:
        file.notes.append(note)
    return best


def _as_signal(file: SignalFile, channel: Channel, signal: Signal | None) -> dict[Signal, Channel]:
    signal = signal or channel.signal
    if signal is None:
        raise AmbiguousInputError(
            f"{file.path.name} does not say what {channel.name!r} is; "
            f"give the signal: {listed_names().lower()}.",
            "signal",
            tuple(known.value for known in Signal),
        )
    return {signal: channel}


def channel_named(file: SignalFile, name: str) -> Channel:
    """By its name, its number, its name without the unit, or the name of its sensor."""
    typed = " ".join(name.casefold().split())
    for matches in (
        [channel for channel in file.channels if channel.name == name],
        [channel for channel in file.channels if channel.name.casefold() == typed],
        file.channels[int(name) - 1 : int(name)] if name.isdecimal() else [],
        [channel for channel in file.channels if typed in _other_names(channel)],
    ):
        if len(matches) == 1:
            return matches[0]
    raise _which_channel(file, f"has no channel {name!r}", file.channels)


def _other_names(channel: Channel) -> list[str]:
    names = [
        re.sub(r" ?[(\[].*[)\]]$", "", channel.name),
        f"{channel.name} ({channel.unit})",
        channel.transducer,
    ]
    return [name.casefold() for name in names if name]


def _which_channel(file: SignalFile, problem: str, channels: list[Channel]) -> AmbiguousInputError:
    names = tuple(channel.name for channel in channels)
    listed = ", ".join(repr(name[:40]) for name in names[:20]) + (", ..." if len(names) > 20 else "")
    return AmbiguousInputError(f"{file.path.name} {problem}; give the channel: {listed}.", "channel", names)
