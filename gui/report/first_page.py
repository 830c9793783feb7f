"""The page that a physician reads in a minute: who and when, what decides, the night, and room to sign."""

from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from gui.report.paper import (
    BETWEEN_HALVES,
    BODY,
    BOTTOM,
    GREY,
    HALF,
    INK,
    LABEL,
    LEFT,
    RULE,
    SMALL,
    STRONG,
    TINT,
    TITLE,
    WIDTH,
    Paper,
    Style,
    put_text,
)
from gui.report.trend_picture import TrendPicture
from monitor.night.headline import KeyFigure, findings, key_figures
from monitor.night.summary import Summary
from monitor.night.wording import not_recorded, when, who

_CAUTION = Style(24, bold=True)
_CAUTION_TINT = QColor("#fdf3d7")
_MOST_CAUTION_LINES = 6
_TILE_HEIGHT, _TILE_GAP = 170, 14
_LEAST_SIGNING_HEIGHT, _SIGNATURE_HEIGHT = 390, 120
_LONGEST_FACT = 120


def origin_label(summary: Summary) -> str:
    return f"{' '.join(summary.identity.origin.split()[:1]).upper()[:20]} DATA"


def add_first_page(paper: Paper, summary: Summary) -> list[str]:
    """Returns the cautions for which it had no room."""
    paper.row([("Night report", WIDTH, TITLE)])
    paper.fill(QRectF(LEFT, paper.y, WIDTH, 4), INK)
    paper.y += 20
    if origin := summary.identity.origin:
        detail = origin[:_LONGEST_FACT] if origin.split()[1:] else "not a live recording of a patient"
        paper.banner(f"{origin_label(summary)}: {detail}")
    _add_facts(paper, summary)
    _add_key_figures(paper, key_figures(summary))
    further = _add_first_cautions(paper, summary.notes, len(summary.cautions))
    _add_findings(paper, summary)
    _add_picture(paper, summary)
    _add_signing(paper)
    return further


def add_cautions(paper: Paper, cautions: list[str]) -> None:
    for caution in cautions:
        paper.row([(caution, WIDTH, _CAUTION)], fill=_CAUTION_TINT)


def _add_facts(paper: Paper, summary: Summary) -> None:
    top, bottoms, person = paper.y, [], who(summary)
    for left, rows in ((LEFT, person), (LEFT + HALF + BETWEEN_HALVES, when(summary))):
        paper.y = top
        for row in rows:
            style = STRONG if row is person[0] else BODY
            paper.row([(row[0], 180, LABEL), (row[1][:_LONGEST_FACT], HALF - 180, style)], left=left)
        bottoms.append(paper.y)
    paper.y = max(bottoms) + 18


def _add_key_figures(paper: Paper, figures: list[KeyFigure]) -> None:
    if not figures:
        return
    width = (WIDTH + _TILE_GAP) / max(len(figures), 4) - _TILE_GAP
    for place, figure in enumerate(figures):
        paper.add(
            partial(
                _draw_tile, figure, QRectF(LEFT + place * (width + _TILE_GAP), paper.y, width, _TILE_HEIGHT)
            )
        )
    paper.y += _TILE_HEIGHT + 22


def _draw_tile(figure: KeyFigure, box: QRectF, painter: QPainter) -> None:
    painter.fillRect(box, TINT)
    inner, large = box.adjusted(16, 12, 0, 0), Style(62, bold=True)
    put_text(painter, inner, figure.title, Style(25, bold=True))
    put_text(painter, inner.translated(0, 36), figure.value, large)
    after_value = QFontMetricsF(painter.font(), painter.device()).horizontalAdvance(figure.value) + 8
    put_text(painter, inner.translated(after_value, 70), figure.unit, Style(26, GREY))
    put_text(painter, inner.translated(0, 118), figure.remark, Style(21, GREY))


def _add_first_cautions(paper: Paper, cautions: list[str], grave: int) -> list[str]:
    """Those after the `grave` ones tell how the file was read, and are set in plain type."""
    shown, lines = 0, 0
    for caution in cautions:
        lines += len(paper.lines(caution, WIDTH - 20, _CAUTION))
        if lines > _MOST_CAUTION_LINES:
            break
        shown += 1
    add_cautions(paper, cautions[: min(shown, grave)])
    for note in cautions[grave:shown]:
        paper.row([(note, WIDTH, SMALL)])
    if further := cautions[shown:]:
        add_cautions(paper, [f"Further cautions are on the next page: {len(further)}."])
    return further


def _add_findings(paper: Paper, summary: Summary) -> None:
    paper.heading("Summary", keep=0)
    for text in findings(summary) or ["Nothing in this period could be measured."]:
        paper.row([("•", 30, Style(26)), (text, WIDTH - 30, Style(26))])
    if missing := not_recorded(summary):
        paper.y += 4
        paper.row([(missing, WIDTH, SMALL)])


def _add_picture(paper: Paper, summary: Summary) -> None:
    picture = TrendPicture(summary)
    if not picture.best_height:
        return
    legend_height = 34 * len(paper.lines(picture.legend, WIDTH - 20, SMALL))
    paper.heading("The night", keep=0)
    height = min(
        max(BOTTOM - _LEAST_SIGNING_HEIGHT - legend_height - paper.y - 10, picture.least_height),
        picture.best_height,
    )
    paper.add(partial(picture.draw, QRectF(LEFT, paper.y + 6, WIDTH, height)))
    paper.y += height + 6
    paper.row([(picture.legend, WIDTH, SMALL)])


def _add_signing(paper: Paper) -> None:
    paper.heading("Interpretation", keep=_SIGNATURE_HEIGHT)
    line_y = BOTTOM - 36
    paper.add(partial(_draw_writing_lines, paper.y + 56, line_y - 70))
    for share, width, title in ((0, 0.36, "Physician"), (0.39, 0.39, "Signature"), (0.81, 0.19, "Date")):
        paper.fill(QRectF(LEFT + share * WIDTH, line_y, width * WIDTH, 2), INK)
        paper.add(
            partial(
                put_text,
                box=QRectF(LEFT + share * WIDTH, line_y + 4, width * WIDTH, 30),
                text=title,
                style=SMALL,
            )
        )
    paper.y = BOTTOM


def _draw_writing_lines(top: float, bottom: float, painter: QPainter) -> None:
    painter.setPen(QPen(RULE, 1.5, Qt.PenStyle.DotLine))
    for y in range(round(top), round(bottom), 68):
        painter.drawLine(round(LEFT), y, round(LEFT + WIDTH), y)
