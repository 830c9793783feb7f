"""Says why there is no rate. Above all, tells a pulse that stopped from a sensor that moved."""

from collections import deque
from statistics import median

from dsp.ppg.intake import WORK_HZ
from dsp.ppg.rules.parameters import RulesPpgParameters
from dsp.ppg.rules.tracker import Beat
from dsp.ppg.rules.upstrokes import UpstrokeFinder
from dsp.results import Condition, Samples

_USUAL_OF = 31
_LEAST_BEATS = 4
_LOOK_BACK = 3 * WORK_HZ // 2  # over a second, so that no jump hides between two looks
_OWN_WAVES = WORK_HZ // 2  # a beat's upstroke and its dicrotic wave
_OWN_FOOT = WORK_HZ // 5
_RAW_LIGHT_HEIGHTS = 15  # a level this far above the pulse has not been filtered off by the device


class AbsenceWatch:
    def __init__(self, parameters: RulesPpgParameters, finder: UpstrokeFinder) -> None:
        self._parameters = parameters
        self._finder = finder
        self._steepnesses: deque[float] = deque(maxlen=_USUAL_OF)
        self._heights: deque[float] = deque(maxlen=_USUAL_OF)
        self._intervals_s: deque[float] = deque(maxlen=3)
        self._last_beat_sample = 0
        self._resting_level = 0.0
        self._disturbed = False
        self._restless_s = 0
        self._quiet = False
        self.pulse_stopped = False
        self.moving = False

    def note_beat(self, beat: Beat) -> None:
        self._steepnesses.append(beat.upstroke.steepness)
        self._heights.append(beat.outline.height)
        self._intervals_s.append(beat.interval_s or 0.0)
        self._last_beat_sample = beat.upstroke.sample
        self._resting_level = beat.outline.level
        self._disturbed = self._quiet = self.pulse_stopped = False
        self._restless_s = 0

    def note_dead_line(self) -> None:
        """Once the pulse has stopped, a converter may well hold one value. Before that, it is a fault."""
        self._disturbed |= not self.pulse_stopped

    @property
    def pause_s(self) -> float:
        """How long the wave must stay quiet for the pulse to count as stopped."""
        parameters = self._parameters
        return min(
            max(2 * median(self._intervals_s), parameters.shortest_pause_s), parameters.longest_pause_s
        )

    def note_second(self, end: int, *, faint_pulse: bool) -> None:
        """`faint_pulse` says that much smaller beats are about to be trusted, which earns a short wait."""
        if len(self._heights) < _LEAST_BEATS:
            return
        parameters = self._parameters
        height = max(median(self._heights), self._heights[-1])
        wave = self._finder.wave(end - _LOOK_BACK, end)
        self.moving = self._is_movement(wave, height)
        self._disturbed |= self.moving
        if end - self._last_beat_sample < _LOOK_BACK:
            return
        self._restless_s = 0 if self._is_quiet(end - _LOOK_BACK, end) else self._restless_s + 1
        self._disturbed |= self._restless_s >= parameters.restless_s
        start = end - round((parameters.longest_interval_s if faint_pulse else self.pause_s) * WORK_HZ)
        self._quiet = start >= self._last_beat_sample and self._is_quiet(start + _OWN_WAVES, end)
        level = float(wave[-1])
        raw_light = abs(self._resting_level) > _RAW_LIGHT_HEIGHTS * height
        if (
            self._quiet
            and raw_light
            and abs(level - self._resting_level) < parameters.movement_heights * height
        ):
            self._disturbed = False  # the same light as before, so still the same finger
        if not self._disturbed:
            self._resting_level = level
        self.pulse_stopped = not self._disturbed and (self.pulse_stopped or self._quiet)

    def quiet_since_beat(self, end: int) -> bool:
        start = self._last_beat_sample + _OWN_WAVES
        return start < end and self._is_quiet(start, end)

    def quiet_before(self, beat: Beat) -> bool:
        end = beat.upstroke.sample - _OWN_FOOT
        start = beat.upstroke.sample - round((beat.interval_s or 0.0) * WORK_HZ) + _OWN_WAVES
        if start >= end:
            return True
        return bool(
            self._finder.slope(start, end).max() < self._parameters.quiet_share * beat.upstroke.steepness
        )

    def condition(self) -> Condition:
        if self.pulse_stopped:
            return Condition.NO_BEAT
        if self.moving:
            return Condition.MOVEMENT
        return Condition.NO_SIGNAL if self._quiet else Condition.NOISY

    def _is_quiet(self, start: int, end: int) -> bool:
        """Whether nothing between two samples rose nearly as fast as this patient's pulse."""
        limit = self._parameters.quiet_share * median(self._steepnesses)
        return bool(self._finder.slope(start, end).max() < limit)

    def _is_movement(self, wave: Samples, height: float) -> bool:
        """A finger that drains of blood sags too, but gently and not far."""
        swing, limit = (
            wave.item(wave.argmax()) - wave.item(wave.argmin()),
            self._parameters.movement_heights * height,
        )
        if swing <= limit:
            return False
        return swing > 3 * limit or float(abs(wave[1:] - wave[:-1]).max()) > 1.5 * median(self._steepnesses)
