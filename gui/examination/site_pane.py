"""Where to listen, how loud it is there, and the button that records."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QRect, Signal
from PySide6.QtGui import QPainter, QResizeEvent
from PySide6.QtWidgets import QProgressBar, QWidget

from gui import theme
from gui.examination import wording
from gui.examination.chest import Chest, Sites
from gui.examination.recorder import Level
from gui.layout import vbox
from gui.text import RIGHT, draw_text, hint
from gui.widgets.buttons import keyed_button
from gui.widgets.painted import Painted
from storage.examinations import Site, Take

_FAINTEST_DB = -80.0


class _Meter(Painted[Level]):
    def paint(self, painter: QPainter) -> None:
        level, size = self.content, theme.em()
        track = self.rect().adjusted(3 * size, size // 4, -round(5.2 * size), -size // 4)
        painter.fillRect(track, theme.LINE)
        now, held = (
            round(track.width() * max(1 - db / _FAINTEST_DB, 0)) for db in (level.peak_db, level.held_db)
        )
        painter.fillRect(QRect(track.left(), track.top(), now, track.height()), theme.HEART)
        painter.fillRect(
            QRect(track.left() + held - 2, track.top(), 2 * bool(held), track.height()), theme.TEXT
        )
        text = "CLIPPED" if level.clipped else f"{level.held_db:.0f} dB" if held else "no sound"
        draw_text(painter, self.rect(), "Level", theme.MUTED, size)
        draw_text(painter, self.rect(), text, theme.TEXT, size, RIGHT, bold=level.clipped or not held)


class SitePane(QWidget):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.chest = Chest()
        self.buttons = {site: keyed_button("", str(key), checkable=True) for key, site in enumerate(Site, 1)}
        self.meter = _Meter(Level())
        self.record = keyed_button("", "R")
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self._place = hint()
        self.setFixedWidth(theme.em(24))
        self.meter.setFixedHeight(theme.em(1.5))
        self.progress.setFixedHeight(theme.em(0.6))
        self.record.setFont(theme.font(theme.em(1.3), bold=True))
        below = self._place, *self.buttons.values(), self.meter, self.record, self.progress
        vbox((self.chest, 1), *below, on=self, margin=0, gap=theme.em(0.25))
        self.chest.clicked.connect(self.chosen)
        for site, button in self.buttons.items():
            button.setStyleSheet("text-align: left")
            button.clicked.connect(partial(self._choose, site))

    def show_sites(self, chosen: Site, takes: Mapping[Site, Take], *, locked: bool) -> None:
        self.chest.show_content(Sites(chosen, frozenset(site for site in takes if not takes[site].reason)))
        self.chest.setEnabled(not locked)
        self._place.setText(chosen.place)
        for number, (site, button) in enumerate(self.buttons.items(), 1):
            button.setText(
                f"{number}  {site.label}" + (f": {wording.result(takes[site])}" if site in takes else "")
            )
            button.setChecked(site is chosen)
            button.setEnabled(not locked)

    def allow_recording(self, allowed: bool) -> None:
        """A disabled button hands the focus on, and Space would then press some other one."""
        if not allowed and self.window().focusWidget() is self.record:
            self.setFocus()
        self.record.setEnabled(allowed)
        if allowed and self.window().focusWidget() is self:
            self.record.setFocus()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.chest.setVisible(self.height() >= theme.em(26))  # the buttons do all that it does

    def _choose(self, site: Site, _checked: bool = False) -> None:
        self.chosen.emit(site)
