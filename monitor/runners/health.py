"""Whether a ward is monitored and its equipment is well, for whoever looks after its computers."""

import contextlib
import time
from dataclasses import dataclass
from pathlib import Path

from monitor.ipc import rendezvous
from monitor.ipc.rendezvous import HUNG_AFTER_S, HungEngineError, UnusableEngineError
from monitor.model.broker_settings import BrokerSettings
from monitor.model.status import BedStatus, WardUpdate
from monitor.model.status_line import problems_in

_LISTEN_TO_BROKER_S = 4.5  # until a bedside that is known counts as lost


@dataclass(frozen=True)
class BedHealth:
    bed: str
    state: str
    links: dict[str, str]
    recording: bool


@dataclass(frozen=True)
class Health:
    """It names no patient, and holds none of their numbers or alarms."""

    monitored: bool
    problems: list[str]
    beds: list[BedHealth]


def ward_health(ward_path: Path) -> Health:
    """It only looks on: the engine does not take it for a window."""
    try:
        if (pipe := rendezvous.reach(ward_path)) is None:
            return Health(False, [f"{ward_path} is not being monitored. Start Bedbeat with it."], [])
        with contextlib.closing(pipe):
            while pipe.poll(HUNG_AFTER_S):
                if isinstance(update := pipe.recv(), WardUpdate) and update.status:
                    return _health(update)
        problem = "The ward's engine is starting or ending. Ask again in a minute."
    except HungEngineError:
        problem = "The ward's engine hangs. Open the ward, which starts it again."
    except UnusableEngineError as error:
        problem = str(error)
    except (OSError, EOFError):
        problem = "The ward's engine has just stopped. See the log."
    return Health(False, [problem], [])


def network_health(path: Path, title: str, settings: BrokerSettings) -> Health:
    """Of every bedside that a station's file can see. No bedside takes it for a station that sounds."""
    from monitor.broker.station.client import Station

    station = Station(settings, path.parent, title, with_traces=False, settings_path=path)
    station.can_sound = False
    updates, ends_s = list[WardUpdate](), time.monotonic() + _LISTEN_TO_BROKER_S
    with contextlib.closing(station):
        while time.monotonic() < ends_s:
            updates += [update for update in station.take() if update.status]
            time.sleep(0.05)
        health = _health(updates[-1])
        absent = [f"No contact with {name}." for name in station.absent_bedsides]
        reached = station.link.is_up and bool(health.beds)
        unreached = [] if reached else ["No bed can be reached through the broker."]
    return Health(reached, [*unreached, *absent, *health.problems], health.beds)


def _health(update: WardUpdate) -> Health:
    statuses = [news.status for news in update.beds if news.status]
    alarms = [
        f"Bed {status.name}: {alarm.text}"
        for status in statuses
        for alarm in status.alarms
        if alarm.present and alarm.kind.is_technical
    ]
    return Health(True, [*alarms, *problems_in(update)], list(map(_bed_health, statuses)))


def _bed_health(status: BedStatus) -> BedHealth:
    state = "vacant" if status.stay.vacant else "standby" if status.standby_left_s else "monitored"
    links = {f"{device.title} ({device.place})": device.state.value for device in status.devices}
    is_recording = bool(status.recording and not status.recording.problem)
    return BedHealth(status.name, state if status.stay.id else "unknown", links, is_recording)
