"""How long a value stays current, where the device chooses how often to report."""

from collections import deque

from drivers.events import CURRENT_FOR_S

LONGEST_INTERVAL_S = 600.0
_FIRST_GUESS_S = 60.0
_MISSED_REPORTS = 1.2  # one report may be lost, and the next a little late


class Cadence:
    def __init__(self) -> None:
        self.stated_s: float | None = None
        """The interval that the device says it keeps."""
        self._latest_s: float | None = None
        self._intervals_s: deque[float] = deque(maxlen=3)

    @property
    def current_for_s(self) -> float:
        interval_s = self.stated_s or max(self._intervals_s, default=_FIRST_GUESS_S)
        return max(min(interval_s, LONGEST_INTERVAL_S) * (1 + _MISSED_REPORTS), CURRENT_FOR_S)

    def note(self, now_s: float | None) -> None:
        """Reports that come together count as one."""
        if now_s is not None and self._latest_s is not None and now_s - self._latest_s > 0.3:
            self._intervals_s.append(now_s - self._latest_s)
        self._latest_s = now_s
