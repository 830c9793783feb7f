"""What the monitor showed at one moment, in a line."""

import math

import numpy as np

from dsp.results import Condition
from gui.review.feed import Feed
from monitor.model.heart_rate import SOURCE_NAMES
from monitor.model.reasons import Reason, in_words
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS
from monitor.night.lab_terms import Stage
from storage.errors import StorageError


def readout(feed: Feed, t: float) -> str:
    study, lab = feed.study, feed.lab
    # A recording gives its vitals only once all of it has been checked, which the window must not wait for.
    findings = study.findings if feed.searched_s >= 0 and feed.is_checked else None
    parts = [study.clock.text(t, 2)]
    try:
        rows = findings.vitals(math.floor(t) + 1, math.floor(t) + 2) if findings else []
    except StorageError:
        rows = []
    for row in rows:
        source = SOURCE_NAMES.get(row.hr_source or "", "")
        parts.append(
            "No heart rate" if row.hr_bpm is None else f"{row.hr_bpm:.0f} bpm {source and f'({source})'}"
        )
        for sign in VITAL_SIGNS:
            if sign is not HEART_RATE and (value := row.value(sign.field)) is not None:
                parts.append(f"{sign.short_title} {sign.text(value)} {sign.unit}")
        parts += [
            f"{s.name}: {in_words(Reason.of(c)).lower()}"
            for s, c in row.condition.items()
            if c is not Condition.GOOD
        ]
    moment_s = np.array([t])
    if feed.readings and not rows:
        values = [(sign, feed.readings.at(sign.field, moment_s)[0]) for sign in VITAL_SIGNS]
        parts += [
            f"{sign.short_title} {sign.text(read)} {sign.unit}" for sign, read in values if np.isfinite(read)
        ]
    rates_bpm = [lab.bpm_at(rate, moment_s)[0] for rate in lab.rates[:1]]
    theirs = [f"{bpm:.0f} bpm" for bpm in rates_bpm if np.isfinite(bpm)]
    theirs += [f"stage {stage}" for stage in lab.scoring.stages_at([t]) if stage is not Stage.UNSCORED]
    parts += [f"Lab: {', '.join(theirs)}"] if theirs else []
    return "  ·  ".join(parts)
