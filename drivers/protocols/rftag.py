"""The RF-Tags on one port."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from drivers.dialects import Dialect
from drivers.events import Event, Report
from drivers.protocols.polling import Poller
from drivers.protocols.protocol import POSSIBLE_HR_BPM, POSSIBLE_TEMP_TENTHS_C, Flaw, Protocol, Rejected
from drivers.protocols.tag_frames import Reply, Request, TagFrameDecoder, decode_stamp, layout

LATEST_REPLY_S = 3.0

_REMEMBERED_POLLS = 600
_SWITCHED_OFF_AFTER_S = 50.0
_CLOCK_DRIFT = 0.001
_EPOCH = datetime(2000, 1, 1)  # noqa: DTZ001 - the tag keeps local time


class ReplyLateness:
    """How late one tag's replies are, by their stamps: echoes of a request's, or the tag's own clock."""

    def __init__(self) -> None:
        self._stamp = _EPOCH
        self._has_own_clock = False
        self._heard_s = -math.inf
        self._least_lag_s = self._late_s = 0.0

    def of(self, stamp: datetime | None, asked_s: float | None, now_s: float) -> float:
        """`asked_s` is when a request with this stamp was last sent, if one was."""
        if stamp is None:
            return 0.0
        lag_s, silence_s = now_s - (stamp - _EPOCH).total_seconds(), now_s - self._heard_s
        self._has_own_clock |= asked_s is None  # a slow one soon shows the stamps of earlier requests
        if asked_s is not None and not self._has_own_clock:
            self._late_s = now_s - asked_s
            self._least_lag_s = lag_s - self._late_s
        elif stamp < self._stamp or silence_s > _SWITCHED_OFF_AFTER_S:  # its clock may have been set
            self._least_lag_s, self._late_s = lag_s, 0.0
        elif stamp > self._stamp:  # a clock that stands still tells nothing
            self._least_lag_s = min(self._least_lag_s + _CLOCK_DRIFT * silence_s, lag_s)
            self._late_s = lag_s - self._least_lag_s
        self._stamp, self._heard_s = stamp, now_s
        return self._late_s


class RfTagProtocol(Protocol):
    def __init__(self, user_ids: Sequence[int], dialect: Dialect) -> None:
        super().__init__()
        self._dialect = dialect
        self._poller = Poller(user_ids, dialect)
        self._decoder = TagFrameDecoder(dialect)
        self._asked_s: dict[bytes, float] = {}
        self._lateness: defaultdict[int, ReplyLateness] = defaultdict(ReplyLateness)
        self._late_s: dict[int, float] = {}

    def reconnect(self) -> None:
        super().reconnect()
        self._decoder = TagFrameDecoder(self._dialect)
        self._poller.poll_at_once()

    @property
    def due_at_s(self) -> float:
        return self._poller.due_at_s

    def due(self, now_s: float, local_time: datetime) -> bytes:
        start, request = super().due(now_s, local_time), self._poller.due(now_s, local_time)
        if request:
            self._asked_s[request[layout().stamp]] = now_s
            if len(self._asked_s) > _REMEMBERED_POLLS:
                del self._asked_s[next(iter(self._asked_s))]
        return start + request

    def why_silent(self, user_id: int = 0) -> str:
        if late_s := self._late_s.get(user_id):
            return f"Tag {user_id} answers {late_s:.0f} s late. Switch it off for a minute."
        if self.complaint:
            return super().why_silent()
        return (
            f"Tag {user_id} does not answer (send count {self.unanswered(user_id)}). "
            "Check that it is on and in range, and its user ID."
        )

    def unanswered(self, user_id: int) -> int:
        return self._poller.send_counts[user_id]

    def feed(self, data: bytes) -> list[Event]:
        events: list[Event] = []
        for frame in self._decoder.feed(data):
            if isinstance(frame, Rejected):
                self._reject(frame)
                if frame.flaw is not Flaw.NOISE:
                    self._poller.ask_again()
            elif isinstance(frame, Request):
                self.counts["echoes"] += 1
                self.complaint = "only our own requests come back; check the wiring and the module's mode"
            elif frame.user_id not in self._poller.send_counts:
                self.counts["foreign"] += 1
                self.complaint = f"a tag answers as user ID {frame.user_id}; check user_id and byte_order"
            elif not self._poller.send_counts[frame.user_id]:
                self.counts["repeats"] += 1
            elif (late_s := self._how_late_s(frame)) > LATEST_REPLY_S:
                self.counts["late replies"] += 1
                self.complaint = f"a tag answers {late_s:.0f} s late; switch it off for a minute"
            else:
                self._accept()
                self._poller.send_counts[frame.user_id] = 0
                events.append(replace(self._reading(frame), age_s=late_s))
        return events

    def _how_late_s(self, reply: Reply) -> float:
        stamp, asked_s = decode_stamp(reply.stamp, self._dialect), self._asked_s.get(reply.stamp)
        late_s = self._lateness[reply.user_id].of(stamp, asked_s, self._now_s or 0.0)
        self._late_s[reply.user_id] = late_s if late_s > LATEST_REPLY_S else 0.0
        return late_s

    def _reading(self, reply: Reply) -> Report:
        hr_bpm = float(reply.hr_bpm) if reply.hr_bpm in POSSIBLE_HR_BPM else None
        temp_c = reply.temp_tenths_c / 10 if reply.temp_tenths_c in POSSIBLE_TEMP_TENTHS_C else None
        if temp_c is None or (reply.hr_bpm and hr_bpm is None):
            self.counts["impossible values"] += 1
        return Report.of_tag(reply.user_id, hr_bpm, temp_c)
