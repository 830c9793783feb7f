"""The conformance check."""

from PySide6.QtWidgets import QApplication, QProgressBar, QSpinBox, QTreeWidgetItem

from drivers.bringup.check_length import DEFAULT_CHECK_S
from drivers.bringup.conformance import Outcome, sum_up
from gui import theme
from gui.bench import look
from gui.bench.pane import Pane
from gui.layout import hbox, vbox
from gui.text import bold_label, hint
from monitor.bringup.session import Session

_LOOKS = {
    Outcome.PASSED: ("✓ passed", look.GOOD),
    Outcome.FAILED: ("✗ FAILED", look.WRONG),
    Outcome.NOTE: ("note", theme.TEXT),
    Outcome.UNTESTED: ("untested", theme.MUTED),
}


class CheckPane(Pane):
    def __init__(self) -> None:
        super().__init__()
        self.start = look.button("&Run the check", self._start_or_cancel)
        self.duration_s = QSpinBox(minimum=5, maximum=86_400, value=round(DEFAULT_CHECK_S), suffix=" s")
        self._progress = QProgressBar(textVisible=False, maximum=1000)
        self._copy = look.button("Cop&y", self._copy_rulings)
        self.verdict = bold_label("", 1.2, wrap=True)
        self.rules = look.table(
            "Rules", {"Outcome": 7, "Rule": 8, "What it demands": 27, "What was seen": 20}
        )
        self._note = hint()
        tools = hbox(self.start, *look.labelled("&for", self.duration_s), (self._progress, 1), self._copy)
        vbox(tools, self.verdict, (self.rules, 1), self._note, on=self)

    def show_session(self, session: Session | None) -> None:
        super().show_session(session)
        self.duration_s.setEnabled(bool(session and not session.feed.path))
        if session is None or session.target.device is None:
            self._note.setText("Say which device this is, under Settings, to check it.")
        elif session.feed.path:
            self._note.setText("A capture is judged as a whole.")
        elif not session.feed.can_send:
            self._note.setText("Nothing is sent to a device on a bed, so only what it sends is judged.")
        else:
            self._note.setText(
                "In a firmware build, 'bedbeat check PORT' does the same and sets its exit status."
            )
        self._show()

    def refresh(self) -> None:
        if self.slow_turn(0.5):
            self._show()

    def _start_or_cancel(self) -> None:
        assert self.session is not None
        if self.session.check and not self.session.check.finished:
            self.session.stop_check()
            self.session.check = None
        else:
            self.session.start_check(self.duration_s.value())
        self._show()

    def _show(self) -> None:
        check = self.session.check if self.session else None
        rulings = check.rulings if check else []
        running = check is not None and not check.finished
        self.start.setText("Cancel the &run" if running else "&Run the check")
        ready = self.session and (self.session.opened or self.session.problem)
        self.start.setEnabled(bool(ready and self.session and self.session.target.device))
        self._copy.setEnabled(bool(check and check.finished))
        done = 0 if check is None else check.seen.duration_s / check.duration_s if running else 1
        self._progress.setValue(round(1000 * done))
        if check is None:
            self.verdict.setText("Not checked yet.")
        else:
            span = f"{check.seen.duration_s:.0f} s"
            self.verdict.setText(
                f"Checking, {span} so far…" if running else f"{sum_up(rulings)} Watched for {span}."
            )
        if self.rules.topLevelItemCount() != len(rulings):
            self.rules.clear()
        for number, ruling in enumerate(rulings):
            item = self.rules.topLevelItem(number) or QTreeWidgetItem(self.rules)
            waiting = running and (
                ruling.outcome is not Outcome.FAILED or (check and check.seen.duration_s < 2)
            )
            outcome, colour = ("…", theme.MUTED) if waiting else _LOOKS[ruling.outcome]
            for column, text in enumerate((outcome, ruling.rule, ruling.demand, ruling.evidence)):
                item.setText(column, text)
            item.setForeground(0, colour)

    def _copy_rulings(self) -> None:
        assert self.session is not None
        rulings = self.session.check.rulings if self.session.check else []
        lines = ["\t".join((each.outcome, each.rule, each.demand, each.evidence)) for each in rulings]
        origin = f" ({self.session.target.origin})" if self.session.target.origin else ""
        QApplication.clipboard().setText(
            "\n".join([self.session.target.title + origin, *lines, self.verdict.text()])
        )
