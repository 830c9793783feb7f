"""Real ECGs at the working rate, with as much of the truth as their labels give. NaN is not known."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from dsp.ecg.features import WORK_HZ
from dsp.results import Samples
from training.ecg.icu_labels import AFTER_SPIKE_S
from training.ecg.pacing import spikiness
from training.ecg.records import ICU_ALARM_S, BeatRecord, FibrillationRecord, IcuRecord, Record
from training.ecg.working_wave import working_wave

SOMEWHERE = 2.0
"""In `Strip.tachycardia`: it happens at some moment of this stretch."""
_VENTRICULAR = {"V": 1.0, "r": 1.0, "E": np.nan, "F": np.nan, "Q": np.nan}
_QRS_BAND = signal.butter(2, (6, 25), "bandpass", fs=WORK_HZ, output="sos")
_PIECE = 8 * WORK_HZ


@dataclass(frozen=True)
class Strip:
    wave: Samples
    """Scaled so that a usual QRS complex is 1 from top to bottom."""
    beats: Samples
    """In samples."""
    ventricular: Samples
    """For each beat. The rest have a value for each sample."""
    beats_known: Samples
    fibrillation: Samples
    tachycardia: Samples
    at_alarm: bool = False
    """Only its end is of interest."""


def scaled(wave: Samples) -> Samples:
    ranges = np.ptp(wave[: len(wave) // 180 * 180].reshape(-1, 180), axis=1)
    return np.asarray(wave / (np.median(ranges) or ranges.max() or 1.0))


def tachycardia_of(beats: Samples, ventricular: Samples, length: int) -> Samples:
    """1 from the fifth ventricular beat in a row at over 100 a minute. Runs of four are left open."""
    truth, run = np.zeros(length), 0
    for index, beat in enumerate(beats.astype(int)):
        run = run + 1 if ventricular[index] != 0 else 0
        if run >= 4 and 92 * (beat - beats[index - 3]) < 180 * WORK_HZ:
            truth[beat : beat + 2 * WORK_HZ] = np.where(truth[beat : beat + 2 * WORK_HZ] == 1, 1, np.nan)
        fast = run >= 5 and 102 * (beat - beats[index - 4]) < 240 * WORK_HZ
        if fast and ventricular[index - 4 : index + 1].sum() == 5:
            truth[beat + WORK_HZ // 5 : beat + WORK_HZ] = 1
    return truth


def of_beats(record: BeatRecord) -> Strip:
    wave, beats = scaled(working_wave(record.samples, record.rate_hz)), record.beats_s * WORK_HZ
    ventricular = np.array([_VENTRICULAR.get(symbol, 0.0) for symbol in record.symbols])
    known, fibrillation = np.ones(len(wave)), np.zeros(len(wave))
    tachycardia = tachycardia_of(beats, ventricular, len(wave))
    for start_s, end_s in record.flutter:
        span = slice(int(start_s * WORK_HZ), int(min((end_s + 1) * WORK_HZ, len(wave))))
        known[span], fibrillation[span], tachycardia[span] = 0, np.nan, np.nan
    return Strip(wave, beats, ventricular, known, fibrillation, tachycardia)


def of_fibrillation(record: FibrillationRecord) -> Strip:
    strip = _self_labelled(record, ventricular=np.nan)
    strip.tachycardia[:] = np.nan
    for start_s, end_s in record.spans:
        start, end = int(start_s * WORK_HZ), int(end_s * WORK_HZ)
        strip.fibrillation[max(start - 5 * WORK_HZ, 0) : end + 5 * WORK_HZ] = np.nan
        strip.fibrillation[start + 2 * WORK_HZ : end] = 1
        strip.beats_known[start:end] = 0
    return strip


def fibrillating_parts(strip: Strip) -> list[Strip]:
    """The half minute around each onset, which decides how soon it is named, and a minute from within."""
    onsets = np.flatnonzero(np.diff(strip.fibrillation == 1, prepend=False) & (strip.fibrillation == 1))
    parts = []
    for onset in map(int, onsets):
        for before_s, after_s in ((18, 14), (5, 60)):
            start = max(onset - before_s * WORK_HZ, 0)
            span = slice(start, start + (before_s + after_s) * WORK_HZ)
            arrays = strip.beats_known[span], strip.fibrillation[span], strip.tachycardia[span]
            parts.append(Strip(strip.wave[span], strip.beats - start, strip.ventricular, *arrays))
    return [part for part in parts if len(part.wave) > 28 * WORK_HZ]


def fibrillation_waves(strip: Strip) -> list[Samples]:
    """The first minute of each span that lasts."""
    edges = np.flatnonzero(np.diff(strip.fibrillation == 1, prepend=False, append=False)).reshape(-1, 2)
    return [strip.wave[start:end][: 60 * WORK_HZ] for start, end in edges if end - start > 10 * WORK_HZ]


def of_icu(record: IcuRecord) -> tuple[Strip, Strip]:
    """The whole record, and the part that leads up to its alarm."""
    lethal = record.true and record.alarm in ("v_tach", "v_fib")
    strip = _self_labelled(record, ventricular=np.nan if lethal else 0.0)
    alarm = ICU_ALARM_S * WORK_HZ
    if lethal:
        strip.tachycardia[:] = np.nan
        strip.fibrillation[alarm - 15 * WORK_HZ if record.alarm == "v_tach" else 0 :] = np.nan
    tachycardia = strip.tachycardia.copy()
    if lethal:
        tachycardia[alarm - 11 * WORK_HZ :] = SOMEWHERE
    return strip, replace(strip, wave=strip.wave[: alarm + WORK_HZ], tachycardia=tachycardia, at_alarm=True)


def _self_labelled(record: Record, ventricular: float) -> Strip:
    """Beats are labelled only in pieces so plain that a threshold cannot be wrong: even, alike and sharp."""
    wave = scaled(working_wave(record.samples, record.rate_hz))
    band = signal.sosfiltfilt(_QRS_BAND, wave)
    energy = np.convolve(band**2, np.hanning(13), "same")
    spikes = spikiness(record.samples, record.rate_hz)
    known, beats = np.zeros(len(wave)), []
    for start in range(WORK_HZ, len(wave) - _PIECE - WORK_HZ, _PIECE - 2 * WORK_HZ):
        if spikes is None:
            peaks = start + _sharp_peaks(energy[start : start + _PIECE])
        else:
            peaks = start + _paced_peaks(spikes[start : start + _PIECE], AFTER_SPIKE_S.get(record.name))
        if len(peaks) < 4:
            continue
        shapes, intervals = wave[peaks[:, None] + np.arange(-12, 18)], np.diff(peaks)
        alike = np.corrcoef(np.median(shapes, axis=0), shapes)[0].min() > 0.85
        if alike and intervals.max() < 1.7 * intervals.min():
            first, last = start + WORK_HZ, start + _PIECE - WORK_HZ
            known[first:last] = 1
            beats += [peak for peak in peaks if first <= peak < last]
    blank = np.zeros(len(wave))
    return Strip(wave, np.array(beats, float), np.full(len(beats), ventricular), known, blank, blank.copy())


def _sharp_peaks(energy: Samples) -> NDArray[np.intp]:
    peaks, _ = signal.find_peaks(energy, height=0.15 * energy.max(), distance=0.25 * WORK_HZ)
    plain = np.all(energy[peaks] >= 0.35 * energy.max()) and np.median(energy) < 0.25 * energy.max()
    return np.asarray(peaks if plain else peaks[:0])


def _paced_peaks(spikes: Samples, after_s: float | None) -> NDArray[np.intp]:
    peaks, _ = signal.find_peaks(spikes, height=0.35 * spikes.max(), distance=0.1 * WORK_HZ)
    last = peaks[np.diff(peaks, append=2 * _PIECE) > 0.3 * WORK_HZ]
    return np.asarray(last[:0] if after_s is None else last + round(after_s * WORK_HZ))
