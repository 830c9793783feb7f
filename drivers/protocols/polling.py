"""Sends request frames to one or more devices in turn, and keeps their send counts."""

import math
from collections.abc import Sequence
from datetime import datetime

from drivers.dialects import Dialect
from drivers.protocols.tag_frames import LARGEST_SEND_COUNT, Request, encode_request, encode_stamp

POLL_INTERVAL_S = 1.0
MOST_RESENDS = 2  # a turn; a tag whose every checksum is wrong must not crowd out the others


class Poller:
    """Each device has a fixed share of the second, so a silent one never slows its neighbours."""

    def __init__(self, user_ids: Sequence[int], dialect: Dialect) -> None:
        self.send_counts = dict.fromkeys(user_ids, 0)
        self._user_ids = tuple(user_ids)
        self._dialect = dialect
        self._turn = -1
        self._next_turn_s: float | None = None
        self._resends_left = 0
        self._resend_wanted = False

    @property
    def due_at_s(self) -> float:
        return -math.inf if self._resend_wanted or self._next_turn_s is None else self._next_turn_s

    def poll_at_once(self) -> None:
        self._next_turn_s = None

    def ask_again(self) -> None:
        self._resend_wanted = self._resends_left > 0

    def due(self, now_s: float, local_time: datetime) -> bytes:
        resend, self._resend_wanted = self._resend_wanted, False
        if self._next_turn_s is None or now_s >= self._next_turn_s:
            turn_s = POLL_INTERVAL_S / len(self._user_ids)
            on_time = self._next_turn_s is not None and now_s < self._next_turn_s + turn_s
            self._next_turn_s = (self._next_turn_s or 0.0) + turn_s if on_time else now_s + turn_s
            self._turn = (self._turn + 1) % len(self._user_ids)
            self._resends_left = MOST_RESENDS
        elif resend and self.send_counts[self._user_ids[self._turn]]:
            self._resends_left -= 1
        else:
            return b""
        user_id = self._user_ids[self._turn]
        count = self.send_counts[user_id] = min(self.send_counts[user_id] + 1, LARGEST_SEND_COUNT)
        return encode_request(Request(user_id, encode_stamp(local_time, self._dialect), count), self._dialect)
