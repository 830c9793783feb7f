"""Signals and short cuts for the bed-sensor tests."""

import numpy as np

from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.bcg.auto import AutoBcg
from dsp.results import Findings
from dsp.signals import Signal

RATE_HZ = 100


def bed(*phases, duration_s=60, rate_hz=RATE_HZ, **options):
    return SyntheticPatient(phases or [Phase()], **options).counts(
        Signal.BCG, rate_hz, 0, duration_s * rate_hz
    )


def read(samples, rate_hz=RATE_HZ):
    return AutoBcg(rate_hz).process(samples).readings


def rates(readings):
    return np.array([reading.hr_bpm or np.nan for reading in readings])


def conditions(readings):
    return {reading.condition for reading in readings}


def in_blocks(detector, samples, edges):
    findings = Findings()
    for block in np.split(samples, edges):
        found = detector.process(block)
        findings.marks += found.marks
        findings.readings += found.readings
    return findings
