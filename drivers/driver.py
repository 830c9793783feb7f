"""Keeps one link open and its protocol running, for ever, on a thread of its own."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from drivers.events import Delivery, LeadsOff, Report, SampleBlock
from drivers.links.link import Link, LinkError, PromptLink
from drivers.protocols.protocol import Protocol

log = logging.getLogger(__name__)

_MOST_WAITING_DELIVERIES = 4000  # two minutes; the engine takes them 25 times a second
_FETCHES_STOPPED_AFTER_S = 0.3
_LONGEST_REST_S = 0.5
_LARGEST_FETCH = 4000  # a link that brings this much at a time is left to its own thread for a while
_LEFT_ALONE_S = 5.0
_MEASUREMENTS = (SampleBlock, Report, LeadsOff)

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
        self._give_up_s = 0.0
        self._heard = False
        self._woken = threading.Event()
        self._turn = threading.Lock()
        """Held to read the link or to use the protocol, which `fetch` does on another thread."""
        self._fetchable: PromptLink | None = None
        self._fetched_s = self._left_alone_until_s = -math.inf
        self._fetch_failure: Exception | None = None

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._woken.set()

    def join(self, timeout_s: float) -> None:
        """Bounded, because closing a Bluetooth port can block for a long time."""
        self._thread.join(timeout_s)

    def fetch(self) -> None:
        """Reads the link at once, where that cannot block, so that `take` has the very latest.

        While it is called several times a second, the thread of a driver with extra rest mostly sleeps.
        Waking that thread is most of what a link costs.
        """
        with self._turn:
            now_s = time.monotonic()
            if self._fetchable is None or now_s < self._left_alone_until_s:
                return
            self._fetched_s = now_s
            try:
                data = self._fetchable.read_some(_LARGEST_FETCH)
                self._receive(data)
            except Exception as error:
                self._fetchable, self._fetch_failure = None, error
                self._woken.set()
                return
            if len(data) == _LARGEST_FETCH:
                self._fetched_s, self._left_alone_until_s = -math.inf, now_s + _LEFT_ALONE_S
                self._woken.set()
            elif data and self.protocol.due_at_s < now_s:
                self._woken.set()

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
                    with self._turn:
                        self._fetchable = self._fetch_failure = None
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
        self._give_up_s = time.monotonic() + self._patience.boot_s
        prompt = self._link if isinstance(self._link, PromptLink) and self._link.never_waits else None
        while not self._stopping.is_set():
            now_s = time.monotonic()
            self._send(now_s)
            if self._fetch_failure:
                raise self._fetch_failure
            # With no extra rest, the thread reads too: fetches alone would date samples up to a tick late.
            if self.extra_rest_s and self._fetchable and now_s - self._fetched_s < _FETCHES_STOPPED_AFTER_S:
                self._woken.wait(min(self.protocol.due_at_s - now_s, _LONGEST_REST_S))
                self._woken.clear()
            else:
                self._read(prompt)
                rest_s = self._patience.read_every_s + self.extra_rest_s
                time.sleep(self._patience.hurried_read_every_s if now_s < self.hurry_until_s else rest_s)
            if self._heard:  # logged here, since whoever fetches must not wait for the disk
                self._heard = False
                self._log_once("receiving")
            if now_s > self._give_up_s + self.protocol.quiet_for_s:
                self._log_once(self.protocol.complaint or "no data")
                return

    def _send(self, now_s: float) -> None:
        with self._turn:
            request = self.protocol.due(now_s, datetime.now())  # noqa: DTZ005 - the tag keeps local time
        if request:
            if tap := self.tap:
                tap(now_s, True, request)
            self._link.write(request)

    def _read(self, prompt: PromptLink | None) -> None:
        """`fetch` must not wait for a link that blocks, or for a flood to be decoded, so it is shut out."""
        with self._turn:
            self._fetchable = None
        self._receive(self._link.read())
        self._fetchable = prompt

    def _receive(self, data: bytes) -> None:
        if not data:
            return
        arrived_s = time.monotonic()
        if tap := self.tap:
            tap(arrived_s, False, data)
        self.protocol.note_time(arrived_s)
        if events := self.protocol.feed(data):
            self._deliveries.append(Delivery(arrived_s, events))
        if any(isinstance(event, _MEASUREMENTS) for event in events):
            self._give_up_s = arrived_s + self._patience.reopen_after_s
            self._retry_s = self._patience.first_retry_s
            self._heard = True

    def _log_once(self, state: str, *, traceback: bool = False) -> None:
        if state != self._logged:
            self._logged = state
            log.info("%s: %s", self._name, state, exc_info=traceback)
