"""Rows of alarm bands, most urgent first."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui import theme
from gui.ward_model import BedModel, WardModel
from gui.widgets.alarm_band import AlarmBand, Notice, gravest_notice, silent_notice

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

    def show_beds(self, model: WardModel, *, but: BedModel | None) -> None:
        others = [bed.status for bed in model.beds.values() if bed is not but]
        alarming = [bed.status for bed in model.alarming() if bed is not but]
        found = {bed.name: gravest_notice(bed.alarms, prefix=f"Bed {bed.name}:  ") for bed in alarming}
        for bed in others:
            if bed.unsounded_arrest:
                found[bed.name] = silent_notice(bed, prefix=f"Bed {bed.name}:  ")
        self._names = sorted(found, key=lambda name: found[name].priority or 0, reverse=True)
        notices = [found[name] for name in self._names]
        places = max(min(self.window().width() // theme.em(_NARROWEST_BAND_EM), _MOST_BEDS), 2)
        if len(notices) > places:
            rest, gravest = self._names[places - 1 :], notices[places - 1]
            new = [a for bed in alarming if bed.name in rest for a in bed.alarms if not a.acknowledged]
            text = f"{len(rest)} more beds: {', '.join(rest)}"
            sounding = new[0] if new and gravest.acknowledged else None
            notices[places - 1 :] = [replace(gravest, text=text, aside="", sounding=sounding)]
        resting = ", ".join(bed.name for bed in others if bed.standby_left_s)
        self.show_notices(notices or [Notice(self._quiet_text + f". In standby: {resting}" * bool(resting))])

    def _choose(self, place: int) -> None:
        if place < len(self._names):
            self.bed_chosen.emit(self._names[place])
