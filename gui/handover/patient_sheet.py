"""One patient's hand-over, on one page."""

import textwrap
from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from gui.handover.sheet import Sheet, begin_sheet, period_text, trend_span
from gui.handover.shift import Shift
from gui.handover.vitals_table import HOUR_S, LEGEND, clock, local_time
from gui.report.lanes import GAP, SIGN_COLOURS, STRIP_HEIGHT, Lanes
from gui.report.paper import BODY, BOTTOM, LABEL, LEFT, SMALL, STRONG, TINT, WIDTH, Paper, Style
from monitor.model.alarm import Priority
from monitor.model.limits import span_text
from monitor.model.status import WardStatus
from monitor.model.vital_signs import HEART_RATE
from monitor.night.clock_face import ClockFace

_TRENDS_HEIGHT = 640.0
_HALF, _BETWEEN = (WIDTH - 60) / 2, 60
_LIST, _LIST_ROW_HEIGHT = Style(24), 39


def patient_sheet(shift: Shift, patient: str, ward: WardStatus) -> Sheet:
    """`patient` is as the screen names them."""
    sheet = begin_sheet("Hand-over", f"Bed {shift.status.name}, {patient}", [shift], ward)
    paper = sheet.paper
    paper.row([("Patient", 170, LABEL), (patient, WIDTH - 170, STRONG)])
    paper.line([("Bed", 170, LABEL), (f"{shift.status.name}, {ward.name}", WIDTH - 170, BODY)])
    paper.line([("Period", 170, LABEL), (period_text(shift), WIDTH - 170, BODY)])
    paper.y += 6
    for text in filter(None, (shift.state_text and f"Now: {shift.state_text}", *shift.problems)):
        paper.row([(textwrap.shorten(text, 220, placeholder=" …"), WIDTH, Style(26, bold=True))], fill=TINT)
    _add_limits(paper, shift)
    if shift.lines:
        paper.heading("Trends")
        paper.add(partial(_draw_trends, shift, QRectF(LEFT, paper.y + 10, WIDTH, _TRENDS_HEIGHT)))
        paper.y += _TRENDS_HEIGHT + 10
        paper.row([("Dashed lines are today's limits. Grey is time with no value.", WIDTH, SMALL)])
        headings = ("Hour", *(f"{sign.short_title}, {sign.unit}" for sign in shift.signs))
        widths = (290, *[(WIDTH - 290) / len(shift.signs)] * len(shift.signs))
        paper.y += 14
        paper.table(headings, widths, [(row.time, *row.cells) for row in shift.table(HOUR_S)])
        paper.row([(LEGEND, WIDTH, SMALL)])
    top = paper.y
    _add_alarms(paper, shift)
    paper.y = top
    _add_gaps(paper, shift)
    return sheet


def _add_limits(paper: Paper, shift: Shift) -> None:
    status, limits = shift.status, shift.status.stay.limits
    rows = []
    for sign in shift.signs:
        has_value = sign.value(status.vitals) is not None
        now = shift.now_text(sign) if has_value else f"– {status.no_value_reason(sign)[:24]}"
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
        low, high = trend_span(sign, values, limits)
        lane = lanes.lane(f"{sign.short_title}\n{sign.unit}", height, np.isfinite(values))
        for limit in limits:
            lanes.level(lane, (limit - low) / (high - low), f"{limit:g}", dashed=True)
        lanes.trend(lane, (values - low) / (high - low), SIGN_COLOURS[sign.colour])
    spans_s = []
    for alarm in (alarm for alarm in shift.alarms if alarm.priority > Priority.LOW):
        start_s = alarm.start_utc_s or shift.start_utc_s
        end_s = shift.end_utc_s if alarm.goes_on else alarm.end_utc_s or start_s
        spans_s.append((start_s - shift.start_utc_s, end_s - shift.start_utc_s))
    if shift.entries is not None:
        lanes.strip("High, medium alarms", spans_s)
    lanes.clock()


def _add_alarms(paper: Paper, shift: Shift) -> None:
    paper.heading(f"Alarms: {shift.alarms_text}", width=_HALF, keep=0)
    ranked = sorted(shift.alarms, key=lambda a: (a.priority, a.goes_on, a.start_utc_s or 0), reverse=True)
    rows = [
        (alarm.start_utc_s or 0, f"{alarm.priority.name} {alarm.text}, {alarm.length}") for alarm in ranked
    ]
    _add_list(paper, rows, LEFT)


def _add_gaps(paper: Paper, shift: Shift) -> None:
    left, rows = LEFT + _HALF + _BETWEEN, [*reversed(shift.gaps), *reversed(shift.changes)]
    none = "" if rows else ": not known" if shift.problems else ": none"
    paper.heading(f"Gaps and changes{none}", left=left, width=_HALF, keep=0)
    _add_list(paper, rows, left)


def _add_list(paper: Paper, rows: Sequence[tuple[float, str]], left: float) -> None:
    """As many as the page has room for, in order of time. `rows` has those that matter most first."""
    room = max(int((BOTTOM - paper.y) // _LIST_ROW_HEIGHT), 1)
    listed = rows if len(rows) <= room else rows[: room - 1]
    for utc_s, text in sorted(listed):
        cells = [(clock(utc_s) if utc_s else "earlier", 110, _LIST), (text, _HALF - 110, _LIST)]
        paper.line(cells, left=left, ruled=True)
    if len(listed) < len(rows):
        paper.line(
            [(f"And {len(rows) - len(listed)} more. The history has them all.", _HALF, SMALL)], left=left
        )
