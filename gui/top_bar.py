"""The bar that is always in sight: the ward, the label on unreal data, the alarm buttons and the time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from PySide6.QtWidgets import QHBoxLayout, QMenu, QSizePolicy, QVBoxLayout, QWidget

from gui import theme
from gui.text import CENTRE, button_text, clock_text, plain_label
from gui.ward_model import BedModel, WardModel
from gui.widgets.alarm_band import AlarmBand, Notice, alarm_notice
from gui.widgets.buttons import keyed_button, menu_button
from monitor.model.alarm import Priority

_MOST_NOTICES = 4


class TopBar(QWidget):
    def __init__(self, fill_menu: Callable[[QMenu], None]) -> None:
        super().__init__()
        self.ward_name = plain_label()
        self.ward_name.setFont(theme.font(theme.em(1.15), bold=True))
        self.ward_name.setMaximumWidth(theme.em(16))
        self.origin = plain_label()
        self.origin.setFont(theme.font(theme.em(), bold=True))
        self.origin.setStyleSheet(f"background: {theme.NOT_REAL.name()}; color: white; padding: 0 0.7em")
        self.view_only = plain_label("VIEW ONLY")
        self.view_only.setFont(theme.font(theme.em(), bold=True))
        self.view_only.setStyleSheet(f"background: {theme.RESTING.name()}; padding: 0 0.7em")
        disclaimer = plain_label("Not a certified medical device", colour=theme.MUTED)
        disclaimer.setAlignment(CENTRE)
        disclaimer.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.acknowledge = keyed_button("Acknowledge", "A")
        self.pause = keyed_button("Pause sound", "P")
        self.history = keyed_button("History", "H")
        self.clock = plain_label()
        self.clock.setFont(theme.font(theme.em(1.15), bold=True))
        row = QHBoxLayout()
        row.setContentsMargins(4, 0, 4, 0)
        menu = menu_button("Menu", "M", fill_menu)
        for widget in (
            self.ward_name,
            self.origin,
            self.view_only,
            disclaimer,
            self.acknowledge,
            self.pause,
            self.history,
            menu,
        ):
            row.addWidget(widget, stretch=widget is disclaimer)
        row.addWidget(self.clock)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addLayout(row)
        self.notices = [AlarmBand() for _ in range(_MOST_NOTICES)]
        for band in self.notices:
            band.setFixedHeight(theme.em(1.5))
            column.addWidget(band)

    def refresh(
        self, model: WardModel, now_s: float, to_acknowledge: BedModel | None, problems: Sequence[str]
    ) -> None:
        self.ward_name.setText(model.ward.name)
        origins = sorted({bed.status.origin for bed in model.beds.values() if bed.status.origin})
        self.origin.setText(f"{' AND '.join(origins).upper()} DATA")
        self.origin.setVisible(bool(origins))
        self.view_only.setVisible(model.ward.view_only)
        named = f" bed {to_acknowledge.name[:12]}" if to_acknowledge and len(model.beds) > 1 else ""
        self.acknowledge.setText(button_text(f"Acknowledge{named}"))
        self.acknowledge.setEnabled(to_acknowledge is not None)
        left_s = model.pause_left_s(now_s)
        self.pause.setText(f"Sound paused {clock_text(left_s)}" if left_s else "Pause sound")
        for button, urgent in ((self.acknowledge, to_acknowledge is not None), (self.pause, bool(left_s))):
            if button.property("urgent") != urgent:
                button.setProperty("urgent", urgent)
                button.style().polish(button)
        self.clock.setText(datetime.now().astimezone().strftime("%H:%M:%S"))
        notices = [Notice(problem, "technical", Priority.LOW) for problem in problems]
        if model.ward.alarm:
            notices.insert(0, alarm_notice(model.ward.alarm))
        if model.engine_lost:
            text = "HIGH  THE ENGINE HAS STOPPED: no bed is being monitored. Starting it again…"
            notices.insert(0, Notice(text, "technical", Priority.HIGH))
        if more := len(notices[_MOST_NOTICES:]):
            notices[_MOST_NOTICES - 1] = replace(notices[_MOST_NOTICES - 1], aside=f"technical +{more}")
        for place, band in enumerate(self.notices):
            band.setVisible(place < len(notices))
            band.show_content(notices[place] if place < len(notices) else Notice())

    def advance(self, now_s: float) -> None:
        self.notices[0].advance(now_s)
