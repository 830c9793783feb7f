"""A station, as the helper process of a supervisor that starts it again if it dies or hangs."""

import contextlib
import threading
from collections.abc import Callable
from pathlib import Path

from cli.screen import loading_qt
from cli.watching import Watching
from monitor.beds.sleep_inhibitor import SleepInhibitor
from monitor.broker.station.client import Station, favour_alarms
from monitor.broker.station.headless import print_station
from monitor.ipc.supervisor import Supervised, serve_supervised
from monitor.model.broker_settings import BrokerSettings
from monitor.model.logs import start_log
from monitor.sound.alarm_sound import AlarmSound
from storage.errors import StorageError

_Job = tuple[Path, str, BrokerSettings, tuple[str, ...], Watching]


def _work(
    supervisor: Supervised, orphaned: threading.Event, job: _Job, left_s: float | None, _restarted: bool
) -> None:
    path, title, settings, bedsides, watching = job

    def go_on_printing() -> bool:
        supervisor.beat()
        return not (supervisor.told_to_stop.is_set() or orphaned.is_set())

    def go_on_showing(sound: AlarmSound) -> bool:
        """A window stays when its supervisor is killed, since a nurse relies on it."""
        supervisor.beat()
        station.can_sound = sound.is_audible
        return not supervisor.told_to_stop.is_set()

    start_log("station")
    show_ward = None if watching.headless else _load_window()
    favour_alarms()
    inhibitor = SleepInhibitor()
    station = Station(settings, path.parent, title, bedsides, with_traces=bool(show_ward), settings_path=path)
    with contextlib.closing(station), contextlib.closing(inhibitor):
        inhibitor.hold(True)
        if show_ward:
            looks = {"screenshot": watching.screenshot, "full_screen": watching.full_screen}
            show_ward(station, duration_s=left_s, go_on=go_on_showing, **looks)
        else:
            print_station(station, left_s, supervisor.say, supervisor.warn, go_on_printing)
        supervisor.finish()
        if not station.link.has_been_up:
            raise StorageError(
                station.link.problem
                or f"The broker at {settings.address} had not answered yet. Check the network."
            )


def _load_window() -> Callable[..., object]:
    with loading_qt(has_headless=True):
        from gui.start import show_ward
    return show_ward


if __name__ == "__main__":
    serve_supervised(_work)
