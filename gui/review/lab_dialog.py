"""Chooses the lab's files and their offset. The night behind it, and the agreement, follow at once."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QFileDialog, QHBoxLayout, QPushButton, QWidget

from gui import theme
from gui.dialogs.form_dialog import FormDialog
from gui.review.feed import Feed
from gui.review.long_work import LongWork
from gui.text import plain_label, tell
from monitor.night.edits import LONGEST_OFFSET_S, MOST_LAB_FILES, LabLink
from monitor.night.lab import Lab, read_lab
from storage.errors import CancelledError, StorageError

_MOST_RATES = 3


class LabDialog(FormDialog):
    def __init__(self, parent: QWidget, feed: Feed) -> None:
        super().__init__(parent, "The lab's own file", "Keep")
        self.setMinimumWidth(theme.em(36))
        self._feed, self._link, self._before = feed, feed.study.lab_link, (feed.lab, feed.lab_problem)
        self.files, self.found = plain_label(wrap=True), plain_label(wrap=True)
        add, self.remove = (
            QPushButton("&Add a file…", autoDefault=False),
            QPushButton("&Remove all", autoDefault=False),
        )
        self.offset = QDoubleSpinBox(
            minimum=-LONGEST_OFFSET_S, maximum=LONGEST_OFFSET_S, decimals=1, suffix=" s"
        )
        self.offset.setValue(self._link.offset_s)
        row = QHBoxLayout()
        for button in (add, self.remove):
            row.addWidget(button)
        self.form.addRow("Files", self.files)
        self.form.addRow("", row)
        self.form.addRow("&Move later by", self.offset)
        self.form.addRow(self.found)
        add.clicked.connect(self._browse)
        self.remove.clicked.connect(lambda: self._take(Lab(LabLink())))
        self.offset.valueChanged.connect(self._move)
        feed.changed.connect(self._show)
        self._show()

    def add_file(self, path: Path) -> None:
        paths = tuple(dict.fromkeys([*(self._link.paths if self._feed.lab else ()), str(path.absolute())]))
        if len(paths) > MOST_LAB_FILES:
            self.refuse(f"At most {MOST_LAB_FILES} files can lie beside a night; remove them first.")
            return
        work = partial(read_lab, replace(self._link, paths=paths), self._feed.study.file)
        LongWork(self, f"Reading {path.name}", work, self._take)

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
        for work in self.findChildren(LongWork):
            work.abandon()
        self._feed.lab, self._feed.lab_problem = self._before
        self._feed.reread()
        super().reject()

    def _browse(self) -> None:
        folder = str(self._feed.study.file.path.parent)
        dialog = QFileDialog(self, "The lab's file", folder, "EDF (*.edf *.bdf *.rec);;All files (*)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(lambda name: self.add_file(Path(name)))
        dialog.open()

    def _take(self, lab: Lab | StorageError) -> None:
        if isinstance(lab, Lab):
            self.error.hide()
            self._link = lab.link
            self._feed.show_lab(lab if lab.link.paths else None)
            self.offset.setValue(lab.link.offset_s)
        elif not isinstance(lab, CancelledError):
            self.refuse(str(lab))

    def _move(self, offset_s: float) -> None:
        self._link = replace(self._link, offset_s=offset_s)
        if self._feed.lab:
            self._feed.show_lab(replace(self._feed.lab, link=self._link))

    def _show(self) -> None:
        self.files.setText("\n".join(Path(path).name for path in self._link.paths) or "None yet")
        self.remove.setEnabled(bool(self._link.paths))
        self.found.setText("\n".join(self._lines()))
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _lines(self) -> list[str]:
        lab, agreements = self._feed.lab, self._feed.agreements()
        if lab is None:
            return [
                self._feed.lab_problem or "Add the lab's EDF, and its hypnogram if that is a file of its own."
            ]
        if not lab.rates:
            return [*lab.notes, "It has no heart-rate channel, so no agreement can be given."]
        if agreements is None:
            return [*lab.notes, "The agreement comes once this night has been analysed (key A)."]
        lines = list(lab.notes)
        for each in agreements[:_MOST_RATES]:
            lines += [
                f"Heart rate against the lab's {each.name}",
                *(f"    {name}: {text}" for name, text in each.rows),
            ]
        return lines
