"""Shows the table of vitals, and saves or prints the hand-over sheet."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QDialog, QWidget

from gui.actions.action_context import ActionContext
from gui.dialogs.dialog_area import show_dialog
from gui.handover.gathering import Gathering
from gui.handover.patient_sheet import patient_sheet
from gui.handover.sheet import Sheet
from gui.handover.sheet_buttons import SheetButtons
from gui.handover.shift import Shift
from gui.handover.vitals_table import HOUR_S, LEGEND, QUARTER_HOUR_S, clock, local_time
from gui.handover.ward_sheet import ward_sheet
from gui.layout import hbox, vbox
from gui.text import hint, plain_label
from gui.ward_model import BEFORE_ID, WardModel
from gui.widgets.text_table import TextTable
from monitor.model.commands import Command, Respond
from monitor.model.trend import SHIFT_HOURS
from monitor.model.vital_signs import VITAL_SIGNS

_HOURS = (SHIFT_HOURS, 8, 4)
_STEPS_S = {"By the hour": HOUR_S, "By the quarter hour": QUARTER_HOUR_S}
_REFRESH_EVERY_MS = 120_000


def open_handover(context: ActionContext) -> None:
    """For the open bed, or else for the whole ward."""
    bed = context.open_bed()
    window = HandoverWindow(context.window, context.model, context.client.send, bed.name if bed else None)
    show_dialog(window, fill=True)


class HandoverWindow(QDialog):
    def __init__(
        self,
        parent: QWidget,
        model: WardModel,
        send: Callable[[Command, Respond], None],
        bed: str | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Vitals and hand-over")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._model, self._send = model, send
        self._gathering: Gathering | None = None
        self.shifts: list[Shift] = []
        self.scope, self.hours, self.step = QComboBox(), QComboBox(), QComboBox()
        self.scope.addItem("The whole ward", None)
        for name in model.beds:
            self.scope.addItem(f"Bed {name}", name)
        self.scope.setCurrentIndex(max(self.scope.findData(bed), 0))
        self.hours.addItems([f"Last {hours} h" for hours in _HOURS])
        self.step.addItems(list(_STEPS_S))
        self.heading, self.legend = plain_label(wrap=True), hint()
        self.alarms, self.table = TextTable(), TextTable()
        self.sheet_buttons = SheetButtons(self, "sheet", self.sheet_maker, self._file_name)
        self._lay_out()
        self.scope.activated.connect(self.reload)
        self.hours.activated.connect(self.reload)
        self.step.activated.connect(self._fill)
        timer = QTimer(self, interval=_REFRESH_EVERY_MS)
        timer.timeout.connect(self._gather)
        timer.start()
        self.reload()

    def reload(self) -> None:
        self._take([])
        self._gather()

    def done(self, result: int) -> None:
        if self._gathering:
            self._gathering.cancel()
        super().done(result)

    def sheet_maker(self) -> Callable[[], Sheet]:
        """Of what is shown now. It touches no widget."""
        patients, ward = [self._patient(shift) for shift in self.shifts], self._model.ward
        if self.scope.currentData() is not None:
            return partial(patient_sheet, self.shifts[0], patients[0], ward)
        parts = (text.partition(BEFORE_ID) for text in patients)
        return partial(ward_sheet, self.shifts, [(name, patient_id) for name, _, patient_id in parts], ward)

    def _lay_out(self) -> None:
        for box, name in ((self.scope, "Beds"), (self.hours, "Period"), (self.step, "Rows")):
            box.setAccessibleName(name)
        for button in self.sheet_buttons.buttons:
            button.setAutoDefault(False)
        row = hbox(self.scope, self.hours, self.step, None, *self.sheet_buttons.buttons)
        vbox(row, self.heading, self.alarms, self.table, self.legend, on=self)

    def _gather(self) -> None:
        if self._gathering:
            self._gathering.cancel()
        beds = [bed for name, bed in self._model.beds.items() if self.scope.currentData() in (None, name)]
        self._gathering = Gathering(self._send, beds, HOUR_S * _HOURS[self.hours.currentIndex()], self._take)
        if beds:
            self._gathering.start()
        else:
            self._take([])
            self.heading.setText("There is no such bed.")

    def _take(self, shifts: list[Shift]) -> None:
        self.shifts = shifts
        for button in self.sheet_buttons.buttons:
            button.setEnabled(bool(shifts))
        self._fill()

    def _fill(self) -> None:
        is_ward = self.scope.currentData() is None
        self.step.setEnabled(not is_ward)
        alarms = self.shifts[0].alarm_rows if self.shifts and not is_ward else []
        self.alarms.show_rows([["Alarms, the gravest first", "When, and for how long"], *alarms], wrapping=1)
        self.alarms.setVisible(bool(alarms))
        if not self.shifts:
            self.heading.setText("Asking the beds…")
            self.table.show_rows([[]])
        elif is_ward:
            self.table.show_rows(self._ward_rows(), wrapping=3)
        else:
            self.table.show_rows(self._patient_rows(self.shifts[0]))

    def _patient_rows(self, shift: Shift) -> list[list[str]]:
        facts = [shift.origin.upper(), self._patient(shift), f"As at {clock(shift.end_utc_s)}"]
        facts += [f"Alarms: {shift.alarms_text}", shift.gaps_text]
        now = [f"Now: {shift.state_text}"] if shift.state_text else []
        self.heading.setText(
            "\n".join([BEFORE_ID.join(filter(None, facts)), *now, *shift.care_texts, *shift.problems])
        )
        self.legend.setText(LEGEND)
        rows = [[row.time, *row.cells] for row in reversed(shift.table(_STEPS_S[self.step.currentText()]))]
        return [["Time", *(f"{sign.title}, {sign.unit}" for sign in shift.signs)], *rows]

    def _ward_rows(self) -> list[list[str]]:
        signs = [sign for sign in VITAL_SIGNS if any(sign in shift.signs for shift in self.shifts)]
        problems = [f"Bed {s.status.name}: {problem}" for s in self.shifts for problem in s.problems[:1]]
        self.heading.setText("\n".join([f"As at {clock(self.shifts[-1].end_utc_s)}", *problems[:2]]))
        self.legend.setText("Each vital sign's lowest–highest. Choose a bed to see its hours.")
        rows = [
            [
                f"{s.status.name} {s.origin}",
                self._patient(s),
                *map(s.range_text, signs),
                "; ".join(filter(None, [s.state_text, s.brief_care_text])),
                s.alarm_kinds_text,
                s.gaps_text,
            ]
            for s in self.shifts
        ]
        return [["Bed", "Patient", *(sign.spoken for sign in signs), "Now", "Alarms", "Gaps"], *rows]

    def _patient(self, shift: Shift) -> str:
        return self._model.patient_text(shift.status.stay.patient, with_id=True)

    def _file_name(self) -> str:
        return f"handover-{local_time(self.shifts[0].end_utc_s):%Y-%m-%d-%H%M}"
