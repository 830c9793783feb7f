"""Sets one bed's alarm limits."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QHBoxLayout, QWidget

from gui import theme
from gui.dialogs.form_dialog import FormDialog
from gui.text import plain_label
from gui.widgets.number_field import NumberField
from monitor.model.commands import Respond
from monitor.model.limits import NO_BREATHING_S, Limits, span_text
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, Span, VitalSign

_YELLOW_INSIDE_BPM = 10


class LimitsDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        bed: str,
        limits: Limits,
        defaults: Limits,
        save: Callable[[Limits, Respond], None],
        signs: Sequence[VitalSign] = VITAL_SIGNS,
    ) -> None:
        """The limits of other signs than `signs` stay as they are."""
        super().__init__(parent, f"Alarm limits of bed {bed}", "Set limits")
        self._limits, self._save, self._signs = limits, save, signs
        self.boxes: dict[str, tuple[NumberField, NumberField]] = {}
        self.yellow = QCheckBox("Yellow heart rate")
        self.yellow.setToolTip("A medium alarm, before the red limits")
        self.form.setVerticalSpacing(theme.em(0.25))
        for sign in signs:
            self._add_row(plain_label(sign.title), sign.key, sign.title, sign)
            if sign is HEART_RATE:
                self._add_row(self.yellow, "hr_yellow", self.yellow.text(), sign)
        self.no_breathing = NumberField("No breathing for", NO_BREATHING_S, "s")
        self.bed_exit = QCheckBox("Alarm when the patient leaves the bed")
        self._add_fields(plain_label("No breathing for"), self.no_breathing, plain_label("s"))
        self.form.addRow(self.bed_exit)
        for box in (self.yellow, self.bed_exit):
            box.setMinimumHeight(theme.em(2.3))
        for field in self.boxes["hr_yellow"]:
            field.setEnabled(False)
            self.yellow.toggled.connect(field.setEnabled)
        reset = self.buttons.addButton("Back to defaults", QDialogButtonBox.ButtonRole.ResetRole)
        reset.clicked.connect(lambda: self._show(defaults))
        self._show(limits)

    def submit(self) -> None:
        try:
            entered = self._entered()
        except ValueError as error:
            self.refuse(f"Not set. {error}")
        else:
            self._save(Limits.model_validate(self._limits.model_dump() | entered), self.take_answer)

    def _entered(self) -> dict[str, object]:
        spans = {sign.key: self._span(sign.key, sign.title) for sign in self._signs}
        red, yellow = spans[HEART_RATE.key], None
        if self.yellow.isChecked():
            yellow = self._span("hr_yellow", self.yellow.text())
            if yellow[0] < red[0] or yellow[1] > red[1]:
                raise ValueError(f"The yellow heart-rate limits must lie inside the red, {span_text(red)}.")
        pause_s = self.no_breathing.value()
        if not pause_s.is_integer():
            raise ValueError("No breathing for: enter whole seconds.")
        return {
            **spans,
            "hr_yellow": yellow,
            "no_breathing_s": int(pause_s),
            "bed_exit": self.bed_exit.isChecked(),
        }

    def _span(self, key: str, title: str) -> Span:
        low, high = (field.value() for field in self.boxes[key])
        if low >= high:
            raise ValueError(f"{title}: the low limit must be below the high one.")
        return low, high

    def _add_row(self, label: QWidget, key: str, title: str, sign: VitalSign) -> None:
        low, high = (
            NumberField(f"{title}, {side} limit", sign.settable, sign.unit, sign.digits)
            for side in ("low", "high")
        )
        self.boxes[key] = low, high
        self._add_fields(label, low, plain_label("to"), high, plain_label(sign.unit))

    def _add_fields(self, label: QWidget, *widgets: QWidget) -> None:
        row = QHBoxLayout()
        row.setSpacing(theme.em(0.6))
        for widget in widgets:
            row.addWidget(widget)
        row.addStretch()
        label.setMinimumHeight(theme.em(2.3))
        self.form.addRow(label, row)

    def _show(self, limits: Limits) -> None:
        low, high = limits.hr
        inside = min(_YELLOW_INSIDE_BPM, (high - low) // 4)
        spans = {sign.key: limits.of(sign) for sign in self._signs}
        spans["hr_yellow"] = limits.hr_yellow or (low + inside, high - inside)
        for key, span in spans.items():
            for field, value in zip(self.boxes[key], span, strict=True):
                field.setValue(value)
        self.yellow.setChecked(limits.hr_yellow is not None)
        self.no_breathing.setValue(limits.no_breathing_s)
        self.bed_exit.setChecked(limits.bed_exit)
