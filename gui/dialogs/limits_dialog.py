"""Sets one bed's alarm limits."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QWidget

from gui import theme
from gui.dialogs.field_error import FieldError
from gui.dialogs.form_dialog import FormDialog
from gui.layout import hbox
from gui.text import confirm, hint, plain_label
from gui.widgets.number_field import NumberField
from monitor.model.commands import Respond
from monitor.model.encounter import Patient
from monitor.model.limits import NO_BREATHING_S, Limits, span_text
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, Span, VitalSign
from monitor.model.wide_limits import wide_limits

_YELLOW_INSIDE_BPM = 10
_EXIT_CAUTION = (
    "An empty bed will make no sound. A bed sensor alone cannot tell it from a heart "
    "that stopped during movement, so give the patient a worn sensor too."
)


class LimitsDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        bed: str,
        limits: Limits,
        defaults: Limits,
        save: Callable[[Limits, Respond], None],
        signs: Sequence[VitalSign] = VITAL_SIGNS,
        patient: Patient | None = None,
    ) -> None:
        """The limits of other signs than `signs` stay as they are."""
        super().__init__(parent, f"Alarm limits of bed {bed}", "Set limits")
        self._limits, self._save, self._signs, self._patient = limits, save, signs, patient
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
        caution = hint(_EXIT_CAUTION)
        self.form.addRow(caution)
        self.bed_exit.toggled.connect(caution.setHidden)
        self.early_warning = QCheckBox("Alarm at a high early-warning score")
        self.form.addRow(self.early_warning)
        for box in (self.yellow, self.bed_exit, self.early_warning):
            box.setMinimumHeight(theme.em(2.3))
        for field in self.boxes["hr_yellow"]:
            field.setEnabled(False)
            self.yellow.toggled.connect(field.setEnabled)
        reset = self.buttons.addButton("Back to defaults", QDialogButtonBox.ButtonRole.ResetRole)
        reset.clicked.connect(lambda: self._show(defaults))
        self._show(limits)

    def submit(self) -> None:
        self.withdraw_refusal()
        try:
            limits = Limits.model_validate(self._limits.model_dump() | self._entered())
        except FieldError as error:
            self.refuse(f"Not set. {error}", error.field)
            return
        save = partial(self._save, limits, self.take_answer)
        agreed = wide_limits(self._limits, self._patient)
        if wide := [each for each in wide_limits(limits, self._patient) if each not in agreed]:
            first = wide[0]
            (self.no_breathing if first.side is None else self.boxes[first.sign.key][first.side]).setFocus()
            lines = "".join(f"{each.text} is far from the usual {each.usual:g}.\n" for each in wide)
            confirm(
                self,
                f"{lines}\nNo alarm will sound until it is passed. Do you mean it?",
                "Set a wide limit",
                save,
            )
        else:
            save()

    def _entered(self) -> dict[str, object]:
        spans = {sign.key: self._span(sign.key, sign.title) for sign in self._signs}
        red, yellow = spans[HEART_RATE.key], None
        if self.yellow.isChecked():
            yellow = self._span("hr_yellow", self.yellow.text())
            if yellow[0] < red[0] or yellow[1] > red[1]:
                outside = self.boxes["hr_yellow"][yellow[0] >= red[0]]
                raise FieldError(outside, f"The yellow limits must lie inside the red, {span_text(red)}.")
        pause_s = self.no_breathing.value()
        if not pause_s.is_integer():
            raise FieldError(self.no_breathing, "No breathing for: enter whole seconds.")
        return {
            **spans,
            "hr_yellow": yellow,
            "no_breathing_s": int(pause_s),
            "bed_exit": self.bed_exit.isChecked(),
            "early_warning": self.early_warning.isChecked(),
        }

    def _span(self, key: str, title: str) -> Span:
        low, high = (field.value() for field in self.boxes[key])
        if low >= high:
            raise FieldError(self.boxes[key][0], f"{title}: the low limit must be below the high one.")
        return low, high

    def _add_row(self, label: QWidget, key: str, title: str, sign: VitalSign) -> None:
        low, high = (
            NumberField(f"{title}, {side} limit", sign.settable, sign.unit, sign.digits)
            for side in ("low", "high")
        )
        self.boxes[key] = low, high
        self._add_fields(label, low, plain_label("to"), high, plain_label(sign.unit))

    def _add_fields(self, label: QWidget, *widgets: QWidget) -> None:
        label.setMinimumHeight(theme.em(2.3))
        self.form.addRow(label, hbox(*widgets, None, gap=theme.em(0.6)))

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
        self.early_warning.setChecked(limits.early_warning)
