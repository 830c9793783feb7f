"""Tells the patient's beat, grown weak, from a weak one that was there all along: a partner's or a pump's."""

import math
from collections import deque
from statistics import median

from dsp.bcg.beat_print import BeatPrint
from dsp.bcg.parameters import WORK_HZ, AutoBcgParameters
from dsp.results import Samples

_LEVEL_S = 5
_SEEN_LATE_S = 2  # a fall is this much older than the median that shows it
_LEAST_COMPARED_S, _MOST_COMPARED_S = 5, 8
_SETTLED_S = 15
_FOUND_AGAIN_S = 10
_STIRRING = 1.8  # times the beat's level


class OwnBeat:
    """Remembers for many minutes how strong the beat was in this posture, and how it looked."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._seconds: deque[float] = deque(maxlen=5)
        self._held: deque[float] = deque(maxlen=_LEVEL_S)
        self._strong: deque[float] = deque(maxlen=2 * _SETTLED_S)
        self._remains: deque[float] = deque(maxlen=_SETTLED_S)
        """The levels after the beat was lost."""
        self._own, self._other = BeatPrint(), BeatPrint()
        self._likenesses: deque[float] = deque(maxlen=5)
        self._rate_bpm = 60.0
        self._moved = self._recognised = False
        self._sunk_s = self._found_s = 0
        self.level = 0.0
        """A typical beat's peak in the last seconds."""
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
        return self._is_under(self._parameters.given_up_level)

    def note_new_posture(self) -> None:
        self._moved = True
        self._held.clear()
        self._seconds.clear()
        self._likenesses.clear()
        self._sunk_s = self.missed_s = self.other_s = 0

    def follow_level(self, peak: float, rate_bpm: float | None) -> None:
        """Takes each still second, before `is_patients`."""
        self._seconds.append(peak)
        self._held.append(max(list(self._seconds)[-max(math.ceil(60 / (rate_bpm or 60)), 2) :]))
        self.level = median(self._held)
        low = self._is_under(self._parameters.sunk_levels[self.sunk])
        self._sunk_s = self._sunk_s + 1 if low and not self._moved else 0
        self._recognised &= self.sunk

    def is_patients(self, heart: Samples, rate_bpm: float, breath_swing: float) -> bool | None:
        """None while it is too early to tell."""
        parameters = self._parameters
        if self._remains:
            return self._has_returned(heart[-_MOST_COMPARED_S * WORK_HZ :], rate_bpm)
        if self._moved and self.level < parameters.left_level * self.usual_level:
            # A pump goes on when the patient has left, but does not breathe.
            return parameters.least_breath_swing * self.level < breath_swing
        if not self.sunk:
            return True
        compared_s = min(self._sunk_s + _SEEN_LATE_S, _MOST_COMPARED_S)
        if compared_s < _LEAST_COMPARED_S:
            return None
        likeness = self._likeness(heart[-compared_s * WORK_HZ :], rate_bpm)
        if likeness < parameters.other_likeness or not self._is_same_rate(rate_bpm):
            return False if self.is_faint else None
        self._recognised |= likeness > parameters.own_likeness
        return self._recognised or None

    def note_own(self, heart: Samples, rate_bpm: float) -> None:
        self._rate_bpm = rate_bpm
        self.missed_s = self.other_s = 0
        self._found_s += 1
        if self._found_s >= _FOUND_AGAIN_S:
            self._remains.clear()
            self._other.forget()
            self._recognised = self.sunk
        if self._moved and len(self._held) == _LEVEL_S:
            self._moved = False
            self._strong.clear()
            self._own.forget()
        self.usual_level *= 0.5 ** (1 / self._parameters.level_half_life_s)
        if not self.sunk and not self._moved:
            self._likenesses.clear()
            self._strong.append(self._held[-1])
            # Stirring and snoring only ever add to the level, so its lower part is the beat's.
            recent = sorted(self._strong)[len(self._strong) // 4]
            self.usual_level = max(
                recent, self.usual_level if len(self._strong) == self._strong.maxlen else 0
            )
            if self._seconds[-1] < _STIRRING * recent:
                self._own.add(heart[-WORK_HZ:], rate_bpm)

    def note_missed(self, heart: Samples, other_bpm: float | None, *, gone: bool) -> None:
        """`gone` says that the beat has been given up."""
        self._found_s = 0
        self.missed_s = self.missed_s + 1 if self.sunk else 0
        self.other_s = self.other_s + (other_bpm is not None) if self.sunk else 0
        if not gone:
            return
        if len(self._remains) < _SETTLED_S:
            self._remains.append(self.level)
        if other_bpm and not self._has_risen():
            self._other.add(heart[-WORK_HZ:], other_bpm)

    def _is_under(self, share: float) -> bool:
        """The first levels in a posture may all hold some stirring, so they are trusted less."""
        return self.level < share * self.usual_level * (1 if len(self._strong) >= _SETTLED_S else 0.5)

    def _likeness(self, window: Samples, rate_bpm: float) -> float:
        if self.level < self._parameters.gone_level * self.usual_level:
            return 0.0
        self._likenesses.append(self._own.likeness(window, rate_bpm))
        return sum(self._likenesses) / len(self._likenesses)

    def _is_same_rate(self, rate_bpm: float) -> bool:
        return abs(rate_bpm / self._rate_bpm - 1) < self._parameters.same_rate

    def _has_risen(self) -> bool:
        return self.level > self._parameters.risen_level * median(self._remains)

    def _has_returned(self, window: Samples, rate_bpm: float) -> bool:
        """What was there while the beat was lost is not the patient, even after a movement."""
        parameters = self._parameters
        if not self._is_under(parameters.restored_level):
            return True
        likeness = self._likeness(window, rate_bpm)
        if not self._has_risen():
            least = parameters.other_likeness if self._found_s else parameters.own_likeness
            return likeness > least and self._is_same_rate(rate_bpm)
        other = self._other.likeness(window, rate_bpm)
        if self._found_s or likeness > max(parameters.own_likeness, other):
            return True
        least_level = parameters.sunk_levels[True] if other else parameters.left_level
        strong = self._moved or self.level > least_level * self.usual_level
        return strong and other < parameters.other_likeness
