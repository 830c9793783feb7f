"""Takes a round of observations, or corrects one."""

import time
from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QComboBox, QLabel, QLineEdit, QWidget

from gui import theme
from gui.dialogs.field_error import FieldError
from gui.dialogs.form_dialog import FormDialog
from gui.handover.vitals_table import clock
from gui.layout import hbox
from gui.text import CENTRE, bold_label, plain_label
from gui.widgets.number_field import DigitsEdit
from monitor.model.commands import ChartRound, Respond
from monitor.model.news2 import Consciousness, Parameter, Score
from monitor.model.observations import LONGEST_BACKDATED_S, QUANTITIES, Observations, Round, faults_in
from monitor.model.scorer import MONITORED
from monitor.model.status import BedStatus

# Each begins with its letter of ACVPU, which chooses it.
_CONSCIOUSNESS = dict(
    zip(("Alert", "Confusion, new", "Voice", "Pain", "Unresponsive"), Consciousness, strict=True)
)
_CHOICES: dict[str, Mapping[str, object]] = {
    "oxygen": {"Air": False, "Oxygen": True},
    "consciousness": _CONSCIOUSNESS,
}
_LONGEST_BACKDATED_MIN = LONGEST_BACKDATED_S // 60


class RoundDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        status: BedStatus,
        send: Callable[[ChartRound, Respond], None],
        wrong: Round | None = None,
    ) -> None:
        """With `wrong`, it corrects that round."""
        title = f"Correct the round of {clock(wrong.utc_s)}" if wrong else "Observations"
        super().__init__(parent, f"{title}, bed {status.name}", "Correct" if wrong else "Chart")
        self._status, self._send, self._wrong = status, send, wrong
        self._opened_s = time.monotonic()
        self._scale = wrong.spo2_scale if wrong else status.stay.spo2_scale if status.stay.is_scored else None
        self.numbers = {key: _number_field(quantity.title) for key, quantity in QUANTITIES.items()}
        self.choices = {key: QComboBox() for key in _CHOICES}
        for key, box in self.choices.items():
            box.addItems(["", *_CHOICES[key]])
            box.setMinimumHeight(theme.em(2.1))
        self.minutes_ago = _number_field("Minutes ago")
        self.total = bold_label("", 1.05, wrap=True)
        self.total.setMinimumHeight(theme.em(2.8))
        self._hints: dict[str, QLabel] = {}
        self._lay_out()
        self._offered = {} if wrong else _monitored(status)
        self._show(dict(wrong.observations) if wrong else dict(self._offered))
        self._connect()
        self._review()

    def submit(self) -> None:
        self.withdraw_refusal()
        given, faults = self._entered()
        try:
            if key := next((key for key in self.numbers if key in faults), None):
                raise FieldError(self.numbers[key], faults[key])
            if not given:
                raise FieldError(self.numbers["rr"], "Give at least one value.")
            age_s = self._age_s()
        except FieldError as error:
            self.refuse(f"Not charted. {error}", error.field)
            return
        observations, corrects = Observations.model_validate(given), self._wrong.id if self._wrong else None
        self.submit_button.setEnabled(False)  # a second Enter would chart it twice
        self._send(
            ChartRound(self._status.name, self._status.stay.id, observations, corrects, age_s),
            self.take_answer,
        )

    def take_answer(self, answer: object) -> None:
        if not self._finished:
            self.submit_button.setEnabled(True)
        super().take_answer(answer)

    def _lay_out(self) -> None:
        numbers, choices = self.numbers, self.choices
        self.setMinimumWidth(theme.em(38))
        self.form.setVerticalSpacing(theme.em(0.2))
        scale = ", scale 2" * (self._scale == 2)
        self._add_row("&Breathing", "rr", numbers["rr"], "/min")
        self._add_row(f"&SpO2{scale}", "spo2", numbers["spo2"], "%")
        self._add_row("Air or &oxygen", "oxygen", choices["oxygen"], numbers["oxygen_l_min"], "L/min")
        self._add_row("Blood p&ressure", "systolic", numbers["systolic"], "/", numbers["diastolic"], "mmHg")
        self._add_row("&Pulse", "hr", numbers["hr"], "bpm")
        self._add_row("&Consciousness", "consciousness", choices["consciousness"])
        self._add_row("Core &temperature", "core_temp", numbers["core_temp"], "°C")
        self._add_row("Pai&n", "pain", numbers["pain"], "0 to 10")
        usual = f"at {clock(self._wrong.utc_s)}" if self._wrong else "now"
        self._add_row("Ta&ken", "", self.minutes_ago, f"minutes ago, if not {usual}")
        self.form.addRow(self.total)

    def _add_row(self, title: str, key: str, first: QWidget, *further: QWidget | str) -> None:
        label = QLabel(title)
        label.setBuddy(first)
        label.setMinimumHeight(theme.em(2.1))
        first.setAccessibleName(first.accessibleName() or title.replace("&", ""))
        parts = (plain_label(part) if isinstance(part, str) else part for part in (first, *further))
        hint = self._hints.setdefault(key, plain_label(colour=theme.MUTED))
        self.form.addRow(label, hbox(*parts, None, hint, gap=theme.em(0.5)))

    def _connect(self) -> None:
        self.numbers["systolic"].textEdited.connect(self._split_pressure)
        self.numbers["oxygen_l_min"].textEdited.connect(self._follow_flow)
        self.minutes_ago.textEdited.connect(self._take_back_offers)
        for field in self.numbers.values():
            field.textChanged.connect(self._review)
        for box in self.choices.values():
            box.currentIndexChanged.connect(self._review)
        self.numbers["rr"].setFocus()
        self.numbers["rr"].selectAll()

    def _split_pressure(self, text: str) -> None:
        """A pressure is typed as it is said: 120/80."""
        systolic, slash, diastolic = text.partition("/")
        if slash:
            self.numbers["systolic"].setText(systolic)
            self.numbers["diastolic"].setText(diastolic)
            self.numbers["diastolic"].setFocus()

    def _follow_flow(self, text: str) -> None:
        if text and not self.choices["oxygen"].currentIndex():
            self.choices["oxygen"].setCurrentText("Oxygen")

    def _take_back_offers(self) -> None:
        """The monitor's values are of now, and have no place in an earlier round."""
        if self.minutes_ago.text().strip("0 "):
            for key in [key for key in self._offered if self._is_offer(key)]:
                self.numbers[key].clear()

    def _is_offer(self, key: str) -> bool:
        return key in self._offered and not self.numbers[key].isModified() and bool(self.numbers[key].text())

    def _show(self, values: dict[str, object]) -> None:
        for key, value in values.items():
            if key in self.choices and value is not None:
                self.choices[key].setCurrentIndex(list(_CHOICES[key].values()).index(value) + 1)
            elif value is not None:
                self.numbers[key].setText(f"{value:g}")

    def _entered(self) -> tuple[dict[str, object], dict[str, str]]:
        """The values, and what is wrong with them."""
        given: dict[str, object] = {
            key: _CHOICES[key][box.currentText()] for key, box in self.choices.items() if box.currentIndex()
        }
        given |= {key: _number(field) for key, field in self.numbers.items() if field.text().strip()}
        return given, faults_in(given)

    def _age_s(self) -> float | None:
        """A round belongs to the moment at which the form was opened, as the monitor's values in it do."""
        if not self.minutes_ago.text().strip():
            return None if self._wrong else time.monotonic() - self._opened_s
        if not 0 <= (minutes := _number(self.minutes_ago)) <= _LONGEST_BACKDATED_MIN:
            raise FieldError(self.minutes_ago, f"Give 0 to {_LONGEST_BACKDATED_MIN} minutes.")
        return 60 * minutes

    def _review(self) -> None:
        given, faults = self._entered()
        possible = {
            p: value
            for p, value in Observations.model_construct(None, **given).scored.items()
            if p not in faults
        }
        score = Score.of(possible, self._scale) if self._scale else Score()
        points = {parameter.value: points for parameter, points in score.points.items()}
        for key, hint in self._hints.items():
            notes = ["from the monitor"] * self._is_offer(key)
            notes += [f"{points[key]} point{'s' * (points[key] != 1)}"] if key in points else []
            hint.setText(", ".join(notes))
        if self._scale is None:
            self.total.setText("NEWS2 is not for children, or in pregnancy.")
        else:
            self.total.setText(". ".join(filter(None, [f"NEWS2 {score.text}", score.lacks_text])))


def _monitored(status: BedStatus) -> dict[str, object]:
    """What the screen shows now. A doubtful pulse is not offered."""
    vitals = status.vitals
    values = {p.value: vitals.of(p) for p in MONITORED if not (p is Parameter.PULSE and vitals.hr_doubt)}
    return {key: round(value) for key, value in values.items() if value is not None}


def _number_field(name: str) -> QLineEdit:
    field = DigitsEdit(maxLength=8, alignment=CENTRE)
    field.setAccessibleName(name)
    field.setFixedSize(theme.em(4.5), theme.em(2.1))
    field.setFont(theme.font(theme.em(1.15), bold=True))
    return field


def _number(field: QLineEdit) -> float:
    """NaN, which is in no range, for what is no number."""
    try:
        return float(field.text().replace(",", "."))
    except ValueError:
        return float("nan")
