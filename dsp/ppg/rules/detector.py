"""Finds the pulse by rules about its upstrokes. The pulse must point up."""

import numpy as np

from dsp.detector import Detector
from dsp.ppg.hum import HumTest
from dsp.ppg.intake import HOPS_PER_S, WORK_HZ, Hop, Intake
from dsp.ppg.line import HopSummary, LineState, LineWatch, summarise
from dsp.ppg.rules.absence import AbsenceWatch
from dsp.ppg.rules.parameters import RulesPpgParameters
from dsp.ppg.rules.rate import Interval, RateMeter, rate_bpm
from dsp.ppg.rules.tracker import Beat, BeatTracker
from dsp.ppg.rules.upstrokes import Upstroke, UpstrokeFinder
from dsp.results import Condition, Findings, Mark, Reading, Samples


class RulesPpg(Detector):
    """Marks systolic peaks and gives a rate for as long as successive beats prove to be a pulse."""

    def __init__(self, rate_hz: float, parameters: RulesPpgParameters = RulesPpgParameters()) -> None:
        self._parameters = parameters
        self._intake = Intake(rate_hz)
        self._finder = UpstrokeFinder(parameters, self._intake.delay_s)
        self._tracker = BeatTracker(parameters, self._finder)
        self._scout: BeatTracker | None = None
        self._hum = HumTest(rate_hz)
        self._line = LineWatch()
        self._absence = AbsenceWatch(parameters, self._finder)
        self._meter = RateMeter(parameters)
        self._marked_until_s = 0.0
        self._settled_at_s = 0.0
        self._starting = True

    def process(self, samples: Samples) -> Findings:
        findings = Findings()
        batch = self._intake.push(samples)
        if batch is None:
            return findings
        self._finder.extend(batch.wave, self.tap)
        for hop in batch.hops:
            end = batch.wave_start + hop.wave_end
            self._watch_line(hop, summarise(batch.samples[hop.inputs], batch.lost[hop.inputs]))
            for upstroke in self._finder.ripe(end):
                if self._follow(upstroke):
                    findings.marks += self._mark_new_beats(hop.end_s)
            if hop.second:
                findings.readings.append(self._reading(hop.second, end))
            if self.tap:
                self.tap("evidence", hop.end_s, HOPS_PER_S, np.array([self._tracker.evidence]))
        return findings

    def _watch_line(self, hop: Hop, summary: HopSummary) -> None:
        self._line.add(summary)
        lost = summary.lost_share > 0.5
        blanked = not lost and self._is_blanked(summary.high)
        if lost or blanked:
            self._tracker.interrupt(hop.end_s)
            self._scout = None
        if blanked:
            self._settled_at_s = hop.end_s + self._parameters.settling_s

    def _is_blanked(self, level: float) -> bool:
        """A coarse converter may rest at the foot of a slow pulse; anywhere else a flat line hides beats."""
        flat_s, beats = self._line.flat_s, self._tracker.beats
        if flat_s < self._parameters.blanked_s:
            return False
        if flat_s >= self._parameters.flat_s or not beats:
            return True
        last = beats[-1].outline
        return abs(level - (last.level - last.height)) > last.height / 4

    def _follow(self, upstroke: Upstroke) -> bool:
        """Returns whether the upstroke is a good beat of a trusted pulse."""
        parameters, tracker = self._parameters, self._tracker
        waited_s = upstroke.t - tracker.beats[-1].upstroke.t if tracker.beats else 0.0
        if waited_s > parameters.longest_interval_s:
            tracker.distrust()
        if tracker.offer(upstroke):
            self._scout = None
        elif tracker.trusted and waited_s > max(0.8 * tracker.usual_interval_s, parameters.dicrotic_s):
            # The pulse may only have shrunk. A second tracker, with no memory of its size, looks for it.
            self._scout = self._scout or BeatTracker(parameters, self._finder)
            if not (self._scout.offer(upstroke) and self._scout.trusted):
                return False
            tracker, self._tracker, self._scout = self._scout, self._scout, None
        else:
            return False
        if tracker.trusted and self._is_interference(upstroke):
            tracker.distrust()
        return tracker.trusted and not tracker.beats[-1].odd

    def _is_interference(self, upstroke: Upstroke) -> bool:
        parameters, tracker = self._parameters, self._tracker
        if tracker.usual_interval_s < parameters.shortest_cycle_s:
            return True
        if (
            max(beat.outline.height for beat in tracker.beats[-3:])
            < parameters.least_swing_share * self._line.swing
        ):
            return True
        if not self._hum.suspects(tracker.usual_interval_s):
            return False
        start = max(tracker.beats[0].upstroke.sample, upstroke.sample - 5 * WORK_HZ)
        return self._hum.confirms(self._finder.slope(start, upstroke.sample))

    def _mark_new_beats(self, now_s: float) -> list[Mark]:
        """An odd beat, and those that first earn trust, have waited for a good beat to vouch for them."""
        beats = self._tracker.beats
        after_s = max(self._marked_until_s + 0.1, now_s - self._parameters.rate_window_s)
        first = len(beats)
        while first and beats[first - 1].outline.peak_s > after_s:
            first -= 1
            if beats[first].opens_run:
                break
        marks = []
        for index in range(first, len(beats)):
            beat = beats[index]
            junk = beat.evidence <= -self._parameters.largest_step or (beat.odd and beat.opens_run)
            if junk or beat.outline.peak_s <= self._marked_until_s:
                continue
            self._marked_until_s = beat.outline.peak_s
            marks.append(Mark("pulse", beat.outline.peak_s, now_s))
            if not beat.odd:
                self._absence.note_beat(beat)
                if index and beat.interval_s and self._is_true_interval(beats[index - 1], beat):
                    cycle_s = beat.interval_s / beat.cycles
                    self._meter.add(Interval(beat.upstroke.t, beat.interval_s, cycle_s, beat.evidence))
        return marks

    def _is_true_interval(self, earlier: Beat, beat: Beat) -> bool:
        if earlier.odd or earlier.opens_run:
            alike = 0.5 < earlier.upstroke.steepness / beat.upstroke.steepness < 2
            if not alike or beat.evidence < self._parameters.sure_from:
                return False
        # A long interval is a pause only if nothing in it could have hidden a beat.
        long = beat.upstroke.t - earlier.upstroke.t > 1.6 * beat.cycles * self._tracker.usual_interval_s
        return not long or self._absence.quiet_before(beat)

    def _reading(self, second: int, end: int) -> Reading:
        parameters, absence, line = self._parameters, self._absence, self._line.state()
        if line.lately_lost_share > 0.5:
            self._starting = False
            return Reading(second, Condition.NO_SIGNAL)
        flat = self._line.flat_s >= parameters.flat_s
        clipped = line.clipped_share > parameters.most_clipped_share
        if flat or clipped:
            absence.note_dead_line()
            self._tracker.distrust()
        absence.note_second(end, faint_pulse=self._faint_pulse())
        if absence.pulse_stopped:
            return Reading(second, Condition.NO_BEAT)
        if flat or clipped:
            self._starting = False
            dead = self._line.flat_s > 0.5 and not self._line.railed
            return Reading(second, Condition.NO_SIGNAL if dead else Condition.SATURATED)
        if reading := self._rate_reading(second, end, line):
            self._starting = False
            return reading
        if self._starting and second < parameters.starting_s:
            return Reading(second, Condition.STARTING)
        return Reading(second, absence.condition(), moving=absence.moving)

    def _rate_reading(self, second: int, end: int, line: LineState) -> Reading | None:
        parameters, tracker = self._parameters, self._tracker
        window = self._meter.window(second)
        if not window or second < self._settled_at_s:
            return None
        last = window[-1]
        age_s = second - last.end_s
        waited_s = self._waited_s(last, end) if not line.lost_share and self._line.flat_s < 1 else 0.0
        if age_s > (self._absence.pause_s + 0.1 if waited_s else parameters.hold_s):
            return None
        if sum([interval.evidence for interval in window]) < 0:
            return None
        strength = sum([max(interval.evidence, 0.0) for interval in window]) / len(window)
        strength *= tracker.evidence / parameters.most_evidence / parameters.largest_step
        strength *= max(1 - 3 * (line.lost_share + line.clipped_share), 0.0)
        strength *= min(1.0, (last.length_s + 0.7) / age_s) ** 2
        quality = 0.5 + 0.48 * strength
        return Reading(
            second, Condition.GOOD, rate_bpm(window, waited_s), quality, moving=self._absence.moving
        )

    def _waited_s(self, last: Interval, end: int) -> float:
        """How long an overdue beat is known to have stayed away; 0 if it may only have been missed."""
        judged = end - round(self._parameters.shape_after_s * WORK_HZ)
        waited_s = self._finder.time_s(judged) - last.end_s
        if (
            not 0.7 * last.length_s < waited_s < self._absence.pause_s
            or self._tracker.beats[-1].upstroke.t != last.end_s
        ):
            return 0.0
        return waited_s if not self._faint_pulse() and self._absence.quiet_since_beat(judged) else 0.0

    def _faint_pulse(self) -> bool:
        return self._scout is not None and self._scout.evidence > self._parameters.trust_until
