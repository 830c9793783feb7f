"""The slow work of an examination. None of it is for the window's thread."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dsp.patterns.names import Pattern
from storage.examinations import Finding, Sound, Take

if TYPE_CHECKING:
    from dsp.patterns.model import PatternModel

TOP_HZ = 800.0

_WINDOW_S, _STEP_S = 0.048, 0.008
_RANGE_DB = 50.0


@dataclass(frozen=True, eq=False)
class Shown:
    """A take, with all that is needed to draw and to play it."""

    take: Take
    received: Sound
    cleaned: Sound
    """Empty where the take was too short to clean."""
    spectrogram: NDArray[np.uint8]
    """Of the cleaned sound where there is one, from `TOP_HZ` in the first row down to 0."""


def analyse(received: Sound, model: "PatternModel", **facts: Any) -> Shown:
    """`facts` are the fields of a Take that say where and when it was made."""
    from dsp.patterns.examine import examine

    found = examine(received.samples, received.rate_hz, model)
    findings = [
        Finding(
            pattern=pattern,
            probability=found.probabilities[pattern],
            cycles=tuple(map(found.cycles.index, found.cycles_showing(pattern))),
            evidence=model.evidence[pattern],
        )
        for pattern in (found.findings or (Pattern.NORMAL,) if found.interpretable else ())
    ]
    take = Take.model_validate(
        {
            **facts,
            "duration_s": len(received.samples) / received.rate_hz,
            "model": model.name,
            "reason": found.reason,
            "doubt": found.doubt,
            "findings": findings,
            "probabilities": found.probabilities,
            "hr_bpm": found.hr_bpm,
            "marks": [(mark.kind, mark.t) for mark in found.marks],
            "cycles": [(cycle.start_s, cycle.end_s) for cycle in found.cycles],
        }
    )
    cleaned = Sound(found.cleaned.copy(), found.cleaned_rate_hz)
    sources = (np.arange(len(cleaned.samples)) * received.rate_hz / cleaned.rate_hz).astype(int)
    # The classifier bridges gaps, but nobody may take the bridge for sound.
    cleaned.samples[np.isnan(received.samples.take(sources, mode="clip"))] = np.nan
    return prepare(take, received, cleaned)


def prepare(take: Take, received: Sound, cleaned: Sound) -> Shown:
    from scipy import signal

    sound = cleaned if len(cleaned.samples) else received
    size, samples = round(_WINDOW_S * sound.rate_hz), np.nan_to_num(sound.samples)
    if len(samples) < size or not samples.any():
        return Shown(take, received, cleaned, np.zeros((1, 1), np.uint8))
    window = signal.windows.hann(size, sym=False)
    transform = signal.ShortTimeFFT(window, round(_STEP_S * sound.rate_hz), sound.rate_hz, mfft=4 * size)
    power = transform.spectrogram(samples / np.abs(samples).max(), p0=0, p1=len(samples) // transform.hop)
    level_db = np.full((round(TOP_HZ / transform.delta_f) + 1, power.shape[1]), -200.0)
    level_db[: len(power)] = 10 * np.log10(
        power[: len(level_db)] + 1e-20
    )  # a slow device stops short of the top
    level_db = level_db[::-1]
    shades = np.clip(1 + (level_db - np.percentile(level_db, 99.9)) / _RANGE_DB, 0, 1)
    return Shown(take, received, cleaned, np.ascontiguousarray(255 * shades, np.uint8))
