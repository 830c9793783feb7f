"""One patient's hand-over. Nothing is left out, so a busy shift takes a second page."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from gui.handover.sheet import Sheet, begin_sheet, period_text
from gui.handover.shift import Shift
from gui.handover.vitals_table import HOUR_S, LEGEND, clock, local_time
from gui.report.lanes import GAP, SIGN_COLOURS, STRIP_HEIGHT, Lanes
from gui.report.paper import BODY, LABEL, LEFT, SMALL, STRONG, TINT, WIDTH, Paper, Style
from gui.trends.plotting import value_span
from monitor.model.alarm import Priority
from monitor.model.limits import span_text
from monitor.model.status import WardStatus
from monitor.model.vital_signs import HEART_RATE
from monitor.night.clock_face import ClockFace

_TRENDS_HEIGHT = 640.0
_ALARM_WIDTH, _TIME_WIDTH = 560.0, 110.0
_LIST = Style(24)


def patient_sheet(shift: Shift, patient: str, ward: WardStatus) -> Sheet:
    """`patient` is as the screen names them."""
    sheet = begin_sheet("Hand-over", f"Bed {shift.status.name}, {patient}", [shift], ward)
    paper = sheet.paper
    paper.row([("Patient", 170, LABEL), (patient, WIDTH - 170, STRONG)])
    paper.row([("Bed", 170, LABEL), (f"{shift.status.name}, {ward.name}", WIDTH - 170, BODY)])
    paper.line([("Period", 170, LABEL), (period_text(shift), WIDTH - 170, BODY)])
    paper.y += 6
    for text in filter(None, (shift.state_text and f"Now: {shift.state_text}", *shift.problems)):
        paper.row([(text, WIDTH, Style(26, bold=True))], fill=TINT)
    for text in shift.care_texts:
        paper.row([(text, WIDTH, Style(26))])
    _add_limits(paper, shift)
    if shift.lines:
        paper.heading("Trends", keep=_TRENDS_HEIGHT)
        paper.add(partial(_draw_trends, shift, QRectF(LEFT, paper.y + 10, WIDTH, _TRENDS_HEIGHT)))
        paper.y += _TRENDS_HEIGHT + 10
        paper.row([("Dashed lines are today's limits. Grey is time with no value.", WIDTH, SMALL)])
    _add_list(paper, f"Alarms: {shift.alarms_text}", shift.alarm_rows, _ALARM_WIDTH)
    changes = [(clock(utc_s), text) for utc_s, text in sorted([*shift.gaps, *shift.changes])]
    none = "" if changes else ": not known" if shift.problems else ": none"
    _add_list(paper, f"Gaps and changes{none}", changes, _TIME_WIDTH)
    if shift.lines:
        headings = ("Hour", *(f"{sign.spoken}, {sign.unit}" for sign in shift.signs))
        widths = (290, *[(WIDTH - 290) / len(shift.signs)] * len(shift.signs))
        paper.heading("By the hour")
        paper.table(headings, widths, [(row.time, *row.cells) for row in shift.table(HOUR_S)])
        paper.row([(LEGEND, WIDTH, SMALL)])
    return sheet


def _add_limits(paper: Paper, shift: Shift) -> None:
    status, limits = shift.status, shift.status.stay.limits
    rows = []
    for sign in shift.signs:
        has_value = sign.value(status.vitals) is not None
        now = shift.now_text(sign) if has_value else f"– {status.no_value_reason(sign)}"
        yellow = f", yellow {span_text(limits.hr_yellow)}" if sign is HEART_RATE and limits.hr_yellow else ""
        rows.append(
            (f"{sign.title}, {sign.unit}", now, shift.range_text(sign), shift.limits_text(sign) + yellow)
        )
    paper.y += 10
    headings = ("", f"At {clock(shift.end_utc_s)}", "Lowest–highest", "Alarm limits")
    paper.table(headings, (440, 480, 380, WIDTH - 1300), rows)
    bed_exit = "on" if limits.bed_exit else "off"
    paper.row(
        [
            (
                f"“No breathing” alarms after {limits.no_breathing_s} s. The bed-exit alarm is {bed_exit}.",
                WIDTH,
                SMALL,
            )
        ]
    )


def _draw_trends(shift: Shift, box: QRectF, painter: QPainter) -> None:
    length_s = shift.end_utc_s - shift.start_utc_s
    ticks = ClockFace(lambda t: local_time(shift.start_utc_s + t), length_s).ticks(0, length_s, 12)
    lanes = Lanes(painter, box, (0, length_s), len(shift.values(HEART_RATE)), ticks)
    height = (box.height() - 36 - STRIP_HEIGHT - GAP) / len(shift.signs) - 2 * GAP
    for sign in shift.signs:
        values, limits = shift.values(sign), shift.status.stay.limits.of(sign)
        low, high = value_span(sign, [values], limits)
        lane = lanes.lane(f"{sign.spoken}\n{sign.unit}", height, np.isfinite(values))
        for limit in limits:
            lanes.level(lane, (limit - low) / (high - low), f"{limit:g}", dashed=True)
        lanes.trend(lane, (values - low) / (high - low), SIGN_COLOURS[sign.colour])
    spans_s = [shift.span_of(alarm) for alarm in shift.alarms if alarm.priority > Priority.LOW]
    spans_s = [(start_s - shift.start_utc_s, end_s - shift.start_utc_s) for start_s, end_s in spans_s]
    if shift.entries is not None:
        lanes.strip("High, medium alarms", spans_s)
    lanes.clock()


def _add_list(paper: Paper, heading: str, rows: Sequence[tuple[str, str]], first_width: float) -> None:
    paper.heading(heading, keep=40)
    for first, second in rows:
        paper.row([(first, first_width, _LIST), (second, WIDTH - first_width, _LIST)], ruled=True)
