"""One patient's raw heart sound as it reaches this computer, however busy the window is."""

import math
import time
from collections import deque
from dataclasses import dataclass

import numpy as np

from dsp.results import Samples
from monitor.ipc.ward_client import WardClient
from monitor.model.commands import Listen
from monitor.model.status import WardUpdate

_FULL_SCALE = 32768
_RENEW_S = 1.0
_SILENT_AFTER_S = 1.5
_MOST_WAITING_PIECES = 2000


@dataclass(frozen=True, slots=True, eq=False)
class Piece:
    samples: Samples
    """The converter's full scale is 1."""
    rate_hz: float
    lost_before_s: float


class SoundTap:
    """`take` may be called from one other thread; the rest is for the window's."""

    def __init__(self, client: WardClient, bed: str, stay: str) -> None:
        self.bed, self.stay = bed, stay
        self._client = client
        self._pieces: deque[Piece] = deque(maxlen=_MOST_WAITING_PIECES)
        self._end_s: float | None = None
        self._arrived_s, self._renewed_s = time.monotonic(), -math.inf
        self._is_same_stay = True
        client.eavesdroppers.append(self._hear)
        self.renew()

    @property
    def is_silent(self) -> bool:
        return time.monotonic() - self._arrived_s > _SILENT_AFTER_S

    def take(self) -> list[Piece]:
        return [self._pieces.popleft() for _ in range(len(self._pieces))]

    def renew(self) -> None:
        """Call it often. A refusal means a new patient or no engine, and the window shows both."""
        if time.monotonic() - self._renewed_s >= _RENEW_S:
            self._renewed_s = time.monotonic()
            self._client.send(Listen(self.bed, self.stay), lambda _: None)

    def close(self) -> None:
        if self._hear in self._client.eavesdroppers:
            self._client.eavesdroppers.remove(self._hear)

    def _hear(self, update: WardUpdate) -> None:
        news = next((each for each in update.beds if each.bed == self.bed), None)
        if news and news.status:
            self._is_same_stay = news.status.stay.id == self.stay
        for block in news.sound if news and self._is_same_stay else ():
            lost_s = 0.0
            if not block.follows and self._end_s is not None:
                lost_s = max(block.start_s - self._end_s, block.period_s)
            self._end_s = block.start_s + len(block.samples) * block.period_s
            self._pieces.append(Piece(np.divide(block.samples, _FULL_SCALE), block.rate_hz, lost_s))
            self._arrived_s = time.monotonic()
