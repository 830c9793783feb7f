"""Where a session's entries come from: a link of its own, a capture, or the monitor's copy of a link."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from drivers.bringup.talker import Order, Talker
from drivers.catalog import make_link
from drivers.driver import Driver, Patience
from drivers.links.link import Link, LinkError
from drivers.settings import RfTagSettings
from monitor.bringup.inbox import Inbox
from monitor.bringup.replay_link import ReplayLink
from monitor.bringup.target import Target, plain_device
from storage.capture import CaptureReader, Entry, Kind

# Reads are frequent so that times are exact. Silence never reopens the port, which would reset the board.
_PATIENCE = Patience(read_every_s=0.003, reopen_after_s=math.inf, longest_retry_s=1.0)
_CLOSING_S = 3.0
_PIPE_DELAY_S = 0.5


class Feed:
    inbox: Inbox | None = None
    """None where the entries are in a file already."""
    can_send = False
    path: Path | None = None
    """The capture that is shown."""
    ending: str | None = None
    """Why no more entries will come."""
    damage: str | None = None
    notification_sizes: Sequence[int] = ()

    def take(self) -> Entry | None:
        return self.inbox.take() if self.inbox else None

    def order(self, order: Order) -> None:
        """Does nothing where nothing can be sent."""

    def now_s(self) -> float | None:
        """On the entries' clock; None where time stands still between them."""
        return None

    def close(self) -> None:
        if self.inbox:
            self.inbox.stop_capture()


class _NotedLink:
    """Notes each opening and loss of a link."""

    def __init__(self, link: Link, feed: "LinkFeed") -> None:
        self._link = link
        self._feed = feed
        self._lost = False

    def open(self) -> None:
        with self._noting_loss():
            self._link.open()
        self._lost = False
        self._feed.note(Kind.OPENED)

    def read(self) -> bytes:
        with self._noting_loss():
            return self._link.read()

    def write(self, data: bytes) -> None:
        with self._noting_loss():
            self._link.write(data)

    def close(self) -> None:
        self._link.close()

    @contextlib.contextmanager
    def _noting_loss(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self._lost:
                self._lost = True
                reason = str(error) if isinstance(error, LinkError) else f"The link failed: {error!r}."
                self._feed.note(Kind.LOST, reason.encode(errors="replace"))
            raise


class LinkFeed(Feed):
    """Runs the real driver."""

    inbox: Inbox
    can_send = True

    def __init__(self, target: Target, link: Link | None = None) -> None:
        self.inbox = Inbox()
        self._talker = talker = Talker(target.devices, polled=bool(target.device and target.device.polled))
        if link is None:
            link = make_link(target.device or plain_device(target.place, target.baud))
        self.notification_sizes = getattr(link, "notification_sizes", ())
        self._zero_s = time.monotonic()
        self._driver = Driver(_NotedLink(link, self), talker, name=target.place, patience=_PATIENCE)
        self._driver.tap = self._copy
        self._driver.start()

    def order(self, order: Order) -> None:
        if self.can_send:
            self._talker.obey(order)

    def note(self, kind: Kind, data: bytes = b"") -> None:
        self.inbox.put(Entry(time.monotonic() - self._zero_s, kind, data))

    def now_s(self) -> float | None:
        self._driver.take()  # the session decodes the bytes itself
        return time.monotonic() - self._zero_s

    def close(self) -> None:
        self._driver.stop()
        self._driver.join(_CLOSING_S)
        super().close()

    def _copy(self, t: float, sent: bool, data: bytes) -> None:
        self.inbox.put(Entry(t - self._zero_s, Kind.SENT if sent else Kind.RECEIVED, data))


class ReplayFeed(LinkFeed):
    can_send = False

    def __init__(self, target: Target, reader: CaptureReader, entries: Iterator[Entry], path: Path) -> None:
        self.path = path
        self._reader = reader
        self._replay = ReplayLink(entries, answers_requests=isinstance(target.device, RfTagSettings))
        super().__init__(target, self._replay)

    def now_s(self) -> float | None:
        if self._replay.finished and not self.ending:
            self._driver.stop()
            self._driver.join(_CLOSING_S)
            self.damage = self._reader.damage
            self.ending = self.damage or "The replay has ended."
        return None if self.ending else super().now_s()

    def close(self) -> None:
        super().close()
        self._reader.close()


class FileFeed(Feed):
    """Hands over a capture as fast as it is asked."""

    def __init__(self, reader: CaptureReader, entries: Iterator[Entry], path: Path) -> None:
        self.path = path
        self._reader = reader
        self._entries = entries

    def take(self) -> Entry | None:
        entry = next(self._entries, None)
        if entry is None:
            self.damage = self._reader.damage
            self.ending = self.damage or "The whole capture has been read."
        return entry

    def close(self) -> None:
        self._reader.close()


class StreamFeed(Feed):
    """Takes entries from another process, as they come."""

    inbox: Inbox

    def __init__(self, entries: Iterator[Entry], ending: str) -> None:
        self.inbox = Inbox()
        self._zero_s = math.inf
        self._thread = threading.Thread(target=self._run, args=(entries, ending), name="entries", daemon=True)
        self._thread.start()

    def now_s(self) -> float | None:
        if self.ending or self._zero_s == math.inf:
            return None
        return time.monotonic() - self._zero_s - _PIPE_DELAY_S

    def _run(self, entries: Iterator[Entry], ending: str) -> None:
        for entry in entries:
            self._zero_s = min(self._zero_s, time.monotonic() - entry.t)
            self.inbox.put(entry)
        self.ending = self.ending or ending


class PipeFeed(StreamFeed):
    """What the monitor's window copies from a bed's device."""

    def __init__(self, entries: Iterator[Entry]) -> None:
        super().__init__(
            entries, "The monitor no longer shares this device. Open the bench from its bed again."
        )
