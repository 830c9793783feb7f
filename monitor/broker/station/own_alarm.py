"""An alarm that a station raises itself, since no engine can be asked."""

import math
from collections.abc import Collection

from monitor.alarms.board import AlarmBoard
from monitor.model.alarm import Alarm, AlarmCondition, AlarmKind

_REMIND_AT_LEAST_S = 600.0


class OwnAlarm:
    """It is acknowledged, paused and repeated as any other, but ends with its cause and does not latch."""

    def __init__(self) -> None:
        self._board = AlarmBoard()
        self._acknowledged_s = math.inf

    @property
    def alarm(self) -> Alarm | None:
        return next(iter(self._board.alarms), None)

    def step(self, concern: AlarmCondition | None, now_s: float, utc_s: float) -> None:
        # Even a low one comes back: nobody would know of a patient put into a lost, vacant room.
        if self.alarm and (not concern or now_s - self._acknowledged_s >= _REMIND_AT_LEAST_S):
            self._board, self._acknowledged_s = AlarmBoard(), math.inf
        if concern:
            self._board.step(now_s, utc_s, {AlarmKind.LINK_LOST: concern})

    def acknowledge(self, ids: Collection[str], now_s: float) -> None:
        if self._board.acknowledge(ids, now_s):
            self._acknowledged_s = now_s

    def pause(self, now_s: float, *, paused: bool) -> None:
        if paused and self.alarm:
            self._board.pause(now_s)
        else:
            self._board.resume()

    def pause_left_s(self, now_s: float) -> float:
        return self._board.pause_left_s(now_s)
