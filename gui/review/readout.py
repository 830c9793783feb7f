"""What the monitor showed at one moment, in a line."""

import math

from dsp.results import Condition
from monitor.model.heart_rate import SOURCE_NAMES
from monitor.model.vitals import CONDITION_TEXTS
from monitor.night.study import Study
from storage.errors import StorageError


def readout(study: Study, t: float) -> str:
    parts = [study.clock.text(t, 2)]
    try:
        rows = study.findings.vitals(math.floor(t) + 1, math.floor(t) + 2) if study.findings else []
    except StorageError:
        rows = []
    for row in rows:
        source = SOURCE_NAMES.get(row.hr_source or "", "")
        parts.append(
            "No heart rate" if row.hr_bpm is None else f"{row.hr_bpm:.0f} bpm {source and f'({source})'}"
        )
        parts += [] if row.rr_per_min is None else [f"{row.rr_per_min:.0f} breaths/min"]
        parts += [] if row.temp_c is None else [f"{row.temp_c:.1f} °C"]
        parts += [
            f"{s.name}: {CONDITION_TEXTS[c].lower()}"
            for s, c in row.condition.items()
            if c is not Condition.GOOD
        ]
    return "  ·  ".join(parts)
