"""One connection to the broker, kept up by a thread of its own. Nothing else touches the network."""

import contextlib
import logging
import math
import secrets
import select
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Protocol

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from monitor.broker.login import BrokerError, connect
from monitor.broker.messages.fields import Message
from monitor.broker.messages.topics import Side, Source, Topics
from monitor.broker.messages.validation import Intake
from monitor.model.broker_settings import BrokerSettings

log = logging.getLogger(__name__)

_POLL_S = 0.02
_ECHO_EVERY_S = 0.5
_SILENT_AFTER_S = 2.0
_GIVE_UP_AFTER_S = 5.0  # which also bounds what can pile up unsent
_RETRY_S = 1.0
_MOST_READS_A_TURN = 200
_BAD_LOGIN = ("Not authorized", "Bad user name or password")

Publish = Callable[[str, Message, bool], None]
"""The topic, the message, and whether the broker is to retain it."""


class Party(Protocol):
    """Called on the link's thread, and only while it is logged in."""

    def subscriptions(self) -> frozenset[str]: ...

    def connected(self) -> None: ...

    def receive(self, source: Source, message: Message) -> None: ...

    def speak(self, publish: Publish) -> None: ...


class Link:
    """Up means that its own echo comes back through the broker; an open socket is not enough."""

    def __init__(
        self, settings: BrokerSettings, folder: Path, side: Side, party: Party, intake: Intake
    ) -> None:
        self.failures = 0
        self.has_been_up = False
        self._settings, self._folder, self._side = settings, folder, side
        self._party, self._intake = party, intake
        self._echo_topic = Topics(settings.ward).echo(side, settings.computer)
        self._echo = secrets.token_hex(8).encode()
        self._failure: str | None = None
        self._echoed_s = -math.inf
        self._logged_in = False
        self._verdict: ReasonCode | None = None
        self._closing = threading.Event()
        self._bell: socket.socket | None = None
        self._thread = threading.Thread(target=self._run, name="broker", daemon=True)

    @property
    def is_up(self) -> bool:
        return time.monotonic() - self._echoed_s < _SILENT_AFTER_S

    @property
    def problem(self) -> str | None:
        """None while it is up, and during the first try."""
        if self.is_up:
            return None
        return self._failure or (self._silence if self.has_been_up else None)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        """Has the party speak now, and not after the next poll. It never waits."""
        if bell := self._bell:
            with contextlib.suppress(OSError):
                bell.send(b"!")

    def close(self, wait_s: float = 1.0) -> None:
        self._closing.set()
        self.wake()
        self._thread.join(wait_s)

    @property
    def _silence(self) -> str:
        return f"The broker at {self._settings.address} does not answer. Check the network."

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._hold(connect(self._settings, self._folder))
            except BrokerError as error:
                self._fail(str(error))
            except Exception as error:
                self._fail(
                    "The link to the broker failed inside Bedbeat. Please report it with the log.", error
                )
            self._closing.wait(_RETRY_S)

    def _fail(self, problem: str, error: Exception | None = None) -> None:
        if problem != self._failure:
            log.error("broker: %s", problem, exc_info=error)
        self._failure, self._echoed_s = problem, -math.inf
        self.failures += 1

    def _hold(self, client: Client) -> None:
        self._logged_in, self._verdict = False, None
        client.on_connect, client.on_message = self._on_connect, self._on_message
        with hang_up(client):
            self._bell, ringing = socket.socketpair()
            with self._bell, ringing:
                self._bell.setblocking(False)
                self._converse(client, ringing)

    def _converse(self, client: Client, ringing: socket.socket) -> None:
        def publish(topic: str, message: Message, retain: bool) -> None:
            client.publish(topic, message.encoded(), retain=retain)

        began_s, echo_due_s = time.monotonic(), 0.0
        subscribed: frozenset[str] = frozenset()
        while not self._closing.is_set():
            if not exchange(client, ringing):
                raise BrokerError(why_closed(self._settings, self._verdict))
            now_s = time.monotonic()
            if now_s - max(self._echoed_s, began_s) > _GIVE_UP_AFTER_S:
                never_echoed = self._logged_in and self._echoed_s < began_s
                raise BrokerError(self._why_no_echo() if never_echoed else self._silence)
            if self._logged_in:
                wanted = self._party.subscriptions() | {self._echo_topic}
                _resubscribe(client, wanted - subscribed, subscribed - wanted)
                subscribed = wanted
                if now_s >= echo_due_s:
                    echo_due_s = now_s + _ECHO_EVERY_S
                    client.publish(self._echo_topic, self._echo)
                self._party.speak(publish)

    def _on_connect(self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        self._verdict = reason
        if not reason.is_failure:
            self._logged_in = True
            self._party.connected()

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        topic = message.topic
        if topic != self._echo_topic:
            if read := self._intake.read(topic, message.payload, retained=message.retain):
                self._party.receive(*read)
        elif message.payload == self._echo:
            if self._failure or not self.has_been_up:
                log.info("broker: connected to %s", self._settings.address)
            self._echoed_s, self._failure, self.has_been_up = time.monotonic(), None, True

    def _why_no_echo(self) -> str:
        role = self._side.removesuffix("s")
        return (
            f"The broker passes nothing for {self._settings.account} as a {role}. "
            f"Use a {role}'s settings, or check the broker's access rules."
        )


def why_closed(settings: BrokerSettings, verdict: ReasonCode | None) -> str:
    """`verdict` is the broker's answer to the login, if it gave one."""
    broker = f"The broker at {settings.address}"
    if verdict is None and not settings.tls:
        return f"{broker} hung up at once. If it uses TLS, remove tls = false."
    if verdict is None or not verdict.is_failure:
        return f"{broker} closed the connection. Check that it is running."
    if str(verdict) in _BAD_LOGIN:
        return (
            f"The broker refused the password of {settings.account}. Check password_file, ward and computer."
        )
    return f"{broker} refused the connection: {verdict}. Check its log."


@contextlib.contextmanager
def hang_up(client: Client) -> Iterator[None]:
    """At the end, even where a silent link lets no goodbye through."""
    opened = client.socket()
    try:
        yield
    finally:
        client.disconnect()
        if opened is not None:
            opened.close()


def _resubscribe(client: Client, added: Iterable[str], removed: Iterable[str]) -> None:
    if added := sorted(added):
        client.subscribe([(topic, 0) for topic in added])
    if removed := sorted(removed):
        client.unsubscribe(removed)


def exchange(client: Client, *bells: socket.socket) -> bool:
    """Reads what has come and writes what waits. Returns whether the connection still stands.

    Its wait for the broker ends early when a byte comes on one of the `bells`.
    """
    for turn in range(_MOST_READS_A_TURN):
        if (opened := client.socket()) is None:
            return False
        if not (isinstance(opened, ssl.SSLSocket) and opened.pending()):
            unsent = [opened] if client.want_write() else []
            readable, writable, _ = select.select([opened, *bells], unsent, [], 0 if turn else _POLL_S)
            if writable and client.loop_write():
                return False
            for bell in set(readable) - {opened}:
                bell.recv(_MOST_READS_A_TURN)
            if opened not in readable:
                break
        if client.loop_read():
            return False
    return not client.loop_misc()
