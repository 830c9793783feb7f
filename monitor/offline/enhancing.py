"""Writes a file's heart sound through a listening filter, a block at a time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from dsp.listening.clip import filter_clip
from dsp.listening.filter import check_rate
from dsp.listening.modes import ListeningMode
from dsp.results import Samples
from storage.errors import StorageError
from storage.new_file import new_file
from storage.progress import Progress, report
from storage.reader import Channel, SignalFile

_BLOCK_SAMPLES = 2**16
_LARGEST_WAV_SAMPLES = 2**31 - 2**15
_SILENT_PEAK = 2**-15


def write_enhanced(
    file: SignalFile, channel: Channel, mode: ListeningMode, path: Path, progress: Progress | None = None
) -> list[str]:
    """`path` becomes a 16-bit WAV in step with the input. Returns what the user should know about it."""
    try:
        check_rate(channel.rate_hz)
    except ValueError as error:
        raise StorageError(f"{file.path.name}: {error}") from error
    lost, peak = 0, 0.0

    def blocks() -> Iterator[Samples]:
        nonlocal lost
        for start in range(0, channel.length, _BLOCK_SAMPLES):
            report(progress, start / channel.length)
            block = file.read(channel, start, _BLOCK_SAMPLES)
            lost += int(np.isnan(block).sum())
            yield block

    rate_hz = round(channel.rate_hz)
    container = "RF64" if channel.length > _LARGEST_WAV_SAMPLES else "WAV"
    with new_file(path) as draft:
        try:
            with soundfile.SoundFile(draft, "w", rate_hz, 1, "PCM_16", format=container) as out:
                out.comment = "; ".join(filter(None, ["Bedbeat pcg", " ".join(file.origin.split())]))
                out.title = f"For listening only: {mode} filter"
                for sound in filter_clip(blocks(), mode, channel.rate_hz):
                    peak = max(peak, float(np.abs(sound).max(initial=0)))
                    out.write(sound)
        except (soundfile.LibsndfileError, AssertionError) as error:  # a short write is an assertion
            raise StorageError(f"Cannot write {path}; check that the disk has room.") from error
    notes = []
    if peak < _SILENT_PEAK:
        notes.append("It holds no sound, so the result is silent. Check the channel.")
    if lost:
        notes.append(f"Lost samples are written as silence: {lost / channel.rate_hz:.2f} s in all.")
    if abs(rate_hz - channel.rate_hz) > 1e-3:
        notes.append(f"A WAV file has a whole rate, so {channel.rate_hz:g} Hz is written as {rate_hz} Hz.")
    return notes
