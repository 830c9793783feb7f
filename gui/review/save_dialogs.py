"""Exporting a span, and making its report. Each reads the file anew, on a thread."""

import itertools
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMessageBox,
    QPushButton,
    QWidget,
)

from gui import theme
from gui.dialogs.form_dialog import FormDialog
from gui.layout import hbox
from gui.report.batch import report_one
from gui.review.details_fields import DetailsFields
from gui.review.long_work import LongWork, abandon_work
from gui.review.view import View
from gui.text import tell
from monitor.night.exporting import export_study
from monitor.night.study import Study
from storage.errors import CancelledError, StorageError
from storage.export.exporting import ExportOptions
from storage.export.kinds import Table
from storage.new_file import check_new
from storage.progress import Progress, part_of
from storage.reader import base_name
from storage.recording.reading import Recording

_FORMATS: dict[str, tuple[str, Table]] = {
    "EDF+, for sleep software": (".edf", "signals"),
    "BDF+, 24 bits": (".bdf", "signals"),
    "WAV, one signal": (".wav", "signals"),
    "MATLAB": (".mat", "signals"),
    "CSV of the signals": (".csv", "signals"),
    "CSV of the rates, a row a second": (".csv", "vitals"),
    "CSV of the events, notes and alarms": (".csv", "events"),
    "CSV of the clean beat intervals": (".csv", "intervals"),
    "CSV of the heart-rate variability": (".csv", "hrv"),
}


class _SaveDialog(FormDialog):
    def __init__(self, parent: QWidget, study: Study, view: View, title: str, action: str) -> None:
        super().__init__(parent, title, action)
        self.setMinimumWidth(theme.em(42))
        self.study, self.is_working = study, False
        spans = {
            "The whole recording": (0.0, study.duration_s),
            "Lights off to lights on": study.dark_span(),
            "What is in view": (view.start_s, min(view.end_s, study.duration_s)),
            "Between the calipers": view.measured,
        }
        self._spans = [span for span in spans.values() if span]
        self.span = QComboBox()
        self.span.addItems([f"{t}, {' to '.join(map(study.clock.text, s))}" for t, s in spans.items() if s])
        self.path = QLineEdit()
        self.path.setAccessibleName("File")
        self.form.addRow("&Span", self.span)
        self.details = DetailsFields(study)
        self.anonymous = QCheckBox("&Without identity: no name, ID, bed, ward or date")
        self.anonymous.toggled.connect(self.details.setDisabled)

    @property
    def stem(self) -> str:
        """A recording's own name holds the patient's."""
        return "night" if self.anonymous.isChecked() else base_name(self.study.file.path)

    def add_last_rows(self) -> None:
        self.form.addRow("", self.anonymous)
        self.form.addRow("Patient", self.details)
        browse = QPushButton("&Browse…", autoDefault=False)
        browse.clicked.connect(self._browse)
        self.form.addRow("File", hbox(self.path, browse))

    def suggest(self, stem: str, ending: str) -> None:
        """A name that the user gave keeps all but its ending."""
        given = Path(self.path.text())
        if self.path.isModified() and given.name:
            self.path.setText(str(given.with_suffix(ending)))
            self.path.setModified(True)
            return
        folder = self.study.file.path.absolute().parent
        paths = (folder / f"{stem}{f'_{n}' if n > 1 else ''}{ending}" for n in itertools.count(1))
        self.path.setText(str(next(path for path in paths if not path.exists())))

    def writing(self, span: tuple[float, float], path: Path) -> Callable[[Progress], list[str]]:
        """The work, which must not touch a widget."""
        raise NotImplementedError

    def submit(self) -> None:
        if self.is_working:
            return
        try:
            path = self.study.file.path.absolute().parent / Path(self.path.text().strip()).expanduser()
            check_new(path)
            self.details.keep()
            work = self.writing(self._spans[self.span.currentIndex()], path)
        except (StorageError, RuntimeError) as error:
            self.refuse(str(error))
            return
        self.is_working = True
        self.error.hide()
        LongWork(self, f"Writing {path.name}", work, lambda result: self._written(path, result))

    def reject(self) -> None:
        abandon_work(self)
        super().reject()

    def _written(self, path: Path, notes: list[str] | StorageError) -> None:
        self.is_working = False
        if isinstance(notes, StorageError):
            self.refuse(
                "Cancelled; nothing was written." if isinstance(notes, CancelledError) else str(notes)
            )
            return
        parent = self.parentWidget()
        self.accept()
        box = tell(parent, "Saved", "\n\n".join([f"Saved as {path}", *notes, *self.details.notes]))
        if path.suffix.lower() == ".pdf":
            button = box.addButton("Open it", QMessageBox.ButtonRole.ActionRole)
            button.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(path)))

    def _browse(self) -> None:
        def take(name: str) -> None:
            self.path.setText(name if Path(name).suffix else name + Path(self.path.text()).suffix)
            self.path.setModified(True)

        dialog = QFileDialog(self, "Save as", self.path.text())
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(take)
        dialog.open()


