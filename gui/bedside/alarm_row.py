"""Rows of alarm bands, most urgent first."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui import theme
from gui.ward_model import BedModel
from gui.widgets.alarm_band import AlarmBand, Notice, gravest_notice

_MOST_BEDS = 4
_NARROWEST_BAND_EM = 22


class AlarmRow(QWidget):
    clicked = Signal(int)

    def __init__(self, places: int, height: int) -> None:
        super().__init__()
        self.setFixedHeight(height)
        self.bands = [AlarmBand() for _ in range(places)]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        for place, band in enumerate(self.bands):
            band.clicked.connect(lambda place=place: self.clicked.emit(place))
            row.addWidget(band, 1)

    def show_notices(self, notices: Sequence[Notice]) -> None:
        for place, band in enumerate(self.bands):
            band.setVisible(place < max(len(notices), 1))
            band.show_content(notices[place] if place < len(notices) else Notice())

    def advance(self, now_s: float) -> None:
        for band in self.bands:
            band.advance(now_s)


class BedAlarmRow(AlarmRow):
    """The alarms of beds whose tiles are out of sight. A click on one asks for its bed."""

    bed_chosen = Signal(str)

    def __init__(self, quiet_text: str) -> None:
        super().__init__(_MOST_BEDS, theme.em(1.7))
        self._quiet_text = quiet_text
        self._names: list[str] = []
        self.clicked.connect(self._choose)

    def show_beds(self, beds: Sequence[BedModel]) -> None:
        """Takes the beds that alarm, most urgent first."""
        self._names = [bed.name for bed in beds]
        places = max(min(self.window().width() // theme.em(_NARROWEST_BAND_EM), _MOST_BEDS), 2)
        notices = [gravest_notice(bed.status.alarms, prefix=f"Bed {bed.name}:  ") for bed in beds[:places]]
        if len(beds) > places:
            rest = beds[places - 1 :]
            notice = gravest_notice([alarm for bed in rest for alarm in bed.status.alarms])
            text = f"{len(rest)} more beds: {', '.join(bed.name for bed in rest)}"
            notices[-1] = replace(notice, text=text, aside="")
        self.show_notices(notices or [Notice(self._quiet_text)])

    def _choose(self, place: int) -> None:
        if place < len(self._names):
            self.bed_chosen.emit(self._names[place])
