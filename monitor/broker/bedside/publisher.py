"""A bedside's side of the broker. The engine only fills and empties queues, and never waits."""

import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from dsp.results import Mark
from dsp.trace import TraceChunk
from monitor.broker.bedside.ended_alarms import EndedAlarms
from monitor.broker.bedside.watchers import Watchers
from monitor.broker.link import Link, Publish
from monitor.broker.messages import waves
from monitor.broker.messages.announcements import (
    EDITION,
    MOST_WATCHERS,
    AlarmPart,
    RosterMessage,
    StatusMessage,
    WatchMessage,
)
from monitor.broker.messages.answers import encode_answer
from monitor.broker.messages.bed_status import encode_bed, encode_profile, without_names
from monitor.broker.messages.fields import Message
from monitor.broker.messages.requests import RequestMessage, decode_command, is_question
from monitor.broker.messages.topics import ANY, Source, Topics
from monitor.broker.messages.validation import Expected, Intake
from monitor.model.broker_settings import BrokerSettings
from monitor.model.commands import Acknowledge, Command, Refusal, RefusedError, Respond
from monitor.model.encounter import Encounter
from monitor.model.status import BedStatus, WardUpdate

log = logging.getLogger(__name__)

TRACES_EVERY_S = 0.2
_LONGEST_REQUEST_LIFE_S = 10.0
_MOST_WAITING = 100
_MOST_REQUESTS_A_TICK = 4
_MOST_PIECES = 256
_TOO_LATE = Refusal("That reached the bedside too late, so it was not done. Look at the bed and try again.")
_KINDS = {
    "watch": Expected(WatchMessage),
    "commands": Expected(RequestMessage),
    "questions": Expected(RequestMessage),
}


@dataclass(frozen=True)
class _Report:
    """Every bed's status at one moment."""

    now_s: float
    utc_s: float
    notices: tuple[str, ...]
    beds: list[tuple[BedStatus, list[AlarmPart]]]


@dataclass
class _Batch:
    stay: str
    chunks: list[TraceChunk] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


