"""A bed's standby. It ends when its time runs out, or when a patient who had gone is back."""

import math
from enum import Enum

from monitor.model.care import Away
from monitor.model.vitals import Vitals

_GONE_AFTER_S = 10
_NO_RATE_IS_GONE_AFTER_S = 20
_BACK_AFTER_S, _BACK_WITHOUT_RATE_AFTER_S = 10, 30
"""The wait for a rate spares a technical alarm for each patient who is still settling."""
_LEAVES_WITHIN_S = 300


class Ending(Enum):
    RAN_OUT = "Standby ran out; alarms are on"
    NOT_BACK = "Not back in time; alarms are on"
    BACK = "The patient is back; alarms are on"
    STAYED = "The patient is still being measured, so Away has ended; alarms are on"


class Standby:
    def __init__(self, ends_s: float = -math.inf, away: Away | None = None) -> None:
        self.ends_s, self.away = ends_s, away
        self._has_gone = False
        self._gone_s = self._here_s = 0

    def left_s(self, now_s: float) -> float:
        return max(self.ends_s - now_s, 0.0)

    def step(self, vitals: Vitals, now_s: float) -> Ending | None:
        """Called once a second. A bed sensor has the last word, since a worn one may go along."""
        if self.ends_s == -math.inf:
            return None
        if now_s >= self.ends_s:
            return Ending.NOT_BACK if self.away else Ending.RAN_OUT
        has_rate = vitals.hr_bpm is not None and not vitals.hr_doubt
        if vitals.occupied or (vitals.occupied is None and has_rate):
            self._here_s, self._gone_s = self._here_s + 1, 0
        elif vitals.occupied is False or (vitals.hr_bpm is None and not vitals.moving):
            self._gone_s += 1
            if self._gone_s >= (_GONE_AFTER_S if vitals.occupied is False else _NO_RATE_IS_GONE_AFTER_S):
                self._has_gone, self._here_s = True, 0
        if self._has_gone:
            is_back = self._here_s >= (_BACK_AFTER_S if has_rate else _BACK_WITHOUT_RATE_AFTER_S)
            return Ending.BACK if is_back else None
        return Ending.STAYED if self.away and self._here_s >= _LEAVES_WITHIN_S else None
