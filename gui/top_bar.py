"""The bar that is always in sight: the ward, the label on unreal data, the alarm buttons and the time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QLabel, QMenu, QPushButton, QWidget

from gui import theme
from gui.acknowledgement import Acknowledgement
from gui.layout import hbox, vbox
from gui.text import CENTRE, bold_label, clock_text, plain_label, text_width
from gui.ward_model import BedModel, WardModel
from gui.widgets.acknowledge_bar import AcknowledgeBar, FloatingAcknowledgeBar
from gui.widgets.alarm_band import AlarmBand
from gui.widgets.buttons import alarm_button, menu_button, set_urgent
from gui.widgets.notices import Notice, alarm_notice
from monitor.model.alarm import Priority
from monitor.model.commands import Acknowledge

_MOST_NOTICES = 4
_ROOMY_EM = 90
_DISCLAIMER = "Not a certified medical device"


class TopBar(QWidget):
    def __init__(self, fill_menu: Callable[[QMenu], None]) -> None:
        super().__init__()
        self.ward_name = bold_label("", 1.15)
        self.origin = _badge("", f"background: {theme.NOT_REAL.name()}; color: white")
        self.view_only = _badge("VIEW ONLY", f"background: {theme.RESTING.name()}")
        self.by_score = _badge("BY SCORE", f"background: {theme.RESTING.name()}")
        self.bar, self.floating_bar = AcknowledgeBar(), FloatingAcknowledgeBar()
        self.acknowledge = self.bar.button
        self.pause = alarm_button("Pause sound")
        self.pause.setToolTip("Key: P")
        # Wide enough for either text, so that Acknowledge never moves from under a finger.
        self.pause.setFixedWidth(text_width("Sound paused 0:00", theme.em(), bold=True) + theme.em(1.2))
        self.history = QPushButton("History")
        self.history.setToolTip("Key: H")
        self.history.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clock = bold_label("", 1.15)
        self.notices = [AlarmBand() for _ in range(_MOST_NOTICES)]
        self._acknowledgement = Acknowledgement()
        self._offered: BedModel | None = None
        self._lay_out(menu_button("Menu", "M", fill_menu))
        for key, button in (("A", self.acknowledge), ("F8", self.acknowledge), ("P", self.pause)):
            QShortcut(QKeySequence(key), self, button.click, autoRepeat=False)
        self.floating_bar.button.clicked.connect(self.acknowledge.click)
        self.destroyed.connect(self.floating_bar.deleteLater)

    @property
    def is_in_front(self) -> bool:
        return self.isActiveWindow() and not self.window().isMinimized()

    def refresh(
        self, model: WardModel, now_s: float, to_acknowledge: BedModel | None, problems: Sequence[str]
    ) -> None:
        self.ward_name.setText(model.ward.name)
        origins = sorted({bed.status.origin for bed in model.beds.values() if bed.status.origin})
        self.origin.setText(f"{' AND '.join(origins).upper()} DATA")
        self.origin.setVisible(bool(origins))
        self.view_only.setVisible(model.ward.view_only)
        self.by_score.setVisible(model.by_score)
        left_s = model.pause_left_s(now_s)
        words = "Pause again" if model.loudest(now_s) else "Sound paused"  # a new alarm breaks through
        self.pause.setText(f"{words} {clock_text(left_s)}" if left_s else "Pause sound")
        set_urgent(self.pause, bool(left_s))
        self.clock.setText(datetime.now().astimezone().strftime("%H:%M:%S"))
        self._show_notices(model, problems)
        self._offer(model, now_s, to_acknowledge)

    def advance(self, now_s: float) -> None:
        self.notices[0].advance(now_s)
        for bar in (self.bar, self.floating_bar):
            bar.advance(now_s, ready=bool(self._acknowledgement.ready(now_s)))

    def take_press(self, now_s: float) -> Acknowledge | None:
        """What a press of Acknowledge asks of the engine, if anything."""
        ids, bed = self._acknowledgement.press(now_s), self._offered
        return Acknowledge(bed.name, bed.status.stay.id, ids) if bed and ids else None

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.history.setVisible(self.width() >= theme.em(_ROOMY_EM))  # it is in the menu too

    def _offer(self, model: WardModel, now_s: float, bed: BedModel | None) -> None:
        self._offered = bed
        name, alarms = (bed.name, bed.unacknowledged) if bed else ("", [])
        named = self.bar.offer(name, alarms, model.utc_s)
        model.named = name, named
        self._acknowledgement.show(name, named, now_s)
        ward_alarm = self.notices[0].content if model.engine_lost or model.ward.alarm else None
        floats = bool(named or ward_alarm) and self.isVisible() and not self.is_in_front
        if floats:
            box, screen = QRect(self.mapToGlobal(self.bar.pos()), self.bar.size()), self.screen().geometry()
            if not screen.contains(box):
                box.moveTopLeft(screen.topLeft())
            self.floating_bar.setGeometry(box)
            self.floating_bar.offer(name, named, model.utc_s)
            if ward_alarm and not named:
                self.floating_bar.band.show_content(ward_alarm)
        self.floating_bar.setVisible(floats)

    def _show_notices(self, model: WardModel, problems: Sequence[str]) -> None:
        notices = [Notice(problem, priority=Priority.LOW) for problem in problems]
        if model.ward.alarm:
            notices.insert(0, alarm_notice(model.ward.alarm, model.utc_s))
        if model.engine_lost:
            text = f"{Priority.HIGH.mark} MONITORING HAS STOPPED at every bed. Starting it again…"
            notices.insert(0, Notice(text, priority=Priority.HIGH))
        if more := len(notices[_MOST_NOTICES:]):
            notices[_MOST_NOTICES - 1] = replace(notices[_MOST_NOTICES - 1], aside=f"+{more}")
        for place, band in enumerate(self.notices):
            band.setVisible(place < len(notices))
            band.show_content(notices[place] if place < len(notices) else Notice())

    def _lay_out(self, menu: QPushButton) -> None:
        disclaimer = plain_label(_DISCLAIMER, colour=theme.MUTED)
        disclaimer.setFont(theme.font(theme.em(0.75)))
        self.ward_name.setFixedWidth(disclaimer.sizeHint().width())
        row = hbox(vbox(self.ward_name, disclaimer, gap=0), gap=theme.em(0.3))
        row.setContentsMargins(theme.em(0.25), 0, theme.em(0.25), 0)
        badges = self.origin, self.view_only, self.by_score
        for widget in (*badges, self.bar, self.pause, self.history, menu, self.clock):
            widget.setFixedHeight(self.pause.minimumHeight())
            row.addWidget(widget, stretch=widget is self.bar)
        vbox(row, *self.notices, on=self, margin=0, gap=theme.em(0.2))
        for band in self.notices:
            band.setFixedHeight(theme.em(1.5))


def _badge(text: str, style: str) -> QLabel:
    badge = bold_label(text, 0.9, wrap=True)
    badge.setAlignment(CENTRE)
    badge.setStyleSheet(f"{style}; padding: 0 0.2em")
    return badge
