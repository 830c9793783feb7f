"""What an engine does for itself: it keeps the computer awake, and sounds alarms that nobody else would."""

import logging
import math
from collections.abc import Callable

from monitor.beds.engine import Engine
from monitor.beds.sleep_inhibitor import SleepInhibitor
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.moment import Moment
from monitor.model.status import WardUpdate
from monitor.sound.alarm_sound import AlarmSound, loudest

log = logging.getLogger(__name__)

UNWATCHED = "No station or window is watching, so alarms sound only at the bedside's own computer"
NO_STATION = "No station that can sound is watching these beds, so alarms sound only at the bedside."
MAY_SLEEP = "This computer may sleep when idle or when its lid is closed. Turn that off in its settings."

_TOLD_AFTER_S = 15.0
_CHIME_EVERY_S, _CHIME_S = 120.0, 3.0
_CHIME = Alarm("unwatched", AlarmKind.LINK_LOST, Priority.LOW, UNWATCHED, 0.0)


class SafetyNet:
    def __init__(
        self, *, headless: bool, demo: bool, make_sound: Callable[[], AlarmSound] = AlarmSound
    ) -> None:
        self._headless, self._demo, self._make_sound = headless, demo, make_sound
        self._sound: AlarmSound | None = None
        self._inhibitor = SleepInhibitor()
        self._inhibitor.hold(not demo)
        self._alone_since_s = self._unstationed_s = math.inf
        self._is_told = False

    def follow(self, engine: Engine, update: WardUpdate, *, window: bool, station: bool) -> list[str]:
        """Takes an update with every status, and whether each kind of screen watches. Returns notices."""
        statuses = [bed.status for bed in update.beds if bed.status]
        # With neither a broker nor a window, sounding here is the ward's plain way of working.
        is_missed = not (window or station) and bool(engine.ward.broker or not self._headless)
        self._unstationed_s = (
            min(self._unstationed_s, update.now_s) if engine.ward.broker and not station else math.inf
        )
        self._alone_since_s = min(self._alone_since_s, update.now_s) if is_missed else math.inf
        overdue_s = update.now_s - self._alone_since_s - _TOLD_AFTER_S
        self._tell(engine, update, unwatched=overdue_s >= 0)
        alarm = None
        if not window and (not station or engine.ward.ward.sound == "always"):
            alarm = loudest(alarm for status in statuses for alarm in status.alarms)
            in_use = not all(status.stay.vacant for status in statuses)
            if alarm is None and self._is_told and in_use and overdue_s % _CHIME_EVERY_S < _CHIME_S:
                alarm = _CHIME
        self._play(alarm, stay_ready=self._headless or not window)
        return [] if self._demo else self._notices(update.now_s, window=window)

    def close(self) -> None:
        self._inhibitor.close()
        if self._sound:
            self._sound.close()

    def _tell(self, engine: Engine, update: WardUpdate, *, unwatched: bool) -> None:
        if unwatched != self._is_told:
            self._is_told = unwatched
            text = UNWATCHED if unwatched else "A station or window is watching again"
            log.warning("%s", text)
            engine.log_ward("unwatched", text, Moment(update.now_s, update.utc_s))

    def _play(self, alarm: Alarm | None, *, stay_ready: bool) -> None:
        """A headless bedside keeps its output open, so that a fault is known before an alarm comes."""
        if self._sound is None and (alarm or self._headless):
            self._sound = self._make_sound()
        if self._sound and not stay_ready:
            self._sound.close(wait_s=0)
            self._sound = None
        if self._sound:
            self._sound.play(alarm)

    def _notices(self, now_s: float, *, window: bool) -> list[str]:
        problem = self._sound.problem if self._sound and not window else None
        notices = [
            NO_STATION if now_s - self._unstationed_s >= _TOLD_AFTER_S else None,
            f"At the bedside's own computer: {problem}" if problem else None,
            MAY_SLEEP if self._inhibitor.refused else None,
        ]
        return list(filter(None, notices))
