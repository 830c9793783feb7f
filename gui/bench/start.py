"""Opens the bench's window, and returns when it has closed."""

import contextlib
import logging
import sys
import time
from pathlib import Path

from PySide6.QtCore import QSize, Qt

from drivers.bringup.probe import Hints
from gui.application import application
from gui.bench.bench_window import BenchWindow
from gui.showing import failures_told, run_until, save_screenshot
from monitor.bringup.session import Session
from monitor.model.logs import log_folder
from monitor.model.stopping import stop_on_signals

log = logging.getLogger(__name__)


def make_window() -> BenchWindow:
    application()
    # While a method catches up on its thread, each of the window's many calls into Qt waits this long.
    sys.setswitchinterval(0.0005)
    return BenchWindow()


def show_bench(
    subject: Session | str | None,
    hints: Hints,
    *,
    pane: str | None = None,
    duration_s: float | None = None,
    screenshot: Path | None = None,
) -> None:
    """`subject` is a session to show, or a port to probe first."""
    app, stopping = application(), stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    window = make_window()

    def show_failure(error: BaseException) -> None:
        if not window.problem:
            log.error("the bench failed", exc_info=error)
            window.problem = f"Part of this window has failed. Report it with the logs in {log_folder()}."

    def show_pane() -> None:
        for name, widget in window.panes.items():
            if name.lower() == pane and window.tabs.isTabEnabled(window.tabs.indexOf(widget)):
                window.tabs.setCurrentWidget(widget)

    with contextlib.closing(window), failures_told(show_failure):
        if isinstance(subject, Session):
            window.show_session(subject)
            window.tabs.setCurrentWidget(window.traffic)
        elif subject:
            window.connect_pane.chosen.connect(lambda *_: show_pane(), Qt.ConnectionType.SingleShotConnection)
            window.connect_pane.probe_port(subject, hints)
        show_pane()
        if app.platformName() == "offscreen":
            window.resize(1366, 768)
        else:
            # Never more than most of a large screen: a bench opened from a bed must leave the ward in sight.
            room = app.primaryScreen().availableGeometry().size()
            window.resize(room.boundedTo((room * 0.7).expandedTo(QSize(1366, 768))))
        window.show()
        ends_s = time.monotonic() + (duration_s or float("inf"))
        run_until(lambda: stopping.is_set() or time.monotonic() >= ends_s)
        save_screenshot(window, screenshot)
