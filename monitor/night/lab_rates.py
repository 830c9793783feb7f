"""The heart rates in a lab's file, with which Bedbeat's own is compared."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dsp.results import Samples
from dsp.signals import Signal
from monitor.offline.readings import heart_rates
from storage.progress import Progress, part_of, report
from storage.signal_file import Channel, SignalFile

_OVER_S = 6
_INTERVALS_S = (0.2, 3.0)


@dataclass(frozen=True, eq=False)
class LabRate:
    name: str
    start_s: float
    bpm: Samples
    """A value or NaN for each second from its start."""
    is_from_ecg: bool = False
    is_own: bool = False
    """It is in the night's own file, so Bedbeat's rate may be the very same."""


def offers_rates(file: SignalFile) -> bool:
    return any(channel.signal is Signal.ECG or channel.is_pulse_rate for channel in file.channels)


def lab_rates(file: SignalFile, start_s: float, is_own: bool, progress: Progress | None) -> list[LabRate]:
    """From the beats of the first ECG lead, and from each channel of heart rates."""
    leads = [
        channel for channel in file.channels if channel.signal is Signal.ECG and _can_be_analysed(channel)
    ]
    found = [
        LabRate(lead.name, start_s, _ecg_rates(file, lead, part_of(progress, 0, 0.9)), True, is_own)
        for lead in leads[:1]
    ]
    for channel in file.channels:
        if (
            channel.is_pulse_rate
            and (bpm := heart_rates(file, channel, part_of(progress, 0.9, 1))) is not None
        ):
            found.append(LabRate(channel.name, start_s, bpm, is_own=is_own))
    return found


def rates_of_beats(beats_s: Samples, seconds: int) -> Samples:
    """For each second, from the mean interval of the beats in the 6 s before its end."""
    if len(beats_s) < 2:
        return np.full(seconds, np.nan)
    ends_s = np.arange(1, seconds + 1)
    firsts = np.searchsorted(beats_s, ends_s - _OVER_S).clip(0, len(beats_s) - 1)
    lasts = (np.searchsorted(beats_s, ends_s) - 1).clip(0)
    intervals_s = np.diff(beats_s)
    odd = np.append(0, np.cumsum((intervals_s < _INTERVALS_S[0]) | (intervals_s > _INTERVALS_S[1])))
    is_sound = (lasts > firsts) & (odd[lasts] == odd[firsts]) & (ends_s - beats_s[lasts] <= _INTERVALS_S[1])
    return np.asarray(60 * (lasts - firsts) / np.where(is_sound, beats_s[lasts] - beats_s[firsts], np.nan))


def _can_be_analysed(channel: Channel) -> bool:
    lowest_hz, highest_hz = Signal.ECG.traits.rates_hz
    return lowest_hz <= channel.rate_hz <= highest_hz


def _ecg_rates(file: SignalFile, lead: Channel, progress: Progress | None) -> Samples:
    """A second in which the ECG cannot be read has none."""
    from monitor.offline.analysis import (  # the whole pipeline, which most lab files never need
        Analysis,
        Recorded,
    )

    recorded = Recorded(lead.rate_hz, lead.length, partial(file.read, lead), file.stretches(lead))
    beats_s, is_read = [], np.zeros(int(lead.duration_s) + 1, bool)
    for stretch in Analysis({Signal.ECG: recorded}).stretches():
        beats_s += [mark.t for mark in stretch.marks if mark.kind not in Signal.ECG.traits.between_beats]
        is_read[[t - 1 for t, vitals in stretch.vitals if vitals.hr_bpm is not None]] = True
        report(progress, stretch.end_s / lead.duration_s)
    return np.where(is_read, rates_of_beats(np.sort(beats_s), len(is_read)), np.nan)
