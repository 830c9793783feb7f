"""A bed's waves and numbers, on a tile or at the bedside. Where room is short, the numbers come first."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from dsp.signals import Signal
from gui import theme
from gui.ward_model import BedModel
from gui.widgets import readouts
from gui.widgets.care_words import SCORE_TITLE
from gui.widgets.lanes import Lane, first_lane_alone, lanes_of, shown_signs
from gui.widgets.number_panel import NumberPanel
from gui.widgets.wave_row import WaveRow
from monitor.model.status import BedStatus
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS

_LEAST_ROW_EM = 2.7
_LEAST_TWO_ROWS_EM = 5.6
_NARROWEST_WAVE_EM = 7
_NARROWEST_ASIDE_EM = 18
_FIRST_ROW, _FOOT_ROW = 1.4, 0.8  # in the heights of another row
_MOST_NUMBERS_SHARE, _LEAST_NUMBERS_SHARE = 0.44, 0.27  # of the width

Places = Iterator[tuple[QWidget, QRect]]


class VitalsBoard(QWidget):
    def __init__(self, parent: QWidget | None = None, *, brief: bool) -> None:
        super().__init__(parent)
        self.panels = {sign: NumberPanel.of(sign, parent=self) for sign in VITAL_SIGNS}
        self.score = NumberPanel(SCORE_TITLE, "", theme.TEXT, digits=3.4, parent=self)
        self.rows: dict[Signal, WaveRow] = {}
        self.waves: list[Signal] = []
        """Those that are in sight."""
        self.numbers_width = 0
        self.detailed = False
        self._brief = brief
        self._bed: BedModel | None = None
        self._aside: QWidget | None = None
        self._frozen_note = ""
        self._laid_out: object = None
        self._rules: list[QRect] = []

    def refresh(self, bed: BedModel, aside: QWidget | None = None, frozen_note: str = "") -> None:
        """`aside` takes what the foot row leaves."""
        self._bed, self._aside, self._frozen_note = bed, aside, frozen_note
        self._lay_out(bed.status)
        for sign in shown_signs(bed.status):
            self.panels[sign].show_content(readouts.vital_sign(bed.status, sign, brief=self._brief))
        self.score.show_content(readouts.score(bed.status))
        for wave in self.waves:
            row = self.rows[wave]
            row.trace.show_ring(*bed.trace(wave))
            row.refresh(bed.status, detailed=self.detailed, frozen_note=frozen_note * row.trace.frozen)

    def advance(self, now_s: float) -> None:
        for wave in self.waves:
            self.rows[wave].trace.advance(now_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._bed:  # a wave that comes into sight may last have shown another bed
            self.refresh(self._bed, self._aside, self._frozen_note)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for rule in self._rules:
                painter.fillRect(rule, theme.LINE)

    def _lay_out(self, status: BedStatus) -> None:
        lanes, signs = lanes_of(status, self.waves, every_wave=self.detailed), shown_signs(status)
        least_px = (
            _LEAST_ROW_EM * theme.em() * (sum(lane.rows for lane in lanes) + _FIRST_ROW + _FOOT_ROW - 1)
        )
        if self.height() < least_px * (1.25 if self._brief else 0.9):
            lanes = [first_lane_alone(status, lanes, self.waves)]
        foot = [self.panels[sign] for sign in signs if not any(sign in lane.signs for lane in lanes)]
        foot += [self.score] * (status.score is not None)
        wanted = lanes, foot, self._aside, self.size()
        if wanted == self._laid_out:
            return
        self._laid_out, self._rules = wanted, []
        is_low = self.height() < theme.em(_LEAST_TWO_ROWS_EM)
        places = dict(self._one_row(lanes[0], foot) if is_low else self._rows(lanes, foot))
        for child in self.children():
            if isinstance(child, QWidget):
                if child in places:
                    child.setGeometry(places[child])
                child.setVisible(child in places)
        self.waves = [wave for wave, row in self.rows.items() if row in places]
        self.update()

    def _row(self, wave: Signal) -> WaveRow:
        if wave not in self.rows:
            self.rows[wave] = WaveRow(wave, self)
        return self.rows[wave]

    def _cells(self, box: QRect, shares: Sequence[float]) -> Iterator[QRect]:
        """Side by side, with a rule before each, so that no number is read with its neighbour's name."""
        for x, width in _cuts(box.left(), box.width(), shares):
            if x and len(shares) > 1:
                self._rules.append(QRect(x, box.top(), 1, box.height()))
            yield QRect(x + 1, box.top(), width - 1, box.height())

    def _one_row(self, lane: Lane, foot: list[NumberPanel]) -> Places:
        shares = [1.25, *[1.0] * len(foot)]
        width = round(max(1.45 * self.height(), theme.em(4.6)) * sum(shares))
        if lane.waves and self.width() - width >= theme.em(_NARROWEST_WAVE_EM):
            yield self._row(lane.waves[0]), self.rect().adjusted(0, 0, -width, 0)
        else:
            width = min(self.width(), 2 * width)
        box = self.rect().adjusted(self.width() - width, 0, 0, 0)
        yield from zip([self.panels[HEART_RATE], *foot], self._cells(box, shares), strict=True)

    def _rows(self, lanes: list[Lane], foot: list[NumberPanel]) -> Places:
        shares = [lane.rows + (_FIRST_ROW - 1) * (lane is lanes[0]) for lane in lanes]
        foot_share = 1.0 if sum(lane.rows for lane in lanes) == 1 and self._brief else _FOOT_ROW
        boxes = _stacked(self.rect(), shares + [foot_share] * bool(foot or self._aside))
        self._rules = [QRect(0, box.top(), self.width(), 1) for box in boxes[1:]]
        width = 2.5 * _FIRST_ROW * self.height() / (sum(shares) + foot_share)
        width = min(max(width, _LEAST_NUMBERS_SHARE * self.width()), _MOST_NUMBERS_SHARE * self.width())
        self.numbers_width = round(width if self._brief else _LEAST_NUMBERS_SHARE * self.width())
        for lane, whole in zip(lanes, boxes, strict=False):
            box = whole.adjusted(0, 1, 0, 0)
            waves, numbers = _split(box, self.numbers_width)
            yield from zip(map(self._row, lane.waves), _stacked(waves, [1] * len(lane.waves)), strict=True)
            heights = [_FIRST_ROW if sign is HEART_RATE else 1 for sign in lane.signs]
            yield from zip(map(self.panels.__getitem__, lane.signs), _stacked(numbers, heights), strict=True)
        if len(boxes) > len(lanes):
            box = boxes[-1].adjusted(0, 1, 0, 0)
            cell = max(self.numbers_width / max(len(foot), 1), min(theme.em(9), 2.8 * box.height()))
            width = round(cell * len(foot))
            rest, cells = _split(box, width if width + cell <= box.width() else box.width())
            yield from zip(foot, self._cells(cells, [1] * len(foot)), strict=True)
            if self._aside and rest.width() >= theme.em(_NARROWEST_ASIDE_EM):
                yield self._aside, rest


def _split(box: QRect, right_width: int) -> tuple[QRect, QRect]:
    return box.adjusted(0, 0, -right_width, 0), box.adjusted(box.width() - right_width, 0, 0, 0)


def _cuts(start: int, length: int, shares: Sequence[float]) -> Iterator[tuple[int, int]]:
    for count in range(len(shares)):
        first, end = (round(length * sum(shares[:each]) / sum(shares)) for each in (count, count + 1))
        yield start + first, end - first


def _stacked(box: QRect, shares: Sequence[float]) -> list[QRect]:
    return [QRect(box.left(), y, box.width(), height) for y, height in _cuts(box.top(), box.height(), shares)]
