"""A recording's vitals: one Observation a quantity for each interval."""

from collections.abc import Iterator
from datetime import UTC

import numpy as np

from monitor.fhir.observation import QUANTITIES, Json, Setting, observation
from storage.recording.entries import State
from storage.recording.reading import Recording

_LEAST_COVERAGE = 0.5


def vitals_observations(recording: Recording, every_s: int, id_system: str | None) -> Iterator[Json]:
    """An interval in which the screen mostly showed dashes has no Observation."""
    info, table = recording.info, recording.vitals_table()
    setting = Setting(info.patient_name, info.patient_id, id_system, info.ward, info.bed, info.origin)
    night = info.start.astimezone(UTC).isoformat(), info.ward, info.bed
    seconds = len(table["hr_bpm"])
    columns = {sign.field: quantity for sign, quantity in QUANTITIES.items() if sign.field in table}
    for first in range(0, seconds, every_s):
        if first + every_s > seconds and recording.state is State.RECORDING:
            return  # its value would still change
        for column, quantity in columns.items():
            values = table[column][first : first + every_s]
            known = values[np.isfinite(values)]
            if len(known) >= _LEAST_COVERAGE * every_s:
                yield observation(
                    (*night, quantity.loinc, str(first), str(every_s)),
                    setting,
                    "vital-signs",
                    recording.local_time(first),
                    len(values) - 1,  # a FHIR period includes its last second
                    code=quantity.code,
                    valueQuantity=quantity.value(float(np.median(known))),
                    method={"text": f"Median of the {len(known)} of {len(values)} seconds that had a value"},
                )
