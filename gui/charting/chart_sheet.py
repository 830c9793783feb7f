"""A patient's chart on one page: a column for each round, and each value in the row of its NEWS2 band."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor

from gui.handover.sheet import Sheet
from gui.handover.vitals_table import local_time
from gui.report.paper import BODY, INK, LEFT, RULE, SMALL, STRONG, TINT, TITLE, WIDTH, Paper, Style, put_text
from monitor.model.news2 import CREDIT, Consciousness, Parameter, Risk, Spo2Scale, band_of, band_texts
from monitor.model.observations import Chart, Observations, Round, standing
from monitor.model.status import BedStatus, WardStatus

ROUNDS_A_PAGE = 12

_TITLE_WIDTH, _BAND_WIDTH, _ROW = 230.0, 130.0, 49.0
_COLUMN = (WIDTH - _TITLE_WIDTH - _BAND_WIDTH) / ROUNDS_A_PAGE
_MOST_CORRECTIONS = 4
_SHADES = {0: None, 1: QColor("#fff3b0"), 2: QColor("#ffd199"), 3: QColor("#ffa8a0")}
_RISK_SHADES = {Risk.RED: _SHADES[1], Risk.URGENT: _SHADES[2], Risk.EMERGENCY: _SHADES[3]}
_UNITS = {"rr": "a minute", "spo2": "%", "systolic": "mmHg", "hr": "a minute", "core_temp": "core, °C"}
_CENTRE, _MIDDLE = Qt.AlignmentFlag.AlignCenter, Qt.AlignmentFlag.AlignVCenter
_VALUE, _TOTAL, _POINTS = Style(25, align=_CENTRE), Style(28, bold=True, align=_CENTRE), Style(17, bold=True)
_BAND, _NAME = Style(21, SMALL.colour, align=_CENTRE), Style(24, bold=True, align=_MIDDLE)
_LEGEND = (
    "The small figure in a cell is its points. ≥ marks a score that lacks a value, and * a round that was "
    f"corrected. A, C, V, P, U: alert, new confusion, responds to voice, to pain, unresponsive. {CREDIT}."
)


def value_texts(each: Round) -> dict[str, str]:
    """For the cells of a table, by key. Empty where nothing was taken."""
    taken, texts = each.observations, dict.fromkeys((*Parameter, "pain"), "")
    texts |= {p: f"{value:.{p.digits}f}" for p, value in taken.scored.items() if not isinstance(value, str)}
    if taken.oxygen is not None:
        flow = f"{taken.oxygen_l_min:g} L" if taken.oxygen_l_min else "Oxygen"
        texts[Parameter.OXYGEN] = flow if taken.oxygen else "Air"
    if taken.diastolic is not None:
        texts[Parameter.SYSTOLIC] += f"/{taken.diastolic:.0f}"
    if taken.consciousness:
        texts[Parameter.CONSCIOUSNESS] = taken.consciousness.label
    return texts | ({} if taken.pain is None else {"pain": f"{taken.pain:.0f}"})


def fates(chart: Chart) -> dict[str, str]:
    """By ID, what became of each round that no longer counts."""
    return {
        each.corrects: f"{'Struck out' if each.observations == Observations() else 'Corrected'} "
        f"{local_time(each.entered_utc_s):%d %b %H:%M}"
        for each in chart
        if each.corrects
    }


def chart_sheet(
    status: BedStatus, patient: str, ward: WardStatus, chart: Chart, utc_s: float, last: Round | None = None
) -> Sheet:
    """It ends with the `last` round, or else with the newest."""
    paper, stay, every = Paper("Observation chart"), status.stay, standing(chart)
    until = [each for each in every if last is None or each.utc_s <= last.utc_s]
    rounds = until[-ROUNDS_A_PAGE:]
    paper.row([("Observation chart", WIDTH, TITLE)])
    origin = f"{status.origin.upper()} DATA" if status.origin else ""
    if origin:
        paper.y += 6
        paper.banner(f"{origin}: not from a patient")
    paper.row([(patient, WIDTH, STRONG)])
    shown = (
        f"Rounds {len(until) - len(rounds) + 1} to {len(until)} of {len(every)}" if rounds else "No rounds"
    )
    facts = ward.name, f"Bed {status.name}", shown, f"Printed {local_time(utc_s):%Y-%m-%d %H:%M %Z}"
    paper.line([(" · ".join(facts), WIDTH, BODY)])
    care = [flag.label for flag in stay.flags] + ["SpO2 scale 2"] * (stay.spo2_scale == 2)
    if care:
        paper.line([(" · ".join(care), WIDTH, STRONG)])
    paper.y += 16
    _draw_grid(paper, rounds, stay.spo2_scale)
    paper.y += 14
    paper.row([(_LEGEND, WIDTH, SMALL)])
    _list_corrections(paper, chart, rounds[0].utc_s if len(until) > len(rounds) else 0, last)
    return Sheet(paper, (origin, patient))


def _draw_grid(paper: Paper, rounds: Sequence[Round], spo2_scale: Spo2Scale) -> None:
    top, texts = paper.y, [value_texts(each) for each in rounds]
    scores = [each.score for each in rounds]
    times = [local_time(each.utc_s) for each in rounds]
    paper.fill(QRectF(LEFT, top, WIDTH, 2 * _ROW), TINT)
    _draw_line(paper, "Date", [f"{time:%d %b}" for time in times])
    _draw_line(
        paper, "Time", [f"{t:%H:%M}{'*' * bool(r.corrects)}" for t, r in zip(times, rounds, strict=True)]
    )
    for parameter in Parameter:
        bands = band_texts(parameter, spo2_scale)
        _draw_bands(paper, parameter, bands)
        for column, (each, score) in enumerate(zip(rounds, scores, strict=True)):
            if (value := each.observations.scored.get(parameter)) is not None:
                box = _cell(column, paper.y + _ROW * (len(bands) - 1 - band_of(parameter, value, spo2_scale)))
                text = _letter(value) if isinstance(value, Consciousness) else texts[column][parameter]
                _draw_value(paper, box, text, score.points[parameter] if score else 0)
        paper.y += _ROW * len(bands)
    shades = {n: _RISK_SHADES.get(score.risk) for n, score in enumerate(scores) if score}
    _draw_line(paper, "NEWS2", [score.text if score else "None" for score in scores], _TOTAL, shades)
    _draw_line(paper, "SpO2 scale", [str(each.spo2_scale or "") for each in rounds])
    _draw_line(paper, "Pain, 0 to 10", [each["pain"] for each in texts])
    _draw_line(paper, "Initials", [])
    paper.fill(QRectF(LEFT, paper.y - 1, WIDTH, 2.5), INK)
    for column in range(ROUNDS_A_PAGE + 1):
        paper.fill(QRectF(_cell(column, 0).left(), top, 1, paper.y - top), RULE)


def _draw_bands(paper: Paper, parameter: Parameter, bands: Sequence[str]) -> None:
    _put(paper, QRectF(LEFT, paper.y, _TITLE_WIDTH, _ROW), parameter.label, _NAME)
    _put(paper, QRectF(LEFT, paper.y + _ROW, _TITLE_WIDTH, _ROW), _UNITS.get(parameter, ""), SMALL)
    for row, band in enumerate(reversed(bands)):
        y = paper.y + row * _ROW
        _put(paper, QRectF(LEFT + _TITLE_WIDTH, y, _BAND_WIDTH, _ROW), band, _BAND)
        paper.fill(QRectF(LEFT + _TITLE_WIDTH, y, WIDTH - _TITLE_WIDTH, 1), RULE)
    paper.fill(QRectF(LEFT, paper.y - 1, WIDTH, 2.5), INK)


def _draw_value(paper: Paper, box: QRectF, text: str, points: int) -> None:
    if shade := _SHADES[points]:
        paper.fill(box.adjusted(1, 2, 0, -1), shade)
        _put(paper, box.adjusted(4, 0, 0, 0), str(points), _POINTS)
    _put(paper, box.adjusted(10 * (len(text) > 5), 0, 0, 0), text, _VALUE)


def _draw_line(
    paper: Paper,
    title: str,
    texts: Sequence[str],
    style: Style = _VALUE,
    shades: Mapping[int, QColor | None] | None = None,
) -> None:
    _put(paper, QRectF(LEFT, paper.y, _TITLE_WIDTH + _BAND_WIDTH, _ROW), title, _NAME)
    for column, text in enumerate(texts):
        if shades and (shade := shades.get(column)):
            paper.fill(_cell(column, paper.y), shade)
        _put(paper, _cell(column, paper.y), text, style)
    paper.fill(
        QRectF(LEFT, paper.y - 1, WIDTH, 2.5 if shades is not None else 1), RULE if shades is None else INK
    )
    paper.y += _ROW


def _list_corrections(paper: Paper, chart: Chart, since_utc_s: float, last: Round | None) -> None:
    fate = fates(chart)
    wrong = [
        r for r in chart if r.id in fate and since_utc_s <= r.utc_s and (not last or r.utc_s <= last.utc_s)
    ]
    paper.y += 10
    for each in wrong[-_MOST_CORRECTIONS:]:
        text = f"{fate[each.id]}. The round of {local_time(each.utc_s):%d %b %H:%M} had: {each.text}"
        paper.row([(text, WIDTH, Style(21))])
    if (more := len(wrong) - _MOST_CORRECTIONS) > 0:
        paper.row([(f"{more} earlier corrections are in the history.", WIDTH, Style(21))])


def _letter(consciousness: Consciousness) -> str:
    return consciousness[0].upper()


def _cell(column: int, y: float) -> QRectF:
    return QRectF(LEFT + _TITLE_WIDTH + _BAND_WIDTH + column * _COLUMN, y, _COLUMN, _ROW)


def _put(paper: Paper, box: QRectF, text: str, style: Style) -> None:
    paper.add(partial(put_text, box=box, text=text, style=style))
