"""What a press of Acknowledge may silence. It has no Qt."""

import math
from collections.abc import Sequence

from monitor.model.alarm import Alarm, Priority

SEEN_AFTER_S = 0.7
NEW_PRESS_AFTER_S = 1.0


class Acknowledgement:
    """An alarm must have stood beside the button long enough to be read, and the press must be a new one."""

    def __init__(self) -> None:
        self._shown_s: dict[tuple[str, str, Priority], float] = {}
        self._pressed_s = -math.inf

    def show(self, bed: str, alarms: Sequence[Alarm], now_s: float) -> None:
        """An alarm that comes back, or rises in priority, must be read again."""
        keys = [(bed, alarm.id, alarm.priority) for alarm in alarms]
        self._shown_s = {key: self._shown_s.get(key, now_s) for key in keys}

    def ready(self, now_s: float) -> frozenset[str]:
        """The IDs that a press would silence now."""
        if now_s - self._pressed_s < NEW_PRESS_AFTER_S:
            return frozenset()
        return frozenset(key[1] for key, shown_s in self._shown_s.items() if now_s - shown_s >= SEEN_AFTER_S)

    def press(self, now_s: float) -> frozenset[str]:
        """A press that does nothing counts too, so a key that repeats never gets through."""
        ids, self._pressed_s = self.ready(now_s), now_s
        return ids
