"""Whether someone is in the bed, and whether a beat that was there has gone."""

import math
from collections import deque
from collections.abc import Callable
from statistics import median

from dsp.bcg.breathing import Breath
from dsp.bcg.own_beat import OwnBeat
from dsp.bcg.parameters import AutoBcgParameters
from dsp.results import Condition, Samples

_LEAVING_S = 2  # nobody leaves a bed, or turns in it, in less
_LEAVING_LIFELESS_S = 4  # a knock on the bed must not end the alarm of a stopped heart
_UNSEEN_EXIT_S = 4  # a gap this long could hide the whole of an exit
_RETURNED_S = 10


class Presence:
    """Life signs that end with a movement have left the bed. Those that end without one have stopped."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self.occupied: bool | None = None
        self.beat_gone = False
        self.own_beat = OwnBeat(parameters)
        self._breath_swings = deque([0.0], maxlen=3)
        self._paused = False
        self._unheard_s = 0
        self._levels: deque[float] = deque(maxlen=15)
        self._previous_level = 0.0
        self._moved_s = 0
        self._still_s = 0
        self._new_posture = False
        self._clear_s = 0
        self._alive_s = 0
        self._lifeless_s = 0
        self._faint_s = 0
        self._silent_s = 0
        self._loud_s = 0

    @property
    def may_have_left(self) -> bool:
        return self._moved_s >= (_LEAVING_LIFELESS_S if self.beat_gone else _LEAVING_S)

    @property
    def settled_level(self) -> bool:
        """Whether the present level can be taken for that of whatever lies still on the sensor."""
        return not (self._faint_s or self.beat_gone or self.own_beat.sunk)

    def accepts_beat(
        self, level: float, band: Samples, heart: Samples, rate_bpm: float | None, *, beyond_doubt: bool
    ) -> bool:
        """Takes a still second and the rate that was found in it, if any, before `update`."""
        own_beat = self.own_beat
        own_beat.follow_level(band, rate_bpm, paused=self._paused)
        self._unheard_s = 0 if rate_bpm else self._unheard_s + 1
        own = own_beat.is_patients(heart, rate_bpm, min(self._breath_swings)) if rate_bpm else None
        if rate_bpm and own and (beyond_doubt or own_beat.sunk or not self._has_just_fallen(level, rate_bpm)):
            own_beat.note_own(heart, rate_bpm)
            return True
        own_beat.note_missed(heart, rate_bpm if own is False else None, gone=self.beat_gone)
        return False

    def _has_just_fallen(self, level: float, rate_bpm: float) -> bool:
        """The rhythm outlasts the last beat by some seconds."""
        overdue = self._faint_s >= max(2, 60 / rate_bpm)
        return overdue and not self._new_posture and self._is_under(level, self._parameters.faint_level)

    def _is_under(self, level: float, share: float) -> bool:
        return bool(self._levels) and level < share * median(self._levels)

    def note_movement(self) -> None:
        self._moved_s += 1
        self._still_s = 0
        self._alive_s = self._lifeless_s = self._faint_s = self._silent_s = 0
        if self.may_have_left:
            self._clear_s = 0
            self._new_posture = True
            self.own_beat.note_new_posture()
            self.beat_gone = False

    def note_gap(self, length_s: int) -> None:
        """Takes the seconds without a signal that have just ended."""
        self._alive_s = 0
        if length_s >= _UNSEEN_EXIT_S and self.occupied and not self.beat_gone:
            self.occupied = None
            self._new_posture = True
            self.own_beat.note_new_posture()
            self._lifeless_s = self._clear_s = 0

    def update(
        self, level: float, breath: Breath, *, beating: bool, clear: bool, is_noise: Callable[[], bool]
    ) -> Condition:
        """Takes a still, readable second. Returns its condition, should it have no heart rate."""
        self._still_s += 1
        self._paused = breath.pause_s > 0
        self._breath_swings.append(breath.swing if breath.swing < math.inf else 0.0)
        if self._still_s > _LEAVING_LIFELESS_S and not self.may_have_left:
            self._moved_s = 0  # twitches do not add up to an exit
        held, self._previous_level = max(level, self._previous_level), level
        faint = self._is_under(level, self._parameters.faint_level)
        self._faint_s = self._faint_s + 1 if faint else 0
        self._silent_s = self._silent_s + 1 if faint and breath.rate_per_min is None else 0
        self._loud_s = 0 if faint or self.own_beat.sunk else self._loud_s + 1
        if beating or (breath.sure and not self.beat_gone):
            self._note_life(held, beating=beating)
        else:
            self._alive_s = 0
            self._lifeless_s = 0 if self.occupied and breath.rate_per_min else self._lifeless_s + 1
        if clear:
            self._clear_s = min(self._clear_s + 1, 3 * self._parameters.clear_before_s)
        elif not faint:
            self._clear_s = max(self._clear_s - 1, 0)

        if not beating:
            self._look_for_arrest(breath, is_noise)
        if self.beat_gone:
            return Condition.NO_BEAT
        self._judge_vacancy(breath, lambda: breath.swing < self._parameters.hiss_swing * held and is_noise())
        return Condition.EMPTY_BED if self.occupied is False else Condition.NOISY

    def _note_life(self, level: float, *, beating: bool) -> None:
        self._alive_s += 1
        self._lifeless_s = 0
        if beating or self._alive_s >= _RETURNED_S:
            self.occupied = True
            self.beat_gone = False
        if self._alive_s >= 3 and self.occupied:
            if self._new_posture:
                # The first seconds may still hold some movement, and too high a level would empty the bed.
                cautious = min(level, median(self._levels)) if self._levels else level
                self._levels.clear()
                self._levels.extend([cautious] * 5)
            self._moved_s, self._new_posture = 0, False
            # Breathing goes on for a while after the heart, and must not teach us that silence is normal.
            if beating or self.settled_level:
                self._levels.append(level)

    def _look_for_arrest(self, breath: Breath, is_noise: Callable[[], bool]) -> None:
        if self._loud_s >= _RETURNED_S:
            self.beat_gone = False
        elif self.occupied and not self.may_have_left and not self.beat_gone:
            self.beat_gone = self._has_stopped(breath) or self._has_faded(is_noise)

    def _has_stopped(self, breath: Breath) -> bool:
        parameters = self._parameters
        was_there = self._clear_s >= parameters.clear_before_s or breath.pause_s > 0
        unheard = self._unheard_s > 0 or self._is_under(self._previous_level, parameters.bare_level)
        return was_there and unheard and self._faint_s >= parameters.no_beat_s

    def _has_faded(self, is_noise: Callable[[], bool]) -> bool:
        """Whether what is left is the sensor's noise, another's beat, or for long nothing to follow."""
        parameters, own_beat = self._parameters, self.own_beat
        return own_beat.is_faint and (
            own_beat.missed_s >= parameters.sunk_s
            or own_beat.other_s >= parameters.other_beat_s
            or (min(own_beat.missed_s, self._unheard_s) >= parameters.no_beat_s and is_noise())
        )

    def _judge_vacancy(self, breath: Breath, only_noise: Callable[[], bool]) -> None:
        parameters = self._parameters
        waited = self._lifeless_s >= parameters.starting_s - 2
        if self.occupied is False:
            if self.may_have_left and waited and self._loud_s >= _RETURNED_S and not only_noise():
                self.occupied = None  # something came in, and shows no life yet
            return
        unseen_for_long = self.occupied is None and self._lifeless_s >= parameters.lifeless_s
        # A turn can weaken beat and breath alike, and they take some seconds to be found again.
        bare = self._is_under(self.own_beat.level, parameters.bare_level)
        faded = breath.faint and self._faint_s >= parameters.empty_s * (1 if bare else 3)
        silent = self._silent_s >= parameters.lifeless_s // 2
        may_be_empty = self.occupied is None or self.may_have_left
        if may_be_empty and (unseen_for_long or faded or silent or (waited and only_noise())):
            self.occupied = False
            self._moved_s = 0
