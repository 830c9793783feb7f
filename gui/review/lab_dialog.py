"""Chooses the lab's files and their offset. The night behind it, and the agreement, follow at once."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFileDialog, QPushButton, QWidget

from gui import theme
from gui.dialogs.form_dialog import FormDialog
from gui.layout import hbox
from gui.review.feed import Feed
from gui.review.long_work import LongWork, abandon_work
from gui.text import plain_label, tell
from monitor.night.edits import LabLink
from monitor.night.lab import Lab, read_lab
from monitor.night.lab_limits import LONGEST_OFFSET_S, MOST_LAB_FILES
from monitor.night.lab_match import LabMismatchError
from monitor.night.wording import brief_text
from storage.errors import CancelledError, StorageError

_MOST_RATES = 3


class LabDialog(FormDialog):
    def __init__(self, parent: QWidget, feed: Feed) -> None:
        super().__init__(parent, "The lab's own file", "Keep")
        self.setMinimumWidth(theme.em(36))
        self._feed, self._link, self._before = feed, feed.study.lab_link, (feed.lab, feed.lab_problem)
        self.files, self.found = plain_label(wrap=True), plain_label(wrap=True)
        add = QPushButton("&Add files…", autoDefault=False)
        self.remove = QPushButton("&Remove all", autoDefault=False)
        self.offset = QDoubleSpinBox(
            minimum=-LONGEST_OFFSET_S, maximum=LONGEST_OFFSET_S, decimals=1, suffix=" s"
        )
        self.offset.setValue(self._link.offset_s)
        self._tried: LabLink = self._link
        self.anyway = QCheckBox("&Use it anyway; the report will say so")
        self.anyway.hide()
        self.anyway.clicked.connect(lambda: self._read(replace(self._tried, anyway=True)))
        self.form.addRow("Files", self.files)
        self.form.addRow("", hbox(add, self.remove))
        self.form.addRow("", self.anyway)
        self.form.addRow("&Move later by", self.offset)
        self.form.addRow(self.found)
        add.clicked.connect(self._browse)
        self.remove.clicked.connect(lambda: self._take(Lab(LabLink(), feed.study.scoring)))
        self.offset.valueChanged.connect(self._move)
        feed.changed.connect(self._show)
        self._show()

    def add_files(self, *added: Path) -> None:
        paths = tuple(dict.fromkeys([*self._feed.lab.link.paths, *(str(path.absolute()) for path in added)]))
        if len(paths) > MOST_LAB_FILES:
            self.refuse(f"At most {MOST_LAB_FILES} files can lie beside a night; remove them first.")
            return
        self._read(replace(self._link, paths=paths, anyway=False))  # each new file is checked

    def submit(self) -> None:
        study, link, parent = self._feed.study, self._link, self.parentWidget()
        self.accept()
        try:
            self._feed.edit(lambda edits: replace(edits, lab=link))
            study.request = replace(study.request, lab=None)
        except StorageError as error:
            study.request = replace(study.request, lab=link)
            tell(
                parent, "Not kept", f"The lab's file lies beside this night only until you close it. {error}"
            )

    def reject(self) -> None:
        abandon_work(self)
        self._feed.lab, self._feed.lab_problem = self._before
        self._feed.reread()
        super().reject()

    def _read(self, link: LabLink) -> None:
        self._tried = link
        LongWork(self, "Reading the lab's files", partial(read_lab, link, self._feed.study), self._take)

    def _browse(self) -> None:
        folder = str(self._feed.study.file.path.parent)
        dialog = QFileDialog(
            self, "The lab's file", folder, "EDF or DOMINO (*.edf *.bdf *.rec *.txt);;All files (*)"
        )
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.filesSelected.connect(lambda names: self.add_files(*map(Path, names)))
        dialog.open()

    def _take(self, lab: Lab | StorageError) -> None:
        self.anyway.setChecked(False)
        self.anyway.setVisible(isinstance(lab, LabMismatchError))
        if isinstance(lab, Lab):
            self.error.hide()
            self._link = lab.link
            self._feed.show_lab(lab)
            self.offset.setValue(lab.link.offset_s)
        elif not isinstance(lab, CancelledError):
            self.refuse(str(lab))

    def _move(self, offset_s: float) -> None:
        self._link = replace(self._link, offset_s=offset_s)
        if self._feed.lab.link.paths:
            self._feed.show_lab(replace(self._feed.lab, link=self._link))

    def _show(self) -> None:
        self.files.setText("\n".join(Path(path).name for path in self._link.paths) or "None yet")
        self.remove.setEnabled(bool(self._link.paths))
        self.found.setText("\n".join(self._lines()))
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _lines(self) -> list[str]:
        lab, agreements = self._feed.lab, self._feed.agreements()
        if not lab.link.paths:
            return [
                self._feed.lab_problem
                or "Add the lab's EDF and its hypnogram, or DOMINO's stages and events."
            ]
        lines = [*lab.warnings, *lab.notes, *brief_text(None, self._feed.sleep).splitlines()]
        if not lab.rates:
            return [*lines, "There is no ECG or heart-rate channel to compare with."]
        if agreements is None:
            return [*lines, "The agreement comes once this night has been analysed (key A)."]
        for each in agreements[:_MOST_RATES]:
            lines += [
                f"Heart rate against the lab's {each.name}",
                *(f"    {name}: {text}" for name, text in each.rows),
            ]
        return lines