class ExportDialog(_SaveDialog):
    def __init__(self, parent: QWidget, study: Study, view: View) -> None:
        super().__init__(parent, study, view, "Export", "Export")
        self.format = QComboBox()
        self.format.addItems(list(_FORMATS))
        self.channels = QListWidget()
        self.channels.setFixedHeight(theme.em(1.6 * min(len(study.file.channels), 6) + 0.6))
        self._items = [QListWidgetItem(channel.name, self.channels) for channel in study.file.channels]
        for item in self._items:
            item.setCheckState(Qt.CheckState.Checked)
        self.marks = QCheckBox("With the &mark of every beat and heart sound")
        self.form.addRow("&Format", self.format)
        self.form.addRow("Si&gnals", self.channels)
        self.form.addRow("", self.marks)
        self.add_last_rows()
        self.format.currentIndexChanged.connect(self._suggest)
        self.anonymous.toggled.connect(self._suggest)
        self._suggest()

    def _suggest(self) -> None:
        ending, table = _FORMATS[self.format.currentText()]
        self.suggest(self.stem if table == "signals" else f"{self.stem}_{table}", ending)

    def writing(self, span: tuple[float, float], path: Path) -> Callable[[Progress], list[str]]:
        ending, table = _FORMATS[self.format.currentText()]
        names = tuple(item.text() for item in self._items if item.checkState() is Qt.CheckState.Checked)
        if path.suffix.lower() != ending:
            raise StorageError(f"End the name in {ending}, or choose another format.")
        if self._items and not names:
            raise StorageError("Tick at least one signal.")
        chosen = () if len(names) == len(self._items) else names
        options = ExportOptions(*span, chosen, self.anonymous.isChecked(), self.marks.isChecked(), table)
        request, opening = self.study.request, 0.0 if self.study.recording else 0.2

        def work(progress: Progress) -> list[str]:
            with Study(request, part_of(progress, 0, opening)) as study:
                return export_study(study, path, options, part_of(progress, opening, 1))

        return work


class ReportDialog(_SaveDialog):
    def __init__(self, parent: QWidget, study: Study, view: View, findings: Recording | None) -> None:
        """Without `findings`, an imported file is analysed first."""
        super().__init__(parent, study, view, "Night report", "Make the report")
        self._findings = findings
        self.add_last_rows()
        self.suggest(self.stem, ".pdf")
        self.anonymous.toggled.connect(lambda: self.suggest(self.stem, ".pdf"))

    def writing(self, span: tuple[float, float], path: Path) -> Callable[[Progress], list[str]]:
        if path.suffix.lower() != ".pdf":
            raise StorageError("The report is a PDF; end the name in .pdf.")
        request, findings = self.study.request, self._findings
        anonymous = self.anonymous.isChecked()

        def work(progress: Progress) -> list[str]:
            with Study(request, part_of(progress, 0, 0.1)) as study:
                study.findings = study.findings or findings
                return report_one(study, span, path, anonymous, part_of(progress, 0.1, 1))[1]

        return work
