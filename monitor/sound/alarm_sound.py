"""The alarm sound. It plays in a helper process, so it outlasts a frozen window, and a sound driver that
hangs or crashes costs nothing else."""

import contextlib
import logging
import threading
from collections.abc import Iterable

from monitor.ipc.helper_process import HelperProcess
from monitor.model.alarm import Alarm
from monitor.sound import player_process
from monitor.sound.player_process import ELSEWHERE, NO_DEVICE, TEST, Tone
from storage.errors import StorageError

log = logging.getLogger(__name__)

_FIRST_TRY_S = 1.5  # the engine and the first traces have the processor until then, unless there is an alarm
_WAIT_S = 0.5
_STALLED_AFTER_S = 8.0
_LONGEST_START_S = 30.0
_RETRY_S = 1.0


def loudest(alarms: Iterable[Alarm]) -> Alarm | None:
    """The one alarm that sounds."""
    audible = (alarm for alarm in alarms if alarm.audible)
    return max(audible, key=lambda alarm: (alarm.priority, not alarm.kind.is_technical), default=None)


class AlarmSound:
    """No method waits, apart from `close`."""

    def __init__(self) -> None:
        self.problem: str | None = None
        self._wanted: Tone | None = None
        self._is_told = self._is_testing = self._closing = False
        self._patience_s = 0.0
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="alarm sound", daemon=True)
        self._thread.start()

    @property
    def is_audible(self) -> bool:
        return self.problem in (None, ELSEWHERE)

    def play(self, alarm: Alarm | None) -> None:
        """Call it often. When calls stop the caller has frozen, which sounds as an alarm of its own."""
        before, self._wanted = self._wanted, (int(alarm.priority), alarm.kind.is_technical) if alarm else None
        self._is_told = True
        if self._wanted != before:
            self._wake.set()

    def test(self) -> None:
        """Plays a burst of each priority. A real alarm cuts it short."""
        self._is_testing = True
        self._wake.set()

    def close(self, wait_s: float = 2.0) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(wait_s)

    def _run(self) -> None:
        self._wake.wait(_FIRST_TRY_S)
        while not self._closing:
            with contextlib.suppress(OSError):
                self._conduct(HelperProcess(player_process.__name__))
            if not self._closing:
                self._report(NO_DEVICE if self.is_audible else self.problem)
                self._wake.clear()
                self._wake.wait(_RETRY_S)

    def _conduct(self, player: HelperProcess) -> None:
        """Returns when the player has died or hung. Waits are counted, so a suspension is neither."""
        self._patience_s = _LONGEST_START_S
        listener = threading.Thread(target=self._listen, args=(player,), name="from player", daemon=True)
        listener.start()
        while not self._closing and listener.is_alive() and self._patience_s > 0:
            self._wake.clear()
            if self._is_told:
                self._is_told = False
                player.order(self._wanted)
            if self._is_testing:
                self._is_testing = False
                player.order(TEST)
            if not self._wake.wait(_WAIT_S):
                self._patience_s -= _WAIT_S
        player.close(at_once=True)

    def _listen(self, player: HelperProcess) -> None:
        with contextlib.suppress(StorageError):
            for problem in player.answers():
                self._patience_s = _STALLED_AFTER_S
                self._report(problem)

    def _report(self, problem: str | None) -> None:
        if problem and problem != self.problem:
            log.error("alarm sound: %s", problem)
        self.problem = problem
