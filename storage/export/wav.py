"""One channel as a sound file."""

from pathlib import Path

import numpy as np
import soundfile

from dsp.signals import Signal
from storage.errors import AmbiguousInputError, StorageError
from storage.export.selection import Selection
from storage.export.value_range import value_range
from storage.formats.edf_identity import IDENTITY_LABELS
from storage.progress import Progress, report
from storage.signal_file import Channel

_AUDIBLE_LEVELS = 2**16
_MAX_WAV_BYTES = 2**32 - 2**16


def write_wav(selection: Selection, path: Path, progress: Progress | None) -> None:
    selection.need_signals()
    selection.need_no_long_gap()
    channel = _choose_channel(selection)
    rate_hz = max(1, round(channel.rate_hz))
    low, high = selection.extremes(channel)
    is_raw = selection.is_whole(channel) and channel.signal is Signal.PCG and -32768 <= low < high <= 32767
    centre, full_scale = 0.0, 1.0
    if not is_raw and not -1 <= low < high <= 1:
        usable = value_range(selection, channel, _AUDIBLE_LEVELS)
        low, high = usable.low, usable.high
        centre, full_scale = (low + high) / 2, (high - low) / 2
        selection.notes.append(
            f"{channel.name} is {centre:.10g} + {full_scale:.10g} × each value in the file."
        )
    if rate_hz != channel.rate_hz:
        selection.notes.append(f"{channel.name} was resampled from {channel.rate_hz:g} to {rate_hz} Hz.")
    if gaps := selection.gaps(channel):
        lost_s = sum(last_s - first_s for first_s, last_s in gaps)
        selection.notes.append(f"Gaps written as silence: {len(gaps)}, {lost_s:.1f} s in all.")
    container = "RF64" if selection.length(rate_hz) * (2 if is_raw else 4) > _MAX_WAV_BYTES else "WAV"
    try:
        with soundfile.SoundFile(
            path, "w", rate_hz, 1, "PCM_16" if is_raw else "FLOAT", format=container
        ) as sound:
            kind = f"Bedbeat {channel.signal or 'signal'}"
            sound.comment = f"{kind}; {' '.join(selection.origin.split())}" if selection.origin else kind
            if title := " ".join(
                filter(None, [selection.origin, *map(selection.identity.get, IDENTITY_LABELS)])
            ):
                sound.title = title[:200]
            for samples, share in selection.blocks(channel, rate_hz):
                values = np.nan_to_num((samples.clip(low, high) - centre) / full_scale)
                sound.write(np.rint(values).astype(np.int16) if is_raw else values)
                report(progress, share)
    # soundfile tells of a short write by an assertion.
    except (soundfile.LibsndfileError, AssertionError) as error:
        raise StorageError(
            f"Cannot write the sound in {path.parent}; check that the disk has room."
        ) from error


def _choose_channel(selection: Selection) -> Channel:
    channels = selection.channels
    sounds = [channel for channel in channels if channel.signal is Signal.PCG]
    if len(channels) == 1:
        return channels[0]
    if len(sounds) == 1 and not selection.options.channels:
        selection.notes.append(f"Only {sounds[0].name} was written; give the channel to export another.")
        return sounds[0]
    names = tuple(channel.name for channel in channels)
    raise AmbiguousInputError(
        f"WAV takes one signal; give the channel: {', '.join(names)}.", "channel", names
    )
