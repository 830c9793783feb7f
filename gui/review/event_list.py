"""The night's events as a list, and the way from one to the next."""

import html
from bisect import bisect_left, bisect_right
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, QTimer, Signal
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QTableView, QWidget

from gui import theme
from gui.layout import vbox
from gui.review.feed import Feed
from gui.review.time_plot import EVENT_COLOURS
from gui.review.view import View
from gui.text import plain_label
from monitor.night.episodes import BREATHING_EVENTS, Event, Kind
from monitor.night.wording import brief_text

Index = QModelIndex | QPersistentModelIndex

_FILTERS = {
    "All events": tuple(Kind),
    "Apnoeas and hypopnoeas": BREATHING_EVENTS,
    "Arousals": (Kind.AROUSAL,),
    "Breathing pauses": (Kind.PAUSE,),
    "Desaturations": (Kind.DESATURATION,),
    "Tachycardia and bradycardia": (Kind.TACHYCARDIA, Kind.BRADYCARDIA),
    "Bed exits": (Kind.EXIT,),
    "Patient alarms": (Kind.ALARM,),
    "Technical events": (Kind.TECHNICAL,),
    "Notes": (Kind.NOTE,),
    "Damaged in the file": (Kind.DAMAGE,),
    "The lab's other events": (Kind.LAB,),
    "The technician's edits": (),
}
_LEAD = 0.2
_PROGRESS_EVERY_MS = 300


def set_up_list(table: QTableView) -> None:
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(theme.em(1.7))
    table.horizontalHeader().setStretchLastSection(True)


class _Rows(QAbstractTableModel):
    def __init__(self, parent: QWidget, feed: Feed) -> None:
        super().__init__(parent)
        self.events: list[Event] = []
        self.clock = feed.study.clock

    def rowCount(self, parent: Index = QModelIndex()) -> int:
        return 0 if parent.isValid() else len(self.events)

    def columnCount(self, parent: Index = QModelIndex()) -> int:
        return 2

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        event = self.events[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return event.label[:200] if index.column() else self.clock.text(event.start_s)
        if role == Qt.ItemDataRole.ToolTipRole:  # which Qt takes for HTML
            return f"<qt>{html.escape(event.label[:1000])}</qt>"
        if role == Qt.ItemDataRole.ForegroundRole:
            return EVENT_COLOURS[event.kind] if index.column() and not event.is_rejected else theme.MUTED
        return None


class EventList(QWidget):
    opened = Signal(object)
    choice_changed = Signal()

    def __init__(self, feed: Feed, view: View) -> None:
        super().__init__()
        self._feed, self._view = feed, view
        self._rows = _Rows(self, feed)
        self._holds_view = False
        self.filter = QComboBox()
        self.filter.setAccessibleName("Kind of event")
        self.filter.addItems(list(_FILTERS))
        self.table = QTableView()
        self.table.setAccessibleName("Events")
        self.table.setModel(self._rows)
        set_up_list(self.table)
        self.table.horizontalHeader().hide()
        self.count = plain_label(colour=theme.MUTED)
        self.figures = plain_label(wrap=True)
        parts = self.figures, self.filter, self.table, self.count
        self.column = vbox(*parts, on=self, margin=0, gap=theme.em(0.3))
        self.filter.currentIndexChanged.connect(self._refill)
        self.table.selectionModel().selectionChanged.connect(self._go_to_chosen)
        self.table.selectionModel().selectionChanged.connect(self.choice_changed)
        self.table.clicked.connect(self._go_to_chosen)
        self.table.doubleClicked.connect(lambda: self.opened.emit(self.chosen))
        self._counting = QTimer(self, interval=_PROGRESS_EVERY_MS)
        self._counting.timeout.connect(self._show_count)
        feed.changed.connect(self._refill)
        self._refill()

    @property
    def events(self) -> list[Event]:
        return self._rows.events

    @property
    def chosen(self) -> Event | None:
        row = self._row
        return None if row is None else self.events[row]

    @property
    def _row(self) -> int | None:
        return next((index.row() for index in self.table.selectionModel().selectedRows()), None)

    def step(self, direction: int) -> bool:
        """From the cursor. Returns whether there was another."""
        row, t = self._row, self._view.cursor_s
        if row is not None and min(max(self.events[row].start_s, 0), self._view.duration_s) == t:
            row += direction
        elif direction > 0:
            row = (bisect_right if t else bisect_left)(self.events, t, key=lambda event: event.start_s)
        else:
            row = bisect_left(self.events, t, key=lambda event: event.start_s) - 1
        if not 0 <= row < len(self.events):
            return False
        self.table.selectRow(row)
        self._go_to_chosen()
        return True

    def choose(self, event: Event) -> None:
        """The view stays where it is."""
        if event not in self.events:
            self.filter.setCurrentIndex(0)
        if event in self.events:
            self._holds_view = True
            self.table.selectRow(self.events.index(event))
            self._holds_view = False

    def _go_to_chosen(self) -> None:
        if not self._holds_view and (event := self.chosen):
            self._view.go_to(event.start_s, _LEAD)

    def _refill(self) -> None:
        kinds = _FILTERS[self.filter.currentText()]
        events = [e for e in self._feed.events if (e.kind in kinds if kinds else e.edit)]
        self.figures.setText(brief_text(self._feed.oxygen, self._feed.sleep))
        self.figures.setHidden(not self.figures.text())
        clock = self._rows.clock = self._feed.study.clock
        widest = clock.text(self._feed.study.duration_s)
        self.table.setColumnWidth(0, self.fontMetrics().horizontalAdvance(widest) + theme.em(0.9))
        if events != self.events:
            self._replace_rows(events)
        self._show_count()

    def _show_count(self) -> None:
        feed = self._feed
        if feed.is_checked and (feed.study.findings is None or feed.searched_s >= 0):
            self.count.setText(f"{len(self.events):,} listed")
            self._counting.stop()
            return
        is_checking = feed.searched_s >= 0
        self.count.setText(
            f"Checking the file, {feed.progress.share:.0%}" if is_checking else "Looking for events…"
        )
        self._counting.start()

    def _replace_rows(self, events: list[Event]) -> None:
        chosen = self.chosen
        self._holds_view, scrolled = True, self.table.verticalScrollBar().value()
        self._rows.beginResetModel()
        self._rows.events = events
        self._rows.endResetModel()
        same = (
            k for k, e in enumerate(events) if chosen and (e.kind, e.start_s) == (chosen.kind, chosen.start_s)
        )
        if (row := next(same, None)) is not None:
            self.table.selectRow(row)
        self.table.verticalScrollBar().setValue(scrolled)
        self._holds_view = False
        self.choice_changed.emit()
