"""A station with no window: the same JSON line a bed a second as an engine prints."""

import time

from monitor.broker.station.client import Station
from monitor.model.status_line import Say, status_line
from monitor.model.stopping import stop_on_signals

_POLL_S = 0.05


def print_station(station: Station, duration_s: float | None, say: Say, warn: Say) -> None:
    """`warn` gets each notice when it appears."""
    stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    due_s = time.monotonic() + 1
    ends_s = time.monotonic() + (duration_s or float("inf"))
    told: set[str] = set()
    while time.monotonic() < ends_s and not stopping.wait(_POLL_S):
        for update in station.take():
            if update.status is None or update.now_s < due_s:
                continue
            due_s += int(update.now_s - due_s) + 1
            for bed in filter(None, (news.status for news in update.beds)):
                say(status_line(bed, update.utc_s))
            notices = [*([update.status.alarm.text] if update.status.alarm else []), *update.status.notices]
            for notice in notices:
                if notice.partition("(")[0] not in told:
                    warn(notice)
            told = {notice.partition("(")[0] for notice in notices}
