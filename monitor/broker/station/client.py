"""A `WardClient` whose beds are on other computers, behind a broker."""

import gc
import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from monitor.broker.bedside_list import BedsideList
from monitor.broker.link import Link
from monitor.broker.messages.announcements import RosterMessage, StatusMessage
from monitor.broker.messages.answers import AnswerMessage
from monitor.broker.messages.fields import Message
from monitor.broker.messages.topics import Source
from monitor.broker.messages.validation import LARGEST_MESSAGE, Expected, Intake
from monitor.broker.messages.waves import TracesMessage
from monitor.broker.station.dispatch import Dispatch
from monitor.broker.station.remote_ward import MOST_BEDSIDES, RemoteWard
from monitor.broker.station.subscriptions import StatusSubscription, TraceSubscription
from monitor.model.alike_names import alike_beds
from monitor.model.broker_settings import BrokerSettings
from monitor.model.commands import Command, Respond
from monitor.model.moment import Moment
from monitor.model.status import BedUpdate, WardStatus, WardUpdate

_SWITCH_INTERVAL_S = 0.001
_REVIEW_EVERY_S = 0.5
_GATHER_S = 0.15  # the rosters come one by one, and the first must not be taken for the whole ward
_KINDS = {
    "roster": Expected(RosterMessage, may_be_retained=True),
    "status": Expected(StatusMessage, LARGEST_MESSAGE),
    "nameless": Expected(StatusMessage, LARGEST_MESSAGE),
    "probe": Expected(Message),
    "traces": Expected(TracesMessage, LARGEST_MESSAGE),
    "answers": Expected(AnswerMessage, LARGEST_MESSAGE),
}


def favour_alarms() -> None:
    """Tunes the whole process. Call it once, when Qt has been loaded."""
    gc.freeze()  # or each full collection walks all of Qt and numpy while an alarm waits
    sys.setswitchinterval(_SWITCH_INTERVAL_S)


