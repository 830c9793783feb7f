"""A patient's rounds of observations, with the way to correct and to print them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)
from shiboken6 import isValid

from gui import theme
from gui.charting.chart_sheet import ROUNDS_A_PAGE, chart_sheet, fates, value_texts
from gui.charting.round_dialog import RoundDialog
from gui.handover.sheet import Sheet
from gui.handover.sheet_buttons import SheetButtons
from gui.handover.vitals_table import clock, local_time
from gui.layout import vbox
from gui.text import confirm, hint, tell
from gui.ward_model import BedModel, WardModel
from monitor.model.commands import AskChart, ChartRound, Command, Refusal, Respond
from monitor.model.news2 import Parameter
from monitor.model.observations import Chart, Observations, Round

_HEADINGS = ("Taken", "NEWS2", *(parameter.label for parameter in Parameter), "Pain", "")
_LEGEND = f"≥ marks a score that lacks a value. The page holds {ROUNDS_A_PAGE} rounds, up to the chosen one."


class ChartWindow(QDialog):
    def __init__(
        self, parent: QWidget, model: WardModel, bed: BedModel, send: Callable[[Command, Respond], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Chart of bed {bed.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._model, self._bed, self._send = model, bed, send
        self._status = bed.status
        self._chart: Chart = ()
        self._rows: list[Round] = []
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAlternatingRowColors(True)
        self.table.setHeaderLabels(list(_HEADINGS))
        self.table.setStyleSheet(f"QTreeView::item {{ padding: {theme.em(0.3)}px {theme.em(0.5)}px; }}")
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.legend = hint("Asking the bed…")
        self.new, self.correct = QPushButton("&New round…"), QPushButton("&Correct…")
        self.strike = QPushButton("S&trike out…")
        self.sheet_buttons = SheetButtons(self, "chart", self.sheet_maker, self._file_name)
        self._lay_out()
        self.new.clicked.connect(lambda: self._open_form(None))
        self.correct.clicked.connect(lambda: self._open_form(self._chosen))
        self.table.itemActivated.connect(self.correct.click)
        self.table.currentItemChanged.connect(self._enable)
        self.strike.clicked.connect(self._ask_to_strike)
        self.table.setFocus()
        self._enable()
        self.reload()

    def reload(self) -> None:
        self._send(AskChart(self._status.name, self._status.stay.id), self._take)

    def follow_bed(self) -> None:
        """One patient's chart must never stand under another's name."""
        if self._bed.status.stay.id != self._status.stay.id:
            self.reject()
            return
        before, self._status = self._status, self._bed.status
        if before.last_round != self._status.last_round:
            self.reload()

    def sheet_maker(self) -> Callable[[], Sheet]:
        patient = self._model.patient_text(self._status.stay.patient, with_id=True)
        last = self._chosen if self.table.currentIndex().row() else None
        model = self._model
        return partial(chart_sheet, self._status, patient, model.ward, self._chart, model.utc_s, last)

    @property
    def _chosen(self) -> Round | None:
        row = self.table.currentIndex().row()
        return self._rows[row] if 0 <= row < len(self._rows) else None

    def _file_name(self) -> str:
        return f"chart-{local_time(self._model.utc_s):%Y-%m-%d-%H%M}"

    def _lay_out(self) -> None:
        row = QHBoxLayout()
        for button in (self.new, self.correct, self.strike, *self.sheet_buttons.buttons):
            button.setAutoDefault(False)
            button.setMinimumHeight(theme.em(2.2))
            row.addWidget(button)
        row.insertStretch(3)
        vbox((self.table, 1), self.legend, row, on=self, margin=theme.em(0.4))

    def _take(self, answer: object) -> None:
        if not isValid(self):
            return
        if isinstance(answer, Refusal):
            self.legend.setText(answer.reason)
        if not isinstance(answer, tuple):
            return
        self._chart, fate = answer, fates(answer)
        charted = (each for each in answer if each.observations != Observations())
        self._rows = sorted(charted, key=lambda each: (each.utc_s, each.entered_utc_s), reverse=True)
        self.table.clear()
        for each in self._rows:
            score = each.score.text if each.score else "None"
            texts = [f"{local_time(each.utc_s):%a %d %b %H:%M}", score, *value_texts(each).values()]
            item = QTreeWidgetItem(self.table, [*texts, fate.get(each.id, "")])
            font = self.table.font()
            font.setStrikeOut(True)
            for column in range(len(texts)) if each.id in fate else ():
                item.setFont(column, font)
                item.setForeground(column, theme.MUTED)
        self.table.setCurrentIndex(self.table.model().index(0, 0))
        self.legend.setText(_LEGEND if self._rows else "No round has been charted yet.")
        self._enable()

    def _enable(self) -> None:
        stands = self._chosen is not None and self._chosen.id not in fates(self._chart)
        for button in (self.correct, self.strike):
            button.setEnabled(stands)
        for button in self.sheet_buttons.buttons:
            button.setEnabled(bool(self._rows))

    def _open_form(self, wrong: Round | None) -> None:
        form = RoundDialog(self, self._status, self._send, wrong)
        form.accepted.connect(self.reload)
        form.open()

    def _ask_to_strike(self) -> None:
        if wrong := self._chosen:
            strike = ChartRound(self._status.name, self._status.stay.id, Observations(), wrong.id)
            question = (
                f"Strike out the round of {clock(wrong.utc_s)}?\nIt stays on the chart, and no longer counts."
            )
            confirm(self, question, "Strike out", partial(self._send, strike, self._take_struck))

    def _take_struck(self, answer: object) -> None:
        if isValid(self):
            if isinstance(answer, Refusal):
                tell(self, "Not done", answer.reason)
            self.reload()
