"""One look at one link. All of it runs on its caller's thread, a little at a time."""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import IO

from drivers.bringup.conformance import BED_LIMITS, Ruling, Tolerances, judge
from drivers.bringup.field_log import FieldLog
from drivers.bringup.frames import Frame, Layout
from drivers.bringup.inspection import Inspection
from drivers.bringup.signal_window import SignalWindow
from drivers.bringup.talker import Examine
from drivers.events import Event, Report, SampleBlock
from drivers.protocols.protocol import Flaw, Rejected
from drivers.settings import DeviceSettings, RfTagSettings, TextSettings
from monitor.bringup.feeds import Feed, FileFeed, LinkFeed, PipeFeed, ReplayFeed
from monitor.bringup.frame_log import FrameLog
from monitor.bringup.link_process import ProcessFeed
from monitor.bringup.symptoms import BedInspection
from monitor.bringup.target import Target, decode_setup, encode_setup, is_ble_address
from storage.capture import CaptureReader, Entry, Kind, open_capture
from storage.errors import SetupError

LIVE_ROWS = 20_000
CAPTURE_ROWS = 200_000
_QUIET_S = 2.5
_LONGEST_NOTE = 300


@dataclass
class Check:
    seen: Inspection
    duration_s: float
    tolerances: Tolerances
    finished: bool = False
    overtime_s: float = 0.0
    """Added once, if something is undecided at the end."""

    @property
    def rulings(self) -> list[Ruling]:
        symptoms = self.seen.symptom_rulings() if isinstance(self.seen, BedInspection) else ()
        return [*judge(self.seen, self.tolerances), *symptoms]


class Session:
    def __init__(self, target: Target, feed: Feed, warning: str | None = None) -> None:
        self.target = target
        self.feed = feed
        # A capture is checked by this inspection. A live link's check has its own, so only that looks deeper.
        self.inspection = (
            BedInspection(target.devices) if feed.path else Inspection(target.devices, datetime.now())  # noqa: DTZ005
        )
        prints = target.device is None or isinstance(target.device, TextSettings)
        self.fields = FieldLog() if prints or getattr(target.device, "format", "") == "lines" else None
        """Every number of a board that prints lines."""
        rows = CAPTURE_ROWS if isinstance(feed, FileFeed) else LIVE_ROWS
        self.frames, self.reads = FrameLog(rows, joins=True), FrameLog(rows)
        self.rejected = FrameLog(rows)
        """Kept apart, so that good frames do not push them out."""
        self.signals = {
            s: SignalWindow(channel.nominal_hz) for s, channel in self.inspection.channels.items()
        }
        self.report: Report | None = None
        """The device's latest numbers."""
        self.check: Check | None = None
        self.opened = False
        self.problem: str | None = None
        """Why the link is down."""
        self.warning = warning
        self._heard_s: float | None = None

    def advance(self, budget_s: float = math.inf) -> bool:
        """Whether it has caught up."""
        ends_s, now_s = time.monotonic() + budget_s, self.feed.now_s()
        while entry := self.feed.take():
            self._take(entry)
            if time.monotonic() > ends_s:
                return False
        if now_s is not None and (self.opened or self.problem):
            self.inspection.pass_time(now_s)
            if check := self._running_check(now_s):
                check.seen.pass_time(now_s)
        if self.feed.ending:
            self.stop_check()
        return True

    def state(self) -> str:
        seen, inbox = self.inspection, self.feed.inbox
        if inbox and inbox.dropped_bytes:
            return f"The bench fell behind and skipped {inbox.dropped_bytes:,} bytes. A capture has them all."
        if self.feed.ending:
            return self.feed.ending
        if isinstance(self.feed, FileFeed):
            return f"Reading the capture: {seen.duration_s:.0f} s so far."
        if self.problem or not self.opened:
            return self.problem or "Opening…"
        if self._heard_s is None or seen.silence_s(self._heard_s) > _QUIET_S:
            return f"Nothing has arrived for {seen.silence_s(self._heard_s):.0f} s."
        if seen.device and seen.silence_s(seen.valid_s) > _QUIET_S:
            return "Bytes arrive, but no good frames. See the reasons under Traffic."
        heard_s = max((each.heard_s or 0 for each in seen.channels.values()), default=seen.now_s)
        if seen.complaint and seen.now_s - heard_s > _QUIET_S:
            return f"No samples: {seen.complaint}."
        return f"Receiving {seen.bytes_a_second(sent=False):,.0f} bytes/s."

    def start_check(self, duration_s: float, tolerances: Tolerances = BED_LIMITS) -> Check:
        """A capture is judged as a whole."""
        if self.feed.path or self.feed.ending:
            self.check = Check(self.inspection, math.inf, tolerances, finished=bool(self.feed.ending))
            return self.check
        device = self.target.device
        examined = device if self.feed.can_send and isinstance(device, RfTagSettings) else None
        seen = BedInspection(self.target.devices[: 1 if examined else None], self.inspection.zero_time)
        self.check = Check(seen, duration_s, tolerances)
        self.check.seen.pass_time(self.inspection.now_s)
        if self.problem:
            self.check.seen.link_lost(self.inspection.now_s, self.problem)
        self.feed.order(Examine(examined))
        return self.check

    def stop_check(self) -> None:
        if self.check and not self.check.finished:
            self.check.finished = True
            self.feed.order(Examine(None))

    def start_capture(self, path: Path) -> None:
        assert self.feed.inbox is not None, "a capture is not captured again"
        self.feed.inbox.start_capture(path, encode_setup(self.target))

    def close(self) -> None:
        self.feed.close()

    def _running_check(self, t: float) -> Check | None:
        check = self.check
        if check is None or check.finished or check.seen is self.inspection:
            return None
        seen = check.seen
        if t - (seen.started_s or 0) < check.duration_s:
            return check
        if check.overtime_s and isinstance(seen, BedInspection) and seen.is_undecided:
            check.duration_s, check.overtime_s = check.duration_s + check.overtime_s, 0.0
            return check
        self.stop_check()
        return None

    def _take(self, entry: Entry) -> None:
        if entry.kind is Kind.SETUP:
            return
        if check := self._running_check(entry.t):
            _show(entry, check.seen)
        frames, events = _show(entry, self.inspection)
        if entry.kind in (Kind.RECEIVED, Kind.SENT):
            self.reads.add(Frame(entry.t, entry.kind is Kind.SENT, entry.data, Layout.LOOSE, ""))
        if entry.kind is Kind.RECEIVED:
            self._heard_s, self.opened, self.problem = entry.t, True, None
            if self.fields:
                self.fields.feed(entry.t, entry.data)
        elif entry.kind is Kind.OPENED:
            self.opened, self.problem = True, None
        elif entry.kind is Kind.LOST:
            self.problem = _text(entry)
        for frame in frames:
            if self.frames.add(frame) and frame.rejected:
                self.rejected.add(frame)
        for event in events:
            self._take_event(event)

    def _take_event(self, event: Event) -> None:
        if isinstance(event, Report):
            self.report = event
        elif isinstance(event, SampleBlock):
            window, rate_hz = self.signals[event.signal], self.inspection.channels[event.signal].nominal_hz
            if window.rate_hz != rate_hz:
                window.set_rate(rate_hz)
            window.add(event)