class Publisher:
    def __init__(
        self, settings: BrokerSettings, folder: Path, clock: Callable[[], float] = time.monotonic
    ) -> None:
        """`clock` is the engine's."""
        self.intake = Intake(_KINDS)
        self._name, self._topics, self._clock = settings.computer, Topics(settings.ward), clock
        self._session = secrets.token_hex(8)
        # The engine's thread alone.
        self._ended: dict[str, EndedAlarms] = {}
        self._done_until_s: dict[str, float] = {}
        self._stays: dict[str, Encounter] = {}
        self._batches: dict[str, _Batch] = {}
        self._batch_due_s = -math.inf
        # Between the threads. What is too old to send falls out at the far end.
        self._reports: deque[_Report] = deque(maxlen=1)
        self._full_batches: deque[dict[str, _Batch]] = deque(maxlen=5)
        self._commands: deque[tuple[str, RequestMessage]] = deque(maxlen=_MOST_WAITING)
        self._questions: deque[tuple[str, RequestMessage]] = deque(maxlen=_MOST_WAITING)
        self._answers: deque[tuple[str, str, object]] = deque(maxlen=_MOST_WAITING)
        self._arrivals: deque[str] = deque(maxlen=1)
        self._watchers = Watchers(self._name)
        # The link's thread alone.
        self._roster: RosterMessage | None = None
        self.link = Link(settings, folder, "bedsides", self, self.intake)
        self.link.start()

    @property
    def notices(self) -> tuple[str, ...]:
        cut_off = self.link.problem and f"Stations cannot see these beds. {self.link.problem}"
        return tuple(filter(None, [cut_off, self.intake.notice]))

    @property
    def is_watched(self) -> bool:
        """Whether an alarm would sound at a station."""
        return self.link.is_up and bool(self._watchers.sounding(self._clock()))

    def welcome(self) -> bool:
        """Whether a new station waits for every status."""
        return bool(self._arrivals and self._arrivals.pop())

    def commands(self) -> Iterator[tuple[Command, Respond]]:
        return ((command, respond) for command, respond, _ in self.requests())

    def requests(self) -> Iterator[tuple[Command, Respond, str]]:
        """Each with its station, to be carried out at once. A few at a time, so a flood stalls no bed."""
        for _ in range(_MOST_REQUESTS_A_TICK):
            if waiting := self._commands or self._questions:
                station, request = waiting.popleft()
                if self._is_new(station, request):
                    respond = partial(self._answer, station, request.id)
                    try:
                        yield self._accept(station, request), respond, station
                    except RefusedError as error:
                        respond(Refusal(str(error)))

    def tell(self, update: WardUpdate) -> None:
        if update.status:
            self._report(update, update.status.notices)
        for news in update.beds:
            if news.bed in self._watchers.traced_beds and (stay := self._stays.get(news.bed)):
                batch = self._batches.get(news.bed)
                if batch is None or batch.stay != stay.id:
                    batch = self._batches[news.bed] = _Batch(stay.id)
                batch.chunks += news.chunks
                batch.marks += news.marks
        if self._batches and update.now_s >= self._batch_due_s:
            self._batch_due_s = (update.now_s // TRACES_EVERY_S + 1) * TRACES_EVERY_S
            self._full_batches.append(self._batches)
            self._batches = {}

    def close(self, wait_s: float = 1.0) -> None:
        self.link.close(wait_s)

    def _report(self, update: WardUpdate, notices: tuple[str, ...]) -> None:
        statuses = [news.status for news in update.beds if news.status]
        self._stays = {status.name: status.stay for status in statuses}
        self._ended = {name: self._ended.get(name) or EndedAlarms() for name in self._stays}
        stations = self._watchers.sounding(update.now_s)
        for status in statuses:
            self._ended[status.name].follow(status, update.now_s, stations)
        beds = [(status, self._ended[status.name].parts) for status in statuses]
        self._reports.append(_Report(update.now_s, update.utc_s, notices, beds))
        self.link.wake()

    def _is_new(self, station: str, request: RequestMessage) -> bool:
        now_s = self._clock()
        self._done_until_s = {key: end_s for key, end_s in self._done_until_s.items() if end_s >= now_s}
        if request.session != self._session:
            self.intake.drop(station, "was meant for an earlier run of this engine")
        elif request.id in self._done_until_s:
            self.intake.drop(station, "was a repeat")
        elif not now_s <= request.expires_s <= now_s + _LONGEST_REQUEST_LIFE_S:
            self._answer(station, request.id, _TOO_LATE)
        else:
            self._done_until_s[request.id] = request.expires_s
            return True
        return False

    def _accept(self, station: str, request: RequestMessage) -> Command:
        command = decode_command(request.request, {bed: stay.limits for bed, stay in self._stays.items()})
        if not is_question(request.request):
            log.info("station %s: %s %s", station, request.request.type, getattr(command, "bed", ""))
        if isinstance(command, Acknowledge) and command.bed in self._ended:
            self._ended[command.bed].acknowledge(command.alarm_ids)
        return command

    def _answer(self, station: str, request_id: str, result: object) -> None:
        self._answers.append((station, request_id, result))

    def subscriptions(self) -> frozenset[str]:
        topics, name = self._topics, self._name
        return frozenset({topics.watch(ANY), topics.commands(ANY, name), topics.questions(ANY, name)})

    def connected(self) -> None:
        self._roster, self._watchers = None, Watchers(self._name)
        self._reports.clear()
        self._full_batches.clear()
        self._arrivals.append(self._name)

    def receive(self, source: Source, message: Message) -> None:
        if isinstance(message, WatchMessage):
            self._note_watcher(source.computer, message)
        elif isinstance(message, RequestMessage):
            if is_question(message.request):
                self._questions.append((source.computer, message))
            elif source.kind == "commands":
                self._commands.append((source.computer, message))
            else:
                self.intake.drop(source.computer, "was a command sent as a question")

    def speak(self, publish: Publish) -> None:
        if self._reports:
            self._publish_report(self._reports.pop(), publish)
        while self._full_batches:
            for bed, batch in self._full_batches.popleft().items():
                message = waves.TracesMessage(
                    session=self._session,
                    stay=batch.stay,
                    traces=waves.encode_chunks(batch.chunks)[-_MOST_PIECES:],
                    marks=waves.encode_marks(batch.marks[-_MOST_PIECES:]),
                )
                publish(self._topics.traces(self._name, bed), message, False)
        if self._answers:
            station, request_id, result = self._answers.popleft()
            publish(self._topics.answers(self._name, station), encode_answer(request_id, result), False)

    def _note_watcher(self, station: str, watch: WatchMessage) -> None:
        if watch.watcher not in self._watchers:
            if self._watchers.is_full:
                self.intake.drop(station, f"made more than {MOST_WATCHERS} stations")
                return
            self._arrivals.append(station)
        self._watchers.note(station, watch, self._clock())

    def _publish_report(self, report: _Report, publish: Publish) -> None:
        self._watchers.forget_old(self._clock())
        roster = RosterMessage(
            beds=[status.name for status, _ in report.beds],
            all_vacant=all(status.stay.vacant for status, _ in report.beds),
            offers_nameless=True,
            edition=EDITION,
        )
        if roster != self._roster:
            self._roster = roster
            publish(self._topics.roster(self._name), roster, True)
        upgrade = self._watchers.upgrade_notices([bed for bed, _ in report.beds])
        message = StatusMessage(
            session=self._session,
            clock_s=round(report.now_s, 3),
            utc_s=round(report.utc_s, 3),
            watchers=self._watchers.parts,
            notices=[*upgrade, *report.notices][:8],
            beds=[encode_bed(status, ended) for status, ended in report.beds],
            profiles=[encode_profile(each) for status, _ in report.beds[:1] for each in status.profiles]
            or None,
        )
        publish(self._topics.status(self._name), message, False)
        if self._watchers.want_nameless:
            nameless = {"notices": upgrade, "beds": list(map(without_names, message.beds))}
            publish(self._topics.nameless_status(self._name), message.model_copy(update=nameless), False)
