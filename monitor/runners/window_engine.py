"""The engine that a window starts, which outlives a window that crashes."""

import contextlib
import logging
import subprocess
import threading

from monitor.ipc.launch import Launch, start_module
from monitor.ipc.server import Server
from monitor.model.logs import start_log
from monitor.model.status import WardUpdate
from monitor.model.stopping import stop_on_signals
from monitor.runners.safety_net import SafetyNet
from monitor.runners.service import running_engine, serve

log = logging.getLogger(__name__)

_WAIT_FOR_WINDOW_S = 30.0


class _WindowMinder:
    """Ends the engine with its last window, unless that crashed: then it watches on, and opens another."""

    def __init__(self, launch: Launch) -> None:
        self._reopen = launch.reopen_window
        self._stopping = stop_on_signals("SIGTERM", "SIGHUP")
        self._alone_since_s: float | None = None
        self._window: subprocess.Popen[bytes] | None = None

    def go_on(self, update: WardUpdate, server: Server) -> bool:
        if self._stopping.is_set():
            return False
        if server.windows:
            self._alone_since_s = None
            return True
        crashed = server.last_left_on_purpose is False
        if server.last_left_on_purpose or (crashed and not self._reopen):
            return False
        waited = self._alone_since_s is not None and update.now_s - self._alone_since_s > _WAIT_FOR_WINDOW_S
        if self._alone_since_s is None or waited:
            self._alone_since_s = update.now_s
            if crashed:
                self._reopen_window()
        return crashed or not waited

    def _reopen_window(self) -> None:
        log.error("the window was lost; opening it again")
        if self._window is not None:
            self._window.kill()
            self._window.wait()
        try:
            self._window = start_module(*self._reopen, stdin=subprocess.DEVNULL)
        except OSError:
            log.exception("the window cannot be opened")


def run_engine(_: threading.Event, launch: Launch) -> None:
    with contextlib.closing(Server(launch.ward_path)) as server:
        start_log("engine")
        minder = _WindowMinder(launch)
        with running_engine(launch) as engine:
            net = SafetyNet(headless=False, demo=launch.demo)
            serve(engine, launch.ward_path, minder.go_on, server=server, net=net)
