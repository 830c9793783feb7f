"""Heart rate, J marks, breathing, movement and presence from a bed sensor, with no calibration."""

import math
from collections import deque

import numpy as np

from dsp.arrays import largest
from dsp.bcg import slow_beats
from dsp.bcg.bands import BandSplitter
from dsp.bcg.breathing import BreathTracker
from dsp.bcg.disturbance import FaultWatch, MovementWatch
from dsp.bcg.heart import HeartTracker, Pulse
from dsp.bcg.intake import Intake, RawSecond
from dsp.bcg.marker import Marker
from dsp.bcg.parameters import BREATH_HZ, LAG_HZ, WINDOW, WORK_HZ, AutoBcgParameters
from dsp.bcg.presence import Presence
from dsp.bcg.similarity import WHITENED_DELAY_S
from dsp.detector import Detector, StageTap
from dsp.results import Condition, Findings, Mark, Reading, Samples
from dsp.streaming import QuickFilter

_HOPS_PER_S = 4
_LOCKED_TO_BREATH = 0.06
_STEADY_LOOK_S = 3  # a lost beat takes this long to show anyway


class AutoBcg(Detector):
    """Marks are looked for four times a second; all else is judged once a second."""

    def __init__(self, rate_hz: float, parameters: AutoBcgParameters = AutoBcgParameters()) -> None:
        self._parameters = parameters
        self._intake = Intake(rate_hz, WORK_HZ, _HOPS_PER_S)
        self._heart_filter = QuickFilter.butterworth(2, WORK_HZ, low_hz=parameters.heart_low_hz)
        self._splitter = BandSplitter(parameters)
        self._faults = FaultWatch(parameters)
        self._movement = MovementWatch(parameters)
        self._heart = HeartTracker(parameters)
        self._marker = Marker(parameters)
        self._breathing = BreathTracker(parameters)
        self._presence = Presence(parameters)
        self._heart_band = np.zeros(max(parameters.pattern_window_s * WORK_HZ, WINDOW))
        self._level_bands: deque[Samples] = deque(maxlen=slow_beats.WINDOW_S)
        self._rr_per_min: float | None = None
        self._part_second = np.empty(0)
        self._scanned = 0
        self._t = 0
        self._starting = True
        self._dead_s = 0

    def process(self, samples: Samples) -> Findings:
        findings = Findings()
        taken = self._intake.process(samples)
        if taken is None:
            return findings
        work, seconds = taken
        kept = len(self._heart_band)
        heart = np.concatenate((self._heart_band, self._heart_filter.process(work)))
        self._heart_band = heart[-kept:].copy()
        first = self._scanned - kept  # the sample number of heart[0]
        if len(self._part_second):
            work = np.concatenate((self._part_second, work))
        self._part_second = work[len(seconds) * WORK_HZ :].copy()
        if seconds:
            self._judge_seconds(seconds, work, heart, first, findings)
        if self._scanned < first + len(heart):
            findings.marks += self._scan(heart, first + len(heart))
        return findings

    def _judge_seconds(
        self, seconds: list[RawSecond], work: Samples, heart: Samples, first: int, findings: Findings
    ) -> None:
        for t, raw in enumerate(seconds, self._t + 1):
            if not self._faults.is_dead(raw):
                self._heart.expect(heart[t * WORK_HZ - first - WINDOW : t * WORK_HZ - first])
        for index, raw in enumerate(seconds):
            self._t += 1
            so_far = heart[: self._t * WORK_HZ - first]
            findings.marks += self._scan(so_far, self._t * WORK_HZ)
            bands = self._splitter.split(work[index * WORK_HZ : (index + 1) * WORK_HZ])
            self._level_bands.append(bands.level)
            self._breathing.take(bands)
            if self._faults.is_dead(raw):
                findings.readings.append(self._read_dead(raw))
                continue
            level = largest(np.abs(bands.level))
            findings.readings.append(self._read(raw, level, so_far))
            if self.tap:
                self._show_stages(self.tap, level, so_far)

    def _scan(self, heart: Samples, end: int) -> list[Mark]:
        count, self._scanned = end - self._scanned, end
        return [
            Mark("J", position / WORK_HZ - self._intake.delay_s, self._intake.known_at(settled))
            for position, settled in self._marker.scan(heart, count, end)
        ]

    def _read(self, raw: RawSecond, level: float, heart: Samples) -> Reading:
        """`heart` is the heart band up to the end of this second."""
        fault = self._faults.check(raw)
        if self._dead_s:
            self._presence.note_gap(self._dead_s)
            self._dead_s = 0
        self._heart.listen(may_wait=self._t % _STEADY_LOOK_S > 0 and self._movement.is_ordinary(level))
        moving = self._movement.check(
            level,
            beating=self._heart.beating,
            clipped=fault is not None,
            learn=self._presence.settled_level,
        )
        if moving or fault:
            self._interrupt(fault, moved=moving)
            if moving:
                self._presence.note_movement()
            return Reading(
                self._t, fault or Condition.MOVEMENT, occupied=self._presence.occupied, moving=moving
            )
        return self._read_still(level, heart, raw.lost_share)

    def _read_dead(self, second: RawSecond) -> Reading:
        """A dead line cannot tell who is there, except that a line flat from the start has shown nobody."""
        fault = self._faults.check(second) or Condition.NO_SIGNAL
        self._heart.skip()
        self._interrupt(fault, moved=False)
        self._dead_s += 1
        occupied = self._presence.occupied
        if self._dead_s >= self._parameters.starting_s:
            silent = fault is Condition.NO_SIGNAL and not second.lost_share
            occupied = False if silent and (not occupied or self._presence.may_have_left) else None
        return Reading(self._t, fault, occupied=occupied)

    def _interrupt(self, fault: Condition | None, *, moved: bool) -> None:
        self._heart.interrupt()
        self._breathing.interrupt(moved=moved, clipped=fault is Condition.SATURATED)
        self._marker.stop()

    def _read_still(self, level: float, heart: Samples, lost_share: float) -> Reading:
        presence = self._presence
        pulse = self._heart.read(heart) or self._slow_pulse()
        hr_bpm = pulse.rate_bpm if pulse else None
        if not presence.accepts_beat(
            level, self._level_bands[-1], heart, hr_bpm, beyond_doubt=self._heart.beating
        ):
            pulse = hr_bpm = None
        # What weakens the beat may weaken the breaths as much.
        heart_level = min(self._movement.still_level, 1.5 * presence.own_beat.level if pulse else math.inf)
        breath = self._breathing.update(hr_bpm, heart_level)
        self._rr_per_min = breath.rate_per_min or self._rr_per_min
        condition = presence.update(
            level,
            breath,
            beating=pulse is not None,
            clear=pulse is not None and pulse.quality >= self._parameters.clear_quality,
            is_noise=self._heart.is_noise,
        )
        if pulse and pulse.pattern:
            self._marker.follow(pulse.pattern.weights, pulse.rate_bpm, distinct=pulse.pattern.distinct)
        else:
            self._marker.stop()
        if presence.occupied is False:
            self._breathing.forget()
        rr_per_min = breath.rate_per_min if presence.occupied else None
        pause_s = breath.pause_s if presence.occupied and not presence.may_have_left else 0.0
        self._starting &= (
            pulse is None and condition is Condition.NOISY and self._t < self._parameters.starting_s
        )
        if pulse:
            quality = max(pulse.quality * (1 - lost_share), 0.5)
            return Reading(self._t, Condition.GOOD, pulse.rate_bpm, quality, rr_per_min, pause_s, True)
        condition = Condition.STARTING if self._starting else condition
        return Reading(self._t, condition, None, 0.0, rr_per_min, pause_s, presence.occupied)

    def _slow_pulse(self) -> Pulse | None:
        usual_level = self._presence.own_beat.usual_level
        still = np.concatenate(list(self._level_bands)[-self._heart.still_s :])
        rate_bpm = slow_beats.slow_rate_bpm(still, usual_level, self._parameters)
        # Where no heart was ever seen, a jolt with each breath is more likely the breath's.
        if rate_bpm is None or (
            not usual_level and abs((self._rr_per_min or 0) / rate_bpm - 1) < _LOCKED_TO_BREATH
        ):
            return None
        return Pulse(rate_bpm, self._parameters.counted_quality, None)

    def _show_stages(self, tap: StageTap, level: float, heart: Samples) -> None:
        start_s = self._t - 1 - self._intake.delay_s
        tap("heart band", start_s, WORK_HZ, heart[-WORK_HZ:].copy())
        tap("whitened", start_s - WHITENED_DELAY_S, LAG_HZ, self._heart.whitened())
        tap("level", start_s, 1, np.array([level]))
        tap("breathing", start_s, BREATH_HZ, self._breathing.latest)
