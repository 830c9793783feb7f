"""Says why there is no rate. Above all, tells a pulse that stopped from a sensor that moved or came off."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from dsp.arrays import swing_of
from dsp.ppg.intake import WORK_HZ
from dsp.ppg.parameters import AutoPulseParameters
from dsp.results import Condition, Samples

_USUAL_OF_S = 25
_SHAPE_EVERY_S = 4
_FEWEST_PULSE_S = 2
_BEND = 8  # samples; a pulse bends sharply over this span, and breathing or drift hardly at all
_STRIDE, _UNDULATING = 5, np.array([1, 1, 1, -2, -2, -2, 1, 1, 1])
_LOOK_BACK = 3 * WORK_HZ // 2  # over a second, so that nothing hides between two looks
_OWN_WAVES_S = 0.9  # after its edge, a beat's dicrotic wave and what a filter makes of it
_RAW_LIGHT_HEIGHTS = 15  # a level this far above the pulse has not been filtered off by the device
_LEAST_SHARPNESS = 0.2  # of a beat's height
_SAME_LIGHT = 0.2
_SAME_LEVEL_HEIGHTS = 3.0
_LIVING_RATIO, _LIVING_HEIGHTS = 4.0, 0.02


class Glance(NamedTuple):
    """The state of the signal at a whole second."""

    wave: Samples
    """The last few seconds, smoothed."""
    origin: float
    """The level that `wave` counts from."""
    since_beat_s: float
    visible: float
    """How sure the network has been, over the last few seconds, that a pulse is in sight."""
    candidate: bool
    """Whether it has just found an edge, even one too doubtful to mark."""


def sharpness(wave: Samples) -> float:
    slope = wave[_BEND:] - wave[:-_BEND]
    bend = np.abs(slope[_BEND:] - slope[:-_BEND])
    return float(bend[bend.argmax()])  # on so few samples, several times quicker than `max`


def _undulation(wave: Samples) -> float:
    """How much the wave bends at a heart's pace. Hiss and tremor average out, and breathing is too slow."""
    means = np.add.reduceat(wave, np.arange(len(wave) % _STRIDE, len(wave), _STRIDE))
    bends = np.convolve(means, _UNDULATING, "valid")
    return math.sqrt(bends @ bends / len(bends))


