"""Decides which of the network's edges are beats, and how far the interval before each can be believed."""

import math
from collections import deque
from itertools import islice

import numpy as np

from dsp.ppg.absence import PulseWatch
from dsp.ppg.beats import Edge, peak_of
from dsp.ppg.features import HISTORY, LOOKAHEAD_SAMPLES
from dsp.ppg.hum import HumTest
from dsp.ppg.intake import HOP_SAMPLES, HOPS_PER_S, WORK_HZ
from dsp.ppg.line import LineWatch
from dsp.ppg.parameters import AutoPulseParameters
from dsp.ppg.rate import BeatInterval, PulseRate
from dsp.results import Mark, Samples

_FLANK_BEFORE, _FLANK_AFTER = 10, 30
_IN_STEP, _EXACTLY_IN_STEP = 0.06, 0.03
_HALF_RISE = 15  # samples on each side of an edge that hold a beat's height


class BeatMarker:
    def __init__(
        self,
        parameters: AutoPulseParameters,
        delay_s: float,
        hum: HumTest,
        line: LineWatch,
        watch: PulseWatch,
    ) -> None:
        self._parameters = parameters
        self._delay_s = delay_s
        self._hum, self._line, self._watch = hum, line, watch
        self._peak_s = self._probability = 0.0
        self._lengths_s = deque([0.0] * 4, maxlen=4)
        self.rate = PulseRate(parameters)
        self.visible = deque([0.0], maxlen=3 * HOPS_PER_S)
        """For the latest hops, the probability that a pulse is in sight."""
        self.beat_s = self.candidate_s = self.broken_s = -math.inf
        """The last beat's edge; the last edge, even if it was refused; and the last gap in the samples."""
        self.height = self.foot = 0.0
        """Of the last beat."""

    def mark(self, edge: Edge, hops: int, wave: Samples, inverted: bool) -> Mark | None:
        """`wave` holds the smoothed samples up to the end of so many hops."""
        p = self._parameters
        edge_s, first = edge.sample / WORK_HZ - self._delay_s, hops * HOP_SAMPLES - HISTORY
        at, length_s = round(edge.sample) - first, edge_s - self.beat_s
        if edge.other_flank:
            slopes = np.diff(wave[at - _FLANK_BEFORE : at + _FLANK_AFTER])
            at += int(slopes.argmin() if inverted else slopes.argmax()) - _FLANK_BEFORE
        around = wave[at - _HALF_RISE : at + LOOKAHEAD_SAMPLES + 5]
        values = (-around if inverted else around).tolist()
        foot, rise = min(values[:_HALF_RISE]), values[_HALF_RISE:]
        height = abs(max(rise[:_HALF_RISE]) - foot)
        if self._is_slow_echo(length_s, height):
            return None
        fourth_s, third_s, second_s, last_s = self._lengths_s
        margin_s = p.steady_share * length_s
        in_step = abs(second_s - length_s) < margin_s
        steady = in_step and abs(last_s - length_s) < margin_s
        if edge.probability < p.dicrotic_below and self._may_be_dicrotic(length_s, height, steady):
            self._probability -= p.dicrotic_doubt * edge.probability + edge.stray
            return None
        # Beats that come in pairs keep a rhythm too, if the second is too late for a dicrotic wave.
        steady = steady or (
            in_step
            and abs(fourth_s - length_s) < margin_s
            and abs(third_s - last_s) < p.steady_share * last_s
            and min(length_s, last_s) >= p.dicrotic_s
        )
        if edge.probability < p.beat_from and not (steady or self._is_halfway(length_s, last_s)):
            self._probability -= edge.probability + edge.stray
            return None
        visible, self.candidate_s = self._visible_at(edge_s), edge_s
        peak_s = round((first + at + peak_of(rise)) / WORK_HZ - self._delay_s, 3)
        if (
            peak_s <= self._peak_s
            or not self._is_pulse(edge, height, visible)
            or (self._hum.suspects(length_s) and self._hum.confirms(np.diff(wave[max(-first, 0) :])))
        ):
            self.interrupt()
            return None
        self._lengths_s.append(length_s)
        if length_s < p.longest_interval_s:
            doubt = self._doubt(edge, length_s, height, visible, steady)
            self.rate.add(BeatInterval(self.beat_s, length_s, doubt))
        self.beat_s, self._peak_s, self._probability, self.height = edge_s, peak_s, edge.probability, height
        self.foot = -foot if inverted else foot
        return Mark("pulse", peak_s, hops / HOPS_PER_S) if steady or visible >= p.visible_for_marks else None

    def interrupt(self) -> None:
        """The interval that is under way cannot be believed."""
        self._probability = 0.0

    def _visible_at(self, edge_s: float) -> float:
        p, seen = self._parameters, self.visible
        if p.slow_interval_s <= edge_s - self.candidate_s < p.longest_interval_s and self._watch.height:
            return min(seen[-1] + p.slow_allowance, 1.0)  # there was nothing to see before it
        return min(seen[-1], sum(islice(reversed(seen), HOPS_PER_S)) / HOPS_PER_S)

    def _is_halfway(self, length_s: float, last_s: float) -> bool:
        late = length_s >= self._parameters.earliest_alternans_s
        return late and abs(2 * length_s - last_s) < _EXACTLY_IN_STEP * last_s

    def _is_slow_echo(self, length_s: float, height: float) -> bool:
        """Whatever such a wave is, it moves little blood, and must not hide how slow the pulse is."""
        p, cycle_s = self._parameters, self._lengths_s[-1]
        return (
            p.echo_cycle_s <= cycle_s < p.longest_interval_s
            and length_s < p.echo_share * min(cycle_s, p.slow_interval_s)
            and height < p.echo_heights * self.height
        )

    def _may_be_dicrotic(self, length_s: float, height: float, steady: bool) -> bool:
        """Low and soon. So are the weak beats of alternans, but they come later, and in step."""
        p, last = self._parameters, self.rate.latest
        if length_s >= p.dicrotic_s or height >= p.dicrotic_heights * self.height:
            return False
        off_step = min(abs(parts * length_s / last.length_s - 1) for parts in (1, 2)) if last else 1.0
        return length_s < p.earliest_alternans_s or (off_step >= _IN_STEP and not steady)

    def _is_pulse(self, edge: Edge, height: float, visible: float) -> bool:
        p = self._parameters
        if visible < p.visible_for_rate or self._line.flat_s >= 1:
            return False
        starting = len(self.visible) <= 2 * HOPS_PER_S
        if (starting or self._watch.doubts(height)) and min(visible, edge.probability + 0.1) < p.convincing:
            return False
        return height > p.least_swing_share * self._line.swing

    def _doubt(self, edge: Edge, length_s: float, height: float, visible: float, steady: bool) -> float:
        p = self._parameters
        doubt = 2 - self._probability - edge.probability + edge.stray + p.hidden_doubt * (1 - visible)
        if length_s < p.fast_interval_s and max(height, self.height) < p.small_heights * self._watch.height:
            doubt *= p.tachycardia_doubt
        elif steady:
            doubt *= p.steady_doubt
        return doubt + (self.broken_s > self.beat_s)
