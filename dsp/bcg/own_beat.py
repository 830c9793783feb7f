"""Tells the patient's beat, grown weak, from a weak one that was there all along: a partner's or a pump's."""

import math
from collections import deque
from collections.abc import Collection
from statistics import median

from dsp.bcg.beat_print import BeatPrint
from dsp.bcg.parameters import WORK_HZ, AutoBcgParameters
from dsp.results import Samples

_LEVEL_S = 5
_SEEN_LATE_S = 2  # a fall is this much older than the median that shows it
_LEAST_COMPARED_S, _MOST_COMPARED_S = 5, 8
_SETTLED_S = 15
_FOUND_AGAIN_S = 10
_CREST = 3  # a typical second's peak over its RMS
_CROWDED_BPM = 90  # a faster heart is louder only by the number of its beats
_STIRRING = 1.8  # times the beat's level
_KEPT_SIZE = 0.75


def _lower_quartile(levels: Collection[float]) -> float:
    """Stirring and snoring only ever add to the level, so its lower part is the beat's."""
    return sorted(levels)[len(levels) // 4]


class OwnBeat:
    """Remembers for many minutes how strong the beat was in this posture, and how it looked."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._seconds: deque[float] = deque(maxlen=5)
        self._held: deque[float] = deque(maxlen=_LEVEL_S)
        self._strong: deque[float] = deque(maxlen=2 * _SETTLED_S)
        self._early: deque[float] = deque(maxlen=2 * _SETTLED_S)
        """The levels until this posture's beat is well known."""
        self._remains: deque[float] = deque(maxlen=_SETTLED_S)
        """The levels after the beat was lost."""
        self._rates_bpm: deque[float] = deque(maxlen=_SETTLED_S)
        self._own, self._other = BeatPrint(), BeatPrint()
        self._evidence = 0.0
        """Above 0, a weak beat has lately looked more like the patient's than not."""
        self._moved = self._paused = False
        self._sunk_s = self._found_s = self._restored_s = self._quietened_s = 0
        self.level = 0.0
        """Of the last seconds. It comes from their energy, to which a pump's sharp thump adds little."""
        self.usual_level = 0.0
        self.missed_s = 0
        """How long the level has been sunk without the patient's beat."""
        self.other_s = 0
        """In how many of those seconds there was another's."""

    @property
    def sunk(self) -> bool:
        return self._sunk_s > 0

    @property
    def is_faint(self) -> bool:
        if self._paused:
            return self.sunk
        share = self._parameters.given_up_level
        slow_beat = max(self._seconds, default=0) > 1.1 * share * self.usual_level
        return self._is_under(share) and not slow_beat

    def note_new_posture(self) -> None:
        self._moved = True
        self._held.clear()
        self._seconds.clear()
        self._early.clear()
        self._evidence = 0.0
        self._sunk_s = self._quietened_s = self.missed_s = self.other_s = 0

    def follow_level(self, band: Samples, rate_bpm: float | None, *, paused: bool) -> None:
        """Takes each still second, before `is_patients`. `paused` says that breathing has stopped."""
        self._paused = paused
        self._seconds.append(_CREST * math.sqrt(band.dot(band) / len(band)))
        self._held.append(max(list(self._seconds)[-max(math.ceil(60 / (rate_bpm or 60)), 2) :]))
        self.level = median(self._held)
        low = self._is_under(self._parameters.sunk_levels[self._sunk_s > 0])
        self._sunk_s = self._sunk_s + 1 if low and not self._moved else 0
        if self._moved or len(self._strong) < _SETTLED_S:
            self._follow_early_level()
        else:
            self._quietened_s = 0
        if self._remains:
            self._restored_s = 0 if self._is_under(self._parameters.restored_level) else self._restored_s + 1

    def is_patients(self, heart: Samples, rate_bpm: float, breath_swing: float) -> bool | None:
        """None while it cannot be told."""
        parameters = self._parameters
        if self._is_weak_from_its_rate(rate_bpm):
            return True
        if self._remains:
            return self._has_returned(heart[-_MOST_COMPARED_S * WORK_HZ :], rate_bpm)
        if self._moved and self.level < parameters.left_level * self.usual_level:
            # A pump goes on when the patient has left, but does not breathe.
            return parameters.least_breath_swing * self.level < breath_swing
        if self._quietened_s and (self._paused or self._quietened_s < _MOST_COMPARED_S):
            return None  # what hid this beat was snoring, or it was the patient's own heart
        if not self._sunk_s:
            return True
        compared_s = min(self._sunk_s + _SEEN_LATE_S, _MOST_COMPARED_S)
        if compared_s < _LEAST_COMPARED_S:
            return None
        likeness = self._weigh(heart[-compared_s * WORK_HZ :], rate_bpm)
        if self._is_recognised(rate_bpm):
            return True
        unlike = likeness < parameters.other_likeness or not self._is_same_rate(rate_bpm)
        return False if unlike and self.is_faint else None

    def note_own(self, heart: Samples, rate_bpm: float) -> None:
        self._rates_bpm.append(rate_bpm)
        self.missed_s = self.other_s = 0
        self._found_s += 1
        if self._found_s >= _FOUND_AGAIN_S and self._remains:
            self._remains.clear()
            self._other.forget()
            self._evidence, self._restored_s = self._parameters.evidence_range[1], 0
        if self._moved and len(self._held) == _LEVEL_S:
            self._moved = False
            self._strong.clear()
            self._own.forget()
        self.usual_level *= 0.5 ** (1 / self._parameters.level_half_life_s)
        if not self._sunk_s and not self._moved:
            self._evidence = 0.0
            self._strong.append(self._held[-1] / math.sqrt(max(rate_bpm / _CROWDED_BPM, 1)))
            remembered = self.usual_level if len(self._strong) == self._strong.maxlen else 0
            self.usual_level = max(_lower_quartile(self._strong), remembered)
            if self._seconds[-1] < _STIRRING * self.level:
                self._own.add(heart[-WORK_HZ:], rate_bpm)

    def note_missed(self, heart: Samples, other_bpm: float | None, *, gone: bool) -> None:
        """`gone` says that the beat has been given up."""
        self._found_s = 0
        self.missed_s = self.missed_s + 1 if self.sunk else 0
        self.other_s = self.other_s + (other_bpm is not None) if self.sunk else 0
        if not gone:
            return
        if not self.usual_level and len(self._early) >= _SETTLED_S:
            self.usual_level = _lower_quartile(self._early)  # the lost beat was never clear enough for a rate
        if len(self._remains) < _SETTLED_S:
            self._remains.append(self.level)
        if other_bpm and not self._has_risen():
            self._other.add(heart[-WORK_HZ:], other_bpm)

    def _is_weak_from_its_rate(self, rate_bpm: float) -> bool:
        """No partner's heart races or crawls. Breathing must have had time to show a pause."""
        parameters = self._parameters
        breathing = self._sunk_s >= _MOST_COMPARED_S and not self._paused
        extreme = not parameters.fastest_counted_bpm < rate_bpm < parameters.hasty_bpm
        return extreme and breathing and not self._is_under(parameters.left_level)

    def _follow_early_level(self) -> None:
        share = self._parameters.sunk_levels[self._quietened_s > 0]
        if len(self._early) >= _SETTLED_S and self.level < share * _lower_quartile(self._early):
            self._quietened_s += 1
        else:
            self._quietened_s = 0
            self._early.append(self.level)

    def _is_under(self, share: float) -> bool:
        """The first levels in a posture may all hold some stirring, so they are trusted less."""
        return self.level < share * self.usual_level * (1 if len(self._strong) >= _SETTLED_S else 0.5)

    def _weigh(self, window: Samples, rate_bpm: float) -> float:
        """Adds the window's likeness to the patient's beat to the evidence, and returns it."""
        parameters = self._parameters
        likeness, size = self._own.compare(window, rate_bpm)
        if self.level < parameters.gone_level * self.usual_level:
            likeness = 0.0
        elif self._paused and size > _KEPT_SIZE:
            # The level went with the breath and this beat did not, so it may be a pump's, learned by mistake.
            likeness, self._evidence = min(likeness, parameters.other_likeness), min(self._evidence, 0)
        least, most = parameters.evidence_range
        self._evidence = min(max(self._evidence + likeness - parameters.own_likeness, least), most)
        return likeness

    def _is_recognised(self, rate_bpm: float) -> bool:
        return self._evidence > self._parameters.least_evidence and self._is_same_rate(rate_bpm)

    def _is_same_rate(self, rate_bpm: float) -> bool:
        known_bpm = (median(self._rates_bpm), self._rates_bpm[-1]) if self._rates_bpm else ()
        # No partner's heart is so slow that its beats must be counted.
        return rate_bpm <= self._parameters.fastest_counted_bpm or any(
            abs(rate_bpm / each - 1) < self._parameters.same_rate for each in known_bpm
        )

    def _has_risen(self) -> bool:
        return self.level > self._parameters.risen_level * median(self._remains)

    def _has_returned(self, window: Samples, rate_bpm: float) -> bool:
        """What was there while the beat was lost is not the patient, even when it stirs or is shaken."""
        parameters = self._parameters
        if self._restored_s >= _MOST_COMPARED_S:
            return True
        likeness = self._weigh(window, rate_bpm)
        if not (self._restored_s or self._has_risen()):
            return self._is_recognised(rate_bpm)
        other, _ = self._other.compare(window, rate_bpm)
        if self._found_s or likeness > max(parameters.sure_likeness, other):
            return True
        least_level = parameters.sunk_levels[True] if other else parameters.left_level
        strong = self._moved or self.level > least_level * self.usual_level
        return strong and other < parameters.other_likeness
