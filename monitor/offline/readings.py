"""What a file tells beside its heart's waves: SpO2, an oximeter's pulse, and the breathing rate."""

import math
import re
from dataclasses import dataclass

import numpy as np

from dsp import airflow
from dsp.results import Samples
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2
from monitor.offline.held_values import each_second
from monitor.offline.oximetry import Oximetry
from storage.progress import Progress, report
from storage.recording.reading import Recording
from storage.signal_file import Channel, SignalFile

_BELIEVED_BPM = (20, 250)
_LARGEST_USUAL_CHANGE_BPM = 8
_SAMPLES_AT_ONCE = 2**19
_SLOWEST_BREATH_WAVE_HZ = 4
_MOST_BREATH_WAVES = 3
_BREATH_WAVES = (
    re.compile(r"flow|fluss|nasal|cannula|therm(?:o|istor)?(?![a-z])|호흡"),
    re.compile(
        r"thor|chest|abd|effort|(?<![a-z])(?:rip|sum|resp(?:iration|iratory)?|breath(?:ing)?|atmung)(?![a-z])"
    ),
)
"""Airflow, which tells more, and then effort."""
_NO_BREATH_WAVE = re.compile(
    r"rate|freq|(?<![a-z])rr(?![a-z])|lim|snor|event|stat|qual|temp|blood|acc|e[cm]g|/min$"
)


@dataclass(frozen=True, eq=False)
class Readings:
    """The rates have a value or NaN for each second. None means that the file has no such channel."""

    oximetry: Oximetry | None = None
    pulse_bpm: Samples | None = None
    breaths_per_min: Samples | None = None

    @property
    def names(self) -> list[str]:
        held = {
            "SpO2": self.oximetry,
            "pulse rate": self.pulse_bpm,
            "airflow or effort": self.breaths_per_min,
        }
        return [name for name, there in held.items() if there is not None]

    def by_sign(self) -> dict[str, Samples]:
        """By a vital sign's key."""
        spo2 = self.oximetry.each_second() if self.oximetry else None
        rows = {SPO2.key: spo2, HEART_RATE.key: self.pulse_bpm, BREATHING.key: self.breaths_per_min}
        return {key: row for key, row in rows.items() if row is not None}


def rates_in(file: SignalFile, progress: Progress | None = None) -> Readings:
    """The pulse and the breathing."""
    pulses = (heart_rates(file, channel) for channel in file.channels if channel.is_pulse_rate)
    return Readings(None, next((bpm for bpm in pulses if bpm is not None), None), _breathing(file, progress))


def recorded_readings(recording: Recording) -> Readings:
    """What a night has that its waves cannot give again."""
    table = recording.vitals_table(1)  # a stored row tells of the second that ended at its time
    oximetry, pulse_bpm = Oximetry.of(table.get(SPO2.field, np.empty(0)), 1), table[HEART_RATE.field]
    has_pulse = not recording.info.rates_hz and np.isfinite(pulse_bpm).any()
    return Readings(oximetry if oximetry.has_readings else None, pulse_bpm if has_pulse else None)


def heart_rates(file: SignalFile, channel: Channel, progress: Progress | None = None) -> Samples | None:
    """For each second. None for a waveform, which some software also calls "Pulse"."""
    values = each_second(file, channel, progress)
    bpm = believed_rates(values)
    changes_bpm = np.abs(np.diff(bpm))
    is_steady = np.isfinite(changes_bpm).any() and np.nanmedian(changes_bpm) <= _LARGEST_USUAL_CHANGE_BPM
    return bpm if is_steady and np.mean(values < -1) < 0.2 else None


def believed_rates(values: Samples) -> Samples:
    """Oximeters write 0, 255 or 511 where they have no pulse."""
    bpm = values.round(1)
    return np.where((bpm >= _BELIEVED_BPM[0]) & (bpm <= _BELIEVED_BPM[1]), bpm, np.nan)


def breath_waves(file: SignalFile) -> list[Channel]:
    """The channels of airflow and effort, the best first."""
    waves = [
        channel
        for channel in file.channels
        if channel.signal is None
        and channel.rate_hz >= _SLOWEST_BREATH_WAVE_HZ
        and not (channel.is_oxygen or _NO_BREATH_WAVE.search(channel.name.casefold()))
    ]
    return list(dict.fromkeys(c for names in _BREATH_WAVES for c in waves if names.search(c.name.casefold())))


def _breathing(file: SignalFile, progress: Progress | None) -> Samples | None:
    """For each second, from the first channel that gives one."""
    if not (waves := breath_waves(file)):
        return None
    found = np.full(math.floor(max(channel.duration_s for channel in waves)), np.nan)
    for done, channel in enumerate(waves[:_MOST_BREATH_WAVES]):
        report(progress, done / _MOST_BREATH_WAVES)
        rates = airflow.breaths_a_minute(_slowed(file, channel))
        np.copyto(found[: len(rates)], rates, where=np.isnan(found[: len(rates)]))
    return found


def _slowed(file: SignalFile, channel: Channel) -> Samples:
    """The mean of each step at the rate that `airflow` takes."""
    step = channel.rate_hz / airflow.RATE_HZ
    total, at_once = math.floor(channel.length / step), max(math.floor(_SAMPLES_AT_ONCE / step), 1)
    parts = [np.empty(0)]
    for done in range(0, total, at_once):
        edges = (np.arange(done, min(done + at_once, total) + 1) * step).astype(np.intp)
        counts = np.diff(edges).clip(1)
        samples = file.read(channel, int(edges[0]), int(edges[-2] + counts[-1] - edges[0]))
        parts.append(np.add.reduceat(samples, edges[:-1] - edges[0]) / counts)
    return np.concatenate(parts)
