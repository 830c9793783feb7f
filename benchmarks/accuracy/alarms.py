"""Alarms on real intensive-care recordings, and their delays in simulation."""

import csv
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.accuracy.ppg import CAPNOBASE_HZ, read_capnobase
from benchmarks.accuracy.ppg_sets import monitored
from benchmarks.rehearsal import ALL_DEVICES, Rehearsal, ward_of
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from monitor.model.alarm import AlarmKind
from storage.reader import open_signals

_JUDGED_S = (75, 100)
_SLOW = {AlarmKind.HR_LOW, AlarmKind.NO_PULSE}
_NAMED_BY = {"asystole": _SLOW, "bradycardia": _SLOW}
_SEEDS = range(100, 105)
_EVENT_S = 40


def icu_outcomes(data: Path, records: slice = slice(None)) -> list[tuple[bool, bool, bool]]:
    """For each record in sorted order: whether its alarm was true, and whether we named it and were heard."""
    with (data / "icu_alarms" / "labels.csv").open(newline="") as file:
        labels = sorted(csv.DictReader(file), key=lambda row: row["file"])
    outcomes = []
    for label in labels[records]:
        with open_signals(data / "icu_alarms" / f"{label['file']}.hea") as record:
            (channel,) = record.channels
            _, spans = monitored(record.read(channel, 0, channel.length), channel.rate_hz)
        active = {s.kind for s in spans if s.start_s <= _JUDGED_S[1] and (s.end_s or np.inf) > _JUDGED_S[0]}
        named = bool(active & _NAMED_BY.get(label["alarm"], {AlarmKind.HR_HIGH}))
        outcomes.append((label["true_alarm"] == "1", named, bool(active)))
    return outcomes


def icu_percents(outcomes: Sequence[tuple[bool, bool, bool]]) -> tuple[float, float, float]:
    """True alarms named, true alarms heard, and false alarms not repeated."""
    true, named, heard = np.array(outcomes).T
    return 100 * named[true].mean(), 100 * heard[true].mean(), 100 * (1 - named[~true].mean())


def _icu_row(title: str, outcomes: Sequence[tuple[bool, bool, bool]]) -> str:
    true = np.array(outcomes)[:, 0]
    cells = " | ".join(f"{percent:.0f} %" for percent in icu_percents(outcomes))
    return f"| {title} | {true.sum()} true, {(~true).sum()} false | {cells} |"


def _capnobase_line(data: Path) -> str:
    total_s = 0.0
    seconds = {"a technical alarm": 0, "`irregular`": 0}
    for record in (record for record in read_capnobase(data) if not record.development):
        total_s += (duration_s := len(record.samples) // CAPNOBASE_HZ)
        for span in monitored(record.samples, CAPNOBASE_HZ)[1]:
            length_s = (span.end_s or duration_s) - span.start_s
            seconds["a technical alarm"] += length_s * span.kind.is_technical
            seconds["`irregular`"] += length_s * (span.kind is AlarmKind.IRREGULAR)
    shares = " and ".join(f"{100 * count / total_s:.1f} % under {name}" for name, count in seconds.items())
    return f"The held-out CapnoBase records spend {shares}."


def _delay_s(devices: Sequence[str], event: Phase | None, kind: AlarmKind, seed: int) -> float:
    """No `event` silences the devices. A stopped heart is timed from its last beat."""
    start_s = _EVENT_S + seed % 5 / 5
    phases = [
        Phase(),
        *([Phase(start_s, event.hr_bpm, event.rr_per_min, in_bed=event.in_bed)] if event else []),
    ]
    patient = SyntheticPatient(phases, seed=seed)
    with (
        tempfile.TemporaryDirectory() as folder,
        Rehearsal(ward_of({"1": devices}), Path(folder), {"1": patient}) as ward,
    ):
        ward.run(start_s)
        for wire in ward.wires.values() if event is None else ():
            wire.simulator.faults.active.add(Fault.SILENCE)
        if kind is AlarmKind.NO_PULSE:
            start_s = patient.physiology.beats(0, 99)[-1].s1_s
        raised_s = (
            ward.t for statuses in ward.seconds(60) if kind in {alarm.kind for alarm in statuses["1"].alarms}
        )
        return next(raised_s, np.inf) - start_s


def _delay_rows() -> list[str]:
    rows = [
        "| event in simulation | alarm | stethoscope | bed sensor | all three devices |",
        "|---|---|---|---|---|",
    ]
    for title, event, kind in (
        ("the devices fall silent", None, AlarmKind.LINK_LOST),
        ("the heart stops", Phase(hr_bpm=0), AlarmKind.NO_PULSE),
        ("72 to 150 bpm", Phase(hr_bpm=150), AlarmKind.HR_HIGH),
        ("72 to 35 bpm", Phase(hr_bpm=35), AlarmKind.HR_LOW),
        ("breathing stops (limit 20 s)", Phase(rr_per_min=0), AlarmKind.NO_BREATHING),
        ("the patient leaves", Phase(in_bed=False), AlarmKind.BED_EXIT),
    ):
        needs_bed = kind in (AlarmKind.NO_BREATHING, AlarmKind.BED_EXIT)
        cells = [
            "–"
            if needs_bed and "emfit" not in devices
            else f"{max(_delay_s(devices, event, kind, seed) for seed in _SEEDS):.1f} s"
            for devices in (["stethoscope"], ["emfit"], ALL_DEVICES)
        ]
        rows.append(f"| {title} | `{kind}` | {' | '.join(cells)} |")
    return rows


def report(data: Path) -> str:
    outcomes = icu_outcomes(data)
    return "\n".join(
        [
            "| intensive-care alarms, PPG alone | records | true named | true heard | false not repeated |",
            "|---|---|---|---|---|",
            _icu_row("held out", outcomes[1::2]),
            _icu_row("used in development", outcomes[::2]),
            "",
            _capnobase_line(data),
            "",
            *_delay_rows(),
        ]
    )
