"""`auto` for the ECG: a causal network finds beats and lethal rhythms in one lead, either way up."""

from dataclasses import replace

import numpy as np

from dsp.ecg import features
from dsp.ecg.beats import BeatFinder
from dsp.ecg.features import CONTEXT_FRAMES, FRAMES_PER_S, HOPS_PER_S, WORK_HZ
from dsp.ecg.leads import LeadWatch, LineFault
from dsp.ecg.parameters import AutoEcgParameters
from dsp.ecg.rate import Rate, rate_of
from dsp.ecg.ventricular import Run, VentricularWatch
from dsp.intake import HopRun
from dsp.network_detector import NetworkDetector
from dsp.results import Condition, Findings, Reading
from dsp.streaming import QuickFilter

_KNOWN_WITHIN_S = 0.4


class AutoEcg(NetworkDetector):
    def __init__(self, rate_hz: float, parameters: AutoEcgParameters = AutoEcgParameters()) -> None:
        self._parameters = parameters
        self._intake, self._delay_s = features.intake_for(rate_hz)
        self._high_pass = QuickFilter(features.HIGH_PASS)
        self._frame_maker = features.FrameMaker()
        self._frames = np.zeros((CONTEXT_FRAMES, features.FEATURES), np.float32)
        self._load_network("ecg")
        self._leads = LeadWatch(rate_hz, parameters)
        self._beats = BeatFinder(parameters, self._delay_s, self._leads.hum_at)
        self._ventricles = VentricularWatch(parameters)
        self._beat_s = 0.0
        self._last_rate: Rate | None = None
        self._last_rate_s = 0

    def _analyse(self, run: HopRun, findings: Findings) -> None:
        wave = self._high_pass.process(run.work)
        self._frames = np.concatenate((self._frames[-CONTEXT_FRAMES:], self._frame_maker.process(wave)))
        beats, rhythms = self._judge(frames=self._frames)
        if self.tap:
            start_s = run.first / HOPS_PER_S - self._delay_s
            self.tap("filtered", start_s, WORK_HZ, wave)
            judged_s = start_s - (features.CONSIDERED_FRAMES - 1) / FRAMES_PER_S
            self.tap(
                "probability of a beat",
                judged_s,
                FRAMES_PER_S,
                beats[:, features.CONSIDERED_BEAT].astype(float),
            )
            self.tap(
                "probability of fibrillation",
                start_s,
                HOPS_PER_S,
                rhythms[:, features.FIBRILLATION].astype(float),
            )
        self._leads.load(run, self._intake.origin or 0.0, wave)
        self._beats.load(run.first, wave, beats)
        self._ventricles.load(run.first, rhythms)
        last = run.first + len(rhythms)
        for second in range(run.first // HOPS_PER_S + 1, last // HOPS_PER_S + 1):
            findings.marks += self._beats.advance(second * HOPS_PER_S)
            findings.readings.append(self._read(second))
        findings.marks += self._beats.advance(last)

    def _read(self, second: int) -> Reading:
        p, candidates = self._parameters, self._beats.candidates
        self._beat_s = self._beats.latest_s(self._beat_s)
        since_s, fibrillating = second - self._beat_s, self._ventricles.is_fibrillating(second)
        fault = self._leads.fault(second, self._beats.height, beating=since_s < p.hold_s or fibrillating)
        quiet = since_s > p.hold_s and self._leads.is_quiet(since_s, self._beats.height)
        rate = None if fault or fibrillating else self._rate(second, since_s, quiet=quiet)
        count = self._ventricles.close_second(self._beats.ventricular_count, readable=rate is not None)
        if fault:
            return Reading(second, Condition.NO_SIGNAL, sensor_off=fault is not LineFault.LOST)
        if fibrillating:
            return Reading(second, Condition.FIBRILLATION)
        run = self._ventricles.tachycardia(candidates, second, self._beats.height)
        v_tach = run is not None
        if rate is None:
            return Reading(second, self._why_no_rate(second, since_s, quiet=quiet), v_tach=v_tach)
        strength = 0.0 if run is Run.UNCLEAR else rate.strength
        bpm, quality = round(rate.bpm, 1), round(0.5 + 0.49 * strength, 2)
        measured = {} if count is None else {"ventricular_per_min": count}
        return Reading(second, Condition.GOOD, bpm, quality, measured=measured, v_tach=v_tach)

    def _rate(self, second: int, since_s: float, *, quiet: bool) -> Rate | None:
        p, beats = self._parameters, self._beats
        if since_s >= (p.asystole_s if quiet else p.hold_s):
            return None
        waited_s = since_s - _KNOWN_WITHIN_S
        if self._ventricles.tachycardia_probability >= p.sure_tachycardia_from:
            p = replace(p, unlike_doubt=1)
        if rate := rate_of(beats.candidates, second, self._leads, beats.height, p):
            self._last_rate, self._last_rate_s = rate, second
            if rate.strength >= 0.5 and waited_s < rate.last_interval_s:
                self._leads.learn()
        known = self._last_rate if self._last_rate_s > self._beat_s else None
        if known and waited_s > max(p.overdue_s, known.last_interval_s):
            return known._replace(bpm=min(known.bpm, 60 / waited_s), strength=known.strength / 2)
        return rate

    def _why_no_rate(self, second: int, since_s: float, *, quiet: bool) -> Condition:
        p = self._parameters
        if since_s >= p.asystole_s and quiet and self._leads.is_settled():
            return Condition.NO_BEAT
        if self._last_rate is None and second < p.starting_s:
            return Condition.STARTING
        lifeless = since_s >= p.asystole_s and (quiet or not self._beats.height)
        return Condition.NO_SIGNAL if lifeless else Condition.NOISY
