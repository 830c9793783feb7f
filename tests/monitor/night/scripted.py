"""Nights whose every second is written down, so that each figure has one right value."""

import sqlite3
from contextlib import closing
from dataclasses import replace

from dsp.results import Condition
from dsp.signals import Signal
from monitor.night.study import Request, Study
from monitor.night.summary import report_on
from storage.recording.entries import Vitals
from storage.recording.writer import RecordingWriter
from tests.storage.nights import OXYGEN, counts, info


def bed_second(condition=Condition.GOOD, **changes):
    is_good = condition is Condition.GOOD
    rates = {"hr_bpm": 60.0, "hr_source": "bcg", "rr_per_min": 14.0} if is_good else {}
    usual = {"occupied": True, "moving": False, "breath_pause_s": 0.0, "quality": {Signal.BCG: 0.9 * is_good}}
    return Vitals(0, condition={Signal.BCG: condition}, **(rates | usual | changes))


def calm(seconds, **changes):
    return [bed_second(**changes)] * seconds


def empty(seconds):
    return [bed_second(Condition.EMPTY_BED, occupied=False)] * seconds


def turning(seconds):
    return [bed_second(Condition.MOVEMENT, moving=True)] * seconds


def flat(seconds):
    return [bed_second(Condition.NO_SIGNAL)] * seconds


def unrecorded(seconds):
    return [None] * seconds


def pause(seconds, after_s=0):
    """As the detector tells of one: from its sixth second until a second after its end."""
    lengths_s = range(after_s + 1, after_s + seconds + 2)
    return [
        bed_second(rr_per_min=None, breath_pause_s=float(n)) if n > 5 else bed_second() for n in lengths_s
    ]


def with_oxygen(rows, percent):
    return [
        row and replace(row, extra={"spo2_percent": value}) for row, value in zip(rows, percent, strict=True)
    ]


def damage(path, signal, t):
    """Spoils the stored samples at that time."""
    with closing(sqlite3.connect(path)) as db:
        query = "SELECT data FROM chunks WHERE signal = ? AND start_s <= ? AND end_s > ?"
        (data,) = db.execute(query, (signal, t, t)).fetchone()
    content = path.read_bytes()
    assert content.count(data[8:40]) == 1
    path.write_bytes(content.replace(data[8:40], bytes(32)))


def add_rows(writer, rows, first=0, *, with_samples=True):
    for t, row in enumerate(rows, first):
        if row:
            writer.add_vitals(replace(row, t=t + 1))
        if row and with_samples:
            writer.add_samples(Signal.BCG, t, 100, counts(Signal.BCG, 100 * t, 100))


def write(folder, rows, *, notes=(), alarms=(), gaps=(), **facts):
    with RecordingWriter.create(folder, info(rates_hz={Signal.BCG: 100}, signs=(OXYGEN,), **facts)) as writer:
        add_rows(writer, rows)
        for note in notes:
            writer.add_note(note)
        for alarm in alarms:
            writer.set_alarm(alarm)
        for gap in gaps:
            writer.add_gap(gap)
    return writer.path


def summary_of(path, start_s=0, end_s=float("inf")):
    with Study(Request(path)) as study:
        return report_on(study, (start_s, end_s))