class PulseWatch:
    def __init__(self, parameters: AutoPulseParameters) -> None:
        self._parameters = parameters
        self._sharpnesses: deque[float] = deque(maxlen=_USUAL_OF_S // _SHAPE_EVERY_S + 1)
        self._undulations: deque[float] = deque(maxlen=self._sharpnesses.maxlen)
        self._heights: deque[float] = deque(maxlen=_USUAL_OF_S)
        self._resting_level = 0.0
        self._pulse_s = 0
        self._was_plain = False
        self._restless_s = self._quiet_s = self._absent_s = 0
        self._still_s = self._stillest_s = 0
        """Unbroken seconds of a still line: now, and the most since the last pulse."""
        self._disturbed = self._violently = False
        self.pause_s = parameters.shortest_pause_s
        """How long the wave must stay quiet for the pulse to count as stopped."""
        self.height = 0.0
        self.stopped = False
        self.moving = False

    def note_pulse(self, glance: Glance, height: float, period_s: float) -> None:
        """For a second whose rate rests on a fresh beat."""
        p = self._parameters
        self._pulse_s += 1
        if self._pulse_s < _SHAPE_EVERY_S or self._pulse_s % _SHAPE_EVERY_S == 0:
            beats = glance.wave[-_LOOK_BACK - round(period_s * WORK_HZ) :]
            self._sharpnesses.append(sharpness(beats))
            self._undulations.append(_undulation(beats))
        self._was_plain = glance.visible >= p.plainly_visible
        self._heights.append(height)
        self.height = median(self._heights)
        self.pause_s = max(min(2 * period_s, p.longest_pause_s), p.shortest_pause_s, p.late_share * period_s)
        self._restless_s = self._quiet_s = self._absent_s = self._still_s = self._stillest_s = 0
        self._disturbed = self._violently = self.stopped = False
        if not self._watch_movement(glance.wave[-_LOOK_BACK:]):
            self._resting_level = glance.origin + glance.wave.item(-1)

    def _watch_movement(self, lately: Samples) -> bool:
        p, swing = self._parameters, swing_of(lately) / self.height
        self.moving = swing > p.movement_heights and self._roughness(lately) > 1
        self._disturbed |= self.moving
        self._violently |= self.moving and swing > p.violent_heights
        return self.moving

    def doubts(self, height: float) -> bool:
        """Whether beats of this height must be convincing, since noise is the likelier cause of them."""
        p = self._parameters
        has_gone = self.stopped or self._stillest_s >= p.quiet_after_disturbance_s
        return has_gone or height < p.tiny_heights * self.height

    def is_sharp(self, glance: Glance, height: float) -> bool:
        """A breath may be as regular as a slow pulse, but it never turns as abruptly."""
        return sharpness(glance.wave[-2 * _LOOK_BACK :]) > _LEAST_SHARPNESS * height

    def note_fault(self, *, violent: bool = False) -> None:
        """Samples were lost, blanked or held at a rail."""
        self._disturbed = True
        self._violently |= violent
        self._quiet_s = 0

    def quiet_since_beat(self, glance: Glance) -> bool:
        count = round((glance.since_beat_s - _OWN_WAVES_S) * WORK_HZ)
        return (
            bool(self._heights)
            and count > 2 * _BEND
            and self._roughness(glance.wave[-count:]) < self._parameters.quiet_share
        )

    def judge(self, glance: Glance) -> Condition:
        """For a second without a fresh beat."""
        if len(self._heights) < _FEWEST_PULSE_S:
            return Condition.NOISY
        p, lately = self._parameters, glance.wave[-_LOOK_BACK:]
        self._absent_s += 1
        self._watch_movement(lately)
        roughness = self._roughness(lately)
        # Noise or breathing may go on when the pulse stops. The network must then be sure that it has gone,
        # and nothing may be left that could hide it, as the steps of a walk do.
        quiet = roughness < p.quiet_share or (
            roughness < p.restless_share
            and glance.visible < p.gone_below
            and _undulation(lately) < p.undulating_share * median(self._undulations)
        )
        self._quiet_s = self._quiet_s + 1 if quiet else 0
        self._restless_s = self._restless_s + 1 if roughness > p.restless_share else 0
        self._disturbed |= self._restless_s >= p.restless_s
        level = glance.origin + lately.item(-1)
        if quiet and not self._on_finger(glance, level):
            self._still_s = self._stillest_s = 0
            return Condition.NO_SIGNAL if self._quiet_s > 1 else Condition.NOISY
        self._still_s = self._still_s + 1 if roughness < p.still_share else 0
        self._stillest_s = max(self._stillest_s, self._still_s)
        if quiet and (self.stopped or not self._disturbed):
            self._resting_level, self._violently = level, False  # a finger that drains of blood sags
        self.stopped = self.stopped or self._has_stopped(glance)
        if self.stopped and not self._violently:
            return Condition.NO_BEAT
        return Condition.MOVEMENT if self.moving else Condition.NOISY

    def _roughness(self, wave: Samples) -> float:
        return sharpness(wave) / (median(self._sharpnesses) + 1e-300)

    def _on_finger(self, glance: Glance, level: float) -> bool:
        """Where a board filters the level off, only a jolt and then a still line show a lost finger."""
        height = self.height
        if not self._disturbed:
            return True
        if abs(level - self._resting_level) > max(_SAME_LEVEL_HEIGHTS * height, _SAME_LIGHT * abs(level)):
            return False
        if not self._violently:
            return True
        living = max(_LIVING_RATIO * sharpness(glance.wave), _LIVING_HEIGHTS * height)
        return (
            self._quiet_s >= 3 * self._parameters.quiet_after_disturbance_s and swing_of(glance.wave) > living
        )

    def _has_stopped(self, glance: Glance) -> bool:
        p = self._parameters
        waited = self._absent_s >= p.wait_after_disturbance_s
        if waited and self._stillest_s >= p.still_before_disturbance_s:
            return True
        if glance.since_beat_s < self.pause_s or (glance.candidate and glance.visible > p.visible_for_marks):
            return False  # the pulse may only have shrunk
        if not self._disturbed:
            return self._quiet_s >= 3 or (self._was_plain and self.quiet_since_beat(glance))
        raw_light = abs(self._resting_level) > _RAW_LIGHT_HEIGHTS * self.height and not self._violently
        hissing = self._roughness(glance.wave[-_LOOK_BACK:]) >= p.hiss_share
        needed_s = p.hiss_after_disturbance_s if hissing else p.quiet_after_disturbance_s
        return (waited or raw_light) and self._quiet_s >= needed_s
