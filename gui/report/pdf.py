"""Lays a night's summary out as the report that a sleep technician hands on."""

import os
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QGuiApplication

from gui.application import application
from gui.report import trend_picture
from gui.report.lab_page import add_lab_page
from gui.report.paper import (
    BODY,
    BOTTOM,
    LABEL,
    LEFT,
    SMALL,
    STRONG,
    TINT,
    TITLE,
    WIDTH,
    Paper,
    Style,
)
from monitor.night.clock_face import ClockFace, duration_text
from monitor.night.episodes import Event, Kind
from monitor.night.figures import Use
from monitor.night.summary import (
    DEFINITIONS,
    DISCLAIMER,
    HOUR_HEADINGS,
    OXYGEN_HOUR_HEADINGS,
    Summary,
    share_text,
)
from monitor.night.wording import OXYGEN_DEFINITION
from storage.new_file import new_file
from storage.progress import Progress, part_of, report

MOST_LISTED = 300

_LISTS = {
    "Damaged in the file": (Kind.DAMAGE,),
    "Notes": (Kind.NOTE,),
    "Bed exits": (Kind.EXIT,),
    "Tachycardia and bradycardia": (Kind.TACHYCARDIA, Kind.BRADYCARDIA),
    "Breathing pauses": (Kind.PAUSE,),
    "Desaturations": (Kind.DESATURATION,),
    "Patient alarms": (Kind.ALARM,),
    "Technical events": (Kind.TECHNICAL,),
}
_FIRST_CAUTIONS = 8
_LEGEND_HEIGHT = 80
_HALF, _BETWEEN = (WIDTH - 60) / 2, 60


def start_without_screen() -> None:
    """Windows and macOS find their fonts only through their own platform, which needs no window."""
    if sys.platform == "linux" and QGuiApplication.instance() is None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application()


def write_report(summary: Summary, path: Path, progress: Progress | None = None) -> list[str]:
    """Writes `path`, whole or not at all, from any thread. Returns what the user should know about it."""
    with new_file(path) as draft:
        paper = Paper(f"Night report: {summary.patient}")
        _first_page(paper, summary)
        report(progress, 0.2)
        _details(paper, summary)
        whose = [
            summary.origin and _origin_label(summary),
            summary.patient,
            "Edited" if summary.edits else "",
        ]
        # A report is mostly made on the morning after, so its date would give away the night's.
        made = "" if summary.identity.is_anonymous else f"Made {datetime.now().astimezone():%Y-%m-%d %H:%M}"
        draft.write_bytes(paper.finish(whose, DISCLAIMER, made=made, progress=part_of(progress, 0.3, 1)))
    notes = paper.font_notes()
    if summary.identity.is_anonymous and summary.identity.is_named_in(path.name):
        notes.append("The report is anonymous, but the name that you gave its file is not; rename the file.")
    return notes


def _first_page(paper: Paper, summary: Summary) -> None:
    paper.row([("Night report", WIDTH, TITLE)])
    paper.y += 10
    if summary.origin:
        detail = summary.origin[:300] if summary.origin.split()[1:] else "not a live recording of a patient"
        paper.banner(f"{_origin_label(summary)}: {detail}")
    for index in range(0, len(summary.facts), 2):
        pair = summary.facts[index : index + 2]
        widths = (_HALF + _BETWEEN, _HALF) if len(pair) == 2 else (WIDTH,)
        cells = []
        for place, ((title, text), width) in enumerate(zip(pair, widths, strict=True), index):
            cells += [(title, 170, LABEL), (text[:300], width - 170, BODY if place else STRONG)]
        paper.row(cells)
    paper.y += 10
    _add_cautions(paper, summary.cautions[:_FIRST_CAUTIONS])
    paper.make_room(1100)
    top, bottoms, sections = paper.y, [], summary.sections
    for left, titles in (
        (LEFT, ("Bed", "Breathing", "Other")),
        (LEFT + _HALF + _BETWEEN, ("Heart", "Oxygen")),
    ):
        paper.y = top
        for title in titles:
            paper.heading(title, left=left, width=_HALF)
            for name, value in sections[title]:
                paper.row([(name, 380, LABEL), (value, _HALF - 380, BODY)], left=left)
        bottoms.append(paper.y)
    paper.y = max(bottoms)
    paper.heading("The night", keep=trend_picture.LEAST_HEIGHT + _LEGEND_HEIGHT)
    height = min(BOTTOM - paper.y - _LEGEND_HEIGHT, trend_picture.HEIGHT)
    paper.add(trend_picture.TrendPicture(summary, QRectF(LEFT, paper.y + 10, WIDTH, height)).draw)
    paper.y += height + 10
    paper.row([(trend_picture.LEGEND, WIDTH, SMALL)])


