"""Reports on all the nights that are listed."""

import itertools
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from gui import theme
from gui.dialogs.form_dialog import FormDialog
from gui.report.batch import TABLE_NAME, Batch, report_many
from gui.review.long_work import LongWork, abandon_work
from gui.text import plain_label, tell
from monitor.night.study import Request, Study
from storage.errors import StorageError

_MOST_TOLD = 8


class BatchDialog(FormDialog):
    def __init__(self, parent: QWidget, folder: Path, nights: list[Path]) -> None:
        super().__init__(parent, "Report on all", "Make the reports")
        self.setMinimumWidth(theme.em(42))
        self._folder, self._nights = folder.absolute(), nights
        free = (self._folder / f"reports{f'_{n}' if n > 1 else ''}" for n in itertools.count(1))
        self.out = QLineEdit(str(next(path for path in free if not path.exists())))
        self.anonymous = QCheckBox("&Without identity: no name, ID, bed, ward or date")
        what = f"Nights listed: {len(nights)}. Each gets a PDF, and a row of figures in {TABLE_NAME}."
        self.form.addRow(plain_label(what, wrap=True))
        self.form.addRow("&Folder", self.out)
        self.form.addRow("", self.anonymous)
        self.submit_button.setEnabled(bool(nights))

    def submit(self) -> None:
        if not self.findChildren(LongWork):
            out, requests = self._folder / self.out.text().strip(), list(map(Request, self._nights))
            work = partial(report_many, requests, out, Study.span, self.anonymous.isChecked())
            LongWork(self, "Making the reports", work, self._written)

    def reject(self) -> None:
        abandon_work(self)
        super().reject()

    def _written(self, batch: Batch | StorageError) -> None:
        if isinstance(batch, StorageError):
            self.refuse(str(batch))
            return
        parent, failed = self.parentWidget(), [f"Nights with no figures: {len(batch.problems)}."]
        self.accept()
        told = [*(failed if batch.problems else []), *batch.problems, *dict.fromkeys(batch.notes)][
            :_MOST_TOLD
        ]
        tell(parent, "Saved", "\n\n".join([f"Saved in {batch.written[-1].parent}", *told]))
