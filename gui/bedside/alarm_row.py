"""The alarms of beds whose tiles are out of sight, the most urgent first."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.layout import hbox
from gui.ward_model import BedModel, WardModel
from gui.widgets.alarm_band import AlarmBand
from gui.widgets.notices import Notice, alarms_notice, silent_notice

_MOST_BEDS = 4
_NARROWEST_BAND_EM = 26


class BedAlarmRow(QWidget):
    """A click on an alarm asks for its bed."""

    bed_chosen = Signal(str)

    def __init__(self, quiet_text: str) -> None:
        super().__init__()
        self.setFixedHeight(theme.em(1.7))
        self._quiet_text = quiet_text
        self._names: list[str] = []
        self.bands = [AlarmBand() for _ in range(_MOST_BEDS)]
        hbox(*((band, 1) for band in self.bands), on=self, margin=0, gap=theme.em(0.5))
        for place, band in enumerate(self.bands):
            band.clicked.connect(partial(self._choose, place))

    def show_beds(self, model: WardModel, *, but: BedModel | None) -> None:
        others = [bed.status for bed in model.beds.values() if bed is not but]
        alarming = {bed.name: model.unnamed_alarms(bed) for bed in model.alarming() if bed is not but}
        found = {
            name: alarms_notice(alarms, model.utc_s, prefix=f"Bed {name}:  ")
            for name, alarms in alarming.items()
            if alarms
        }
        found |= {s.name: silent_notice(s, prefix=f"Bed {s.name}:  ") for s in others if s.unsounded_arrest}
        self._names = sorted(found, key=lambda name: found[name].priority or 0, reverse=True)
        notices = [found[name] for name in self._names]
        places = max(min(self.window().width() // theme.em(_NARROWEST_BAND_EM), _MOST_BEDS), 2)
        if len(notices) > places:
            notices[places - 1 :] = [_counted(self._names[places - 1 :], notices[places - 1 :])]
        resting = ", ".join(bed.name for bed in others if bed.standby_left_s)
        quiet = ("No other alarms" if alarming else self._quiet_text) + f". In standby: {resting}" * bool(
            resting
        )
        notices = notices or [Notice(quiet)]
        for place, band in enumerate(self.bands):
            band.setVisible(place < len(notices))
            band.show_content(notices[place] if place < len(notices) else Notice())

    def advance(self, now_s: float) -> None:
        for band in self.bands:
            band.advance(now_s)

    def _choose(self, place: int) -> None:
        if place < len(self._names):
            self.bed_chosen.emit(self._names[place])


def _counted(names: list[str], notices: list[Notice]) -> Notice:
    """In the colour of the gravest. If that is acknowledged, a new alarm shows beside it."""
    gravest, new = notices[0], [part for each in notices for part in each.parts if not part.acknowledged]
    sounding = (replace(new[0], text="new", short="", aside=""),) if new and gravest.acknowledged else ()
    text = f"{len(names)} more beds: {', '.join(names)}"
    return Notice(text, "", gravest.priority, gravest.acknowledged, others=sounding)
