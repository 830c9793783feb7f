"""A station with no window: the same JSON line a bed a second as an engine prints."""

import time
from collections.abc import Callable

from monitor.broker.station.client import Station
from monitor.model.status_line import NewProblems, Say, status_line
from monitor.model.stopping import stop_on_signals

_POLL_S = 0.05


def print_station(
    station: Station, duration_s: float | None, say: Say, warn: Say, go_on: Callable[[], bool] = lambda: True
) -> None:
    """`warn` gets each notice when it appears."""
    stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    due_s = time.monotonic() + 1
    ends_s = time.monotonic() + (duration_s or float("inf"))
    problems, station.can_sound = NewProblems(warn), False
    while time.monotonic() < ends_s and go_on() and not stopping.wait(_POLL_S):
        for update in station.take():
            if update.status is None or update.now_s < due_s:
                continue
            due_s += int(update.now_s - due_s) + 1
            for bed in filter(None, (news.status for news in update.beds)):
                say(status_line(bed, update.utc_s))
            alarm = update.status.alarm
            problems.follow([*([alarm.text] if alarm else []), *update.status.notices])
