"""One bed's night in progress: turns what the bed sees into the recording's entries."""

from dataclasses import replace
from datetime import time
from functools import partial
from pathlib import Path
from typing import Any

from dsp.signals import Signal
from monitor.acquisition.channel import ChannelOutput
from monitor.beds.recording.plan import next_local
from monitor.beds.recording.writer_thread import Entry, WriterThread
from monitor.model.alarm import AlarmKind
from monitor.model.ecg_figures import ECG_FIGURES
from monitor.model.gap import Gap
from monitor.model.moment import Moment
from monitor.model.status import BedStatus
from monitor.model.vital_signs import VITAL_SIGNS
from monitor.model.vitals import Vitals
from monitor.model.ward import BedSettings
from storage.recording import entries
from storage.recording.entries import (
    FIRST_SIGNS,
    FIRST_SOURCES,
    MonitoringGap,
    NightInfo,
    Note,
    NoteKind,
    StoredSign,
)
from storage.recording.writer import RecordingWriter

STORED_SIGNS = tuple(StoredSign(sign.field, sign.short_title, sign.unit) for sign in VITAL_SIGNS)
_ECG_SIGNS = tuple(StoredSign(*figure) for figure in ECG_FIGURES)
_ECG_UNITS: dict[float | None, str] = {1000: "uV", 1: "mV"}
"""By how many of a device's counts make 1 mV."""
_SHORTEST_BEFORE_NOON_S = 12 * 3600


def stored_signs(sources: tuple[Signal, ...]) -> tuple[StoredSign, ...]:
    """Those that `vitals_row` may give for these sources."""
    return STORED_SIGNS + _ECG_SIGNS * any(source.traits.electrical for source in sources)


class Session:
    def __init__(
        self,
        folder: Path,
        ward: str,
        settings: BedSettings,
        status: BedStatus,
        moment: Moment,
        resume: Path | None,
    ) -> None:
        self._stay, self._origin, self._patient = status.stay.id, status.origin, status.stay.patient
        self._asleep_s = 0.0
        """How far the night's clock is ahead of the engine's, which stands while the computer sleeps."""
        self._settings = (settings, status.stay.limits)
        self._alarms: dict[str, entries.Alarm] = {}
        self._second = -1
        # A bed that is always recorded gets a file a night.
        self._ends_s = (
            moment.now_s + next_local(time(12), moment.utc_s + _SHORTEST_BEFORE_NOON_S) - moment.utc_s
        )
        self._sources = _sources_of(settings)
        rates_hz = {
            sources[signal]: hz
            for device, sources in settings.sources.items()
            for signal, hz in device.rates_hz.items()
            if hz
        }
        info = NightInfo(
            moment.local_time,
            rates_hz,
            self._patient.name if self._patient else "",
            self._patient.id if self._patient else "",
            settings.name,
            ward,
            (status.origin or "").capitalize(),
            _as_json(settings, status),
            stored_signs(self._sources),
            self._sources,
        )
        self.scribe = WriterThread(folder, info, moment.now_s, resume=resume)

    def suits(self, status: BedStatus, now_s: float) -> bool:
        """A file is of one patient, and one that claims to be real holds no simulated data."""
        is_due = now_s + self._asleep_s < self._ends_s
        has_columns = {*FIRST_SOURCES, *self._sources}.issuperset(status.signals)
        is_mislabelled = status.origin and not self._origin
        return status.stay.id == self._stay and is_due and has_columns and not is_mislabelled

    def _add(self, entry: Entry) -> None:
        """For an entry whose times are the engine's."""
        asleep_s = self._asleep_s
        self.scribe.add(lambda writer, zero_s: entry(writer, zero_s - asleep_s))

    def add_harvest(self, harvest: ChannelOutput) -> None:
        if harvest.blocks:
            self._add(partial(_write_harvest, harvest))

    def add_note(self, kind: NoteKind, text: str, at_s: float) -> None:
        self._add(lambda writer, zero_s: writer.add_note(Note(max(at_s - zero_s, 0), text, kind)))

    def add_gap(self, gap: Gap, end_s: float) -> None:
        self._asleep_s += gap.asleep_s
        self._add(partial(_write_gap, gap, end_s))

    def add_second(self, settings: BedSettings, status: BedStatus, moment: Moment) -> None:
        self._add(partial(self._write_second, status.vitals, moment))
        # An alarm may last through a sleep, so it is timed by the night's clock from the first.
        for alarm in self._changed_alarms(status, moment.now_s + self._asleep_s):
            self.scribe.add(partial(_write_alarm, alarm))
        if (settings, status.stay.limits) != self._settings:
            self._settings, changed = (settings, status.stay.limits), _as_json(settings, status)
            self._add(lambda writer, zero_s: writer.add_settings(max(moment.now_s - zero_s, 0), changed))
        if (patient := status.stay.patient) and patient != self._patient:
            self._patient = patient
            self._add(lambda writer, _: writer.set_patient(patient.name, patient.id))

    def set_bed(self, name: str) -> None:
        self._add(lambda writer, _: writer.set_bed(name))

    def _write_second(self, vitals: Vitals, moment: Moment, writer: RecordingWriter, zero_s: float) -> None:
        t = max(moment.now_s - zero_s, 0)
        # Steps come a second apart with some jitter, which rounding alone would turn into holes and doubles.
        self._second = self._second + 1 if abs(t - self._second - 1) < 0.75 else round(t)
        writer.add_vitals(vitals_row(self._second, vitals))
        writer.add_clock_reading(t, moment.local_time)

    def _changed_alarms(self, status: BedStatus, now_s: float) -> list[entries.Alarm]:
        before, self._alarms = self._alarms, {}
        for alarm in status.alarms:
            known = before.get(alarm.id)
            # A gap in monitoring is an event of its own.
            if (known or alarm.present) and alarm.kind is not AlarmKind.MONITORING_GAP:
                row = known or entries.Alarm(alarm.kind.value, "", now_s)
                end_s = None if alarm.present else row.end_s or now_s
                self._alarms[alarm.id] = replace(
                    row,
                    priority=alarm.priority.word,
                    end_s=end_s,
                    acknowledged=row.acknowledged or alarm.acknowledged,
                )
        still_there = {alarm.kind.value for alarm in status.alarms}
        gone = [
            replace(row, end_s=now_s)
            if row.end_s is None
            else replace(row, acknowledged=row.kind not in still_there)
            for key, row in before.items()
            if key not in self._alarms
        ]
        return gone + [row for key, row in self._alarms.items() if row != before.get(key)]


