"""Which channel of a file holds the heart sound."""

import numpy as np

from dsp.signals import Signal
from storage.reader import Channel, SignalFile, choose_channels

_STEREO_SAMPLES = 2**20


def sound_channel(file: SignalFile, name: str | None) -> Channel:
    """Of a stereo recording, the louder side: a stethoscope is one microphone, whichever way it is wired."""
    if name is not None or [channel.name for channel in file.channels] != ["left", "right"]:
        return choose_channels(file, signal=Signal.PCG, name=name)[Signal.PCG]
    louder = max(file.channels, key=lambda side: np.nan_to_num(file.read(side, 0, _STEREO_SAMPLES)).std())
    if (note := f"The {louder.name} channel was used; --channel chooses the other.") not in file.notes:
        file.notes.append(note)
    return louder
