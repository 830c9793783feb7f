"""Lays a night's summary out as the report that a sleep technician hands on."""

import os
import sys
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QGuiApplication

from gui.application import application
from gui.report import trend_picture
from gui.report.paper import (
    BODY,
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
from monitor.night.clock_face import duration_text
from monitor.night.episodes import Kind
from monitor.night.figures import Use
from monitor.night.summary import DEFINITIONS, DISCLAIMER, HOUR_HEADINGS, Summary, share_text
from storage.new_file import new_file
from storage.progress import Progress, part_of, report

MOST_LISTED = 300

_LISTS = {
    "Notes": (Kind.NOTE,),
    "Bed exits": (Kind.EXIT,),
    "Tachycardia and bradycardia": (Kind.TACHYCARDIA, Kind.BRADYCARDIA),
    "Breathing pauses": (Kind.PAUSE,),
    "Patient alarms": (Kind.ALARM,),
    "Technical events": (Kind.TECHNICAL,),
}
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
        whose = [summary.origin and _origin_label(summary), summary.patient]
        made = f"Made {datetime.now().astimezone():%Y-%m-%d %H:%M}"
        draft.write_bytes(paper.finish(whose, DISCLAIMER, made=made, progress=part_of(progress, 0.3, 1)))
    return paper.font_notes()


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
        for (title, text), width in zip(pair, widths, strict=True):
            cells += [(title, 170, LABEL), (text[:300], width - 170, STRONG if title == "Patient" else BODY)]
        paper.row(cells)
    paper.y += 10
    for caution in summary.cautions[:8]:
        paper.row([(caution, WIDTH, Style(26, bold=True))], fill=TINT)
    paper.make_room(900)
    top, bottoms, sections = paper.y, [], list(summary.sections.items())
    for left, column in ((LEFT, sections[:2]), (LEFT + _HALF + _BETWEEN, sections[2:])):
        paper.y = top
        for title, rows in column:
            paper.heading(title, left=left, width=_HALF)
            for name, value in rows:
                paper.row([(name, 380, LABEL), (value, _HALF - 380, BODY)], left=left)
        bottoms.append(paper.y)
    paper.y = max(bottoms)
    paper.heading("The night", keep=trend_picture.HEIGHT + 80)
    paper.add(
        trend_picture.TrendPicture(summary, QRectF(LEFT, paper.y + 10, WIDTH, trend_picture.HEIGHT)).draw
    )
    paper.y += trend_picture.HEIGHT + 10
    paper.row([(trend_picture.LEGEND, WIDTH, SMALL)])


def _details(paper: Paper, summary: Summary) -> None:
    figures, clock = summary.figures, summary.clock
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
    ]
    paper.table(("", "Heart rate", "Breathing"), (400, 500, WIDTH - 900), uses)
    hours = summary.hours()
    paper.heading("Hour by hour", keep=40 * min(len(hours) + 1, 14))
    paper.table(HOUR_HEADINGS, (360, 160, 170, 210, 250, 220, 240, WIDTH - 1610), hours)
    for title, kinds in _LISTS.items():
        if events := [event for event in summary.events if event.kind in kinds]:
            paper.heading(f"{title} ({len(events)})", keep=40 * min(len(events) + 1, 10))
            most = MOST_LISTED if kinds != (Kind.NOTE,) else 10 * MOST_LISTED
            listed = sorted(events, key=lambda event: -event.duration_s)[:most]
            if len(listed) < len(events):
                paper.row([(f"The {most} longest are listed. The review window has them all.", WIDTH, SMALL)])
            listed.sort(key=lambda event: event.start_s)
            lengths = [duration_text(event.length_s) if event.duration_s else "" for event in listed]
            rows = [
                (clock.text(e.start_s), length, e.text) for e, length in zip(listed, lengths, strict=True)
            ]
            if kinds == (Kind.PAUSE,):  # there may be hundreds, and each says the same
                rows3 = [
                    [cell for row in rows[k : k + 3] for cell in row[:2]] for k in range(0, len(rows), 3)
                ]
                padded = [row + [""] * (6 - len(row)) for row in rows3]
                paper.table(("Pause at", "Length") * 3, (360, WIDTH / 3 - 360) * 3, padded)
            else:
                paper.table(("Time", "Length", title), (360, 240, WIDTH - 600), rows)
    paper.heading("What the figures mean", keep=560)
    for term, meaning in DEFINITIONS:
        paper.row([(term, 360, Style(24, bold=True)), (meaning, WIDTH - 360, Style(24))])
        paper.y += 6
    paper.y += 60
    paper.row([("Reviewed by", WIDTH * 0.65, LABEL), ("Date", WIDTH * 0.35, LABEL)], ruled=True)


def _use_text(seconds: int, period_s: int) -> str:
    return f"{duration_text(seconds)} ({share_text(seconds, period_s)})" if seconds else "–"


def _origin_label(summary: Summary) -> str:
    return f"{' '.join(summary.origin.split()[:1]).upper()[:20]} DATA"