def _text(entry: Entry) -> str:
    text = entry.data[:_LONGEST_NOTE].decode(errors="replace")
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _show(entry: Entry, seen: Inspection) -> tuple[list[Frame], list[Event]]:
    match entry.kind:
        case Kind.RECEIVED:
            return seen.received(entry.t, entry.data)
        case Kind.SENT:
            return seen.sent(entry.t, entry.data), []
        case Kind.OPENED:
            seen.link_opened(entry.t)
            return [Frame(entry.t, False, b"", Layout.LOOSE, "The link is open.")], []
        case Kind.LOST:
            seen.link_lost(entry.t, text := _text(entry))
            return [Frame(entry.t, False, b"", Layout.LOOSE, text, Rejected(Flaw.NOISE, b"", text))], []
        case _:
            return [Frame(entry.t, False, b"", Layout.LOOSE, _text(entry))], []


def link_session(target: Target, *, for_window: bool = False) -> Session:
    """A window could be too busy to read a port in time. BLE notifications wait in a queue."""
    apart = for_window and not is_ble_address(target.place)
    return Session(target, ProcessFeed(target) if apart else LinkFeed(target))


def capture_session(
    path: Path, *, replay: bool = False, devices: tuple[DeviceSettings, ...] | None = None
) -> Session:
    """Never opens the port that the capture names. `devices` decode it in place of its own."""
    reader = open_capture(path)
    target, entries, warning = _read_setup(reader, path.name)
    if devices is not None:
        target, warning = replace(target, devices=devices), None
    feed = ReplayFeed(target, reader, entries, path) if replay else FileFeed(reader, entries, path)
    return Session(target, feed, warning)


def pipe_session(stream: IO[bytes]) -> Session:
    target, entries, warning = _read_setup(CaptureReader(stream, "The input"), "the monitor")
    return Session(target, PipeFeed(entries), warning)


def _read_setup(reader: CaptureReader, name: str) -> tuple[Target, Iterator[Entry], str | None]:
    entries = iter(reader)
    first = next(entries, None)
    if first is None or first.kind is not Kind.SETUP:
        return Target(name), itertools.chain([first] if first else [], entries), None
    try:
        return decode_setup(first.data), entries, None
    except SetupError as error:
        return Target(name), entries, str(error)
