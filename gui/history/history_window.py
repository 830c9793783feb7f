"""The history of alarms, acknowledgements and changes, with each alarm's waveforms."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QPushButton,
    QSplitter,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from dsp.trace import Strip
from gui import theme
from gui.dialogs.dialog_area import show_dialog
from gui.history.filter_bar import STAYS, FilterBar
from gui.history.strip_drawing import Captioned
from gui.history.strip_pane import StripPane
from gui.layout import vbox
from gui.ward_model import BedModel, WardModel
from monitor.model.alarm import Priority
from monitor.model.commands import AskHistory, AskStrip, Command, Refusal, Respond
from monitor.model.encounter import Patient
from storage.history import Entry, HistoryFilter, Page

_COLUMNS_EM = {
    "Time": 11.5,
    "Bed": 4,
    "Patient": 8,
    "Priority": 6.5,
    "Event": 9,
    "Details": 19,
    "Computer": 7,
}
_EVENT_TEXTS = {
    **{what: f"Alarm {what}" for what in ("raised", "worsened", "ended")},
    "unsounded": "Not sounded",
    "gap": "Not monitored",
}


class HistoryWindow(QDialog):
    def __init__(self, parent: QWidget, model: WardModel, send: Callable[[Command, Respond], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle("History")
        self._model, self._send = model, send
        self._entries: list[Entry] = []
        self._older_than: int | None = None
        self._listing = 0
        self._question = AskHistory()
        self.filter = FilterBar()
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setHeaderLabels(list(_COLUMNS_EM))
        for column, width_em in enumerate(_COLUMNS_EM.values()):
            self.table.setColumnWidth(column, theme.em(width_em))
        self.pane = StripPane()
        self.older, self.whole_stay = QPushButton("&Older"), QPushButton("&This patient's stay")
        self.print_button, self.save_button = QPushButton("&Print strip…"), QPushButton("&Save strip as PDF…")
        self._lay_out()
        self.filter.changed.connect(self.reload)
        self.table.currentItemChanged.connect(self._ask_for_strip)
        self.whole_stay.clicked.connect(self._show_stay)
        self.older.clicked.connect(self._ask_for_page)
        self.print_button.clicked.connect(self.pane.ask_to_print)
        self.save_button.clicked.connect(self.pane.ask_to_save)

    def open_for(self, bed: BedModel | None) -> None:
        self.filter.offer(self._model, bed)
        self._send(STAYS, self._take_stays)
        self.reload()
        show_dialog(self, fill=True)
        self.table.setFocus()

    def reload(self) -> None:
        self._listing += 1
        self._entries, self._older_than = [], None
        self.table.clear()
        self._question = self.filter.question()
        filtered = self._question.only != HistoryFilter()
        self._show_strip("Nothing matches the filter." if filtered else "Nothing has happened yet.")
        self._ask_for_page()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The details get all the width that is to spare."""
        spare = max(self.width() - theme.em(sum(_COLUMNS_EM.values()) + 4), 0)
        self.table.setColumnWidth(
            list(_COLUMNS_EM).index("Details"), theme.em(_COLUMNS_EM["Details"]) + spare
        )

    def _lay_out(self) -> None:
        refresh = QPushButton("&Refresh")
        refresh.clicked.connect(self.reload)
        row = QHBoxLayout()
        for button in (refresh, self.older, self.whole_stay, self.print_button, self.save_button):
            button.setAutoDefault(False)
            row.addWidget(button)
        row.insertStretch(3)
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(self.table)
        split.addWidget(self.pane)
        split.setSizes([theme.em(20), theme.em(30)])
        self.table.setMinimumHeight(theme.em(5.5))
        vbox(self.filter, (split, 1), row, on=self, margin=theme.em(0.4), gap=theme.em(0.3))

    def _take_stays(self, page: object) -> None:
        if isinstance(page, Page):
            self.filter.offer_stays(page.entries, partial(self._patient_text, with_id=True))

    def _show_stay(self) -> None:
        if (entry := self._current_entry()) and entry.stay:
            self.filter.choose_stay(entry, self._patient_text(entry, with_id=True))

    def _ask_for_page(self) -> None:
        listing = self._listing
        self.older.setEnabled(False)
        question = replace(self._question, older_than=self._older_than)
        self._send(question, lambda page: self._add_page(page) if listing == self._listing else None)

    def _add_page(self, page: object) -> None:
        if isinstance(page, Refusal):
            self._show_strip(page.reason)
        if not isinstance(page, Page):
            return
        self._entries += page.entries
        self._older_than = page.older_than
        self.older.setEnabled(page.older_than is not None)
        for entry in page.entries:
            priority = Priority(entry.priority) if entry.priority else None
            details = entry.text + (f" ({entry.origin})" if entry.origin else "")
            event = _EVENT_TEXTS.get(entry.what, entry.what.capitalize())
            texts = [
                _time_text(entry),
                entry.bed,
                self._patient_text(entry),
                f"{priority.mark} {priority.word}" if priority else "",
            ]
            item = QTreeWidgetItem(self.table, [*texts, event, details, entry.computer])
            if priority:
                item.setForeground(3, theme.ALARM_COLOURS[priority])
        if self._entries and self.table.currentItem() is None:
            newest_alarm = next((row for row, entry in enumerate(self._entries) if entry.alarm_id), 0)
            self.table.setCurrentIndex(self.table.model().index(newest_alarm, 0))

    def _current_entry(self) -> Entry | None:
        row = self.table.currentIndex().row()
        return self._entries[row] if 0 <= row < len(self._entries) else None

    def _ask_for_strip(self) -> None:
        entry = self._current_entry()
        whole = f"{entry.text}\n\n" if entry else ""  # which its column may be too narrow for
        self._show_strip(f"{whole}Choose an alarm to see its waveforms.")
        if entry and entry.alarm_id:
            self._send(AskStrip(entry.alarm_id), lambda strip: self._take_strip(entry, strip))

    def _take_strip(self, entry: Entry, strip: object) -> None:
        if entry is not self._current_entry():
            return
        if not isinstance(strip, Strip):
            self._show_strip(
                strip.reason if isinstance(strip, Refusal) else "This waveform is no longer kept."
            )
            return
        raised = next(
            (e for e in self._entries if e.alarm_id == entry.alarm_id and e.what == "raised"), entry
        )
        heading = f"Bed {raised.bed}   {Priority(raised.priority).mark} {raised.text}"
        when = f"{raised.what} {_time_text(raised, '%Y-%m-%d %H:%M:%S %Z')}"
        patient, details = self._patient_text(raised, with_id=True), f"{self._model.ward.name}   {when}"
        self._show_strip(Captioned(strip, heading, details, raised.origin, patient))

    def _show_strip(self, shown: Captioned | str) -> None:
        self.pane.show_strip(shown)
        for button in (self.print_button, self.save_button):
            button.setEnabled(isinstance(shown, Captioned))

    def _patient_text(self, entry: Entry, *, with_id: bool = False) -> str:
        patient = (
            Patient(name=entry.patient, id=entry.patient_id) if entry.patient or entry.patient_id else None
        )
        return self._model.patient_text(patient, with_id=with_id)


def _time_text(entry: Entry, pattern: str = "%Y-%m-%d %H:%M:%S") -> str:
    return datetime.fromtimestamp(entry.utc_s).astimezone().strftime(pattern)
