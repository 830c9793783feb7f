"""Chooses which entries the history lists."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from gui import theme
from gui.layout import hbox
from gui.ward_model import BedModel, WardModel
from monitor.model.alarm import Priority
from monitor.model.commands import AskHistory
from storage.history import Entry, HistoryFilter

_ALARMS = ("raised", "worsened", "unsounded")
_ACTIONS = (
    "acknowledged",
    "sound",
    "limits",
    "observations",
    "flags",
    "standby",
    "admitted",
    "corrected",
    "transferred",
    "discharged",
)
STAYS = AskHistory(only=HistoryFilter(whats=("admitted", "corrected", "transferred", "discharged")))
"""Its answer names the latest stays."""
_KINDS = {
    "Everything": HistoryFilter(),
    "All alarms": HistoryFilter(whats=_ALARMS),
    "Medium and high alarms": HistoryFilter(whats=_ALARMS, least_priority=Priority.MEDIUM),
    "High alarms": HistoryFilter(whats=_ALARMS, least_priority=Priority.HIGH),
    "What nurses did": HistoryFilter(whats=(*_ACTIONS, "recording")),
    "Alarms sent on": HistoryFilter(whats=("escalated",)),
    "Observations": HistoryFilter(whats=("observations",)),
    "Changes of limits": HistoryFilter(whats=("limits",)),
    "Gaps, standby and away": HistoryFilter(whats=("gap", "standby")),
}
_HOURS = {"Any time": 0, "Last hour": 1, "Last 12 hours": 12, "Last 24 hours": 24, "Last 7 days": 168}
_TYPING_PAUSE_MS = 400
_LONGEST_SEARCH = 80


class FilterBar(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.scope, self.kind, self.period = QComboBox(), QComboBox(), QComboBox()
        self.kind.addItems(list(_KINDS))
        self.period.addItems(list(_HOURS))
        self.search = QLineEdit(placeholderText="Find words, a name or an ID", maxLength=_LONGEST_SEARCH)
        self._scopes = [AskHistory()]
        pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        pause.timeout.connect(self.changed)
        self.search.textEdited.connect(lambda: pause.start())
        hbox((self.scope, 3), (self.kind, 3), (self.period, 2), (self.search, 3), on=self, margin=0)
        for name, box in (("Beds", self.scope), ("Events", self.kind), ("Period", self.period)):
            box.setAccessibleName(name)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(10)
            box.activated.connect(self.changed)

    def offer(self, model: WardModel, open_bed: BedModel | None) -> None:
        """It begins unfiltered each time, so that nobody misses an entry through another's filter."""
        beds = list(model.beds.values())
        scopes = {
            "The whole ward": AskHistory(),
            **{f"Bed {bed.name}: this patient": AskHistory(bed.status.stay.id) for bed in beds},
            **{f"Bed {bed.name}: every patient": AskHistory(only=HistoryFilter(bed.name)) for bed in beds},
        }
        self._scopes = list(scopes.values())
        self.scope.clear()
        self.scope.addItems(list(scopes))
        self.scope.setCurrentIndex(beds.index(open_bed) + 1 if open_bed in beds else 0)
        self.kind.setCurrentIndex(0)
        self.period.setCurrentIndex(0)
        self.search.clear()

    def offer_stays(self, entries: Sequence[Entry], patient_text: Callable[[Entry], str]) -> None:
        """Adds those of patients who have left. `entries` answer `STAYS`."""
        stays: dict[str, list[Entry]] = {}
        for entry in entries:
            stays.setdefault(entry.stay, []).append(entry)
        for stay, (last, *earlier) in stays.items():
            if AskHistory(stay) not in self._scopes and (last.patient or last.patient_id):
                self._scopes.append(AskHistory(stay))
                since = "".join(f"{_day_time(each)} " for each in earlier[-1:] if each.what == "admitted")
                period = f"{since}to {_day_time(last)}" if last.what == "discharged" else _day_time(last)
                self.scope.addItem(f"{patient_text(last)}, bed {last.bed}, {period}")
        self.scope.view().setMinimumWidth(self.scope.view().sizeHintForColumn(0) + theme.em(2))

    def choose_stay(self, entry: Entry, patient: str) -> None:
        if (scope := AskHistory(entry.stay)) not in self._scopes:
            self._scopes.append(scope)
            self.scope.addItem(f"{patient}, bed {entry.bed}, around {_day_time(entry)}")
        self.scope.setCurrentIndex(self._scopes.index(scope))
        self.kind.setCurrentIndex(0)
        self.period.setCurrentIndex(0)
        self.search.clear()
        self.changed.emit()

    def question(self) -> AskHistory:
        scope, hours = self._scopes[self.scope.currentIndex()], _HOURS[self.period.currentText()]
        only = replace(
            _KINDS[self.kind.currentText()],
            bed=scope.only.bed,
            since_utc_s=time.time() - 3600 * hours if hours else 0.0,
            text=self.search.text().strip(),
        )
        return replace(scope, only=only)


def _day_time(entry: Entry) -> str:
    return time.strftime("%d %b %H:%M", time.localtime(entry.utc_s))
