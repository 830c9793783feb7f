"""Synthetic patients and ways to feed their sound to a detector."""

from itertools import pairwise

import numpy as np

from benchmarks.accuracy.scoring import MarkScore, score_marks
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.results import Findings, Mark
from dsp.signals import Signal

RATE_HZ = 2000


def scene(*phases, seconds=20, seed=0, rate_hz=RATE_HZ, **options):
    patient = SyntheticPatient(phases or (Phase(),), seed=seed, **options)
    return patient.counts(Signal.PCG, rate_hz, 0, seconds * rate_hz), patient.physiology.beats(0, seconds)


def pulses_of(beats):
    return [Mark("pulse", beat.pulse_s, beat.pulse_s + 0.2) for beat in beats]


def in_blocks(detector, sound, cuts):
    found = Findings()
    for start, end in pairwise([0, *sorted(cuts), len(sound)]):
        part = detector.process(sound[start:end])
        found.marks += part.marks
        found.readings += part.readings
    return found


def f1_percent(found, beats, start_s, end_s, kinds=("S1", "S2")):
    score = MarkScore()
    for kind in kinds:
        true_s = np.array([beat.s1_s if kind == "S1" else beat.s2_s for beat in beats])
        found_s = np.array([mark.t for mark in found.marks if mark.kind == kind])
        score += score_marks(*(t[(t > start_s) & (t < end_s)] for t in (found_s, true_s)))
    return score.f1_percent
