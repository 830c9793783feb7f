"""One heart rate a second, from the rhythm and the counted beats, or none."""

from collections import deque
from typing import NamedTuple

import numpy as np

from dsp.arrays import Singles
from dsp.bcg.beat_template import BeatTemplate, TemplateLearner
from dsp.bcg.parameters import LAG_HZ, WORK_HZ, AutoBcgParameters
from dsp.bcg.rhythm import Evidence, Rhythm, RhythmTracker
from dsp.bcg.shaking import Shaking, TremorJudge
from dsp.bcg.similarity import Similarity, SimilarityMeter
from dsp.results import Samples

_BATCH_S = 64
_BRIEF_S = 3
_BENEATH = 0.6
_LEAST_PATTERN_S = 5
_REFIT_S = 2
_SETTLED_REFIT_S = 5


class Pulse(NamedTuple):
    rate_bpm: float
    quality: float
    pattern: BeatTemplate | None
    """Set when single beats can be marked."""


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
        self._tremors = TremorJudge()
        self._leaping_s = 0
        self.still_s = 0
        self._unrated_s = _BRIEF_S + 1
        self._rhythm: Rhythm | None = None
        self._refit_at_s = _LEAST_PATTERN_S
        self._windows: list[Samples] = []
        self._measured: deque[tuple[Similarity, Evidence]] = deque()
        self._unheard_s = 0
        self._latest: Similarity | None = None
        self._steady = False

    @property
    def beating(self) -> bool:
        """Whether the last seconds hold a beat beyond doubt, at whatever level."""
        return self._rhythm is not None and self._rhythm.latest_match > self._parameters.strong_match

    @property
    def _is_showing(self) -> bool:
        return self._unrated_s <= _BRIEF_S

    def expect(self, window: Samples) -> None:
        """Takes the samples that end with a coming second. Seconds are cheaper to measure together."""
        self._windows.append(window)

    def whitened(self) -> Samples:
        """Of the second that was last given to `listen`."""
        self._measure(self._unheard_s)
        latest = self._measured[self._unheard_s - 1][0] if self._unheard_s else self._latest
        assert latest
        return latest.whitened.astype(np.float64)

    def is_noise(self) -> bool:
        return self._latest is not None and self._latest.is_noise()

    def listen(self, *, may_wait: bool) -> None:
        """Takes each expected second, moving or not: a steady beat shows that a level is no movement.

        While the beat is clear, a second that `may_wait` is heard with a later one.
        """
        self._unheard_s += 1
        if not (may_wait and self._steady):
            self._catch_up()

    def _measure(self, count: int) -> None:
        if len(self._measured) < count:
            correlations, seconds = self._meter.measure(np.array(self._windows[:_BATCH_S]))
            self._measured += zip(seconds, self._rhythms.weigh(correlations), strict=True)
            del self._windows[:_BATCH_S]

    def _catch_up(self) -> None:
        self._measure(self._unheard_s)
        for _ in range(self._unheard_s):
            measured, evidence = self._measured.popleft()
            self._rhythms.update(evidence)
        self._latest, self._unheard_s = measured, 0
        rhythm = self._rhythms.rhythm()
        parameters = self._parameters
        if self._goes_on(rhythm):
            least = parameters.least_confidence
        else:
            least = parameters.return_confidence if self._is_known(rhythm) else parameters.first_confidence
        if measured.shaking:
            # Taking it out leaves a false likeness near its own rate.
            trusted = rhythm.confidence > least and rhythm.rate_bpm < _BENEATH * measured.shaking.rate_bpm
        else:
            trusted = rhythm.confidence > least and not measured.machine
        self._rhythm = rhythm if trusted else None

    def skip(self) -> None:
        """Lets a second pass that has no signal."""
        if self._unheard_s:
            self._catch_up()
        self._rhythms.skip()
        self._rhythm = None

    def interrupt(self) -> None:
        """Ends the stretch of still seconds."""
        self.still_s = self._distinct_fits = self._leaping_s = 0
        self._refit_at_s = _LEAST_PATTERN_S
        self._pattern, self._steady = None, False
        self._note_unrated()

    def read(self, heart: Samples) -> Pulse | None:
        """Takes a still second, after `listen`."""
        self.still_s += 1
        rhythm, measured = self._rhythm, self._latest
        assert measured
        self._steady = False
        if rhythm and not self._is_convincing(rhythm, measured):
            rhythm = None
        racing = self._racing(measured.shaking)
        rhythm = racing or rhythm
        if rhythm is None and measured.machine:
            self._pattern = None
        elif self.still_s >= self._refit_at_s:
            self._refit(heart, measured.spectrum, rhythm)
        if measured.shaking and self._pattern and not self._pattern.follows_rhythm:
            self._pattern = None  # it may have counted the shaking
        settled = self.still_s > 1 or self._is_showing  # a twitch leaves the rhythm as it was
        pulse = self._choose(rhythm, self._pattern) if settled else None
        if racing and (pulse is None or self._is_leap(pulse.rate_bpm, racing.rate_bpm)):
            pulse = Pulse(racing.rate_bpm, self._parameters.clear_quality, None)
        self._follow_leap(pulse)
        if pulse is None or 0 < self._leaping_s < self._parameters.leap_proof_s:
            self._note_unrated()
            return None
        if self._leaping_s:
            self._rates_bpm.clear()
            self._proven = False
        self._last_bpm = pulse.rate_bpm
        self._proven |= rhythm is not None and rhythm.match >= self._parameters.proving_match
        calm_bpm = self._calm(pulse.rate_bpm)
        changing = abs(calm_bpm / pulse.rate_bpm - 1) > 0.99 * self._parameters.calm_limit
        self._steady = (
            not changing and rhythm is not None and rhythm.latest_match >= self._parameters.steady_match
        )
        return Pulse(calm_bpm, pulse.quality, pulse.pattern)

    def _racing(self, shaking: Shaking | None) -> Rhythm | None:
        is_heart = self._tremors.is_heart(shaking, self._rhythm.latest_match if self._rhythm else 0.0)
        slower = self._rhythm is not None and self._rhythm.match > self._parameters.least_match
        if shaking and is_heart and not slower and self.still_s >= _LEAST_PATTERN_S:
            return Rhythm(shaking.rate_bpm, 1.0, shaking.match, shaking.match, 0.0, 0.0)
        return None

    def _follow_leap(self, pulse: Pulse | None) -> None:
        """Counts how long one new rate has been offered."""
        if pulse and self._is_leap(self._last_bpm, pulse.rate_bpm):
            self._leaping_s = 1 if self._is_leap(self._offered_bpm, pulse.rate_bpm) else self._leaping_s + 1
        else:
            self._leaping_s = 0
        self._offered_bpm = pulse.rate_bpm if pulse else None

    def _is_leap(self, from_bpm: float | None, to_bpm: float) -> bool:
        return from_bpm is not None and max(to_bpm / from_bpm, from_bpm / to_bpm) > self._parameters.leap

    def _is_convincing(self, rhythm: Rhythm, measured: Similarity) -> bool:
        """It takes more to begin showing a rate than to go on."""
        parameters = self._parameters
        showing = self._goes_on(rhythm)
        if not showing and self._tremors.explains(rhythm.rate_bpm):
            return False
        if rhythm.rate_bpm > parameters.ringing_above_bpm and not measured.shaking:
            # Ringing fades with the lag, so a beat must resemble the last more than anything nearer does.
            nearer = measured.ringing(int(0.8 * 60 * LAG_HZ / rhythm.rate_bpm))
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

    def _refit(self, heart: Samples, spectrum: Singles, rhythm: Rhythm | None) -> None:
        window = heart[-min(self.still_s, self._parameters.pattern_window_s) * WORK_HZ :]
        pattern = self._learner.refit(window, spectrum, rhythm.rate_bpm if rhythm else None)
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
