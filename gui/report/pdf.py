"""Lays a night's summary out as the report that a physician signs."""

import os
import sys
from datetime import datetime
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from gui.application import application
from gui.report.appendix import add_appendix
from gui.report.first_page import add_cautions, add_first_page, origin_label
from gui.report.lab_page import add_comparison
from gui.report.paper import BETWEEN_HALVES, BODY, BOTTOM, HALF, LABEL, LEFT, WIDTH, Paper, Style
from monitor.night.definitions import definitions
from monitor.night.hours import hour_by_hour
from monitor.night.summary import Summary
from monitor.night.tables import sections
from monitor.night.wording import DISCLAIMER, Rows
from storage.new_file import new_file
from storage.progress import Progress, part_of, report

_ROW_HEIGHT, _HEADING_HEIGHT = 46, 80
_LABEL_WIDTH = 420


def start_without_screen() -> None:
    """Windows and macOS find their fonts only through their own platform, which needs no window."""
    if sys.platform == "linux" and QGuiApplication.instance() is None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application()


def write_report(summary: Summary, path: Path, progress: Progress | None = None) -> list[str]:
    """Writes `path`, whole or not at all, from any thread. Returns what the user should know about it."""
    identity = summary.identity
    with new_file(path) as draft:
        paper = Paper(f"Night report: {identity.title}")
        further_cautions = add_first_page(paper, summary)
        report(progress, 0.2)
        paper.new_page()
        if further_cautions:
            paper.heading("Further cautions")
            add_cautions(paper, further_cautions)
        _add_sections(paper, list(sections(summary).items()))
        _add_hours(paper, summary)
        add_comparison(paper, summary)
        _add_definitions(paper, summary)
        add_appendix(paper, summary)
        whose = [identity.origin and origin_label(summary), identity.title, "Edited" if summary.edits else ""]
        # A report is mostly made on the morning after, so its date would give away the night's.
        made = "" if identity.is_anonymous else f"Made {datetime.now().astimezone():%Y-%m-%d %H:%M}"
        draft.write_bytes(paper.finish(whose, DISCLAIMER, made=made, progress=part_of(progress, 0.3, 1)))
    notes = paper.font_notes()
    if identity.is_anonymous and identity.is_named_in(path.name):
        notes.append("The report is anonymous, but the name that you gave its file is not; rename the file.")
    return notes


def _add_sections(paper: Paper, tables: list[tuple[str, Rows]]) -> None:
    """In two columns. Each table goes under the shorter one."""
    bottoms = {LEFT: paper.y, LEFT + HALF + BETWEEN_HALVES: paper.y}
    for title, rows in tables:
        left = min(bottoms, key=bottoms.__getitem__)
        paper.y = bottoms[left]
        lines = sum(
            max(
                len(paper.lines(name, _LABEL_WIDTH - 20, LABEL)),
                len(paper.lines(value, HALF - _LABEL_WIDTH - 20, BODY)),
            )
            for name, value in rows
        )
        if paper.y + _HEADING_HEIGHT + _ROW_HEIGHT * max(lines, 3) > BOTTOM:
            paper.new_page()
            left, bottoms = LEFT, dict.fromkeys(bottoms, paper.y)
        paper.heading(title, left=left, width=HALF, keep=0)
        for name, value in rows:
            paper.row(
                [(name, _LABEL_WIDTH, LABEL), (value, HALF - _LABEL_WIDTH, BODY)], left=left, ruled=True
            )
        bottoms[left] = paper.y + 10
    paper.y = max(bottoms.values())


def _add_hours(paper: Paper, summary: Summary) -> None:
    table = hour_by_hour(summary)
    if len(table.headings) > 1 and len(table.rows) > 1:
        paper.heading("Hour by hour", keep=40 * min(len(table.rows) + 2, 14))
        paper.fitted_table(table.headings, table.rows)


def _add_definitions(paper: Paper, summary: Summary) -> None:
    if rows := definitions(summary):
        paper.heading("What the figures mean", keep=260)
    for term, meaning in rows:
        paper.row([(term, 340, Style(23, bold=True)), (meaning, WIDTH - 340, Style(23))])
        paper.y += 6
