"""A ward's hand-over: three lines for each bed, and more where its words need them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from gui.handover.sheet import Sheet, begin_sheet, period_text
from gui.handover.shift import Shift
from gui.report.lanes import SIGN_COLOURS, Lanes
from gui.report.paper import BODY, BOTTOM, GREY, LEFT, RULE, SMALL, WIDTH, Paper, Style, put_text
from gui.trends.plotting import value_span
from monitor.model.status import WardStatus
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, VitalSign

_WHO_WIDTH, _TREND_WIDTH, _SIGN_WIDTH = 350.0, 220.0, 150.0
_LOWEST_ROW, _HIGHEST_ROW = 70.0, 112.0
_LEGEND = (
    "Each vital sign has its value now, its lowest–highest, and its [alarm limits]. "
    "Grey is no value. Alarms are !!! high, !! medium or ! low."
)


def ward_sheet(shifts: Sequence[Shift], patients: Sequence[tuple[str, str]], ward: WardStatus) -> Sheet:
    """`patients` has each one's name and ID, as the screen may show them."""
    sheet = begin_sheet("Ward hand-over", ward.name, shifts, ward)
    paper, signs = sheet.paper, [sign for sign in VITAL_SIGNS if any(sign in shift.signs for shift in shifts)]
    paper.row([(f"{period_text(shifts[-1])}, {ward.name}", WIDTH, BODY)])
    paper.row([(_LEGEND, WIDTH, SMALL)])
    paper.y += 8
    widths = [_WHO_WIDTH, _TREND_WIDTH, *(_SIGN_WIDTH + 20 * sign.digits for sign in signs)]
    widths.append(WIDTH - sum(widths))
    titles = ["Bed and patient", HEART_RATE.title, *(sign.spoken for sign in signs), "Alarms and gaps"]
    head = partial(
        paper.line,
        [(t, w, replace(SMALL, bold=True)) for t, w in zip(titles, widths, strict=True)],
        ruled=True,
    )
    head()
    least = min(max((BOTTOM - paper.y - 1) / len(shifts), _LOWEST_ROW), _HIGHEST_ROW)
    size = min(round(least / 3.7), 25)
    styles = Style(size, bold=True), Style(size), Style(size, GREY)
    for shift, patient in zip(shifts, patients, strict=True):
        columns = [
            [
                (line, s)
                for text, s in zip(texts, styles, strict=False)
                for line in paper.lines(text, w - 20, s)
            ]
            for texts, w in zip(_columns(shift, patient, signs), widths, strict=True)
        ]
        line_height = (least - 6) / 3
        height = line_height * max(map(len, columns)) + 6
        if paper.make_room(height):
            head()
        _add_bed(paper, columns, widths, line_height)
        box = QRectF(LEFT + _WHO_WIDTH, paper.y + 4, _TREND_WIDTH - 20, least - 14)
        paper.add(partial(_draw_heart_rate, shift, box))
        paper.y += height
        paper.fill(QRectF(LEFT, paper.y - 3, WIDTH, 1.5), RULE)
    return sheet


def _columns(shift: Shift, patient: tuple[str, str], signs: list[VitalSign]) -> list[Sequence[str]]:
    name, patient_id = patient
    who = (shift.status.name, name, patient_id)
    vitals = [
        (shift.now_text(sign), shift.range_text(sign), f"[{shift.limits_text(sign)}]")
        if sign in shift.signs
        else ()
        for sign in signs
    ]
    return [
        who,
        (),
        *vitals,
        (
            "; ".join(filter(None, [shift.state_text or "No alarm now", shift.brief_care_text])),
            f"Alarms: {shift.alarm_kinds_text}",
            shift.gaps_text,
        ),
    ]


def _add_bed(paper: Paper, columns: list[list[tuple[str, Style]]], widths: list[float], line: float) -> None:
    left = LEFT
    for lines, width in zip(columns, widths, strict=True):
        for number, (text, style) in enumerate(lines):
            box = QRectF(left, paper.y + number * line, width, line)
            paper.add(partial(put_text, box=box, text=text, style=style))
        left += width


def _draw_heart_rate(shift: Shift, box: QRectF, painter: QPainter) -> None:
    values = shift.values(HEART_RATE)
    low, high = value_span(HEART_RATE, [values], shift.status.stay.limits.of(HEART_RATE))
    lanes = Lanes(painter, box, (0, 1), len(values), [], gutter=0)
    lane = lanes.lane("", box.height(), np.isfinite(values))
    lanes.trend(lane, (values - low) / (high - low), SIGN_COLOURS[HEART_RATE.colour])
    put_text(painter, box.adjusted(4, 0, 0, 0), shift.origin.upper(), Style(19, bold=True))
