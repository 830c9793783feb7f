"""`auto` for the finger pulse: a causal network finds the beats, whatever the board's filter and polarity."""

from dataclasses import replace

import numpy as np

from dsp.intake import HopIntake, HopRun
from dsp.network_detector import NetworkDetector
from dsp.pcg.network import Tensor
from dsp.ppg import features
from dsp.ppg.absence import Glance, PulseWatch
from dsp.ppg.beats import Edge, EdgeFinder, Polarity, WayUp
from dsp.ppg.follower import LEAST_QUALITY, RateFollower
from dsp.ppg.hum import HumTest
from dsp.ppg.intake import HOP_SAMPLES, HOPS_PER_S, WORK_HZ, check_rate
from dsp.ppg.line import LineState, LineWatch
from dsp.ppg.marker import BeatMarker
from dsp.ppg.parameters import AutoPulseParameters
from dsp.ppg.rate import Rate
from dsp.results import Condition, Findings, Reading, Samples

_LOWEST_RATE_HZ = 12
_CREEPING_HEIGHTS, _COARSE_HEIGHTS = 0.25, 0.004


class AutoPulse(NetworkDetector):
    def __init__(self, rate_hz: float, parameters: AutoPulseParameters = AutoPulseParameters()) -> None:
        check_rate(rate_hz, _LOWEST_RATE_HZ)
        self._parameters = parameters
        self._intake = HopIntake(rate_hz, WORK_HZ, HOPS_PER_S)
        self._delay_s = self._intake.delay_s + features.SMOOTHING_DELAY_S
        self._unsmoothed = np.zeros(len(features.SMOOTHING_WEIGHTS) - 1)
        self._wave = np.zeros(features.HISTORY)
        self._load_network("pulse")
        self._polarity = Polarity(parameters)
        self._polarity_is_fixed = False
        self._held: list[Edge] = []
        self._edges = EdgeFinder(parameters)
        self._line, self._hum = LineWatch(), HumTest(rate_hz)
        self._watch = PulseWatch(parameters)
        self._marker = BeatMarker(parameters, self._delay_s, self._hum, self._line, self._watch)
        self._follower = RateFollower(parameters.follower)
        self._dead_line = False
        """Of the latest flat line."""
        self._starting = True

    def fix_polarity(self) -> None:
        self._polarity_is_fixed, self.inverted = True, False

    def _analyse(self, run: HopRun, findings: Findings) -> None:
        self._unsmoothed = np.concatenate((self._unsmoothed[1 - len(features.SMOOTHING_WEIGHTS) :], run.work))
        smooth = np.correlate(self._unsmoothed, features.SMOOTHING_WEIGHTS)
        self._wave = np.concatenate((self._wave[-features.HISTORY :], smooth))
        views = features.views_of(self._wave)
        (verdicts,) = self._judge(views=views)
        if self.tap:
            self.tap("smoothed", run.first / HOPS_PER_S - self._delay_s, WORK_HZ, smooth)
        ways_up = self._polarity.follow(run.first, verdicts, views[:, 1])
        edges = self._find_edges(run.first, verdicts, ways_up)
        hums, line, marker = self._hum.screen(views[:, -1]), self._line, self._marker
        line.take(run)
        for index, visible in enumerate(verdicts[:, features.VISIBLE].tolist()):
            hops, end = run.first + index + 1, (index + 1) * HOP_SAMPLES + features.HISTORY
            if line.step():
                self._watch_line(hops / HOPS_PER_S)
            marker.visible.append(visible)
            for edge in edges.get(index, ()):
                self._hum.is_strong = hums[index]
                if mark := marker.mark(edge, hops, self._wave[end - features.HISTORY : end], self.inverted):
                    findings.marks.append(mark)
            if hops % HOPS_PER_S == 0:
                self.inverted = ways_up[index + 1].inverted and not self._polarity_is_fixed
                if ways_up[index + 1].believed_inverted != ways_up[index].believed_inverted:
                    marker.interrupt()  # the next edge is of another kind than the last
                wave = self._wave[end - features.HISTORY : end]
                findings.readings.append(self._read(hops // HOPS_PER_S, wave))

    def _watch_line(self, now_s: float) -> None:
        """For a hop that is flat, or mostly lost."""
        p, line = self._parameters, self._line
        if line.flat_s == 1 / HOPS_PER_S:
            self._dead_line = not self._came_to_rest(line.level)
        if line.lost_share > 0.5 or (self._dead_line and self._is_blanked(line.level)):
            self._marker.broken_s = now_s
            self._watch.note_fault(violent=line.flat_s >= p.flat_s and line.lost_share < 0.5)

    def _is_blanked(self, level: float) -> bool:
        """A slow pulse may rest at its foot for a while; anywhere else a flat line hides beats."""
        p, marker = self._parameters, self._marker
        at_foot = abs(level - (self._intake.origin or 0.0) - marker.foot) < marker.height / 4
        return self._line.flat_s >= (p.flat_s if at_foot else p.blanked_s)

    def _came_to_rest(self, level: float) -> bool:
        """A coarse converter creeps to one value when the pulse stops. Any other flat line is a fault."""
        height, arrival = self._watch.height or self._marker.height, np.append(self._line.hop_before, level)
        steps = np.abs(np.diff(arrival))
        coarse = steps[steps > 0].min(initial=height) > _COARSE_HEIGHTS * height
        return bool(coarse and np.ptp(arrival) < _CREEPING_HEIGHTS * height)

    def _find_edges(self, first_hop: int, verdicts: Tensor, ways_up: list[WayUp]) -> dict[int, list[Edge]]:
        """By the index of the hop at which each can be marked."""
        falling = np.array([way_up.believed_inverted for way_up in ways_up[:-1]])[:, None]
        beats = np.where(falling, verdicts[:, features.FALLING_BEATS], verdicts[:, features.RISING_BEATS])
        if self.tap:
            start_s = first_hop / HOPS_PER_S - features.LOOKAHEAD_SAMPLES / WORK_HZ - self._delay_s
            frame_hz = WORK_HZ / features.FRAME_SAMPLES
            self.tap("probability of a beat", start_s, frame_hz, beats.ravel().astype(float))
            self.tap("pulse in sight", start_s, HOPS_PER_S, verdicts[:, features.VISIBLE].astype(float))
        edges = {0: self._held}
        for index, found in self._edges.process(first_hop, beats).items():
            believed_inverted, inverted = ways_up[index]
            if believed_inverted == (inverted and not self._polarity_is_fixed):
                edges[index] = edges.get(index, []) + found
            else:  # these lie on the other flank of the beat, so the peak needs one more hop to arrive
                edges[index + 1] = [edge._replace(other_flank=True) for edge in found]
        self._held = edges.pop(len(beats), [])
        return edges

    def _read(self, second: int, wave: Samples) -> Reading:
        line = self._line.state()
        reading = self._follower.vet(self._from_beats(second, wave, line), wave)
        if reading.hr_bpm is None or not (harm := min(3 * (line.lost_share + line.clipped_share), 1.0)):
            return reading
        return replace(reading, quality=round(reading.quality - harm * (reading.quality - LEAST_QUALITY), 2))

    def _from_beats(self, second: int, wave: Samples, line: LineState) -> Reading:
        p, watch, marker = self._parameters, self._watch, self._marker
        visible = sum(marker.visible) / len(marker.visible)
        since_s = second - self._delay_s - marker.beat_s
        glance = Glance(
            wave, self._intake.origin or 0.0, min(since_s, 60), visible, second - marker.candidate_s < 2
        )
        if fault := self._fault(line):
            self._starting = False
            return Reading(second, fault)
        if reading := self._rate_reading(second, glance):
            self._starting = False
            return reading
        condition = watch.judge(glance)
        if self._starting and second < p.starting_s:
            condition = Condition.STARTING
        return Reading(second, condition, moving=condition is Condition.MOVEMENT)

    def _fault(self, line: LineState) -> Condition | None:
        p, flat_s = self._parameters, self._line.flat_s
        if line.lately_lost_share > 0.5:
            return Condition.NO_SIGNAL
        if self._dead_line and flat_s >= p.flat_s:
            return Condition.SATURATED if self._line.railed else Condition.NO_SIGNAL
        clipped = line.clipped_share > p.most_clipped_share and not self._watch.stopped
        if clipped and self._line.span > self._watch.height / 2:
            self._watch.note_fault()
            return Condition.SATURATED
        return None

    def _rate_reading(self, second: int, glance: Glance) -> Reading | None:
        p, watch, marker = self._parameters, self._watch, self._marker
        if (last := marker.rate.latest) is None:
            return None
        age_s = second - last.start_s - last.length_s
        fresh = age_s < last.length_s + 1
        overdue = glance.since_beat_s - features.LOOKAHEAD_SAMPLES / WORK_HZ
        waiting = (
            overdue > last.length_s
            and age_s - glance.since_beat_s < 0.2
            and marker.broken_s < marker.beat_s
            and marker.candidate_s == marker.beat_s
            and watch.quiet_since_beat(glance)
        )
        if not fresh and age_s > (watch.pause_s if waiting else p.hold_s):
            return None
        rate = marker.rate.read(second, overdue if waiting else 0.0)
        if rate is None:
            return None
        allowance = p.slow_allowance * (fresh and 60 / rate.bpm >= p.slow_interval_s)
        if allowance:
            glance = glance._replace(visible=min(max(marker.visible) + allowance, 1.0))
        if watch.doubts(marker.height) and not (fresh and self._convinces(rate, glance, allowance)):
            return None
        if fresh and glance.visible >= p.visible_to_learn:
            watch.note_pulse(glance, marker.height, 60 / rate.bpm)
        elif watch.judge(glance) is Condition.NO_BEAT:
            return Reading(second, Condition.NO_BEAT)
        strength = (1 - (rate.doubt / p.most_mean_doubt) ** 2) * glance.visible
        strength *= min(1.0, (last.length_s + 0.7) / age_s) ** 2
        return Reading(
            second,
            Condition.GOOD,
            round(rate.bpm, 1),
            round(LEAST_QUALITY + 0.48 * strength, 2),
            moving=watch.moving,
        )

    def _convinces(self, rate: Rate, glance: Glance, allowance: float) -> bool:
        p = self._parameters
        return (
            min(glance.visible, 1 - rate.doubt / 2 + allowance) >= p.convincing
            and (rate.intervals >= p.convincing_intervals or rate.span_s >= p.convincing_span_s)
            and self._watch.is_sharp(glance, self._marker.height)
        )
