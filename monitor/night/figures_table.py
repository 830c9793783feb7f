"""The figures of many nights as one CSV file, a row a night. An empty cell means not measured."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path

from monitor.model.vital_signs import SPO2, VITAL_SIGNS
from monitor.night.episodes import Kind
from monitor.night.figures import Figures, Spread, Use
from monitor.night.summary import Summary
from storage.export.tables import as_text_cell
from storage.new_file import new_file

Row = Mapping[str, str | float | None]

_SPREAD_SIGNS = tuple(sign for sign in VITAL_SIGNS if sign is not SPO2)
_OXYGEN_COLUMNS = {"usable_s": "spo2_usable_s", "mean": "spo2_mean", "lowest": "spo2_lowest"}
COLUMNS = (
    *("night", "patient", "patient_id", "sex", "birth_date", "technician", "bed", "ward", "origin"),
    *("start", "period_s", "in_bed_s", "exits", "moving_s", "movements", "hr_usable_s", "rr_usable_s"),
    *(f"{sign.key}_{part.name}" for sign in _SPREAD_SIGNS for part in fields(Spread)),
    *("tachycardias", "bradycardias", "rmssd_ms", "sdnn_ms", "irregular_s", "pauses", "longest_pause_s"),
    *(*_OXYGEN_COLUMNS.values(), "below_90_s", "desaturations", "odi3", "odi4", "patient_alarms"),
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
        "patient_alarms": len(summary.of_kind(Kind.ALARM)),
        "edits": len(summary.edits),
        "cautions": " ".join(summary.cautions),
    }
    for agreement in summary.agreements[:1]:
        row["lab_compared_s"] = agreement.compared_s
        if agreement.is_enough:
            row |= {"lab_bias_bpm": agreement.bias_bpm, "lab_mean_difference_bpm": agreement.mean_error_bpm}
    return row | _numbers(figures)


def write_table(rows: Sequence[Row], path: Path) -> None:
    """With a byte-order mark, which tells a spreadsheet that it is UTF-8."""
    with new_file(path) as draft, draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as out:
        writer = csv.DictWriter(out, COLUMNS)
        writer.writeheader()
        writer.writerows({name: _cell(name, value) for name, value in row.items()} for row in rows)


def _numbers(figures: Figures) -> dict[str, float | None]:
    def count(kind: Kind, is_measured: object) -> int | None:
        return len(figures.of_kind(kind)) or (0 if is_measured else None)

    breathing_s = figures.breathing_use_s[Use.USABLE]
    row: dict[str, float | None] = {
        "period_s": figures.period_s,
        "hr_usable_s": figures.heart_use_s[Use.USABLE],
        "rr_usable_s": breathing_s,
        "exits": count(Kind.EXIT, figures.presence),
        "tachycardias": count(Kind.TACHYCARDIA, figures.hr_bpm),
        "bradycardias": count(Kind.BRADYCARDIA, figures.hr_bpm),
        "irregular_s": figures.irregular_s,
        "pauses": count(Kind.PAUSE, breathing_s),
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
        row |= {_OXYGEN_COLUMNS.get(key, key): value for key, value in asdict(figures.oxygen).items()}
        row["desaturations"] = count(Kind.DESATURATION, True)
    return row


def _cell(name: str, value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{value:z.1f}".removesuffix(".0")
    text = " ".join(value.split())
    # Where the list separator is a semicolon, each part after one would be a cell of its own.
    text = ";".join(map(as_text_cell, text.split(";")))
    return f"'{text}" if name not in _DATES and _MISREAD.fullmatch(text) else text
