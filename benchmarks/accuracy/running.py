"""Runs a method over a whole recording, through the same pipeline as `bedbeat analyze`."""

from dataclasses import replace

from dsp.results import Findings, Samples
from dsp.signals import Signal
from monitor.offline.analysis import Analysis, Recorded


def run(signal: Signal, method: str, samples: Samples, rate_hz: float) -> Findings:
    """Each reading carries the heart rate that the screen would have shown."""
    findings = Findings()
    for stretch in Analysis({signal: Recorded.of(samples, rate_hz)}, method).stretches():
        findings.marks += stretch.marks
        findings.readings += [replace(v.verdicts[signal].reading, hr_bpm=v.hr_bpm) for _, v in stretch.vitals]
    return findings
