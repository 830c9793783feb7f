"""Sets one bed's alarm limits."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QHBoxLayout, QPushButton, QSpinBox, QWidget

from gui.dialogs.form_dialog import FormDialog
from gui.text import plain_label
from monitor.model.commands import Respond
from monitor.model.limits import NO_BREATHING_S, SETTABLE, Limits

_ROWS = {
    "hr": ("Heart rate", " bpm", 0),
    "rr": ("Breathing", " /min", 0),
    "temp": ("Skin temperature", " °C", 1),
}


class LimitsDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        bed: str,
        limits: Limits,
        defaults: Limits,
        save: Callable[[Limits, Respond], None],
    ) -> None:
        super().__init__(parent, f"Alarm limits of bed {bed}", "Set limits")
        self._save = save
        self.boxes: dict[str, tuple[QDoubleSpinBox, QDoubleSpinBox]] = {}
        for key, (title, unit, decimals) in _ROWS.items():
            low, high = self.boxes[key] = (QDoubleSpinBox(), QDoubleSpinBox())
            for box, side in ((low, "low"), (high, "high")):
                box.setDecimals(decimals)
                box.setRange(*SETTABLE[key])
                box.setSingleStep(10**-decimals)
                box.setSuffix(unit)
                box.setAccessibleName(f"{title}, {side} limit")
            row = QHBoxLayout()
            row.addWidget(low, 1)
            row.addWidget(plain_label("to"))
            row.addWidget(high, 1)
            self.form.addRow(title, row)
        self.no_breathing = QSpinBox(suffix=" s")
        self.no_breathing.setRange(*NO_BREATHING_S)
        self.bed_exit = QCheckBox("Alarm when the patient leaves the bed")
        reset = QPushButton("Back to defaults", autoDefault=False)
        reset.clicked.connect(lambda: self._show(defaults))
        self.form.addRow("No breathing for", self.no_breathing)
        self.form.addRow("", self.bed_exit)
        self.form.addRow("", reset)
        self._show(limits)

    def submit(self) -> None:
        spans = {key: (low.value(), high.value()) for key, (low, high) in self.boxes.items()}
        for key, (low, high) in spans.items():
            if low >= high:
                self.refuse(f"{_ROWS[key][0]}: the low limit must be below the high one.")
                return
        others = {"no_breathing_s": self.no_breathing.value(), "bed_exit": self.bed_exit.isChecked()}
        self._save(Limits.model_validate(spans | others), self.take_answer)

    def _show(self, limits: Limits) -> None:
        for key, boxes in self.boxes.items():
            for box, value in zip(boxes, getattr(limits, key), strict=True):
                box.setValue(value)
        self.no_breathing.setValue(limits.no_breathing_s)
        self.bed_exit.setChecked(limits.bed_exit)