def _sources_of(settings: BedSettings) -> tuple[Signal, ...]:
    return tuple(source for sources in settings.sources.values() for source in sources.values())


def _as_json(settings: BedSettings, status: BedStatus) -> dict[str, Any]:
    limits = status.stay.limits.model_dump(mode="json")
    units = {
        source.value: _ECG_UNITS[device.ecg_counts_per_mv]
        for device, sources in settings.sources.items()
        for source in sources.values()
        if source.traits.electrical and device.ecg_counts_per_mv in _ECG_UNITS
    }
    return settings.model_dump(mode="json") | {"limits": limits, "stay": status.stay.id, "units": units}


def _write_harvest(harvest: ChannelOutput, writer: RecordingWriter, zero_s: float) -> None:
    for block in harvest.blocks:
        start_s = max(block.start_s - zero_s, 0)
        writer.add_samples(
            block.signal, start_s, 1 / block.period_s, block.samples, block.follows, block.rate_hz
        )
    for mark in harvest.marks:
        if mark.t >= zero_s:
            writer.add_mark(mark.kind, mark.t - zero_s, mark.duration_s)


def _write_gap(gap: Gap, end_s: float, writer: RecordingWriter, zero_s: float) -> None:
    if end_s > zero_s:
        writer.add_gap(MonitoringGap(max(end_s - gap.length_s - zero_s, 0), end_s - zero_s, gap.cause))


def _write_alarm(alarm: entries.Alarm, writer: RecordingWriter, zero_s: float) -> None:
    end_s = None if alarm.end_s is None else max(alarm.end_s - zero_s, 0)
    writer.set_alarm(replace(alarm, start_s=max(alarm.start_s - zero_s, 0), end_s=end_s))


def vitals_row(t: int, vitals: Vitals) -> entries.Vitals:
    has_bed = vitals.bed is not None
    signs = {sign.field: sign.value(vitals) for sign in VITAL_SIGNS}
    signs |= {figure.key: vitals.of(figure.key) for figure in ECG_FIGURES}
    first: dict[str, Any] = {sign.column: signs.pop(sign.column) for sign in FIRST_SIGNS}
    return entries.Vitals(
        t,
        **first,
        hr_source=vitals.hr_source,
        occupied=vitals.occupied,
        moving=vitals.bed_moves if has_bed else None,
        breath_pause_s=vitals.breath_pause_s if has_bed else None,
        rmssd_ms=vitals.rmssd_ms,
        sdnn_ms=vitals.sdnn_ms,
        irregular=vitals.irregular,
        transit_ms=vitals.transit_ms,
        quality={signal: verdict.reading.quality for signal, verdict in vitals.verdicts.items()},
        condition={signal: verdict.reading.condition for signal, verdict in vitals.verdicts.items()},
        extra={column: value for column, value in signs.items() if value is not None},
    )
