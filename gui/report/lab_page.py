"""The part of the report that compares Bedbeat's heart rate with the lab's."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from gui.report.lanes import AT_AXIS, CENTRED, SIGN_COLOURS
from gui.report.paper import BODY, GREY, INK, LABEL, LEFT, RULE, SMALL, STRONG, WIDTH, Paper, put_text
from gui.report.rate_scale import rate_scale
from gui.report.trend_picture import draw_scale, night_lanes
from monitor.model.vital_signs import HEART_RATE
from monitor.night.agreement import Agreement
from monitor.night.summary import Summary

_RATE_HEIGHT, _SCATTER_HEIGHT = 320.0, 400.0
_MOST_RATES = 4
_COLOUR = SIGN_COLOURS[HEART_RATE.colour]


def add_comparison(paper: Paper, summary: Summary) -> None:
    lab = summary.lab
    if not summary.agreements:
        return
    height = _RATE_HEIGHT + 60
    paper.heading("Heart rate beside the lab's", keep=height + 200)
    paper.add(partial(_draw_rates, summary, QRectF(LEFT, paper.y + 10, WIDTH, height)))
    paper.y += height + 10
    legend = f"The green line is Bedbeat's heart rate. The black one is the lab's {lab.rates[0].name}."
    paper.row([(legend, WIDTH, SMALL)])
    for agreement in summary.agreements[:_MOST_RATES]:
        _add_agreement(paper, agreement)


def _draw_rates(summary: Summary, box: QRectF, painter: QPainter) -> None:
    seconds, lanes, lab = summary.seconds, night_lanes(painter, box, summary), summary.lab
    ours_bpm, lab_bpm = seconds["hr_bpm"], lab.bpm_at(lab.rates[0], seconds.times_s)
    scale = rate_scale(HEART_RATE.field, np.fmin(ours_bpm, lab_bpm), np.fmax(ours_bpm, lab_bpm))
    lane = lanes.lane("Heart rate\nbpm", _RATE_HEIGHT, seconds.heart_usable)
    draw_scale(lanes, lane, scale)
    lanes.line(lane, scale.share(ours_bpm), QPen(_COLOUR.lighter(150), 5))
    lanes.line(lane, scale.share(lab_bpm), QPen(INK, 1.5))
    lanes.clock()


def _add_agreement(paper: Paper, agreement: Agreement) -> None:
    paper.y += 24
    paper.make_room(_SCATTER_HEIGHT + 130)
    paper.row([(f"Heart rate against the lab's {agreement.name}, second by second", WIDTH, STRONG)])
    top = paper.y = paper.y + 10
    for name, value in agreement.rows:
        paper.row([(name, 400, LABEL), (value, 480, BODY)])
    if agreement.is_enough:
        paper.add(partial(_draw_scatter, agreement, QRectF(LEFT + 980, top, WIDTH - 980, _SCATTER_HEIGHT)))
        paper.y = top + _SCATTER_HEIGHT + 72


def _draw_scatter(agreement: Agreement, box: QRectF, painter: QPainter) -> None:
    """A Bland–Altman plot. A dot stands for all seconds within 1 bpm, and is the darker the more they are."""
    means_bpm, differences_bpm = (agreement.ours_bpm + agreement.lab_bpm) / 2, agreement.differences_bpm
    across = rate_scale(HEART_RATE.field, means_bpm, means_bpm)
    furthest_bpm = max(np.abs(differences_bpm).max(), *map(abs, agreement.limits_bpm))
    reach_bpm = 10 * math.ceil(furthest_bpm / 10 + 0.05)

    def place(mean_bpm: float, difference_bpm: float) -> QPointF:
        x = box.left() + (mean_bpm - across.low) / (across.high - across.low) * box.width()
        return QPointF(x, box.center().y() - difference_bpm / reach_bpm * box.height() / 2)

    painter.setPen(QPen(RULE, 1.5))
    painter.drawRect(box)
    for level in (-reach_bpm, 0, reach_bpm):
        put_text(
            painter,
            QRectF(box.left() - 80, place(0, level).y() - 20, 70, 40),
            f"{level:+}" if level else "0",
            AT_AXIS,
        )
    for level in across.ticks:
        put_text(painter, QRectF(place(level, 0).x() - 50, box.bottom() + 4, 100, 30), str(level), CENTRED)
    caption = "Difference against mean, in bpm, with the bias and its limits"
    put_text(painter, QRectF(box.left(), box.bottom() + 36, box.width(), 30), caption, CENTRED)
    dots, counts = np.unique(np.round(means_bpm + 1j * differences_bpm), return_counts=True)
    painter.setPen(Qt.PenStyle.NoPen)
    for dot, count in zip(dots.tolist(), counts.tolist(), strict=True):
        painter.setBrush(
            QColor.fromHslF(_COLOUR.hslHueF(), 0.6, 0.72 - 0.55 * math.sqrt(count / counts.max()))
        )
        painter.drawEllipse(place(dot.real, dot.imag), 4, 4)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for level_bpm in (agreement.bias_bpm, *agreement.limits_bpm):
        painter.setPen(
            QPen(INK, 2) if level_bpm == agreement.bias_bpm else QPen(GREY, 2, Qt.PenStyle.DashLine)
        )
        painter.drawLine(QLineF(place(across.low, level_bpm), place(across.high, level_bpm)))
