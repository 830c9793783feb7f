"""A station's work on its links' threads, which goes on however busy the window is."""

import math
import secrets
import time
from collections import deque
from collections.abc import Sequence

from monitor.broker.link import Publish
from monitor.broker.messages.announcements import EDITION, RosterMessage, WatchMessage
from monitor.broker.messages.fields import Message
from monitor.broker.messages.topics import ANY, Source, Topics
from monitor.broker.messages.waves import TracesMessage
from monitor.broker.station.remote_ward import MOST_BEDSIDES
from monitor.broker.station.removal_probe import RemovalProbe
from monitor.broker.station.tile_allocation import Address
from monitor.model.broker_settings import BrokerSettings
from monitor.model.moment import Moment

_WATCH_EVERY_S = 1.0
_SOONEST_WATCH_S = 0.1
_ATTENTIVE_FOR_S = 3.0
_MOST_WAITING = 4 * MOST_BEDSIDES


class StatusSubscription:
    def __init__(self, settings: BrokerSettings, bedsides: Sequence[str]) -> None:
        self.watcher = secrets.token_hex(8)
        self.news: deque[tuple[Source, Message, Moment]] = deque(maxlen=_MOST_WAITING)
        self.outbox: deque[tuple[str, Message]] = deque(maxlen=_MOST_WAITING)
        self.sounded_s = -math.inf
        """When the window last showed that it can sound an alarm."""
        self.removals = RemovalProbe(settings)
        topics, name = Topics(settings.ward), settings.computer
        self._nameless = not settings.names
        status = topics.nameless_status if self._nameless else topics.status
        self._watch_topic = topics.watch(name)
        self._subscriptions = frozenset(
            topic
            for bedside in bedsides or [ANY]
            for topic in (topics.roster(bedside), status(bedside), topics.answers(bedside, name))
        ) | {self.removals.subscription}
        self._wanted: dict[str, list[str]] = {}
        self._watch_is_due, self._watched_s = True, -math.inf

    def ask_for_traces(self, addresses: Sequence[Address]) -> None:
        wanted: dict[str, list[str]] = {}
        for bedside, bed in addresses:
            wanted.setdefault(bedside, []).append(bed)
        if wanted != self._wanted:
            self._wanted, self._watch_is_due = wanted, True

    def subscriptions(self) -> frozenset[str]:
        return self._subscriptions

    def connected(self) -> None:
        self._watch_is_due = True

    def receive(self, source: Source, message: Message) -> None:
        if source.kind == "probe":
            self.removals.hear(source.computer)
            return
        self.news.append((source, message, Moment.now()))
        if isinstance(message, RosterMessage):  # its sender has just connected
            self._watch_is_due = True

    def speak(self, publish: Publish) -> None:
        now_s = time.monotonic()
        if now_s - self._watched_s >= (_SOONEST_WATCH_S if self._watch_is_due else _WATCH_EVERY_S):
            self._watch_is_due, self._watched_s = False, now_s
            watch = WatchMessage(
                watcher=self.watcher,
                clock_s=round(now_s, 3),
                traces=self._wanted,
                mute=now_s - self.sounded_s > _ATTENTIVE_FOR_S or None,
                nameless=self._nameless or None,
                edition=EDITION,
            )
            publish(self._watch_topic, watch, False)
            self.removals.ask(publish)
        while self.outbox:
            publish(*self.outbox.popleft(), False)


class TraceSubscription:
    def __init__(self, settings: BrokerSettings) -> None:
        self.traces: deque[tuple[Source, TracesMessage]] = deque(maxlen=_MOST_WAITING)
        self._topics = Topics(settings.ward)
        self._subscriptions: frozenset[str] = frozenset()

    def listen_to(self, addresses: Sequence[Address]) -> None:
        self._subscriptions = frozenset(self._topics.traces(*address) for address in addresses)

    def subscriptions(self) -> frozenset[str]:
        return self._subscriptions

    def connected(self) -> None:
        """Traces need no greeting."""

    def receive(self, source: Source, message: Message) -> None:
        if isinstance(message, TracesMessage):
            self.traces.append((source, message))

    def speak(self, publish: Publish) -> None:
        """It only listens."""
