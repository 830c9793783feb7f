"""Declares a signal and a vital sign that Bedbeat lacks, and prints where they turn up.

It runs in a process of its own, since the declarations must come before all that reads them.
"""

import csv
import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsp.detector import Detector
from dsp.results import Condition, Findings, Mark, Reading
from dsp.signals import RateTrust, TraceStyle, Traits, declare
from monitor.model import vital_signs

DOPPLER = declare(
    Traits(
        key="dop",
        title="Doppler",
        detectors={"auto": "__main__:Whooshes"},
        simulator="__main__:whooshes",
        marks={"whoosh": "W"},
        rates_hz=(50, 1000),
        usual_rate_hz=100,
        counts=(0, 1023),
        trace=TraceStyle(rate_hz=50, band_hz=(0.5, 20), filter_order=1, least_span=50, colour="heart"),
        trust=RateTrust(preference=0.1, alone_extra_s=1, proves_pulse_in_s=3),
        channel_names="doppler",
        labels=("dop",),
        energy_band_hz=(0.5, 20),
        vital_signs=("flow",),
    )
)
vital_signs.VITAL_SIGNS += (
    replace(
        vital_signs.SPO2,
        key="flow",
        field="flow_cm_s",
        title="Flow",
        short_title="Flow",
        unit="cm/s",
        settable=(0.0, 200.0),
        adult_limits=(20.0, 80.0),
    ),
)


def whooshes(patient, times_s, noise):
    beats = patient.beats(times_s[0] - 1, times_s[-1] + 1)
    return 100 + 3 * noise + sum(800 * np.exp(-(((times_s - beat.pulse_s) / 0.05) ** 2)) for beat in beats)


class Whooshes(Detector):
    def __init__(self, rate_hz):
        self._rate_hz, self._count, self._was_high, self._beats_s = rate_hz, 0, True, []

    def process(self, samples):
        found = Findings()
        for sample in samples:
            self._count += 1
            t = self._count / self._rate_hz
            if sample > 500 and not self._was_high:
                self._beats_s = [*self._beats_s[-4:], t]
                found.marks.append(Mark("whoosh", t, t))
            self._was_high = sample > 500
            if int(t) > int(t - 1 / self._rate_hz + 1e-9):
                found.readings.append(self._reading(int(t)))
        return found

    def _reading(self, t):
        if len(self._beats_s) < 3:
            return Reading(t, Condition.STARTING)
        return Reading(t, Condition.GOOD, 60 / np.diff(self._beats_s).mean(), 0.9, measured={"flow": 42.0})


def follow(folder):
    import bedbeat
    from benchmarks.rehearsal import Rehearsal
    from monitor.broker.messages import bed_status, waves
    from monitor.model.ward import Ward
    from storage.export.exporting import ExportOptions, export
    from storage.review.timeline import open_timeline

    device = {"type": "text", "port": "1/text", "signal": "dop", "rate_hz": 100}
    ward = Ward.model_validate({"bed": [{"name": "1", "record": True, "device": [device]}]})
    with Rehearsal(ward, folder) as rehearsal:
        updates = [bed for _ in range(100) for bed in rehearsal.tick().beds]
        while not rehearsal.run(1)["1"].recording.saved_s:
            time.sleep(0.05)
        status = rehearsal.statuses["1"]
    message = bed_status.encode_bed(status)
    at_station = bed_status.decode_bed(type(message).model_validate_json(message.model_dump_json()))
    sent = waves.encode_chunks(chunk for bed in updates for chunk in bed.chunks)
    (night,) = folder.rglob("*.bedbeat")
    with bedbeat.open_signals(night) as file:
        channels = [channel.name for channel in file.channels]
    with open_timeline(night) as timeline:
        export(timeline, folder / "night.edf")
        export(timeline, folder / "vitals.csv", ExportOptions(table="vitals"))
    with bedbeat.open_signals(folder / "night.edf") as file:
        exported = [channel.name for channel in file.channels]
    rows = [line for line in (folder / "vitals.csv").read_text("utf-8-sig").splitlines() if line[0] != "#"]
    row = list(csv.DictReader(rows))[15]
    result = bedbeat.analyze(night, limits={"flow": (50, 90)})
    return {
        "trace": sorted({chunk.signal for chunk in waves.decode_chunks(sent, 0, 0, 1e4)}),
        "marks": sorted({mark.kind for bed in updates for mark in bed.marks}),
        "shown": [sign.key for sign in at_station.signs],
        "station": [at_station.vitals.hr_source, at_station.vitals.of("flow"), list(at_station.signals)],
        "recorded": channels,
        "exported": exported,
        "table": [row["flow_cm_s"], row["condition_dop"]],
        "analysed": [result.events[0].kind, result.vitals[15].hr_source, result.vitals[15].flow],
        "alarms": len(result.alarms),
        "hr": result.vitals[15].hr,
    }


if __name__ == "__main__":
    print(json.dumps(follow(Path(sys.argv[1]))))
