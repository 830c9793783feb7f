"""One heart rate a second, from the rhythm and the counted beats, or none."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsp.bcg.beat_template import BeatTemplate, TemplateLearner
from dsp.bcg.parameters import LAG_HZ, WORK_HZ, AutoBcgParameters
from dsp.bcg.rhythm import Evidence, Rhythm, RhythmTracker
from dsp.bcg.similarity import WINDOW, SimilarityMeter, is_hiss
from dsp.results import Samples

_BATCH_S = 32
_BRIEF_S = 3
_LEAST_PATTERN_S = 5
_REFIT_S = 2
_SETTLED_REFIT_S = 5


@dataclass(frozen=True, slots=True)
class Pulse:
    rate_bpm: float
    quality: float
    pattern: BeatTemplate | None
    """Set when single beats can be marked."""


@dataclass(frozen=True, slots=True)
class MeasuredSecond:
    evidence: Evidence
    machine: bool
    racing_bpm: float
    ringing: Samples
    spectrum: Samples
    whitened: Samples

    def is_noise(self) -> bool:
        return self.machine or is_hiss(self.spectrum)


class HeartTracker:
    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._meter = SimilarityMeter(parameters)
        self._rhythms = RhythmTracker(parameters)
        self._learner = TemplateLearner(parameters)
        self._pattern: BeatTemplate | None = None
        self._distinct_fits = 0
        self._rates_bpm: deque[float] = deque(
            maxlen=max(parameters.calm_window_s - parameters.rate_window_s, 1)
        )
        self._last_bpm: float | None = None
        self._offered_bpm: float | None = None
        self._proven = False
        self._racing_bpm, self._raced_ago_s = 0.0, _BRIEF_S
        self._leaping_s = 0
        self.still_s = 0
        self._unrated_s = _BRIEF_S + 1
        self._rhythm: Rhythm | None = None
        self._refit_at_s = _LEAST_PATTERN_S

    @property
    def beating(self) -> bool:
        """Whether the last seconds hold a beat beyond doubt, at whatever level."""
        return self._rhythm is not None and self._rhythm.latest_match > self._parameters.strong_match

    @property
    def _is_showing(self) -> bool:
        return self._unrated_s <= _BRIEF_S

    def measure(self, heart: Samples, ends: list[int]) -> Iterator[MeasuredSecond]:
        """Does the heavy work for the seconds that stop before these indices, a batch at a time."""
        for first in range(0, len(ends), _BATCH_S):
            found = self._meter.measure(
                np.array([heart[end - WINDOW : end] for end in ends[first : first + _BATCH_S]])
            )
            evidence = self._rhythms.weigh(found.correlations)
            yield from map(
                MeasuredSecond,
                evidence,
                found.machine.tolist(),
                found.racing_bpm.tolist(),
                found.ringing,
                found.spectra,
                found.whitened,
            )

    def listen(self, measured: MeasuredSecond) -> None:
        """Takes each measured second, moving or not: a steady beat shows that a level is no movement."""
        rhythm = self._rhythms.update(measured.evidence)
        parameters = self._parameters
        if self._goes_on(rhythm):
            least = parameters.least_confidence
        else:
            least = parameters.return_confidence if self._is_known(rhythm) else parameters.first_confidence
        trusted = rhythm.confidence > least and not measured.machine
        self._rhythm = rhythm if trusted else None

    def skip(self) -> None:
        """Lets a second pass that has no signal."""
        self._rhythms.skip()
        self._rhythm = None

    def interrupt(self) -> None:
        """Ends the stretch of still seconds."""
        self.still_s = self._distinct_fits = self._leaping_s = 0
        self._refit_at_s = _LEAST_PATTERN_S
        self._pattern = None
        self._note_unrated()

    def read(self, heart: Samples, measured: MeasuredSecond) -> Pulse | None:
        """Takes a still second, after `listen`."""
        self.still_s += 1
        rhythm = self._rhythm
        if rhythm and not self._is_convincing(rhythm, measured):
            rhythm = None
        if measured.machine:
            self._pattern = None
        elif self.still_s >= self._refit_at_s:
            self._refit(heart, measured.spectrum, rhythm)
        settled = self.still_s > 1 or self._is_showing  # a twitch leaves the rhythm as it was
        pulse = self._choose(rhythm, self._pattern) if settled else None
        if self.still_s >= _LEAST_PATTERN_S:
            pulse = self._heed_racing(pulse, measured.racing_bpm)
        self._follow_leap(pulse)
        if pulse is None or 0 < self._leaping_s < self._parameters.leap_proof_s:
            self._note_unrated()
            return None
        if self._leaping_s:
            self._rates_bpm.clear()
            self._proven = False
        self._last_bpm = pulse.rate_bpm
        self._proven |= rhythm is not None and rhythm.match >= self._parameters.proving_match
        return Pulse(self._calm(pulse.rate_bpm), pulse.quality, pulse.pattern)

    def _heed_racing(self, pulse: Pulse | None, racing_bpm: float) -> Pulse | None:
        """A racing heart also repeats at each slower rate that divides its own."""
        self._raced_ago_s = 0 if racing_bpm else self._raced_ago_s + 1
        self._racing_bpm = racing_bpm or self._racing_bpm
        if self._raced_ago_s > _BRIEF_S or (pulse and not self._is_leap(pulse.rate_bpm, self._racing_bpm)):
            return pulse
        return Pulse(racing_bpm, self._parameters.clear_quality, None) if racing_bpm else None

    def _follow_leap(self, pulse: Pulse | None) -> None:
        """Counts how long one new rate has been offered."""
        if pulse and self._is_leap(self._last_bpm, pulse.rate_bpm):
            self._leaping_s = 1 if self._is_leap(self._offered_bpm, pulse.rate_bpm) else self._leaping_s + 1
        else:
            self._leaping_s = 0
        self._offered_bpm = pulse.rate_bpm if pulse else None

    def _is_leap(self, from_bpm: float | None, to_bpm: float) -> bool:
        return from_bpm is not None and max(to_bpm / from_bpm, from_bpm / to_bpm) > self._parameters.leap

    def _is_convincing(self, rhythm: Rhythm, measured: MeasuredSecond) -> bool:
        """It takes more to begin showing a rate than to go on."""
        parameters = self._parameters
        showing = self._goes_on(rhythm)
        if rhythm.rate_bpm > parameters.ringing_above_bpm:
            # Ringing fades with the lag, so a beat must resemble the last more than anything nearer does.
            nearer = measured.ringing[int(0.8 * 60 * LAG_HZ / rhythm.rate_bpm)]
            if rhythm.match < nearer * (1 if showing else parameters.ringing_margin):
                return False
        if rhythm.rate_bpm > parameters.racing_from_bpm and not showing:
            return rhythm.match > parameters.strong_match  # a bed's own ringing lies here
        least_match = parameters.least_match if showing else parameters.first_match
        if min(rhythm.match, 1.6 * rhythm.latest_match) >= least_match:
            return True
        if not self._is_known(rhythm):
            return False
        # Deep breaths and snores change each beat's shape, but leave its loudness in time.
        likeness = rhythm.match + parameters.envelope_share * rhythm.envelope_match
        latest = rhythm.latest_match + parameters.envelope_share * rhythm.latest_envelope_match
        if showing:
            return likeness >= parameters.least_likeness and latest >= parameters.least_latest_likeness
        return likeness >= parameters.least_likeness and latest >= parameters.return_likeness

    def _goes_on(self, rhythm: Rhythm) -> bool:
        return self._is_showing and not self._is_leap(self._last_bpm, rhythm.rate_bpm)

    def _is_known(self, rhythm: Rhythm) -> bool:
        """Whether this is the rate that was lately beyond doubt. Noise seldom hits on that one."""
        parameters = self._parameters
        if self._last_bpm is None or not self._proven:
            return False
        return abs(rhythm.rate_bpm / self._last_bpm - 1) < parameters.most_disagreement

    def _refit(self, heart: Samples, spectrum: Samples, rhythm: Rhythm | None) -> None:
        window = heart[-min(self.still_s, self._parameters.pattern_window_s) * WORK_HZ :]
        pattern = self._learner.refit(window, np.fft.irfft(spectrum), rhythm.rate_bpm if rhythm else None)
        self._pattern = pattern
        stood_out = pattern and (pattern.distinct or pattern.contradicts_rhythm)
        self._distinct_fits = min(self._distinct_fits + 1, 4) if stood_out else 0
        settled = pattern and pattern.follows_rhythm and not self._is_irregular(pattern)
        self._refit_at_s = self.still_s + (_SETTLED_REFIT_S if settled else _REFIT_S)

    def _is_irregular(self, pattern: BeatTemplate) -> bool:
        return pattern.distinct and pattern.variation > self._parameters.irregular_variation

    def _choose(self, rhythm: Rhythm | None, pattern: BeatTemplate | None) -> Pulse | None:
        parameters = self._parameters
        if pattern and pattern.distinct and self._distinct_fits > 1:
            if rhythm and abs(pattern.rate_bpm / rhythm.rate_bpm - 1) > parameters.most_disagreement:
                return None
            if (
                self._is_irregular(pattern)
                and parameters.slowest_bpm < pattern.rate_bpm < parameters.fastest_bpm
            ):
                return Pulse(pattern.rate_bpm, parameters.counted_quality, pattern)
        if rhythm is None or (pattern and pattern.contradicts_rhythm):
            return None
        quality = min(0.5 + 0.8 * max(rhythm.match - parameters.first_match, 0), 0.95)
        if pattern and pattern.distinct:
            quality = max(quality, parameters.counted_quality)
        markable = pattern is not None and (pattern.distinct or pattern.follows_rhythm)
        return Pulse(rhythm.rate_bpm, quality, pattern if markable else None)

    def _calm(self, rate_bpm: float) -> float:
        """Evens out small swings, and follows a real change at once."""
        self._unrated_s = 0
        self._rates_bpm.append(rate_bpm)
        limit = self._parameters.calm_limit * rate_bpm
        return min(max(sum(self._rates_bpm) / len(self._rates_bpm), rate_bpm - limit), rate_bpm + limit)

    def _note_unrated(self) -> None:
        self._unrated_s += 1
        self._proven &= self._unrated_s <= self._parameters.known_for_s
        if not self._is_showing:
            self._rates_bpm.clear()
