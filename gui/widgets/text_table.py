"""A table to read, whose long cells wrap and are never cut."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from gui import theme
from gui.text import LEFT


class TextTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setStyleSheet(f"QTableView::item {{ padding: 2px {theme.em(0.5)}px; }}")
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setDefaultAlignment(LEFT)
        self.horizontalHeader().setStretchLastSection(True)

    def show_rows(self, rows: Sequence[Sequence[str]], *, wrapping: int = 0) -> None:
        """The first row has the headings. The last `wrapping` columns share what the others leave."""
        headings, *body = rows
        self.setColumnCount(len(headings))
        self.setRowCount(len(body))
        self.setHorizontalHeaderLabels(list(headings))
        for row, cells in enumerate(body):
            for column, text in enumerate(cells):
                self.setItem(row, column, QTableWidgetItem(text))
        modes = QHeaderView.ResizeMode
        for column in range(len(headings)):
            mode = modes.Stretch if column >= len(headings) - wrapping else modes.ResizeToContents
            self.horizontalHeader().setSectionResizeMode(column, mode)
