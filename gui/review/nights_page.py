"""The nights in a folder, the newest first."""

from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import (
    QFileDialog,
    QHeaderView,
    QLineEdit,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from gui import theme
from gui.background import run_in_background
from gui.layout import hbox, vbox
from gui.review.event_list import set_up_list
from gui.text import bold_label, hint, plain_label
from gui.widgets.buttons import keyed_button
from monitor.night.clock_face import duration_text
from storage.reader import ENDINGS
from storage.recording.entries import State
from storage.recording.nights import Listing, Night, list_nights

STATE_TEXTS = {State.RECORDING: "Being recorded", State.UNFINISHED: "Not closed", State.CLOSED: ""}

_HEADINGS = ("Start", "Length", "Bed", "Patient", "ID", "Size", "")
_LIST_EVERY_MS = 10_000


class NightsPage(QWidget):
    chosen = Signal(object)

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self._rows: list[tuple[Path, tuple[str, ...]]] = []
        self._listing: Path | None = None
        self.place = plain_label(colour=theme.MUTED)
        self.place.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.search = QLineEdit(placeholderText="Find a name, bed or date", clearButtonEnabled=True)
        self.search.setFixedWidth(theme.em(18))
        self.table = QTableWidget(0, len(_HEADINGS))
        self.table.setAccessibleName("Nights")
        set_up_list(self.table)
        self.table.setHorizontalHeaderLabels(_HEADINGS)
        self.table.verticalHeader().setDefaultSectionSize(theme.em(2.2))
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        for column, width_em in enumerate((13, 8, 8, 20, 10, 6)):
            self.table.setColumnWidth(column, theme.em(width_em))
        self.remark = hint()
        bar = hbox(bold_label("Nights", 1.4), (self.place, 1), self.search)
        for text, key, act in (
            ("Review", "Return", self._open_row),
            ("Report on all…", "Ctrl+R", self._report_all),
            ("Open a file…", "Ctrl+O", lambda: self._browse(QFileDialog.FileMode.ExistingFile)),
            ("Another folder…", "Ctrl+D", lambda: self._browse(QFileDialog.FileMode.Directory)),
        ):
            bar.addWidget(button := keyed_button(text, key))
            button.clicked.connect(act)
        vbox(bar, self.table, self.remark, on=self)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        self.search.textChanged.connect(self._filter)
        self.table.doubleClicked.connect(self._open_row)
        timer = QTimer(self, interval=_LIST_EVERY_MS)
        timer.timeout.connect(lambda: self.reload() if self.isVisible() else None)
        timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        self.table.setFocus()
        self.reload()

    def reload(self) -> None:
        self.place.setText(str(folder := self.folder))
        if self._listing != folder:
            self._listing = folder
            run_in_background(self, lambda: list_nights(folder), lambda found: self._fill(folder, found))

    def _fill(self, folder: Path, found: Listing | Exception) -> None:
        if folder != self.folder:
            return
        self._listing, chosen = None, self._path()
        if isinstance(found, Exception):
            rows, remark = [], str(found)
        else:
            rows = [(night.path, _cells(night)) for night in found.nights]
            rows += [(path, ("", "", "", path.name, "", "", why)) for path, why in found.unreadable.items()]
            remark = (
                ""
                if rows
                else "No night has been recorded here yet. In the monitor, open a bed and choose Record."
            )
        self.remark.setText(remark)
        if rows != self._rows:
            self._rows = rows
            self.table.setRowCount(len(rows))
            for row, (_, cells) in enumerate(rows):
                for column, text in enumerate(cells):
                    self.table.setItem(row, column, QTableWidgetItem(" ".join(text.split())))
            self.table.selectRow(next((row for row, (path, _) in enumerate(rows) if path == chosen), 0))
            self._filter()

    def _filter(self) -> None:
        words = self.search.text().casefold().split()
        fits = [all(word in " ".join(cells).casefold() for word in words) for _, cells in self._rows]
        for row, is_fit in enumerate(fits):
            self.table.setRowHidden(row, not is_fit)
        if any(fits) and self._path() is None:
            self.table.selectRow(fits.index(True))

    def _path(self) -> Path | None:
        row = self.table.currentRow()
        return self._rows[row][0] if 0 <= row < len(self._rows) and not self.table.isRowHidden(row) else None

    def _open_row(self) -> None:
        if path := self._path():
            self.chosen.emit(path)

    def _report_all(self) -> None:
        from gui.review.batch_dialog import BatchDialog  # the PDF's code, which the list need not wait for

        listed = [path for row, (path, _) in enumerate(self._rows) if not self.table.isRowHidden(row)]
        BatchDialog(self, self.folder, sorted(listed)).open()

    def _browse(self, mode: QFileDialog.FileMode) -> None:
        def take(name: str) -> None:
            if Path(name).is_dir():
                self.folder = Path(name)
                self.reload()
            else:
                self.chosen.emit(Path(name))

        kinds = f"Signals ({' '.join(f'*{ending}' for ending in ENDINGS)});;All files (*)"
        dialog = QFileDialog(self, "Open", str(self.folder), kinds if mode.name == "ExistingFile" else "")
        dialog.setFileMode(mode)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(take)
        dialog.open()


def _cells(night: Night) -> tuple[str, ...]:
    info = night.info
    return (
        f"{info.start:%a %Y-%m-%d %H:%M}",
        duration_text(night.duration_s),
        info.bed,
        info.patient_name,
        info.patient_id,
        f"{night.size_bytes / 1e6:.0f} MB",
        " · ".join(filter(None, [info.origin.upper(), STATE_TEXTS[night.state]])),
    )
