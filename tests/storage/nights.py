"""Small nights written through the product, for the tests."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from dsp.results import Condition
from dsp.signals import Signal
from storage.recording.entries import Alarm, NightInfo, Note, NoteKind, StoredSign, Vitals
from storage.recording.writer import RecordingWriter

RATES_HZ = {Signal.PCG: 2000, Signal.PPG: 100, Signal.BCG: 100}
START = datetime(2026, 1, 5, 22, 10, 3, 250_000, tzinfo=ZoneInfo("Asia/Seoul"))
OXYGEN = StoredSign("spo2_percent", "SpO2", "%")


def info(**changes):
    return NightInfo(
        **{"start": START, "rates_hz": RATES_HZ, "patient_name": "Demo 1", "bed": "12A"} | changes
    )


def counts(signal, first, count):
    """What the device sends as its samples `first` and on."""
    index = np.arange(first, first + count)
    centre, swing = {Signal.PCG: (0, 30_000), Signal.PPG: (130_000, 20_000), Signal.BCG: (2048, 2000)}[signal]
    return np.rint(centre + swing * np.sin(index * 0.07) * np.cos(index * 0.0013)).astype(np.int32)


def feed(writer, start_s, end_s, signals=RATES_HZ, block_s=0.04):
    for block in range(round(start_s / block_s), round(end_s / block_s)):
        for signal in signals:
            size = round(block_s * RATES_HZ[signal])
            writer.add_samples(signal, block * block_s, RATES_HZ[signal], counts(signal, block * size, size))


def write_night(folder, **changes):
    """20.4 s, with the PPG away from 6 to 9 s."""
    with RecordingWriter.create(folder, info(settings={"limits": {"hr": [40, 140]}}, **changes)) as writer:
        feed(writer, 0, 6)
        writer.commit()
        feed(writer, 6, 9, [Signal.PCG, Signal.BCG])
        feed(writer, 9, 20.4)
        for t in range(1, 21):
            writer.add_mark("S1", t - 0.5, 0.1)
            writer.add_vitals(vitals_at(t))
        writer.set_alarm(Alarm("hr_high", "high", 12.0))
        writer.set_alarm(Alarm("hr_high", "high", 12.0, 15.5, True))
        writer.add_note(Note(1.0, kind=NoteKind.LIGHTS_OFF))
        writer.add_note(Note(4.25, "기침, 36.5 °C"))
    return writer.path


def vitals_at(t):
    if t < 4:
        return Vitals(t, condition={Signal.PCG: Condition.STARTING})
    return Vitals(
        t, 60.0 + t, "pcg", 14.5, 36.5, True, False, 0.0, 30.0, 40.0, False, 210.0,
        quality={Signal.PCG: 0.9}, condition={Signal.PCG: Condition.GOOD},
    )  # fmt: skip
