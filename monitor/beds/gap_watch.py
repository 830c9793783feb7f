"""Notices each time in which the engine did not run."""

from monitor.model.gap import SHORTEST_STALL_S, Gap
from monitor.model.moment import Moment
from storage.history import Watched

_SHORTEST_SLEEP_S = 2.0
_SHORTEST_JUMP_S = 30.0
_STALLED = "the computer slept or stalled"


class GapWatch:
    def __init__(self) -> None:
        self._last: Moment | None = None

    def see(self, moment: Moment) -> Gap | None:
        """Called at every tick."""
        last, self._last = self._last, moment
        if last is None:
            return None
        ran_s = moment.now_s - last.now_s
        jumped_s = moment.utc_s - last.utc_s - ran_s
        # Each start is counted back from now, since the clock may have been set meanwhile.
        if (asleep_s := moment.asleep_s - last.asleep_s) >= _SHORTEST_SLEEP_S:
            return Gap(moment.utc_s - ran_s - asleep_s, ran_s + asleep_s, "the computer slept", asleep_s)
        if jumped_s >= _SHORTEST_JUMP_S:
            # A virtual machine that was paused knows it only by its clock being set right afterwards.
            return Gap(last.utc_s, ran_s + jumped_s, _STALLED, jumped_s=jumped_s)
        if ran_s >= SHORTEST_STALL_S:
            return Gap(moment.utc_s - ran_s, ran_s, _STALLED)
        return None


def gap_since(watched: Watched | None, moment: Moment) -> Gap | None:
    """The time between the last run of the engine and this one."""
    if watched is None or moment.utc_s < watched.until_utc_s:
        return None
    cause = "Bedbeat was closed" if watched.closed else "Bedbeat stopped unexpectedly"
    return Gap(watched.until_utc_s, moment.utc_s - watched.until_utc_s, cause)
