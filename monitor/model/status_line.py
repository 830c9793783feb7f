"""What an engine or a station prints when it has no window: a JSON line a bed a second, and problems."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime

from monitor.model.status import BedStatus, WardUpdate
from monitor.model.vitals import vitals_as_json

Say = Callable[[str], None]

_RECORDING_NAME = re.compile(r"(\d{4}-\d\d-\d\d_\d{4})_[^/\\]*?\.bedbeat")


def status_line(status: BedStatus, utc_s: float) -> str:
    return json.dumps(
        {
            "bed": status.name,
            "time": datetime.fromtimestamp(utc_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            **vitals_as_json(status.vitals),
            "alarms": [alarm.kind.value for alarm in status.alarms if alarm.present],
            "latched": [alarm.kind.value for alarm in status.alarms if not alarm.present],
            "standby": bool(status.standby_left_s or status.stay.vacant),
            "links": {device.type: device.state.value for device in status.devices},
            "origin": status.origin,
            "recorded_s": round(status.recording.saved_s, 1) if status.recording else None,
        }
    )


def problems_in(update: WardUpdate) -> Iterator[str]:
    """What is wrong with the equipment. It names no patient, not even by a recording's name."""
    return (_RECORDING_NAME.sub(r"\1_*.bedbeat", problem) for problem in _problems_in(update))


def _problems_in(update: WardUpdate) -> Iterator[str]:
    for bed in filter(None, (news.status for news in update.beds)):
        yield from (f"Bed {bed.name}, {each.title}: {each.problem}" for each in bed.devices if each.problem)
        if bed.recording and bed.recording.problem:
            yield f"Bed {bed.name}, recording: {bed.recording.problem}"
    if ward := update.status:
        yield from (f"{ward.name}: {notice}" for notice in ward.notices)


class NewProblems:
    """Tells each problem when it appears. A count in brackets may change without making it new."""

    def __init__(self, warn: Say) -> None:
        self._warn = warn
        self._told: set[str] = set()

    def follow(self, problems: Iterable[str]) -> None:
        by_gist = {problem.partition("(")[0]: problem for problem in problems}
        for gist, problem in by_gist.items():
            if gist not in self._told:
                self._warn(problem)
        self._told = set(by_gist)
