"""Keeps one link open and its protocol running, for ever, on a thread of its own."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from drivers.events import Delivery, Report, SampleBlock
from drivers.links.link import Link, LinkError
from drivers.protocols.protocol import Protocol

log = logging.getLogger(__name__)

_MOST_WAITING_DELIVERIES = 4000  # two minutes; the engine takes them 25 times a second

ByteTap = Callable[[float, bool, bytes], None]
"""Receives the time, whether the bytes were sent (or else received), and the bytes."""


@dataclass(frozen=True)
class Patience:
    read_every_s: float = 0.03
    hurried_read_every_s: float = 0.005
    reopen_after_s: float = 5.0
    """A link can stay open while nothing comes through it, so silence alone reopens it."""
    first_retry_s: float = 0.25
    longest_retry_s: float = 4.0

    @property
    def boot_s(self) -> float:
        """The wait for the first measurement is longer, as opening the port again would reset many boards."""
        return 4 * self.reopen_after_s


class Driver:
    def __init__(self, link: Link, protocol: Protocol, *, name: str, patience: Patience = Patience()) -> None:
        self.protocol = protocol
        self.problem: str | None = None
        """Why the link is closed, with the cure. None while it is open."""
        self.tap: ByteTap | None = None
        self.hurry_until_s = 0.0
        """Until this monotonic time the link is read more often, for someone who listens to it."""
        self.extra_rest_s = 0.0
        """Added between reads, where nobody would take them sooner."""
        self._link = link
        self._name = name
        self._patience = patience
        self._deliveries: deque[Delivery] = deque(maxlen=_MOST_WAITING_DELIVERIES)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"driver {name}", daemon=True)
        self._retry_s = patience.first_retry_s
        self._logged: str | None = None

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def join(self, timeout_s: float) -> None:
        """Bounded, because closing a Bluetooth port can block for a long time."""
        self._thread.join(timeout_s)

    def take(self) -> list[Delivery]:
        return [self._deliveries.popleft() for _ in range(len(self._deliveries))]

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                try:
                    self._link.open()
                    self.problem = None
                    self._converse()
                finally:
                    self._link.close()
            except LinkError as error:
                self.problem = str(error)
                self._log_once(self.problem)
            except Exception as error:
                self.problem = f"The driver failed ({type(error).__name__}). Please report this with the log."
                self._log_once(self.problem, traceback=True)
            self._stopping.wait(self._retry_s)
            self._retry_s = min(2 * self._retry_s, self._patience.longest_retry_s)

    def _converse(self) -> None:
        self.protocol.reconnect()
        give_up_s = time.monotonic() + self._patience.boot_s
        while not self._stopping.is_set():
            now_s = time.monotonic()
            if request := self.protocol.due(now_s, datetime.now()):  # noqa: DTZ005 - the tag keeps local time
                self._link.write(request)
                if tap := self.tap:
                    tap(now_s, True, request)
            if (data := self._link.read()) and (heard_s := self._receive(data)):
                give_up_s = heard_s + self._patience.reopen_after_s
            if now_s > give_up_s + self.protocol.quiet_for_s:
                self._log_once(self.protocol.complaint or "no data")
                return
            rest_s = self._patience.read_every_s + self.extra_rest_s
            time.sleep(self._patience.hurried_read_every_s if now_s < self.hurry_until_s else rest_s)

    def _receive(self, data: bytes) -> float | None:
        """Returns the time if the bytes held a measurement."""
        arrived_s = time.monotonic()
        if tap := self.tap:
            tap(arrived_s, False, data)
        if events := self.protocol.feed(data):
            self._deliveries.append(Delivery(arrived_s, events))
        if not any(isinstance(event, SampleBlock | Report) for event in events):
            return None
        self._retry_s = self._patience.first_retry_s
        self._log_once("receiving")
        return arrived_s

    def _log_once(self, state: str, *, traceback: bool = False) -> None:
        if state != self._logged:
            self._logged = state
            log.info("%s: %s", self._name, state, exc_info=traceback)