class Station:
    launch = None
    problem: str | None = None
    failures = 0
    """A station never stops giving updates: it tells of a lost broker or bedside in them."""

    def __init__(
        self,
        settings: BrokerSettings,
        folder: Path,
        title: str,
        bedsides: Sequence[str] = (),
        *,
        with_traces: bool = True,
        settings_path: Path | None = None,
    ) -> None:
        """With `bedsides` it watches those alone, and misses any that is not there.

        Otherwise, given `settings_path`, it misses any on the set-up's list beside that file.
        """
        self.settings_path = settings_path
        self.can_sound = True
        """While it is False, or `take` is not called, bedsides do not rely on this station."""
        self.eavesdroppers: list[Callable[[WardUpdate], None]] = []
        self.expected_ward = WardStatus(title, (), view_only=settings.view_only)
        self.intake = Intake(_KINDS)
        self._open_bed: str | None = None
        self._review_due_s = -math.inf
        self._first_news_s: float | None = None
        self._has_names = settings.names
        self._ward = RemoteWard(time.monotonic(), bedsides, settings.computer)
        self._list = BedsideList(settings_path.parent) if settings_path and not bedsides else None
        self._ear, self._trace_ear = StatusSubscription(settings, bedsides), TraceSubscription(settings)
        self._dispatch = Dispatch(settings, self._ward, lambda *letter: self._ear.outbox.append(letter))
        self.link = Link(settings, folder, "stations", self._ear, self.intake)
        self.link.start()
        # A connection of their own, so that no alarm ever queues behind waveforms.
        self._trace_link = (
            Link(settings, folder, "stations", self._trace_ear, self.intake) if with_traces else None
        )
        if self._trace_link:
            self._trace_link.start()

    @property
    def absent_bedsides(self) -> tuple[str, ...]:
        return self._ward.absent(time.monotonic())

    def take(self) -> list[WardUpdate]:
        news = [self._ear.news.popleft() for _ in range(len(self._ear.news))]
        for item in news:
            self._take_news(*item)
        moment = Moment.now()
        self._ear.sounded_s = moment.now_s if self.can_sound else -math.inf
        gathering = self._first_news_s is not None and moment.now_s - self._first_news_s < _GATHER_S
        status, beds = (
            self._review(moment) if moment.now_s >= self._review_due_s and not gathering else (None, [])
        )
        beds += self._take_traces(moment.now_s)
        self._dispatch.give_up_on_overdue(moment.now_s)
        if not (status or beds):
            return []
        update = WardUpdate(moment.now_s, moment.utc_s, beds, status)
        for eavesdropper in self.eavesdroppers:
            eavesdropper(update)
        return [update]

    def send(self, command: Command, respond: Respond) -> None:
        self._dispatch.send(command, respond)
        self._review_due_s = -math.inf

    def look_at(self, bed: str | None) -> None:
        self._open_bed, self._review_due_s = bed, -math.inf

    def close(self) -> None:
        for link in filter(None, [self.link, self._trace_link]):
            link.close()
        if self._list:
            self._list.close()

    def _take_news(self, source: Source, message: Message, arrived: Moment) -> None:
        if isinstance(message, AnswerMessage):
            self._dispatch.take_answer(source.computer, message)
            return
        bedside = self._ward.bedside(source.computer, arrived.now_s)
        self._first_news_s = self._first_news_s or arrived.now_s
        if bedside is None:
            self.intake.drop(source.computer, f"made more than {MOST_BEDSIDES} bedsides")
        elif isinstance(message, RosterMessage):
            bedside.take_roster(message, arrived.now_s)
            self._review_due_s = -math.inf
        elif isinstance(message, StatusMessage):
            was_current = bedside.is_current(arrived.now_s)
            changed = bedside.take_status(message, self._ear.watcher, arrived.now_s, arrived.utc_s)
            if changed or was_current != bedside.is_current(arrived.now_s):
                self._review_due_s = -math.inf

    def _take_traces(self, now_s: float) -> list[BedUpdate]:
        updates = []
        for _ in range(len(self._trace_ear.traces)):
            source, message = self._trace_ear.traces.popleft()
            if name := self._ward.names.get((source.computer, source.subject)):
                updates.append(
                    self._ward.bedsides[source.computer].take_traces(source.subject, name, message, now_s)
                )
        return list(filter(None, updates))

    def _review(self, moment: Moment) -> tuple[WardStatus, list[BedUpdate]]:
        """Numbers wait for the next round, since each review costs the window a refresh. Alarms do not."""
        ward, problem = self._ward, self.link.problem
        self._review_due_s = moment.now_s + _REVIEW_EVERY_S
        self._follow_set_up(moment.now_s)
        statuses = ward.review(moment, problem, self._open_bed)
        if self._has_names and (alike := alike_beds({bed.name: bed.stay for bed in statuses})):
            statuses = [replace(bed, alike_beds=alike.get(bed.name, ())) for bed in statuses]
        if self._trace_link:
            on_screen = [self._open_bed] if self._open_bed in ward.shown else ward.shown
            addresses = [ward.addresses[name] for name in on_screen if name]
            self._trace_ear.listen_to(addresses)
            self._ear.ask_for_traces(addresses)
            if not problem and self._trace_link.problem:
                problem = "Waveforms are not arriving; numbers and alarms are. Check the network."
        notices = filter(None, [problem, self.intake.notice, *ward.notices(moment.now_s), *self._unable()])
        status = WardStatus(
            self.expected_ward.name,
            tuple(ward.shown),
            tuple(notices),
            alarm=ward.own_alarm.alarm,
            pause_left_s=ward.pause_left_s(moment.now_s),
            view_only=self.expected_ward.view_only,
        )
        return status, [BedUpdate(bed.name, [], [], bed) for bed in statuses]

    def _follow_set_up(self, now_s: float) -> None:
        removals = self._ear.removals
        if self._list:
            self._ward.follow_list(self._list.names, now_s)
        while removals.removed:
            self._ward.remove(removals.removed.popleft(), now_s)
        removals.missed = self._ward.absent(now_s)

    def _unable(self) -> list[str]:
        return [
            f"{name} runs an earlier Bedbeat, which cannot leave names out. Upgrade it."
            for name, bedside in self._ward.bedsides.items()
            if not (self._has_names or bedside.offers_nameless)
        ]
