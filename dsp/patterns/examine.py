"""Examines one recording from one site: whether it can be read, and which pattern it has."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from dsp.patterns.cycles import Cycle, are_even, find_cycles, find_marks, frames_between
from dsp.patterns.model import UNCLEAR, Hearing, ModelError, PatternModel
from dsp.patterns.names import FINDINGS, THRESHOLD, Doubt, Pattern, Reason
from dsp.patterns.parameters import PARAMETERS
from dsp.patterns.picture import FRAME_HZ, WORK_HZ, at_work_rate, band_powers, spectra_of
from dsp.patterns.readability import blame, flaw_in, unfit_size
from dsp.patterns.second_opinion import is_a_heart
from dsp.patterns.subtraction import subtract_noise
from dsp.results import Mark, Samples
from dsp.streaming import GapBridge

__all__ = ["Cycle", "Doubt", "Examination", "ModelError", "Pattern", "PatternModel", "Reason", "examine"]


@dataclass(frozen=True, eq=False)
class Examination:
    """One that is not interpretable has a reason, perhaps the cleaned sound, and nothing else."""

    interpretable: bool
    reason: Reason | None
    pattern: Pattern | None = None
    """The leading finding, or normal."""
    findings: tuple[Pattern, ...] = ()
    """All that pass the threshold, the likeliest first. Empty for a normal sound."""
    probabilities: dict[Pattern, float] = field(default_factory=dict)
    hr_bpm: float | None = None
    marks: tuple[Mark, ...] = ()
    cycles: tuple[Cycle, ...] = ()
    cleaned: Samples = field(default_factory=lambda: np.empty(0))
    """After spectral subtraction, in the unit and on the time axis of the input."""
    cleaned_rate_hz: float = WORK_HZ
    doubt: Doubt | None = None

    def cycles_showing(self, pattern: Pattern) -> tuple[Cycle, ...]:
        return tuple(cycle for cycle in self.cycles if cycle.probabilities[pattern] >= THRESHOLD)


def examine(samples: Samples, rate_hz: float, model: PatternModel | None = None) -> Examination:
    """Takes one channel at any level, NaN where lost. No sound raises; a broken model raises ModelError."""
    if reason := unfit_size(len(samples), rate_hz):
        return Examination(False, reason)
    bridged, lost = _bridged(np.asarray(samples, np.float64))
    sound = at_work_rate(bridged, rate_hz)
    cleaned = subtract_noise(sound, WORK_HZ)
    if reason := flaw_in(bridged[~lost], len(samples), rate_hz):
        return Examination(False, reason, cleaned=cleaned)
    sound = sound / (np.abs(sound).max() + np.finfo(float).tiny)
    powers = band_powers(spectra_of(sound))
    hearing = (model or PatternModel.shipped()).hear(powers)
    lost_frames = np.zeros(len(powers), bool)
    lost_frames[np.minimum(np.flatnonzero(lost) * FRAME_HZ // rate_hz, len(powers) - 1).astype(int)] = True
    examination = _conclude(hearing, lost_frames)
    if examination and is_a_heart(sound, examination.cycles):
        return replace(examination, cleaned=cleaned)
    if examination and examination.findings and not examination.doubt and are_even(examination.cycles):
        # A loud murmur can hide S1 and S2 from the second network. Noise that is like one has no rhythm.
        return replace(examination, cleaned=cleaned, doubt=Doubt.NOISY)
    return Examination(False, blame(bridged[~lost], powers, lost_frames.mean()), cleaned=cleaned)


def _conclude(hearing: Hearing, lost_frames: NDArray[np.bool_]) -> Examination | None:
    """None where too few cycles are clear."""
    p = PARAMETERS
    marks = find_marks(hearing)
    cycles = find_cycles(hearing, marks, lost_frames)
    covered_s = sum(cycle.end_s - cycle.start_s for cycle in cycles)
    needed_s = min(p.covered_share * len(lost_frames) / FRAME_HZ, p.enough_covered_s)
    if len(cycles) < p.fewest_cycles or covered_s < needed_s:
        return None
    frames = np.r_[tuple(frames_between(cycle.start_s, cycle.end_s) for cycle in cycles)]
    unclear = float(expit(hearing.log_odds(frames)[UNCLEAR]))
    if unclear >= THRESHOLD:
        return None
    probabilities = hearing.probabilities(frames)
    found = [finding for finding in FINDINGS if probabilities[finding] >= THRESHOLD]
    findings = tuple(sorted(found, key=lambda finding: -probabilities[finding]))
    pattern = findings[0] if findings else Pattern.NORMAL
    hr_bpm = round(60 * len(cycles) / covered_s, 1)
    doubt = _doubt(1 - probabilities[Pattern.NORMAL], unclear, len(cycles))
    return Examination(
        True, None, pattern, findings, probabilities, hr_bpm, tuple(marks), tuple(cycles), doubt=doubt
    )


def _doubt(likeliest_finding: float, unclear: float, cycles: int) -> Doubt | None:
    p = PARAMETERS
    if p.normal_below <= likeliest_finding <= p.finding_above:
        return Doubt.BORDERLINE
    if unclear >= p.unclear_below:
        return Doubt.NOISY
    return Doubt.FEW_CYCLES if cycles < p.fewest_sure_cycles else None


def _bridged(samples: Samples) -> tuple[Samples, NDArray[np.bool_]]:
    """Straight lines across gaps: a step at a gap's end would sound like a beat."""
    _, lost = GapBridge().process(samples)
    if lost.all():
        return np.zeros(len(samples)), lost
    if lost.any():
        samples = samples.copy()
        samples[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), samples[~lost])
    return samples, lost
