"""What of a ward outlives its engine: the history, each bed's state and trend, and when it last ran."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from monitor.beds.bed import Bed, Journal, Unsure
from monitor.beds.gap_watch import gap_since
from monitor.beds.history_keeper import HistoryKeeper
from monitor.beds.restoring import Restoration, expect_pulse
from monitor.model.commands import AskHistory, AskStrip, Respond
from monitor.model.gap import Gap
from monitor.model.moment import Moment
from monitor.model.trend import TREND_HOURS
from storage.history import History, Watched

_WATCHED_EVERY_S = 3.0
_TRENDS_EVERY_S = 30.0


class WardMemory:
    def __init__(self, path: Path, started: Moment) -> None:
        self.journal = Journal()
        self._keeper = HistoryKeeper(path)
        self._started = started
        self._restoration: Restoration | None = None
        self._states: dict[str, str | None] = {}
        self._watched_s = -math.inf
        self._trends_s = started.now_s

    @property
    def notices(self) -> list[str]:
        left_behind = self._restoration.notices if self._restoration else []
        return [*filter(None, [self._keeper.problem]), *left_behind]

    @property
    def was_closed(self) -> bool:
        memory = self._keeper.memory
        return bool(memory and memory.watched and memory.watched.closed)

    def recall(self, beds: Mapping[str, Bed], moment: Moment) -> Gap | None:
        """Restores the beds as soon as the history can be read, and then returns the gap before this run."""
        memory = self._keeper.memory
        if memory is None or self._restoration:
            return None
        saving = self._keeper.problem is None and moment is self._started
        self._restoration = Restoration(memory, self._started, saving=saving)
        self._restoration.restore_ward(beds, moment)
        self._states |= self._restoration.rewritten
        self.journal.changed_beds |= beds.keys()
        return gap_since(memory.watched, self._started)

    def welcome(self, bed: Bed, moment: Moment) -> None:
        """Takes a bed that is new to this run."""
        self.journal.changed_beds.add(bed.name)
        if self._restoration:
            self._restoration.restore(bed, moment)
        elif self._keeper.memory is None:
            bed.unsure = Unsure.UNREAD
            expect_pulse(bed)

    def forget_bed(self, name: str) -> None:
        self._states[name] = None

    def ask(self, question: AskHistory | AskStrip, respond: Respond) -> None:
        if isinstance(question, AskStrip):
            self._keeper.ask(partial(History.strip, alarm_id=question.alarm_id), respond)
        else:
            stay, older_than, only = question.stay, question.older_than, question.only
            self._keeper.ask(partial(History.page, stay=stay, older_than=older_than, only=only), respond)

    def save(
        self, beds: Mapping[str, Bed], moment: Moment, *, computer: str = "", closing: bool = False
    ) -> None:
        """`computer` is where the journal's entries came from."""
        journal = self.journal
        for entry in journal.entries:
            self._keeper.write(partial(History.add, entry=replace(entry, computer=computer)))
        for alarm_id, strip in journal.strips:
            self._keeper.write(partial(History.save_strip, alarm_id=alarm_id, strip=strip))
        journal.entries, journal.strips = [], []
        # What could not be read must not be written over.
        if self._restoration:
            self._save_states(beds, moment, closing=closing)
            self._save_trends(beds, moment, closing=closing)

    def close(self) -> None:
        self._keeper.close()

    def _save_states(self, beds: Mapping[str, Bed], moment: Moment, *, closing: bool) -> None:
        changed = self.journal.changed_beds
        if changed or self._states or closing or moment.now_s - self._watched_s >= _WATCHED_EVERY_S:
            states = self._states | {
                name: beds[name].saved().model_dump_json() for name in changed & beds.keys()
            }
            self._keeper.save_states(states, Watched(moment.utc_s, closing))
            self._states, self._watched_s = {}, moment.now_s
            changed.clear()

    def _save_trends(self, beds: Mapping[str, Bed], moment: Moment, *, closing: bool) -> None:
        if closing or (moment.now_s - self._trends_s >= _TRENDS_EVERY_S and self._keeper.problem is None):
            self._trends_s = moment.now_s
            pieces = [
                piece for bed in beds.values() if (piece := bed.trend.take_unsaved(bed.stay.id, moment))
            ]
            oldest_utc_s = moment.utc_s - TREND_HOURS * 3600
            self._keeper.write(partial(History.add_trends, pieces=pieces, oldest_utc_s=oldest_utc_s))
