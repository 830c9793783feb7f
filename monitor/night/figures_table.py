"""The figures of many nights as one CSV file, a row a night. An empty cell means not measured."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path

from dsp.apnoea.screening import Apnoea
from monitor.model.vital_signs import SPO2, VITAL_SIGNS
from monitor.night.episodes import Kind
from monitor.night.figures import Figures, Spread, Use
from monitor.night.sleep import Sleep
from monitor.night.summary import Summary
from monitor.night.wording import unstaged_index
from monitor.offline.oxygen import Oxygen
from storage.export.tables import as_text_cell
from storage.new_file import new_file

Row = Mapping[str, str | float | None]

_SPREAD_SIGNS = tuple(sign for sign in VITAL_SIGNS if sign is not SPO2)
_OXYGEN_COLUMNS = {each.name: each.name for each in fields(Oxygen)}
_OXYGEN_COLUMNS |= {"usable_s": "spo2_usable_s", "mean": "spo2_mean", "lowest": "spo2_lowest"}
_SLEEP_COLUMNS = {
    each.name: f"sleep_{each.name}"
    if each.name in {*_OXYGEN_COLUMNS, *_OXYGEN_COLUMNS.values()}
    else each.name
    for each in fields(Sleep)
}
_APNOEA_COLUMNS = {each.name: f"screening_{each.name}" for each in fields(Apnoea) if each.name != "minutes"}
COLUMNS = (
    *("night", "patient", "patient_id", "sex", "birth_date", "technician", "bed", "ward", "origin"),
    *("start", "period_s", "in_bed_s", "exits", "moving_s", "movements", "hr_usable_s", "rr_usable_s"),
    *(f"{sign.key}_{part.name}" for sign in _SPREAD_SIGNS for part in fields(Spread)),
    *("tachycardias", "bradycardias", "rmssd_ms", "sdnn_ms", "irregular_s", "pauses", "longest_pause_s"),
    *(*_OXYGEN_COLUMNS.values(), "desaturations", *_SLEEP_COLUMNS.values(), "events_per_recorded_hour"),
    *(*_APNOEA_COLUMNS.values(), "patient_alarms"),
    *("lab_compared_s", "lab_bias_bpm", "lab_mean_difference_bpm", "edits", "cautions", "problem"),
)

# A spreadsheet would drop the zeros of 007, round a long number, and make a date of bed 3-1.
_MISREAD = re.compile(r"0\d+|\d{12,}|\d+[eE][-+]?\d+|\d+(?:[-/:]\d+){1,2}|\d+[.,]\d*0")
_DATES = ("birth_date", "start")


def figures_row(summary: Summary) -> Row:
    identity, details, figures = summary.identity, summary.identity.details, summary.figures
    row: dict[str, str | float | None] = {
        "night": identity.file_name or identity.title,
        "patient": details.name,
        "patient_id": details.id,
        "sex": details.sex,
        "birth_date": str(details.birth_date or ""),
        "technician": details.technician,
        "bed": identity.bed,
        "ward": identity.ward,
        "origin": identity.origin,
        "start": summary.clock.dated(summary.seconds.start_s) if summary.clock.is_wall_clock else None,
        "patient_alarms": len(summary.of_kind(Kind.ALARM)) if summary.has_alarms else None,
        "events_per_recorded_hour": unstaged_index(summary),
        "edits": len(summary.edits),
        "cautions": " ".join(summary.notes),
    }
    for agreement in summary.agreements[:1]:
        row["lab_compared_s"] = agreement.compared_s
        if agreement.is_enough:
            row |= {"lab_bias_bpm": agreement.bias_bpm, "lab_mean_difference_bpm": agreement.mean_error_bpm}
    for part, columns in ((summary.sleep, _SLEEP_COLUMNS), (summary.apnoea, _APNOEA_COLUMNS)):
        row |= {column: getattr(part, name) for name, column in columns.items()} if part else {}
    return row | _numbers(figures)


def in_all_columns(row: Row) -> Row:
    return {name: row.get(name) for name in COLUMNS}


def write_table(rows: Sequence[Row], path: Path) -> None:
    """With a byte-order mark, which tells a spreadsheet that it is UTF-8."""
    with new_file(path) as draft, draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as out:
        writer = csv.DictWriter(out, COLUMNS)
        writer.writeheader()
        writer.writerows({name: _cell(name, value) for name, value in row.items()} for row in rows)


def _numbers(figures: Figures) -> dict[str, float | None]:
    breathing_s = figures.breathing_use_s[Use.USABLE]
    row: dict[str, float | None] = {
        "period_s": figures.period_s,
        "hr_usable_s": figures.heart_use_s[Use.USABLE],
        "rr_usable_s": breathing_s,
        "exits": figures.count(Kind.EXIT),
        "tachycardias": figures.count(Kind.TACHYCARDIA),
        "bradycardias": figures.count(Kind.BRADYCARDIA),
        "irregular_s": figures.irregular_s,
        "pauses": figures.count(Kind.PAUSE),
        "longest_pause_s": max((pause.duration_s for pause in figures.of_kind(Kind.PAUSE)), default=None),
        "spo2_usable_s": 0,
    }
    if bed := figures.presence:
        row |= {"in_bed_s": bed.in_bed_s, "moving_s": bed.moving_s, "movements": bed.movements}
    if hrv := figures.variability:
        row |= {"rmssd_ms": hrv.rmssd_ms, "sdnn_ms": hrv.sdnn_ms}
    for sign in _SPREAD_SIGNS:
        if spread := figures.spreads[sign.key]:
            row |= {f"{sign.key}_{part}": value for part, value in asdict(spread).items()}
    if figures.oxygen and figures.oxygen.usable_s:
        row |= {_OXYGEN_COLUMNS[key]: value for key, value in asdict(figures.oxygen).items()}
        row["desaturations"] = figures.count(Kind.DESATURATION)
    return row


def _cell(name: str, value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{value:z.1f}".removesuffix(".0")
    text = " ".join(value.split())
    # Where the list separator is a semicolon, each part after one would be a cell of its own.
    text = ";".join(map(as_text_cell, text.split(";")))
    return f"'{text}" if name not in _DATES and _MISREAD.fullmatch(text) else text
