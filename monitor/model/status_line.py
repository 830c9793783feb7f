"""The JSON line a bed a second that an engine or a station prints when it has no window."""

import json
from collections.abc import Callable
from datetime import UTC, datetime

from monitor.model.status import BedStatus
from monitor.model.vitals import vitals_as_json

Say = Callable[[str], None]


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
