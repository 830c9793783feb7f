"""Picks heartbeats from upstrokes, and weighs the evidence that they are a pulse at all."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from dsp.ppg.rules.parameters import RulesPpgParameters
from dsp.ppg.rules.upstrokes import Outline, Upstroke, UpstrokeFinder

_BEATS_KEPT = 24
_USUAL_OF = 5


class _Echo(NamedTuple):
    """The steepest lesser wave after a beat. A dicrotic wave is one that keeps its delay."""

    share: float
    delay_s: float


_NO_ECHO = _Echo(0.0, 0.0)


@dataclass(slots=True)
class Beat:
    upstroke: Upstroke
    outline: Outline
    interval_s: float | None = None
    """Since the beat before; None across a break."""
    cycles: int = 1
    """2 where the interval hides a beat that was too weak to mark."""
    evidence: float = 0.0
    odd: bool = False
    """Too unlike its neighbours to count unless a good beat follows."""
    opens_run: bool = False
    """No evidence of a pulse stood when it came."""


class BeatTracker:
    """A cumulative-sum test: each beat adds its log odds, and the sum gains or loses trust."""

    def __init__(self, parameters: RulesPpgParameters, finder: UpstrokeFinder) -> None:
        self._parameters = parameters
        self._finder = finder
        self.beats: list[Beat] = []
        self.evidence = 0.0
        self.trusted = False
        self.usual_interval_s = 0.0
        self._usual_steepness = 0.0
        self._passed_over: deque[Upstroke] = deque(maxlen=20)
        self._echoes = deque([_NO_ECHO] * _USUAL_OF, maxlen=_USUAL_OF)
        self._trusted_beats: deque[Beat] = deque(maxlen=_BEATS_KEPT)
        self._break_s = -math.inf

    def interrupt(self, t: float) -> None:
        """Notes that beats may have been missed up to `t`."""
        self._break_s = t

    def distrust(self) -> None:
        self.evidence, self.trusted = 0.0, False
        if self.beats:
            self.beats[-1].opens_run = True

    def offer(self, upstroke: Upstroke) -> bool:
        """Returns whether the upstroke was taken as a beat."""
        parameters = self._parameters
        scale = self._scale(upstroke.t)
        weak = upstroke.steepness < parameters.weak_share * scale
        steep_enough = self._steep_enough(upstroke, scale) or self._alternates(upstroke)
        outline = self._finder.outline(upstroke) if steep_enough else None
        if outline is None or (weak and not self._familiar(outline)):
            self._passed_over.append(upstroke)
            return False
        self._drop_intruder(upstroke)
        beat = Beat(upstroke, outline)
        earliest_s = max(self._break_s, upstroke.t - parameters.longest_interval_s)
        if self.beats and self.beats[-1].upstroke.t > earliest_s:
            beat.interval_s = upstroke.t - self.beats[-1].upstroke.t
            beat.cycles = 1 + self._hides_weak_beat(beat.interval_s)
            beat.evidence = self._weigh(beat, beat.interval_s / beat.cycles)
            beat.odd = self._is_odd(beat, weak=weak)
        self._accept(beat)
        return True

    def _scale(self, t: float) -> float:
        """The steepness to expect of a beat. A lone jolt counts for little."""
        if self.trusted:
            return self._usual_steepness
        since_s = t - self._parameters.memory_s
        recent = sorted(beat.upstroke.steepness for beat in self.beats if beat.upstroke.t > since_s)
        return min(recent[-1], 3 * recent[-2:][0]) if recent else 0.0

    def _steep_enough(self, upstroke: Upstroke, scale: float) -> bool:
        parameters = self._parameters
        if upstroke.steepness < parameters.weakest_share * scale:
            return False
        if not self.beats:
            return True
        last = self.beats[-1].upstroke
        since_s = upstroke.t - last.t
        share = 0.0
        if since_s < parameters.dicrotic_s:
            share = parameters.dicrotic_share
        elif since_s < parameters.early_fraction * self.usual_interval_s or not self.trusted:
            share = parameters.early_share
        share = max(share, self._dicrotic_share(since_s))
        return upstroke.steepness >= share * min(last.steepness, 1.3 * scale)

    def _dicrotic_share(self, delay_s: float) -> float:
        """How steep a wave must be, this long after a beat, to be more than this patient's dicrotic wave."""
        parameters = self._parameters
        shares = [
            echo.share * (abs(echo.delay_s - delay_s) < parameters.dicrotic_jitter_s) for echo in self._echoes
        ]
        return min(parameters.dicrotic_margin * median(shares), parameters.largest_dicrotic_share)

    def _alternates(self, upstroke: Upstroke) -> bool:
        """A small copy of the last beat, exactly in step, is pulsus alternans and no dicrotic wave."""
        parameters, usual_s = self._parameters, self.usual_interval_s
        last = self.beats[-1]
        since_s = upstroke.t - last.upstroke.t
        if (
            upstroke.steepness < parameters.alternans_share * last.upstroke.steepness
            or since_s < parameters.earliest_alternans_s
            or min(abs(since_s - usual_s), abs(since_s - usual_s / 2)) > 0.08 * since_s
        ):
            return False
        outline = self._finder.outline(upstroke)
        return outline is not None and outline.core.dot(last.outline.core) > parameters.alternans_likeness

    def _familiar(self, outline: Outline) -> bool:
        least = self._parameters.weak_likeness
        return any(outline.core.dot(beat.outline.core) >= least for beat in self.beats[-4:])

    def _drop_intruder(self, upstroke: Upstroke) -> None:
        """An odd wave between two beats that keep the rhythm was no beat."""
        if self.trusted and len(self.beats) > 1 and self.beats[-1].odd:
            interval_s = upstroke.t - self.beats[-2].upstroke.t
            if abs(interval_s - self.usual_interval_s) < 0.15 * self.usual_interval_s:
                self.beats.pop()

    def _hides_weak_beat(self, interval_s: float) -> bool:
        """A premature beat, or one in a fast run, has had little time to fill and can all but vanish."""
        usual_s, last = self.usual_interval_s, self.beats[-1].upstroke
        if not self.trusted or abs(interval_s - 2 * usual_s) > 0.25 * usual_s:
            return False
        for wave in self._passed_over:
            delay_s = wave.t - last.t
            share = max(self._parameters.hidden_share, self._dicrotic_share(delay_s))
            if 0.55 * usual_s < delay_s < 1.15 * usual_s and wave.steepness > share * last.steepness:
                outline = self._finder.outline(wave)
                if outline and self._familiar(outline):
                    return True
        return False

    def _weigh(self, beat: Beat, cycle_s: float) -> float:
        """The log odds that a beat belongs to a pulse and not to noise."""
        parameters, recent = self._parameters, self.beats[-4:]
        shape, core = beat.outline.shape, beat.outline.core
        likeness = max(
            _likeness([shape.dot(other.outline.shape) for other in recent], floor=0.01),
            _likeness([core.dot(other.outline.core) for other in recent], floor=0.003)
            - parameters.core_handicap,
        )
        earlier_s = [other.interval_s / other.cycles for other in recent[-2:] if other.interval_s]
        mistiming = min([abs(math.log(cycle_s / other_s)) for other_s in earlier_s], default=0.15)
        evidence = (
            parameters.evidence_bias
            + parameters.likeness_weight * likeness
            - parameters.timing_weight * math.log(mistiming + 0.02)
            - parameters.clutter_weight * self._clutter(recent[-1].upstroke, beat)
            + parameters.interval_weight * math.log(min(cycle_s, 1.5))
        )
        return min(max(evidence, -parameters.largest_step), parameters.largest_step)

    def _clutter(self, last: Upstroke, beat: Beat) -> float:
        """In a clean cycle the slope falls once and rises once; noise makes it travel further."""
        slope = self._finder.slope(last.sample, beat.upstroke.sample)
        travel = float(abs(slope[1:] - slope[:-1]).sum())
        direct = beat.cycles * (last.steepness + beat.upstroke.steepness - 2 * slope.item(slope.argmin()))
        return math.log(travel / direct) if travel > direct > 0 else 0.0

    def _is_odd(self, beat: Beat, *, weak: bool) -> bool:
        parameters, known = self._parameters, self._trusted_beats
        if beat.evidence >= parameters.sure_from:
            return False
        if beat.evidence < (parameters.weak_odd_below if weak else parameters.odd_below):
            return True
        if not known:
            return False
        large = sorted([other.upstroke.steepness for other in known])[3 * len(known) // 4]
        return (
            beat.upstroke.steepness > parameters.outsized_share * large
            or beat.evidence
            < sorted([other.evidence for other in known])[len(known) // 4] - parameters.odd_drop
        )

    def _accept(self, beat: Beat) -> None:
        parameters = self._parameters
        self.evidence = min(max(self.evidence + beat.evidence, 0.0), parameters.most_evidence)
        self.trusted = self.evidence >= (parameters.trust_until if self.trusted else parameters.trust_from)
        beat.opens_run = self.evidence == 0
        if self.evidence >= parameters.most_evidence - parameters.trust_until:
            self._trusted_beats.append(beat)
        if self.beats:
            self._learn_dicrotic_wave(beat.upstroke)
            self._pardon_lone_odd_beat(beat)
        self.beats = [*self.beats[1 - _BEATS_KEPT :], beat]
        self._passed_over.clear()
        recent = self.beats[-_USUAL_OF:]
        self._usual_steepness = median([other.upstroke.steepness for other in recent])
        self.usual_interval_s = median([other.interval_s for other in recent if other.interval_s] or [0.0])

    def _pardon_lone_odd_beat(self, beat: Beat) -> None:
        """Between good beats, a middling one is an irregular rhythm and no artefact."""
        last = self.beats[-1]
        if last.odd and not beat.odd and not self.beats[-2:][0].odd:
            last.odd = (
                last.evidence < self._parameters.odd_below or beat.evidence < self._parameters.pardon_from
            )

    def _learn_dicrotic_wave(self, upstroke: Upstroke) -> None:
        parameters, last = self._parameters, self.beats[-1]
        if len(self.beats) > 1 and last.interval_s and last.interval_s < parameters.dicrotic_s:
            # A small "beat" close behind a large one, with a longer rest after it, may be the dicrotic wave.
            share = last.upstroke.steepness / min(self.beats[-2].upstroke.steepness, upstroke.steepness)
            rest_s = upstroke.t - last.upstroke.t
            if share < parameters.largest_dicrotic_share and rest_s > 1.2 * last.interval_s:
                self._echoes[-1] = _Echo(share, last.interval_s)
                return
        echoes = [
            _Echo(wave.steepness / last.upstroke.steepness, wave.t - last.upstroke.t)
            for wave in self._passed_over
            if wave.t - last.upstroke.t < parameters.latest_dicrotic_s
        ]
        self._echoes.append(max(echoes, default=_NO_ECHO))


def _likeness(correlations: list[float], *, floor: float) -> float:
    """Goes by the best two, so that two alternating shapes, or one odd beat, do no harm."""
    best = sorted(correlations)[-2:]
    return -math.log(1 + floor - sum(best) / len(best))