def _details(paper: Paper, summary: Summary) -> None:
    figures = summary.figures
    if further := summary.cautions[_FIRST_CAUTIONS:]:
        paper.heading("Further cautions")
        _add_cautions(paper, further)
    paper.heading("How much of the night was usable", keep=330)
    uses = [
        [
            use.value,
            *(
                _use_text(use_s[use], figures.period_s)
                for use_s in (figures.heart_use_s, figures.breathing_use_s)
            ),
        ]
        for use in Use
        if use not in (Use.ARTEFACT, Use.DAMAGED) or figures.heart_use_s[use] or figures.breathing_use_s[use]
    ]
    paper.table(("", "Heart rate", "Breathing"), (400, 500, WIDTH - 900), uses)
    hours = summary.hours()
    paper.heading("Hour by hour", keep=40 * min(len(hours) + 1, 14))
    paper.table(HOUR_HEADINGS, (360, 160, 170, 210, 250, 220, 240, WIDTH - 1610), hours)
    if summary.oximetry:
        paper.heading("Oxygen, hour by hour", keep=40 * min(len(hours) + 1, 14))
        paper.table(OXYGEN_HOUR_HEADINGS, (360, 240, 280, 280, 300, WIDTH - 1460), summary.oxygen_hours())
    if summary.lab:
        add_lab_page(paper, summary, summary.lab)
    _add_list(paper, "The technician's edits", summary.edits, summary.clock)
    for title, kinds in _LISTS.items():
        _add_list(paper, title, summary.of_kind(*kinds), summary.clock, kinds[0])
    paper.heading("What the figures mean", keep=700)
    for term, meaning in (*DEFINITIONS, *([OXYGEN_DEFINITION] if summary.oximetry else [])):
        paper.row([(term, 360, Style(24, bold=True)), (meaning, WIDTH - 360, Style(24))])
        paper.y += 6
    paper.y += 60
    paper.row([("Reviewed by", WIDTH * 0.65, LABEL), ("Date", WIDTH * 0.35, LABEL)], ruled=True)


def _add_cautions(paper: Paper, cautions: list[str]) -> None:
    for caution in cautions:
        paper.row([(caution, WIDTH, Style(26, bold=True))], fill=TINT)


def _add_list(
    paper: Paper, title: str, events: list[Event], clock: ClockFace, kind: Kind | None = None
) -> None:
    if not events:
        return
    paper.heading(f"{title} ({len(events)})", keep=40 * min(len(events) + 1, 10))
    most = 10 * MOST_LISTED if kind is Kind.NOTE else MOST_LISTED
    listed = sorted(events, key=lambda event: -event.duration_s)[:most]
    if len(listed) < len(events):
        paper.row([(f"The {most} longest are listed. The review window has them all.", WIDTH, SMALL)])
    rows = [
        (clock.text(event.start_s), duration_text(event.length_s) if event.duration_s else "", event.title)
        for event in sorted(listed, key=lambda event: event.start_s)
    ]
    # Of these two there may be hundreds, and each says much the same.
    if kind is Kind.PAUSE:
        paper.table(
            ("Pause at", "Length") * 3, (360, WIDTH / 3 - 360) * 3, _abreast([r[:2] for r in rows], 3)
        )
    elif kind is Kind.DESATURATION:
        falls = [(*row[:2], row[2].removeprefix(f"{Kind.DESATURATION.value} ")) for row in rows]
        paper.table(("Time", "Length", "Fall") * 2, (360, 200, WIDTH / 2 - 560) * 2, _abreast(falls, 2))
    else:
        paper.table(("Time", "Length", title), (360, 240, WIDTH - 600), rows)


def _abreast(rows: Sequence[Sequence[str]], count: int) -> list[list[str]]:
    padded = [*rows, *[[""] * len(rows[0])] * (-len(rows) % count)]
    return [[cell for row in padded[k : k + count] for cell in row] for k in range(0, len(padded), count)]


def _use_text(seconds: int, period_s: int) -> str:
    return f"{duration_text(seconds)} ({share_text(seconds, period_s)})" if seconds else "–"


def _origin_label(summary: Summary) -> str:
    return f"{' '.join(summary.origin.split()[:1]).upper()[:20]} DATA"
