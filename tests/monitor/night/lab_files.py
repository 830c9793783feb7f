"""EDF files as a lab's software writes them, through another library than Bedbeat's own writer."""

from datetime import datetime

import edfio
import numpy as np


def spo2_night(seconds=3600, dips=(), baseline=96.0):
    """A value a second. Each dip is its start, its length and its depth."""
    percent = np.full(seconds, baseline)
    for start, length, depth in dips:
        percent[start : start + length] = baseline - depth
    return percent


def write_edf(path, channels=None, notes=(), start="2026-01-05 22:10:03", name="X"):
    """`channels` has each one's samples and rate by its label, and `notes` are (start, length, text)."""
    began = datetime.fromisoformat(start)
    signals = [
        edfio.EdfSignal(np.asarray(samples, float), rate_hz, label=label)
        for label, (samples, rate_hz) in (channels or {}).items()
    ]
    edfio.Edf(
        signals,
        patient=edfio.Patient(name=name),
        recording=edfio.Recording(startdate=began.date()),
        starttime=began.time(),
        annotations=[edfio.EdfAnnotation(*note) for note in notes],
    ).write(path)
    return path


def write_domino(path, signal_id, rows, start="3/6/2025 11:30:00 PM", encoding="utf-8"):
    kind = ["Signal Type: Discret", "Rate: 30 s"] if "Profil" in signal_id else ["Signal Type: Impuls"]
    lines = [f"Signal ID: {signal_id}", f"Start Time: {start}", "Unit: s", *kind, "", *rows, ""]
    path.write_bytes("\r\n".join(lines).encode(encoding))
    return path
