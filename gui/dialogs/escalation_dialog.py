"""Sets up where a high alarm is sent when nobody acknowledges it, and tries that out."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from pydantic import ValidationError
from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QLineEdit, QSpinBox, QWidget

from gui import theme
from gui.background import run_in_background
from gui.dialogs.form_dialog import FormDialog
from gui.text import hint, plain_label
from monitor.beds.webhook import post, trial_message
from monitor.model.escalation_settings import WAITS_S, EscalationSettings
from monitor.model.placement import WardError
from monitor.model.ward import Ward
from monitor.model.ward_file import set_escalation

_ADVICE = (
    "A high alarm that nobody acknowledges is sent to the first address, and then to the second. "
    "Use an ntfy topic or a webhook. With no first address, nothing is sent."
)
_TITLES = {
    "url": "&First address",
    "token": "Its token, if any",
    "after_s": "Send after",
    "second_url": "&Second address",
    "second_token": "Its token, if any",
    "second_after_s": "Send it",
}


class EscalationDialog(FormDialog):
    def __init__(
        self, parent: QWidget, path: Path | None, ward: Ward, apply: Callable[[Ward], object]
    ) -> None:
        """The demo has no `path`."""
        super().__init__(parent, "Unanswered alarms", "Save")
        self.setMinimumWidth(theme.em(38))
        self._path, self._ward, self._apply = path, ward, apply
        known = ward.escalation or EscalationSettings.model_construct(url="")
        self.fields = {key: _editor(key, getattr(known, key)) for key in _TITLES}
        self.names = QCheckBox("Send the patient's &name too")
        self.names.setChecked(known.names)
        self.outcome = plain_label(wrap=True)
        self.form.addRow(hint(_ADVICE))
        for key, editor in self.fields.items():
            self.form.addRow(_TITLES[key], editor)
        self.form.addRow(self.names)
        self.form.addRow(self.outcome)
        self.test_button = self.buttons.addButton("Send a &test", QDialogButtonBox.ButtonRole.ActionRole)
        self.test_button.clicked.connect(self._test)

    def submit(self) -> None:
        is_off = not any(self.fields[key].text().strip() for key in ("url", "second_url"))
        if (settings := None if is_off else self._settings()) or is_off:
            try:
                if self._path:
                    set_escalation(self._path, settings)
            except WardError as error:
                self.refuse(str(error))
            else:
                self._apply(self._ward.model_copy(update={"escalation": settings}))
                self.accept()

    def _settings(self) -> EscalationSettings | None:
        values = {
            key: editor.value() if isinstance(editor, QSpinBox) else editor.text().strip()
            for key, editor in self.fields.items()
        }
        given = {key: value for key, value in values.items() if value or key == "url"}
        try:
            return EscalationSettings.model_validate(given | {"names": self.names.isChecked()})
        except ValidationError as error:
            fault = error.errors()[0]
            reason = str(fault.get("ctx", {}).get("error", "expected plain letters and no spaces"))
            self.refuse(
                f"{reason[0].upper()}{reason[1:]}.",
                self.fields[str(fault["loc"][0])] if fault["loc"] else self.names,
            )
            return None

    def _test(self) -> None:
        if settings := self._settings():
            self.withdraw_refusal()
            self.test_button.setEnabled(False)
            self.outcome.setText("Sending…")
            run_in_background(self, partial(_try_out, settings, self._ward.ward.name), self._show_outcome)

    def _show_outcome(self, outcome: str | Exception) -> None:
        self.test_button.setEnabled(True)
        self.outcome.setText(str(outcome))


def _editor(key: str, value: str | int | None) -> QLineEdit | QSpinBox:
    if isinstance(value, int):
        later = " later" * key.startswith("second")
        return QSpinBox(
            minimum=WAITS_S[0], maximum=WAITS_S[1], singleStep=10, suffix=f" s{later}", value=value
        )
    editor = QLineEdit(value or "", placeholderText="" if "token" in key else "https://")
    if "token" in key:
        editor.setEchoMode(QLineEdit.EchoMode.Password)
    return editor


def _try_out(settings: EscalationSettings, ward: str) -> str:
    problems = {address.title: post(address, trial_message(ward)) for address in settings.addresses}
    return "\n".join(
        f"NOT sent to {title}: {problem}." if problem else f"Sent to {title}. Check that it has arrived."
        for title, problem in problems.items()
    )
