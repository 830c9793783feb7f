"""One bed in the ward view."""

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.text import plain_label
from gui.ward_model import BedModel, WardModel
from gui.widgets.alarm_band import AlarmBand
from gui.widgets.bed_title import BedTitle, Title, title_of
from gui.widgets.care_words import SCORE_TITLE, score_text, short_lacks_text
from gui.widgets.lanes import shown_signs
from gui.widgets.notices import Notice, bed_notice
from gui.widgets.vitals_board import VitalsBoard
from monitor.model.status import BedStatus

_FRAME_PX = 2


class Tile(QWidget):
    chosen = Signal(str)

    def __init__(self, bed: BedModel, parent: QWidget) -> None:
        super().__init__(parent)
        self.bed = bed
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName(f"Bed {bed.name}")
        self.title = BedTitle(Title(), self)
        self.board = VitalsBoard(self, brief=True)
        self.care = plain_label(colour=theme.MUTED, wrap=True)
        self.care.setParent(self.board)
        self.care.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.care.setMargin(theme.em(0.3))
        self.band = AlarmBand(self)
        self._frame_colour = theme.LINE
        self._shown: object = None
        self._gist: object = None
        self._second = 0

    @property
    def is_alarming(self) -> bool:
        return self.band.is_alarming

    def has_news(self, model: WardModel) -> bool:
        """Ages and gains follow once a second."""
        return self.bed.status is not self._shown or int(model.utc_s) != self._second

    def has_urgent_news(self, model: WardModel) -> bool:
        """More than its numbers has changed, or it has been out of sight."""
        return self._gist_now(model) != self._gist or abs(int(model.utc_s) - self._second) > 1

    def _gist_now(self, model: WardModel) -> object:
        status = self.bed.status
        return status.alarms, status.stay, status.notice, model.names_hidden, self.size()

    def refresh(self, model: WardModel) -> None:
        status = self.bed.status
        patient = model.patient_text(status.stay.patient)
        self._shown, self._gist, self._second = status, self._gist_now(model), int(model.utc_s)
        self.title.show_content(title_of(status, status.name, patient, model.utc_s))
        self.care.setText(score_text(status, model.utc_s))
        self.board.refresh(self.bed, self.care if status.score else None)
        remarks = _remarks(status, of_score=self.care.isHidden())
        self.band.show_content(bed_notice(status, status.alarms, model.utc_s, remarks))
        priority = self.band.content.priority
        colour = theme.ALARM_COLOURS[priority] if priority else theme.LINE
        if colour is not self._frame_colour:
            self._frame_colour = colour
            self.update()

    def advance(self, now_s: float) -> None:
        self.band.advance(now_s)
        self.board.advance(now_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.chosen.emit(self.bed.name)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.chosen.emit(self.bed.name)
        else:
            event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self._frame_colour)
            if self.hasFocus():  # dashed, so that an alarm's colour shows through
                painter.setPen(QPen(theme.TEXT, 2 * _FRAME_PX, Qt.PenStyle.DashLine))
                painter.drawRect(self.rect())
            painter.fillRect(self._inside(), theme.GROUND)

    def resizeEvent(self, event: QResizeEvent) -> None:
        inside = self._inside()
        text_px = min(max(inside.height() / 7.5, theme.smallest_text_px()), theme.em())
        line = max(round(1.25 * text_px), min(inside.height() // 7, inside.width() // 15, theme.em(2.1)))
        self.title.setGeometry(inside.left(), inside.top(), inside.width(), line)
        self.band.setGeometry(inside.left(), inside.bottom() + 1 - line, inside.width(), line)
        self.board.setGeometry(inside.adjusted(0, line, 0, -line))

    def _inside(self) -> QRect:
        return self.rect().adjusted(_FRAME_PX, _FRAME_PX, -_FRAME_PX, -_FRAME_PX)


def _remarks(status: BedStatus, *, of_score: bool) -> list[Notice]:
    """A small number has no room for the reason for its dashes, nor the score for what it lacks."""
    reasons = {sign.spoken: status.no_value_reason(sign) for sign in shown_signs(status)}
    if len(set(reasons.values())) == 1 and all(reasons.values()):
        return [Notice(next(iter(reasons.values())))]
    if text := "   ".join(f"{title}: {reason.lower()}" for title, reason in reasons.items() if reason):
        return [Notice(text)]
    if of_score and (score := status.score) and score.parts and score.missing:
        full, short = (
            f"{SCORE_TITLE} {each[0].lower()}{each[1:]}"
            for each in (score.lacks_text, short_lacks_text(score))
        )
        return [Notice(full, short=short)]
    return []
