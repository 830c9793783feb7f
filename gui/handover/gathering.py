"""Asks for the trends and histories of some beds, as any window may, so it works at a station too."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from gui.handover.shift import Shift
from gui.ward_model import BedModel
from monitor.model.commands import AskChart, AskHistory, AskTrend, Command, Refusal, Respond
from monitor.model.observations import standing
from monitor.model.status import BedStatus
from monitor.model.trend import TREND_STEP_S, TrendLines
from storage.history import Entry, HistoryFilter, Page

_MOST_ENTRIES = 20_000


class Gathering:
    """One question at a time, since at a station the answers share the link with every alarm."""

    def __init__(
        self,
        send: Callable[[Command, Respond], None],
        beds: Iterable[BedModel],
        length_s: float,
        then: Callable[[list[Shift]], object],
        step_s: int = TREND_STEP_S,
        early: Callable[[Shift], object] = lambda _: None,
    ) -> None:
        """`early` gets each bed's lines before the rest has come."""
        self._send, self._beds, self._length_s, self._then = send, deque(beds), length_s, then
        self._step_s, self._early = step_s, early
        self._shifts: list[Shift] = []
        self._is_wanted = True

    def cancel(self) -> None:
        self._is_wanted = False

    def start(self) -> None:
        if self._beds:
            status = self._beds.popleft().status
            question = AskTrend(status.name, status.stay.id, self._length_s / 3600, self._step_s)
            self._ask(question, partial(self._take_trend, status))
        else:
            self._then(self._shifts)

    def _ask(self, question: Command, take: Respond) -> None:
        self._send(question, lambda answer: take(answer) if self._is_wanted else None)

    def _take_trend(self, status: BedStatus, answer: object) -> None:
        now_s = time.time()
        shift = Shift(status, now_s - self._length_s, now_s, None, None)
        shift = (
            replace(shift, lines=answer)
            if isinstance(answer, TrendLines)
            else _lacking(shift, "trends", answer)
        )
        self._early(shift)
        if status.last_round:
            self._ask(AskChart(status.name, status.stay.id), partial(self._take_chart, shift))
        elif status.stay.id:
            self._ask_history(shift, [], None)
        else:  # with no stay, the answer would be the history of the whole ward
            self._finish(
                _lacking(shift, "alarms and gaps", Refusal("There has been no contact with this bed."))
            )

    def _take_chart(self, shift: Shift, chart: object) -> None:
        if isinstance(chart, tuple):
            shift = replace(shift, rounds=tuple(r for r in standing(chart) if r.utc_s >= shift.start_utc_s))
        else:
            shift = _lacking(shift, "charted values", chart)
        self._ask_history(shift, [], None)

    def _ask_history(self, shift: Shift, entries: list[Entry], older_than: int | None) -> None:
        question = AskHistory(shift.status.stay.id, older_than, HistoryFilter(since_utc_s=shift.start_utc_s))
        self._ask(question, partial(self._take_page, shift, entries))

    def _take_page(self, shift: Shift, entries: list[Entry], page: object) -> None:
        # A station answers for a bedside that it cannot reach with an entry that says so.
        missing = [e.text for e in page.entries if e.what == "missing"] if isinstance(page, Page) else []
        if missing or not isinstance(page, Page):
            self._finish(_lacking(shift, "alarms and gaps", Refusal(missing[0]) if missing else page))
            return
        recent = [entry for entry in page.entries if entry.utc_s >= shift.start_utc_s]
        entries += [entry for entry in recent if entry.stay == shift.status.stay.id]
        if page.older_than is None or len(recent) < len(page.entries):
            self._finish(replace(shift, entries=tuple(reversed(entries))))
        elif len(entries) < _MOST_ENTRIES:
            self._ask_history(shift, entries, page.older_than)
        else:
            self._finish(
                _lacking(shift, "alarms and gaps", Refusal("There are too many; choose fewer hours."))
            )

    def _finish(self, shift: Shift) -> None:
        self._shifts.append(shift)
        self.start()


def _lacking(shift: Shift, what: str, answer: object) -> Shift:
    reason = answer.reason if isinstance(answer, Refusal) else "No answer came."
    return replace(shift, problems=(*shift.problems, f"The {what} are not known. {reason}"))
